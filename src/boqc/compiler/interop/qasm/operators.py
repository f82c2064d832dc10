"""OpenQASM 3's operators and functions, on values that depend on no input ("Classical instructions").

As in C99, integers are promoted to `int` before arithmetic, and ours is wide enough for any result.
Shifts, rotations and bitwise operators keep the width of a `bit`, a `uint` or an `angle`, but a bitwise operator
never cuts a negative or wider signed operand down to it.
"""

import cmath
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from boqc.compiler.interop.qasm.values import BOOL, COMPLEX, FLOAT, INT, UINT, ScalarType, Value, cast, from_bits
from boqc.util.errors import InputError

_MAX_INTEGER_BITS = 4096
_ROUNDING_ERROR = 1e-12
ARITHMETIC = ("+", "-", "*", "/", "%", "**")
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_ON_REALS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": math.fmod,
    "**": math.pow,
}
REAL_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "floor")},
    "ceiling": math.ceil,
    "arcsin": math.asin,
    "arccos": math.acos,
    "arctan": math.atan,
}
SYNONYMS = {"ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
"""What Qiskit and OpenQASM 2 call some functions."""
AS_OPERATORS = {"mod": "%", "pow": "**"}
_ON_COMPLEX: dict[str, Callable[[complex], complex]] = {"exp": cmath.exp, "sqrt": cmath.sqrt}


def truth_value(holds: object) -> Value:
    return Value(BOOL, int(bool(holds)))


def quotient(left: int, right: int) -> int:
    """Divide two integers, and round towards zero."""
    magnitude = abs(left) // abs(right)
    return magnitude if (left < 0) == (right < 0) else -magnitude


def unary(symbol: str, operand: Value) -> Value:
    kind = operand.type
    if symbol == "!":
        return truth_value(not operand.content)
    if symbol == "~":
        _require_bits(symbol, operand)
        return from_bits(kind, ~operand.content) if _keeps_width(kind) else Value(INT, ~operand.content)
    if kind.kind == "angle":
        return from_bits(kind, -operand.content)
    return Value(INT if kind.is_integer else kind, -operand.content)


def binary(symbol: str, left: Value, right: Value) -> Value:
    """Any operator but && and ||, which the evaluator cuts short."""
    if symbol in ("<<", ">>"):
        return _shifted(symbol, left, right)
    kinds = (left.type.kind, right.type.kind)
    if "complex" in kinds:
        return _on_complex_numbers(symbol, left, right)
    if "angle" in kinds and (wrapped := _on_angles(symbol, left, right)):
        return wrapped
    if symbol in COMPARISONS:
        return truth_value(COMPARISONS[symbol](left.content, right.content))
    if symbol in _BITWISE:
        return _bitwise(symbol, left, right)
    if left.type.is_integer and right.type.is_integer:
        return _on_integers(symbol, left.content, right.content)
    result = _ON_REALS[symbol](left.as_number(), right.as_number())
    return cast(Value(FLOAT, result), _wider_float(left.type, right.type))


def compared_in_radians(symbol: str, left: Value, right: Value) -> bool | None:
    """What comparing an angle with a plain number would give if that number were not first made an angle.

    None if this is no such comparison.
    """
    kinds = {left.type.kind, right.type.kind}
    if symbol not in COMPARISONS or "angle" not in kinds or kinds.isdisjoint(("float", "int", "uint")):
        return None
    first = left.as_number()
    second = right.as_number()
    if math.isclose(first, second, rel_tol=_ROUNDING_ERROR, abs_tol=_ROUNDING_ERROR):
        second = first
    return bool(COMPARISONS[symbol](first, second))


def call(name: str, arguments: Sequence[Value]) -> Value:
    """A built-in function, other than those in `AS_OPERATORS`."""
    match name, arguments:
        case ("rotl" | "rotr", [value, distance]) if value.type.has_bits and distance.type.is_integer:
            return _rotated(value, distance.content if name == "rotl" else -distance.content)
        case ("popcount", [value]) if value.type.has_bits:
            return Value(UINT, (value.content % (1 << value.type.bits)).bit_count())
        case ("real" | "imag", [value]):
            return Value(FLOAT, getattr(complex(value.as_number()), name))
        case (_, [value]) if value.type.kind == "complex" and name in _ON_COMPLEX:
            return Value(COMPLEX, _ON_COMPLEX[name](value.content))
        case (_, [value]) if value.type.kind != "complex" and name in REAL_FUNCTIONS:
            return Value(FLOAT, float(REAL_FUNCTIONS[name](value.as_number())))
    if name in (*REAL_FUNCTIONS, *AS_OPERATORS, "rotl", "rotr", "popcount", "real", "imag"):
        raise InputError(f"the function {name} does not take ({', '.join(str(each.type) for each in arguments)})")
    raise InputError(f"the function {name} is not defined")


def _keeps_width(kind: ScalarType) -> bool:
    return kind.kind in ("bool", "bit", "uint", "angle")


def _require_bits(symbol: str, *operands: Value) -> None:
    for operand in operands:
        if not operand.type.has_bits:
            raise InputError(f"{symbol} acts on bits, integers and angles, and not on a {operand.type}")


def _checked(number: int) -> Value:
    if number.bit_length() > _MAX_INTEGER_BITS:
        raise OverflowError
    return Value(INT, number)


def _on_integers(symbol: str, left: int, right: int) -> Value:
    if symbol in ("/", "%"):
        whole = quotient(left, right)
        return Value(INT, whole if symbol == "/" else left - right * whole)
    if symbol != "**":
        return _checked(_ON_REALS[symbol](left, right))
    if right < 0:  # the language then takes the function on floats
        return Value(FLOAT, float(left) ** right)
    if (abs(left).bit_length() - 1) * right > _MAX_INTEGER_BITS:
        raise OverflowError
    return _checked(left**right)


def _shifted(symbol: str, value: Value, distance: Value) -> Value:
    _require_bits(symbol, value)
    if not distance.type.is_integer or distance.content < 0:
        raise InputError(f"{symbol} shifts by a whole number of places that is not negative")
    places = min(distance.content, _MAX_INTEGER_BITS + 1)
    pattern = value.content << places if symbol == "<<" else value.content >> places
    if _keeps_width(value.type) and value.type != BOOL:
        return from_bits(value.type, pattern)
    return _checked(pattern)


def _rotated(value: Value, places_left: int) -> Value:
    if value.type.width is None and value.type.bits > 1:
        raise InputError(f"rotl and rotr need a width, and this {value.type} has none")
    width = value.type.bits
    pattern = value.content % (1 << width)
    places = places_left % width
    return from_bits(value.type, pattern << places | pattern >> width - places)


def _bitwise(symbol: str, left: Value, right: Value) -> Value:
    """The result has the widest unsigned type among the operands, unless that would cut a signed operand short."""
    _require_bits(symbol, left, right)
    pattern = _BITWISE[symbol](left.content, right.content)
    unsigned = [side.type for side in (left, right) if _keeps_width(side.type)]
    widest = max(unsigned, key=lambda kind: kind.bits, default=None)
    if widest is None or pattern < 0 or _is_wider(left, widest) or _is_wider(right, widest):
        return Value(INT, pattern)
    return from_bits(widest, pattern)


def _is_wider(operand: Value, kind: ScalarType) -> bool:
    """An integer without a width, as every literal is, counts as being as wide as its value."""
    if operand.type == INT:
        return bool(operand.content >= 1 << kind.bits)
    return operand.type.bits > kind.bits


def _on_angles(symbol: str, left: Value, right: Value) -> Value | None:
    """None for what the language leaves undefined, such as a product with a float. That is done in radians."""
    kind = max((side.type for side in (left, right) if side.type.kind == "angle"), key=lambda each: each.bits)
    if symbol == "*" and left.type.is_integer:
        left, right = right, left
    if symbol in ("*", "/") and right.type.is_integer:
        return from_bits(kind, _on_integers(symbol, left.content, right.content).content)
    if symbol == "/" and left.type.kind == right.type.kind:
        return Value(ScalarType("uint", kind.width), cast(left, kind).content // cast(right, kind).content)
    if symbol not in ("+", "-", *_BITWISE, *COMPARISONS):
        return None
    first = cast(left, kind).content
    second = cast(right, kind).content
    if symbol in COMPARISONS:
        return truth_value(COMPARISONS[symbol](first, second))
    return from_bits(kind, (_BITWISE | _ON_REALS)[symbol](first, second))


def _on_complex_numbers(symbol: str, left: Value, right: Value) -> Value:
    first = complex(left.as_number())
    second = complex(right.as_number())
    if symbol in ("==", "!="):
        return truth_value(COMPARISONS[symbol](first, second))
    if symbol not in ("+", "-", "*", "/", "**"):
        raise InputError(f"{symbol} does not act on complex numbers")
    return Value(COMPLEX, first**second if symbol == "**" else _ON_REALS[symbol](first, second))


def _wider_float(left: ScalarType, right: ScalarType) -> ScalarType:
    if "angle" in (left.kind, right.kind):
        return FLOAT
    return max((kind for kind in (left, right) if kind.kind == "float"), key=lambda kind: kind.bits)
