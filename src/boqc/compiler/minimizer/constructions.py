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
from boqc.compiler.search.template import Template, TemplateBuilder, Term
from boqc.mbqc.program import Program, Public
from boqc.mbqc.resolution import at_resolution, needed_bits
from boqc.mbqc.word import Step, Word, lay_out, node_count

_HALF_TURN = [Term(math.pi, 0, 0)]


def constructions(entries: int) -> Iterator[Program]:
    """The programs that are built here for so many entries, if there are any."""
    if entries in (5, 9):
        yield one_more_entry(compile_search(entries - 1))
    if 4 < entries <= 8:
        yield two_planes(entries)


def _shifted(steps: tuple[Step, ...], by: int) -> tuple[Step, ...]:
    """The same steps, so many wires further on."""
    return tuple((a + by, b + by) for a, b in steps)


def _plain(wires: range) -> tuple[Step, ...]:
    """One J on each of these wires."""
    return tuple((wire, wire) for wire in wires)


def _finished(program: Program) -> Program:
    """The program with no more angle bits than it needs."""
    return at_resolution(program, needed_bits(program))


def one_more_entry(base: Program) -> Program:
    """A search of 2ⁿ entries, and then Deutsch's test of whether the entry is one more.

    The wires are n spare ones, a flag and the index. The new entry and one unmarked index have the flag set. The first
    answer waits on the spare wires.
    """
    size = len(base.entries)
    bits = len(base.public.outputs)
    (start,) = starting_points(base, Brief(size, "phase"))
    shape = start.shape
    (angles,) = start.guesses  # the phases of the calls, and then Alice's angles
    calls = len(shape.words) - 1
    flag = bits
    wires = 2 * bits + 1
    marked = [group.bit_length() - 1 for group in shape.groups[:size]] + [size]
    query = parity_query(tuple(range(size + 2)))
    active = tuple(range(flag, wires))
    oscar = Word("oscar", _shifted(query.steps, flag), active)
    index = range(flag + 1, wires)

    # First the base search, on the index wires, with the flag in |0⟩.
    words = list[Word]()
    alices = list[float]()
    rest = angles[calls:]
    for steps, carriers in zip(shape.words[:-1], shape.carriers, strict=False):
        moved = (*range(flag + 1), *(index[wire] for wire in carriers))
        words += [Word("alice", ((flag, flag), *_shifted(steps, flag + 1)), (), moved), oscar]
        alices = [*alices, 0, *rest[: node_count(steps)]]
        rest = rest[node_count(steps) :]

    # Then Deutsch's test.
    # The spare wires become the flag, set, and the index's high bits. The old flag is |+⟩, and becomes its lowest bit.
    last_steps = _plain(range(bits)) + _shifted(shape.words[-1], flag + 1)
    words += [Word("alice", last_steps, (), (*index, *range(bits + 1))), oscar]
    alices += [math.pi] + [0] * (bits - 1)  # the spare wires
    alices += rest[:-bits]  # the base's last block
    words.append(Word("alice", ((wires - 1, wires - 1), *_plain(range(wires)))))
    alices += [0, *rest[-bits:]]  # a Hadamard for the test, and the base's own measurement
    alices += [0] * (bits + 1)  # the measurement of the flag and the index

    spares = range(0, 2**wires, 2 * size)
    phases = [*angles[:calls], math.pi]
    oscars = []
    for mark in marked:
        radians = np.concatenate([query.angles((mark,), phase) for phase in phases])
        oscars.append((radians, tuple(spare + mark for spare in spares)))
    database = tuple(spare + k for spare in spares for k in range(size + 2))
    program = phase_program(lay_out(words, wires, FINEST_BITS + 2), database, alices, oscars)
    return _finished(replace(program, public=_with_early_answer(program.public, bits)))


def _with_early_answer(public: Public, bits: int) -> Public:
    """Measure the base's answer before the spare wires come into use, so that few qubits are live at once."""
    before_test, test_query, measurement = public.blocks[-3:]
    of_the_test = {*before_test.nodes[:bits], *test_query.nodes, *measurement.nodes}
    answer = public.outputs[:bits]
    first = [node for node in public.order if node not in of_the_test]
    last = [node for node in public.order if node in of_the_test and node not in answer]
    return replace(public, order=(*first, *answer, *last))


