"""A lower bound on the gates and passes that a statement expands to, found without running it.

Running a million gates takes many seconds, and forty definitions that each double the last should be refused at once.
Whatever is hard to foresee counts as nothing here, and meets the limits when it runs.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from openqasm3 import ast

from boqc.compiler.interop.qasm.expressions import Evaluator
from boqc.compiler.interop.qasm.scope import Scope, Unreadable
from boqc.compiler.interop.qasm.state import Undecided
from boqc.compiler.interop.qasm.storage import Array, Qubits
from boqc.compiler.interop.qasm.syntax import gate_name, names_written, parts, walk
from boqc.compiler.interop.qasm.values import INT, Value
from boqc.compiler.interop.qiskit.limits import MAX_GATES, MAX_ROOT_QUBITS, gates_in_unitary, require_few_gates
from boqc.util.errors import InputError

_WAYS_OUT = (ast.BreakStatement, ast.ContinueStatement, ast.ReturnStatement, ast.EndStatement)
_DECLARATIONS = (ast.ClassicalDeclaration, ast.ConstantDeclaration)
_UNKNOWN = Unreadable("is not known yet")
_MOST_PASSES_FOLLOWED = 20_000


class Definition(NamedTuple):
    """A gate or a subroutine, and the names that its body sees."""

    syntax: Any
    scope: Scope


class SizeForecast:
    """Refuses a statement that is sure to pass the limit on gates."""

    def __init__(
        self, evaluator: Evaluator, gates: Mapping[str, Definition], subroutines: Mapping[str, Definition]
    ) -> None:
        self._evaluator = evaluator
        self._gates = gates
        self._subroutines = subroutines
        self._definition_sizes: dict[int, float] = {}
        self._passes_followed = 0

    def require_small(self, statement: Any, scope: Scope) -> None:
        budget = self._evaluator.budget
        steps_left = budget.steps_left
        self._passes_followed = 0
        require_few_gates(budget.gates + self._of_block([statement], hiding_changes(statement, scope)))
        budget.steps_left = steps_left

    def gates_in(self, statement: Any, scope: Scope) -> float:
        """The lower bound for one statement, in a scope that holds only what will not change."""
        self._passes_followed = 0
        try:
            return self._of_statement(statement, scope)
        except InputError:  # it passes the limit by itself, but it may never run
            return MAX_GATES + 1

    def _of_block(self, statements: Sequence[Any], scope: Scope) -> float:
        total = 0.0
        for statement in statements:
            total += self._of_statement(statement, scope)
            require_few_gates(total)
            if not isinstance(statement, ast.QuantumGate) and may_leave(statement):
                break
        return total

    def _of_statement(self, statement: Any, scope: Scope) -> float:
        match statement:
            case ast.QuantumGate():
                one_copy = self._of_definition(self._gates.get(gate_name(statement)))
                return max(one_copy, self._of_root(statement, scope)) * self._copies(statement, scope)
            case ast.ForInLoop() if not may_leave(statement.block):
                return self._of_loop(statement, scope)
            case ast.BranchingStatement():
                holds = self._known(lambda: self._evaluator.holds(statement.condition, scope), None)
                if holds is not None:
                    return self._of_block(statement.if_block if holds else statement.else_block, scope)
            case ast.Box(body=block) | ast.CompoundStatement(statements=block):
                return self._of_block(block, scope)
            case ast.QuantumMeasurementStatement() | ast.QuantumReset() | ast.QuantumPhase():
                return 1
        return self._of_calls(statement)

    def _of_calls(self, node: Any) -> float:
        if isinstance(node, ast.BinaryExpression) and node.op.name in ("&&", "||"):
            return self._of_calls(node.lhs)
        total = sum(self._of_calls(part) for part in parts(node, with_blocks=False))
        if isinstance(node, ast.FunctionCall) and node.name.name in self._subroutines:
            total += self._of_definition(self._subroutines[node.name.name])
        return total

    def _of_definition(self, definition: Definition | None) -> float:
        if definition is None:
            return 1
        syntax = definition.syntax
        if id(syntax) not in self._definition_sizes:
            self._definition_sizes[id(syntax)] = 1  # for a definition that calls itself
            parameters = [*syntax.arguments, *getattr(syntax, "qubits", ())]
            names = [getattr(parameter.name, "name", parameter.name) for parameter in parameters]
            scope = hiding_changes(syntax.body, Scope(definition.scope, dict.fromkeys(names, _UNKNOWN)))
            self._definition_sizes[id(syntax)] = max(1, self._of_block(syntax.body, scope))
        return self._definition_sizes[id(syntax)]

    def _of_loop(self, loop: Any, scope: Scope) -> float:
        variable = loop.identifier.name
        listed = loop.set_declaration
        unknown = Scope(scope, {variable: _UNKNOWN})
        if isinstance(listed, ast.DiscreteSet):
            return len(listed.values) * max(1, self._of_block(loop.block, unknown))
        if not isinstance(listed, ast.RangeDefinition):
            return 0
        passes = self._known(lambda: self._evaluator.range_of(listed, scope), range(0))[: MAX_GATES + 1]
        if not passes:
            return 0
        if not _sets_a_size(variable, loop.block) or variable in names_written(loop.block):
            return len(passes) * max(1, self._of_block(loop.block, unknown))
        total = 0.0
        for number in passes:
            self._passes_followed += 1
            if self._passes_followed > _MOST_PASSES_FOLLOWED:
                break
            total += max(1, self._of_block(loop.block, Scope(scope, {variable: Value(INT, number)})))
            require_few_gates(total)
        return max(total, len(passes))

    def _of_root(self, call: Any, scope: Scope) -> float:
        """A fractional power of a gate is worked out as a matrix, whatever the size of its definition."""
        names = [modifier.modifier.name for modifier in call.modifiers]
        if "pow" not in names or "ctrl" in names or "negctrl" in names or len(call.qubits) > MAX_ROOT_QUBITS:
            return 0
        exponent = call.modifiers[names.index("pow")].argument
        power = self._known(lambda: self._evaluator.real_argument(exponent, scope, exact_division=True), Value(INT, 1))
        if power.is_formula or power.type.kind != "float" or float(power.content).is_integer():
            return 0
        return gates_in_unitary(len(call.qubits))

    def _copies(self, call: Any, scope: Scope) -> float:
        """How often a call acts: for each qubit of a register, and each repetition that a power asks for."""
        operands = [scope.find(operand.name) for operand in call.qubits if isinstance(operand, ast.Identifier)]
        widest = max((len(operand.numbers) for operand in operands if isinstance(operand, Qubits)), default=1)
        powers = [modifier.argument for modifier in call.modifiers if modifier.modifier.name == "pow"]
        return widest * math.prod(self._repeats(power, scope) for power in powers)

    def _repeats(self, exponent: Any, scope: Scope) -> float:
        power = self._known(lambda: self._evaluator.real_argument(exponent, scope, exact_division=True), Value(INT, 1))
        return min(abs(power.content), MAX_GATES + 1) if power.type.is_integer and not power.is_formula else 1

    @staticmethod
    def _known(evaluate: Callable[[], Any], otherwise: Any) -> Any:
        try:
            return evaluate()
        except (InputError, Undecided):
            return otherwise


def may_leave(node: Any) -> bool:
    """Whether a break, continue, return or end stands anywhere inside."""
    return any(isinstance(each, _WAYS_OUT) for each in walk(node))


def hiding_changes(node: Any, scope: Scope, *, with_loop_variables: bool = False) -> Scope:
    """A name that is declared or written inside may not hold there what it holds now."""
    names = names_written(node)
    for each in walk(node):
        if isinstance(each, _DECLARATIONS):
            names.add(each.identifier.name)
        elif isinstance(each, ast.AliasStatement):
            names.add(each.target.name)
        elif isinstance(each, ast.ForInLoop) and with_loop_variables:
            names.add(each.identifier.name)
        elif isinstance(each, ast.FunctionCall):  # a subroutine may write to an array that it is given
            given = [part.name for part in walk(each.arguments) if isinstance(part, ast.Identifier)]
            names.update(name for name in given if isinstance(scope.find(name), Array))
    return Scope(scope, dict.fromkeys(names, _UNKNOWN))


def _sets_a_size(name: str, block: Any) -> bool:
    """Whether the name stands in the range of a loop, in a power, or in a condition."""
    sizes = [each for each in walk(block) if isinstance(each, ast.RangeDefinition | ast.QuantumGateModifier)]
    sizes += [each.condition for each in walk(block) if isinstance(each, ast.BranchingStatement)]
    return any(isinstance(part, ast.Identifier) and part.name == name for size in sizes for part in walk(size))
