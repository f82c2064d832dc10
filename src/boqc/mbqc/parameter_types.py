"""Parameters that take only some values, as OpenQASM 3's inputs do whose type is not a double."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.util.errors import InputError

_TYPE = re.compile(r"(bool|bit|int|uint|angle|float)(?:\[([0-9]{1,4})\])?")
_EXACT_BITS = 53  # of a double, in which formulas are evaluated
NARROW_FLOATS: dict[int, Any] = {16: np.float16, 32: np.float32}
"""The floats that hold less than a double, by their width."""


def parse_type(text: str) -> tuple[str, int]:
    """The kind and the width of a type such as uint[4]."""
    found = _TYPE.fullmatch(text)
    if not found or (found[2] and not int(found[2])):
        raise InputError(f"{text[:40]!r} is not a parameter's type, such as uint[4] or angle[8]")
    default_width = 1 if found[1] in ("bool", "bit") else 64
    return found[1], int(found[2] or default_width)


def as_type(name: str, given: NDArray[Any], text: str) -> NDArray[np.float64]:
    """The values `given` for the parameter `name`, as its type holds them.

    An angle goes to the nearest of its steps, from 0 to below 2π, and a float to the nearest of its width.
    An integer or a float that does not fit is refused.
    """
    kind, width = parse_type(text)
    numbers = given.astype(np.float64)
    if kind == "float":
        with np.errstate(over="ignore"):
            rounded = numbers.astype(NARROW_FLOATS.get(width, np.float64))
        if not np.isfinite(rounded).all():
            raise InputError(f"the parameter {name} has the type {text}, and its value is too large for that")
        return rounded.astype(np.float64)
    width = min(width, _EXACT_BITS)
    if kind == "angle":
        steps = np.rint(np.ldexp(numbers / math.tau, width)) % 2.0**width
        return np.asarray(np.ldexp(steps, -width) * math.tau)
    low, high = (-(1 << width - 1), (1 << width - 1) - 1) if kind == "int" else (0, (1 << width) - 1)
    if ((numbers % 1 != 0) | (numbers < low) | (numbers > high)).any():
        raise InputError(f"the parameter {name} has the type {text}: it takes a whole number from {low:,} to {high:,}")
    return numbers