# The wires of `two_planes`, and the bit of the index that each of the last four holds.
_SPARE, _H, _X, _Y, _H_AND_X = range(5)
_WIRES = 5
_H_BIT = 8
_X_BIT = 4
_Y_BIT = 2
_H_AND_X_BIT = 1
_SPARE_BIT = 16
_PARITIES = [_H_BIT, _X_BIT, _Y_BIT, _H_AND_X_BIT, _H_BIT | _Y_BIT, _X_BIT | _Y_BIT]
_QUERIES = 3


def two_planes(entries: int) -> Program:
    """A search of up to eight entries in three queries, with every angle a multiple of π/2.

    Entry (h, x, y) has the index (h, x, y, h·x), on which a query is quadratic. A query on the plane h = 0 and one on
    h = 1 together are one query on x and y, which finds them. The third, on the first plane again, tells h.
    """
    indices = [h * _H_BIT + x * _X_BIT + y * _Y_BIT + h * x * _H_AND_X_BIT for h, x, y in product((0, 1), repeat=3)]
    steps, parities = parity_word(_WIRES - 1, _PARITIES)
    oscar = Word("oscar", ((_Y, _H_AND_X), *_shifted(steps, 1)), hadamard=(_H, _X, _Y, _H_AND_X))
    words = []
    alices = []
    for queries_done in range(_QUERIES + 1):
        template = _block_between_planes(queries_done)
        carriers = (_Y, _H, _X, _SPARE, _H_AND_X) if queries_done == 2 else None  # y waits on the spare wire
        words.append(Word("alice", template.steps, (), carriers))
        if queries_done < _QUERIES:
            words.append(oscar)
        alices += template.angles(0, np.zeros(1, np.int64))[:, 0].tolist()
    oscars = []
    for mark in indices[:entries]:
        quarters = _quarter_turns(indices, mark)
        radians = [quarters.get(mask, 0) * math.pi / 2 for mask in parities]
        oscars.append((radians * _QUERIES, (mark, _SPARE_BIT + mark)))
    database = (*indices, *(_SPARE_BIT + index for index in indices))
    return _finished(phase_program(lay_out(words, _WIRES, angle_bits=2), database, alices, oscars))


def _block_between_planes(queries_done: int) -> Template:
    """Alice's block in `two_planes`, after so many queries."""
    builder = TemplateBuilder(_WIRES)
    # At the start these wires go from |+⟩ to |0⟩. Later they leave the Hadamard frame in which a query ends.
    turned = (_H, _X, _Y, _H_AND_X) if queries_done else (_H, _H_AND_X)
    for wire in turned:
        builder.hadamard(wire)
    if queries_done in (1, 2):  # to the other plane
        builder.hadamard(_H)
        builder.phase(_H, _HALF_TURN)
        builder.hadamard(_H)
        builder.cnot(_X, _H_AND_X)
    if queries_done == 2:  # the diffusion on x and y, whose Hadamard on y waits for the measurement
        builder.hadamard(_X)
        builder.hadamard(_Y)
        builder.cz(_X, _Y)
        builder.phase(_X, _HALF_TURN)
        builder.hadamard(_X)
    if queries_done == _QUERIES:
        builder.hadamard(_Y)
        builder.hadamard(_SPARE)
    return builder.finish(measure=queries_done == _QUERIES)


def _quarter_turns(indices: list[int], mark: int) -> dict[int, int]:
    """Try all quarter turns on the parities, for those that with the query's CZ flip the sign of `mark` alone."""
    table = []
    for mask in _PARITIES:
        table.append([(index & mask).bit_count() % 2 for index in indices])
    cz_bits = _Y_BIT | _H_AND_X_BIT
    from_cz = [2 if index & cz_bits == cz_bits else 0 for index in indices]
    wanted = [2 if index == mark else 0 for index in indices]
    choices = np.array(list(product(range(4), repeat=len(_PARITIES))))
    errors = choices @ np.array(table) + from_cz - wanted
    is_wrong = ((errors - errors[:, :1]) % 4).any(axis=1)  # a global phase is no error
    return dict(zip(_PARITIES, choices[is_wrong.argmin()].tolist(), strict=True))
