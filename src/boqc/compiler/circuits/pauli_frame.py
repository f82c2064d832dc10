"""Following Pauli products through Clifford gates, and telling at once whether rotations stand in their way.

Each rotation XORs a random tag into the Paulis that anticommute with it. If a product has the same tags at two places
in a circuit, then all rotations between those places commute with it.
"""

import random
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from boqc.compiler.circuits.gates import Cz
from boqc.compiler.circuits.rotations import Hadamard, Rotation, Step

_TAG_BITS = 128  # a wrong answer needs two sums of tags to collide


class Pauli(NamedTuple):
    """The product i^phase · X^x · Z^z, where x and z have a bit for each qubit."""

    phase: int
    x: int
    z: int

    def times(self, other: "Pauli") -> "Pauli":
        """The product self · other."""
        exchanges = (self.z & other.x).bit_count()  # each Z that moves past an X brings a sign
        return Pauli((self.phase + other.phase + 2 * exchanges) % 4, self.x ^ other.x, self.z ^ other.z)


class Frame:
    """Each wire's X and Z, carried back to the start of the circuit through the Clifford gates so far.

    Each is packed into one integer, so that a product is one XOR, and an axis is its own key in a table. From the
    lowest bit up, it holds the XOR of the tags of the rotations that anticommute with it, its Xs, and its Zs.

    Attributes:
        zs: Each wire's Z, packed.
        z_phases: The power of i that goes with each.
        without_zs: The mask that leaves of a packed product only its tags and its Xs.
    """

    def __init__(self, qubits: int) -> None:
        self._qubits = qubits
        self._xs = [1 << (_TAG_BITS + k) for k in range(qubits)]
        self._x_phases = [0] * qubits
        self._only_xs = sum(self._xs)
        self.zs = [x << qubits for x in self._xs]
        self.z_phases = [0] * qubits
        self.without_zs = (1 << (_TAG_BITS + qubits)) - 1

    def apply(self, step: Step) -> None:
        """Take in one more step, if it is a Clifford gate."""
        if type(step) is Hadamard:
            wire = step.qubit
            self._xs[wire], self.zs[wire] = self.zs[wire], self._xs[wire]
            self._x_phases[wire], self.z_phases[wire] = self.z_phases[wire], self._x_phases[wire]
        elif type(step) is Cz:
            a, b = step
            self._multiply_x_by_z(a, b, 0)
            self._multiply_x_by_z(b, a, 0)
        elif type(step) is Rotation and step.quarters == 2:
            self._x_phases[step.qubit] ^= 2  # Z·X·Z = −X
        elif type(step) is Rotation and step.quarters:
            self._multiply_x_by_z(step.qubit, step.qubit, -step.quarters)  # S†·X·S = −i·X·Z

    def z_axis(self, qubit: int) -> Pauli:
        """The wire's Z, unpacked."""
        packed = self.zs[qubit]
        x = (packed & self._only_xs) >> _TAG_BITS
        z = packed >> (_TAG_BITS + self._qubits)
        return Pauli(self.z_phases[qubit], x, z)

    def z_is_tagged(self, qubit: int) -> bool:
        """Whether a rotation that has been recorded anticommutes with the wire's Z."""
        return self.zs[qubit] % (1 << _TAG_BITS) != 0

    def mark_z_rotation(self, qubit: int, tag: int) -> None:
        """Record a rotation about the wire's Z. The same tag a second time takes it back."""
        self._xs[qubit] ^= tag

    def mark_x_rotation(self, qubit: int, tag: int) -> None:
        """Record a rotation about the wire's X."""
        self.zs[qubit] ^= tag

    def _multiply_x_by_z(self, wire: int, other: int, phase: int) -> None:
        """Replace a wire's X by i^phase times its product with another wire's Z, as `Pauli.times` would."""
        left = self._xs[wire]
        right = self.zs[other]
        exchanges = ((left >> self._qubits) & right & self._only_xs).bit_count()
        self._xs[wire] = left ^ right
        self._x_phases[wire] = (phase + self._x_phases[wire] + self.z_phases[other] + 2 * exchanges) % 4


def new_tags() -> Iterator[int]:
    """An endless supply of tags, the same in every run."""
    return iter(partial(random.Random(0).getrandbits, _TAG_BITS), None)
