"""From a program back to words, so that the search can start from it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from boqc.compiler.minimizer.designs import Brief
from boqc.compiler.minimizer.goals import (
    BlockGoal,
    Diffusion,
    Frame,
    FreeOracle,
    Goal,
    JointAlice,
    LastDiffusion,
    Preparation,
)
from boqc.compiler.minimizer.shapes import Shape
from boqc.compiler.synthesis.fitter import index_set
from boqc.mbqc.angles import to_radians
from boqc.mbqc.flow import FlowError, find_causal_flow
from boqc.mbqc.graph import Node, OpenGraph
from boqc.mbqc.program import Program, Public
from boqc.mbqc.word import Step, word_matrix
from boqc.util.errors import InputError

Start = tuple[Goal, Shape, list[list[float]]]
_UNKNOWN = float("nan")


class BlockWord(NamedTuple):
    steps: tuple[Step, ...]
    nodes: list[Node]  # the node of each J
    carriers: tuple[int, ...]
    before: Frame
    after: Frame


def block_words(public: Public) -> Iterator[BlockWord]:
    """Each block as a word, without the final measurement."""
    arriving = tuple[Node, ...]()
    before = tuple[int, ...]()
    for k, block in enumerate(public.blocks):
        nodes = sorted({*block.nodes, *block.outputs}, key=public.position.__getitem__)
        graph = OpenGraph.from_edges(nodes, block.edges, arriving or set(public.inputs) & set(nodes), block.outputs)
        try:
            flow = find_causal_flow(graph)
        except FlowError:
            raise InputError(f"block {k} does not lie on wires, so the minimiser cannot start from it") from None
        successor = {node: min(later, key=str) for node, later in flow.correcting_sets.items()}
        starts = [node for node in nodes if node not in successor.values()]
        if k and set(starts) != set(arriving):
            raise InputError(f"block {k} adds a wire, so the minimiser cannot start from it")
        wire = {node: place for place, node in enumerate(arriving or starts)}
        before = before if k else tuple(wire[node] for node in starts if node in public.inputs)
        inner = [node for node in flow.order if node in successor]
        steps = list[Step]()
        done = set[Node]()
        for node in (*inner, *block.outputs):
            done.add(node)
            partners = graph.neighbours[node] - done - {successor.get(node)}
            steps += sorted((wire[node], wire[other]) for other in partners)
            if node in successor:
                wire[successor[node]] = wire[node]
                steps.append((wire[node], wire[node]))
        after = tuple(place for place, node in enumerate(block.outputs) if node in block.hadamard)
        yield BlockWord(tuple(steps), inner, tuple(wire[node] for node in block.outputs), before, after)
        arriving = block.outputs
        before = after


def starting_points(program: Program, brief: Brief) -> list[Start]:
    """The goals that a program's blocks stand for, with their shapes and angles."""
    public = program.public
    database = tuple(sorted(program.alice.database or ()))
    oracles = [program.oracle(entry) for entry in program.entries]
    words = list(block_words(public))
    if [block.owner for block in public.blocks] != ["alice", *["oscar", "alice"] * (len(words) // 2)]:
        raise InputError("its blocks do not alternate between Alice and Oscar")
    if not database or max(database).bit_length() != len(public.outputs):
        raise InputError("its alice.database does not use all of its wires")
    radians = [dict(zip(public.order, to_radians(program.angles(o), public.angle_bits), strict=True)) for o in oracles]
    last = words[-1]
    measured = [public.outputs[last.carriers.index(wire)] for wire in range(len(last.carriers))]
    words[-1] = last._replace(nodes=last.nodes + measured, after=())
    if brief.rule == "phase":
        goal = JointAlice(database, brief.entries, len(words) // 2, None)
        queries = [
            _marked(word, angles, database, oracle.marks or oracle.accepts or ())
            for word in words[1::2]
            for oracle, angles in zip(oracles, radians, strict=True)
        ]
        marks, phases = zip(*queries, strict=True)
        return [_joint_start(goal, words[::2], radians[0], marks, phases[:: len(oracles)])]
    starts: list[Start] = []
    for k, word in enumerate(words):
        shape = Shape((word.steps,), (word.carriers,))
        block = _block_goal(k, len(words), database, word, brief)
        guesses = [[angles[node] for node in word.nodes] for angles in radians]
        if isinstance(block, FreeOracle):
            starts.append((block, shape._replace(groups=tuple(index_set(o.accepts or ()) for o in oracles)), guesses))
        else:
            starts.append((block, shape, [guesses[0] + [_UNKNOWN] * (not block.measures)]))
    return starts


def _block_goal(k: int, count: int, database: tuple[int, ...], word: BlockWord, brief: Brief) -> BlockGoal:
    if k % 2:
        return FreeOracle(database, word.before, word.after, brief.entries, brief.groups)
    kind = Preparation if k == 0 else LastDiffusion if k == count - 1 else Diffusion
    return kind(database, word.before, word.after)


def _marked(
    word: BlockWord, radians: dict[Node, float], database: tuple[int, ...], marks: tuple[int, ...]
) -> tuple[int, float]:
    """Those of an entry's marks to which a query gives a phase e^{−i·angle}, and that angle."""
    into, out_of = (
        [(wire, wire) for wire in wires] for wires in (word.before, map(word.carriers.__getitem__, word.after))
    )
    angles = [0.0] * len(into) + [radians[node] for node in word.nodes] + [0.0] * len(out_of)
    diagonal = np.diag(word_matrix([*into, *word.steps, *out_of], angles, word.carriers))
    plain = next(diagonal[index] for index in database if index not in marks)
    marked = [index for index in marks if abs(diagonal[index] - plain) > 0.1] or marks
    return index_set(marked), float(np.angle(plain / diagonal[marked[0]]))


def _joint_start(
    goal: JointAlice,
    words: list[BlockWord],
    radians: dict[Node, float],
    marks: tuple[int, ...],
    phases: tuple[float, ...],
) -> Start:
    """Alice's words, with Hadamards added so that they meet our own queries' frames."""
    steps = []
    angles = list(phases)
    for k, word in enumerate(words):
        head = [wire for wire in range(goal.wires) if (wire in word.before) == (k == 0)]
        tail = [word.carriers[wire] for wire in word.after]
        steps.append((*((w, w) for w in head), *word.steps, *((w, w) for w in tail)))
        angles += [0.0] * len(head) + [radians[node] for node in word.nodes] + [0.0] * len(tail)
    return goal, Shape(tuple(steps), tuple(word.carriers for word in words), marks), [angles]
