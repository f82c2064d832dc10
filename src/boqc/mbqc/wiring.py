"""A graph whose nodes are their positions in the measurement order.

It is held in arrays, so long programs are cheap.
"""

from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.planes import Planes

T = TypeVar("T")
Positions = NDArray[np.int64]
Lists = tuple[tuple[int, ...], ...]
"""For each node, some other nodes."""
_NONE = -1


def grouped(keys: Positions, values: Iterable[T], count: int) -> tuple[tuple[T, ...], ...]:
    """For each key from 0 to below `count`, the values that go with it. The keys must be sorted."""
    listed = tuple(values)
    bounds = np.searchsorted(keys, np.arange(count + 1)).tolist()
    return tuple([listed[start:stop] for start, stop in pairwise(bounds)])


class Wiring(NamedTuple):
    """Every edge twice, once in each direction: from `tails[k]` to `heads[k]`. They are sorted by their tails."""

    nodes: int
    tails: Positions
    heads: Positions

    @classmethod
    def of(cls, nodes: int, ends: Positions) -> Self:
        """`ends` holds the two ends of each edge in turn. An edge that is listed twice cancels, as two CZs do."""
        a, b = ends.reshape(-1, 2).T
        codes, times = np.unique(np.concatenate([a * nodes + b, b * nodes + a]), return_counts=True)
        tails, heads = np.divmod(codes[times % 2 == 1], nodes)
        return cls(nodes, tails, heads)

    def odd_neighbourhood(self, members: Planes) -> Planes:
        """The nodes with an odd number of neighbours in a set. Both sets have a plane for each node."""
        odd = np.zeros_like(members)
        first_edges = np.flatnonzero(np.diff(self.tails, prepend=_NONE))
        if len(first_edges):
            odd[self.tails[first_edges]] = np.bitwise_xor.reduceat(members[self.heads], first_edges)
        return odd

    def later_neighbours(self) -> Iterator[list[int]]:
        """For each node in turn, those of its neighbours that are measured after it."""
        is_forward = self.heads > self.tails
        heads = self.heads[is_forward].tolist()
        bounds = np.searchsorted(self.tails[is_forward], np.arange(self.nodes + 1)).tolist()
        return (heads[start:stop] for start, stop in pairwise(bounds))

    def arrivals(self) -> Positions:
        """For each node, the first to be measured among it and its neighbours. Its qubit must be there by then."""
        first = np.arange(self.nodes)
        np.minimum.at(first, self.tails, self.heads)
        return first

    def live_qubits(self) -> int:
        """The most qubits that are held at once, if each arrives as late as it can."""
        arrived = np.bincount(self.arrivals(), minlength=self.nodes).cumsum()
        measured = np.arange(self.nodes)
        return int((arrived - measured).max(initial=0))

    def causal_corrections(self, inputs: Collection[int], outputs: Collection[int]) -> tuple[Lists, Lists] | None:
        """For each node, those that take an X from its outcome and those that take a Z; None without a causal flow.

        A node's successor in the flow is its first neighbour that no earlier node touches. The X goes to that
        successor, and a Z to each of the successor's other neighbours.
        """
        first_touched_by = self.arrivals()
        first_touched_by[list(inputs)] = list(inputs)  # an input cannot be a successor
        candidates = np.flatnonzero(first_touched_by < np.arange(self.nodes))
        successor = np.full(self.nodes, self.nodes)
        np.minimum.at(successor, first_touched_by[candidates], candidates)
        successor[list(outputs)] = _NONE
        if (successor == self.nodes).any():
            return None

        corrected = np.flatnonzero(successor != _NONE)
        predecessor = np.full(self.nodes, _NONE)
        predecessor[successor[corrected]] = corrected
        cause_of_edge = predecessor[self.tails]
        z_edges = np.flatnonzero((cause_of_edge != _NONE) & (cause_of_edge != self.heads))
        z_edges = z_edges[np.argsort(cause_of_edge[z_edges], kind="stable")]
        x_targets = tuple([() if node == _NONE else (node,) for node in successor.tolist()])
        z_targets = grouped(cause_of_edge[z_edges], self.heads[z_edges].tolist(), self.nodes)
        return x_targets, z_targets
