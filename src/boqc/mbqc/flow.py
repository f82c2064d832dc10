"""Flow: the rule by which later nodes make up for each random outcome, so that the computation is deterministic.

In a causal flow one later neighbour, the successor, corrects each node (Danos and Kashefi 2006). In a generalised flow
a set of later nodes does (Browne et al. 2007). The searches here are those of Mhalla and Perdrix (2008).
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from boqc.mbqc.graph import Node, OpenGraph
from boqc.util.errors import InputError
from boqc.util.gf2 import Span

_NODES_LISTED = 6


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

    def corrected_by(self, node: Node) -> frozenset[Node]:
        """The nodes whose angles depend on this one's outcome, and which so must be measured after it."""
        return self.x_corrections(node) | self.z_corrections(node)


def find_flow(graph: OpenGraph) -> Flow:
    """A causal flow if there is one, and otherwise a generalised flow."""
    if len(graph.inputs) > len(graph.outputs):
        raise FlowError(f"no flow: there are more inputs, {len(graph.inputs)}, than outputs, {len(graph.outputs)}")
    _require_paths_to_outputs(graph)
    try:
        return find_causal_flow(graph)
    except FlowError:
        pass
    return find_generalised_flow(graph)


def _require_paths_to_outputs(graph: OpenGraph) -> None:
    reached = set(graph.outputs)
    queue = list(reached)
    for node in queue:  # grows as it is read
        queue += graph.neighbours[node] - reached
        reached |= graph.neighbours[node]
    for node in graph.neighbours:
        if node not in reached:
            raise FlowError(f"no flow: no path leads from node {node} to an output, so nothing can correct it")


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
            raise FlowError(_why_stuck(reached or sorted(waiting, key=rank.__getitem__), frontier))
        correcting_sets.update(solved)
        layer = list(solved)
        backwards += layer
        waiting.difference_update(solved)
    return Flow(graph, correcting_sets, tuple(reversed(backwards)))


def _why_stuck(stuck: Sequence[Node], correctors: Sequence[Node]) -> str:
    reason = f"no generalised flow: no set of later nodes flips node {stuck[-1]} alone"
    if not correctors:
        return f"{reason}, since no node that could correct it is left; an input corrects nothing"
    return (
        f"{reason}. Working back from the outputs, only {_listed(correctors)} could correct one of {_listed(stuck)}, "
        "and every choice flips several of those or none"
    )


def _listed(nodes: Sequence[Node]) -> str:
    shown = [str(node) for node in nodes[:_NODES_LISTED]]
    if len(nodes) > _NODES_LISTED:
        shown.append("...")
    return "{" + ", ".join(shown) + "}"


def checked_flow(graph: OpenGraph, correcting_sets: Mapping[Node, frozenset[Node]]) -> Flow:
    """The flow with these correcting sets. A refusal names the condition that fails, and the node."""
    for node in graph.neighbours:
        if fault := _fault_of(graph, node, correcting_sets.get(node, frozenset())):
            raise FlowError(f"this is no flow: {fault}")
    unordered = Flow(graph, correcting_sets, ())
    later = {node: sorted(unordered.corrected_by(node), key=str) for node in graph.neighbours}
    try:
        backwards = list(TopologicalSorter(later).static_order())
    except CycleError as error:
        circle = " before ".join(map(str, reversed(error.args[1])))
        raise FlowError(f"this is no flow: no order suits it, since it needs node {circle:.200}") from None
    return Flow(graph, correcting_sets, tuple(reversed(backwards)))


def _fault_of(graph: OpenGraph, node: Node, correctors: frozenset[Node]) -> str | None:
    """What is wrong with one node's correcting set, whatever the order."""
    if node in graph.outputs:
        return f"it corrects node {node}, which is an output" if correctors else None
    if not correctors:
        return f"nothing corrects node {node}, which is no output"
    if node in correctors:
        return f"node {node} corrects itself"
    if inputs := correctors & graph.inputs:
        return f"node {node} is corrected by node {min(inputs, key=str)}, which is an input"
    if node in graph.odd_neighbourhood(correctors):
        return None
    if len(correctors) == 1:
        return f"node {node} is corrected by node {next(iter(correctors))}, which is not its neighbour"
    return f"node {node} has an even number of neighbours in its correcting set, and needs an odd one"


def require_agreement(flow: Flow, order: Sequence[Node]) -> None:
    """Refuse an order that measures a node before an outcome that corrects it."""
    rank = {node: k for k, node in enumerate(order)}
    for node in order:
        first = min(flow.corrected_by(node), key=rank.__getitem__, default=node)
        if rank[first] < rank[node]:
            raise FlowError(f"the order has node {first} before node {node}, whose outcome corrects it in this flow")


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
