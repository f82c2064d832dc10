"""A quick run through a loop that only counts its gates, so that a loop which is too long is refused at once.

`SizeForecast` cannot tell how often a `while` loop, or a loop with a `break`, goes round. Laying a million gates out to
learn that takes half a minute. So the loop's integer arithmetic and control flow are first turned into plain Python
functions, which run some thirty times as fast. The rehearsal ends where it meets something that it cannot decide, and
the count so far is still a lower bound.
"""

import operator
from collections import ChainMap
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from openqasm3 import ast

from boqc.compiler.interop.qasm import operators
from boqc.compiler.interop.qasm.expressions import Evaluator
from boqc.compiler.interop.qasm.scope import Scope
from boqc.compiler.interop.qasm.sizes import SizeForecast, hiding_changes, may_leave
from boqc.compiler.interop.qasm.state import Undecided
from boqc.compiler.interop.qasm.storage import Variable
from boqc.compiler.interop.qasm.syntax import names_written, walk
from boqc.compiler.interop.qasm.values import INT, ScalarType, Value, cast
from boqc.compiler.interop.qiskit.control_flow import MAX_PASSES, TOO_MANY_PASSES
from boqc.compiler.interop.qiskit.limits import MAX_GATES, require_few_gates
from boqc.util.errors import InputError

_MOST_WORK = 20 * MAX_GATES  # nodes of the syntax tree that are run, which takes a few seconds
_WORK_WITHOUT_GATES = 200_000  # the interpreter's own budget soon ends a loop that places no gates
_OPERATORS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operators.quotient,
    "%": lambda left, right: left - right * operators.quotient(left, right),
    **operators.COMPARISONS,
}


class _Unforeseeable(Exception):
    """Only the interpreter can tell what happens here."""


@dataclass(slots=True)
class _Counter:
    """The rehearsal's copy of a variable. Its value is None while unknown, and always so if it has no `kind`."""

    kind: ScalarType | None
    value: int | None = None


_Counters = ChainMap[str, _Counter]
_Number = Callable[[], int]
"""Evaluates an expression, or raises `_Unforeseeable`."""
_Action = Callable[[], Literal["break", "continue"] | None]
"""Runs a statement, and returns the way in which it leaves the present pass, if it does."""


