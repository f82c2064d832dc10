"""A one-qubit gate up to a global phase, for all members of a family at once.

Without its phase, a gate is [[a, b], [−b̄, ā]], so two numbers hold it. Each is a plain Python number if all members
agree, and otherwise an array with an item for each member. The same formulas serve both, and those few that must tell
them apart are here. Alice's gates therefore never meet NumPy, whose every call costs as much as twenty products.
"""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from boqc.mbqc.matrices import Complex

TOLERANCE = 1e-9
Radians = NDArray[np.float64]
ByMember = Any
"""One number for all members of the family, or an array with a number for each."""


class Unitary(Struct, frozen=True, eq=False, gc=False):
    """The gate whose first row is (a, b), and whose determinant is 1."""

    a: ByMember
    b: ByMember

    def __matmul__(self, first: "Unitary") -> "Unitary":
        a = self.a * first.a - self.b * first.b.conjugate()
        b = self.a * first.b + self.b * first.a.conjugate()
        return Unitary(a, b)

    def then_phase(self, radians: ByMember) -> "Unitary":
        """This gate, followed by diag(1, e^{i·radians})."""
        factor = phase_factor(-0.5 * radians)
        return Unitary(factor * self.a, factor * self.b)

    def inverse(self) -> "Unitary":
        return Unitary(self.a.conjugate(), -self.b)

    def on_plus(self) -> tuple[ByMember, ByMember]:
        """The amplitudes of the state that it makes of |+⟩, times √2."""
        return self.a + self.b, (self.a - self.b).conjugate()


IDENTITY = Unitary(1 + 0j, 0j)
HADAMARD = Unitary(1j * math.sqrt(0.5), 1j * math.sqrt(0.5))


def phase_gate(radians: ByMember) -> Unitary:
    """The gate diag(1, e^{i·radians})."""
    return Unitary(phase_factor(-0.5 * radians), 0j)


def u_gate(theta: float, phi: float, lam: float) -> Unitary:
    """Qiskit's U, which is Rz(φ)·Ry(θ)·Rz(λ)."""
    after = cmath.rect(1, -phi / 2)  # a sum of the angles would lose a small one beside a huge one
    a = after * cmath.rect(math.cos(theta / 2), -lam / 2)
    b = after * cmath.rect(-math.sin(theta / 2), lam / 2)
    return Unitary(a, b)


def from_matrix(matrix: Complex) -> Unitary:
    """The gate with this 2 × 2 matrix."""
    (a, b), (c, d) = matrix.tolist()
    global_phase = cmath.sqrt(a * d - b * c)
    return Unitary(a / global_phase, b / global_phase)


def stacked(members: Sequence[Unitary]) -> Unitary:
    """One gate for a family, from that of each member."""
    if len(members) == 1:
        return members[0]
    return Unitary(np.hstack([member.a for member in members]), np.hstack([member.b for member in members]))


def phase_factor(radians: ByMember) -> ByMember:
    """The number e^{i·radians}."""
    if isinstance(radians, float):
        return cmath.rect(1.0, radians)
    return np.exp(1j * radians)


def argument(number: ByMember) -> ByMember:
    """The argument of a complex number, taken as 0 where the number is too small to have one."""
    if isinstance(number, complex):
        return cmath.phase(number) if abs(number) > TOLERANCE else 0.0
    return np.where(abs(number) > TOLERANCE, np.angle(number), 0.0)


def polar_angle(size_of_zero: ByMember, size_of_one: ByMember) -> ByMember:
    """The angle from |0⟩, on the Bloch sphere, of a state whose amplitudes have these sizes."""
    if isinstance(size_of_zero, float) and isinstance(size_of_one, float):
        return 2 * math.atan2(size_of_one, size_of_zero)
    return 2 * np.arctan2(size_of_one, size_of_zero)


def vanishes(number: ByMember) -> bool:
    """Whether it is zero for every member."""
    size = abs(number)
    if isinstance(size, float):
        return size < TOLERANCE
    return bool(size.max() < TOLERANCE)


def quarter_turns(radians: ByMember) -> int | None:
    """The number of quarter turns, from 0 to 3, that all members have. None if there is no such number."""
    if isinstance(radians, float):
        nearest = round(radians / (math.pi / 2))
        return nearest % 4 if abs(radians - nearest * (math.pi / 2)) < 2 * TOLERANCE else None
    nearest = round(float(radians[0]) / (math.pi / 2))
    return nearest % 4 if vanishes(np.sin((radians - nearest * (math.pi / 2)) / 2)) else None
