"""Flow: the rule by which later nodes make up for each random outcome, so that the computation is deterministic.

In a causal flow one later neighbour, the successor, corrects each node (Danos and Kashefi 2006). In a generalised flow
a set of later nodes does (Browne et al. 2007). The searches here are those of Mhalla and Perdrix (2008).
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from boqc.mbqc.graph import Node, OpenGraph
from boqc.util.errors import InputError
from boqc.util.gf2 import Span


class FlowError(InputError):
    """A graph, or an order, in which some node's random outcome cannot be corrected."""


@dataclass(frozen=True)
class Flow:
    """For each non-output node, the later nodes g(v) whose stabilisers undo its outcome 1."""

    graph: OpenGraph
    correcting_sets: Mapping[Node, frozenset[Node]]
    order: tuple[Node, ...]

    def x_corrections(self, node: Node) -> frozenset[Node]:
        return self.correcting_sets.get(node, frozenset())

    def z_corrections(self, node: Node) -> frozenset[Node]:
        return self.graph.odd_neighbourhood(self.x_corrections(node)) - {node}


def find_causal_flow(graph: OpenGraph) -> Flow:
    """Peel the graph from its outputs: a done node with one neighbour left corrects that neighbour."""
    left = {node: set(near - graph.outputs) for node, near in graph.neighbours.items()}
    backwards = [node for node in graph.neighbours if node in graph.outputs]
    done = set(backwards)
    correcting_sets = {}
    correctors = list(backwards)
    for corrector in correctors:  # grows as it is read
        if corrector in graph.inputs or len(left[corrector]) != 1:
            continue
        (node,) = left[corrector]
        correcting_sets[node] = frozenset({corrector})
        backwards.append(node)
        done.add(node)
        correctors.append(node)
        for other in graph.neighbours[node]:
            left[other].discard(node)
            if other in done:
                correctors.append(other)
    if stuck := [node for node in graph.neighbours if node not in done]:
        raise FlowError(f"no causal flow: node {stuck[-1]} has no neighbour whose other neighbours all come later")
    return Flow(graph, correcting_sets, tuple(reversed(backwards)))


def find_generalised_flow(graph: OpenGraph) -> Flow:
    """Peel layer by layer, solving a linear system over GF(2) for each."""
    layer = [node for node in graph.neighbours if node in graph.outputs]
    waiting = set(graph.neighbours) - graph.outputs
    rank = {node: k for k, node in enumerate(graph.neighbours)}
    backwards = list(layer)
    frontier = list[Node]()
    correcting_sets = {}
    while waiting:
        frontier = [v for v in frontier + layer if v not in graph.inputs and graph.neighbours[v] & waiting]
        flips = _Flips({v: graph.neighbours[v] & waiting for v in frontier})
        reached = sorted({node for v in frontier for node in graph.neighbours[v] & waiting}, key=rank.__getitem__)
        solved = {node: found for node in reached if (found := flips.correcting_set(node))}
        if not solved:
            stuck = max(waiting, key=rank.__getitem__)
            raise FlowError(f"no generalised flow: no set of later nodes flips node {stuck} alone")
        correcting_sets.update(solved)
        layer = list(solved)
        backwards += layer
        waiting -= solved.keys()
    return Flow(graph, correcting_sets, tuple(reversed(backwards)))


def flow_for_order(graph: OpenGraph, order: Sequence[Node]) -> Flow:
    """A flow that agrees with a given measurement order, causal wherever it can be."""
    rank = {node: k for k, node in enumerate(order)}
    measured_neighbours: dict[Node, set[Node]] = {}  # only these live nodes can take part in a correction
    correcting_sets = {}
    for node in order:
        measured_neighbours.pop(node, None)
        untouched = []
        for other in graph.neighbours[node]:
            if rank[other] > rank[node] and other not in graph.inputs:
                if other not in measured_neighbours:
                    untouched.append(other)
                measured_neighbours.setdefault(other, set()).add(node)
        if node in graph.outputs:
            continue
        if untouched:
            correcting_sets[node] = frozenset({min(untouched, key=rank.__getitem__)})
            continue
        live = sorted(measured_neighbours, key=rank.__getitem__)
        found = _Flips({v: measured_neighbours[v] for v in live}).correcting_set(node)
        if not found:
            raise FlowError(f"no flow corrects node {node} in this order: no set of later nodes flips it alone")
        correcting_sets[node] = found
    return Flow(graph, correcting_sets, tuple(order))


class _Flips:
    """Finds the nodes whose stabilisers, together, flip one given node and no other."""

    def __init__(self, flipped_by: Mapping[Node, Collection[Node]]) -> None:
        self._correctors = list(flipped_by)
        self._bit_of: dict[Node, int] = {}
        self._span = Span(self._vector(flipped) for flipped in flipped_by.values())

    def _vector(self, nodes: Iterable[Node]) -> int:
        return sum(1 << self._bit_of.setdefault(node, len(self._bit_of)) for node in nodes)

    def correcting_set(self, node: Node) -> frozenset[Node] | None:
        numbers = self._span.summing_to(self._vector([node]))
        return None if numbers is None else frozenset(self._correctors[number] for number in numbers)
