"""OpenQASM 3, from the reference parser's tree. Qiskit's own importer reads no constants, includes or loop indices."""

import contextlib
import io
import re
from collections import ChainMap
from collections.abc import Sequence
from functools import partial
from typing import Any

import openqasm3
from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import Clbit, Measure, Qubit, Reset

from boqc.feedback.errors import InputError
from boqc.interop.compile_circuit import UPhase
from boqc.interop.qasm.definitions import CALLS, TIMING, Definitions
from boqc.interop.qasm.expressions import CONSTANTS, Evaluator, Scope, describe
from boqc.interop.qasm.pragmas import pragma_gates
from boqc.interop.qasm.source import Source
from boqc.interop.qasm.state import State, Undecided, Variable, Wires
from boqc.interop.qasm.u_phase import UReading
from boqc.interop.qasm.unrolling import Unroller
from boqc.interop.qasm.variables import assign, declare, held_by, size_of
from boqc.interop.qiskit.classical import Guard, Report
from boqc.interop.qiskit.limits import require_few_gates, require_few_wires
from boqc.interop.qiskit.outcomes import choose, digits, outcome

_PHYSICAL_QUBIT = re.compile(r"\$(\d{1,9})")
_PLACE = re.compile(r"L(\d+):C\d+: (.*)")
_MEASURED = ast.Identifier("measure")


def read_version_3(source: Source, *, has_oracle: bool, u_phase: UPhase | None) -> Any:
    statements, evaluator, phases = _parse(source.text, source), Evaluator(), UReading(source.text, u_phase)
    _Builder(source, evaluator, has_oracle, phases, counting=True).build(statements)
    return _Builder(source, evaluator, has_oracle, phases, counting=False).build(statements)


def _parse(text: str, source: Source) -> Any:
    if not text.strip():
        return []
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # the parser prints its errors as well as raising them
            return openqasm3.parse(text).statements
    except openqasm3.parser.QASM3ParsingError as error:
        if placed := _PLACE.match(str(error)):
            raise source.error(int(placed[1]), placed[2]) from None
        cause: BaseException | None = error
        while cause:  # the place of a syntax error lies deep in the chain of causes
            if token := getattr(cause.args[0] if cause.args else None, "offendingToken", None):
                found = "end of file" if token.text == "<EOF>" else repr(token.text)
                raise source.error(token.line, f"unexpected {found}") from None
            cause = cause.__cause__ or cause.__context__
        raise InputError("it is not valid OpenQASM 3") from None


