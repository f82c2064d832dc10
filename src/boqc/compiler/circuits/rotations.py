"""A circuit as Clifford gates and rotations about Z, which is the form in which rotations are merged, and back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from boqc.compiler.circuits.gates import HADAMARD, IDENTITY, Call, Cz, Matrices, Operation, Single, Turn, phase_gates
from boqc.compiler.circuits.one_qubit import TOLERANCE, Radians, up_to_diagonal
from boqc.mbqc.program import Owner

_QUARTER_TURNS = [phase_gates(k * np.pi / 2) for k in range(4)]


class Hadamard(NamedTuple):
    """A Hadamard gate on one qubit."""

    qubit: int


@dataclass(slots=True)
class Rotation:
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
    radians: Radians
    quarters: int | None
    owner: Owner = "alice"
    terms: dict[str, int] = field(default_factory=dict)

    def take(self, other: "Rotation", sign: int) -> None:
        """Add `sign` times the other's angle to this one, and clear the other."""
        self.radians = self.radians + sign * other.radians
        terms = dict(self.terms)
        for formula, multiple in other.terms.items():
            terms[formula] = terms.get(formula, 0) + sign * multiple
        self.terms = {formula: multiple for formula, multiple in terms.items() if multiple}
        self.quarters = None if self.terms else _quarters(self.radians[None])[0]
        other.clear()

    def clear(self) -> None:
        """Make it the identity."""
        self.radians = np.zeros(1)
        self.quarters = 0
        self.terms = {}


Step = Hadamard | Rotation | Cz | Call


def wires_of(gate: Step | Operation) -> Sequence[int]:
    """The qubits on which a gate acts."""
    if isinstance(gate, Call):
        return gate.qubits
    if isinstance(gate, Cz):
        return gate
    return (gate.qubit,)


def as_steps(gates: Sequence[Operation]) -> list[Step]:
    """Write each one-qubit gate as three rotations about Z with Hadamards between them, or as one if it is diagonal."""
    radians = _euler_angles([gate.matrices for gate in gates if isinstance(gate, Single)] or [IDENTITY])
    angles = zip(radians, _quarters(radians), strict=True)
    steps: list[Step] = []
    for gate in gates:
        if isinstance(gate, Single):
            before = Rotation(gate.qubit, *next(angles))
            middle = Rotation(gate.qubit, *next(angles))
            after = Rotation(gate.qubit, *next(angles))
            if middle.quarters == 0:
                after.take(before, 1)
                steps.append(after)
            else:
                steps += [before, Hadamard(gate.qubit), middle, Hadamard(gate.qubit), after]
        elif isinstance(gate, Turn):
            steps.append(Rotation(gate.qubit, np.zeros(1), None, gate.owner, {gate.formula: 1}))
        else:
            steps.append(gate)
    return steps


def _euler_angles(gates: Sequence[Matrices]) -> Radians:
    """Three rows for each gate, in the order in which they act, with a column for each member.

    All gates go through NumPy at once, since a circuit may have a million.
    """
    members = max(len(matrices) for matrices in gates)
    for_all_members = [matrices if len(matrices) == members else matrices.repeat(members, axis=0) for matrices in gates]
    (first, second), rest = up_to_diagonal(np.concatenate(for_all_members), two=True)
    third = np.angle(rest[:, 1, 1] * rest[:, 0, 0].conj())
    by_angle = np.stack([-first, -second, third]).reshape(3, len(gates), members)
    return by_angle.transpose(1, 0, 2).reshape(-1, members)


def _quarters(radians: Radians) -> list[int | None]:
    """For each row, the number of quarter turns that all members have, or None if there is no such number."""
    nearest = np.rint(radians[:, :1] / (np.pi / 2))
    distances = abs(np.sin((radians - nearest * np.pi / 2) / 2))
    are_clifford = distances.max(axis=1) < TOLERANCE
    rows = zip(nearest[:, 0].tolist(), are_clifford.tolist(), strict=True)
    return [int(quarters) % 4 if is_clifford else None for quarters, is_clifford in rows]


