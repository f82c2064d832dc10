"""Graph rewrites that remove nodes with Pauli angles: local complementation and pivoting (Duncan et al. 2020).

The graph must stay the same for all oracles, and each block must keep its map. So a node goes only if its angle is
of the same Pauli kind for every entry, and its own block measures all its neighbours.
"""

from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

from msgspec.structs import replace

from boqc.mbqc.flow import FlowError, find_generalised_flow
from boqc.mbqc.graph import Edge, Node, OpenGraph
from boqc.mbqc.program import Owner, Program

AngleTable = dict[str, int]


class Rewrite(NamedTuple):
    """A change to one block. There is one table of new angles for Alice, or one for each of Oscar's oracles."""

    removed: set[Node]
    toggled: list[Edge]
    tables: list[AngleTable]


def rewritten(program: Program, max_live: int) -> Program:
    """Remove nodes for as long as a flow remains and at most `max_live` qubits are live."""
    while True:
        allowed = (each for each in _one_rewrite_away(program) if each.public.live_qubits <= max_live)
        smaller = next(allowed, None)
        if smaller is None:
            return program
        program = smaller


def _one_rewrite_away(program: Program) -> Iterator[Program]:
    """The smaller programs that one rewrite gives, and that still have a flow."""
    public = program.public
    for number, block in enumerate(public.blocks):
        arriving = set(public.inputs)
        if number > 0:
            arriving.update(public.blocks[number - 1].outputs)
        graph = OpenGraph.from_edges({*block.nodes, *block.outputs}, block.edges, arriving, block.outputs)
        measured = set(block.nodes)
        boundary = {*arriving, *block.outputs}
        inner = [node for node in block.nodes if node not in boundary and graph.neighbours[node] <= measured]
        if block.owner == "alice":
            tables = [program.alice.angles]
        else:
            tables = [oracle.angles for oracle in program.oscar.oracles]
        whole_turn = 1 << public.angle_bits
        for rewrite in _local_complementations(graph, inner, tables, whole_turn):
            yield from _applied(rewrite, program, number, arriving)
        for rewrite in _pivots(graph, inner, tables, whole_turn):
            yield from _applied(rewrite, program, number, arriving)


def _applied(rewrite: Rewrite, program: Program, number: int, arriving: set[Node]) -> Iterator[Program]:
    """The program with the block of this number rewritten, in each order tried that has a flow."""
    public = program.public
    block = public.blocks[number]
    removed = rewrite.removed
    nodes = [node for node in dict.fromkeys((*block.nodes, *block.outputs)) if node not in removed]
    toggles = [edge for edge in (*block.edges, *rewrite.toggled) if removed.isdisjoint(edge)]
    graph = OpenGraph.from_edges(nodes, toggles, arriving, block.outputs)  # an edge that stands twice cancels
    edges = tuple((a, b) for a, b in combinations(nodes, 2) if b in graph.neighbours[a])
    measured = tuple(node for node in block.nodes if node not in removed)
    blocks = (*public.blocks[:number], replace(block, nodes=measured, edges=edges), *public.blocks[number + 1 :])
    with_new_angles = _with_angles(program, block.owner, rewrite.tables)
    for order in _orders(public.order, removed, set(measured), graph):
        candidate = replace(with_new_angles, public=replace(public, blocks=blocks, order=order))
        try:
            _ = candidate.public.flow
        except FlowError:
            continue
        yield candidate


def _with_angles(program: Program, owner: Owner, tables: list[AngleTable]) -> Program:
    if owner == "alice":
        return replace(program, alice=replace(program.alice, angles=tables[0]))
    pairs = zip(program.oscar.oracles, tables, strict=True)
    oracles = tuple(replace(oracle, angles=table) for oracle, table in pairs)
    return replace(program, oscar=replace(program.oscar, oracles=oracles))


def _orders(old: tuple[Node, ...], removed: set[Node], own: set[Node], block: OpenGraph) -> Iterator[tuple[Node, ...]]:
    """The old order, and the same with the block's `own` nodes in the order of its new flow."""
    order = tuple(node for node in old if node not in removed)
    yield order
    try:
        reordered = (node for node in find_generalised_flow(block).order if node in own)
    except FlowError:
        return
    yield tuple(next(reordered) if node in own else node for node in order)


def _local_complementations(
    graph: OpenGraph, inner: list[Node], tables: list[AngleTable], whole_turn: int
) -> Iterator[Rewrite]:
    """A node at ±π/2 goes. The edges between its neighbours are toggled, and its angle is taken from theirs."""
    if whole_turn < 4:
        return
    half_turn = whole_turn // 2
    quarter_turn = whole_turn // 4
    for node in inner:
        if any(table[str(node)] % half_turn != quarter_turn for table in tables):
            continue
        neighbours = graph.neighbours[node]
        new_tables = []
        for table in tables:
            shifts = dict.fromkeys(neighbours, -table[str(node)])
            new_tables.append(_shifted(table, {node}, shifts, whole_turn))
        yield Rewrite({node}, list(combinations(neighbours, 2)), new_tables)


def _pivots(graph: OpenGraph, inner: list[Node], tables: list[AngleTable], whole_turn: int) -> Iterator[Rewrite]:
    """Two neighbours at 0 or π go. The edges from the neighbours of one to those of the other are toggled."""
    half_turn = whole_turn // 2

    def is_at_zero_or_pi(node: Node) -> bool:
        return all(table[str(node)] % half_turn == 0 for table in tables)

    for u, v in combinations(filter(is_at_zero_or_pi, inner), 2):
        if v not in graph.neighbours[u]:
            continue
        of_u = graph.neighbours[u] - {v}
        of_v = graph.neighbours[v] - {u}
        new_tables = []
        for table in tables:
            shifts = dict.fromkeys(of_u, table[str(v)]) | dict.fromkeys(of_v, table[str(u)])
            for common in of_u & of_v:
                shifts[common] = table[str(u)] + table[str(v)] + half_turn
            new_tables.append(_shifted(table, {u, v}, shifts, whole_turn))
        yield Rewrite({u, v}, [(a, b) for a, b in product(of_u, of_v) if a != b], new_tables)


def _shifted(table: AngleTable, removed: set[Node], shifts: dict[Node, int], whole_turn: int) -> AngleTable:
    """The table without the removed nodes, and with the shifts added to its angles."""
    gone = {str(node) for node in removed}
    added = {str(node): shift for node, shift in shifts.items()}
    return {node: (angle + added.get(node, 0)) % whole_turn for node, angle in table.items() if node not in gone}
