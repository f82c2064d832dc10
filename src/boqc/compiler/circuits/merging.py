"""Rotations about one Pauli product become one, if all that lies between commutes with them.

Only angles change, so flow and width stay (Zhang and Chen, arXiv:1903.12456). Each rotation leaves a random tag on the
Paulis that anticommute with it, so one comparison of tags stands for the search through all that lies between.
"""

import random
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import NamedTuple

from boqc.compiler.circuits.gates import Call, Cz
from boqc.compiler.circuits.rotations import Hadamard, Rotation, Step

_TAG_BITS = 128  # a wrong merge needs two sums of tags to collide
_LONGEST_SUM = 2000  # characters, well within what a program's formula may have


class Pauli(NamedTuple):
    """i^phase · X^x · Z^z, with a bit for each qubit."""

    phase: int
    x: int
    z: int
    tags: int = 0

    def times(self, other: "Pauli", phase: int = 0) -> "Pauli":
        phase += self.phase + other.phase + 2 * (self.z & other.x).bit_count()
        return Pauli(phase % 4, self.x ^ other.x, self.z ^ other.z, self.tags ^ other.tags)

    def tagged(self, tag: int) -> "Pauli":
        return Pauli(self.phase, self.x, self.z, self.tags ^ tag)


class Frame:
    """Each wire's X and Z, carried back to the start through the Clifford gates so far."""

    def __init__(self, qubits: int) -> None:
        self.xs = [Pauli(0, 1 << k, 0) for k in range(qubits)]
        self.zs = [Pauli(0, 0, 1 << k) for k in range(qubits)]

    def apply(self, step: Step) -> None:
        xs = self.xs
        zs = self.zs
        if isinstance(step, Hadamard):
            xs[step.qubit], zs[step.qubit] = zs[step.qubit], xs[step.qubit]
        elif isinstance(step, Cz):
            xs[step.a], xs[step.b] = xs[step.a].times(zs[step.b]), xs[step.b].times(zs[step.a])
        elif isinstance(step, Rotation):
            for _ in range(step.quarters or 0):
                xs[step.qubit] = xs[step.qubit].times(zs[step.qubit], 3)

    def mark(self, qubit: int, tag: int) -> None:
        """A rotation about the wire's Z. The same tag again takes it back."""
        self.xs[qubit] = self.xs[qubit].tagged(tag)


def new_tags() -> Iterator[int]:
    rng = random.Random(0)
    while True:
        yield rng.getrandbits(_TAG_BITS)


def merge(steps: Sequence[Step], qubits: int, *, from_zero: bool, commuting: Collection[int] = ()) -> None:
    """In place. `commuting` lists the oracle's qubits on which every member commutes with Z.

    From |0…0⟩, two products may also differ by one that still stabilises the state, and such a product needs no node.
    """
    frame = Frame(qubits)
    tags = new_tags()
    standing = dict[Hashable, tuple[Rotation, int, int]]()  # with its axis's phase, and its tag
    for step in steps:
        if isinstance(step, Call):
            for k, qubit in enumerate(step.qubits):
                frame.mark(qubit, next(tags))
                if k not in commuting:
                    frame.zs[qubit] = frame.zs[qubit].tagged(next(tags))
        elif isinstance(step, Rotation) and step.quarters is None:
            axis = frame.zs[step.qubit]
            key = step.owner, axis.x, 0 if from_zero else axis.z, axis.tags
            if not any(key[1:]):
                step.clear()
            elif key in standing and sum(len(text) + 8 for text in standing[key][0].terms) < _LONGEST_SUM:
                earlier, phase, tag = standing[key]
                earlier.take(step, sign := 1 if phase == axis.phase else -1)
                if earlier.quarters is not None:  # it joins the frame, and so must stand here
                    step.take(earlier, sign)
                    frame.mark(step.qubit, tag)
                    del standing[key]
            else:
                standing[key] = step, axis.phase, (tag := next(tags))
                frame.mark(step.qubit, tag)
        frame.apply(step)


def drop_unseen(steps: Sequence[Step], qubits: int, read: Collection[int], commuting: Collection[int]) -> None:
    """Clear the rotations that commute with every later one, and with the measurements of the wires that are `read`."""
    tags = new_tags()
    # Who has an X or a Z on the wire.
    xs = [0] * qubits
    zs = [next(tags) * (qubit in read) for qubit in range(qubits)]
    for step in reversed(steps):
        if isinstance(step, Hadamard):
            xs[step.qubit], zs[step.qubit] = zs[step.qubit], xs[step.qubit]
        elif isinstance(step, Cz):
            zs[step.a], zs[step.b] = zs[step.a] ^ xs[step.b], zs[step.b] ^ xs[step.a]
        elif isinstance(step, Call):
            for k, qubit in enumerate(step.qubits):
                zs[qubit] ^= next(tags)
                xs[qubit] ^= next(tags) * (k not in commuting)
        elif step.quarters is not None:
            zs[step.qubit] ^= xs[step.qubit] * (step.quarters % 2)
        elif xs[step.qubit]:
            zs[step.qubit] ^= next(tags)
        else:
            step.clear()
