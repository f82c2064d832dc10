"""Cutting a graph into the clients' turns."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from boqc.mbqc.graph import Edge, Node
from boqc.mbqc.program import Block, Owner


def blocks_of(
    order: Sequence[Node], edges: Iterable[Edge], owners: Mapping[Node, Owner], outputs: tuple[Node, ...]
) -> tuple[Block, ...]:
    """A block for each run of nodes with one owner. The last block takes the outputs, wherever the order has them."""
    is_output = set(outputs)
    inner = [node for node in order if node not in is_output]
    turns = [(owner, tuple(nodes)) for owner, nodes in groupby([*inner, *outputs], owners.__getitem__)]
    turn_of = {node: turn for turn, (_, nodes) in enumerate(turns) for node in nodes}

    edges_of: list[list[Edge]] = [[] for _ in turns]
    for a, b in edges:  # an edge must be made before either end is measured
        edges_of[min(turn_of[a], turn_of[b])].append((a, b))

    blocks = []
    passed_on: tuple[Node, ...] = ()
    for turn, (owner, nodes) in enumerate(turns):
        touched = dict.fromkeys([*passed_on, *(node for edge in edges_of[turn] for node in edge)])
        is_last = turn == len(turns) - 1
        passed_on = outputs if is_last else tuple(node for node in touched if turn_of[node] > turn)
        blocks.append(Block(owner, nodes, tuple(edges_of[turn]), passed_on))
    return tuple(blocks)
