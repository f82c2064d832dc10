"""Following Pauli products through Clifford gates, and telling at once whether rotations stand in their way.

Each rotation XORs a random tag into the Paulis that anticommute with it. If a product has the same tags at two places
in a circuit, then all rotations between those places commute with it.
"""

import random
from collections.abc import Iterator
from typing import NamedTuple

from boqc.compiler.circuits.gates import Cz
from boqc.compiler.circuits.rotations import Hadamard, Rotation, Step

_TAG_BITS = 128  # a wrong answer needs two sums of tags to collide


class Pauli(NamedTuple):
    """The product i^phase · X^x · Z^z, where x and z have a bit for each qubit."""

    phase: int
    x: int
    z: int
    tags: int = 0  # the XOR of the tags of the rotations that anticommute with it

    def times(self, other: "Pauli", phase: int = 0) -> "Pauli":
        """The product i^phase · self · other."""
        exchanges = (self.z & other.x).bit_count()  # each Z that moves past an X brings a sign
        phase += self.phase + other.phase + 2 * exchanges
        return Pauli(phase % 4, self.x ^ other.x, self.z ^ other.z, self.tags ^ other.tags)

    def tagged(self, tag: int) -> "Pauli":
        return Pauli(self.phase, self.x, self.z, self.tags ^ tag)


class Frame:
    """Each wire's X and Z, carried back to the start of the circuit through the Clifford gates so far."""

    def __init__(self, qubits: int) -> None:
        self.xs = [Pauli(0, 1 << k, 0) for k in range(qubits)]
        self.zs = [Pauli(0, 0, 1 << k) for k in range(qubits)]

    def apply(self, step: Step) -> None:
        """Take in one more step, if it is a Clifford gate."""
        xs = self.xs
        zs = self.zs
        if isinstance(step, Hadamard):
            xs[step.qubit], zs[step.qubit] = zs[step.qubit], xs[step.qubit]
        elif isinstance(step, Cz):
            xs[step.a] = xs[step.a].times(zs[step.b])
            xs[step.b] = xs[step.b].times(zs[step.a])
        elif isinstance(step, Rotation) and step.quarters:
            for _ in range(step.quarters):
                xs[step.qubit] = xs[step.qubit].times(zs[step.qubit], phase=3)  # S†·X·S = −i·X·Z

    def mark_z_rotation(self, qubit: int, tag: int) -> None:
        """Record a rotation about the wire's Z. The same tag a second time takes it back."""
        self.xs[qubit] = self.xs[qubit].tagged(tag)

    def mark_x_rotation(self, qubit: int, tag: int) -> None:
        """Record a rotation about the wire's X."""
        self.zs[qubit] = self.zs[qubit].tagged(tag)


def new_tags() -> Iterator[int]:
    """An endless supply of tags, the same in every run."""
    rng = random.Random(0)
    while True:
        yield rng.getrandbits(_TAG_BITS)
