"""A measurement order that agrees with a flow, and keeps few qubits live.

With a causal flow, every order holds at most one qubit more than there are outputs. With a generalised flow, the next
node is chosen greedily, as the one for which the fewest qubits must arrive. Where that leaves a choice, one client goes
on for as long as possible, so that there are few blocks.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from boqc.mbqc.flow import Flow
from boqc.mbqc.graph import Node
from boqc.mbqc.program import CLIENTS, Owner


class _ReadyNode(NamedTuple):
    growth: int  # by how many the live qubits grow if it is measured next
    since: int  # a node that has waited longer goes first
    node: Node


class _ReadyNodes:
    """The nodes that the flow allows next, in a heap for each owner."""

    def __init__(self, flow: Flow, owners: Mapping[Node, Owner]) -> None:
        self._neighbours = flow.graph.neighbours
        self._owners = owners
        self._growth_matters = any(len(nodes) > 1 for nodes in flow.correcting_sets.values())
        self._heaps: dict[Owner, list[_ReadyNode]] = {owner: [] for owner in CLIENTS}
        self._clock = count()
        self._since: dict[Node, int] = {}
        self._arrived: set[Node] = set()
        self._missing = {node: len(near) + 1 for node, near in self._neighbours.items()}  # itself included
        self._last_owner: Owner = "alice"

    def __bool__(self) -> bool:
        return bool(self._since)

    def add(self, node: Node) -> None:
        self._since[node] = next(self._clock)
        self._push(node)

    def take(self) -> Node:
        """Remove the best node to measure next."""
        for heap in self._heaps.values():
            while heap and heap[0].node not in self._since:  # it was pushed again, and taken then
                heappop(heap)
        waiting = [owner for owner in CLIENTS if self._heaps[owner]]
        self._last_owner = min(waiting, key=lambda owner: (self._heaps[owner][0].growth, owner != self._last_owner))
        node = heappop(self._heaps[self._last_owner]).node
        del self._since[node]
        for arriving in {node, *self._neighbours[node]} - self._arrived:
            self._arrive(arriving)
        return node

    def _arrive(self, node: Node) -> None:
        self._arrived.add(node)
        for other in (node, *self._neighbours[node]):
            self._missing[other] -= 1
            if other in self._since:
                self._push(other)

    def _push(self, node: Node) -> None:
        growth = self._missing[node] - 1 if self._growth_matters else 0
        heappush(self._heaps[self._owners[node]], _ReadyNode(growth, self._since[node], node))


def order_for_flow(flow: Flow, owners: Mapping[Node, Owner], outputs: Sequence[Node]) -> tuple[Node, ...]:
    """The outputs come last, which lets the simulator share one state among all shots until then."""
    graph = flow.graph
    rank = {node: k for k, node in enumerate(graph.neighbours)}
    inner = [node for node in graph.neighbours if node not in graph.outputs]
    later = {node: sorted(flow.corrected_by(node) - graph.outputs, key=rank.__getitem__) for node in inner}
    awaited = Counter(other for others in later.values() for other in others)

    ready = _ReadyNodes(flow, owners)
    for node in inner:
        if not awaited[node]:
            ready.add(node)
    order = []
    while ready:
        node = ready.take()
        order.append(node)
        for other in later[node]:
            awaited[other] -= 1
            if not awaited[other]:
                ready.add(other)
    return (*order, *outputs)
