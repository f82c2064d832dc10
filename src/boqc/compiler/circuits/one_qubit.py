"""One-qubit gates as the fewest Js that serve every member of a family."""

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.circuits.gates import HADAMARD, Matrices, phase_gates
from boqc.mbqc.matrices import Complex

Radians = NDArray[np.float64]
TOLERANCE = 1e-9


def j_gates(radians: Radians) -> Matrices:
    return np.asarray(HADAMARD @ phase_gates(-radians))


def _angle(numbers: Complex) -> Radians:
    """The angle, taken as 0 where the number is too small to have one."""
    return np.where(abs(numbers) > TOLERANCE, np.angle(numbers), 0.0)


def _rest(matrices: Matrices, angles: list[Radians]) -> Matrices:
    """What is still to be applied after Js at these angles."""
    for radians in angles:
        matrices = matrices @ phase_gates(radians) @ HADAMARD
    return matrices


def is_monomial(matrices: Matrices) -> bool:
    """Whether every member is diagonal or antidiagonal, and so passes through a CZ."""
    return bool(abs(matrices[:, 0, 0] * matrices[:, 0, 1]).max() < TOLERANCE)


def _is_identity(matrices: Matrices) -> bool:
    return bool((abs(matrices[:, 0, 1]) + abs(matrices[:, 0, 0] - matrices[:, 1, 1])).max() < TOLERANCE)


def up_to_diagonal(matrices: Matrices, *, two: bool = False) -> tuple[list[Radians], Matrices]:
    """One or two Js, and the diagonal gate that is left. `two` forbids the shorter form."""
    left = matrices[:, 0, 0]
    right = matrices[:, 0, 1]
    if not two and abs(abs(left) - abs(right)).max() < TOLERANCE:
        angles = [_angle(left * right.conj())]
    else:
        angles = [_angle(1j * left * right.conj()), 2 * np.arctan2(abs(right), abs(left))]
    return angles, _rest(matrices, angles)


def in_three(matrices: Matrices) -> list[Radians]:
    angles, rest = up_to_diagonal(HADAMARD @ matrices, two=True)
    return [*angles, _angle(rest[:, 0, 0] * rest[:, 1, 1].conj())]


def exactly(matrices: Matrices, at_least: int = 0) -> list[Radians]:
    """Up to three Js that make the gate, up to a global phase."""
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    first = _angle(a * d.conj() + c * b.conj())
    middle = HADAMARD @ matrices @ phase_gates(first) @ HADAMARD
    options: list[list[Radians]] = [
        [],
        [_angle(a * b.conj())],
        [first, _angle(middle[:, 0, 0] * middle[:, 1, 1].conj())],
    ]
    for angles in options[at_least:]:
        if _is_identity(_rest(matrices, angles)):
            return angles
    return in_three(matrices)


def cheapest_from_plus(matrices: Matrices, *, with_j: bool = False) -> Matrices:
    """A gate with the same effect on |+⟩: a diagonal one if possible, and otherwise one J and a diagonal one."""
    zero, one = matrices.sum(axis=2).T
    if not with_j and abs(abs(zero) - abs(one)).max() < TOLERANCE:
        return phase_gates(_angle(one * zero.conj()))
    return np.asarray(phase_gates(_angle(-1j * one * zero.conj())) @ j_gates(2 * np.arctan2(abs(one), abs(zero))))
