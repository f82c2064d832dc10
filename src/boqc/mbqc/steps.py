"""When Bob receives each qubit and makes each edge. A schedule follows from the public part alone."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from boqc.mbqc.program import Public
from boqc.mbqc.wiring import grouped
from boqc.util.errors import InputError

ScheduleName = Literal["lazy", "block", "whole"]
BuildStep = tuple[tuple[int, ...], tuple[tuple[int, int], ...], int]
"""The qubits to deliver, the edges to make, and then the node to measure. Nodes are positions in the order."""


def build_steps(public: Public, name: ScheduleName = "lazy") -> Sequence[BuildStep]:
    """Before the first measurement in a group of nodes, build all of the graph that touches the group."""
    count, tails, heads = public.wiring
    opening = np.arange(count)  # for each node, the first of its group
    match name:
        case "lazy":
            pass
        case "block":
            for group in ([public.position[node] for node in block.nodes] for block in public.blocks):
                opening[group] = min(group, default=0)
        case "whole":
            opening[:] = 0
        case _:
            raise InputError(f"unknown schedule {name!r}; choose lazy, block or whole")
    arriving = opening.copy()
    np.minimum.at(arriving, tails, opening[heads])
    tails, heads = tails[tails < heads], heads[tails < heads]
    joining = np.minimum(opening[tails], opening[heads])
    nodes = np.argsort(arriving, kind="stable")
    edges = np.argsort(joining, kind="stable")
    pairs = zip(tails[edges].tolist(), heads[edges].tolist(), strict=True)
    deliveries = grouped(arriving[nodes], nodes.tolist(), count)
    entanglements = grouped(joining[edges], pairs, count)
    return tuple(zip(deliveries, entanglements, range(count), strict=True))
