"""A probability, and how well it is known."""

import math
from typing import NamedTuple, Self

Z_95 = 1.959964
"""A normal distribution has 95% of its weight within this many standard deviations."""


class Estimate(NamedTuple):
    """A value with a 95% interval. All three fields are equal if the value is exact.

    Attributes:
        value: The best estimate.
        low: The lower end of the interval.
        high: The upper end of the interval.
    """

    value: float
    low: float
    high: float

    @classmethod
    def exactly(cls, value: float) -> Self:
        """Make the estimate of a probability that is known, but for rounding."""
        probability = min(1.0, max(0.0, value))
        return cls(probability, probability, probability)

    @classmethod
    def sampled(cls, fraction: float, shots: int) -> Self:
        """Estimate a probability from the fraction of shots that showed an event, with Wilson's interval."""
        fraction = min(1.0, max(0.0, fraction))
        pull = Z_95**2 / shots  # towards one half
        centre = fraction + pull / 2
        reach = math.sqrt(pull * (fraction * (1 - fraction) + pull / 4))
        low = max(0.0, (centre - reach) / (1 + pull))
        high = min(1.0, (centre + reach) / (1 + pull))
        return cls(fraction, min(fraction, low), max(fraction, high))
