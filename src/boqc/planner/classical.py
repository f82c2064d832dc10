"""The success of the best classical searcher, against which a quantum search is measured.

She makes as many queries to the same oracle, each with one index. She may ask for any index, even outside the database,
and sees all that comes back. An oracle that does more than mark its entry can therefore tell her more than yes or no.
"""

from functools import cache, lru_cache
from itertools import chain

import numpy as np

from boqc.mbqc.angles import to_radians
from boqc.mbqc.graph import Node
from boqc.mbqc.matrices import HADAMARD, Complex
from boqc.mbqc.program import Block, Oracle, Program

# Beyond these, searches are constructed, and their oracles mark one index alone.
_MOST_ENTRIES = 16
_MOST_WIRES = 6
_ALIKE = 0.05  # replies whose amplitudes differ by less count as the same


def classical_success(program: Program) -> float | None:
    """Return her success on a uniformly random entry, or None if the oracle's rule gives no fair comparison."""
    if program.oscar.rule != "phase":  # under the free rule an oracle may hand over more than a phase
        return None
    public = program.public
    entries = program.alice.entries or max(program.entries) + 1
    calls = [k for k, block in enumerate(public.blocks) if block.owner == "oscar"]
    one_at_a_time = min(1.0, (len(calls) + 1) / entries)  # each query tries an entry, and she guesses one more
    is_large = entries > _MOST_ENTRIES or len(public.outputs) > _MOST_WIRES
    if is_large or not calls or calls[0] == 0 or program.oscar.parameters:
        return one_at_a_time
    oracles = [program.oracle(entry) for entry in program.entries]
    # The axes are the query (a call and an index), the oracle, and the amplitudes that come back.
    by_call = [np.stack([_replies(program, oracle, call) for oracle in oracles], axis=1) for call in calls]
    replies = np.concatenate(by_call)
    if len(oracles) == entries:
        return _most_told_apart(replies, len(calls)) / entries
    if _answer_beyond_marks(replies, oracles, len(calls)):  # not all oracles are known, so count on two answers a query
        return min(1.0, 2.0 ** len(calls) / entries)
    return one_at_a_time


def _answer_beyond_marks(replies: Complex, oracles: list[Oracle], calls: int) -> bool:
    """Say whether some oracle changes an index that it does not mark."""
    indices = replies.shape[2]
    marked = np.zeros((indices, len(oracles)), bool)
    for k, oracle in enumerate(oracles):
        marked[list(oracle.marks or oracle.accepts or ()), k] = True
    unchanged = np.tile(np.eye(indices), (calls, 1))
    changed = abs(replies - unchanged[:, None]).max(axis=2) > _ALIKE
    return bool((changed & ~np.tile(marked, (calls, 1))).any())


def _most_told_apart(replies: Complex, queries: int) -> int:
    """Return how many oracles the best adaptive choice of queries identifies."""
    # A query splits the oracles by their replies. Each is labelled with the first oracle that replies alike.
    splits = set()
    for by_oracle in replies:
        alike = abs(by_oracle[:, None] - by_oracle).max(axis=2) < _ALIKE
        splits.add(tuple(alike.argmax(axis=1).tolist()))

    @cache
    def told_apart(suspects: tuple[int, ...], queries_left: int) -> int:
        if not queries_left or len(suspects) == 1:
            return 1
        return max(sum(told_apart(part, queries_left - 1) for part in _parts(suspects, split)) for split in splits)

    return told_apart(tuple(range(replies.shape[1])), queries)


def _parts(suspects: tuple[int, ...], labels: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Group the suspects by their labels."""
    parts: dict[int, list[int]] = {}
    for suspect in suspects:
        parts.setdefault(labels[suspect], []).append(suspect)
    return [tuple(part) for part in parts.values()]


def _replies(program: Program, oracle: Oracle, k: int) -> Complex:
    """Return what block k makes of each index, a row for each, in the global phase that leaves unmarked ones alone."""
    public = program.public
    angles = tuple(float(to_radians(oracle.angles[str(node)], public.angle_bits)) for node in public.blocks[k].nodes)
    rows = _block_map(public.blocks[k - 1], public.blocks[k], angles)
    marks = oracle.marks or oracle.accepts or ()
    unmarked = next((index for index in program.alice.database or range(len(rows)) if index not in marks), 0)
    return np.asarray(rows * np.exp(-1j * np.angle(rows[unmarked, unmarked])))


@lru_cache(maxsize=1024)
def _block_map(before: Block, block: Block, angles: tuple[float, ...]) -> Complex:
    """Return the matrix whose row k is what the block makes of index k, on the branch where all outcomes are 0."""
    held = list(before.outputs)  # the nodes of the state's axes, after a first axis for the index
    state = np.eye(2 ** len(held), dtype=complex).reshape(-1, *[2] * len(held))
    state = _with_hadamards(state, held, before.hadamard)
    edges = list(block.edges)
    angle_of = dict(zip(block.nodes, angles, strict=True))
    steps = [*angle_of.items(), *((node, None) for node in block.outputs)]
    for node, angle in steps:
        own_edges = [edge for edge in edges if node in edge]
        edges = [edge for edge in edges if node not in edge]
        for needed in (node, *chain.from_iterable(own_edges)):
            if needed not in held:  # prepare it in |+⟩
                state = np.stack([state, state], axis=-1)
                held.append(needed)
        for edge in own_edges:  # CZ
            both_one = [1 if other in edge else slice(None) for other in held]
            state[(slice(None), *both_one)] *= -1
        if angle is not None:
            state = np.tensordot(state, [1, np.exp(-1j * angle)], (held.index(node) + 1, 0))
            held.remove(node)
    state = _with_hadamards(state, held, block.hadamard)
    output_axes = [held.index(node) + 1 for node in block.outputs]
    rows = state.transpose(0, *output_axes).reshape(len(state), -1)
    return np.asarray(rows / np.linalg.norm(rows[0]))


def _with_hadamards(state: Complex, held: list[Node], nodes: tuple[Node, ...]) -> Complex:
    for node in nodes:
        axis = held.index(node) + 1
        state = np.moveaxis(np.tensordot(HADAMARD, state, (1, axis)), 0, axis)
    return state