def as_gates(steps: Sequence[Step], qubits: int, *, apart: bool) -> list[Operation]:
    """Turn steps back into gates. Where rotations have gone, the CZs round them meet and cancel.

    With `apart`, each rotation that is not Clifford stays a gate of its own.
    """
    circuit = _CancellingCircuit(qubits)
    for gate in _one_by_one(steps, apart):
        circuit.add(gate)
    return circuit.gates()


def _one_by_one(steps: Sequence[Step], apart: bool) -> Iterator[Operation]:
    """The gates of each step, with nothing fused."""
    for step in steps:
        if isinstance(step, Hadamard):
            yield Single(step.qubit, HADAMARD)
        elif not isinstance(step, Rotation):
            yield step
        elif step.quarters is None:
            if step.terms:
                total = "".join(f"{multiple:+}*({formula})" for formula, multiple in step.terms.items())
                yield Turn(step.qubit, step.owner, total)
            yield Single(step.qubit, phase_gates(step.radians), apart)
        elif step.quarters:
            yield Single(step.qubit, _QUARTER_TURNS[step.quarters])


class _Stretch(NamedTuple):
    """A part of a wire on which every gate is diagonal, so that they all commute. Gates are given by their numbers."""

    opening: int  # the one-qubit gate just before it
    gates: set[int]


class _CancellingCircuit:
    """Collects gates, fuses those on one qubit, and cancels two equal CZs that lie in one stretch on both wires."""

    def __init__(self, qubits: int) -> None:
        self._gates: dict[int, Operation] = {}  # by their numbers, which count from 1
        self._count = 0
        self._waiting = [IDENTITY] * qubits  # the product of the one-qubit gates that are not placed yet
        self._stretches = [[_Stretch(0, set())] for _ in range(qubits)]
        self._czs_on: dict[Cz, list[int]] = {}  # the numbers of the CZs on each pair of wires

    def add(self, gate: Operation) -> None:
        if isinstance(gate, Single) and not gate.apart:
            self._waiting[gate.qubit] = gate.matrices @ self._waiting[gate.qubit]
            return
        wires = wires_of(gate)
        for wire in wires:
            if isinstance(gate, Call) or not _is_diagonal(self._waiting[wire]):
                self._begin_stretch(wire)
        twins = self._czs_on.setdefault(Cz(*sorted(gate)), []) if isinstance(gate, Cz) else []
        if twins and all(twins[-1] in self._stretches[wire][-1].gates for wire in wires):
            self._remove(twins.pop(), wires)
            return
        number = self._append(gate)
        twins.append(number)
        for wire in wires:
            self._stretches[wire][-1].gates.add(number)

    def gates(self) -> list[Operation]:
        last = [Single(qubit, matrices) for qubit, matrices in enumerate(self._waiting)]
        return [*self._gates.values(), *last]

    def _append(self, gate: Operation) -> int:
        self._count += 1
        self._gates[self._count] = gate
        return self._count

    def _begin_stretch(self, wire: int) -> None:
        opening = self._append(Single(wire, self._waiting[wire]))
        self._waiting[wire] = IDENTITY
        self._stretches[wire].append(_Stretch(opening, set()))

    def _remove(self, number: int, wires: Sequence[int]) -> None:
        """Take a CZ out. If that empties a stretch, its opening gate waits again, and may yet cancel too."""
        del self._gates[number]
        for wire in wires:
            stretch = self._stretches[wire][-1]
            stretch.gates.remove(number)
            opening = self._gates.get(stretch.opening)
            if not stretch.gates and isinstance(opening, Single):
                self._stretches[wire].pop()
                del self._gates[stretch.opening]
                self._waiting[wire] = self._waiting[wire] @ opening.matrices


def _is_diagonal(matrices: Matrices) -> bool:
    return matrices is IDENTITY or max(map(abs, matrices[:, 0, 1].tolist())) < TOLERANCE
