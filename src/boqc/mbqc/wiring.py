"""A graph by position in the measurement order, worked out in arrays so that long programs cost little."""

from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Positions = NDArray[np.int64]
Lists = tuple[tuple[int, ...], ...]


def grouped(keys: Positions, values: Iterable[T], count: int) -> tuple[tuple[T, ...], ...]:
    """For each key below `count`, its values. The keys are sorted."""
    listed = tuple(values)
    return tuple([listed[a:b] for a, b in pairwise(np.searchsorted(keys, np.arange(count + 1)).tolist())])


class Wiring(NamedTuple):
    """Every edge in both directions, sorted."""

    nodes: int
    tails: Positions
    heads: Positions

    @classmethod
    def of(cls, nodes: int, ends: Positions) -> "Wiring":
        """An edge listed twice cancels, as two CZ gates do."""
        a, b = ends.reshape(-1, 2).T
        codes, times = np.unique(np.concatenate([a * nodes + b, b * nodes + a]), return_counts=True)
        return cls(nodes, *np.divmod(codes[times % 2 == 1], nodes))

    def arrivals(self) -> Positions:
        """For each node, the first to be measured among it and its neighbours: the latest that it can arrive."""
        first = np.arange(self.nodes)
        np.minimum.at(first, self.tails, self.heads)
        return first

    def live_qubits(self) -> int:
        return int((np.bincount(self.arrivals(), minlength=self.nodes).cumsum() - np.arange(self.nodes)).max(initial=0))

    def causal_corrections(self, inputs: Collection[int], outputs: Collection[int]) -> tuple[Lists, Lists] | None:
        """Each node's X and Z targets, if each has a neighbour that nothing touched before it."""
        arrivals = self.arrivals()
        successors = np.full(self.nodes, self.nodes)
        arrivals[list(inputs)] = list(inputs)
        fresh = np.flatnonzero(arrivals < np.arange(self.nodes))
        np.minimum.at(successors, arrivals[fresh], fresh)
        successors[list(outputs)] = -1
        if (successors == self.nodes).any():
            return None
        sources = np.flatnonzero(successors >= 0)
        predecessors = np.full(self.nodes, -1)
        predecessors[successors[sources]] = sources
        causes = predecessors[self.tails]
        reached = np.flatnonzero((causes >= 0) & (causes != self.heads))
        reached = reached[np.argsort(causes[reached], kind="stable")]
        return grouped(sources, successors[sources].tolist(), self.nodes), grouped(
            causes[reached], self.heads[reached].tolist(), self.nodes
        )