class _Builder:
    """One pass over the program. With `counting` it places no gate, and so refuses a huge circuit at once."""

    def __init__(
        self, source: Source, evaluator: Evaluator, has_oracle: bool, phases: UReading, *, counting: bool
    ) -> None:
        self._source, self._evaluator, self._counting = source, evaluator, counting
        self._circuit, self._scope = QuantumCircuit([Clbit()]), ChainMap[str, Any]({}, CONSTANTS)
        self._definitions = Definitions(evaluator, self._scope, phases, has_oracle=has_oracle)
        self._state = evaluator.state = State()
        self._size, self._measurements, self._guard = 0.0, 0, True
        if physical := _PHYSICAL_QUBIT.findall(source.text):
            for number in self._allocate(max(map(int, physical)) + 1):
                self._scope[f"${number}"] = Wires(True, (number,), False)

    def build(self, statements: list[Any]) -> Any:
        unroller = Unroller(self._evaluator, counting=self._counting)
        try:
            for statement, scope, repeats in unroller.visits(statements, self._scope):
                if isinstance(statement, CALLS):
                    self._call(statement, scope, repeats)
                else:
                    self._size += repeats * (statement is None or bool(scope.maps[2:]))
                    self._execute(statement, scope)
                require_few_gates(max(self._size, len(self._circuit)))
        except InputError as error:
            raise self._source.error(unroller.line, error) from None
        except Undecided:
            raise self._source.error(unroller.line, "a size, constant or alias depends on what is measured") from None
        bits = [self._state.bits[number] for number in self._state.reported]
        bits += [bit for held, width in self._state.measured_variables.items() for bit in digits(held.value, width)]
        self._circuit.append(Report({k: bit for k, bit in enumerate(bits) if bit is not False or not k}), copy=False)
        return self._circuit

    def _append(self, gate: Any, qubits: Sequence[int]) -> None:
        if self._guard is not self._state.when:
            self._guard = self._state.when
            self._circuit.append(Guard(self._guard), copy=False)
        self._circuit.append(gate, qubits, [0] * gate.num_clbits, copy=False)

    def _call(self, statement: Any, scope: Scope, repeats: int) -> None:
        for call in self._definitions.parts(statement, scope) if self._measurements else [statement]:
            if self._counting:
                self._size += repeats * sum(self._state.branches(partial(self._definitions.size, call, scope)))
                continue
            for gates in self._state.branches(partial(self._definitions.expand, call, scope)):
                for gate, qubits in gates:
                    self._append(gate, qubits)

    def _execute(self, statement: Any, scope: ChainMap[str, Any]) -> None:
        match statement:
            case ast.QuantumGateDefinition():
                self._definitions.define(statement)
            case ast.QubitDeclaration(size=size):
                if "$0" in scope:
                    raise InputError("it declares qubits, and also uses physical ones such as $0")
                numbers = self._allocate(size_of(self._evaluator, size, scope))
                declare(scope, statement.qubit.name, Wires(True, numbers, size is not None))
            case ast.IODeclaration(io_identifier=ast.IOKeyword.input, identifier=ast.Identifier(name=name)):
                declare(scope, name, self._evaluator.input(name, statement.type, scope))
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement(qubit=operand)):
                for qubits in self._state.branches(lambda: self._evaluator.wires(operand, scope)):
                    self._measure(qubits.numbers, statement.target, scope)
            case ast.QuantumReset():
                for qubits in self._state.branches(lambda: self._evaluator.wires(statement.qubits, scope)):
                    for qubit in qubits.numbers:
                        self._append(Reset(), [qubit])
            case ast.Pragma() if not self._counting:
                for gate, on in pragma_gates(statement.command, lambda text: self._qubits_named(text, scope)):
                    self._append(gate, on)
            case _ if not isinstance(statement, (*TIMING, ast.Pragma)):
                raise InputError(f"boqc does not read {describe(statement)}")

    def _allocate(self, count: int) -> tuple[int, ...]:
        require_few_wires((first := self._circuit.num_qubits) + count, 0)
        self._circuit.add_bits([Qubit() for _ in range(count)])
        return tuple(range(first, first + count))

    def _measure(self, qubits: Sequence[int], target: Any, scope: ChainMap[str, Any]) -> None:
        state, first = self._state, self._measurements
        for qubit in qubits:
            self._append(Measure(), [qubit])
        self._measurements += len(qubits)
        outcomes = [
            choose(state.when, outcome(k), False) if not target else outcome(k)
            for k in range(first, self._measurements)
        ]
        measured = Wires(False, state.new_bits(outcomes, reported=not target))
        if target:
            assign(self._evaluator, target, _MEASURED, scope.new_child({_MEASURED.name: measured}))
            if isinstance(held := held_by(target, scope), Variable) and held is held_by(target, self._scope):
                width = size_of(self._evaluator, getattr(held.kind, "size", None), scope)
                if isinstance(held.kind, ast.ArrayType | ast.FloatType):
                    raise InputError("a measurement is stored in bits, a bool, an integer or an angle")
                state.measured_variables[held] = max(width, len(qubits))

    def _qubits_named(self, operands: str, scope: Scope) -> tuple[int, ...]:
        try:
            (barrier,) = _parse(f"barrier {operands};", self._source)
        except ValueError:
            raise InputError("the pragma does not end in a list of qubits") from None
        return tuple(k for operand in barrier.qubits for k in self._evaluator.wires(operand, scope).numbers)
