"""Searches that spend one more query to spare Alice her rotations. Their spare wires put them beyond annealing."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
from msgspec.structs import replace

from boqc.compiler.minimizer.assembly import FINEST_BITS, phase_program
from boqc.compiler.minimizer.designs import Brief
from boqc.compiler.minimizer.query import parity_query, parity_word
from boqc.compiler.minimizer.reading import starting_points
from boqc.compiler.search.design import compile_search
from boqc.compiler.search.template import TemplateBuilder, Term
from boqc.mbqc.program import Program
from boqc.mbqc.resolution import at_resolution, needed_bits
from boqc.mbqc.word import Step, Word, lay_out, node_count

_HALF_TURN = [Term(math.pi, 0, 0)]


def constructions(entries: int) -> Iterator[Program]:
    if entries in (5, 9):
        yield one_more_entry(compile_search(entries - 1))
    if 4 < entries <= 8:
        yield two_planes(entries)


def _shifted(steps: tuple[Step, ...], by: int) -> tuple[Step, ...]:
    return tuple((a + by, b + by) for a, b in steps)


def _plain(wires: range) -> tuple[Step, ...]:
    return tuple((wire, wire) for wire in wires)


def _finished(program: Program) -> Program:
    return at_resolution(program, needed_bits(program))


def one_more_entry(base: Program) -> Program:
    """A search of 2ⁿ entries, and then Deutsch's test of whether the entry is one more.

    The wires are n spare ones, a flag and the index. The new entry and one unmarked index have the flag set. The first
    answer waits on the spare wires.
    """
    size = len(base.entries)
    bits = len(base.public.outputs)
    ((_, shape, (angles,)),) = starting_points(base, Brief(size, "phase"))
    calls = len(shape.words) - 1
    flag = bits
    wires = 2 * bits + 1
    marked = [group.bit_length() - 1 for group in shape.groups[:size]] + [size]
    query = parity_query(tuple(range(size + 2)))
    active = tuple(range(flag, wires))
    oscar = Word("oscar", _shifted(query.steps, flag), active)
    index = range(flag + 1, wires)
    words = list[Word]()
    alices = list[float]()
    rest = angles[calls:]
    for steps, carriers in zip(shape.words[:-1], shape.carriers, strict=False):
        moved = (*range(flag + 1), *(index[wire] for wire in carriers))
        words += [Word("alice", ((flag, flag), *_shifted(steps, flag + 1)), (), moved), oscar]
        alices = [*alices, 0, *rest[: node_count(steps)]]
        rest = rest[node_count(steps) :]
    # The spare wires become the flag, set, and the index's high bits. The old flag is |+⟩, and becomes its lowest bit.
    words += [
        Word("alice", _plain(range(bits)) + _shifted(shape.words[-1], flag + 1), (), (*index, *range(bits + 1))),
        oscar,
    ]
    alices += [math.pi, *[0] * (bits - 1), *rest[:-bits], 0, *rest[-bits:], *[0] * (bits + 1)]
    words.append(Word("alice", ((wires - 1, wires - 1), *_plain(range(wires)))))
    spares = range(0, 2**wires, 2 * size)
    phases = [*angles[:calls], math.pi]
    oscars = [
        (np.concatenate([query.angles((mark,), phase) for phase in phases]), tuple(spare + mark for spare in spares))
        for mark in marked
    ]
    database = tuple(spare + k for spare in spares for k in range(size + 2))
    program = phase_program(lay_out(words, wires, FINEST_BITS + 2), database, alices, oscars)
    public = program.public
    answer = public.outputs[:bits]
    last_call = {node for block in public.blocks[-3:] for node in block.nodes}
    first = [node for node in public.order if node not in last_call or node in public.blocks[-3].nodes[bits:]]
    order = (*first, *answer, *(node for node in public.order if node not in {*first, *answer}))
    return _finished(replace(program, public=replace(public, order=order)))


def two_planes(entries: int) -> Program:
    """Up to eight entries in three queries, with every angle a multiple of π/2.

    Entry (h, x, y) has the index (h, x, y, h·x), on which a query is quadratic. A query on the plane h = 0 and one on
    h = 1 together are one query on x and y, which finds them. The third, on the first plane again, tells h.
    """
    spare, h, x, y, both = wires = range(5)
    indices = [8 * (k >> 2) + 2 * (k & 3) + (k >> 1 == 3) for k in range(8)]
    masks = [8, 4, 2, 1, 8 | 2, 4 | 2]
    steps, parities = parity_word(4, masks)
    oscar = Word("oscar", ((y, both), *_shifted(steps, 1)), (h, x, y, both))
    words = []
    alices = []
    for block in range(4):
        builder = TemplateBuilder(len(wires))
        for wire in (h, x, y, both) if block else (h, both):
            builder.hadamard(wire)
        if block in (1, 2):  # to the other plane
            builder.hadamard(h)
            builder.phase(h, _HALF_TURN)
            builder.hadamard(h)
            builder.cnot(x, both)
        if block == 2:  # the diffusion on x and y, whose Hadamard on y waits for the measurement
            for wire in (x, y):
                builder.hadamard(wire)
            builder.cz(x, y)
            builder.phase(x, _HALF_TURN)
            builder.hadamard(x)
        if block == 3:
            builder.hadamard(y)
            builder.hadamard(spare)
        template = builder.finish(measure=block == 3)
        words += [Word("alice", template.steps, (), (y, h, x, spare, both) if block == 2 else None), oscar]
        alices += template.angles(0, np.zeros(1, np.int64))[:, 0].tolist()
    table = np.array([[(index & mask).bit_count() & 1 for index in indices] for mask in masks])
    choices = np.array(list(product(range(4), repeat=len(masks))))  # in quarter turns
    given = choices @ table + [2 * (index & 3 == 3) for index in indices]
    oscars = []
    for mark in indices[:entries]:
        error = given - [2 * (index == mark) for index in indices]
        quarters = dict(zip(masks, choices[((error - error[:, :1]) % 4).any(axis=1).argmin()], strict=True))
        oscars.append(([quarters.get(mask, 0) * math.pi / 2 for mask in parities] * 3, (mark, 16 + mark)))
    database = tuple(high + index for high in (0, 16) for index in indices)
    return _finished(phase_program(lay_out(words[:-1], len(wires), 2), database, alices, oscars))
