"""How pandas writes a number or a time in a data frame, which depends on the rest of its column.

It pads all floats of a column to the same decimals, at most six, and gives all an exponent if one is tiny or long. It
pads times to the millisecond, microsecond or nanosecond.
"""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

_MOST_DECIMALS = 6
_SMALLEST_PLAIN = 1e-6
_LARGE = 1e6
_WIDEST_PLAIN = 12  # characters, in a column with a large number


@dataclass
class FrameStyle:
    """What a column has shown so far. Let it see all values before asking it for a format.

    >>> style = FrameStyle()
    >>> style.see_floats(np.array([1.5, 2.25]))
    >>> style.float_formats()
    ['.2f']
    """

    time_decimals: int = 0
    _decimals: int = 1
    _has_tiny: bool = False
    _least: float = 0.0
    _most: float = 0.0

    def see_floats(self, values: NDArray[np.float64]) -> None:
        values = values[np.isfinite(values)]
        if not len(values):
            return
        self._least = min(self._least, float(values.min()))
        self._most = max(self._most, float(values.max()))
        self._has_tiny |= bool(((values != 0) & (abs(values) < _SMALLEST_PLAIN)).any())
        millionths = np.rint(abs(values) % 1 * 10**_MOST_DECIMALS).astype(np.int64)
        while (millionths % 10 ** (_MOST_DECIMALS - self._decimals)).any():
            self._decimals += 1

    def see_times(self, counts: NDArray[np.int64], counts_per_second: int) -> None:
        while (counts % max(1, counts_per_second // 10**self.time_decimals)).any():
            self.time_decimals += 3

    def float_formats(self) -> list[str]:
        """Return the column's format. At the margin there are two, since pandas may leave room for a sign or not."""
        padded = f".{self._decimals}f"
        with_exponent = f".{_MOST_DECIMALS}e"
        width = max(len(format(self._least, padded)), len(format(self._most, padded)))
        is_large = max(-self._least, self._most) > _LARGE
        if self._has_tiny or (is_large and width > _WIDEST_PLAIN):
            return [with_exponent]
        if is_large and width == _WIDEST_PLAIN:
            return [with_exponent, padded]
        return [padded]


def padded_float(number: float, formats: list[str], narrow: Callable[[float], float] = float) -> list[str]:
    """Write a float in each format that rounds nothing away, since a rounded one would be another value's text.

    `narrow` rounds to the column's own width of float.
    """
    texts = []
    for code in formats:
        text = format(number, code)
        if narrow(float(text)) == number:
            texts.append(text)
    return texts


def padded_digits(digits: str, formats: list[str]) -> list[str]:
    """Do as `padded_float` for a number in decimal digits, which may be more than a float holds."""
    return [text for text in padded_float(float(digits), formats) if text == digits or _are_equal(text, digits)]


def _are_equal(first: str, second: str) -> bool:
    try:
        return Decimal(first) == Decimal(second)
    except ArithmeticError:  # an exponent too large even for Decimal
        return False
