"""The paper's two patterns: as printed, refitted, and beside our smallest."""

import random
from functools import cache
from itertools import groupby
from typing import Any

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
    """Build the pattern of 10 or 97 nodes with its printed angles. Each wire starts in |0⟩."""
    printed = paper_figures(f"pattern_{nodes}_nodes")
    order = tuple(range(1, nodes + 1))
    inputs = tuple(sorted(wire[0] for wire in printed["wires"]))
    public = Public(printed["angle_bits"], order, _printed_blocks(printed), inputs)
    groups = printed["entries"]
    angles = printed["oscar_angles_by_marked_index"]
    oracles = tuple(Oracle(angles[str(group[0])], entry, tuple(group)) for entry, group in enumerate(groups))
    alice = AlicePart(printed["alice_angles"], tuple(index for group in groups for index in group))
    return Program(public, alice, OscarPart("free", oracles))


def _printed_blocks(printed: dict[str, Any]) -> tuple[Block, ...]:
    """Cut a pattern into blocks, which Alice and Oscar own in turn."""
    oscars_nodes = set(printed["oscar_nodes"])
    # Every wire changes hands between blocks, so its k-th stretch of one owner lies in block k.
    wires = []
    for wire in printed["wires"]:
        wires.append([list(stretch) for _, stretch in groupby(wire, lambda node: node in oscars_nodes)])
    blocks = []
    done: set[int] = set()
    for k, stretches in enumerate(zip(*wires, strict=True)):
        own = {node for stretch in stretches for node in stretch}
        is_last = k + 1 == len(wires[0])
        outputs = [wire[k][-1] if is_last else wire[k + 1][0] for wire in wires]
        edges = [(a, b) for a, b in printed["edges"] if {a, b} & own and not {a, b} & done]
        blocks.append(Block("oscar" if k % 2 else "alice", tuple(sorted(own)), tuple(edges), tuple(outputs)))
        done |= own
    return tuple(blocks)


def refitted_program(seed: int = 0) -> Program:
    """Keep the 97-node graph and order, and fit its angles afresh, block by block."""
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
    """List the nodes by block, then by wire, then along the wire."""
    nodes: list[Node] = []
    for word in block_words(public):
        wires = [word.carriers.index(a) for a, b in word.steps if a == b]
        nodes += [node for _, node in sorted(zip(wires, word.nodes, strict=True), key=lambda pair: pair[0])]
    return [*nodes, *public.outputs]


def _worst_success(program: Program) -> float:
    return min(success_probability(program, oracle) for oracle in program.oscar.oracles)


def patterns(refitted: Program) -> Comparison:
    """Compare the printed patterns' success, and their sizes with our smallest."""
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
