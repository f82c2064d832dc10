"""The values of OpenQASM 3 expressions."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from openqasm3 import ast
from qiskit.circuit import Parameter, ParameterExpression

from boqc.feedback.errors import InputError
from boqc.feedback.notes import note
from boqc.interop.qasm.numbers import Angle, BitString, Whole, on_angles, quotient, real
from boqc.interop.qasm.state import State, Variable, Wires
from boqc.interop.qiskit.limits import MAX_QUBITS
from boqc.interop.qiskit.outcomes import spell

Scope = Mapping[str, Any]
CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
_MAX_INTEGER_BITS = 256


def _remainder(a: Any, b: Any) -> Any:
    """With the sign of `a`, since division rounds towards zero."""
    return abs(a) % abs(b) * (-1 if a < 0 else 1)


_UNARY: dict[str, Callable[[Any], Any]] = {"-": operator.neg, "!": operator.not_}
_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "%": _remainder,
    "&&": lambda a, b: bool(a and b),
    "||": lambda a, b: bool(a or b),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "floor")},
    "arcsin": math.asin,
    "arccos": math.acos,
    "arctan": math.atan,
    "ceiling": math.ceil,
    "ln": math.log,
    "asin": math.asin,
    "acos": math.acos,
    "atan": math.atan,
    "mod": _remainder,
    "pow": math.pow,
    "popcount": int.bit_count,
}


class Evaluator:
    def __init__(self) -> None:
        self._told, self.state = set[str](), State()

    def value(self, node: Any, scope: Scope, *, exact_division: bool = False) -> Any:
        """A number, a list of them, wires, or an expression in unbound parameters."""
        try:
            return self._value(node, scope, exact_division)
        except InputError:
            raise
        except ZeroDivisionError:
            raise InputError("an expression divides by zero") from None
        except (ArithmeticError, TypeError, ValueError):
            raise InputError(
                "an expression has no value: its operands are out of range, or of the wrong type"
            ) from None

    def number(self, node: Any, scope: Scope, *, exact_division: bool = False) -> Any:
        return self.as_number(self.value(node, scope, exact_division=exact_division))

    def as_number(self, value: Any) -> Any:
        if isinstance(value, Wires) and not value.quantum:
            bits = [self.state.resolved(self.state.bits[number]) for number in value.numbers]
            return BitString(sum(bit << k for k, bit in enumerate(bits)), len(bits))
        if not isinstance(value, int | float | Whole | ParameterExpression):
            raise InputError("a real number is needed here")
        return value

    def wires(self, node: Any, scope: Scope, *, quantum: bool = True) -> Wires:
        if not isinstance(found := self.value(node, scope), Wires) or found.quantum != quantum:
            raise InputError(f"{'qubits' if quantum else 'bits'} are needed here")
        return found

    def integer(self, node: Any, scope: Scope) -> int:
        if not isinstance(value := self.number(node, scope), int):
            raise InputError(f"a size, index or bound must be an integer, and {value} is not")
        return value

    def values(self, node: Any, scope: Scope, size: int | None = None) -> Sequence[Any]:
        """Of a range, a set or an array. An index range may leave out its ends, and count from the end of `size`."""
        if isinstance(node, ast.DiscreteSet):
            return [self.number(member, scope) for member in node.values]
        if not isinstance(node, ast.RangeDefinition):
            if not isinstance(array := self.value(node, scope), list):
                raise InputError("a loop runs over a range, a set or an array of constants")
            return array
        if not (step := self.integer(node.step, scope) if node.step else 1):
            raise InputError("a range has a step of zero")
        if size is None and not (node.start and node.end):
            raise InputError("a loop's range needs both ends")
        defaults = (0, -1) if step > 0 else (-1, 0)
        ends = [self.integer(end, scope) if end else k for end, k in zip((node.start, node.end), defaults, strict=True)]
        start, last = (end + size if size and end < 0 else end for end in ends)
        return range(start, last + (1 if step > 0 else -1), step)

    def input(self, name: str, kind: Any, scope: Scope) -> Any:
        """A parameter, or an array of them with names such as a[0]."""
        if isinstance(kind, ast.ArrayType):
            sizes = [self.integer(size, scope) for size in kind.dimensions]
            if min(sizes) < 1 or math.prod(sizes) > MAX_QUBITS:
                raise InputError(f"an input array holds 1 to {MAX_QUBITS:,} values")
            inner = ast.ArrayType(kind.base_type, kind.dimensions[1:]) if sizes[1:] else kind.base_type
            return [self.input(f"{name}[{k}]", inner, scope) for k in range(sizes[0])]
        if isinstance(kind, ast.AngleType) and kind.size:
            self._say_once("angle", "an input angle is taken as a real number: it is not rounded, and does not wrap")
        return Whole(Parameter(name)) if isinstance(kind, ast.IntType | ast.UintType) else Parameter(name)

    def _say_once(self, topic: str, text: str) -> None:
        if topic not in self._told:
            self._told.add(topic)
            note(text)

    def typed(self, kind: Any, value: Any, scope: Scope) -> Any:
        """What a variable of this type holds when it is given the value."""
        if isinstance(kind, ast.ArrayType) and isinstance(value, list):
            return [self.typed(kind if isinstance(item, list) else kind.base_type, item, scope) for item in value]
        if isinstance(value := self.as_number(value), Whole) and isinstance(kind, ast.IntType | ast.UintType):
            return value
        if isinstance(value := real(value), ParameterExpression) and isinstance(kind, ast.FloatType | ast.AngleType):
            return value
        if isinstance(value, ParameterExpression) or not math.isfinite(value):
            raise InputError(f"{value} cannot be held by a variable of this type")
        bits = min(self.integer(kind.size, scope), _MAX_INTEGER_BITS) if getattr(kind, "size", None) else 64
        match kind:
            case ast.IntType():
                return (int(value) + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)
            case ast.UintType():
                return int(value) % 2**bits
            case ast.BitType():
                return BitString(int(getattr(value, "steps", value)), bits if kind.size else 1)
            case ast.AngleType():
                return Angle.of(value, bits)
            case ast.BoolType():
                return bool(value)
        return float(value)

    def _value(self, node: Any, scope: Scope, exact: bool) -> Any:
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
                return node.value
            case ast.BitstringLiteral():
                return BitString(node.value, node.width)
            case ast.Identifier(name=name):
                if name not in scope:
                    raise InputError(f"{name} is not defined")
                return self.state.resolved(scope[name].value) if isinstance(scope[name], Variable) else scope[name]
            case ast.FunctionCall() if returned_by(node) in scope:
                return self._value(ast.Identifier(returned_by(node)), scope, exact)
            case ast.UnaryExpression() if node.op.name == "~":
                operand = self.as_number(self._value(node.expression, scope, exact))
                if isinstance(operand, BitString):
                    return BitString(~operand, operand.bits)
            case ast.UnaryExpression() if node.op.name in _UNARY:
                operand = self.as_number(self._value(node.expression, scope, exact))
                result = _UNARY[node.op.name](real(operand))
                if isinstance(operand, Whole | ParameterExpression) and node.op.name == "!":
                    raise TypeError
                return Whole(result) if isinstance(operand, Whole) else result
            case ast.BinaryExpression():
                return self._binary(node, scope, exact)
            case ast.FunctionCall(name=ast.Identifier(name=name)) if name in _FUNCTIONS:
                arguments = [real(self.as_number(self._value(argument, scope, exact))) for argument in node.arguments]
                symbolic = any(isinstance(argument, ParameterExpression) for argument in arguments)
                return (getattr(np, name, _FUNCTIONS[name]) if symbolic else _FUNCTIONS[name])(*arguments)
            case ast.Cast():
                return self.typed(node.type, self._value(node.argument, scope, exact), scope)
            case ast.ArrayLiteral():
                return [self._value(item, scope, exact) for item in node.values]
            case ast.SizeOf(index=None):
                return len(getattr(whole := self._value(node.target, scope, exact), "numbers", whole))
            case ast.IndexExpression():
                return self._indexed(self._value(node.collection, scope, exact), [node.index], scope)
            case ast.IndexedIdentifier():
                return self._indexed(self._value(node.name, scope, exact), node.indices, scope)
            case ast.Concatenation():
                left, right = (self._value(side, scope, exact) for side in (node.lhs, node.rhs))
                if isinstance(left, Wires) and isinstance(right, Wires) and left.quantum == right.quantum:
                    return Wires(left.quantum, left.numbers + right.numbers)
        raise InputError(f"boqc does not evaluate {describe(node)}")

    def _binary(self, node: Any, scope: Scope, exact: bool) -> Any:
        left, right = self._value(node.lhs, scope, exact), self._value(node.rhs, scope, exact)
        if (name := node.op.name) in ("==", "!="):
            left, right = self._as_meant(node.lhs, left, right, scope), self._as_meant(node.rhs, right, left, scope)
            if isinstance(left, Wires) and not left.quantum and isinstance(right, int):
                spelled = spell(map(self.state.bits.__getitem__, left.numbers), right)  # in few cases, however wide
                return self.state.resolved(spelled) == (name == "==")
        left, right = self.as_number(left), self.as_number(right)
        result = self._combine(name, left, right, exact)
        if isinstance(left, BitString) and name in ("<<", ">>"):
            return BitString(result, left.bits)
        if isinstance(left, BitString) and isinstance(right, BitString) and name in ("&", "|", "^"):
            return BitString(result, max(left.bits, right.bits))
        return result

    def _as_meant(self, node: Any, value: Any, other: Any, scope: Scope) -> Any:
        """A signed int[2] never equals 3, yet the language's own examples test a syndrome so."""
        if isinstance(node, ast.Cast) and isinstance(node.type, ast.IntType) and node.type.size and type(other) is int:
            bits = self.integer(node.type.size, scope)
            if isinstance(value, int) and other > 0 and other.bit_length() == bits:
                self._say_once("sign", f"an int[{bits}] is signed and never {other}, so it is compared as a uint")
                return value % 2**bits
        return value

    def _combine(self, name: str, left: Any, right: Any, exact: bool) -> Any:
        if any(isinstance(side, Whole | ParameterExpression) for side in (left, right)):
            return self._combine_unbound(name, left, right)
        if Angle in (type(left), type(right)) and (wrapped := on_angles(name, left, right)) is not None:
            return wrapped
        if isinstance(left, int) and isinstance(right, int):
            if name == "/" and not (exact and left % right):
                whole = (left - _remainder(left, right)) // right
                if left % right:
                    self._say_once(
                        "/", f"in OpenQASM 3, {left}/{right} is {whole}; write {left}.0/{right} for the fraction"
                    )
                return whole
            growth = {"**": (abs(left).bit_length() - 1) * right, "<<": right}.get(name, left.bit_length())
            if growth > _MAX_INTEGER_BITS:
                raise OverflowError
        return _BINARY[name](left, right)

    def _combine_unbound(self, name: str, left: Any, right: Any) -> Any:
        if name not in ("+", "-", "*", "/", "%", "**"):
            raise InputError(f"a parameter takes part only in arithmetic, and not in {name}")
        whole = all(isinstance(side, int | Whole) for side in (left, right))
        left, right = (float(side) if isinstance(side, int | float) else real(side) for side in (left, right))
        if whole and name in "/%":
            self._say_once("input", "an input int is divided as an integer, so give it only whole numbers")
            return Whole(quotient(left, right) if name == "/" else left - right * quotient(left, right))
        return Whole(_BINARY[name](left, right)) if whole else _BINARY[name](left, right)

    def _indexed(self, whole: Any, brackets: Sequence[Any], scope: Scope) -> Any:
        for index in (index for within in brackets for index in (within if isinstance(within, list) else [within])):
            if isinstance(whole, int | Angle):  # it is indexed as its bits
                whole = int(getattr(whole, "steps", whole)) >> self.integer(index, scope) & 1
                continue
            items = whole.numbers if isinstance(whole, Wires) else whole
            several = isinstance(index, ast.DiscreteSet | ast.RangeDefinition)
            chosen = []
            for place in self.values(index, scope, len(items)) if several else [self.integer(index, scope)]:
                if not -len(items) <= place < len(items):
                    raise InputError(f"index {place} is out of range for a size of {len(items)}")
                chosen.append(items[place])
            if isinstance(whole, Wires):
                whole = Wires(whole.quantum, tuple(chosen), several)
            else:
                whole = chosen if several else chosen[0]
        return whole


def returned_by(call: Any) -> str:
    """The name under which a scope holds what a subroutine has returned. No program can spell it."""
    return f"call {id(call)}"


def describe(node: Any) -> str:
    """A kind of syntax in words, such as "a while loop"."""
    if isinstance(node, ast.FunctionCall):
        return f"the function {node.name.name}"
    words = "".join(f" {char.lower()}" if char.isupper() else char for char in type(node).__name__)
    return ("an" if words[1] in "aeio" else "a") + words
