"""A user's unitary or channel on a few qubits, as Kraus operators.

The channel takes ρ to Σ K ρ K†, and a unitary is a channel with one operator. The first qubit is the most significant,
so `np.kron(X, Z)` is X on the first and Z on the second.
"""

from typing import Any

import numpy as np

from boqc.mbqc.matrices import Complex
from boqc.util.errors import InputError

MOST_QUBITS = 5
_MOST_OPERATORS = 4**MOST_QUBITS
_TOLERANCE = 1e-6


def kraus_operators(given: Any) -> Complex:
    """From a unitary matrix, a list of Kraus operators, or Qiskit's form of either.

    Shaped (operators, rows, columns).
    """
    if isinstance(given, list | tuple):
        given = [_from_qiskit(each).squeeze() if _is_qiskits(each) else each for each in given]
    elif _is_qiskits(given):
        given = _from_qiskit(given)
    try:
        operators = np.array(given, np.complex128)
    except (TypeError, ValueError):
        raise InputError(
            "a unitary is a square matrix of numbers, and a channel a list of such, all of one size"
        ) from None
    if operators.ndim == 2:
        operators = operators[None]
    sizes = [(2**qubits, 2**qubits) for qubits in range(1, MOST_QUBITS + 1)]
    if operators.shape[1:] not in sizes or not 1 <= len(operators) <= _MOST_OPERATORS:
        raise InputError(
            f"the operators have the shape {operators.shape}; give from 1 to {_MOST_OPERATORS:,} square matrices, "
            f"on 1 to {MOST_QUBITS} qubits"
        )
    _require_trace_preserved(operators)
    return operators


def qubits_of(operators: Complex) -> int:
    return int(operators.shape[1]).bit_length() - 1


def effects_of(operators: Complex) -> Complex:
    """K†K for each operator K. Its mean in a state is the probability that K acts."""
    return np.asarray(operators.conj().transpose(0, 2, 1) @ operators)


def _require_trace_preserved(operators: Complex) -> None:
    if not np.isfinite(operators).all():
        raise InputError("an operator has an entry that is not a finite number")
    off = abs(effects_of(operators).sum(axis=0) - np.eye(operators.shape[1])).max()
    if off <= _TOLERANCE:
        return
    if len(operators) == 1:
        raise InputError(f"the matrix is not unitary: U†U differs from the identity by {off:.2g}")
    raise InputError(f"the Kraus operators are no channel: the sum of K†K differs from the identity by {off:.2g}")


def _is_qiskits(value: object) -> bool:
    return any(str(kind.__module__).startswith("qiskit") for kind in type(value).__mro__)


def _from_qiskit(value: Any) -> Complex:
    """Qiskit's qubit 0 is the least significant. Here it becomes the first qubit, as a user of Qiskit expects."""
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Kraus

    try:
        operators = np.array(Kraus(value).data)
    except (QiskitError, TypeError, ValueError) as error:
        raise InputError(f"Qiskit cannot make Kraus operators of a {type(value).__name__}: {error}") from None
    bits = int(operators.shape[-1]).bit_length() - 1
    mirrored = np.arange(1 << bits).reshape([2] * bits).transpose().ravel()
    return np.asarray(operators[..., mirrored, :][..., mirrored])