class Rehearsal:
    """One loop, as it is about to start."""

    def __init__(self, loop: Any, scope: Scope, evaluator: Evaluator, forecast: SizeForecast) -> None:
        self._loop = loop
        self._scope = scope
        self._unchanged = hiding_changes(loop, scope, with_loop_variables=True)
        self._evaluator = evaluator
        self._forecast = forecast
        self._gates: float = evaluator.budget.gates
        self._work = 0
        self._work_at_last_gate = 0

    def require_small(self) -> None:
        """Raise `InputError` if the loop is sure to pass the limit on gates or on passes."""
        budget = self._evaluator.budget
        steps_left = budget.steps_left
        with suppress(_Unforeseeable):
            run_loop = self._action(self._loop, self._outer_counters())
            run_loop()
        budget.steps_left = steps_left

    def _outer_counters(self) -> _Counters:
        """Copies of the variables from outside the loop that it writes."""
        counters: _Counters = ChainMap()
        for name in names_written(self._loop):
            storage = self._scope.find(name)
            if isinstance(storage, Variable):
                counter = counters[name] = _Counter(self._if_followed(storage.type))
                with suppress(_Unforeseeable):
                    _store(counter, self._integer_now(ast.Identifier(name), self._scope))
        return counters

    def _if_followed(self, kind: ScalarType) -> ScalarType | None:
        """The type, if plain arithmetic on it is right. Qiskit's unsigned integers wrap in the middle of a sum."""
        if kind.kind in ("int", "bool") or (kind.kind == "uint" and not self._evaluator.dialect.is_from_qiskit):
            return kind
        return None

    def _new_counter(self, declared_type: Any) -> _Counter:
        try:
            return _Counter(self._if_followed(self._evaluator.type_of(declared_type, self._unchanged)))
        except (InputError, Undecided):
            return _Counter(None)

    # Expressions

    def _number(self, node: Any, counters: _Counters) -> _Number:
        with suppress(_Unforeseeable):
            constant = self._integer_now(node, self._unchanged)
            return lambda: constant
        if isinstance(node, ast.Identifier) and node.name in counters:
            return _reader(counters[node.name])
        if isinstance(node, ast.UnaryExpression) and node.op.name in ("-", "!"):
            operand = self._number(node.expression, counters)
            if node.op.name == "-":
                return lambda: -operand()
            return lambda: not operand()
        if isinstance(node, ast.BinaryExpression):
            return _combined(node.op.name, self._number(node.lhs, counters), self._number(node.rhs, counters))
        return _give_up

    def _integer_now(self, node: Any, scope: Scope) -> int:
        """The value that the interpreter would find, if it is an integer that depends on no outcome and no input."""
        for part in walk(node):
            meaning = scope.find(part.name) if isinstance(part, ast.Identifier) else None
            is_input = isinstance(meaning, Value) and meaning.is_formula
            may_hold_input = isinstance(meaning, Variable) and meaning.holds_formula
            if is_input or may_hold_input or isinstance(part, ast.FunctionCall):
                raise _Unforeseeable
        try:
            value = self._evaluator.value(node, scope)
        except (InputError, Undecided):
            raise _Unforeseeable from None
        if value.is_formula or not self._if_followed(value.type):
            is_single_bit = value.type.kind == "bit" and value.type.bits == 1 and not value.is_formula
            if not is_single_bit:
                raise _Unforeseeable
        return int(value.content)

    # Statements

    def _action(self, statement: Any, counters: _Counters) -> _Action:
        match statement:
            case ast.ForInLoop():
                return self._for_loop(statement, counters)
            case ast.WhileLoop():
                return self._while_loop(statement, counters)
            case ast.BranchingStatement():
                return self._branch(statement, counters)
            case ast.Box(body=block) | ast.CompoundStatement(statements=block):
                return self._block(block, counters)
            case ast.BreakStatement():
                return lambda: "break"
            case ast.ContinueStatement():
                return lambda: "continue"
            case ast.AliasStatement():
                return _give_up
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration():
                start = self._number(statement.init_expression or ast.IntegerLiteral(0), counters)
                counter = counters[statement.identifier.name] = self._new_counter(statement.type)
                return _assignment(counter, start)
            case ast.ClassicalAssignment(lvalue=ast.Identifier(name=name)) if name in counters:
                source = self._number(statement.rvalue, counters)
                symbol = statement.op.name.removesuffix("=")
                if symbol:
                    source = _combined(symbol, _reader(counters[name]), source)
                return _assignment(counters[name], source)
        return self._passed_over(statement, counters)

    def _passed_over(self, statement: Any, counters: _Counters) -> _Action:
        """Count the gates that the statement is sure to place, and forget the variables that it may write."""
        if may_leave(statement) or any(isinstance(part, ast.AliasStatement) for part in walk(statement)):
            return _give_up
        gates = self._forecast.gates_in(statement, self._unchanged)
        written = [counters[name] for name in names_written(statement) if name in counters]

        def run() -> None:
            for counter in written:
                counter.value = None
            if gates:
                self._gates += gates
                self._work_at_last_gate = self._work
                require_few_gates(self._gates)

        return run

    def _block(self, statements: Sequence[Any], counters: _Counters) -> _Action:
        inner = counters.new_child()
        actions = [self._action(statement, inner) for statement in statements]

        def run() -> Literal["break", "continue"] | None:
            for action in actions:
                way_out = action()
                if way_out:
                    return way_out
            return None

        return run

    def _branch(self, branch: Any, counters: _Counters) -> _Action:
        condition = self._number(branch.condition, counters)
        if_true = self._block(branch.if_block, counters)
        if_false = self._block(branch.else_block, counters)
        if_unknown = self._passed_over(branch, counters)

        def run() -> Literal["break", "continue"] | None:
            try:
                holds = condition()
            except _Unforeseeable:
                return if_unknown()
            return if_true() if holds else if_false()

        return run

    def _for_loop(self, loop: Any, counters: _Counters) -> _Action:
        listed = loop.set_declaration
        if isinstance(listed, ast.RangeDefinition) and listed.start and listed.end:
            parts = [listed.start, listed.end, listed.step or ast.IntegerLiteral(1)]
        elif isinstance(listed, ast.DiscreteSet):
            parts = listed.values
        else:
            return self._passed_over(loop, counters)
        numbers = [self._number(part, counters) for part in parts]
        variable = self._new_counter(loop.type)
        body = self._block(loop.block, counters.new_child({loop.identifier.name: variable}))
        work = _work_of_a_pass(loop.block)

        def run() -> None:
            values: Iterable[int] = [number() for number in numbers]
            if isinstance(listed, ast.RangeDefinition):
                values = _inclusive_range(*values)
            for value in values:
                self._spend(work)
                _store(variable, value)
                if body() == "break":
                    break

        return run

    def _while_loop(self, loop: Any, counters: _Counters) -> _Action:
        condition = self._number(loop.while_condition, counters)
        body = self._block(loop.block, counters)
        work = _work_of_a_pass([loop.while_condition, *loop.block])

        def run() -> None:
            passes = 0
            while condition():
                if passes == MAX_PASSES:
                    raise InputError(TOO_MANY_PASSES)
                passes += 1
                self._spend(work)
                if body() == "break":
                    break

        return run

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK or self._work - self._work_at_last_gate > _WORK_WITHOUT_GATES:
            raise _Unforeseeable


def _work_of_a_pass(nodes: Sequence[Any]) -> int:
    """The number of statements and operators in a loop's body. Inner loops pay for their own passes too."""
    counted = (ast.Statement, ast.BinaryExpression, ast.UnaryExpression)
    return 1 + sum(1 for node in walk(nodes) if isinstance(node, counted))


def _give_up() -> Any:
    raise _Unforeseeable


def _reader(counter: _Counter) -> _Number:
    def read() -> int:
        if counter.value is None:
            raise _Unforeseeable
        return counter.value

    return read


def _combined(symbol: str, left: _Number, right: _Number) -> _Number:
    if symbol == "&&":
        return lambda: bool(left()) and bool(right())
    if symbol == "||":
        return lambda: bool(left()) or bool(right())
    if symbol not in _OPERATORS:
        return _give_up
    apply = _OPERATORS[symbol]

    def evaluate() -> int:
        try:
            return apply(left(), right())
        except ZeroDivisionError:
            raise _Unforeseeable from None

    return evaluate


def _assignment(counter: _Counter, source: _Number) -> _Action:
    def run() -> None:
        try:
            _store(counter, source())
        except _Unforeseeable:
            counter.value = None

    return run


def _store(counter: _Counter, number: int) -> None:
    if counter.kind is None:
        return
    if number.bit_length() < counter.kind.bits and number >= 0:
        counter.value = number
    else:
        counter.value = cast(Value(INT, number), counter.kind).content


def _inclusive_range(first: int, last: int, step: int) -> range:
    if step == 0:
        raise _Unforeseeable
    return range(first, last + (1 if step > 0 else -1), step)
