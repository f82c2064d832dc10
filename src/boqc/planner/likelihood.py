"""Binomial counts whose hazards, −log of the chance to pass, are affine in some scales that cannot be negative."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import xlogy

from boqc.hardware.timeline import Reals
from boqc.planner.estimate import Z_95

THRESHOLD = Z_95**2
_LEAST_HAZARD = 1e-13
_RATIO_WIDTH = math.log(10)
_COMMON_WIDTH = math.log(1000)


@dataclass(frozen=True)
class Likelihood:
    rounds: Reals
    failed: Reals
    offset: Reals
    slopes: Reals  # a row for each run, and a column for each scale
    most: Reals

    def hazards(self, scales: Reals) -> Reals:
        return np.asarray(np.maximum(_LEAST_HAZARD, self.offset + self.slopes @ scales))

    def deviance(self, scales: Reals) -> tuple[float, Reals]:
        """Twice the log-likelihood that is lost against a perfect fit, and its gradient."""
        hazards = self.hazards(scales)
        passed = self.rounds - self.failed
        failing = -np.expm1(-hazards)
        lost = xlogy(self.failed, self.failed / self.rounds / failing) + xlogy(passed, passed / self.rounds)
        return 2 * float((lost + passed * hazards).sum()), 2 * (self.rounds - self.failed / failing) @ self.slopes

    def nearest_fit(self, start: Reals) -> Reals:
        """Where the counts leave a choice, keep the scales within about a factor of ten of each other."""

        def cost(logs: Reals) -> tuple[float, Reals]:
            value, gradient = self.deviance(np.exp(logs))
            pull = (logs - logs.mean()) / _RATIO_WIDTH**2 + logs.mean() / _COMMON_WIDTH**2
            return value + float(logs @ pull), gradient * np.exp(logs) + 2 * pull

        bounds = [(None, math.log(most)) for most in self.most]
        return np.asarray(np.exp(minimize(cost, np.log(start), jac=True, bounds=bounds, tol=1e-12).x))

    def least_deviance(self, start: Reals, fixed: int | None = None) -> tuple[float, Reals]:
        """With no pull towards any value. The scale `fixed` stays as it starts."""
        unit = 1 / np.sqrt(self._information(start).diagonal() + self.most**-2.0)
        bounds = [(start[k], start[k]) if k == fixed else (0, most) for k, most in enumerate(self.most)] / unit[:, None]

        def cost(point: Reals) -> tuple[float, Reals]:
            value, gradient = self.deviance(point * unit)
            return value, gradient * unit

        found = minimize(cost, start / unit, jac=True, bounds=bounds, tol=1e-12)
        return float(found.fun), found.x * unit

    def interval(self, which: int, start: Reals) -> tuple[float, float]:
        """At 95%, by the profile likelihood: every other scale is free to make up for this one."""
        least, best = self.least_deviance(start)

        def excess(scale: float) -> float:
            moved = np.where(np.arange(len(start)) == which, scale, start)
            return self.least_deviance(moved, which)[0] - least - THRESHOLD

        ends = (
            end if excess(end) <= 0 else brentq(excess, best[which], end, rtol=1e-4) for end in (0, self.most[which])
        )
        low, high = ends
        return float(min(low, start[which])), float(max(high, start[which]))

    def of_one_factor(self, scales: Reals) -> "Likelihood":
        """With one scale, which multiplies all these."""
        return replace(self, slopes=(self.slopes @ scales)[:, None], most=np.array([max(1, min(self.most / scales))]))

    def _information(self, scales: Reals) -> Reals:
        return np.asarray(self.slopes.T * self._weights(scales) @ self.slopes)

    def _weights(self, scales: Reals) -> Reals:
        return np.asarray(self.rounds / np.expm1(np.clip(self.hazards(scales), 1 / self.rounds, 30)))

    def look_alike(self, scales: Reals) -> list[list[int]]:
        """Groups of scales such that one could stand in for another, even if that caused every failure."""
        information = self._information(scales)
        lengths = np.sqrt(information.diagonal()) + 1e-300
        signal = self._weights(scales) @ self.hazards(scales) ** 2
        alike = signal * (1 - (information / np.outer(lengths, lengths).clip(1e-300)) ** 2) < THRESHOLD
        joined = np.linalg.matrix_power(alike | np.eye(len(scales), dtype=bool), len(scales))
        return [
            list(group) for group in sorted({tuple(np.flatnonzero(row).tolist()) for row in joined}) if len(group) > 1
        ]
