"""A true phase query on an index set: one node for each wire, and two for each further parity that the set needs."""

from collections.abc import Collection
from functools import cache
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np

from boqc.compiler.algorithms.databases import Database, Groups, index_bits
from boqc.compiler.synthesis.fitter import Reals
from boqc.mbqc.word import Step
from boqc.util.gf2 import bits_of

_CHOICES_TRIED = 100
_LARGEST_DIVISOR = 256


class Query(NamedTuple):
    """A word from the computational frame to the Hadamard frame, and how its angles follow from the marks."""

    steps: tuple[Step, ...]
    weights: Reals  # shaped (nodes, indices): each J's angle for a unit phase on one index
    divisor: int  # the phase must be a multiple of this many steps of the angle resolution, to need no rounding

    def angles(self, marks: tuple[int, ...], phase: float) -> Reals:
        """The angle of each J, for a query that puts this phase on the marked indices."""
        return np.asarray(self.weights[:, list(marks)].sum(axis=1) * phase)


@cache
def parity_query(database: Database, marks: Groups | None = None) -> Query:
    """The shortest query that is found for a database, or for marking only the sets in `marks`.

    N indices have N − 1 relative phases, so N − 1 parities that are independent on them give any query. If only given
    sets will be marked, fewer may do.
    """
    wires = index_bits(database)
    singles = [1 << bit for bit in range(wires)]
    others = [mask for mask in range(1, 2**wires) if mask not in singles]
    groups = marks or tuple((index,) for index in database)
    wanted = np.array([np.isin(database, group) for group in groups], np.float64).T  # a column for each query

    def rank(masks: list[int]) -> int:
        return int(np.linalg.matrix_rank(_parity_table(database, masks)))

    def enough(masks: list[int]) -> bool:
        return bool(np.linalg.matrix_rank(np.hstack([_parity_table(database, masks), wanted])) == rank(masks))

    greedy = list(singles)
    for mask in others:
        if rank([*greedy, mask]) > rank(greedy):
            greedy.append(mask)
    choices = [greedy]
    smallest_first = chain.from_iterable(combinations(others, count) for count in range(len(others) + 1))
    for extra in islice(smallest_first, _CHOICES_TRIED):
        choices.append([*singles, *extra])
    queries = [_query(database, masks, wanted) for masks in choices if enough(masks)]
    return min(queries, key=lambda query: (len(query.weights), query.divisor, len(query.steps)))


def _parity_table(database: Database, masks: list[int]) -> Reals:
    """A row for each index: a 1 for the global phase, and then the index's parity on each mask."""
    rows = []
    for index in database:
        rows.append([1, *((index & mask).bit_count() % 2 for mask in masks)])
    return np.array(rows, np.float64)


def parity_word(wires: int, masks: Collection[int]) -> tuple[tuple[Step, ...], list[int]]:
    """A word that puts a phase on each parity and turns every wire by H, and each J's parity, or 0 for a plain H.

    The masks include every single bit.
    """
    steps = list[Step]()
    parities = list[int]()
    for bit in range(wires):  # a wire collects the parities whose lowest bit it is, while the higher ones stand still
        wire = wires - 1 - bit
        own_bit = 1 << bit
        held = own_bit
        for mask in sorted(mask for mask in masks if mask & -mask == own_bit):
            if mask != held:  # the last J left the wire in the Hadamard frame, where a CZ acts as a CNOT
                steps += [(wires - 1 - other, wire) for other in bits_of(held ^ mask)]
                steps.append((wire, wire))
                parities.append(0)
            steps.append((wire, wire))
            parities.append(mask)
            held = mask
        steps += [(wires - 1 - other, wire) for other in bits_of(held ^ own_bit)]
    return tuple(steps), parities


def _query(database: Database, masks: list[int], wanted: Reals) -> Query:
    """The query over these parities, whose weights solve a linear system."""
    wires = index_bits(database)
    solution = np.zeros((2**wires, 2**wires))
    solution[np.ix_(masks, database)] = np.linalg.pinv(_parity_table(database, masks))[1:]
    steps, parities = parity_word(wires, masks)
    used = solution[np.ix_(parities, database)] @ wanted
    return Query(steps, solution[parities], _common_denominator(used))


def _common_denominator(weights: Reals) -> int:
    """The least power of two that makes all weights whole, or the largest that is allowed."""
    divisor = 1
    while divisor < _LARGEST_DIVISOR and not np.allclose(weights * divisor, np.rint(weights * divisor)):
        divisor *= 2
    return divisor
