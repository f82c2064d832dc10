"""The steps in which Bob builds the graph: which qubits arrive, and which edges he makes, before each measurement.

The paper's Section 3.1 has three schedules, and they follow from the public part alone:

    whole  all of the graph before the first measurement, as in plain BOQC
    block  one block of Alice's or Oscar's at a time, as in optimised BOQC
    lazy   only the node that is measured next and its neighbours, which takes the fewest qubits
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from boqc.mbqc.program import Public
from boqc.mbqc.wiring import Positions, grouped
from boqc.util.errors import InputError

ScheduleName = Literal["lazy", "block", "whole"]
BuildStep = tuple[tuple[int, ...], tuple[tuple[int, int], ...], int]
"""The qubits that arrive, the edges to make, and then the node to measure. Nodes are positions in the order."""


def build_steps(public: Public, name: ScheduleName = "lazy") -> Sequence[BuildStep]:
    """A step for each node. Before the first measurement in a group of nodes, all that touches the group is built."""
    count, tails, heads = public.wiring
    group_start = _group_starts(public, name)

    step_of_node = group_start.copy()
    np.minimum.at(step_of_node, tails, group_start[heads])
    nodes = np.argsort(step_of_node, kind="stable")
    arrivals = grouped(step_of_node[nodes], nodes.tolist(), count)

    earlier = tails[tails < heads]
    later = heads[tails < heads]
    step_of_edge = np.minimum(group_start[earlier], group_start[later])
    edges = np.argsort(step_of_edge, kind="stable")
    pairs = zip(earlier[edges].tolist(), later[edges].tolist(), strict=True)
    return tuple(zip(arrivals, grouped(step_of_edge[edges], pairs, count), range(count), strict=True))


def _group_starts(public: Public, name: ScheduleName) -> Positions:
    """For each node, the first node of its group."""
    starts = np.arange(len(public.order))
    if name == "whole":
        starts[:] = 0
    elif name == "block":
        for block in public.blocks:
            group = [public.position[node] for node in block.nodes]
            starts[group] = min(group, default=0)
    elif name != "lazy":
        raise InputError(f"unknown schedule {name!r}; choose lazy, block or whole")
    return starts
