"""From a program back to words, so that the search can start from it."""

from collections.abc import Iterator, Sequence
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
from boqc.mbqc.program import Block, Program, Public
from boqc.mbqc.word import Step, word_matrix
from boqc.util.errors import InputError

_UNKNOWN = float("nan")  # the fitter draws such an angle at random
_RadiansByNode = dict[Node, float]


class Start(NamedTuple):
    """A goal, a shape that should solve it, and a guess at the angles of each of its problems."""

    goal: Goal
    shape: Shape
    guesses: list[list[float]]


class BlockWord(NamedTuple):
    """One block of a program as a word, with the frames in which its wires arrive and leave."""

    steps: tuple[Step, ...]
    nodes: list[Node]  # the node of each J
    carriers: tuple[int, ...]
    before: Frame
    after: Frame


def block_words(public: Public) -> Iterator[BlockWord]:
    """Each block as a word, without the final measurement. A wire is a path of successors in the block's flow."""
    arriving: tuple[Node, ...] = ()
    before: Frame = ()
    for number, block in enumerate(public.blocks):
        nodes = sorted({*block.nodes, *block.outputs}, key=lambda node: public.position[node])
        inputs = arriving or set(public.inputs) & set(nodes)
        graph = OpenGraph.from_edges(nodes, block.edges, inputs, block.outputs)
        try:
            flow = find_causal_flow(graph)
        except FlowError:
            raise InputError(f"block {number} does not lie on wires, so the minimiser cannot start from it") from None
        successor = {node: min(later, key=str) for node, later in flow.correcting_sets.items()}
        first_nodes = [node for node in nodes if node not in successor.values()]
        if number > 0 and set(first_nodes) != set(arriving):
            raise InputError(f"block {number} adds a wire, so the minimiser cannot start from it")
        wire_of = {node: wire for wire, node in enumerate(arriving or first_nodes)}
        if number == 0:  # an input starts in |0⟩, which is |+⟩ in the Hadamard frame
            before = tuple(wire_of[node] for node in first_nodes if node in public.inputs)
        measured = [node for node in flow.order if node in successor]
        for node in measured:
            wire_of[successor[node]] = wire_of[node]
        steps = _steps_of(block, graph, measured, successor, wire_of)
        carriers = tuple(wire_of[node] for node in block.outputs)
        after = tuple(place for place, node in enumerate(block.outputs) if node in block.hadamard)
        yield BlockWord(steps, measured, carriers, before, after)
        arriving = block.outputs
        before = after


def _steps_of(
    block: Block, graph: OpenGraph, measured: list[Node], successor: dict[Node, Node], wire_of: dict[Node, int]
) -> tuple[Step, ...]:
    """An edge to a node's successor is its J. Each of its other edges is a CZ, which comes before that."""
    steps: list[Step] = []
    done: set[Node] = set()
    for node in (*measured, *block.outputs):
        done.add(node)
        wire = wire_of[node]
        partners = graph.neighbours[node] - done - {successor.get(node)}
        steps += sorted((wire, wire_of[other]) for other in partners)
        if node in successor:
            steps.append((wire, wire))
    return tuple(steps)


