"""What an OpenQASM 3 expression stands for, in one branch of the outcomes."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from openqasm3 import ast

from boqc.compiler.interop.qasm import inputs, operators, values
from boqc.compiler.interop.qasm.budget import Budget
from boqc.compiler.interop.qasm.builder import CircuitBuilder
from boqc.compiler.interop.qasm.dialects import QasmDialect
from boqc.compiler.interop.qasm.indexing import Index, concatenated, indexed
from boqc.compiler.interop.qasm.scope import Scope, Unreadable
from boqc.compiler.interop.qasm.state import ClassicalState
from boqc.compiler.interop.qasm.storage import Array, BitRegister, Meaning, Qubits, Variable, VariableBits
from boqc.compiler.interop.qasm.syntax import describe, walk
from boqc.compiler.interop.qasm.values import BOOL, COMPLEX, FLOAT, INT, UINT, Kind, ScalarType, Value
from boqc.compiler.interop.qiskit.limits import MAX_QUBITS
from boqc.compiler.interop.qiskit.outcomes import Diagram, spell
from boqc.util.errors import InputError
from boqc.util.notes import NotesOnce

_KINDS: dict[type, Kind] = {
    ast.BoolType: "bool",
    ast.BitType: "bit",
    ast.IntType: "int",
    ast.UintType: "uint",
    ast.AngleType: "angle",
    ast.FloatType: "float",
    ast.ComplexType: "complex",
}
_MAX_ANGLE_WIDTH = 1000  # 2^width must be a float
_PHYSICAL_QUBIT = re.compile(r"\$\d+")


def result_name(call: Any) -> str:
    """The name under which a scope holds what a subroutine has returned. No program can spell it."""
    return f"call {id(call)}"


class Evaluator:
    """Evaluates expressions in the present branch of the outcomes.

    Its methods may raise `Undecided`, and so are called through `ClassicalState.cases` or `ClassicalState.branches`.
    """

    def __init__(self, state: ClassicalState, builder: CircuitBuilder, budget: Budget, dialect: QasmDialect) -> None:
        self.state = state
        self.budget = budget
        self.dialect = dialect
        self.notes = NotesOnce()
        self._builder = builder
        self._exact_division = False
        self._sums_wrap = False
        self._has_summed: ScalarType | None = None  # unsigned integers, since `in_both_readings` began
        self._by_syntax: dict[type, Callable[[Any, Scope], Meaning]] = {
            ast.IntegerLiteral: lambda node, _: Value(INT, node.value),
            ast.FloatLiteral: lambda node, _: Value(FLOAT, node.value),
            ast.ImaginaryLiteral: lambda node, _: Value(COMPLEX, complex(0, node.value)),
            ast.BooleanLiteral: lambda node, _: Value(BOOL, int(node.value)),
            ast.BitstringLiteral: lambda node, _: Value(ScalarType("bit", node.width), node.value),
            ast.Identifier: self._named,
            ast.IndexedIdentifier: lambda node, scope: self._indexed(node.name, node.indices, scope),
            ast.IndexExpression: lambda node, scope: self._indexed(node.collection, [node.index], scope),
            ast.Concatenation: self._concatenated,
            ast.UnaryExpression: self._unary,
            ast.BinaryExpression: self._binary,
            ast.FunctionCall: self._function,
            ast.Cast: lambda node, scope: self.cast(self.value(node.argument, scope), self.type_of(node.type, scope)),
            ast.SizeOf: self._size,
        }

    def meaning(self, node: Any, scope: Scope) -> Meaning:
        """A value, or the qubits or storage that the expression names."""
        self.budget.spend(1)
        evaluate = self._by_syntax.get(type(node))
        if evaluate is None:
            raise InputError(f"boqc does not evaluate {describe(node)}")
        try:
            return evaluate(node, scope)
        except InputError:
            raise
        except ZeroDivisionError:
            raise InputError("an expression divides by zero") from None
        except (ArithmeticError, ValueError):
            raise InputError("an expression has no value: an operand or its result is out of range") from None

    def value(self, node: Any, scope: Scope) -> Value:
        return self.read(self.meaning(node, scope))

    def read(self, meaning: Meaning) -> Value:
        if isinstance(meaning, Value):
            return meaning
        if isinstance(meaning, Qubits | Array):
            raise InputError(f"a number is needed here, and not {'an array' if type(meaning) is Array else 'a qubit'}")
        self.budget.spend(meaning.type.bits // 2 if meaning.type.kind == "bit" else 0)
        return meaning.read(self.state.resolved)

    def without_inputs(self, value: Value) -> Value:
        """Each bit of a formula is put on a qubit, and from then on counts as the outcome of a measurement."""
        if not value.is_formula:
            return value
        narrow = inputs.narrowest_type(value)
        bits = (self._builder.input_bit(inputs.bit_of(value, place).content) for place in range(narrow.bits))
        pattern = sum(self.state.resolved(bit) << place for place, bit in enumerate(bits))
        number = values.from_bits(narrow, pattern).content
        if value.type.is_integer:  # a pattern outside the bounds never occurs, and must cause no error
            number = int(min(max(number, value.content.low), value.content.high))
        return Value(value.type, number)

    def cast(self, value: Value, target: ScalarType) -> Value:
        if value.is_formula and target.is_narrow_float and value.type != target:
            self.notes.say("float", f"a formula in the inputs keeps double precision, and is not rounded to {target}")
        if value.is_formula and (formula := inputs.cast(value, target)):
            return self._measured(formula)
        return values.cast(self.without_inputs(value), target)

    def integer(self, node: Any, scope: Scope) -> int:
        value = self.without_inputs(self.value(node, scope))
        if not value.type.is_integer:
            raise InputError(
                f"a size, index or bound must be an integer, and the {value.type} {value.as_number()} is not"
            )
        return int(value.content)

    def real_argument(self, node: Any, scope: Scope, *, exact_division: bool = False) -> Value:
        """Evaluate the argument of a gate or of `pow`. With `exact_division`, 1/2 is a half."""
        self._exact_division = exact_division or self.dialect.is_version_2
        try:
            value = self.value(node, scope)
        finally:
            self._exact_division = False
        if value.type.kind == "complex":
            raise InputError("a gate takes real numbers, and no complex one")
        return value

    def qubits(self, node: Any, scope: Scope) -> Qubits:
        if not isinstance(found := self.meaning(node, scope), Qubits):
            raise InputError("qubits are needed here")
        return found

    def holds(self, node: Any, scope: Scope) -> bool:
        meaning = self.meaning(node, scope)
        if isinstance(meaning, BitRegister):
            return not self.state.resolved(spell(meaning.digits(), 0))
        return bool(self.without_inputs(self.read(meaning)).content)

    def type_of(self, node: Any, scope: Scope) -> ScalarType:
        if type(node) not in _KINDS:
            raise InputError(f"boqc does not read {describe(node)} here")
        kind = _KINDS[type(node)]
        size = getattr(node, "size", None)
        if size is None:
            return ScalarType(kind)
        width = self.state.known(lambda: self.integer(size, scope), "a width")
        most = _MAX_ANGLE_WIDTH if kind == "angle" else MAX_QUBITS
        if width > most:
            raise InputError(f"{kind}[{width}] passes the limit of {most:,} bits")
        if width < (0 if kind == "bit" else 1):  # Qiskit writes empty registers
            raise InputError(f"{kind}[{width}] has no bits")
        return ScalarType(kind, width)

    def range_of(self, node: Any, scope: Scope, size: int | None = None) -> range:
        """Both ends belong to it. An index range may leave them out, and count back from `size`."""
        step = self.integer(node.step, scope) if node.step else 1
        if step == 0:
            raise InputError("a range has a step of zero")
        if size is None and not (node.start and node.end):
            raise InputError("a loop's range needs both ends")
        first = self.integer(node.start, scope) if node.start else (0 if step > 0 else -1)
        last = self.integer(node.end, scope) if node.end else (-1 if step > 0 else 0)
        if size is not None:
            if size and not (-size <= first < size):
                raise InputError(f"index {first} is out of range for a size of {size}")
            first, last = (end + size if end < 0 else end for end in (first, last))
        return range(first, last + (1 if step > 0 else -1), step)

    def in_both_readings(self, evaluate: Callable[[], Any]) -> Diagram:
        """A condition or a value to store, in all branches. A note says if it matters whether sums wrap."""
        self._has_summed = None
        widened = self.state.cases(evaluate)
        if self._has_summed is None:
            return widened
        self._sums_wrap = True
        try:
            wrapped = self.state.cases(evaluate)
        finally:
            self._sums_wrap = False
        if wrapped != widened:
            self._say_which_reading(self._has_summed)
        return wrapped if self.dialect.is_from_qiskit else widened

    def _say_which_reading(self, kind: ScalarType) -> None:
        if self.dialect.is_from_qiskit:
            taken = "It wraps, as in Qiskit, whose export this seems to be; int(a) + b would not"
        else:
            taken = f"It is widened, as the language says; Qiskit would wrap it, and so would {kind}(a + b)"
        self.notes.say("overflow", f"arithmetic on a {kind} can overflow. {taken}")

    def _named(self, node: Any, scope: Scope) -> Meaning:
        if node.name[0] == "$" and _PHYSICAL_QUBIT.fullmatch(node.name):
            return self._builder.physical_qubit(int(node.name[1:]))
        return scope.meaning_of(node.name)

    def _indexed(self, collection: Any, brackets: Sequence[Any], scope: Scope) -> Meaning:
        whole = self.meaning(collection, scope)
        for bracket in brackets:
            nodes = bracket if isinstance(bracket, list) else [bracket]
            if isinstance(whole, Variable) and whole.holds_formula:
                whole = self.read(whole)
            whole = indexed(whole, nodes, lambda node, size: self._index(node, size, scope))
        return self._measured(whole) if isinstance(whole, Value) else whole

    def _index(self, node: Any, size: int, scope: Scope) -> Index:
        if isinstance(node, ast.RangeDefinition):
            places: Sequence[int] = self.range_of(node, scope, size)[: size + 1]
        elif isinstance(node, ast.DiscreteSet):
            places = [self.integer(member, scope) for member in node.values]
        else:
            return _within(self.integer(node, scope), size)
        self.budget.spend(len(places) // 16)
        return [_within(place, size) for place in places]

    def _concatenated(self, node: Any, scope: Scope) -> Meaning:
        return concatenated(self.meaning(node.lhs, scope), self.meaning(node.rhs, scope))

    def _size(self, node: Any, scope: Scope) -> Value:
        whole = self.meaning(node.target, scope)
        if isinstance(whole, Array):
            shape = np.shape(whole.elements)
        else:
            shape = (len(whole.numbers) if isinstance(whole, Qubits) else whole.type.bits,)
        dimension = self.integer(node.index, scope) if node.index else 0
        if not 0 <= dimension < len(shape):
            raise InputError(f"sizeof asks for dimension {dimension}, and they are counted from 0 to {len(shape) - 1}")
        return Value(UINT, shape[dimension])

    def _measured(self, value: Value) -> Value:
        """A formula's length counts as work, and is limited."""
        if value.is_formula:
            self.budget.spend(inputs.length_of(value.content) // 16)
        return value

    def _operand(self, meaning: Meaning) -> Value:
        value = self.read(meaning)
        return Value(INT, value.content) if self.dialect.is_version_2 and value.type.is_integer else value

    def _unary(self, node: Any, scope: Scope) -> Value:
        symbol = node.op.name
        if symbol == "!":
            return operators.truth_value(not self.holds(node.expression, scope))
        operand = self._operand(self.meaning(node.expression, scope))
        if symbol == "-" and operand.is_formula:
            return inputs.negated(operand)
        self._doubt_width(symbol, node.expression)
        return operators.unary(symbol, self.without_inputs(operand))

    def _binary(self, node: Any, scope: Scope) -> Value:
        symbol = node.op.name
        if symbol == "&&":
            return operators.truth_value(self.holds(node.lhs, scope) and self.holds(node.rhs, scope))
        if symbol == "||":
            return operators.truth_value(self.holds(node.lhs, scope) or self.holds(node.rhs, scope))
        left = self.meaning(node.lhs, scope)
        right = self.meaning(node.rhs, scope)
        if symbol in ("==", "!="):
            return operators.truth_value(self._are_equal(node, left, right) == (symbol == "=="))
        self._doubt_width(symbol, node.lhs)
        first = self._operand(left)
        second = self._operand(right)
        if symbol in ("|", "^") and self.dialect.is_from_qiskit:
            first = _as_qiskits_constant(node.lhs, first, second.type)
            second = _as_qiskits_constant(node.rhs, second, first.type)
        return self.combined(symbol, first, second)

    def _doubt_width(self, symbol: str, operand: Any) -> None:
        if symbol in ("~", "<<") and isinstance(operand, ast.IntegerLiteral) and self.dialect.is_from_qiskit:
            self.notes.say(
                "width",
                f"{symbol} acts on the constant {operand.value}, whose width Qiskit's export leaves out, so the "
                f"result does not wrap; write uint[WIDTH]({operand.value}) if it should",
            )

    def combined(self, symbol: str, left: Value, right: Value) -> Value:
        if self._exact_division and symbol == "/" and left.type.is_integer and not left.is_formula:
            left = Value(FLOAT, float(left.content))
        if symbol in operators.ARITHMETIC and (left.is_formula or right.is_formula):
            result = self._measured(inputs.arithmetic(symbol, left, right))
        else:
            left = self.without_inputs(left)
            right = self.without_inputs(right)
            result = operators.binary(symbol, left, right)
            self._warn_of_surprises(symbol, left, right, result)
        if symbol in ("+", "-", "*", "/") and (unsigned := _unsigned_type(left.type, right.type)):
            self._has_summed = unsigned
            if self._sums_wrap:
                return self.cast(result, unsigned)
        return result

    def _warn_of_surprises(self, symbol: str, left: Value, right: Value, result: Value) -> None:
        if symbol == "/" and result.type == INT and left.content % right.content:
            a = left.content
            b = right.content
            self.notes.say("/", f"in OpenQASM 3, {a}/{b} is {result.content}; write {a}.0/{b} for the fraction")
        if symbol == "<<" and left.type == values.BIT and left.content and right.content:
            self.notes.say("<<", "a single bit that is shifted falls off the end; write int(b) << k to keep it")
        in_radians = operators.compared_in_radians(symbol, left, right)
        if in_radians is not None and in_radians != bool(result.content):
            angle, number = (left, right) if left.type.kind == "angle" else (right, left)
            self.notes.say(
                "angle",
                f"{number.content:.6g} is wrapped and rounded to an {angle.type} before it is compared with one, "
                "which changes the answer; write float(a) to compare in radians",
            )

    def _are_equal(self, node: Any, left: Meaning, right: Meaning) -> bool:
        for bits, number in ((left, right), (right, left)):
            is_number = isinstance(number, Value) and number.type.is_integer and not number.is_formula
            if is_number and (digits := _unsigned_digits(bits)) is not None:
                # Bit by bit, so that a register of any width takes few cases.
                return bool(self.state.resolved(spell(digits, self.read(number).content)))
        first = self.without_inputs(self.read(left))
        second = self.without_inputs(self.read(right))
        first, second = self._as_meant(node.lhs, first, second), self._as_meant(node.rhs, second, first)
        result = operators.binary("==", first, second)
        self._warn_of_surprises("==", first, second, result)
        return bool(result.content)

    def _as_meant(self, node: Any, value: Value, other: Value) -> Value:
        """A signed int[2] never equals 3, yet the language's own examples test a syndrome so."""
        is_signed_cast = isinstance(node, ast.Cast) and value.type.kind == "int" and value.type.width
        if is_signed_cast and other.type == INT and other.content > 0 and other.content.bit_length() == value.type.bits:
            self.notes.say("sign", f"an {value.type} is signed and never {other.content}, so it is compared as a uint")
            return values.cast(value, ScalarType("uint", value.type.width))
        return value

    def _function(self, node: Any, scope: Scope) -> Meaning:
        returned = scope.find(result_name(node))
        if isinstance(returned, Unreadable):
            raise InputError(f"{node.name.name} {returned.reason}")
        if returned is not None:
            return returned
        name = operators.SYNONYMS.get(node.name.name, node.name.name)
        arguments = [self.value(argument, scope) for argument in node.arguments]
        if name in operators.AS_OPERATORS and len(arguments) == 2:
            return self.combined(operators.AS_OPERATORS[name], *arguments)
        if name in operators.REAL_FUNCTIONS and len(arguments) == 1 and arguments[0].is_formula:
            return self._measured(inputs.call(name, arguments[0]))
        return operators.call(name, [self.without_inputs(argument) for argument in arguments])


def _as_qiskits_constant(node: Any, operand: Value, other: ScalarType) -> Value:
    """Qiskit's constants are unsigned and as wide as the other operand, so the ~1 in its export is not −2."""
    if operand.type != INT or operand.is_formula or operand.content >= 0 or other.kind not in ("bit", "uint"):
        return operand
    for part in walk(node):
        has_minus_sign = isinstance(part, ast.UnaryExpression) and part.op.name == "-"
        if has_minus_sign or isinstance(part, ast.Identifier | ast.Cast):
            return operand
    return values.cast(operand, other)


def _within(place: int, size: int) -> int:
    if not -size <= place < size:
        raise InputError(f"index {place} is out of range for a size of {size}")
    return place % size


def _unsigned_digits(meaning: Meaning) -> list[Diagram] | None:
    if isinstance(meaning, Variable):
        return meaning.digits() if meaning.is_bit_by_bit and meaning.type.kind == "uint" else None
    return meaning.digits() if isinstance(meaning, BitRegister | VariableBits) else None


def _unsigned_type(left: ScalarType, right: ScalarType) -> ScalarType | None:
    """The type that Qiskit gives to arithmetic on these, if it could have written it."""
    widths = [side.width for side in (left, right) if side.kind in ("bit", "uint") and side.width]
    if not widths or len(widths) + (left, right).count(INT) < 2:
        return None
    return ScalarType("uint", max(widths))
