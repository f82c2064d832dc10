"""Graph rewrites that remove nodes with Pauli angles: local complementation and pivoting (Duncan et al. 2020).

The graph must stay the same for all oracles, and each block must keep its map. So a node goes only if its angle is
of the same Pauli kind for every entry, and its own block measures all its neighbours.
"""

from collections.abc import Iterator
from itertools import combinations, product

from msgspec.structs import replace

from boqc.mbqc.flow import FlowError, find_generalised_flow
from boqc.mbqc.graph import Edge, Node, OpenGraph
from boqc.mbqc.program import Program

AngleTable = dict[str, int]
Rewrite = tuple[set[Node], list[Edge], list[AngleTable]]
"""The nodes removed, the edges toggled, and the owner's new angles for each oracle."""


def rewritten(program: Program, max_live: int) -> Program:
    """Remove nodes for as long as a flow remains and at most `max_live` qubits are live."""
    while smaller := next((p for p in _neighbours(program) if p.public.live_qubits <= max_live), None):
        program = smaller
    return program


def _neighbours(program: Program) -> Iterator[Program]:
    public = program.public
    oracles = program.oscar.oracles
    for k, block in enumerate(public.blocks):
        arriving = {*(public.blocks[k - 1].outputs if k else ()), *public.inputs}
        graph = OpenGraph.from_edges({*block.nodes, *block.outputs}, block.edges, arriving, block.outputs)
        tables = [program.alice.angles] if block.owner == "alice" else [oracle.angles for oracle in oracles]
        free = [
            v for v in block.nodes if v not in {*arriving, *block.outputs} and graph.neighbours[v] <= {*block.nodes}
        ]
        for removed, toggled, changed in _rewrites(graph, free, tables, 1 << public.angle_bits):
            nodes = [node for node in dict.fromkeys((*block.nodes, *block.outputs)) if node not in removed]
            edges = [edge for edge in (*block.edges, *toggled) if removed.isdisjoint(edge)]
            smaller = OpenGraph.from_edges(nodes, edges, arriving, block.outputs)
            kept = tuple((a, b) for a, b in combinations(nodes, 2) if b in smaller.neighbours[a])
            new_block = replace(block, nodes=tuple(node for node in block.nodes if node not in removed), edges=kept)
            blocks = (*public.blocks[:k], new_block, *public.blocks[k + 1 :])
            for order in _orders(public.order, removed, set(new_block.nodes), smaller):
                candidate = replace(program, public=replace(public, blocks=blocks, order=order))
                if block.owner == "alice":
                    candidate = replace(candidate, alice=replace(program.alice, angles=changed[0]))
                else:
                    played = tuple(replace(o, angles=table) for o, table in zip(oracles, changed, strict=True))
                    candidate = replace(candidate, oscar=replace(program.oscar, oracles=played))
                try:
                    _ = candidate.public.flow
                except FlowError:
                    continue
                yield candidate


def _orders(old: tuple[Node, ...], removed: set[Node], own: set[Node], block: OpenGraph) -> Iterator[tuple[Node, ...]]:
    """The old order, and the same with the block's nodes in the order of its new flow."""
    order = tuple(node for node in old if node not in removed)
    yield order
    try:
        reordered = (node for node in find_generalised_flow(block).order if node in own)
    except FlowError:
        return
    yield tuple(next(reordered) if node in own else node for node in order)


def _rewrites(graph: OpenGraph, free: list[Node], tables: list[AngleTable], grid: int) -> Iterator[Rewrite]:
    half = grid // 2

    def shifted(table: AngleTable, removed: set[Node], shifts: dict[Node, int]) -> AngleTable:
        gone = set(map(str, removed))
        moved = {str(node): shift for node, shift in shifts.items()}
        return {node: (angle + moved.get(node, 0)) % grid for node, angle in table.items() if node not in gone}

    for v in free:
        if grid >= 4 and all(table[str(v)] % half == half // 2 for table in tables):
            near = graph.neighbours[v]
            yield {v}, list(combinations(near, 2)), [shifted(t, {v}, dict.fromkeys(near, -t[str(v)])) for t in tables]
    for u, v in combinations([v for v in free if all(table[str(v)] % half == 0 for table in tables)], 2):
        if v in graph.neighbours[u]:
            of_u = graph.neighbours[u] - {v}
            of_v = graph.neighbours[v] - {u}
            toggled = [(a, b) for a, b in product(of_u, of_v) if a != b]
            shifts = [
                {w: t[str(v)] * (w in of_u) + t[str(u)] * (w in of_v) + half * (w in of_u & of_v) for w in of_u | of_v}
                for t in tables
            ]
            yield {u, v}, toggled, [shifted(t, {u, v}, shift) for t, shift in zip(tables, shifts, strict=True)]
