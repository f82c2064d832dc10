"""Reading a user's graph, and the angles, owners and flow that go with it. Nodes come out under their names."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from boqc.mbqc.graph import Edge, Node, NodeNames, node_name
from boqc.mbqc.program import CLIENTS, Owner
from boqc.util.errors import InputError
from boqc.util.option_names import option

_PAULI_TOLERANCE = 1e-6  # radians; it lets π/2 pass in single precision


class GivenGraph(NamedTuple):
    """A user's graph. `nodes` holds their own nodes, in their order, and `edges` holds names."""

    nodes: list[Any]
    names: NodeNames
    edges: list[Edge]


def read_graph(graph: Any) -> GivenGraph:
    """Take a list of edges, or anything with networkx's `nodes` and `edges`."""
    _require_simple(graph)
    if isinstance(getattr(graph, "nodes", None), Iterable) and hasattr(graph, "edges"):
        pairs = [_pair(edge) for edge in graph.edges]
        nodes = list(graph.nodes)
    elif isinstance(graph, Iterable) and not isinstance(graph, str | bytes | dict):
        pairs = [_pair(edge) for edge in graph]
        nodes = list(dict.fromkeys(node for pair in pairs for node in pair))
    else:
        raise InputError(f"{option('graph')} takes a networkx graph or a list of edges, not {graph!r:.60}")
    if not nodes:
        raise InputError("the graph has no nodes")
    names = _names_of(nodes)

    edges: dict[frozenset[Node], Edge] = {}
    for pair in pairs:
        a, b = (names.find(node, "graph") for node in pair)
        if a == b:
            raise InputError(f"the graph joins node {a} to itself, and a CZ needs two qubits")
        if frozenset((a, b)) in edges:
            raise InputError(f"the graph lists the edge between {a} and {b} twice, and two CZs would cancel")
        edges[frozenset((a, b))] = (a, b)
    return GivenGraph(nodes, names, list(edges.values()))


def _require_simple(graph: Any) -> None:
    if hasattr(graph, "is_directed") and graph.is_directed():
        raise InputError("the graph is directed, and a CZ has no direction; give graph.to_undirected()")
    if hasattr(graph, "is_multigraph") and graph.is_multigraph():
        raise InputError("the graph is a multigraph, and two CZs on one pair would cancel; give a networkx.Graph")


def _pair(edge: Any) -> tuple[Any, Any]:
    ends = tuple(edge) if isinstance(edge, Iterable) and not isinstance(edge, str | bytes) else ()
    if len(ends) != 2:
        raise InputError(f"an edge is a pair of nodes, and {edge!r:.60} is not")
    for node in ends:
        node_name(node)  # which refuses what cannot be a node
    return ends[0], ends[1]


def _names_of(nodes: list[Any]) -> NodeNames:
    names = [node_name(node) for node in nodes]
    node_called: dict[str, Any] = {}
    for node, name in zip(nodes, names, strict=True):
        if str(name) in node_called:
            raise InputError(f"the nodes {node_called[str(name)]!r} and {node!r} would both be named {name}")
        node_called[str(name)] = node
    # Other readers of a program file sort its nodes, and cannot if numbers and text are mixed.
    return NodeNames(names if all(isinstance(name, int) for name in names) else map(str, names))


def read_sequence(given: Iterable[Any], names: NodeNames, argument: str) -> tuple[Node, ...]:
    """Nodes whose order matters."""
    if isinstance(given, set | frozenset) and len(given) > 1:
        raise InputError(f"{option(argument)} is a set, which has no order; give a list")
    return names.find_all(given, argument)


def _by_name(given: Mapping[Any, Any], names: NodeNames, argument: str) -> dict[Node, Any]:
    items = list(given.items())
    keys = names.find_all([key for key, _ in items], argument)
    return {key: value for key, (_, value) in zip(keys, items, strict=True)}


