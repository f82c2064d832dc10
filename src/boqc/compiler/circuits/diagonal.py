"""Oracles that are diagonal, up to Hadamards on some qubits: truth tables, and the parity networks that serve them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.circuits.gates import HADAMARD, Cz, Gate, Single, cnot, phase_gates
from boqc.compiler.circuits.one_qubit import TOLERANCE, Radians
from boqc.mbqc.matrices import Complex
from boqc.util.errors import InputError

MAX_TABLE_QUBITS = 14


@dataclass(frozen=True)
class DiagonalOracle:
    """The phase `phases[x]` on index x, with the qubits in `turned` read in the X basis."""

    phases: tuple[float, ...]
    turned: frozenset[int] = frozenset()

    @property
    def qubits(self) -> int:
        return len(self.phases).bit_length() - 1

    def __repr__(self) -> str:
        return f"DiagonalOracle(qubits={self.qubits})"


def _checked(table: Sequence[int], outputs: int) -> NDArray[np.int64]:
    if len(table) < 2 or len(table) & (len(table) - 1):
        raise InputError(f"a truth table has 2, 4, 8, ... values, not {len(table)}")
    if (len(table) - 1).bit_length() + outputs > MAX_TABLE_QUBITS:
        raise InputError(f"a truth table's oracle may act on at most {MAX_TABLE_QUBITS} qubits")
    if any(value not in range(2 ** max(1, outputs)) for value in table):
        raise InputError(f"this truth table's values must be integers from 0 to {2 ** max(1, outputs) - 1}")
    return np.array(table, np.int64)


def phase_oracle(table: Sequence[int], phase: float = np.pi) -> DiagonalOracle:
    """|x⟩ gains the phase where `table[x]` is 1.

    >>> phase_oracle([0, 1, 1, 0])
    DiagonalOracle(qubits=2)
    """
    return DiagonalOracle(tuple((phase * _checked(table, 0)).tolist()))


def bit_oracle(table: Sequence[int], outputs: int = 1) -> DiagonalOracle:
    """|x⟩|y⟩ goes to |x⟩|y ⊕ table[x]⟩, with x on the first qubits and y on the last `outputs`.

    >>> bit_oracle([0, 1, 1, 0])
    DiagonalOracle(qubits=3)
    """
    if outputs < 1:
        raise InputError("a bit oracle has at least one output")
    values = _checked(table, outputs)
    inputs = (len(table) - 1).bit_length()
    signs = sum((np.arange(2**outputs)[:, None] & values) >> bit & 1 for bit in range(outputs)) % 2
    return DiagonalOracle(tuple(np.ravel(np.pi * signs).tolist()), frozenset(range(inputs, inputs + outputs)))


def _transformed(values: Radians, kernel: list[list[float]]) -> Radians:
    """Apply a 2 × 2 kernel along every bit of the index."""
    for bit in range(values.shape[1].bit_length() - 1):
        values = (np.array(kernel) @ values.reshape(len(values), -1, 2, 1 << bit)).reshape(values.shape)
    return values


def _wrapped(radians: Radians) -> Radians:
    """Into (−π, π], with π itself kept safe from rounding."""
    return np.asarray(np.pi + 1e-7 - (np.pi + 1e-7 - radians) % (2 * np.pi))


def parity_templates(family: Sequence[DiagonalOracle], *, every_parity: bool = False) -> list[list[Gate]]:
    """Networks over the parities that any member needs. Phases are known only modulo 2π, so there are two readings."""
    phases = np.array([member.phases for member in family])
    qubits = family[0].qubits
    products = _wrapped(_transformed(phases, [[1, 0], [-1, 1]]))  # the coefficient of each AND of bits
    pairs = [] if every_parity else [(a, b) for b in range(qubits) for a in range(b)]
    shared = [Cz(a, b) for a, b in pairs if abs(products[:, 1 << a | 1 << b] - np.pi).max() < TOLERANCE]
    products[:, [1 << a | 1 << b for a, b in shared]] = 0
    readings = [(shared, _transformed(products, [[1, 0], [1, 1]])), ([], _wrapped(phases - phases[:, :1]))]
    turn = [Single(qubit, HADAMARD) for qubit in sorted(family[0].turned)]
    return [
        [*turn, *czs, *_network(-2 * _transformed(values, [[0.5, 0.5], [0.5, -0.5]]), every_parity), *turn]
        for czs, values in readings[: 1 if every_parity else 2]
    ]


def _network(weights: Radians, every_parity: bool) -> list[Gate]:
    """Each qubit in turn gathers the parities whose highest bit it is, in Gray-code order."""
    needed = (abs(_wrapped(weights)).max(axis=0) > TOLERANCE) | every_parity
    gates = list[Gate]()
    for top in reversed(range(weights.shape[1].bit_length() - 1)):
        walk = [1 << top | k ^ k >> 1 for k in range(1 << top)]
        held = 1 << top
        for mask in (*(mask for mask in walk if needed[mask]), None):
            change = held ^ (mask or 1 << top)
            held = mask or 1 << top
            gates += [gate for bit in range(top) if change >> bit & 1 for gate in cnot(bit, top)]
            gates += [Single(top, phase_gates(weights[:, mask]))] if mask else []
    return gates


def as_diagonal(matrices: Sequence[Complex]) -> list[DiagonalOracle] | None:
    """The family as diagonal oracles, if on each qubit all members commute with Z, or all with X."""
    stack = np.array(matrices)
    indices = np.arange(len(matrices[0]))
    turned = set[int]()
    for qubit in range(len(indices).bit_length() - 1):
        crossing = (indices[:, None] ^ indices) >> qubit & 1 == 1
        for attempt in range(2):
            if abs(stack[:, crossing]).max() < TOLERANCE:
                break
            if attempt:
                return None
            turned.add(qubit)
            for _ in range(2):
                stack = (HADAMARD @ stack.reshape(-1, 2, len(indices) << qubit)).reshape(stack.shape).transpose(0, 2, 1)
    return [DiagonalOracle(tuple(np.angle(np.diag(matrix)).tolist()), frozenset(turned)) for matrix in stack]
