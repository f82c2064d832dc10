"""OpenQASM 3, from the reference parser's tree. Qiskit's own importer reads no constants, includes or loop indices."""

import contextlib
import io
import re
from collections import ChainMap
from typing import Any

import openqasm3
from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import Clbit, Qubit

from boqc.feedback.errors import InputError
from boqc.interop.compile_circuit import UPhase
from boqc.interop.qasm.definitions import CALLS, TIMING, Definitions, wires
from boqc.interop.qasm.expressions import CONSTANTS, Evaluator, Scope, Wires, describe
from boqc.interop.qasm.pragmas import pragma_gates
from boqc.interop.qasm.source import Source
from boqc.interop.qasm.u_phase import UReading
from boqc.interop.qasm.unrolling import Unroller, declare
from boqc.interop.qiskit.limits import require_few_gates, require_few_wires

_PHYSICAL_QUBIT = re.compile(r"\$(\d{1,9})")
_PLACE = re.compile(r"L(\d+):C\d+: (.*)")
_CONTROL = (ast.WhileLoop, ast.SwitchStatement, ast.ClassicalAssignment, ast.BreakStatement, ast.ContinueStatement)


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
        self._circuit, self._scope = QuantumCircuit(), ChainMap[str, Any]({}, CONSTANTS)
        self._definitions = Definitions(evaluator, self._scope, phases, has_oracle=has_oracle)
        self._size = 0.0
        if physical := _PHYSICAL_QUBIT.findall(source.text):
            for number in self._allocate(True, max(map(int, physical)) + 1):
                self._scope[f"${number}"] = Wires(True, (number,), False)

    def build(self, statements: list[Any]) -> Any:
        unroller = Unroller(self._evaluator, counting=self._counting)
        try:
            for statement, scope, repeats in unroller.visits(statements, self._scope):
                if isinstance(statement, CALLS) and self._counting:
                    self._size += repeats * self._definitions.size(statement, scope)
                else:
                    self._size += repeats * (statement is None or bool(scope.maps[2:]))
                    self._execute(statement, scope)
                require_few_gates(max(self._size, len(self._circuit)))
        except InputError as error:
            raise self._source.error(unroller.line, error) from None
        return self._circuit

    def _execute(self, statement: Any, scope: ChainMap[str, Any]) -> None:
        match statement:
            case ast.QuantumGate() | ast.QuantumPhase():
                for gate, qubits in self._definitions.expand(statement, scope):
                    self._circuit.append(gate, qubits, copy=False)
            case ast.QuantumGateDefinition():
                self._definitions.define(statement)
            case ast.QubitDeclaration():
                self._declare(statement.qubit.name, True, statement.size, scope)
            case ast.ClassicalDeclaration(type=ast.BitType()) | ast.IODeclaration(type=ast.BitType()):
                self._declare_bits(statement, scope)
            case ast.IODeclaration(io_identifier=ast.IOKeyword.input, identifier=ast.Identifier(name=name)):
                declare(scope, name, self._evaluator.input(name, statement.type, scope))
            case ast.QuantumMeasurementStatement():
                self._measure(statement.measure, statement.target, scope)
            case ast.QuantumReset():
                self._circuit.reset(wires(self._evaluator, statement.qubits, scope).numbers)
            case ast.Pragma() if not self._counting:
                for gate, qubits in pragma_gates(statement.command, lambda text: self._qubits_named(text, scope)):
                    self._circuit.append(gate, qubits)
            case _ if isinstance(statement, _CONTROL):
                raise InputError(f"classical control ({describe(statement)}) cannot run blindly")
            case _ if not isinstance(statement, (*TIMING, ast.Pragma, ast.ClassicalDeclaration)):
                raise InputError(f"boqc does not read {describe(statement)}")

    def _allocate(self, quantum: bool, count: int) -> tuple[int, ...]:
        first = self._circuit.num_qubits if quantum else self._circuit.num_clbits
        require_few_wires(first + count, 0)
        self._circuit.add_bits([Qubit() if quantum else Clbit() for _ in range(count)])
        return tuple(range(first, first + count))

    def _declare(self, name: str, quantum: bool, size: Any, scope: ChainMap[str, Any]) -> None:
        if quantum and "$0" in scope:
            raise InputError("it declares qubits, and also uses physical ones such as $0")
        if (count := self._evaluator.integer(size, scope) if size else 1) < 0:
            raise InputError(f"{name} has a negative size")
        declare(scope, name, Wires(quantum, self._allocate(quantum, count), size is not None))

    def _declare_bits(self, statement: Any, scope: ChainMap[str, Any]) -> None:
        self._declare(statement.identifier.name, False, statement.type.size, scope)
        start = getattr(statement, "init_expression", None)
        if isinstance(start, ast.QuantumMeasurement):
            self._measure(start, statement.identifier, scope)
        elif start is not None and self._evaluator.number(start, scope):
            raise InputError("bits start at zero and hold measurements; declare other values as const")

    def _measure(self, measurement: Any, target: Any, scope: Scope) -> None:
        if not isinstance(measurement, ast.QuantumMeasurement):
            raise InputError(f"boqc does not read {describe(measurement)}")
        qubits = wires(self._evaluator, measurement.qubit, scope).numbers
        bits = (
            wires(self._evaluator, target, scope, quantum=False).numbers
            if target
            else self._allocate(False, len(qubits))
        )
        if len(bits) != len(qubits):
            raise InputError(f"{len(qubits)} qubit(s) are measured into {len(bits)} bit(s)")
        self._circuit.measure(qubits, bits)

    def _qubits_named(self, operands: str, scope: Scope) -> tuple[int, ...]:
        try:
            (barrier,) = _parse(f"barrier {operands};", self._source)
        except ValueError:
            raise InputError("the pragma does not end in a list of qubits") from None
        return tuple(k for operand in barrier.qubits for k in wires(self._evaluator, operand, scope).numbers)
