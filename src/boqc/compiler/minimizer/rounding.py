"""Rounding fitted angles to a finite angle resolution, while the fit stays as good as it can."""

import math
import random

import numpy as np

from boqc.compiler.synthesis.fitter import Fit, Problem, Reals

_QUARTER_TURN = math.pi / 2
_EIGHTH_TURN = math.pi / 4
_MOST_REFITS = 24  # of each kind; a long word fixes several angles at a time
_REPAIRS_FOR_AN_ANGLE = 10
_ANGLES_IN_A_REPAIR = (1, 2, 2, 3)
_NEGLIGIBLE_ERROR = 1e-9
_ALLOWED_GROWTH = 1.05  # of the error, for a rounding that still counts as costing nothing


def round_angles(
    problem: Problem, angles: Reals, spacings: Reals, rng: random.Random, *, paulis: bool = False
) -> Reals:
    """Move each angle to a multiple of its spacing; spacing 0 marks one that is no node's, and stays free.

    Angles are fixed one at a time while the others are refitted to make up for it. Multiples of π/4 come first,
    wherever they cost nothing, and with `paulis` those of π/2 before them. A random search among neighbouring multiples
    repairs what is left.
    """
    rounding = _Rounding(problem, angles, spacings, rng)
    if paulis:
        rounding.fix_where_harmless(_QUARTER_TURN)
    rounding.fix_where_harmless(_EIGHTH_TURN)
    rounding.fix_the_rest()
    return rounding.fit.angles


class _Rounding:
    """A fit in which some angles are fixed already, and others are waiting for that. Angles are given by number."""

    def __init__(self, problem: Problem, angles: Reals, spacings: Reals, rng: random.Random) -> None:
        self.fit = problem.polish(angles, goal=_NEGLIGIBLE_ERROR / 100)
        self._problem = problem
        self._spacings = spacings
        self._rng = rng
        self._fixed = np.zeros(len(angles), np.bool_)
        self._waiting = [k for k in range(len(angles)) if spacings[k]]
        self._harmless_error = max(_NEGLIGIBLE_ERROR, _ALLOWED_GROWTH * self.fit.error)
        self._at_once = 1 + len(self._waiting) // (2 * _MOST_REFITS)

    def fix_where_harmless(self, step: float) -> None:
        """Try each waiting angle at the nearest multiple of `step`, and keep it there if the error does not grow."""
        steps = np.maximum(step, self._spacings)
        untried = list(self._waiting)
        while untried:
            chosen = self._take_nearest(untried, steps)
            trial = self._refit(chosen, steps)
            if trial.error <= self._harmless_error:
                self.fit = trial
                self._waiting = [k for k in self._waiting if k not in chosen]
            else:
                self._fixed[chosen] = False

    def fix_the_rest(self) -> None:
        """Round all waiting angles whatever it costs, and then try to win some of that back."""
        rest = list(self._waiting)
        while self._waiting:
            chosen = self._take_nearest(self._waiting, self._spacings)
            self.fit = self._refit(chosen, self._spacings)
        if self.fit.error > _NEGLIGIBLE_ERROR:
            self._repair(rest)

    def _repair(self, movable: list[int]) -> None:
        """Move a few of these angles by one step each, again and again, and keep each move that lowers the error."""
        rng = self._rng
        for _ in range(_REPAIRS_FOR_AN_ANGLE * min(_MOST_REFITS, len(movable))):
            moved = self.fit.angles.copy()
            for k in rng.choices(movable, k=rng.choice(_ANGLES_IN_A_REPAIR)):
                moved[k] += rng.choice((-1, 1)) * self._spacings[k]
            trial = self._problem.polish(moved, self._fixed)
            if trial.error < self.fit.error:
                self.fit = trial

    def _take_nearest(self, options: list[int], steps: Reals) -> list[int]:
        """Take the next angles out of `options`: those with the widest step, and among them roughly the nearest."""

        def readiness(k: int) -> tuple[float, float]:
            distance = abs(math.remainder(self.fit.angles[k], steps[k]))
            return steps[k], -distance * self._rng.uniform(1, 3)

        options.sort(key=readiness)
        return [options.pop() for _ in range(min(self._at_once, len(options)))]

    def _refit(self, chosen: list[int], steps: Reals) -> Fit:
        """Fix the chosen angles at the nearest multiples of their steps, and fit the free ones again."""
        moved = self.fit.angles.copy()
        moved[chosen] = np.rint(moved[chosen] / steps[chosen]) * steps[chosen]
        self._fixed[chosen] = True
        return self._problem.polish(moved, self._fixed, goal=_NEGLIGIBLE_ERROR / 100)
