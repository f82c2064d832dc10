"""Open graphs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

Node = int | str
Edge = tuple[Node, Node]


@dataclass(frozen=True)
class OpenGraph:
    """A graph with input and output nodes. Every node is measured in the XY plane."""

    neighbours: Mapping[Node, frozenset[Node]]
    inputs: frozenset[Node]
    outputs: frozenset[Node]

    @classmethod
    def from_edges(
        cls, nodes: Iterable[Node], edges: Iterable[Edge], inputs: Iterable[Node], outputs: Iterable[Node]
    ) -> Self:
        """An edge listed twice cancels, as two CZ gates do."""
        adjacent: dict[Node, set[Node]] = {node: set() for node in nodes}
        for a, b in edges:
            adjacent[a] ^= {b}
            adjacent[b] ^= {a}
        return cls({node: frozenset(near) for node, near in adjacent.items()}, frozenset(inputs), frozenset(outputs))

    def odd_neighbourhood(self, nodes: Iterable[Node]) -> frozenset[Node]:
        """The nodes adjacent to an odd number of `nodes`."""
        odd: frozenset[Node] = frozenset()
        for node in nodes:
            odd ^= self.neighbours[node]
        return odd
