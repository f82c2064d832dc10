"""The best classical searcher. She may query any index, even outside the database, and sees all that comes back."""

from functools import cache, lru_cache

import numpy as np

from boqc.mbqc.angles import to_radians
from boqc.mbqc.graph import Node
from boqc.mbqc.matrices import HADAMARD, Complex
from boqc.mbqc.program import Block, Oracle, Program

# Beyond these, searches are constructed, and their oracles mark one index alone.
_MOST_ENTRIES = 16
_MOST_WIRES = 6
_ALIKE = 0.05


def classical_success(program: Program) -> float | None:
    if program.oscar.rule != "phase":  # under the free rule an oracle may hand over more than a phase
        return None
    public = program.public
    entries = program.alice.entries or max(program.entries) + 1
    calls = [k for k, block in enumerate(public.blocks) if block.owner == "oscar"]
    if (
        entries > _MOST_ENTRIES
        or calls[:1] in ([], [0])
        or len(public.outputs) > _MOST_WIRES
        or program.oscar.parameters
    ):
        return min(1.0, (len(calls) + 1) / entries)
    oracles = [program.oracle(entry) for entry in program.entries]
    # For each call and index, what comes back under each oracle.
    replies = np.concatenate([np.stack([_replies(program, oracle, k) for oracle in oracles], axis=1) for k in calls])
    if len(oracles) < entries:  # then count on two answers to each query, if these oracles answer beyond their marks
        marks = np.zeros(replies.shape[1:], bool)
        unmoved = np.tile(np.eye(replies.shape[2]), (len(calls), 1))
        for k, oracle in enumerate(oracles):
            marks[k, list(oracle.marks or oracle.accepts or ())] = True
        tells_more = ((abs(replies - unmoved[:, None]).max(axis=2) > _ALIKE) & ~np.tile(marks.T, (len(calls), 1))).any()
        return min(1.0, (2 ** len(calls) if tells_more else len(calls) + 1) / entries)
    splits = {tuple((abs(row[:, None] - row).max(axis=2) < _ALIKE).argmax(axis=1).tolist()) for row in replies}

    @cache
    def told_apart(left: tuple[int, ...], queries: int) -> int:
        if not queries or len(left) == 1:
            return 1
        return max(
            sum(
                told_apart(tuple(k for k in left if split[k] == reply), queries - 1)
                for reply in {split[k] for k in left}
            )
            for split in splits
        )

    return told_apart(tuple(range(entries)), len(calls)) / entries


def _replies(program: Program, oracle: Oracle, k: int) -> Complex:
    """A row for each index, with the phase that leaves the database's unmarked ones alone."""
    public = program.public
    angles = tuple(float(to_radians(oracle.angles[str(node)], public.angle_bits)) for node in public.blocks[k].nodes)
    rows = _block_map(public.blocks[k - 1], public.blocks[k], angles)
    marks = oracle.marks or oracle.accepts or ()
    unmarked = next((index for index in program.alice.database or range(len(rows)) if index not in marks), 0)
    return np.asarray(rows * np.exp(-1j * np.angle(rows[unmarked, unmarked])))


@lru_cache(maxsize=1024)
def _block_map(before: Block, block: Block, angles: tuple[float, ...]) -> Complex:
    """Row k is what the block makes of index k, on the branch of outcomes 0."""
    held = list(before.outputs)
    state = np.eye(2 ** len(held), dtype=complex).reshape(-1, *[2] * len(held))
    edges = list(block.edges)

    def framed(state: Complex, nodes: tuple[Node, ...]) -> Complex:
        for axis in (held.index(node) + 1 for node in nodes):
            state = np.moveaxis(np.tensordot(HADAMARD, state, (1, axis)), 0, axis)
        return state

    state = framed(state, before.hadamard)
    for node, angle in (*zip(block.nodes, angles, strict=True), *((node, None) for node in block.outputs)):
        own = [edge for edge in edges if node in edge]
        edges = [edge for edge in edges if node not in edge]
        for new in dict.fromkeys(other for edge in [(node,), *own] for other in edge if other not in held):
            state = np.stack([state, state], axis=-1)
            held = [*held, new]
        for edge in own:
            state[(slice(None), *(1 if other in edge else slice(None) for other in held))] *= -1
        if angle is not None:
            state = np.tensordot(state, [1, np.exp(-1j * angle)], (held.index(node) + 1, 0))
            held.remove(node)
    rows = (
        framed(state, block.hadamard)
        .transpose(0, *(held.index(node) + 1 for node in block.outputs))
        .reshape(len(state), -1)
    )
    return np.asarray(rows / np.linalg.norm(rows[0]))
