"""What all parties work out from the public part, once, before any shot. Nodes are positions in the order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from boqc.mbqc.program import Owner, Public
from boqc.mbqc.steps import BuildStep, ScheduleName, build_steps
from boqc.mbqc.wiring import Positions

DeliveryName = Literal["direct", "remote", "measured"]
TestsName = Literal["colouring", "stabiliser"]
CLIENTS: tuple[Owner, ...] = ("alice", "oscar")
# The most nodes that are announced together, and whose qubits are ordered together.
_LAYER = 64
_WINDOW = 256
_SPEAKERS = ((), CLIENTS[:1], CLIENTS[1:], CLIENTS)


class Layer(NamedTuple):
    """Nodes in a row whose angles are known together. Only an X correction must wait for an outcome."""

    start: int
    stop: int
    arrivals: tuple[tuple[Owner, Positions], ...]  # the qubits that each client sends first
    speakers: tuple[Owner, ...]


@dataclass(frozen=True)
class Schedule:
    public: Public
    name: ScheduleName = "lazy"
    delivery: DeliveryName = "direct"
    tests: TestsName | None = None
    paced: bool = False  # whether a singlet takes a real memory, and so may not come early
    free: bool = False  # whether a client may pin any of her qubits even without tests
    returned: bool = False  # whether the outputs go back to Alice unmeasured

    def shared(self) -> "Schedule":
        """An equal script that may have done its working out already."""
        return _remembered(self)

    @cached_property
    def steps(self) -> Sequence[BuildStep]:
        return build_steps(self.public, self.name)

    @cached_property
    def inputs(self) -> list[int]:
        return [self.public.position[node] for node in self.public.inputs]

    @cached_property
    def outputs(self) -> list[int]:
        return [self.public.position[node] for node in self.public.outputs]

    @cached_property
    def senders(self) -> Positions:
        """For each node, 1 if Alice sends its qubit, 2 if Oscar does, and 0 if it is open."""
        senders: Positions = 1 + (np.array(self.public.owners) == "oscar").astype(np.int64)
        senders[list(self.public.open_angles)] = 0
        return senders

    @cached_property
    def nodes(self) -> dict[Owner, list[int]]:
        """The closed nodes of each client."""
        return {owner: np.flatnonzero(self.senders == k).tolist() for k, owner in enumerate(CLIENTS, 1)}

    @cached_property
    def rows(self) -> dict[Owner, list[int]]:
        """How many of a client's closed nodes come before each node, which is its row in her tables."""
        return {owner: [0, *np.cumsum(self.senders == k).tolist()] for k, owner in enumerate(CLIENTS, 1)}

    @cached_property
    def corrected(self) -> dict[Owner, frozenset[int]]:
        """The nodes whose corrections each client keeps: her own, and the open ones."""
        return {owner: frozenset((*nodes, *self.public.open_angles)) for owner, nodes in self.nodes.items()}

    @cached_property
    def may_be_dummy(self) -> Positions:
        """For each node, whether its qubit may be |0⟩ or |1⟩: an input, or a dummy in a test."""
        may_be_dummy = self.senders.clip(0, int(bool(self.tests) or self.free))
        may_be_dummy[self.inputs] = 1
        return may_be_dummy

    @cached_property
    def last_layer(self) -> int:
        """Where the outputs begin that no other node follows."""
        start = len(self.public.order)
        outputs = set(self.outputs)
        while start - 1 in outputs:
            start -= 1
        return start

    @cached_property
    def ends_at_once(self) -> bool:
        """Whether each node before those has a neighbour that nothing has touched, so that its outcome is a coin."""
        arrivals = self.public.wiring.arrivals()
        arrivals[self.inputs] = self.inputs
        touching = np.bincount(arrivals[arrivals < np.arange(len(arrivals))], minlength=len(arrivals))
        return bool(touching[: self.last_layer].all())

    @cached_property
    def layers(self) -> list[Layer]:
        count = len(self.public.order)
        senders = self.senders.tolist()
        arriving = self._arriving()
        kept = set(self.outputs if self.returned else ())
        paced = self.paced and self.delivery != "direct"
        breaks = {0, self.last_layer, *kept, *(node + 1 for node in kept)}
        breaks.update(arriving[self.senders > 0].tolist() if paced else ())
        starts = list[int]()
        waiting = set[int]()
        x_targets, _ = self.public.corrections
        for node in range(count):
            if node in breaks or (senders[node] and node in waiting) or starts[-1] + _LAYER == node < self.last_layer:
                starts.append(node)
                waiting.clear()
            waiting.update(x_targets[node])
        layers = []
        sent = 0
        by_arrival = np.argsort(arriving, kind="stable")
        due = np.searchsorted(arriving[by_arrival], np.arange(count + 1)).tolist()
        for start, stop in zip(starts, [*starts[1:], count], strict=True):
            arrivals: tuple[tuple[Owner, Positions], ...] = ()
            if sent < due[stop]:
                nodes = by_arrival[sent : (sent := due[stop] if paced else max(due[stop], sent + _WINDOW))]
                shares = ((owner, nodes[self.senders[nodes] == k]) for k, owner in enumerate(CLIENTS, 1))
                arrivals = tuple(share for share in shares if len(share[1]))
            speakers = 0 if start in kept else sum(set(senders[start:stop]))
            layers.append(Layer(start, stop, arrivals, _SPEAKERS[speakers]))
        return layers

    @cached_property
    def late(self) -> dict[int, list[int]]:
        """Nodes that take a Z from another of their own layer, after their angle is out. It joins their mask."""
        _, z_targets = self.public.corrections
        is_open = self.public.open_angles
        return {
            node: others
            for start, stop, _, _ in self.layers
            for node in range(start, stop - 1)
            if (others := [other for other in z_targets[node] if other < stop and other not in is_open])
        }

    def _arriving(self) -> Positions:
        """For each node, the one before whose measurement its qubit must be there."""
        arriving = self.public.wiring.arrivals()
        for deliver, _, node in self.steps if self.name != "lazy" else ():
            arriving[list(deliver)] = node
        return arriving


@lru_cache(maxsize=2)
def _remembered(schedule: Schedule) -> Schedule:
    return schedule
