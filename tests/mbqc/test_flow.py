import numpy as np
import pytest
from support import graphix_graph, random_graph

from boqc.mbqc.flow import FlowError, find_causal_flow, find_generalised_flow, flow_for_order
from boqc.mbqc.graph import OpenGraph


def found(finder, graph):
    try:
        return finder(graph)
    except FlowError:
        return None


def assert_valid(flow):
    rank = {node: k for k, node in enumerate(flow.order)}
    assert rank.keys() == flow.graph.neighbours.keys()
    for node in rank.keys() - flow.graph.outputs:
        assert node in flow.graph.odd_neighbourhood(flow.x_corrections(node))
        assert not flow.x_corrections(node) & flow.graph.inputs
        assert all(rank[other] > rank[node] for other in flow.x_corrections(node) | flow.z_corrections(node))


def test_flows_exist_exactly_when_graphix_finds_them():
    rng, kinds = np.random.default_rng(1), set()
    for _ in range(400):
        graph, _ = random_graph(rng, inputs=int(rng.integers(4)))
        causal, general, theirs = (
            found(find_causal_flow, graph),
            found(find_generalised_flow, graph),
            graphix_graph(graph),
        )
        assert (causal is None) == (theirs.to_causalflow_or_none() is None)
        assert (general is None) == (theirs.to_gflow_or_none() is None)
        kinds.add((causal is None, general is None))
        for flow in filter(None, (causal, general)):
            assert_valid(flow)
            assert_valid(flow_for_order(graph, flow.order))
    assert len(kinds) == 3


def test_an_order_against_the_flow_names_the_node():
    line = OpenGraph.from_edges([1, 2, 3], [(1, 2), (2, 3)], [1], [3])
    with pytest.raises(FlowError, match="node 1"):
        flow_for_order(line, [2, 1, 3])
