"""Running an OpenQASM 3 program ahead of its measurements: loops are unrolled, and both sides of a branch laid out."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Reset

from boqc.compiler.interop.qasm import inputs
from boqc.compiler.interop.qasm.assignment import (
    assign,
    assign_digits,
    implicitly_cast,
    new_storage,
    shape_of,
    value_for,
    writable,
)
from boqc.compiler.interop.qasm.budget import Budget
from boqc.compiler.interop.qasm.builder import CircuitBuilder
from boqc.compiler.interop.qasm.dialects import QasmDialect
from boqc.compiler.interop.qasm.expressions import Evaluator
from boqc.compiler.interop.qasm.gates import Gates
from boqc.compiler.interop.qasm.indexing import indexed
from boqc.compiler.interop.qasm.outputs import Outputs
from boqc.compiler.interop.qasm.pragmas import pragma_gates
from boqc.compiler.interop.qasm.rehearsal import Rehearsal
from boqc.compiler.interop.qasm.scope import Scope, Unreadable, never_changes
from boqc.compiler.interop.qasm.sizes import Definition, SizeForecast
from boqc.compiler.interop.qasm.state import ClassicalState
from boqc.compiler.interop.qasm.storage import (
    Array,
    BitRegister,
    Meaning,
    Qubits,
    Scalar,
    Variable,
    new_array,
    new_scalar,
)
from boqc.compiler.interop.qasm.subroutines import RESULT, Subroutines
from boqc.compiler.interop.qasm.syntax import GATE_CALLS, describe, names_written, parts, root_name
from boqc.compiler.interop.qasm.u_phase import UReading
from boqc.compiler.interop.qasm.values import INT, ScalarType, Value
from boqc.compiler.interop.qiskit.classical import Report, device_measurement
from boqc.compiler.interop.qiskit.limits import MAX_GATES, require_few_gates
from boqc.compiler.interop.qiskit.modifiers import Placed, gates_in_matrix
from boqc.compiler.interop.qiskit.outcomes import Diagram
from boqc.util.errors import InputError
from boqc.util.progress import Progress

_TIMING = (ast.DurationType, ast.StretchType)
_A_DURATION = Unreadable("is a duration, and boqc keeps no time")
_NO_EFFECT = (ast.QuantumBarrier, ast.DelayInstruction, getattr(ast, "QuantumNop", ast.QuantumBarrier))
_MEASUREMENTS = (ast.QuantumMeasurement, getattr(ast, "QuantumCallExpression", ast.QuantumMeasurement))
_WAYS_OUT = {ast.BreakStatement: "break", ast.ContinueStatement: "continue", ast.EndStatement: "end"}
_STEPS_FOR_A_STATEMENT = 3
_STEPS_FOR_A_WHILE_PASS = 30  # more than a gate earns, since no forecast refuses such a loop beforehand
_STATEMENTS_BETWEEN_REPORTS = 512


class Interpreter:
    """Runs the statements of one program. `line` is that of the statement that is running, for errors."""

    def __init__(self, dialect: QasmDialect, phases: UReading, *, has_oracle: bool) -> None:
        self.line = 1
        self._state = ClassicalState()
        self._budget = Budget()
        self._builder = CircuitBuilder(self._state, self._budget)
        self._evaluator = Evaluator(self._state, self._builder, self._budget, dialect)
        self._gates = Gates(self._evaluator, phases, self._gates_of_body, has_oracle=has_oracle)
        self._subroutines = Subroutines(self._evaluator, self._run_body)
        self._forecast = SizeForecast(self._evaluator, self._gates.definitions, self._subroutines.definitions)
        self._globals = Scope.for_program()
        self._outputs = Outputs()
        self._input_types: dict[str, ScalarType] = {}
        self._names_written: set[str] = set()
        self._gate_body: list[Placed] | None = None  # where gates go while a definition is expanded
        self._gate_body_size = 0
        self._open_loops = 0
        self._has_classical_alias = False  # a rehearsal knows a variable by its name, so it must have only one
        self._by_syntax: dict[type, Callable[[Any, Scope], None]] = {
            **dict.fromkeys(GATE_CALLS, self._apply_gate),
            **dict.fromkeys(_NO_EFFECT, lambda *_: None),
            **dict.fromkeys(_WAYS_OUT, lambda statement, _: self._state.leave(_WAYS_OUT[type(statement)])),
            ast.QuantumMeasurementStatement: self._measurement,
            ast.QuantumReset: self._reset,
            ast.Pragma: self._pragma,
            ast.QubitDeclaration: self._declare_qubits,
            ast.ClassicalDeclaration: self._declare_variable,
            ast.ConstantDeclaration: self._declare_constant,
            ast.IODeclaration: self._declare_input_or_output,
            ast.AliasStatement: self._declare_alias,
            ast.QuantumGateDefinition: self._define,
            ast.SubroutineDefinition: self._define,
            ast.ClassicalAssignment: self._assignment,
            ast.ExpressionStatement: self._expression_statement,
            ast.ReturnStatement: self._return,
            ast.BranchingStatement: self._branch,
            ast.SwitchStatement: self._switch,
            ast.ForInLoop: self._loop,
            ast.WhileLoop: self._loop,
            ast.Box: lambda box, scope: self._run_block(box.body, Scope(scope)),
            ast.CompoundStatement: lambda block, scope: self._run_block(block.statements, Scope(scope)),
        }

    def circuit_of(self, statements: Sequence[Any], progress: Progress) -> Any:
        if any(isinstance(statement, ast.IODeclaration) for statement in statements):
            self._names_written = names_written(statements)
        for done, statement in enumerate(statements):
            if done % _STATEMENTS_BETWEEN_REPORTS == 0:
                progress(done / len(statements), "laying the circuit out")
            if self._state.when is False:
                break
            self.line = statement.span.start_line
            if self._may_swell(statement):
                self._forecast.require_small(statement, self._globals)
            self._run(statement, self._globals)
        types = {name: str(kind) for name, kind in self._input_types.items() if kind.has_bits or kind.is_narrow_float}
        bits, registers = self._outputs.bits()
        are_given = self._outputs.are_declared and any(bit is not False for bit in bits)
        return self._builder.finish(Report(bits, registers, types, even_unmeasured=are_given))

    def _may_swell(self, statement: Any) -> bool:
        if isinstance(statement, ast.QuantumGate):
            return statement.name.name in self._gates.definitions
        return not isinstance(statement, ast.QuantumGateDefinition | ast.SubroutineDefinition)

    def _run_block(self, statements: Sequence[Any], scope: Scope) -> None:
        for statement in statements:
            if self._state.when is False:
                return
            self.line = statement.span.start_line
            self._run(statement, scope)

    def _run_body(self, statements: Sequence[Any], scope: Scope) -> None:
        """Run the body of a definition. A later error is again on the line of the caller."""
        line = self.line
        self._run_block(statements, scope)
        self.line = line

    def _run(self, statement: Any, scope: Scope) -> None:
        self._budget.spend(_STEPS_FOR_A_STATEMENT)
        execute = self._by_syntax.get(type(statement))
        if execute is None:
            raise InputError(f"boqc does not read {describe(statement)}")
        if self._subroutines.definitions and not isinstance(statement, ast.WhileLoop):
            self._subroutines.run_calls_in(statement, scope)
        execute(statement, scope)

    # Qubits

    def _apply_gate(self, statement: Any, scope: Scope) -> None:
        if isinstance(statement, ast.QuantumGate) and (name := statement.name.name) in self._subroutines.definitions:
            raise InputError(f"{name} is a subroutine, so its qubits go in brackets: {name}(...)")
        if (literal := self._gates.literal(statement, scope)) is not None:
            self._place(literal)
            return
        calls = self._gates.split_by_outcomes(statement, scope) if self._builder.outcome_count else [statement]
        for call in calls:
            for gates in self._state.branches(lambda: self._gates.expand(call, scope)):  # noqa: B023
                self._place(gates)

    def _place(self, gates: Sequence[Placed]) -> None:
        if self._gate_body is None:
            for gate, qubits in gates:
                self._builder.place(gate, qubits)
        else:
            self._gate_body += gates
            self._gate_body_size += sum(max(1, gates_in_matrix(gate)) for gate, _ in gates)
            require_few_gates(self._gate_body_size)
            self._budget.earn(len(gates))

    def _gates_of_body(self, statements: Sequence[Any], scope: Scope) -> list[Placed]:
        outer = self._gate_body
        outer_size = self._gate_body_size
        self._gate_body_size = 0
        when = self._state.when
        gates = self._gate_body = []
        try:
            self._run_body(statements, scope)
        finally:
            self._gate_body = outer
            self._gate_body_size = outer_size
        if self._state.when is not when:
            raise InputError("a gate's body cannot end the program")
        return gates

    def _require_outside_gates(self, what: str) -> None:
        if self._gate_body is not None:
            raise InputError(f"a gate holds {what}, and may hold only gates")

    def _measurement(self, statement: Any, scope: Scope) -> None:
        if statement.target:
            self._store(statement.target, statement.measure, scope)
            return
        self._budget.spend(_STEPS_FOR_A_STATEMENT)
        for qubits in self._measured_qubits(statement.measure, scope):
            outcomes = self._measure(qubits, statement.measure)
            if not self._subroutines.depth:  # each such measurement has bits of its own in the index
                register = new_scalar(ScalarType("bit", len(outcomes)))
                register.write_digits(outcomes, self._state.when)
                assert isinstance(register, BitRegister)
                self._outputs.add_register(register)

    def _measured_qubits(self, measurement: Any, scope: Scope) -> Iterable[Qubits]:
        self._require_outside_gates("a measurement")
        if isinstance(measurement, ast.QuantumMeasurement):
            operand = measurement.qubit
        elif device_measurement(measurement.name.name) and len(measurement.qubits) == 1 and not measurement.arguments:
            operand = measurement.qubits[0]
        else:
            raise InputError(f"{measurement.name.name} is no measurement that boqc knows")
        return self._state.branches(lambda: self._evaluator.qubits(operand, scope))

    def _measure(self, qubits: Qubits, measurement: Any) -> list[Diagram]:
        outcomes = [self._builder.measure(qubit) for qubit in qubits.numbers]
        if hasattr(measurement, "name") and device_measurement(measurement.name.name) == "measure and reset":
            self._place([(Reset(), (qubit,)) for qubit in qubits.numbers])
        return outcomes

    def _reset(self, statement: Any, scope: Scope) -> None:
        self._require_outside_gates("a reset")
        for qubits in self._state.branches(lambda: self._evaluator.qubits(statement.qubits, scope)):
            self._place([(Reset(), (qubit,)) for qubit in qubits.numbers])

    def _pragma(self, statement: Any, scope: Scope) -> None:
        self._place(pragma_gates(statement.command, lambda operand: self._evaluator.qubits(operand, scope).numbers))

    # Declarations

    def _declare_qubits(self, statement: Any, scope: Scope) -> None:
        count = 1
        if statement.size:
            count = self._state.known(lambda: self._evaluator.integer(statement.size, scope), "a size")
        if count < 0:
            raise InputError("a register has a negative size")
        scope.declare(statement.qubit.name, Qubits(self._builder.declare_qubits(count), statement.size is not None))

    def _declare_variable(self, statement: Any, scope: Scope) -> None:
        name = statement.identifier.name
        start = statement.init_expression
        if isinstance(statement.type, _TIMING):
            scope.declare(name, _A_DURATION)
            return
        storage = new_storage(self._evaluator, statement.type, scope)
        if scope is self._globals:
            self._outputs.note_name(name, storage)
        if isinstance(storage, BitRegister) and scope is self._globals:
            self._outputs.add_register(storage)
        if start:  # before the name is declared, since it may read the one that it hides
            self._store_in(storage, storage if scope is self._globals else None, start, scope)
        scope.declare(name, storage)

    def _declare_constant(self, statement: Any, scope: Scope) -> None:
        name = statement.identifier.name
        evaluator = self._evaluator
        if isinstance(statement.type, _TIMING):
            scope.declare(name, _A_DURATION)
            return
        kind = evaluator.type_of(statement.type, scope)
        self._require_constant(name, statement.init_expression, scope)

        def value() -> Value:
            return implicitly_cast(evaluator, evaluator.value(statement.init_expression, scope), kind)

        scope.declare(name, self._state.known(value, f"the constant {name}"))

    def _require_constant(self, name: str, node: Any, scope: Scope) -> None:
        """Refuse a variable or a call of a subroutine in the expression that gives the constant `name` its value."""
        if isinstance(node, ast.SizeOf):  # a size is constant, even that of a variable
            inner = [node.index]
        elif isinstance(node, ast.FunctionCall):
            if node.name.name in self._subroutines.definitions:
                raise InputError(f"the constant {name} is set by the subroutine {node.name.name}; leave out const")
            inner = node.arguments
        elif isinstance(node, ast.Identifier):
            if not never_changes(scope.meaning_of(node.name)):
                raise InputError(
                    f"the constant {name} is set from {node.name}, which is not constant; make both const, or neither"
                )
            inner = []
        else:
            inner = list(parts(node))
        for part in inner:
            self._require_constant(name, part, scope)

    def _declare_input_or_output(self, statement: Any, scope: Scope) -> None:
        name = statement.identifier.name
        if statement.io_identifier == ast.IOKeyword.output:
            if isinstance(statement.type, _TIMING):
                raise InputError(f"the output {name} is a duration, and boqc keeps no time")
            storage = new_storage(self._evaluator, statement.type, scope)
            self._outputs.declare(name, storage)
            scope.declare(name, storage)
        elif isinstance(statement.type, _TIMING):
            scope.declare(name, _A_DURATION)
        elif isinstance(statement.type, ast.ArrayType):
            scope.declare(name, self._input_array(name, statement.type, scope))
        else:
            value = self._input(name, self._evaluator.type_of(statement.type, scope))
            scope.declare(name, self._copy_of(value) if name in self._names_written else value)

    def _input(self, name: str, kind: ScalarType) -> Value:
        self._input_types[name] = kind
        return inputs.new_input(name, kind)

    def _input_array(self, name: str, kind: Any, scope: Scope) -> Array:
        """Its elements are parameters with names such as a[0]."""
        shape = shape_of(self._evaluator, kind, scope)
        element_type = self._evaluator.type_of(kind.base_type, scope)

        def element(position: tuple[int, ...]) -> Value:
            self._budget.spend(2 * _STEPS_FOR_A_STATEMENT)
            return self._input(name + "".join(f"[{place}]" for place in position), element_type)

        return new_array(shape, element, read_only=True)

    def _copy_of(self, value: Value) -> BitRegister | Variable:
        storage = new_scalar(value.type)
        storage.write(value_for(self._evaluator, value, value.type), True)
        return storage

    def _declare_alias(self, statement: Any, scope: Scope) -> None:
        meanings = list(self._state.branches(lambda: self._evaluator.meaning(statement.value, scope)))
        if len(meanings) > 1:
            raise InputError("an alias depends on what is measured, and the graph is laid out before that is known")
        self._budget.spend(meanings[0].elements.size // 16 if isinstance(meanings[0], Array) else 0)
        if not isinstance(meanings[0], Qubits):
            self._has_classical_alias = True
        scope.declare(statement.target.name, meanings[0])

    def _define(self, statement: Any, scope: Scope) -> None:
        self._budget.spend(len(scope) // 64)
        definition = Definition(statement, scope.for_definition())
        if isinstance(statement, ast.QuantumGateDefinition):
            self._gates.define(definition)
        else:
            self._subroutines.define(definition)

    # Assignments

    def _assignment(self, statement: Any, scope: Scope) -> None:
        source = statement.rvalue
        symbol = statement.op.name.removesuffix("=")
        if symbol:
            if symbol not in ast.BinaryOperator.__members__ or isinstance(source, _MEASUREMENTS):
                raise InputError(f"boqc does not read {symbol}= here")
            source = ast.BinaryExpression(ast.BinaryOperator[symbol], statement.lvalue, source)
        self._store(statement.lvalue, source, scope)

    def _store(self, target: Any, source: Any, scope: Scope) -> None:
        name = root_name(target)
        whole = scope.meaning_of(name)
        for place in self._state.branches(lambda: writable(self._evaluator, target, scope)):
            self._store_in(place, whole if whole is self._globals.find(name) else None, source, scope)

    def _store_in(self, place: Scalar | Array, within_global: Meaning | None, source: Any, scope: Scope) -> None:
        if not isinstance(source, _MEASUREMENTS):
            assign(self._evaluator, place, source, scope)
            return
        for qubits in self._measured_qubits(source, scope):
            assign_digits(self._evaluator, place, self._measure(qubits, source))
            if isinstance(within_global, Variable | Array):
                self._outputs.note_measurement(within_global, len(qubits.numbers))

    def _expression_statement(self, statement: Any, scope: Scope) -> None:
        """A subroutine has just been called. Any other expression has no effect, and is most likely a slip."""
        expression = statement.expression
        if not isinstance(expression, ast.FunctionCall):
            raise InputError("an expression stands alone, where it has no effect")
        if expression.name.name not in self._subroutines.definitions:
            raise InputError(f"{expression.name.name} is no subroutine; a gate needs its qubits after the brackets")

    def _return(self, statement: Any, scope: Scope) -> None:
        result = scope.find(RESULT)
        if statement.expression and not isinstance(result, BitRegister | Variable):
            raise InputError("a value is returned, but the subroutine has no return type")
        if isinstance(result, BitRegister | Variable):
            if not statement.expression:
                raise InputError("the subroutine has a return type, and returns no value")
            self._store_in(result, None, statement.expression, scope)
        self._state.leave("return")

    # Control flow

    def _truth(self, condition: Any, scope: Scope) -> Diagram:
        return self._evaluator.in_both_readings(lambda: self._evaluator.holds(condition, scope))

    def _branch(self, statement: Any, scope: Scope) -> None:
        for holds in self._state.sides(self._truth(statement.condition, scope)):
            self._run_block(statement.if_block if holds else statement.else_block, Scope(scope))

    def _switch(self, statement: Any, scope: Scope) -> None:
        seen: set[int] = set()

        def matches(label: Any) -> Diagram:
            number = self._state.known(lambda: self._evaluator.integer(label, scope), "a case label")
            if number in seen:
                raise InputError(f"a switch has the case {number} twice")
            seen.add(number)
            equality = ast.BinaryExpression(ast.BinaryOperator["=="], statement.target, ast.IntegerLiteral(number))
            return self._truth(equality, scope)

        cases = [([matches(label) for label in labels], block) for labels, block in statement.cases]
        for block in self._state.first_of([*cases, ([True], statement.default)]):
            self._run_block(block.statements if block else (), Scope(scope))

    def _loop(self, loop: Any, scope: Scope) -> None:
        if not self._open_loops and not self._has_classical_alias:
            Rehearsal(loop, scope, self._evaluator, self._forecast).require_small()
        self._open_loops += 1
        try:
            if isinstance(loop, ast.ForInLoop):
                self._for_loop(loop, scope)
            else:
                self._while_loop(loop, scope)
        finally:
            self._open_loops -= 1

    def _for_loop(self, loop: Any, scope: Scope) -> None:
        kind = self._evaluator.type_of(loop.type, scope)
        for value in self._state.passes(self._loop_values(loop.set_declaration, kind, scope)):
            self._budget.spend(_STEPS_FOR_A_STATEMENT)
            variable = new_scalar(kind)
            variable.write(value, True)
            self._run_block(loop.block, Scope(scope, {loop.identifier.name: variable}))

    def _loop_values(self, listed: Any, kind: ScalarType, scope: Scope) -> Iterable[Diagram]:
        """The values of a loop's variable, as they are when the loop starts."""
        evaluator = self._evaluator
        state = self._state
        if isinstance(listed, ast.RangeDefinition):
            numbers = state.known(lambda: evaluator.range_of(listed, scope), "a loop's bound")
            require_few_gates(len(numbers[: MAX_GATES + 1]))
            return (evaluator.cast(Value(INT, number), kind) for number in numbers)
        if isinstance(listed, ast.DiscreteSet):

            def value_of(member: Any) -> Diagram:
                return state.cases(lambda: implicitly_cast(evaluator, evaluator.value(member, scope), kind))

            return [value_of(member) for member in listed.values]
        whole = state.known(lambda: evaluator.meaning(listed, scope), "what a loop runs over")
        if isinstance(whole, Array) and whole.elements.ndim == 1:
            items = list(whole.elements)
        elif not isinstance(whole, Array | Qubits) and whole.type.kind == "bit":
            items = [indexed(whole, [place], lambda place, _: int(place)) for place in range(whole.type.bits)]
        else:
            raise InputError("a loop runs over a range, a set, a register of bits or an array of one dimension")
        return [value_for(evaluator, item, kind) for item in items]

    def _while_loop(self, loop: Any, scope: Scope) -> None:
        def goes_on() -> Diagram:
            self._budget.spend(_STEPS_FOR_A_WHILE_PASS)
            self._subroutines.run_calls_in(loop.while_condition, scope)
            return self._truth(loop.while_condition, scope)

        for _ in self._state.passes_while(goes_on):
            self._run_block(loop.block, Scope(scope))
