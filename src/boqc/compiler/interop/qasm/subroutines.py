"""Calling OpenQASM 3's subroutines. Qubits and arrays are passed by reference, and scalars by value."""

from collections.abc import Callable, Sequence
from typing import Any

from openqasm3 import ast

from boqc.compiler.interop.qasm.assignment import assign, new_storage, shape_of
from boqc.compiler.interop.qasm.expressions import Evaluator, result_name
from boqc.compiler.interop.qasm.scope import Scope, Unreadable
from boqc.compiler.interop.qasm.sizes import Definition
from boqc.compiler.interop.qasm.storage import Array, Meaning, Qubits
from boqc.compiler.interop.qasm.syntax import parts
from boqc.compiler.interop.qiskit.limits import require_shallow
from boqc.util.errors import InputError

RESULT = "return"
"""The name of the variable that a subroutine returns. No program can declare it."""
_STEPS_FOR_A_CALL = 30  # more than a gate earns, since a forecast cannot follow every recursion


class Subroutines:
    """The program's subroutines. `depth` is the number of calls that are under way."""

    def __init__(self, evaluator: Evaluator, run_body: Callable[[Sequence[Any], Scope], None]) -> None:
        self.definitions: dict[str, Definition] = {}
        self.depth = 0
        self._evaluator = evaluator
        self._run_body = run_body
        self._known_to_call_none: dict[int, Any] = {}  # holding each node, so that no other takes its id

    def define(self, definition: Definition) -> None:
        name = definition.syntax.name.name
        if name in self.definitions:
            raise InputError(f"the subroutine {name} is defined twice")
        self.definitions[name] = definition
        self._known_to_call_none.clear()

    def run_calls_in(self, node: Any, scope: Scope) -> None:
        """Subroutines may act on qubits, and an expression is evaluated once for each branch.

        So the calls in a statement run first and once, the innermost first, and the scope keeps their results.
        """
        if not self._has_calls(node):
            return
        if isinstance(node, ast.BinaryExpression) and node.op.name in ("&&", "||"):
            self._run_unless_cut_short(node, scope)
            return
        for part in parts(node, with_blocks=False):
            self.run_calls_in(part, scope)
        if self._is_call(node):
            self._call(node, scope)

    def _is_call(self, node: Any) -> bool:
        return isinstance(node, ast.FunctionCall) and node.name.name in self.definitions

    def _has_calls(self, node: Any) -> bool:
        if id(node) in self._known_to_call_none:
            return False
        if self._is_call(node) or any(map(self._has_calls, parts(node, with_blocks=False))):
            return True
        self._known_to_call_none[id(node)] = node
        return False

    def _run_unless_cut_short(self, node: Any, scope: Scope) -> None:
        evaluator = self._evaluator
        self.run_calls_in(node.lhs, scope)
        for holds in evaluator.state.sides(evaluator.in_both_readings(lambda: evaluator.holds(node.lhs, scope))):
            if holds == (node.op.name == "&&"):
                self.run_calls_in(node.rhs, scope)

    def _call(self, call: Any, caller: Scope) -> None:
        evaluator = self._evaluator
        name = call.name.name
        syntax, outer = self.definitions[name]
        evaluator.budget.spend(_STEPS_FOR_A_CALL)
        if len(call.arguments) != len(syntax.arguments):
            raise InputError(f"{name} takes {len(syntax.arguments)} argument(s)")
        scope = Scope(outer)
        qubits = list[int]()
        for parameter, given in zip(syntax.arguments, call.arguments, strict=True):
            argument = self._argument(f"{parameter.name.name} of {name}", parameter, given, caller, outer)
            scope.declare(parameter.name.name, argument)
            qubits += argument.numbers if isinstance(argument, Qubits) else ()
        if len(set(qubits)) < len(qubits):
            raise InputError(f"{name} is given the same qubit twice")
        result: Meaning | Unreadable = Unreadable("returns no value")
        if syntax.return_type:
            result = new_storage(evaluator, syntax.return_type, outer)
            scope.declare(RESULT, result)
        self.depth += 1
        require_shallow(self.depth)
        with evaluator.state.rejoining("return"):
            self._run_body(syntax.body, Scope(scope))
            can_reach_the_end = evaluator.state.when is not False
            if syntax.return_type and can_reach_the_end:
                raise InputError(f"{name} has a return type, and can end without returning a value")
        self.depth -= 1
        caller.replace(result_name(call), result)

    def _argument(self, which: str, parameter: Any, given: Any, caller: Scope, outer: Scope) -> Meaning | Unreadable:
        """The parameter's type is read where the subroutine is defined, and the given value where it is called."""
        evaluator = self._evaluator
        state = self._evaluator.state
        if isinstance(parameter, ast.QuantumArgument):
            qubits = state.known(lambda: evaluator.qubits(given, caller), which)
            if len(qubits.numbers) != (evaluator.integer(parameter.size, outer) if parameter.size else 1):
                raise InputError(f"{which} is given {len(qubits.numbers)} qubit(s)")
            return Qubits(qubits.numbers, parameter.size is not None)
        if isinstance(parameter.type, ast.DurationType | ast.StretchType):
            return Unreadable("is a duration, and boqc keeps no time")
        if isinstance(parameter.type, ast.ArrayReferenceType):
            return self._array_argument(
                which, parameter, state.known(lambda: evaluator.meaning(given, caller), which), outer
            )
        storage = new_storage(evaluator, parameter.type, outer)
        assign(evaluator, storage, given, caller)
        return storage

    def _array_argument(self, which: str, parameter: Any, array: Meaning, outer: Scope) -> Array:
        if not isinstance(array, Array):
            raise InputError(f"{which} takes an array")
        shape = list(array.elements.shape)
        dimensions = parameter.type.dimensions
        if isinstance(dimensions, list):
            fits = shape == shape_of(self._evaluator, parameter.type, outer)
        else:  # as in #dim = 2
            fits = len(shape) == self._evaluator.integer(dimensions, outer)
        if not fits:
            raise InputError(f"{which} is given an array of shape {shape}, which does not fit it")
        is_mutable = parameter.access == ast.AccessControl.mutable
        if is_mutable and array.read_only:
            raise InputError(f"{which} is mutable, and is given a read-only array")
        return Array(array.elements, read_only=not is_mutable)
