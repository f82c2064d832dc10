"""A probability, and how well it is known."""

import math
from typing import NamedTuple, Self

Z_95 = 1.959964


class Estimate(NamedTuple):
    """`low` and `high` bound a 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def exactly(cls, value: float) -> Self:
        return cls(*[min(1.0, max(0.0, value))] * 3)

    @classmethod
    def sampled(cls, fraction: float, shots: int) -> Self:
        """With Wilson's interval."""
        fraction = min(1.0, max(0.0, fraction))
        pull = Z_95**2 / shots
        centre = fraction + pull / 2
        reach = math.sqrt(pull * (fraction * (1 - fraction) + pull / 4))
        return cls(
            fraction,
            min(fraction, max(0.0, (centre - reach) / (1 + pull))),
            max(fraction, min(1.0, (centre + reach) / (1 + pull))),
        )
