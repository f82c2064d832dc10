"""The likelihood of counts of failed tests, and the fits and intervals that follow from it.

A run's hazard is −log of the probability that one of its test rounds passes. Independent errors add their hazards, so
the hazard is close to affine in the scales, the factors by which the error sources are multiplied.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import xlogy

from boqc.hardware.timeline import Reals
from boqc.planner.estimate import Z_95

THRESHOLD = Z_95**2
"""The rise in deviance at the ends of a 95% interval."""
_LEAST_HAZARD = 1e-13
_MOST_HAZARD = 30
# The widths of the weak prior on the scales' logarithms: for their differences, and for their mean.
_RATIO_WIDTH = math.log(10)
_COMMON_WIDTH = math.log(1000)
_TINY = 1e-300
_INTERVAL_TOLERANCE = 1e-4
_BRACKET_GROWTH = 4
_MOST_EVALUATIONS = 2000


def _minimised(cost: Callable[[Reals], tuple[float, Reals]], start: Reals, bounds: Any) -> Any:
    """Minimise a function that returns its gradient too.

    SciPy's default method hands its tiny matrices to BLAS's threads, which makes it ten times slower on a busy machine.
    """
    options = {"maxfun": _MOST_EVALUATIONS, "ftol": 1e-12, "xtol": 1e-12, "gtol": 1e-6}
    return minimize(cost, start, method="TNC", jac=True, bounds=bounds, options=options)


@dataclass(frozen=True)
class Likelihood:
    """Binomial counts, whose hazards are `offset + slopes @ scales`.

    Attributes:
        rounds: The test rounds of each run.
        failed: How many of them failed.
        offset: Each run's hazard if all scales were 0.
        slopes: A row for each run, and a column for each scale.
        most: The largest value of each scale. The least is 0.
    """

    rounds: Reals
    failed: Reals
    offset: Reals
    slopes: Reals
    most: Reals

    def hazards(self, scales: Reals) -> Reals:
        return np.asarray(np.maximum(_LEAST_HAZARD, self.offset + self.slopes @ scales))

    def deviance(self, scales: Reals) -> tuple[float, Reals]:
        """Return twice the log-likelihood that is lost against a perfect fit, and its gradient."""
        hazards = self.hazards(scales)
        passed = self.rounds - self.failed
        failing = -np.expm1(-hazards)
        lost = xlogy(self.failed, self.failed / self.rounds / failing) + xlogy(passed, passed / self.rounds)
        gradient = 2 * (self.rounds - self.failed / failing) @ self.slopes
        return 2 * float((lost + passed * hazards).sum()), gradient

    def nearest_fit(self, start: Reals) -> Reals:
        """Fit the scales. Where the counts leave a choice, keep them within about a factor of ten of each other."""

        def cost(logs: Reals) -> tuple[float, Reals]:
            value, gradient = self.deviance(np.exp(logs))
            pull = (logs - logs.mean()) / _RATIO_WIDTH**2 + logs.mean() / _COMMON_WIDTH**2
            return value + float(logs @ pull), gradient * np.exp(logs) + 2 * pull

        bounds = [(None, math.log(most)) for most in self.most]
        found = _minimised(cost, np.log(start), bounds)
        return np.asarray(np.exp(found.x))

    def least_deviance(self, start: Reals, fixed: int | None = None) -> tuple[float, Reals]:
        """Return the least deviance, with no prior, and the scales that give it. The scale `fixed` does not move."""
        # The optimiser converges best if each scale is measured in its own standard error.
        unit = 1 / np.sqrt(self._information(start).diagonal() + self.most**-2.0)
        ranges = [(start[k], start[k]) if k == fixed else (0, most) for k, most in enumerate(self.most)]
        bounds = np.array(ranges) / unit[:, None]

        def cost(point: Reals) -> tuple[float, Reals]:
            value, gradient = self.deviance(point * unit)
            return value, gradient * unit

        found = _minimised(cost, start / unit, bounds)
        return float(found.fun), found.x * unit

    def intervals(self, start: Reals) -> list[tuple[float, float]]:
        """Return each scale's 95% interval by the profile likelihood: all other scales may make up for it."""
        least, best = self.least_deviance(start)
        return [self._interval(which, start, least, best[which]) for which in range(len(start))]

    def _interval(self, which: int, start: Reals, least: float, best: float) -> tuple[float, float]:
        @cache
        def excess(scale: float) -> float:
            """Measure how far a scale is past the interval, in standard deviations, in which it is nearly linear."""
            moved = start.copy()
            moved[which] = scale
            deviance, _ = self.least_deviance(moved, which)
            return math.sqrt(max(0.0, deviance - least)) - Z_95

        low = 0.0
        if excess(low) > 0:
            low = brentq(excess, best, low, rtol=_INTERVAL_TOLERANCE)
        # The largest scale may be a million times the fitted one, so step out towards it.
        most = float(self.most[which])
        inside = best
        high = min(most, _BRACKET_GROWTH * max(best, start[which], 1 / _BRACKET_GROWTH))
        while high < most and excess(high) <= 0:
            inside = high
            high = min(most, _BRACKET_GROWTH * high)
        if excess(high) > 0:
            high = brentq(excess, inside, high, rtol=_INTERVAL_TOLERANCE)
        return float(min(low, start[which])), float(max(high, start[which]))

    def pooled(self, pools: list[list[int]]) -> "Likelihood":
        """Return the likelihood in which each of these lists of counts is one, with their mean hazard."""
        members = np.zeros((len(pools), len(self.rounds)))
        for row, pool in zip(members, pools, strict=True):
            row[pool] = 1
        rounds = members @ self.rounds
        weights = members * self.rounds / rounds[:, None]
        return Likelihood(rounds, members @ self.failed, weights @ self.offset, weights @ self.slopes, self.most)

    def of_one_factor(self, scales: Reals) -> "Likelihood":
        """Return the likelihood of a single scale, which multiplies all of these."""
        slopes = (self.slopes @ scales)[:, None]
        most = max(1, min(self.most / scales))
        return replace(self, slopes=slopes, most=np.array([most]))

    def _information(self, scales: Reals) -> Reals:
        """Return the Fisher information of the scales."""
        return np.asarray(self.slopes.T * self._weights(scales) @ self.slopes)

    def _weights(self, scales: Reals) -> Reals:
        """Return the Fisher information of each run's hazard."""
        return np.asarray(self.rounds / np.expm1(np.clip(self.hazards(scales), 1 / self.rounds, _MOST_HAZARD)))

    def look_alike(self, scales: Reals) -> list[list[int]]:
        """Return the groups of scales in which one could stand in for another, even if that caused every failure."""
        information = self._information(scales)
        lengths = np.sqrt(information.diagonal()) + _TINY
        correlations = information / np.outer(lengths, lengths).clip(_TINY)
        signal = self._weights(scales) @ self.hazards(scales) ** 2
        alike = signal * (1 - correlations**2) < THRESHOLD
        connected = np.linalg.matrix_power(alike | np.eye(len(scales), dtype=bool), len(scales))
        groups = {tuple(np.flatnonzero(row).tolist()) for row in connected}
        return [list(group) for group in sorted(groups) if len(group) > 1]
