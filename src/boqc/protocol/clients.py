"""Alice and Oscar. They play the same game, each on her or his own nodes."""

from typing import ClassVar, NamedTuple, Self

import numpy as np

from boqc.pattern.angles import Angles, Bits, angle_type
from boqc.pattern.program import Owner, Public
from boqc.protocol.devices import Qubit, Source
from boqc.protocol.messages import Announcement, Delivery, Outcome
from boqc.protocol.script import Script
from boqc.protocol.verification import RoundPlan, Traps
from boqc.randomness import RandomStream


class SharedSecrets(NamedTuple):
    """What both clients know and Bob must not. Each array has a column for each shot."""

    outcome_masks: Bits  # r, a row for each node
    input_pads: Bits  # the X of the one-time pad, a row for each input node
    traps: Traps | None = None

    @classmethod
    def expand(cls, stream: RandomStream, public: Public, shots: range, tests: RoundPlan | None = None) -> Self:
        """Both clients call this on a stream keyed by the seed ξ, and get the same bits."""
        masks, pads = stream.bits(len(public.order), len(shots)), stream.bits(len(public.inputs), len(shots))
        if tests is None:
            return cls(masks, pads)
        return cls(masks, pads, tests.traps(shots, stream))


class Client:
    owner: ClassVar[Owner]

    def __init__(self, script: Script, angles: Angles, shared: SharedSecrets, private: RandomStream) -> None:
        """`angles` holds φ, a row for each of the client's nodes, and one column or one for each shot."""
        public = script.public
        self._traps, self._computing = shared.traps, np.ones(shared.outcome_masks.shape[1], np.uint8)
        if shared.traps:  # a test round measures at φ = 0, and corrects nothing
            self._computing = shared.traps.computing
            angles = angles * self._computing
        self._script, self._angles = script, angles
        self._x_targets, self._z_targets = script.x_targets[self.owner], script.z_targets[self.owner]
        self.nodes = [k for k, owner in enumerate(public.owners) if owner == self.owner]
        self._row = {node: row for row, node in enumerate(self.nodes)}
        self.outcome_masks = shared.outcome_masks
        self.theta = private.angles(len(self.nodes), shared.outcome_masks.shape[1], public.angle_bits)
        kind = angle_type(public.angle_bits)
        self._half_turn, self._grid_mask = kind(2 ** (public.angle_bits - 1)), kind(2**public.angle_bits - 1)
        self._mirror_shifts = -(angles + angles)  # from φ to −φ
        self._x: dict[int, Bits] = {}
        self._z: dict[int, Bits] = {}
        self._pads = dict(
            zip(map(public.position.__getitem__, public.inputs), shared.input_pads & self._computing, strict=True)
        )
        for node, pad in self._pads.items():  # an X before the CZs is an X after them, and a Z on each neighbour
            _toggle(self._x, tuple({node} & self._row.keys()), pad)
            _toggle(self._z, tuple(self._row.keys() & public.adjacent[node]), pad)

    def send_qubit(self, node: int, source: Source) -> Delivery:
        return Delivery(node, self._prepare(node, self.theta[self._row[node]], source))

    def _prepare(self, node: int, theta: Angles, source: Source) -> Qubit:
        if self._traps:
            pinned, values = self._traps.dummies[node], self._traps.dummy_values[node]
            if node in self._pads:
                pinned, values = pinned | self._computing, values | self._pads[node]
            return source.prepare_or_pin(theta, pinned, values)
        if node in self._pads:
            return source.prepare_or_pin(theta, self._computing, self._pads[node])
        if self._script.delivery == "direct":
            return source.prepare(theta)
        # Remote state preparation leaves Bob the opposite of what the client found, so θ gains π on outcome 0.
        near, far = source.share_singlet()
        theta += (source.measure(near, theta.copy()) ^ 1) * self._half_turn
        theta &= self._grid_mask
        return far

    def announce(self, node: int) -> Announcement:
        """δ = φ′ + θ + πr, where φ′ = (−1)^x φ + πz."""
        row = self._row[node]
        half_turns = self.outcome_masks[node]
        if node in self._z:
            half_turns = half_turns ^ self._z.pop(node)
        announced = half_turns * self._half_turn
        announced += self.theta[row]
        announced += self._angles[row]
        if node in self._x:
            announced += self._x.pop(node) * self._mirror_shifts[row]
        announced &= self._grid_mask
        return Announcement(node, announced)

    def hear(self, outcome: Outcome) -> None:
        """Unmask the outcome, s = b ⊕ r, and note the corrections that it causes."""
        node, bits = outcome
        x_targets, z_targets = self._x_targets[node], self._z_targets[node]
        if x_targets or z_targets:
            signal = bits ^ self.outcome_masks[node]
            if self._traps:
                signal &= self._computing
            _toggle(self._x, x_targets, signal)
            _toggle(self._z, z_targets, signal)


def _toggle(corrections: dict[int, Bits], nodes: tuple[int, ...], signal: Bits) -> None:
    for node in nodes:
        corrections[node] = corrections[node] ^ signal if node in corrections else signal


class Oscar(Client):
    """Holds the oracle: his angles depend on the entry."""

    owner = "oscar"


class Alice(Client):
    """Runs the algorithm, and reads the answer."""

    owner = "alice"

    def __init__(self, script: Script, angles: Angles, shared: SharedSecrets, private: RandomStream) -> None:
        super().__init__(script, angles, shared, private)
        outputs = reversed(script.public.outputs)
        self._places = {script.public.position[node]: np.int64(place) for place, node in enumerate(outputs)}
        self.measured_index = np.zeros(shared.outcome_masks.shape[1], np.int64)
        self._heard: list[Bits] = []

    def hear(self, outcome: Outcome) -> None:
        super().hear(outcome)
        node, bits = outcome
        if node in self._places:
            self.measured_index |= (bits ^ self.outcome_masks[node]) << self._places[node]
        if self._traps:
            self._heard.append(bits)

    @property
    def tripped(self) -> Bits:
        """For each test round, whether any trap gave the wrong outcome."""
        assert self._traps is not None
        return self._traps.tripped(self._script.public, np.array(self._heard) ^ self.outcome_masks)
