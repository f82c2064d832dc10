"""Dephasing as exp(−(t/T₂*)²), averaged over the random waits for the links.

A qubit's idle time t is a fixed part plus some geometric waits. Taking the decay at the mean of t would be wrong: it
overstates the harm of long waits, and misses that most are short. A noisy run simply draws the waits. A forecast needs
two things:

1. Each qubit's mean coherence. A Gaussian is a sum of complex exponentials, and the mean of an exponential over a
   geometric wait is a geometric series. So that mean is exact.
2. That qubits which wait together fare alike. For exponential decay the forecast has that exactly. So each
   qubit's decay is replaced by a·exp(−k·t), with the a and k that give it the same mean and variance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.hardware.timeline import Counts, Reals
from boqc.hardware.waiting import Waiting

# exp(−u²) is the sum of weight × exp(−exponent × u), to 10⁻¹² for all u ≥ 0. That is the trapezoid rule for its Fourier
# integral. The path is shifted off the imaginary axis, which damps the copies that the rule makes at larger u.
_SHIFT = 4.0
_STEP = 0.5
_EXPONENTS = _SHIFT + 1j * _STEP * np.arange(-24, 25)
_WEIGHTS = np.exp(_EXPONENTS**2 / 4) * _STEP / (2 * np.sqrt(np.pi))
_NO_COHERENCE = 1e-5  # below which the variance is lost in rounding, and of no account
_STEEPEST = 16.0  # k·T₂*; where the Gaussian is that steep, nothing is left of it
_BISECTIONS = 12


class WaitsOfALink(NamedTuple):
    waiting: Waiting
    decay: float  # of a coherence in one attempt, from all causes that are exponential
    counts: Counts  # for each node, how many of these waits it idles through


class Exponential(NamedTuple):
    """For each node, a and k of a·exp(−k·t). Here t is only the time that it waits for the links."""

    factors: Reals
    rates: Reals


@dataclass(frozen=True)
class SlowDephasing:
    """The slow dephasing of all nodes.

    Attributes:
        lifetime: T₂*.
        fixed_ms: For each node, its idle time apart from the waits for the links.
        links: Those waits.
    """

    lifetime: float
    fixed_ms: Reals
    links: Sequence[WaitsOfALink]

    def coherence_after(self, node: int, waited_ms: NDArray[Any]) -> NDArray[Any]:
        """What is left of a node's coherence, in shots where the links took so long."""
        return np.asarray(np.exp(-np.square((waited_ms + self.fixed_ms[node]) / self.lifetime)))

    @cached_property
    def mean_coherence(self) -> Reals:
        """For each node, over all waits, and with no other decay."""
        alone = [link._replace(decay=0.0) for link in self.links]
        return SlowDephasing(self.lifetime, self.fixed_ms, alone)._moment(1)

    @cached_property
    def as_exponential(self) -> Exponential:
        mean = self._moment(1)
        is_left = mean > _NO_COHERENCE
        wanted_spread = np.where(is_left, self._moment(2), 0) / mean.clip(_NO_COHERENCE) ** 2
        low = np.zeros(len(mean))
        for halving in range(1, _BISECTIONS + 1):
            middle = low + _STEEPEST / self.lifetime / 2**halving
            log_spread = self._log_mean_over_waits(middle, 2) - 2 * self._log_mean_over_waits(middle, 1)
            low = np.where(log_spread < np.log(wanted_spread.clip(1)) - 1e-9, middle, low)
        factors = mean * np.exp(-self._log_mean_over_waits(low, 1).clip(np.log(_NO_COHERENCE) - 100))
        return Exponential(factors.clip(max=np.where(is_left, np.inf, 1)), low)

    def _moment(self, power: int) -> Reals:
        """The mean of a power of each node's coherence. The square of a Gaussian is a narrower one."""
        rates = _EXPONENTS * np.sqrt(power) / self.lifetime
        terms = _WEIGHTS * np.exp(-np.outer(self.fixed_ms, rates))
        for waiting, decay, counts in self.links:
            terms *= waiting.mean_survival(power * decay + rates * waiting.attempt_ms) ** counts[:, None]
        return np.asarray(terms.sum(axis=1).real.clip(0, 1))

    def _log_mean_over_waits(self, rates: Reals, power: int) -> Reals:
        """The same for exp(−k·t) with these k, as a logarithm."""
        total = np.zeros(len(rates))
        for waiting, decay, counts in self.links:
            total += counts * np.log(waiting.mean_survival(power * (decay + rates * waiting.attempt_ms)).clip(1e-300))
        return total
