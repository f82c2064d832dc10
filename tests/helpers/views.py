"""What Bob holds, as a density matrix averaged over every value of the secrets, with the real clients."""

from collections import defaultdict
from functools import reduce
from itertools import product

import numpy as np

from boqc.mbqc.angles import to_radians
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import pack, unpack, width
from boqc.mbqc.program import CLIENTS
from boqc.protocol.backend import Backend
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import Client, SharedSecrets
from boqc.protocol.randomness import Relayed
from boqc.protocol.schedule import Schedule
from boqc.protocol.session import play


def dealt(*tables):
    """A private stream that gives these tables in turn."""
    left = list(tables)
    return Relayed(lambda _: left.pop(0).tobytes())


class Camera(Backend):
    """Keeps the qubits unmeasured, and replies as it is told."""

    def __init__(self, public, shots, replies):
        self.public, self.shots, self.replies, self.qubits, self.angles = public, shots, replies, {}, []

    def deliver(self, nodes, theta, dummies):
        phases = np.exp(1j * to_radians(theta.unpack(self.shots), self.public.angle_bits))
        for k, node in enumerate(nodes):
            self.qubits[node] = np.stack([np.ones(self.shots), phases[k]], axis=1) / np.sqrt(2)
            if dummies is not None:
                is_dummy, values = unpack(dummies.where[k], self.shots), unpack(dummies.values[k], self.shots)
                self.qubits[node] = np.where(is_dummy[:, None], np.eye(2)[values], self.qubits[node])

    def measure(self, start, stop, angles):
        self.angles.extend(angles.unpack(self.shots))
        return np.array([np.full(width(self.shots), 255 * self.replies[node], np.uint8) for node in range(start, stop)])


def bobs_view(program, entry, replies, use_theta=True, use_r=True, traps_for=None):
    """All announced angles → the unnormalised state of all the qubits that he is sent.

    `traps_for` takes a table of coins, one for each blind node, and gives the tests.
    """
    public, schedule = program.public, Schedule(program.public, tests=traps_for and "stabiliser")
    hidden = np.flatnonzero(schedule.is_blind)
    ranges = range(2**public.angle_bits if use_theta else 1), range(1 + use_r), range(1 + bool(traps_for))
    values = np.array(list(product(*[each for each in ranges for _ in hidden])), np.uint8).T
    tables, shots = np.zeros((3, len(public.order), values.shape[1]), np.uint8), values.shape[1]
    tables[:, hidden] = values.reshape(3, len(hidden), -1)
    theta, masks, clients = PackedAngles.pack(tables[0], public.angle_bits).planes, pack(tables[1]), {}
    for owner, column in zip(CLIENTS, (program.column(), program.column(program.oracle(entry))), strict=True):
        private = dealt(*[masks[schedule.outputs]] * (owner == "alice"), theta[schedule.nodes[owner]])
        shared = SharedSecrets(masks.copy(), masks[:0], traps_for and traps_for(pack(tables[2])))
        is_blind = schedule.is_blind[np.array(public.owners) == owner]
        clients[owner] = Client(owner, schedule, shots, column[is_blind], shared, private)
    play(schedule, shots, clients, HonestBob(schedule, shots), camera := Camera(public, shots, replies))
    joint = reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(shots, -1), map(camera.qubits.get, hidden))
    view = defaultdict(lambda: np.zeros((2 ** len(hidden),) * 2, complex))
    for message, state in zip(np.array(camera.angles).T, joint, strict=True):
        view[message.tobytes()] += np.outer(state, state.conj()) / shots
    return view


def trace_distance(a, b):
    return sum(abs(np.linalg.eigvalsh(a[key] - b[key])).sum() for key in {*a, *b}) / 2
