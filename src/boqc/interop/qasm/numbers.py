"""The kinds of number in OpenQASM 3 whose arithmetic is not Python's."""

import math
import operator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

_ON_STEPS = {"+": operator.add, "-": operator.sub, "&": operator.and_, "|": operator.or_, "^": operator.xor}
_BY_A_COUNT = {"*": operator.mul, "/": operator.floordiv, "<<": operator.lshift, ">>": operator.rshift}
_COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}


class BitString(int):
    """Cast to an angle, it gives the angle's bits and not its radians."""

    bits: int

    def __new__(cls, value: int, bits: int) -> Self:
        string = super().__new__(cls, value % 2**bits)
        string.bits = bits
        return string


class Angle(float):
    """A whole number of steps round the circle, which wraps. As a float it is in radians."""

    steps: int
    bits: int

    def __new__(cls, steps: int, bits: int) -> Self:
        angle = super().__new__(cls, steps % 2**bits / 2**bits * math.tau)
        angle.steps, angle.bits = steps % 2**bits, bits
        return angle

    @classmethod
    def of(cls, value: float, bits: int) -> Self:
        if isinstance(value, Angle) and value.bits <= bits:
            return cls(value.steps << bits - value.bits, bits)
        return cls(value if isinstance(value, BitString) else round(value / math.tau * 2**bits), bits)

    def __neg__(self) -> "Angle":
        return Angle(-self.steps, self.bits)


def on_angles(name: str, left: float, right: float) -> float | None:
    """None for what the language does not define, such as a product with a real."""
    bits = max(side.bits for side in (left, right) if isinstance(side, Angle))
    if name == "*" and isinstance(left, int):
        left, right = right, left
    if name in _BY_A_COUNT and isinstance(left, Angle) and isinstance(right, int):
        return Angle(_BY_A_COUNT[name](left.steps, min(right, bits) if name == "<<" else right), bits)
    first, second = (Angle.of(side, bits).steps for side in (left, right))
    if name in _ON_STEPS:
        return Angle(_ON_STEPS[name](first, second), bits)
    if name in _COMPARISONS:
        return bool(getattr(operator, _COMPARISONS[name])(first, second))
    return first // second if name == "/" and isinstance(left, Angle) and isinstance(right, Angle) else None


@dataclass(frozen=True)
class Whole:
    """An expression in unbound parameters whose value is an integer."""

    expression: Any


def real(value: Any) -> Any:
    return value.expression if isinstance(value, Whole) else value


def quotient(left: Any, right: Any) -> Any:
    """Of two integers, rounded towards zero, in the functions that a program's formulas have.

    x − 1/2 − atan(tan(π(x − 1/2)))/π is the floor of any x that is not whole, and the added half keeps x so.
    """
    middle, product = (abs(left) + 0.5) / abs(right) - 0.5, left * right
    return product.sign() * (middle - (np.pi * middle).tan().arctan() / np.pi)
