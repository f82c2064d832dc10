"""Redundant nodes that move a long-idle qubit to a fresh spin: two nodes at angle 0 make H·H, the identity.

That helps only against dephasing that grows faster than linearly with time, so it is done where the model says so.
"""

from collections.abc import Callable
from itertools import count, islice

import numpy as np
from msgspec.structs import replace

from boqc.hardware.noise import Noise
from boqc.hardware.platform import Hardware
from boqc.hardware.timeline import Timeline
from boqc.mbqc.graph import Node
from boqc.mbqc.program import Block, Program, Public
from boqc.mbqc.slot_copies import require_whole_copies
from boqc.mbqc.validation import validate_public
from boqc.util.errors import InputError

_MOST_TRIALS = 200
_EFFORT = 40_000  # nodes laid out again, over all trials


def refreshed(program: Program, hardware: Hardware, timeline_of: Callable[[Public], Timeline]) -> Program:
    """Split the longest waits in two, for as long as that makes a faultless run likelier."""
    if hardware.slow_dephasing == np.inf:
        return program
    timeline = timeline_of(program.public)
    hopeless = set[Node]()
    for _ in range(min(_MOST_TRIALS, _EFFORT // len(program.public.order))):
        public = program.public
        idle = timeline.idle_ms(hardware)
        waiting = [int(k) for k in np.argsort(-idle, kind="stable") if public.order[k] not in hopeless]
        if not waiting:
            break
        longest = waiting[0]
        _, measured = timeline.lifetimes
        starts = timeline.boundaries_ms(hardware)[measured]
        cut = int(np.searchsorted(starts, starts[longest] - idle[longest] / 2))
        candidate = _with_relay(program, public.order[longest], cut)  # halfway through the wait
        if candidate is not None:
            other = timeline_of(candidate.public)
            if Noise.of(other, hardware).log_faultless() > Noise.of(timeline, hardware).log_faultless():
                program = candidate
                timeline = other
                continue
        hopeless.add(public.order[longest])
    return program


def _with_relay(program: Program, node: Node, cut: int) -> Program | None:
    """Make `node` the end of a chain of three, whose first two are measured just before position `cut`.

    The first takes over the edges to nodes that are measured earlier. Return None if the result is no valid program,
    or needs more live qubits.
    """
    public = program.public
    names = set(map(str, program.public.order))
    first, second = islice((k for k in count(1) if str(k) not in names), 2)
    past = set(public.order[:cut])

    def needs_it_later(block: Block) -> bool:
        return node in block.nodes or any(node in edge and past.isdisjoint(edge) for edge in block.edges)

    home = next(k for k, block in enumerate(public.blocks) if needs_it_later(block))

    def rewired(end: Node, other_end: Node) -> Node:
        return first if end == node and other_end in past else end

    def renamed(nodes: tuple[Node, ...]) -> tuple[Node, ...]:
        return tuple(first if other == node else other for other in nodes)

    blocks = []
    for k, block in enumerate(public.blocks):
        edges = [(rewired(a, b), rewired(b, a)) for a, b in block.edges]
        if k < home:
            block = replace(block, outputs=renamed(block.outputs), hadamard=renamed(block.hadamard))
        elif k == home:
            block = replace(block, nodes=(*block.nodes, first, second))
            edges = [*edges, (first, second), (second, node)]
        blocks.append(replace(block, edges=tuple(edges)))
    order = (*public.order[:cut], first, second, *public.order[cut:])
    longer = replace(public, order=order, blocks=tuple(blocks), inputs=renamed(public.inputs))
    try:
        validate_public(longer)
        if program.oscar.slot is not None:
            require_whole_copies(longer, program.oscar.slot)
    except InputError:  # the order interleaves blocks so that no single one can hold the relay, or it changes a slot
        return None
    if longer.live_qubits > public.live_qubits:
        return None
    zeros = {str(first): 0, str(second): 0}
    if public.blocks[home].owner == "alice":
        return replace(program, public=longer, alice=replace(program.alice, angles=program.alice.angles | zeros))
    oracles = tuple(replace(oracle, angles=oracle.angles | zeros) for oracle in program.oscar.oracles)
    return replace(program, public=longer, oscar=replace(program.oscar, oracles=oracles))