def read_angles(angles: Any, graph: GivenGraph, outputs: tuple[Node, ...]) -> dict[Node, float]:
    """Each node's angle in radians, from 0 to 2π."""
    given = _by_name(angles, graph.names, "angles") if hasattr(angles, "items") else _listed_angles(angles, graph)
    radians = {}
    for node in graph.names:
        if node not in given:
            advice = "; an output is measured too, and the angle 0 reads it along X" if node in outputs else ""
            raise InputError(f"{option('angles')} has no angle for node {node}{advice}")
        if not _is_finite_real(given[node]):
            raise InputError(f"the angle of node {node} is {given[node]!r:.60}, and not a finite number of radians")
        radians[node] = float(given[node]) % math.tau
    return radians


def _listed_angles(angles: Iterable[Any], graph: GivenGraph) -> dict[Node, Any]:
    """A list could follow the graph's order of nodes or their sorted order, so it is taken only if those agree."""
    advice = "give a dictionary from node to angle"
    if isinstance(angles, str | bytes | set | frozenset) or getattr(angles, "ndim", 1) == 0:
        raise InputError(f"{option('angles')} is no list of numbers; {advice}")
    listed = list(angles)
    if len(listed) != len(graph.nodes):
        raise InputError(f"{option('angles')} lists {len(listed)} angles for {len(graph.nodes)} nodes")
    try:
        is_sorted = graph.nodes == sorted(graph.nodes)
    except (TypeError, ValueError):  # nodes of several types
        is_sorted = False
    if not is_sorted:
        raise InputError(f"the graph's nodes are not in sorted order, so a list of angles is ambiguous; {advice}")
    return dict(zip(graph.names, listed, strict=True))


def _is_finite_real(value: Any) -> bool:
    if isinstance(value, complex | np.complexfloating | str) or getattr(value, "ndim", 0) > 0:
        return False
    try:
        return math.isfinite(value)
    except (TypeError, ValueError, OverflowError):
        return False


def read_owners(
    owners: Mapping[Any, str], names: NodeNames, inputs: tuple[Node, ...], outputs: tuple[Node, ...]
) -> dict[Node, Owner]:
    """Each node's owner, who is Alice unless it is said otherwise."""
    given = _by_name(owners, names, "owners")
    for node, owner in given.items():
        if not isinstance(owner, str) or owner not in CLIENTS:
            raise InputError(f"the owner of node {node} is {owner!r:.60}; choose 'alice' or 'oscar'")
    his = {node for node, owner in given.items() if owner == "oscar"}
    for role, nodes in (("input", inputs), ("output", outputs)):
        for node in nodes:
            if node in his:
                raise InputError(f"node {node} cannot be Oscar's: it is an {role}, and those are Alice's")
    return {node: "oscar" if node in his else "alice" for node in names}


def read_open_nodes(
    open_nodes: Iterable[Any], names: NodeNames, inputs: tuple[Node, ...], radians: Mapping[Node, float]
) -> dict[Node, float]:
    """Each open node's angle, as an exact multiple of π/2."""
    exact = {}
    for node in names.find_all(open_nodes, "open_nodes"):
        if node in inputs:
            raise InputError(f"node {node} cannot be open: it is an input, which Alice must send")
        nearest = round(radians[node] / (math.pi / 2)) * (math.pi / 2)
        if abs(radians[node] - nearest) > _PAULI_TOLERANCE:
            raise InputError(f"node {node} cannot be open: its angle, {radians[node]:.7g}, is no multiple of π/2")
        exact[node] = nearest
    return exact


def read_flow(flow: Mapping[Any, Any], names: NodeNames) -> dict[Node, frozenset[Node]]:
    """Each node's correcting set. In a causal flow the user gives its one member."""
    correcting_sets = {}
    for node, value in _by_name(flow, names, "flow").items():
        # A tuple may be one node or several, so the graph decides.
        is_one_node = isinstance(value, str) or not isinstance(value, Iterable) or value in names
        correcting_sets[node] = frozenset(names.find_all([value] if is_one_node else value, "flow"))
    return correcting_sets
