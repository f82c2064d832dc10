"""From real angles to the grid."""

import math
import random

import numpy as np

from boqc.compiler.synthesis.fitter import Fit, Problem, Reals

_EIGHTH_TURN = math.pi / 4
_MOST_REFITS = 24  # of each kind; a long word fixes several angles at a time
_FREE = 1e-9  # an error that is no cost at all


def round_angles(
    problem: Problem, angles: Reals, spacings: Reals, rng: random.Random, *, paulis: bool = False
) -> Reals:
    """Move each angle to a multiple of its spacing; spacing 0 marks one that is no node's, and stays free.

    Angles are fixed one at a time while the others are refitted to make up for it. Multiples of π/4 come first,
    wherever they cost nothing, and with `paulis` those of π/2 before them.
    A search among neighbouring grid points repairs what is left.
    """
    fit = problem.polish(angles, goal=_FREE / 100)
    fixed = np.zeros(len(angles), np.bool_)
    allowed = max(_FREE, 1.05 * fit.error)
    waiting = [k for k in range(len(angles)) if spacings[k]]
    eighths = np.maximum(_EIGHTH_TURN, spacings)
    at_once = 1 + len(waiting) // (2 * _MOST_REFITS)

    def refit(chosen: list[int], grid: Reals) -> Fit:
        moved = fit.angles.copy()
        moved[chosen] = np.rint(moved[chosen] / grid[chosen]) * grid[chosen]
        fixed[chosen] = True
        return problem.polish(moved, fixed, goal=_FREE / 100)

    def take_nearest(options: list[int], grid: Reals) -> list[int]:
        options.sort(key=lambda k: (grid[k], -abs(math.remainder(fit.angles[k], grid[k])) * rng.uniform(1, 3)))
        return [options.pop() for _ in range(min(at_once, len(options)))]

    for grid in (np.maximum(2 * _EIGHTH_TURN, spacings), eighths)[not paulis :]:
        untried = list(waiting)
        while untried:
            chosen = take_nearest(untried, grid)
            if (trial := refit(chosen, grid)).error <= allowed:
                fit = trial
                waiting = [k for k in waiting if k not in chosen]
            else:
                fixed[chosen] = False
    off_eighths = list(waiting)
    while waiting:
        fit = refit(take_nearest(waiting, spacings), spacings)
    for _ in range(10 * min(_MOST_REFITS, len(off_eighths)) if fit.error > _FREE else 0):
        moved = fit.angles.copy()
        for k in rng.choices(off_eighths, k=rng.choice((1, 2, 2, 3))):
            moved[k] += rng.choice((-1, 1)) * spacings[k]
        if (trial := problem.polish(moved, fixed)).error < fit.error:
            fit = trial
    return fit.angles
