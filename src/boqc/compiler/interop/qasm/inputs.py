"""Arithmetic on a program's inputs, whose values come only when it runs. Each result is a formula in them.

A program's formulas have no floor and no remainder, so both are written with tan and arctan.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit.circuit import Parameter

from boqc.compiler.interop.qasm import values
from boqc.compiler.interop.qasm.values import BIT, FLOAT, INT, Formula, ScalarType, Value
from boqc.util.errors import InputError

MAX_FORMULA_LENGTH = 30_000
_MAX_BRACKETS = 1000
MAX_INPUT_BITS = 31
"""A wider type is taken not to wrap or round: a double cannot tell, and no gate would."""
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
_LAST_STEP = math.nextafter(math.tau, 0)


def new_input(name: str, kind: ScalarType) -> Value:
    """The value is held to its type when it is bound, and so lies within these bounds."""
    if kind.kind == "complex":
        raise InputError(f"the input {name} is complex; boqc reads real ones")
    if kind.is_integer:
        return Value(kind, Formula(Parameter(name), *kind.limits))
    return Value(kind, Formula(Parameter(name), 0, _LAST_STEP) if kind.kind == "angle" else Formula(Parameter(name)))


def length_of(formula: Formula) -> int:
    """The formula's length in characters. One that feeds on itself doubles at each step, and is refused in time."""
    text = str(formula.expression)
    if len(text) > MAX_FORMULA_LENGTH or text.count("(") > _MAX_BRACKETS:
        raise InputError(
            f"a formula in the inputs passes the limit of {MAX_FORMULA_LENGTH:,} characters or {_MAX_BRACKETS:,} "
            "brackets; work it out beforehand, and make its value an input"
        )
    return len(text)


def as_real(value: Value, *, up_to_whole_turns: bool = False) -> Any:
    """A float or a Qiskit expression, with an angle in radians from 0 to 2π unless whole turns do not matter."""
    if not value.is_formula:
        return float(value.as_number())
    if value.type.kind == "angle" and not up_to_whole_turns:
        return _within_one_turn(value).expression
    return value.content.expression


def negated(value: Value) -> Value:
    formula = value.content
    kind = INT if value.type.is_integer else value.type
    return Value(kind, Formula(-formula.expression, -formula.high, -formula.low))


def arithmetic(symbol: str, left: Value, right: Value) -> Value:
    if "complex" in (left.type.kind, right.type.kind):
        raise InputError("an input cannot be combined with a complex number")
    if left.type.is_integer and right.type.is_integer:
        return Value(INT, _on_integers(symbol, _as_formula(left), _as_formula(right)))
    if "angle" in (left.type.kind, right.type.kind) and (angle := _on_angles(symbol, left, right)):
        return angle
    if symbol == "%":
        raise InputError("an input has a remainder only as an integer")
    return Value(FLOAT, Formula(_OPERATORS[symbol](as_real(left), as_real(right))))


def call(name: str, argument: Value) -> Value:
    if name in ("floor", "ceiling"):
        raise InputError(f"{name} cannot act on an input; make its result the input")
    real = as_real(argument, up_to_whole_turns=name in ("sin", "cos", "tan"))
    return Value(FLOAT, Formula(real**0.5 if name == "sqrt" else getattr(np, name)(real)))


def bit_of(value: Value, place: int) -> Value:
    """The formula for one bit of an integer in two's complement, or of an angle's steps."""
    if value.type.bits == 1 and value.content.low >= 0 and value.type.is_integer:
        return Value(BIT, value.content)
    if place >= MAX_INPUT_BITS or (value.type.kind == "angle" and value.type.bits > MAX_INPUT_BITS):
        raise InputError(f"only an input's lowest {MAX_INPUT_BITS} bits can be read; give it a narrower type")
    whole = value.content.expression
    if value.type.kind == "angle":
        whole = whole / _step(value.type)
    return Value(BIT, Formula(_divided(whole, 1 << place) - 2 * _divided(whole, 2 << place), 0, 1))


def narrowest_type(value: Value) -> ScalarType:
    """A type for the value with few enough bits that each can be put on a qubit, so that gates can depend on them."""
    formula = value.content
    if value.type.kind == "angle" and value.type.bits <= MAX_INPUT_BITS:
        return value.type
    if not value.type.is_integer or max(-formula.low, formula.high) >= 1 << MAX_INPUT_BITS:
        raise InputError(
            f"a branch or an index depends on a parameter of type {value.type}, and one graph must fit every value; "
            "that takes an input of few bits, such as a bool or a uint[4]"
        )
    bits = int(max(-formula.low - 1, formula.high, 1)).bit_length()
    return ScalarType("uint", bits) if formula.low >= 0 else ScalarType("int", bits + 1)


