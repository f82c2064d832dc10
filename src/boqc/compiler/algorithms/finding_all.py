"""A fixed schedule of Grover runs that finds every marked item, however many there are up to a bound.

Each stage is tuned to the most items that may be left, and what it finds is unmarked before the next (after Boyer,
Brassard, Høyer and Tapp 1998). Its number of runs is worked out exactly, for the worst count of items.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

_SHRINKING = 4  # of the items left, from one stage to the next


class GroverRuns(NamedTuple):
    iterations: int
    runs: int


@lru_cache(maxsize=16)
def schedule_for(size: int, most: int, error: float) -> tuple[GroverRuns, ...]:
    """For up to `most` marked items, at most a quarter of `size`. `error` bounds the chance that one is missed."""
    bounds = [most]
    while bounds[-1]:
        bounds.append(bounds[-1] // _SHRINKING)
    stages = list(pairwise(bounds))
    return tuple(_sweep(size, before, after, error / len(stages)) for before, after in stages)


def _sweep(size: int, before: int, after: int, error: float) -> GroverRuns:
    iterations = int(math.pi / 4 / math.asin(math.sqrt(before / size)) - 0.5 + 1e-9)
    marked = np.arange(1, before + 1)[:, None]
    each = np.sin((2 * iterations + 1) * np.arcsin(np.sqrt(marked / size))) ** 2 / marked
    # For each count at the start, the distribution of those not yet found.
    left = np.eye(before + 1)[1:]
    runs = 0
    while left[:, after + 1 :].sum(axis=1).max() > error:
        found = left * np.minimum(1, each * np.arange(before + 1))
        left = left - found + np.roll(found, -1, axis=1)
        runs = runs + 1
    return GroverRuns(iterations, runs)
