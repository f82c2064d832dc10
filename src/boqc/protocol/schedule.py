"""The schedule of a run: when each qubit is sent, and which angles are announced together.

Every party works it out alone, once, from the public part of the program. So it can tell Bob nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes
from boqc.mbqc.program import CLIENTS, Owner, Public
from boqc.mbqc.steps import BuildStep, ScheduleName, build_steps
from boqc.mbqc.wiring import Positions
from boqc.protocol.choices import WITH_LONE_TRAPS, DeliveryName, ProtocolName, SchemeName

_LONGEST_LAYER = 64  # nodes
_QUBITS_SENT_TOGETHER = 256
Nodes = tuple[int, ...]
Arrivals = tuple[tuple[Owner, Positions], ...]
_SPEAKERS: dict[tuple[bool, bool], tuple[Owner, ...]] = {
    (False, False): (),
    (True, False): ("alice",),
    (False, True): ("oscar",),
    (True, True): ("alice", "oscar"),
}


class Layer(NamedTuple):
    """Consecutive nodes whose angles can be announced together, since none waits for the outcome of another."""

    start: int
    stop: int  # the first node of the next layer
    arrivals: Arrivals  # the qubits that each client must send first
    speakers: tuple[Owner, ...]  # the clients who announce an angle
    is_returned: bool  # whether it is a quantum output, which Bob does not measure


@dataclass(frozen=True)
class Schedule:
    """A program's public part, with the public choices of how it is run.

    Attributes:
        public: The graph and its order.
        name: How early Bob builds the graph; see `boqc.mbqc.steps`.
        delivery: How qubits reach him.
        tests: The kind of test round, in a verified run.
        just_in_time: Whether a singlet takes a real memory of Bob's, and so must not come before it is needed.
        dummies_anywhere: Whether any qubit may be a dummy, even if `tests` names none.
        quantum_output: Whether the outputs go back to Alice unmeasured.
        protocol: The paper's, or the one with a silent Oscar.
        released_outputs: How many of the lowest outputs a silent Oscar lets Alice read, if not all.
    """

    public: Public
    name: ScheduleName = "lazy"
    delivery: DeliveryName = "direct"
    tests: SchemeName | None = None
    just_in_time: bool = False
    dummies_anywhere: bool = False
    quantum_output: bool = False
    protocol: ProtocolName = "paper"
    released_outputs: int | None = None

    def cached(self) -> "Schedule":
        """An equal schedule from an earlier run, if there is one, which has its tables worked out already."""
        return _cached(self)

    @property
    def tests_entangle(self) -> bool:
        """Whether a test may leave qubits entangled."""
        return self.tests not in (None, *WITH_LONE_TRAPS)

    @property
    def oscar_is_silent(self) -> bool:
        return self.protocol == "silent-oscar"

    # Whose node is whose

    @cached_property
    def inputs(self) -> list[int]:
        return [self.public.position[node] for node in self.public.inputs]

    @cached_property
    def outputs(self) -> list[int]:
        """The most significant first."""
        return [self.public.position[node] for node in self.public.outputs]

    @cached_property
    def released(self) -> list[int]:
        """The outputs whose shares a silent Oscar gives Alice."""
        if self.released_outputs is None:
            return self.outputs
        return self.outputs[len(self.outputs) - self.released_outputs :]

    @cached_property
    def is_blind(self) -> NDArray[np.bool_]:
        """For each node, whether a client sends its qubit. Bob prepares the other, open nodes himself."""
        is_blind = np.ones(len(self.public.order), bool)
        is_blind[list(self.public.open_angles)] = False
        return is_blind

    @cached_property
    def is_sent_by(self) -> dict[Owner, NDArray[np.bool_]]:
        """For each client and each node, whether she sends its qubit."""
        owners = np.array(self.public.owners, object)
        return {owner: self.is_blind & (owners == owner) for owner in CLIENTS}

    @cached_property
    def nodes(self) -> dict[Owner, list[int]]:
        """The blind nodes of each client."""
        return {owner: np.flatnonzero(is_hers).tolist() for owner, is_hers in self.is_sent_by.items()}

    @cached_property
    def rows(self) -> dict[Owner, list[int]]:
        """For each client and each node, how many of her blind nodes come before it: its row in her tables."""
        return {owner: [0, *np.cumsum(is_hers).tolist()] for owner, is_hers in self.is_sent_by.items()}

    @cached_property
    def tracked(self) -> dict[Owner, frozenset[int]]:
        """The nodes whose corrections each client keeps track of: her own, and the open ones.

        With a silent Oscar, each has a share of every node's.
        """
        if self.oscar_is_silent:
            return dict.fromkeys(CLIENTS, frozenset(range(len(self.public.order))))
        return {owner: frozenset((*nodes, *self.public.open_angles)) for owner, nodes in self.nodes.items()}

    @cached_property
    def may_be_dummy(self) -> NDArray[np.bool_]:
        """For each node, whether its qubit may be sent as |0⟩ or |1⟩: an input always, and any blind node in a test."""
        may_be_dummy: NDArray[np.bool_] = self.is_blind & bool(self.tests or self.dummies_anywhere)
        may_be_dummy[self.inputs] = True
        return may_be_dummy

    @cached_property
    def packed_open_angles(self) -> dict[int, Planes]:
        """For each open node, the planes of its angle. They are one byte wide, and stand for any number of shots."""
        open_angles = self.public.open_angles
        column = np.array(list(open_angles.values()), np.uint64).reshape(-1, 1)
        return dict(zip(open_angles, PackedAngles.pack(column, self.public.angle_bits).planes, strict=True))

    # What happens when

    @cached_property
    def steps(self) -> Sequence[BuildStep]:
        """For each node, the qubits and edges that Bob needs before he measures it."""
        return build_steps(self.public, self.name)

    @cached_property
    def last_layer(self) -> int:
        """The first of the outputs that end the order, with no other node after them."""
        outputs = set(self.outputs)
        start = len(self.public.order)
        while start - 1 in outputs:
            start -= 1
        return start

    @cached_property
    def outcomes_are_coins(self) -> bool:
        """Whether every outcome before the last layer is a fair coin, whatever the state.

        That holds for a node which has a neighbour in the XY plane that no earlier node has touched.
        """
        count = len(self.public.order)
        first_touched_by = self.public.wiring.arrivals()
        first_touched_by[self.inputs] = self.inputs  # an input is not in the XY plane
        touched_early = first_touched_by < np.arange(count)
        fresh_neighbours = np.bincount(first_touched_by[touched_early], minlength=count)
        return bool(fresh_neighbours[: self.last_layer].all())

    @cached_property
    def layers(self) -> list[Layer]:
        starts = self._layer_starts()
        stops = [*starts[1:], len(self.public.order)]
        alice_speaks, oscar_speaks = (
            np.logical_or.reduceat(self.is_sent_by[owner], starts).tolist() for owner in CLIENTS
        )
        speakers = map(_SPEAKERS.__getitem__, zip(alice_speaks, oscar_speaks, strict=True))
        are_returned = map(self._returned.__contains__, starts)
        return list(
            map(Layer._make, zip(starts, stops, self._arrivals_before(stops), speakers, are_returned, strict=True))
        )

    @cached_property
    def _returned(self) -> frozenset[int]:
        return frozenset(self.outputs if self.quantum_output else ())

    @property
    def _singlets_wait(self) -> bool:
        return self.just_in_time and self.delivery != "direct"

    @cached_property
    def _needed_for(self) -> Positions:
        """For each node, the node before whose measurement its qubit must have arrived."""
        needed_for = self.public.wiring.arrivals()
        if self.name != "lazy":
            for arrivals, _, node in self.steps:
                needed_for[list(arrivals)] = node
        return needed_for

    def _layer_starts(self) -> list[int]:
        """A layer ends before the first blind node that awaits an X from within it. A Z can be made up for later."""
        forced = {0, self.last_layer, *self._returned, *(node + 1 for node in self._returned)}
        if self._singlets_wait:
            forced.update(self._needed_for[self.is_blind].tolist())
        x_targets, _ = self.public.corrections
        starts = [0]
        awaiting_x = set(x_targets[0])
        for node, is_blind in enumerate(self.is_blind[1:].tolist(), 1):
            is_full = node - starts[-1] == _LONGEST_LAYER and node < self.last_layer
            if node in forced or is_full or (is_blind and node in awaiting_x):
                starts.append(node)
                awaiting_x.clear()
            awaiting_x.update(x_targets[node])
        return starts

    def _arrivals_before(self, stops: list[int]) -> Iterator[Arrivals]:
        """For each layer, given where it stops, the qubits that the clients send before it.

        Where no real memory is taken, they send many at once and ahead of need. That spares messages.
        """
        by_need = np.argsort(self._needed_for, kind="stable")
        sent = 0
        for needed in np.searchsorted(self._needed_for[by_need], stops).tolist():
            if needed <= sent:
                yield ()
                continue
            end = needed if self._singlets_wait else max(needed, sent + _QUBITS_SENT_TOGETHER)
            nodes = by_need[sent:end]
            sent = end
            by_owner = [(owner, nodes[self.is_sent_by[owner][nodes]]) for owner in CLIENTS]
            yield tuple((owner, own) for owner, own in by_owner if len(own))

    def corrections_of(self, node: int) -> tuple[Nodes, Nodes, Nodes]:
        """The nodes to which this one's outcome 1 gives an X, those to which it gives a Z in time, and those too late.

        A Z comes too late for a blind node of the same layer, whose angle has been announced already.
        """
        x_targets, z_targets = self.public.corrections
        late = self.late_z_targets.get(node)
        if late is None:
            return x_targets[node], z_targets[node], ()
        return x_targets[node], tuple(other for other in z_targets[node] if other not in late), late

    @cached_property
    def late_z_targets(self) -> dict[int, Nodes]:
        """For some nodes, those to which their Z comes too late."""
        _, z_targets = self.public.corrections
        open_angles = self.public.open_angles
        late = {}
        for layer in self.layers:
            for node in range(layer.start, layer.stop - 1):
                others = [other for other in z_targets[node] if other < layer.stop and other not in open_angles]
                if others:
                    late[node] = tuple(others)
        return late


@lru_cache(maxsize=2)
def _cached(schedule: Schedule) -> Schedule:
    return schedule
