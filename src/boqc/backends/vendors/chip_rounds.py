"""Rounds for a processor that takes whole circuits.

The real clients play the protocol ahead, against a backend that only takes notes and says that every outcome is 0. That
gives the angles of `round_circuit`, and a key with which the processor's outcomes are read afterwards.
"""

from typing import NamedTuple

import numpy as np

from boqc.backends.vendors.round_circuit import (
    BASIS,
    INTO_FRAME,
    KINDS,
    MINUS_DELTA,
    OUT_OF_FRAME,
    THETA,
    TILT,
    Radians,
)
from boqc.mbqc.angles import Bits, to_radians
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, pack, parity, unpack, width
from boqc.mbqc.program import CLIENTS, Public
from boqc.mbqc.readout import spelled_indices
from boqc.mbqc.wiring import Positions
from boqc.protocol.agreement import Agreement
from boqc.protocol.backend import Backend, Dummies
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import Client
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.protocol.session import play
from boqc.protocol.verification.traps import ByTrap, Traps
from boqc.protocol.verification.verdict import Rounds

NOTHING_HIDDEN = "on one chip the circuit holds the secrets: this tests the processor, and hides nothing from its owner"


class Key(NamedTuple):
    """What it takes to read some rounds' outcomes. Each table has a row for each node and a column for each round.

    Attributes:
        masks: For an output, its mask. For a node that is checked alone, the outcome that it must give.
        traps: The traps that are checked alone.
        reads: The dummies that are measured in the Z basis, and checked alone too.
        mirrors: The nodes whose outcome the conditional X flips.
        sets: Tables of nodes that are checked together, each with a last row for their parity.
    """

    masks: Bits
    traps: Bits
    reads: Bits
    mirrors: Bits
    sets: Bits

    def read(self, public: Public, outcomes: Bits) -> Rounds:
        """A dummy that is read and is wrong counts among the failed traps, although it is no trap."""
        unmasked = outcomes ^ self.masks
        outputs = [public.position[node] for node in public.outputs]
        indices = spelled_indices(pack(unmasked[outputs]), outcomes.shape[1])

        # A test wants no corrections, but the chip makes them in every round. Take them off again.
        for outcome, x_targets, z_targets in zip(outcomes, *public.corrections, strict=True):
            unmasked[list(x_targets)] ^= outcome & self.mirrors[list(x_targets)]
            unmasked[list(z_targets)] ^= outcome & (self.reads[list(z_targets)] ^ 1)
        members = self.sets[:, :-1]
        expected_parities = self.sets[:, -1]
        wrong_outcomes = unmasked & (self.traps | self.reads)
        wrong_parities = parity(unmasked & members) ^ expected_parities
        traps, failed = ByTrap.of(self.traps, wrong_outcomes, members, wrong_parities)
        return Rounds(indices, failed.max(axis=0), by_trap=ByTrap(pack(traps), pack(failed)))


class _RecordingBackend(Backend):
    """Notes the states that the clients send and the angles that Bob uses, and says that every outcome is 0."""

    def __init__(self, public: Public, shots: int) -> None:
        count = len(public.order)
        self.theta = PackedAngles(np.zeros((count, public.angle_bits, width(shots)), np.uint8))
        self.delta = PackedAngles.empty(count, public.angle_bits, shots)
        self.dummies = Dummies(*np.zeros((2, count, width(shots)), np.uint8))

    def deliver(self, nodes: Positions, theta: PackedAngles, dummies: Dummies | None) -> None:
        self.theta[nodes] = theta
        if dummies is not None:
            self.dummies.where[nodes] = dummies.where
            self.dummies.values[nodes] = dummies.values

    def measure(self, start: int, stop: int, angles: PackedAngles) -> Planes:
        self.delta[start:stop] = angles
        return np.zeros_like(angles.half_turns)


def deal(schedule: Schedule, agreed: Agreement, batch: range, private: RandomStream) -> tuple[Radians, Key]:
    """The angle table of some rounds, and their key.

    A conditional gate that goes wrong changes a computation as a flipped outcome would, so a test must see that too.
    For this, in a test the conditional X is a Y half of the time, and a dummy that it acts on is read.
    """
    public = schedule.public
    shots = len(batch)
    shared = agreed.secrets(batch)
    clients = {}
    for owner in CLIENTS:
        own_copy = shared._replace(masks=shared.masks.copy())
        clients[owner] = Client(owner, schedule, shots, agreed.angles(owner, batch), own_copy, private)
    recorded = _RecordingBackend(public, shots)
    play(schedule, shots, clients, HonestBob(schedule, shots), recorded)

    masks = clients["alice"].masks
    half_turns, quarter_turns = private.planes(2, *masks.shape)  # of the frame around each conditional X
    if shared.traps is None:
        quarter_turns[:] = 0
        key = _key_without_tests(masks, shots)
    else:
        quarter_turns &= ~shared.traps.computing
        key = _key_with_tests(public, masks, shared.traps, quarter_turns, shots)

    theta = to_radians(recorded.theta.unpack(shots), public.angle_bits)
    frame = theta + np.pi * (unpack(half_turns, shots) + unpack(quarter_turns, shots) / 2)
    is_dummy = unpack(recorded.dummies.where, shots)
    table = np.empty((len(KINDS), *theta.shape))
    table[TILT] = np.where(is_dummy, np.pi * unpack(recorded.dummies.values, shots), np.pi / 2)
    table[THETA] = theta
    table[INTO_FRAME] = -frame
    table[OUT_OF_FRAME] = frame
    table[MINUS_DELTA] = -to_radians(recorded.delta.unpack(shots), public.angle_bits)
    table[BASIS] = np.where(key.reads, np.pi * unpack(masks, shots), -np.pi / 2)
    return table, key


def _key_without_tests(masks: Planes, shots: int) -> Key:
    none = np.zeros((len(masks), shots), np.uint8)
    return Key(unpack(masks, shots), none, none, none, sets=np.zeros((0, len(masks) + 1, shots), np.uint8))


def _key_with_tests(public: Public, masks: Planes, traps: Traps, quarter_turns: Planes, shots: int) -> Key:
    x_targets, _ = public.corrections
    corrected = [node for targets in x_targets for node in targets]
    reads = np.zeros_like(masks)
    reads[corrected] = traps.dummies.where[corrected]
    expected = masks ^ (traps.expected_outcomes & traps.alone) ^ (traps.dummies.values & reads)
    # The conditional gate flips a read dummy, and a trap that is measured along the other one of X and Y.
    mirrors = reads | (quarter_turns ^ traps.along_y)
    sets = np.concatenate([traps.sets, traps.expected_parities[:, None]], axis=1)
    return Key(*(unpack(table, shots) for table in (expected, traps.alone, reads, mirrors, sets)))
