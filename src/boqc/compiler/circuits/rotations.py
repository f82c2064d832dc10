"""A circuit as Clifford gates and rotations about Z, which is the form in which rotations are merged."""

import math
from collections.abc import Sequence
from functools import cache
from typing import final

from msgspec import Struct

from boqc.compiler.circuits.gates import Call, Cz, Operation, Single, Turn
from boqc.compiler.circuits.one_qubit import phase_of, up_to_diagonal
from boqc.compiler.circuits.unitary import ByMember, Unitary, quarter_turns
from boqc.mbqc.program import Owner


@final
class Hadamard(Struct, frozen=True, gc=False):
    """A Hadamard gate on one qubit."""

    qubit: int


@final
class Rotation(Struct, gc=False):
    """A phase on |1⟩.

    Attributes:
        qubit: The qubit on which it acts.
        radians: The constant part of the angle, for each member of the family.
        quarters: The angle in quarter turns, if it is one Clifford gate for all members and all values of the
            parameters. Otherwise None.
        owner: The client whose secret the angle is.
        terms: The formulas in parameters that are added to the angle, each with its multiple.
    """

    qubit: int
    radians: ByMember
    quarters: int | None
    owner: Owner = "alice"
    terms: dict[str, int] = {}

    def take(self, other: "Rotation", sign: int) -> None:
        """Add `sign` times the other's angle to this one, and clear the other."""
        self.radians = self.radians + sign * other.radians
        if other.terms:
            terms = dict(self.terms)
            for formula, multiple in other.terms.items():
                terms[formula] = terms.get(formula, 0) + sign * multiple
            self.terms = {formula: multiple for formula, multiple in terms.items() if multiple}
        self.quarters = None if self.terms else quarter_turns(self.radians)
        other.clear()

    def clear(self) -> None:
        """Make it the identity."""
        self.radians = 0.0
        self.quarters = 0
        self.terms = {}


Step = Hadamard | Rotation | Cz | Call
_Phase = tuple[ByMember, int | None]
"""The `radians` and `quarters` of a rotation."""


def wires_of(gate: Step | Operation) -> Sequence[int]:
    """The qubits on which a gate acts."""
    if isinstance(gate, Call):
        return gate.qubits
    if isinstance(gate, Cz):
        return gate
    return (gate.qubit,)


def as_steps(gates: Sequence[Operation]) -> list[Step]:
    """Write each one-qubit gate as rotations about Z with Hadamards between them."""
    phases_of = cache(_phases_between_hadamards)  # a long circuit often has few different gates
    steps: list[Step] = []
    for gate in gates:
        if type(gate) is Single:
            qubit = gate.qubit
            hadamard = Hadamard(qubit)
            for radians, quarters in phases_of(gate.unitary):
                if quarters != 0:
                    steps.append(Rotation(qubit, radians, quarters))
                steps.append(hadamard)
            steps.pop()  # none follows the last phase
        elif isinstance(gate, Turn):
            steps.append(Rotation(gate.qubit, 0.0, None, gate.owner, {gate.formula: 1}))
        else:
            steps.append(gate)
    return steps


def _phases_between_hadamards(gate: Unitary) -> tuple[_Phase, ...]:
    """Three phases that make the gate, in the order in which they act. A diagonal or Clifford gate may take fewer."""
    (first, second), rest = up_to_diagonal(gate, two=True)
    third = phase_of(rest)
    middle = quarter_turns(-second)
    if middle == 0:
        return ((third - first, quarter_turns(third - first)),)
    before = quarter_turns(-first)
    after = quarter_turns(third)
    if middle == 3 and before is not None and after is not None:  # H·S†·H = S·H·S
        return _clifford_phase(before + 1), _clifford_phase(after + 1)
    return (-first, before), (-second, middle), (third, after)


def _clifford_phase(quarters: int) -> _Phase:
    return quarters * math.pi / 2, quarters % 4
