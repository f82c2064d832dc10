"""One-qubit gates as the fewest Js that serve every member of a family.

Any gate takes three Js, and two if a diagonal gate may be left over. A list of angles is in the order in which the Js
act, and each item of it has an angle for each member.
"""

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.circuits.gates import HADAMARD, Matrices, phase_gates
from boqc.mbqc.matrices import Complex

Radians = NDArray[np.float64]
TOLERANCE = 1e-9


def j_gates(radians: Radians) -> Matrices:
    """J(α) = H·diag(1, e^{−iα}) for each angle α."""
    return np.asarray(HADAMARD @ phase_gates(-radians))


def _angle(numbers: Complex) -> Radians:
    """The argument of each number, taken as 0 where the number is too small to have one."""
    return np.where(abs(numbers) > TOLERANCE, np.angle(numbers), 0.0)


def _have_equal_sizes(first: Complex, second: Complex) -> bool:
    return bool(abs(abs(first) - abs(second)).max() < TOLERANCE)


def _rest(matrices: Matrices, angles: list[Radians]) -> Matrices:
    """What is still to be applied of the gate, after Js at these angles."""
    for radians in angles:
        matrices = matrices @ phase_gates(radians) @ HADAMARD
    return matrices


def is_monomial(matrices: Matrices) -> bool:
    """Whether every member is diagonal or antidiagonal, and so passes through a CZ."""
    return bool(abs(matrices[:, 0, 0] * matrices[:, 0, 1]).max() < TOLERANCE)


def _is_identity(matrices: Matrices) -> bool:
    """Whether every member is the identity, up to a global phase."""
    return bool((abs(matrices[:, 0, 1]) + abs(matrices[:, 0, 0] - matrices[:, 1, 1])).max() < TOLERANCE)


def up_to_diagonal(matrices: Matrices, *, two: bool = False) -> tuple[list[Radians], Matrices]:
    """Split a gate into one or two Js and a diagonal gate that follows them. `two` forbids the shorter form."""
    left = matrices[:, 0, 0]
    right = matrices[:, 0, 1]
    if not two and _have_equal_sizes(left, right):
        angles = [_angle(left * right.conj())]
    else:
        angles = [_angle(1j * left * right.conj()), 2 * np.arctan2(abs(right), abs(left))]
    return angles, _rest(matrices, angles)


def in_three(matrices: Matrices) -> list[Radians]:
    """Exactly three Js that make the gate, up to a global phase."""
    angles, rest = up_to_diagonal(HADAMARD @ matrices, two=True)
    return [*angles, _angle(rest[:, 0, 0] * rest[:, 1, 1].conj())]


def exactly(matrices: Matrices, at_least: int = 0) -> list[Radians]:
    """The fewest Js, but no fewer than `at_least`, that make the gate up to a global phase."""
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    one_j = [_angle(a * b.conj())]
    first = _angle(a * d.conj() + c * b.conj())
    middle = HADAMARD @ matrices @ phase_gates(first) @ HADAMARD  # diagonal, if two Js are enough
    two_js = [first, _angle(middle[:, 0, 0] * middle[:, 1, 1].conj())]
    candidates: list[list[Radians]] = [[], one_j, two_js]
    for angles in candidates[at_least:]:
        if _is_identity(_rest(matrices, angles)):
            return angles
    return in_three(matrices)


def cheapest_from_plus(matrices: Matrices, *, with_j: bool = False) -> Matrices:
    """A gate with the same effect on |+⟩: a diagonal one if possible, and otherwise one J and a diagonal one.

    `with_j` forbids the first form.
    """
    zero, one = matrices.sum(axis=2).T  # the amplitudes of the state that it makes, times √2
    if not with_j and _have_equal_sizes(zero, one):
        return phase_gates(_angle(one * zero.conj()))
    polar_angle = 2 * np.arctan2(abs(one), abs(zero))
    azimuth = _angle(-1j * one * zero.conj())
    return np.asarray(phase_gates(azimuth) @ j_gates(polar_angle))