def starting_points(program: Program, brief: Brief) -> list[Start]:
    """The goals that a program's blocks stand for, with their shapes and angles."""
    public = program.public
    database = tuple(sorted(program.alice.database or ()))
    oracles = [program.oracle(entry) for entry in program.entries]
    words = list(block_words(public))
    calls = len(words) // 2
    if [block.owner for block in public.blocks] != ["alice", *["oscar", "alice"] * calls]:
        raise InputError("its blocks do not alternate between Alice and Oscar")
    if not database or max(database).bit_length() != len(public.outputs):
        raise InputError("its alice.database does not use all of its wires")

    radians_by_entry = []
    for oracle in oracles:
        radians = to_radians(program.angles(oracle), public.angle_bits)
        radians_by_entry.append(dict(zip(public.order, radians, strict=True)))
    last = words[-1]
    outputs_by_wire = [public.outputs[last.carriers.index(wire)] for wire in range(len(last.carriers))]
    words[-1] = last._replace(nodes=last.nodes + outputs_by_wire, after=())

    if brief.rule == "phase":
        marks = []
        phases = []
        for word in words[1::2]:
            queries = [
                _marked(word, angles, database, oracle.marks or oracle.accepts or ())
                for oracle, angles in zip(oracles, radians_by_entry, strict=True)
            ]
            marks += [marked for marked, _ in queries]
            _, phase = queries[0]  # it is the same for all entries
            phases.append(phase)
        goal = JointAlice(database, brief.entries, calls, None)
        return [_joint_start(goal, words[::2], radians_by_entry[0], tuple(marks), phases)]

    starts = []
    for number, word in enumerate(words):
        block = _block_goal(number, len(words), database, word, brief)
        shape = Shape((word.steps,), (word.carriers,))
        guesses = [_angles_of(word, angles) for angles in radians_by_entry]
        if isinstance(block, FreeOracle):
            shape = shape._replace(groups=tuple(index_set(oracle.accepts or ()) for oracle in oracles))
        elif block.measures:
            guesses = [guesses[0]]
        else:
            guesses = [[*guesses[0], _UNKNOWN]]  # the last angle is the global phase
        starts.append(Start(block, shape, guesses))
    return starts


def _angles_of(word: BlockWord, radians: _RadiansByNode) -> list[float]:
    return [radians[node] for node in word.nodes]


def _block_goal(number: int, count: int, database: tuple[int, ...], word: BlockWord, brief: Brief) -> BlockGoal:
    """The goal that the block of this number among `count` has under the free rule."""
    if number % 2:
        return FreeOracle(database, word.before, word.after, brief.entries, brief.groups)
    if number == 0:
        return Preparation(database, word.before, word.after)
    if number == count - 1:
        return LastDiffusion(database, word.before, word.after)
    return Diffusion(database, word.before, word.after)


def _between_hadamards(
    word: BlockWord, radians: _RadiansByNode, turned_before: Sequence[int]
) -> tuple[tuple[Step, ...], list[float]]:
    """The word's steps and angles, with Hadamards first on these wires, and last on those that leave in that frame."""
    turned_after = [word.carriers[output] for output in word.after]
    head = [(wire, wire) for wire in turned_before]
    tail = [(wire, wire) for wire in turned_after]
    angles = [0.0] * len(head) + _angles_of(word, radians) + [0.0] * len(tail)
    return (*head, *word.steps, *tail), angles


def _marked(
    word: BlockWord, radians: _RadiansByNode, database: tuple[int, ...], marks: tuple[int, ...]
) -> tuple[int, float]:
    """The bit set of those of an entry's marks to which a query gives a phase e^{−i·angle}, and that angle."""
    steps, angles = _between_hadamards(word, radians, word.before)
    diagonal = np.diag(word_matrix(steps, angles, word.carriers))
    unmarked = next(diagonal[index] for index in database if index not in marks)
    marked = [index for index in marks if abs(diagonal[index] - unmarked) > 0.1] or marks
    return index_set(marked), float(np.angle(unmarked / diagonal[marked[0]]))


def _joint_start(
    goal: JointAlice, words: list[BlockWord], radians: _RadiansByNode, marks: tuple[int, ...], phases: list[float]
) -> Start:
    """Alice's words, with Hadamards added so that they meet the frames of our own queries."""
    all_steps = []
    all_angles = list(phases)
    for number, word in enumerate(words):
        # At the start no wire is in the Hadamard frame, and after one of our queries all are.
        arriving_frame = set() if number == 0 else set(range(goal.wires))
        turned = sorted(arriving_frame ^ set(word.before))
        steps, angles = _between_hadamards(word, radians, turned)
        all_steps.append(steps)
        all_angles += angles
    shape = Shape(tuple(all_steps), tuple(word.carriers for word in words), marks)
    return Start(goal, shape, [all_angles])
