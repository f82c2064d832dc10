"""The gates in which the compiler holds Alice's circuit and Oscar's oracles.

One circuit stands for a whole family of oracles: the members have the same CZs, and each has its own one-qubit gates.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, final

from msgspec import Struct

from boqc.compiler.circuits.unitary import HADAMARD, ByMember, Unitary, phase_gate
from boqc.mbqc.program import Owner


@final
class Single(Struct, frozen=True, gc=False):
    """A one-qubit gate, which may differ between the members of the family."""

    qubit: int
    unitary: Unitary
    apart: bool = False  # a phase that takes a node of its own, since fused with others it might take more


@final
class Cz(NamedTuple):
    """A CZ on two qubits."""

    a: int
    b: int


@final
class Call(NamedTuple):
    """A call of the oracle on these qubits."""

    qubits: tuple[int, ...]


class Turn(NamedTuple):
    """The phase e^{i·formula} on |1⟩, where the formula is in one client's parameters."""

    qubit: int
    owner: Owner
    formula: str


Gate = Single | Cz
Operation = Gate | Call | Turn


class Algorithm(NamedTuple):
    """Alice's circuit. Bit k of the result is qubit `result[k]`; other qubits are not read."""

    qubits: int
    gates: Sequence[Operation]
    result: tuple[int, ...]


def cnot(control: int, target: int) -> list[Gate]:
    return [Single(target, HADAMARD), Cz(control, target), Single(target, HADAMARD)]


def swap_gates(a: int, b: int) -> list[Gate]:
    return [*cnot(a, b), *cnot(b, a), *cnot(a, b)]


def switched_cz(a: int, b: int, wanted: ByMember) -> list[Gate]:
    """Two CZs whose angles make one CZ for the members that are `wanted`, and nothing for the others.

    This rests on the identity ab = (a + b − a⊕b) / 2 for two bits.
    """
    quarter_turn = math.pi / 2 * wanted
    on_each_bit = [Single(a, phase_gate(quarter_turn)), Single(b, phase_gate(quarter_turn))]
    on_the_parity = [*cnot(a, b), Single(b, phase_gate(-quarter_turn)), *cnot(a, b)]
    return [*on_each_bit, *on_the_parity]


def placed(gates: Iterable[Gate], qubits: Sequence[int]) -> list[Gate]:
    """The same gates, with qubit k renamed to `qubits[k]`."""
    moved: list[Gate] = []
    for gate in gates:
        if isinstance(gate, Cz):
            moved.append(Cz(qubits[gate.a], qubits[gate.b]))
        else:
            moved.append(Single(qubits[gate.qubit], gate.unitary, gate.apart))
    return moved
