"""OpenQASM 3's classical skeleton: variables, loops, branches and subroutines, laid out before the circuit runs."""

from collections import ChainMap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from openqasm3 import ast

from boqc.feedback.errors import InputError
from boqc.interop.qasm.expressions import Evaluator, returned_by
from boqc.interop.qasm.state import Variable
from boqc.interop.qasm.variables import assign, created, declare, size_of
from boqc.interop.qiskit.limits import MAX_GATES, require_few_gates, require_shallow

_RESULT = ast.Identifier("return")
_WAYS_OUT = {ast.BreakStatement: "break", ast.ContinueStatement: "continue", ast.EndStatement: "end"}
_BLOCKS = ("block", "if_block", "else_block", "body", "statements", "cases", "default", "while_condition", "span")
Names = ChainMap[str, Any]


class Visit(NamedTuple):
    statement: Any  # None marks a pass through a loop, which costs time even if it holds no gate
    scope: Names
    repeats: int


class Unroller:
    """With `counting`, a loop whose passes are all of one size is run once, and says how often it repeats."""

    def __init__(self, evaluator: Evaluator, *, counting: bool) -> None:
        self._evaluator, self._counting = evaluator, counting
        self.line = 1

    def visits(self, statements: Sequence[Any], scope: Names, repeats: int = 1) -> Iterator[Visit]:
        state = self._evaluator.state
        for statement in statements:
            if state.when is False:
                return
            self.line = statement.span.start_line
            if state.subroutines:
                yield from self._calls_in(statement, scope, repeats)
            yield from self._visit(statement, scope, repeats)

    def _visit(self, statement: Any, scope: Names, repeats: int) -> Iterator[Visit]:
        evaluator, state = self._evaluator, self._evaluator.state
        match statement:
            case ast.ForInLoop():
                yield from self._loop(statement, scope, repeats)
            case ast.WhileLoop(while_condition=condition):
                yield from self._calls_in(condition, scope, repeats)
                for _ in state.passes_while(lambda: self._truth(condition, scope)):
                    yield Visit(None, scope, repeats)
                    with state.rejoining("continue"):
                        yield from self.visits(statement.block, scope.new_child(), repeats)
                    yield from self._calls_in(condition, scope, repeats) if state.when else ()
            case ast.BranchingStatement():
                for side in state.sides(self._truth(statement.condition, scope)):
                    yield from self.visits(
                        statement.if_block if side else statement.else_block, scope.new_child(), repeats
                    )
            case ast.SwitchStatement(target=target):
                cases = [
                    (
                        [self._truth(ast.BinaryExpression(ast.BinaryOperator["=="], target, k), scope) for k in labels],
                        block,
                    )
                    for labels, block in statement.cases
                ]
                for block in state.first_of([*cases, ([True], statement.default)]):
                    yield from self.visits(block.statements if block else (), scope.new_child(), repeats)
            case ast.Box(body=block) | ast.CompoundStatement(statements=block):
                yield from self.visits(block, scope.new_child(), repeats)
            case ast.BreakStatement() | ast.ContinueStatement() | ast.EndStatement():
                state.leave(_WAYS_OUT[type(statement)])
            case ast.SubroutineDefinition(name=ast.Identifier(name=name)):
                if state.subroutines.setdefault(name, statement) is not statement:
                    raise InputError(f"the subroutine {name} is defined twice")
            case ast.ReturnStatement(expression=value):
                if value:
                    yield from self._store(_RESULT, value, scope, repeats)
                state.leave("return")
            case ast.ExpressionStatement(expression=ast.FunctionCall(name=name)) if name.name in state.subroutines:
                pass  # it has just been called
            case ast.QuantumGate(name=name) if name.name in state.subroutines:
                raise InputError(f"{name.name} is a subroutine, so its qubits go in brackets: {name.name}(...)")
            case ast.ClassicalAssignment(lvalue=target, rvalue=value):
                if combine := statement.op.name.removesuffix("="):
                    if combine not in ast.BinaryOperator.__members__:
                        raise InputError(f"boqc does not read {combine}=")
                    value = ast.BinaryExpression(ast.BinaryOperator[combine], target, value)
                yield from self._store(target, value, scope, repeats)
            case ast.AliasStatement():
                declare(scope, statement.target.name, evaluator.value(statement.value, scope))
            case ast.ConstantDeclaration(type=kind) | ast.ClassicalDeclaration(type=kind) if _is_timing(kind):
                pass
            case ast.ConstantDeclaration():
                value = evaluator.value(statement.init_expression, scope)
                declare(scope, statement.identifier.name, evaluator.typed(statement.type, value, scope))
            case ast.ClassicalDeclaration() | ast.IODeclaration(type=ast.BitType()):
                start = getattr(statement, "init_expression", None)
                is_measured = isinstance(start, ast.QuantumMeasurement)
                held = created(evaluator, statement.type, None if is_measured else start, scope)
                declare(scope, statement.identifier.name, held)
                if is_measured:
                    yield from self._store(statement.identifier, start, scope, repeats)
            case _:
                yield Visit(statement, scope, repeats)

    def _truth(self, condition: Any, scope: Names) -> Any:
        def holds() -> bool:
            if not isinstance(value := self._evaluator.number(condition, scope), int | float):
                raise InputError("a branch depends on a parameter, and one graph must fit every value")
            return bool(value)

        return self._evaluator.state.cases(holds)

    def _store(self, target: Any, value: Any, scope: Names, repeats: int) -> Iterator[Visit]:
        if isinstance(value, ast.QuantumMeasurement):
            yield Visit(ast.QuantumMeasurementStatement(value, target), scope, repeats)
        else:
            assign(self._evaluator, target, value, scope)
            yield Visit(None, scope, repeats)

    def _loop(self, loop: Any, scope: Names, repeats: int) -> Iterator[Visit]:
        evaluator, variable = self._evaluator, loop.identifier.name
        values = evaluator.state.known(lambda: evaluator.values(loop.set_declaration, scope), "a loop's bound")
        require_few_gates(repeats * len(values[: MAX_GATES + 1]))
        if self._counting and not _shapes({variable, *evaluator.state.subroutines}, loop.block):
            values, repeats = values[:1], repeats * len(values)
        for value in evaluator.state.passes(values):
            inner = scope.new_child({variable: evaluator.typed(loop.type, value, scope)})
            visits = self.visits(loop.block, inner, repeats)
            yield next(visits, Visit(None, scope, repeats))
            yield from visits

    def _calls_in(self, node: Any, scope: Names, repeats: int) -> Iterator[Visit]:
        """Subroutines may act on qubits, so they run first and once, innermost first. The scope keeps their results."""
        state = self._evaluator.state
        if isinstance(node, ast.BinaryExpression) and node.op.name in ("&&", "||"):
            yield from self._calls_in(node.lhs, scope, repeats)
            if _shapes(set(state.subroutines), node.rhs):
                raise InputError(f"a subroutine is called after {node.op.name}; call it in a statement of its own")
        elif isinstance(node, list | ast.QASMNode):
            for part in node if isinstance(node, list) else (v for k, v in vars(node).items() if k not in _BLOCKS):
                yield from self._calls_in(part, scope, repeats)
            if isinstance(node, ast.FunctionCall) and node.name.name in state.subroutines:
                yield from self._call(node, state.subroutines[node.name.name], scope, repeats)

    def _call(self, call: Any, definition: Any, scope: Names, repeats: int) -> Iterator[Visit]:
        evaluator, state, line = self._evaluator, self._evaluator.state, self.line
        if len(call.arguments) != len(definition.arguments):
            raise InputError(f"{call.name.name} takes {len(definition.arguments)} argument(s)")
        state.depth += 1
        require_shallow(state.depth)
        inner = ChainMap[str, Any]({}, *scope.maps[-2:])
        for wanted, given in zip(definition.arguments, call.arguments, strict=True):
            if isinstance(wanted, ast.QuantumArgument):
                held: Any = evaluator.wires(given, scope)
                if len(held.numbers) != size_of(evaluator, wanted.size, inner):
                    raise InputError(f"{wanted.name.name} of {call.name.name} is given {len(held.numbers)} qubit(s)")
            elif isinstance(wanted.type, ast.ArrayReferenceType):
                if not isinstance(held := scope.get(getattr(given, "name", "")), Variable | list):
                    raise InputError(f"{wanted.name.name} of {call.name.name} takes a whole array, by its name")
            else:
                held = created(evaluator, wanted.type, given, scope)
            declare(inner, wanted.name.name, held)
        if definition.return_type:
            scope[returned_by(call)] = inner[_RESULT.name] = created(evaluator, definition.return_type, None, inner)
        yield Visit(None, inner, repeats)
        with state.rejoining("return"):
            yield from self.visits(definition.body, inner.new_child(), repeats)
        state.depth, self.line = state.depth - 1, line


def _is_timing(kind: Any) -> bool:
    return isinstance(kind, ast.DurationType | ast.StretchType)


def _shapes(names: set[str], node: Any) -> bool:
    """Whether these names, or an assignment, could decide how many gates there are, and not only what they are."""
    match node:
        case ast.ClassicalAssignment() | ast.BreakStatement() | ast.ContinueStatement() | ast.ReturnStatement():
            return True
        case list() | tuple():
            return any(_shapes(names, item) for item in node)
        case ast.Identifier(name=name):
            return name in names
        case ast.QuantumGate() | ast.QuantumPhase():
            ranges = [
                index
                for operand in node.qubits
                for within in getattr(operand, "indices", ())
                if isinstance(within, list)
                for index in within
                if isinstance(index, ast.RangeDefinition)
            ]
            return _shapes(names, [node.modifiers, ranges])
        case ast.QASMNode():
            return _shapes(names, list(vars(node).values()))
    return False
