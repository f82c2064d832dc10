"""The slot that Oscar publishes and the offer that he keeps, with which he and Alice compile apart."""

from __future__ import annotations

import hashlib
from functools import cached_property

from msgspec import Struct, json
from msgspec.structs import replace

from boqc.mbqc.angles import is_pauli
from boqc.util.errors import InputError

MAX_CALLS = 10**6
_MAX_QUBITS = 10_000
_MAX_ANGLE_BITS = 52  # what a float holds, since Alice's angles are rounded to at least as many


class Slot(Struct, frozen=True, omit_defaults=True, dict=True):
    """The graph of one oracle call, which Oscar publishes. It shows a class of oracles, and never which one he holds.

    Alice gives it to `compile_circuit`, which puts a copy of it in place of each call. Get one from `make_offer`.

    Attributes:
        qubits: The number of qubits on which the oracle acts.
        steps: The gates in order. (q, q) is a J on qubit q, which takes one of Oscar's nodes; (a, b) is a CZ.
        angle_bits: The resolution of Oscar's angles. A program that uses the slot has at least as many.
        most_calls: How often one program may call the oracle.
        hadamard_in: The qubits that Alice hands over with a Hadamard applied.
        hadamard_out: The qubits that she gets back with a Hadamard applied.
        commuting: The qubits on which every oracle of the class commutes with Z.
        open: The open nodes: from the number of a J, counting from 0, to the angle that all oracles have there.
        marks: If it is given, each oracle of the class flips the sign of so many indices, and does nothing else.

    Example:
        >>> import boqc
        >>> boqc.make_offer([boqc.phase_oracle([0, 1, 0, 0])], any_diagonal=True).slot.qubits
        2
    """

    qubits: int
    steps: tuple[tuple[int, int], ...]
    angle_bits: int
    most_calls: int
    hadamard_in: tuple[int, ...] = ()
    hadamard_out: tuple[int, ...] = ()
    commuting: tuple[int, ...] = ()
    open: dict[int, int] = {}
    marks: int | None = None

    def __repr__(self) -> str:
        return f"Slot(qubits={self.qubits}, nodes={self.nodes}, angle_bits={self.angle_bits})"

    @cached_property
    def nodes(self) -> int:
        """The number of Oscar's nodes in one call."""
        return sum(a == b for a, b in self.steps)

    @cached_property
    def digest(self) -> bytes:
        """A hash by which the clients tell that they mean the same slot."""
        in_order = replace(self, open=dict(sorted(self.open.items())))  # the order of a file's keys means nothing
        return hashlib.sha256(json.encode(in_order)).digest()


class Offer(Struct, frozen=True):
    """Oscar's half of a computation: a slot, and the angles that make it his oracle. It is for his eyes alone.

    Attributes:
        slot: The part that he publishes.
        angles: One for each of the slot's nodes, in order. An integer k stands for 2πk / 2^slot.angle_bits.

    Example:
        >>> import boqc
        >>> offer = boqc.make_offer([boqc.phase_oracle([0, 1, 0, 0])], any_diagonal=True)
        >>> len(offer.angles) == offer.slot.nodes
        True
    """

    slot: Slot
    angles: tuple[int, ...]

    def __repr__(self) -> str:
        return f"Offer({self.slot!r})"


def validate_slot(slot: Slot) -> None:
    """Refuse a slot that cannot be laid out. Each refusal names the key."""
    limits = {"qubits": _MAX_QUBITS, "angle_bits": _MAX_ANGLE_BITS, "most_calls": MAX_CALLS}
    for key, most in limits.items():
        if not 1 <= getattr(slot, key) <= most:
            raise InputError(f"the slot's {key} must be from 1 to {most:,}")
    qubits_named = {
        "steps": [qubit for step in slot.steps for qubit in step],
        "hadamard_in": slot.hadamard_in,
        "hadamard_out": slot.hadamard_out,
        "commuting": slot.commuting,
    }
    for key, qubits in qubits_named.items():
        if any(not 0 <= qubit < slot.qubits for qubit in qubits):
            raise InputError(f"the slot's {key} may name only the qubits from 0 to {slot.qubits - 1}")
    for place, angle in slot.open.items():
        if not 0 <= place < slot.nodes:
            raise InputError(f"the slot's open lists node {place}, but there are {slot.nodes} nodes, counted from 0")
        if not (0 <= angle < 1 << slot.angle_bits and is_pauli(angle, slot.angle_bits)):
            raise InputError(f"the slot's open gives node {place} the angle {angle}, which is no multiple of π/2")
    if slot.marks is not None and not 0 <= slot.marks <= 1 << slot.qubits:
        raise InputError("the slot's marks must be from 0 to the number of indices")


def validate_offer(offer: Offer) -> None:
    """Refuse an offer whose angles do not fit its slot. No refusal quotes an angle, since Alice may hear it."""
    slot = offer.slot
    validate_slot(slot)
    if len(offer.angles) != slot.nodes:
        raise InputError(f"the offer has {len(offer.angles):,} angles, but its slot has {slot.nodes:,} nodes")
    whole_turn = 1 << slot.angle_bits
    if any(type(angle) is not int or not 0 <= angle < whole_turn for angle in offer.angles):
        raise InputError(f"the offer's angles must be integers from 0 to {whole_turn - 1}")
    if any(offer.angles[place] != angle for place, angle in slot.open.items()):
        raise InputError("the offer's angles differ from those that its slot has open")
