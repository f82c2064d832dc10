"""The paper's two patterns: as printed, refitted, and beside our smallest."""

import random
from functools import cache
from itertools import groupby

from boqc.api.paper.comparison import Comparison, fewer, near, paper_figures
from boqc.compiler.minimizer.annealing import Annealer
from boqc.compiler.minimizer.assembly import FINEST_BITS, assemble
from boqc.compiler.minimizer.designs import Brief
from boqc.compiler.minimizer.reading import block_words, starting_points
from boqc.compiler.search.design import compile_search
from boqc.mbqc.graph import Node
from boqc.mbqc.ideal import success_probability
from boqc.mbqc.program import AlicePart, Block, Oracle, OscarPart, Program, Public
from boqc.util.errors import BoqcError

_REFIT_STARTS = 2048


@cache
def printed_program(nodes: int) -> Program:
    """The pattern of 10 or 97 nodes with its printed angles. Each wire starts in |0⟩."""
    printed = paper_figures(f"pattern_{nodes}_nodes")
    wires = printed["wires"]
    oscars = set(printed["oscar_nodes"])
    # A wire changes hands between its blocks, so each wire is cut into the same runs of owners.
    runs = [[list(run) for _, run in groupby(wire, oscars.__contains__)] for wire in wires]
    blocks: list[Block] = []
    for k, parts in enumerate(zip(*runs, strict=True)):
        own = sorted(node for part in parts for node in part)
        outputs = [run[k + 1][0] if k + 1 < len(run) else run[k][-1] for run in runs]
        done = {node for block in blocks for node in block.nodes}
        edges = [(a, b) for a, b in printed["edges"] if {a, b} & set(own) and not {a, b} & done]
        blocks.append(Block("oscar" if k % 2 else "alice", tuple(own), tuple(edges), tuple(outputs)))
    order = tuple(range(1, nodes + 1))
    inputs = tuple(sorted(wire[0] for wire in wires))
    groups = printed["entries"]
    angles = printed["oscar_angles_by_marked_index"]
    oracles = tuple(Oracle(angles[str(group[0])], entry, tuple(group)) for entry, group in enumerate(groups))
    alice = AlicePart(printed["alice_angles"], tuple(index for group in groups for index in group))
    return Program(Public(printed["angle_bits"], order, tuple(blocks), inputs), alice, OscarPart("free", oracles))


def refitted_program(seed: int = 0) -> Program:
    """The 97-node graph and order, with angles fitted afresh, block by block."""
    printed = printed_program(97)
    rng = random.Random(seed)
    public = printed.public
    groups = tuple(oracle.accepts or () for oracle in printed.oscar.oracles)
    starts = starting_points(printed, Brief(5, "free", printed.alice.database, groups))
    goals = [goal for goal, _, _ in starts]
    solutions = {
        goal: Annealer(goal, rng.getrandbits(62)).score(shape, None, _REFIT_STARTS) for goal, shape, _ in starts
    }
    fitted = assemble(goals, solutions, seed, coarsest=FINEST_BITS)
    if fitted is None:
        errors = ", ".join(f"{type(goal).__name__} {solution.error:.1e}" for goal, solution in solutions.items())
        raise BoqcError(f"the 97-node graph did not refit; the blocks' errors are {errors}")
    # The fitted program numbers its nodes afresh; a node is known by its block, its wire and its place on the wire.
    theirs = dict(zip(_nodes_by_wire(fitted.public), _nodes_by_wire(public), strict=True))

    def renamed(angles: dict[str, int]) -> dict[str, int]:
        return {str(node): angle for node, angle in sorted((theirs[int(old)], angle) for old, angle in angles.items())}

    oracles = tuple(Oracle(renamed(oracle.angles), oracle.entry, oracle.accepts) for oracle in fitted.oscar.oracles)
    alice = AlicePart(renamed(fitted.alice.angles), printed.alice.database)
    return Program(public, alice, OscarPart("free", oracles), (f"boqc reproduce patterns --seed {seed} -o FILE",))


def _nodes_by_wire(public: Public) -> list[Node]:
    nodes: list[Node] = []
    for word in block_words(public):
        wires = [word.carriers.index(a) for a, b in word.steps if a == b]
        nodes += [node for _, node in sorted(zip(wires, word.nodes, strict=True), key=lambda pair: pair[0])]
    return [*nodes, *public.outputs]


def _worst_success(program: Program) -> float:
    return min(success_probability(program, oracle) for oracle in program.oscar.oracles)


def patterns(refitted: Program) -> Comparison:
    rows = [
        near("10 nodes: worst success, the printed angles", 1, _worst_success(printed_program(10)), 1e-4),
        near("97 nodes: worst success, the printed angles", 1, _worst_success(printed_program(97)), 1e-4),
        near("97 nodes: worst success, refitted to 10 bits", 1, _worst_success(refitted), 1e-4, 6),
    ]
    for entries, nodes in ((4, 10), (5, 97)):
        paper = printed_program(nodes).public.sizes()
        for rule in ("free", "phase"):
            ours = compile_search(entries, rule=rule).public.sizes()
            rows += [
                fewer(f"{entries} entries, {rule}: {size}", paper[size], ours[size])
                for size in ("nodes", "edges", "live_qubits")
            ]
    return Comparison("Patterns", rows, ("Our smallest are the smallest found. The free rule is the paper's own.",))
