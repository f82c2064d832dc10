"""OpenQASM 3's scalar types and values, and the casts between them ("Types and Casting" in its specification)."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from boqc.mbqc.parameter_types import NARROW_FLOATS
from boqc.util.errors import InputError

Kind = Literal["bool", "bit", "int", "uint", "angle", "float", "complex"]
MACHINE_WIDTH = 64
"""Of a number whose declaration gives no width."""


class ScalarType(NamedTuple):
    """Such as `uint[4]`. The width is None where the program gives none."""

    kind: Kind
    width: int | None = None

    def __str__(self) -> str:
        return self.kind if self.width is None else f"{self.kind}[{self.width}]"

    @property
    def bits(self) -> int:
        if self.width is not None:
            return self.width
        return 1 if self.kind in ("bool", "bit") else MACHINE_WIDTH

    @property
    def is_integer(self) -> bool:
        return self.kind in ("bool", "bit", "int", "uint")

    @property
    def is_narrow_float(self) -> bool:
        """Whether it is a float that holds less than a double."""
        return self.kind == "float" and self.bits in NARROW_FLOATS

    @property
    def has_bits(self) -> bool:
        """Whether its values can be indexed, shifted and measured into."""
        return self.is_integer or self.kind == "angle"

    @property
    def limits(self) -> tuple[int, int]:
        """The least and the greatest value of an integer type."""
        if self.kind == "int":
            return -(1 << self.bits - 1), (1 << self.bits - 1) - 1
        return 0, (1 << self.bits) - 1


BOOL = ScalarType("bool")
BIT = ScalarType("bit")
INT = ScalarType("int")
UINT = ScalarType("uint")
FLOAT = ScalarType("float")
COMPLEX = ScalarType("complex")


@dataclass(frozen=True)
class Formula:
    """A number that depends on the program's inputs: a Qiskit expression, and bounds on its value."""

    expression: Any
    low: float = -math.inf
    high: float = math.inf


class Value(NamedTuple):
    """The content is a Python number or a `Formula`. An angle's number counts steps of 2π / 2^width."""

    type: ScalarType
    content: Any

    @property
    def is_formula(self) -> bool:
        return isinstance(self.content, Formula)

    def as_number(self) -> Any:
        """The value as a Python number, with an angle in radians."""
        if self.type.kind == "angle":
            return self.content / (1 << self.type.bits) * math.tau
        return self.content

    def bit(self, place: int) -> bool:
        """One bit of the value, in two's complement."""
        return bool(self.content >> place & 1)


def from_bits(kind: ScalarType, pattern: int) -> Value:
    """The value of this type that has the lowest bits of `pattern`."""
    low, _ = kind.limits
    return Value(kind, (pattern - low) % (1 << kind.bits) + low)


def zero(kind: ScalarType) -> Value:
    return cast(Value(INT, 0), kind)


def cast(value: Value, target: ScalarType) -> Value:
    """Convert a value that depends on no input. An integer that is too large for the target wraps."""
    source = value.type
    if target.kind == "bool":
        return Value(BOOL, int(bool(value.content)))
    if target.kind == "complex":
        return Value(target, complex(value.as_number()))
    if source.kind == "complex":
        raise InputError(f"a complex number cannot be cast to {target}; take its real() part")
    if target.kind == "float":
        return Value(target, _rounded_to_width(float(value.as_number()), target))
    if source.kind == "float" and not math.isfinite(value.content):
        raise InputError(f"{value.content} cannot be held by a variable of type {target}")
    if target.kind == "angle":
        return _as_angle(value, target)
    if (source.kind, target.kind) in (("float", "bit"), ("angle", "int"), ("angle", "uint")):
        raise InputError(f"OpenQASM 3 has no cast from {source} to {target}")
    return from_bits(target, int(value.content))


def _rounded_to_width(number: float, kind: ScalarType) -> float:
    if not kind.is_narrow_float:
        return number
    with np.errstate(over="ignore"):
        return float(NARROW_FLOATS[kind.bits](number))


def _as_angle(value: Value, target: ScalarType) -> Value:
    """Bits are copied as they are. Any other number is in radians, and goes to the nearest step, ties to even."""
    if value.type.kind == "bit":
        return from_bits(target, value.content)
    if value.type.kind == "angle" and value.type.bits <= target.bits:
        return Value(target, value.content << target.bits - value.type.bits)
    turns = value.content / (1 << value.type.bits) if value.type.kind == "angle" else value.content / math.tau
    return from_bits(target, round(math.ldexp(turns, target.bits)))
