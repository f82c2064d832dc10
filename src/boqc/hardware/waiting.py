"""The number of attempts that one remote preparation takes: geometric, up to a cut-off that abandons the run."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from boqc.hardware.channels import rate_of

_SELDOM = 1e-6  # if so few waits end in time, every length up to the cut-off is as likely
_MOST_DRAWN = 1e15  # attempts; single precision would overflow on the squares of longer waits


class Waiting(NamedTuple):
    """The wait for one remote preparation.

    Attributes:
        success: The probability that one attempt succeeds.
        attempt_ms: The time of one attempt.
        most_attempts: How many fit before the cut-off. It may be infinite.
    """

    success: float
    attempt_ms: float
    most_attempts: float

    @classmethod
    def until(cls, cutoff_ms: float, cutoff_attempts: float, mean_ms: float, mean_attempts: float) -> Self:
        """From the means that the link would have without a cut-off."""
        attempt_ms = mean_ms / mean_attempts
        fitting = cutoff_ms / attempt_ms + 1e-9 if attempt_ms and cutoff_ms < math.inf else cutoff_attempts
        most_attempts = math.floor(fitting) if fitting < math.inf else math.inf
        return cls(1 / mean_attempts, attempt_ms, most_attempts)

    @property
    def _rate(self) -> float:
        """n attempts all fail with probability exp(−n × this)."""
        return rate_of(self.success)

    @property
    def in_time(self) -> float:
        """The probability that the cut-off is not reached."""
        return -math.expm1(-self._rate * self.most_attempts)

    @property
    def mean_ms(self) -> float:
        """The mean length of a wait that ends in time."""
        if self.in_time < _SELDOM:
            return self.attempt_ms * (self.most_attempts + 1) / 2
        cut_off = 0 if self.in_time == 1 else self.most_attempts * (1 - self.in_time) / self.in_time
        return self.attempt_ms * (1 / self.success - cut_off)

    def mean_survival(self, decay: ArrayLike) -> NDArray[Any]:
        """The mean of exp(−decay × attempts), over the waits that end in time. It is a geometric series.

        The decay may be complex.
        """
        decay = np.asarray(decay) * 1.0
        total = self._rate + decay
        without_cutoff = np.exp(-decay) * math.expm1(-self._rate) / np.expm1(-total)
        if self.most_attempts == math.inf:
            return np.asarray(without_cutoff)
        before_cutoff = -np.expm1(-total * self.most_attempts)
        return np.asarray(without_cutoff * before_cutoff / self.in_time)

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[np.float32]:
        """The numbers of attempts in so many waits that end in time, by inverting their distribution."""
        uniform = rng.random(count, np.float32)
        if self.in_time < _SELDOM:
            return np.asarray(np.floor(uniform * np.float32(min(self.most_attempts, _MOST_DRAWN))) + 1)
        rate = max(self._rate, 1 / _MOST_DRAWN)
        return np.asarray(np.floor(np.log1p(-uniform * np.float32(self.in_time)) / np.float32(-rate)) + 1)
