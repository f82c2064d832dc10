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
    """One stage of the schedule: so many runs of a search with so many Grover iterations."""

    iterations: int
    runs: int


@lru_cache(maxsize=16)
def schedule_for(size: int, most: int, error: float) -> tuple[GroverRuns, ...]:
    """The stages that find up to `most` marked items, which may be at most a quarter of `size`.

    `error` bounds the probability that one is missed.
    """
    bounds = [most]
    while bounds[-1]:
        bounds.append(bounds[-1] // _SHRINKING)
    stages = list(pairwise(bounds))
    return tuple(_stage(size, before, after, error / len(stages)) for before, after in stages)


def _stage(size: int, before: int, after: int, error: float) -> GroverRuns:
    """The runs that leave at most `after` of up to `before` marked items unfound, but with probability `error`."""
    iterations = int(math.pi / 4 / math.asin(math.sqrt(before / size)) - 0.5 + 1e-9)
    # The arrays have a row for each number of marked items, and a column for each number of them not yet found.
    marked = np.arange(1, before + 1)[:, None]
    success = np.sin((2 * iterations + 1) * np.arcsin(np.sqrt(marked / size))) ** 2
    finds_a_new_one = np.minimum(1, success / marked * np.arange(before + 1))
    distribution = np.eye(before + 1)[1:]
    runs = 0
    while distribution[:, after + 1 :].sum(axis=1).max() > error:
        moving = distribution * finds_a_new_one
        distribution = distribution - moving + np.roll(moving, -1, axis=1)
        runs += 1
    return GroverRuns(iterations, runs)
