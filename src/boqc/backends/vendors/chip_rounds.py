"""Rounds for a processor that takes whole circuits. The clients play ahead, and keep a key to read the outcomes."""

from typing import NamedTuple

import numpy as np

from boqc.backends.vendors.round_circuit import Radians
from boqc.mbqc.angles import Bits, to_radians
from boqc.mbqc.planes import Planes, pack, unpack, unpack_angles, width
from boqc.mbqc.program import Public
from boqc.mbqc.wiring import Positions
from boqc.protocol.agreement import Agreement
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import Client, spelled
from boqc.protocol.devices import Backend
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import CLIENTS, Schedule
from boqc.protocol.session import play
from boqc.protocol.verification.traps import parity
from boqc.protocol.verification.verdict import Rounds

NOTHING_HIDDEN = "on one chip the circuit holds the secrets: this tests the processor, and hides nothing from its owner"


class Key(NamedTuple):
    """Each table has a row for each node and a column for each round."""

    masks: Bits  # of an output, its mask; of a node that is checked alone, the outcome that it must give
    traps: Bits  # those nodes
    reads: Bits  # dummies that are measured upright, and checked too
    mirrors: Bits  # nodes whose outcome the conditional X flips
    sets: Bits  # tables of nodes that are checked together, with a last row for their parity

    def read(self, public: Public, outcomes: Bits, *, with_reads: bool = True) -> Rounds:
        unmasked = outcomes ^ self.masks
        indices = spelled(pack(unmasked[[public.position[node] for node in public.outputs]]), outcomes.shape[1])
        for bits, xs, zs in zip(outcomes, *public.corrections, strict=True):  # the chip corrects in test rounds too
            unmasked[list(xs)] ^= bits & self.mirrors[list(xs)]
            unmasked[list(zs)] ^= bits & (self.reads[list(zs)] ^ 1)
        wrong = (
            unmasked & (self.traps | self.reads * with_reads),
            parity(unmasked & self.sets[:, :-1]) ^ self.sets[:, -1],
        )
        return Rounds(indices, np.concatenate(wrong).max(axis=0))


class _RecordingBackend(Backend):
    """Notes the states that the clients send, and says that every outcome is 0."""

    def __init__(self, public: Public, size: int) -> None:
        self.theta = np.zeros((len(public.order), public.angle_bits, size), np.uint8)
        self.delta = self.theta.copy()
        self.dummies = np.zeros((2, len(public.order), size), np.uint8)

    def deliver(self, nodes: Positions, theta: Planes, dummies: Planes | None) -> None:
        self.theta[nodes] = theta
        self.dummies[:, nodes] = 0 if dummies is None else dummies

    def measure(self, start: int, stop: int, angles: Planes) -> Planes:
        self.delta[start:stop] = angles
        return np.zeros_like(angles[:, 0])


def deal(schedule: Schedule, agreed: Agreement, batch: range, private: RandomStream) -> tuple[Radians, Key]:
    """The angle table of some rounds.

    A wrong condition changes a computation as a flipped outcome would. So that a test sees it, the conditional X is
    there a Y half of the time, and a dummy that it acts on is read.
    """
    public = schedule.public
    shots = len(batch)
    shared = agreed.secrets(batch)
    own = {owner: shared._replace(masks=shared.masks.copy()) for owner in CLIENTS}
    clients = {
        owner: Client(owner, schedule, shots, agreed.angles(owner, batch), own[owner], private) for owner in CLIENTS
    }
    play(schedule, shots, clients, HonestBob(schedule, shots), sketch := _RecordingBackend(public, width(shots)))
    masks = clients["alice"].masks
    halves, quarters = private.planes(2, *shared.masks.shape)
    none = np.zeros_like(masks)
    key = Key(masks, none, none, none, np.zeros((0, len(masks) + 1, width(shots)), np.uint8))
    if traps := shared.traps:
        reads = none.copy()
        targets = [node for xs in public.corrections[0] for node in xs]
        reads[targets] = traps.dummies[targets]
        quarters &= ~traps.computing
        expected = masks ^ traps.outcomes & traps.alone ^ traps.values & reads
        sets = np.concatenate([traps.sets, traps.parities[:, None]], axis=1)
        key = Key(expected, traps.alone, reads, reads | quarters ^ traps.quarters, sets)
    theta, delta = (
        to_radians(unpack_angles(table, shots), public.angle_bits) for table in (sketch.theta, sketch.delta)
    )
    is_dummy, values, halves, quarters, reads, masks = unpack(
        np.array([*sketch.dummies, halves, quarters * bool(traps), key.reads, masks]), shots
    )
    frame = theta + np.pi * (halves + quarters / 2)
    tilt = np.where(is_dummy, np.pi * values, np.pi / 2)
    table = np.array([tilt, theta, -frame, frame, -delta, np.where(reads, np.pi * masks, -np.pi / 2)])
    return table, Key(*(unpack(each, shots) for each in key))
