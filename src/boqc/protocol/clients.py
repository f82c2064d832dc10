"""Alice and Oscar. They play the same game, each on her or his own nodes."""

import hmac
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles, Bits, zero_indices
from boqc.mbqc.planes import Planes, add, blocks, everyone, mirrored, pack_angles, unpack
from boqc.mbqc.program import Owner
from boqc.mbqc.wiring import Positions
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.protocol.verification.traps import Traps, odd_neighbours


class SharedSecrets(NamedTuple):
    """What both clients know of a batch, and Bob must not. Each table has a plane for each node."""

    masks: Planes  # r
    pads: Planes  # the X of the one-time pad, for each input node
    traps: Traps | None = None
    key: bytes = b""  # with which they compare what they heard


class Client:
    def __init__(
        self, owner: Owner, schedule: Schedule, shots: int, angles: Angles, shared: SharedSecrets, private: RandomStream
    ) -> None:
        """`angles` holds φ, a row for each of the client's closed nodes, and one column or one for each shot."""
        public = schedule.public
        self.masks, pads, self.traps, self._key = shared
        self._schedule = schedule
        self._shots = shots
        self._private = private
        size = self.masks.shape[1]
        self.nodes = schedule.nodes[owner]
        self._rows = schedule.rows[owner]
        self._corrected = schedule.corrected[owner]
        self._computing = self.traps.computing if self.traps else everyone(shots)
        self.heard = np.zeros_like(self.masks)
        self.x_due = dict[int, Planes]()
        self._z_due = dict[int, Planes]()
        if owner == "alice":  # outputs correct nothing, so Oscar has no need of their masks
            self.masks[schedule.outputs] = private.planes(len(schedule.outputs), size)
        self._twirl(pads)

        self.theta = private.planes(len(angles), public.angle_bits, size)
        self._delta = np.empty_like(self.theta)
        self._mirror = np.empty_like(self.theta)
        for rows in blocks(self.theta):  # an X correction will then only choose between θ + φ and θ − φ
            phi = pack_angles(angles[rows], public.angle_bits)
            if self.traps:  # a test measures X, at 0, or Y, at a quarter turn
                phi = phi & self._computing
                phi[:, max(0, public.angle_bits - 2)] |= self.traps.quarters[self.nodes[rows]]
            add(self.theta[rows], phi, subtract=True, out=self._mirror[rows])
            self._mirror[rows] ^= add(self.theta[rows], phi, out=self._delta[rows])
        self._delta[:, -1] ^= self.masks[self.nodes]

    def _twirl(self, pads: Planes) -> None:
        """An X before the CZs is an X after them, and a Z on each neighbour. It leaves |+⟩ alone, and pads an input."""
        schedule = self._schedule
        traps = self.traps
        if traps or schedule.may_be_dummy.any():
            twirl = traps.twirl.copy() if traps else np.zeros_like(self.masks)
            twirl[schedule.inputs] ^= pads & self._computing
            self._dummies = np.array([traps.dummies, traps.values] if traps else [np.zeros_like(twirl)] * 2)
            self._dummies[0, schedule.inputs] |= self._computing
            self._dummies[1, schedule.inputs] |= twirl[schedule.inputs]
            for due, table in ((self.x_due, twirl), (self._z_due, odd_neighbours(schedule.public, twirl))):
                due.update((node, table[node]) for node in self._corrected)

    def _rows_of(self, nodes: Positions) -> list[int]:
        return [self._rows[node] for node in nodes.tolist()]

    def qubits(self, nodes: Positions) -> tuple[Planes, Planes | None]:
        """The θ of each (|0⟩ + e^{iθ}|1⟩)/√2; and where it is pinned to |0⟩ or |1⟩ instead, and to which."""
        theta = self.theta[self._rows_of(nodes)]
        may_be_dummy = self._schedule.may_be_dummy[nodes]
        self._coins = None
        if not may_be_dummy.any():
            return theta, None
        if self._schedule.delivery == "direct":
            return theta, self._dummies[:, nodes]
        # A singlet gives a random basis state, so Bob must flip it. On the equator, a coin tells him to flip as often.
        self._coins = self._private.planes(len(nodes), theta.shape[2]) * may_be_dummy[:, None].astype(np.uint8)
        return mirrored(theta, self._coins), self._dummies[:, nodes]

    def steer(self, nodes: Positions, found: Planes) -> Planes:
        """Her half of a singlet leaves Bob the opposite, so θ gains π on outcome 0. Returns the X that he owes."""
        for table in (self.theta, self._delta):
            table[self._rows_of(nodes), -1] ^= ~found
        if self._coins is None:
            return np.zeros_like(found)
        is_dummy, values = self._dummies[:, nodes]
        return np.asarray(is_dummy & (~found ^ values) | ~is_dummy & self._coins)

    def announce(self, start: int, stop: int) -> Planes:
        """δ = φ′ + θ + πr for her nodes of a layer, where φ′ = (−1)^x φ + πz."""
        first = self._rows[start]
        last = self._rows[stop]
        for row in range(first, last):
            node = self.nodes[row]
            delta = self._delta[row]
            if (x := self.x_due.pop(node, None)) is not None:
                delta ^= self._mirror[row] & x
            if (z := self._z_due.pop(node, None)) is not None:
                delta[-1] ^= z
        return self._delta[first:last]

    def hear(self, start: int, outcomes: Planes) -> None:
        """Unmask each outcome, s = b ⊕ r, and note the corrections that it causes. A test corrects nothing."""
        schedule = self._schedule
        masks = self.masks
        kept = self._corrected
        x_targets, z_targets = schedule.public.corrections
        is_open = schedule.public.open_angles
        late = schedule.late
        self.heard[start : start + len(outcomes)] = outcomes
        for node in range(start, start + len(outcomes)):
            if node in is_open:  # Bob measured without the corrections, which at such an angle only flip the outcome
                x = self.x_due.pop(node, 0)
                z = self._z_due.pop(node, 0)
                masks[node] = z ^ x if is_open[node] % (1 << schedule.public.angle_bits - 1) else z
            xs = x_targets[node]
            zs = z_targets[node]
            flipped = late.get(node, ())
            if not flipped and kept.isdisjoint(xs + zs):
                continue
            signal = self.heard[node] ^ masks[node]
            if self.traps:
                signal &= self._computing
            for other in flipped:
                masks[other] ^= signal
            for due, targets in ((self.x_due, xs), (self._z_due, zs)):
                for other in targets:
                    if other in kept and not (other in flipped and due is self._z_due):
                        due[other] = due[other] ^ signal if other in due else signal

    def digest(self) -> bytes:
        return hmac.digest(self._key, (self.heard & everyone(self._shots)).tobytes(), "sha256")

    def indices(self) -> NDArray[Any]:
        """What Alice's outputs spell."""
        outputs = self._schedule.outputs
        return spelled(self.heard[outputs] ^ self.masks[outputs], self._shots)

    def failed(self) -> Bits | None:
        """For each round, whether it is a test that went wrong."""
        return self.traps and unpack(self.traps.failed(self.heard ^ self.masks), self._shots)


def spelled(planes: Planes, shots: int) -> NDArray[Any]:
    """For each shot the number whose bits these are, the highest first."""
    indices = zero_indices(len(planes), shots)
    for start in range(0, len(planes), 8):
        octet = np.zeros(shots, np.uint8)
        for plane in (some := planes[start : start + 8]):
            octet += octet
            octet |= unpack(plane, shots)
        indices = indices << len(some) | octet if start else octet.astype(indices.dtype)
    return indices