def cast(value: Value, target: ScalarType) -> Value | None:
    """None if the result has no formula, and the value's bits must be read one by one."""
    formula = value.content
    source = value.type
    if target.kind == "float":
        return Value(target, Formula(as_real(value)))
    if target.kind == "angle":
        return Value(target, _as_angle(value, target))
    if target.kind == "complex" or (source.kind == "float" and target.is_integer):
        raise InputError(f"an input of type {source} cannot be cast to {target}")
    low, high = target.limits
    if source.is_integer and low <= formula.low and formula.high <= high:
        return Value(target, formula)
    if not source.is_integer or target.kind == "bool":
        return None
    if target.bits > MAX_INPUT_BITS:
        return Value(target, formula)
    period = 1 << target.bits
    return Value(target, Formula(formula.expression - period * _divided(formula.expression - low, period), low, high))


def _as_formula(value: Value) -> Formula:
    if value.is_formula:
        return value.content  # type: ignore[no-any-return]
    return Formula(float(value.content), value.content, value.content)


def _floor(real: Any) -> Any:
    """Round down a number that is not whole, as x − 1/2 − arctan(tan(π(x − 1/2)))/π."""
    middle = real - 0.5
    return middle - (np.pi * middle).tan().arctan() / np.pi


def _divided(whole: Any, divisor: Any) -> Any:
    """An integer over a positive one, rounded down. The added half keeps the quotient from being whole."""
    return _floor((whole + 0.5) / divisor)


def _on_integers(symbol: str, left: Formula, right: Formula) -> Formula:
    first = left.expression
    second = right.expression
    if symbol in ("/", "%"):
        if left.low >= 0 and right.low > 0:
            quotient = _divided(first, second)
        else:  # rounded towards zero
            quotient = (first * second).sign() * _divided(abs(first), abs(second))
        largest = max(-left.low, left.high)
        expression = quotient
        if symbol == "%":
            expression = first - second * quotient
            largest = min(largest, max(-right.low, right.high) - 1)
        return Formula(expression, 0 if min(left.low, right.low) >= 0 else -largest, largest)
    apply = _OPERATORS[symbol]
    bounds = (left.low, left.high, right.low, right.high)
    if symbol == "**" or max(map(abs, bounds)) > 2**values.MACHINE_WIDTH:
        return Formula(apply(first, second))
    corners = [apply(a, b) for a in bounds[:2] for b in bounds[2:]]
    return Formula(apply(first, second), min(corners), max(corners))


def _step(kind: ScalarType) -> float:
    return math.ldexp(math.tau, -kind.bits)


def _within_one_turn(angle: Value) -> Formula:
    """Sums of angles are not wrapped at once, so that a sum of Alice's and Oscar's stays one."""
    formula: Formula = angle.content
    if formula.low >= 0 and formula.high < math.tau:
        return formula
    half_step = math.ldexp(math.pi, -min(angle.type.bits, MAX_INPUT_BITS))
    turns = _floor((formula.expression + half_step) / math.tau)
    return Formula(formula.expression - math.tau * turns, 0, _LAST_STEP)


def _as_angle(value: Value, target: ScalarType) -> Formula:
    if not value.is_formula:
        radians = values.cast(value, target).as_number()
        return Formula(radians, radians, radians)
    formula: Formula = value.content
    if value.type.kind == "bit":
        return Formula(formula.expression * _step(target), 0, _LAST_STEP)
    if target.bits > MAX_INPUT_BITS or (value.type.kind == "angle" and value.type.bits <= target.bits):
        return formula
    return Formula(_floor(formula.expression / _step(target) + 0.5) * _step(target))


def _on_angles(symbol: str, left: Value, right: Value) -> Value | None:
    """As `operators` does it on steps. None for what is done in radians."""
    kind = max((side.type for side in (left, right) if side.type.kind == "angle"), key=lambda each: each.bits)
    if symbol in ("+", "-"):
        return Value(kind, _on_integers(symbol, _as_angle(left, kind), _as_angle(right, kind)))
    if symbol == "*" and (left.type.is_integer or right.type.is_integer):
        angle, count = (right, left) if left.type.is_integer else (left, right)
        return Value(kind, _on_integers(symbol, _as_angle(angle, kind), _as_formula(count)))
    if symbol != "/" or left.type.kind != "angle" or right.type.kind == "float":
        return None
    if right.type.kind == "angle":
        steps = as_real(right) / _step(kind)
        return Value(
            ScalarType("uint", kind.width), Formula(_divided(as_real(left) / _step(kind), steps), *kind.limits)
        )
    divisor = _as_formula(right)
    if kind.bits > MAX_INPUT_BITS:
        quotient = as_real(left) / divisor.expression
    else:
        steps = Formula(as_real(left) / _step(kind), *kind.limits)
        quotient = _on_integers("/", steps, divisor).expression * _step(kind)
    return Value(kind, Formula(quotient, 0, _LAST_STEP) if divisor.low > 0 else Formula(quotient))
