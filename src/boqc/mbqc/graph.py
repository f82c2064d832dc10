"""Open graphs, and the names of their nodes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Self

from boqc.util.errors import InputError
from boqc.util.option_names import option

Node = int | str
Edge = tuple[Node, Node]


def node_name(node: object) -> Node:
    """The name that a user's node has in a program. That of a tuple has no comma, so that it can stand in a list.

    >>> node_name(7), node_name("a"), node_name((2, 5))
    (7, 'a', '2_5')
    """
    if isinstance(node, str):
        return str(node)
    if isinstance(node, Integral) and not isinstance(node, bool):
        return int(node)
    if isinstance(node, tuple) and node:
        return "_".join(str(node_name(part)) for part in node)
    raise InputError(f"a node is a whole number, text or a tuple of those, and {node!r:.60} is not")


class NodeNames:
    """Finds the nodes that a user means. Names are compared as text, as in a program's tables of angles."""

    def __init__(self, names: Iterable[Node]) -> None:
        self._by_text = {str(name): name for name in names}

    def __iter__(self) -> Iterator[Node]:
        return iter(self._by_text.values())

    def __contains__(self, node: object) -> bool:
        try:
            return str(node_name(node)) in self._by_text
        except InputError:
            return False

    def find(self, node: object, argument: str) -> Node:
        """`argument` is the option in which the user gave the node."""
        text = str(node_name(node))
        if text not in self._by_text:
            raise InputError(f"{option(argument)} names node {node!r:.60}, which is not in the graph")
        return self._by_text[text]

    def find_all(self, nodes: Iterable[object], argument: str) -> tuple[Node, ...]:
        """The same for several nodes, of which none may come twice."""
        if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
            raise InputError(f"{option(argument)} takes a list of nodes, and was given {nodes!r:.60}")
        found: dict[Node, None] = {}
        for node in nodes:
            name = self.find(node, argument)
            if name in found:
                raise InputError(f"{option(argument)} names node {name} more than once")
            found[name] = None
        return tuple(found)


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
        odd: set[Node] = set()
        for node in nodes:
            odd ^= self.neighbours[node]
        return frozenset(odd)
