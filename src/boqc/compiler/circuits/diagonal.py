"""Oracles that are diagonal, up to Hadamards on some qubits: those of truth tables, and circuits that prove so."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.circuits.unitary import TOLERANCE
from boqc.mbqc.matrices import HADAMARD, Complex
from boqc.util.errors import InputError

MAX_TABLE_QUBITS = 14


@dataclass(frozen=True)
class DiagonalOracle:
    """An oracle that puts the phase `phases[x]` on index x, with the qubits in `turned` read in the X basis."""

    phases: tuple[float, ...]
    turned: frozenset[int] = frozenset()

    @property
    def qubits(self) -> int:
        """The number of qubits on which it acts."""
        return len(self.phases).bit_length() - 1

    def __repr__(self) -> str:
        return f"DiagonalOracle(qubits={self.qubits})"


def phase_oracle(table: Sequence[int], phase: float = np.pi) -> DiagonalOracle:
    """The oracle that multiplies |x⟩ by e^{i·phase} where `table[x]` is 1.

    Args:
        table: The values f(0), f(1), …, each 0 or 1. Their number is a power of two, from 2 to 2¹⁴.
        phase: The phase in radians. The default flips the sign.

    Returns:
        An oracle for `compile_circuit`. Its first qubit is the lowest bit of x.

    Raises:
        InputError: If the table has a wrong length or a wrong value.

    Example:
        >>> import boqc
        >>> boqc.phase_oracle([0, 1, 1, 0])
        DiagonalOracle(qubits=2)
    """
    phases = phase * _checked(table, outputs=0)
    return DiagonalOracle(tuple(phases.tolist()))


def bit_oracle(table: Sequence[int], outputs: int = 1) -> DiagonalOracle:
    """The oracle that takes |x⟩|y⟩ to |x⟩|y ⊕ table[x]⟩.

    Args:
        table: The values f(0), f(1), …, each from 0 to 2^outputs − 1. Their number is a power of two, at least 2.
        outputs: The number of qubits of y.

    Returns:
        An oracle for `compile_circuit`, with x on its first qubits and y on its last, each with the lowest bit first.

    Raises:
        InputError: If the table has a wrong length or a wrong value, if there is no output, or if x and y together
            have more than 14 qubits.

    Example:
        >>> import boqc
        >>> boqc.bit_oracle([0, 1, 1, 0])
        DiagonalOracle(qubits=3)
    """
    if outputs < 1:
        raise InputError("a bit oracle has at least one output")
    values = _checked(table, outputs)
    inputs = (len(table) - 1).bit_length()
    # With y in the X basis, the oracle is the sign (−1)^(y·f(x)). There is a row for each y, and a column for each x.
    common_bits = np.arange(2**outputs)[:, None] & values
    dot_products = sum((common_bits >> bit) & 1 for bit in range(outputs)) % 2
    phases = np.ravel(np.pi * dot_products)
    return DiagonalOracle(tuple(phases.tolist()), frozenset(range(inputs, inputs + outputs)))


def _checked(table: Sequence[int], outputs: int) -> NDArray[np.int64]:
    """The table as an array, if it suits an oracle with so many output qubits. A phase oracle has none."""
    if len(table) < 2 or len(table).bit_count() != 1:
        raise InputError(f"a truth table has 2, 4, 8, ... values, not {len(table)}")
    inputs = (len(table) - 1).bit_length()
    if inputs + outputs > MAX_TABLE_QUBITS:
        raise InputError(f"a truth table's oracle may act on at most {MAX_TABLE_QUBITS} qubits")
    allowed = range(2 ** max(1, outputs))
    if any(value not in allowed for value in table):
        raise InputError(f"this truth table's values must be integers from 0 to {allowed[-1]}")
    return np.array(table, np.int64)


def as_diagonal(matrices: Sequence[Complex]) -> list[DiagonalOracle] | None:
    """The family as diagonal oracles, if on each qubit all members commute with Z, or all with X. Otherwise None."""
    stack = np.array(matrices)
    qubits = len(matrices[0]).bit_length() - 1
    turned = set[int]()
    for qubit in range(qubits):
        if _commutes_with_z(stack, qubit):
            continue
        stack = _between_hadamards(stack, qubit)
        if not _commutes_with_z(stack, qubit):
            return None
        turned.add(qubit)
    diagonals = [np.angle(np.diag(matrix)).tolist() for matrix in stack]
    return [DiagonalOracle(tuple(phases), frozenset(turned)) for phases in diagonals]


def _commutes_with_z(stack: Complex, qubit: int) -> bool:
    """Whether no matrix in the stack changes the value of this qubit."""
    bit = (np.arange(stack.shape[-1]) >> qubit) & 1
    changes_bit = bit[:, None] != bit
    return bool(abs(stack[:, changes_bit]).max() < TOLERANCE)


def _between_hadamards(stack: Complex, qubit: int) -> Complex:
    """H·M·H for each matrix M, with H on one qubit."""
    size = stack.shape[-1]
    for _ in range(2):  # H acts on the rows, and after a transposition on the columns
        by_bit = stack.reshape(-1, 2, size << qubit)
        stack = (HADAMARD @ by_bit).reshape(stack.shape).transpose(0, 2, 1)
    return stack
