"""Removing rotations from a circuit, by merging them and by dropping those that no measurement can see.

Two rotations about one Pauli product become one if all that lies between commutes with them (Zhang and Chen,
arXiv:1903.12456). Only angles change, so the flow and the width stay. The tags of `pauli_frame` stand for the search
through all that lies between.
"""

from collections.abc import Collection, Sequence

from msgspec import Struct

from boqc.compiler.circuits.gates import Call, Cz
from boqc.compiler.circuits.pauli_frame import Frame, new_tags
from boqc.compiler.circuits.rotations import Hadamard, Rotation, Step
from boqc.mbqc.program import Owner
from boqc.util.gf2 import Echelon, reduced

_LONGEST_SUM = 2000  # characters, well within what a program's formula may have
_CHARACTERS_AROUND_A_TERM = 8  # its sign, its multiple and its brackets
_STEPS_BEFORE_A_LOOK = 1024  # at whether any earlier rotation can still be unseen


class _EarlierRotation(Struct, frozen=True, gc=False):
    """A rotation that is not Clifford, into which later ones may merge."""

    rotation: Rotation
    axis_phase: int
    tag: int

    def has_room(self) -> bool:
        """Whether its formula is short enough to take more terms."""
        terms = self.rotation.terms
        return not terms or sum(len(text) + _CHARACTERS_AROUND_A_TERM for text in terms) < _LONGEST_SUM


def merge(steps: Sequence[Step], qubits: int, *, from_zero: bool, commuting: Collection[int] = ()) -> None:
    """Merge rotations in place. `commuting` lists the oracle's qubits on which every member commutes with Z.

    If the circuit starts `from_zero`, the Zs of an axis that is carried back to the start do nothing. Two axes may then
    differ in them, and a rotation about Zs alone is only a global phase.
    """
    frame = Frame(qubits)
    tags = new_tags()
    by_owner: dict[Owner, dict[int, _EarlierRotation]] = {"alice": {}, "oscar": {}}
    relevant = frame.without_zs if from_zero else -1

    def merge_into_earlier(step: Rotation) -> None:
        key = frame.zs[step.qubit] & relevant
        if not key:
            step.clear()
            return
        phase = frame.z_phases[step.qubit]
        earlier_by_axis = by_owner[step.owner]
        earlier = earlier_by_axis.get(key)
        if earlier is None or not earlier.has_room():
            tag = next(tags)
            earlier_by_axis[key] = _EarlierRotation(step, phase, tag)
            frame.mark_z_rotation(step.qubit, tag)
            return
        sign = 1 if earlier.axis_phase == phase else -1
        earlier.rotation.take(step, sign)
        if earlier.rotation.quarters is not None:  # the sum is Clifford, so it joins the frame and must stand here
            step.take(earlier.rotation, sign)
            frame.mark_z_rotation(step.qubit, earlier.tag)
            frame.apply(step)
            del earlier_by_axis[key]

    for step in steps:
        if type(step) is Rotation and step.quarters is None:
            merge_into_earlier(step)
        elif type(step) is Call:  # an unknown gate, which counts as rotations about all that it may not commute with
            for place, qubit in enumerate(step.qubits):
                frame.mark_z_rotation(qubit, next(tags))
                if place not in commuting:
                    frame.mark_x_rotation(qubit, next(tags))
        else:
            frame.apply(step)


def drop_unseen(steps: Sequence[Step], qubits: int, read: Collection[int], commuting: Collection[int]) -> None:
    """Clear the rotations that commute with every later one, and with the measurements of the wires that are `read`.

    The circuit is read backwards, and each measurement and each rotation that stays gets a tag. For each wire, `xs`
    holds the XOR of the tags of those whose axis has an X there, and `zs` of those with a Z. Once these sums
    are independent, every Pauli product anticommutes with something later, and so the reading stops.
    """
    tags = new_tags()
    xs = [0] * qubits
    zs = [next(tags) if qubit in read else 0 for qubit in range(qubits)]
    next_look = _STEPS_BEFORE_A_LOOK
    for done, step in enumerate(reversed(steps)):
        if done == next_look:
            if _are_independent(xs + zs):
                return
            next_look *= 2
        if type(step) is Hadamard:
            xs[step.qubit], zs[step.qubit] = zs[step.qubit], xs[step.qubit]
        elif type(step) is Cz:
            zs[step.a] ^= xs[step.b]
            zs[step.b] ^= xs[step.a]
        elif type(step) is Call:
            for place, qubit in enumerate(step.qubits):
                zs[qubit] ^= next(tags)
                if place not in commuting:
                    xs[qubit] ^= next(tags)
        elif step.quarters is not None:
            if step.quarters % 2:  # an S turns X into Y
                zs[step.qubit] ^= xs[step.qubit]
        elif xs[step.qubit]:
            zs[step.qubit] ^= next(tags)
        else:
            step.clear()


def _are_independent(vectors: list[int]) -> bool:
    echelon = Echelon()
    return all(reduced(vector, echelon) for vector in vectors)
