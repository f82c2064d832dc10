"""A true phase query on an index set: one node for each wire, and two for each further parity that the set needs."""

from collections.abc import Collection
from functools import cache
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from boqc.compiler.algorithms.databases import Database, Groups, index_bits
from boqc.compiler.synthesis.fitter import Reals
from boqc.mbqc.word import Step

_CHOICES_TRIED = 100


class Query(NamedTuple):
    """A word from the computational frame to the Hadamard frame, and how its angles follow from the marks."""

    steps: tuple[Step, ...]
    weights: Reals  # shaped (nodes, indices): each J's angle for a unit phase on one index
    divisor: int  # the phase must be a multiple of this many grid steps, for all angles to lie on the grid

    def angles(self, marks: tuple[int, ...], phase: float) -> Reals:
        return np.asarray(self.weights[:, list(marks)].sum(axis=1) * phase)


@cache
def parity_query(database: Database, marks: Groups | None = None) -> Query:
    """N indices have N − 1 relative phases, so N − 1 parities that are independent on them give any query.

    If only given sets will be marked, fewer may do.
    """
    wires = index_bits(database)
    singles = [1 << bit for bit in range(wires)]
    others = [mask for mask in range(1, 2**wires) if mask not in singles]
    wanted = np.array([[index in group for group in marks or zip(database)] for index in database], np.float64)

    def rank(masks: list[int]) -> int:
        return int(np.linalg.matrix_rank(_parity_table(database, masks)))

    def enough(masks: list[int]) -> bool:
        return bool(np.linalg.matrix_rank(np.hstack([_parity_table(database, masks), wanted])) == rank(masks))

    greedy = list(singles)
    for mask in others:
        if rank([*greedy, mask]) > rank(greedy):
            greedy.append(mask)
    extras = (extra for count in range(len(others) + 1) for extra in combinations(others, count))
    choices = [greedy, *([*singles, *extra] for extra in islice(extras, _CHOICES_TRIED))]
    queries = [_query(database, masks, wanted) for masks in choices if enough(masks)]
    return min(queries, key=lambda query: (len(query.weights), query.divisor, len(query.steps)))


def _parity_table(database: Database, masks: list[int]) -> Reals:
    return np.array([[1, *((index & mask).bit_count() & 1 for mask in masks)] for index in database], np.float64)


def parity_word(wires: int, masks: Collection[int]) -> tuple[tuple[Step, ...], list[int]]:
    """A word that puts a phase on each parity and turns every wire by H, and each J's parity, or 0 for a plain H.

    The masks include every single bit.
    """
    steps = list[Step]()
    parities = list[int]()
    for bit in range(wires):  # a wire collects the parities whose lowest bit it is, while the higher ones stand still
        wire = wires - 1 - bit
        held = 1 << bit
        for mask in (*sorted(mask for mask in masks if mask & -mask == 1 << bit), None):
            change = held ^ (mask or 1 << bit)
            steps += [(wires - 1 - other, wire) for other in range(wires) if change >> other & 1]
            if mask is not None:
                steps += [(wire, wire)] * (1 + bool(change))
                parities += [0] * bool(change) + [mask]
                held = mask
    return tuple(steps), parities


def _query(database: Database, masks: list[int], wanted: Reals) -> Query:
    wires = index_bits(database)
    solution = np.zeros((2**wires, 2**wires))
    solution[np.ix_(masks, database)] = np.linalg.pinv(_parity_table(database, masks))[1:]
    steps, parities = parity_word(wires, masks)
    used = solution[np.ix_(parities, database)] @ wanted
    divisor = next((2**k for k in range(8) if np.allclose(used * 2**k, np.rint(used * 2**k))), 2**8)
    return Query(steps, solution[parities], divisor)
