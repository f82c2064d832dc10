"""A circuit's instructions with every custom gate, loop and branch opened.

A gate is known by its class and never by its name, since Qiskit's transpiler would take any gate named `swap` for one.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from qiskit import circuit as qk
from qiskit.circuit.classical import expr
from qiskit.circuit.library import GlobalPhaseGate, UnitaryGate
from qiskit.qasm2 import QASM2Error

from boqc.compiler.interop.qiskit.classical import (
    DEVICE_RESET,
    Guard,
    InputBit,
    Memory,
    Places,
    Report,
    device_measurement,
)
from boqc.compiler.interop.qiskit.limits import require_few_controls, require_few_gates, require_shallow
from boqc.compiler.interop.qiskit.modifiers import ALTERED_ORACLE, Placed, controlled, powered, relabelled
from boqc.mbqc.matrices import nearest_isometry
from boqc.util.errors import InputError

DERIVED_FROM_ORACLE = re.compile(r"c+\d*oracle(_o?\d+|_dg)*|oracle(_dg|\^).*")  # as Qiskit names them


class ExpandedOperation(NamedTuple):
    """A gate, a measurement or a reset, with its qubits and the condition under which it runs."""

    gate: Any  # None for a call of the oracle
    qubits: Sequence[int]
    when: Any = True  # in terms of the measurements so far


class StandardRun(NamedTuple):
    """Instructions in a row that are all standard gates, with the numbers of their qubits and their one condition.

    Qiskit holds such gates in Rust, and takes long to make a Python object of each. So they pass as they are.
    """

    instructions: list[Any]
    qubit_of: Mapping[Any, int]
    when: Any

    def operations(self) -> Iterator[ExpandedOperation]:
        for instruction in self.instructions:
            on = [self.qubit_of[qubit] for qubit in instruction.qubits]
            yield ExpandedOperation(instruction.operation, on, self.when)


Expanded = ExpandedOperation | StandardRun


def one_by_one(expanded: Iterable[Expanded]) -> Iterator[ExpandedOperation]:
    """The same operations, with each run taken apart."""
    for item in expanded:
        if isinstance(item, StandardRun):
            yield from item.operations()
        else:
            yield item


def _size(circuit: Any, known: dict[int, tuple[Any, float]], nesting: int) -> float:
    """Count the gates that a circuit expands to, and refuse it if they are too many.

    `known` holds on to each circuit that has been counted, so that no other takes its id.
    """
    if id(circuit) in known:
        _, size = known[id(circuit)]
        return size
    require_shallow(nesting)
    total = 0.0
    for instruction in circuit.data:
        if instruction.is_standard_gate():
            total += 1
            continue
        gate = instruction.operation
        repeats = 1.0
        inner = None
        while isinstance(gate, qk.AnnotatedOperation):
            for modifier in gate.modifiers:
                repeats *= max(1, abs(getattr(modifier, "power", 1)))
            gate = gate.base_op
        if isinstance(gate, qk.ForLoopOp):
            repeats = len(gate.params[0])
            inner = gate.blocks[0]
        elif isinstance(gate, qk.ControlFlowOp):
            repeats = max(1, sum(_size(block, known, nesting + 1) for block in gate.blocks))
        elif not isinstance(gate, UnitaryGate):
            require_few_controls(getattr(gate, "num_ctrl_qubits", 0))
            inner = _definition(gate)
        each = 1 if inner is None else max(1, _size(inner, known, nesting + 1))
        total += repeats * each
        require_few_gates(total)
    require_few_gates(total)
    known[id(circuit)] = circuit, total
    return total


def _definition(gate: Any) -> Any:
    """The gate's circuit, or None if it has none."""
    try:
        return getattr(gate, "definition", None)
    except (QASM2Error, ArithmeticError, ValueError) as error:  # a file's expressions are evaluated only now
        raise InputError(f"in the gate {gate.name}: {getattr(error, 'message', error)}") from None


def _is_of_a_device(gate: Any, clbits: int) -> bool:
    """Whether it is an instruction on one qubit and so many bits, which only its name explains."""
    if not isinstance(gate, qk.Instruction) or isinstance(gate, qk.Gate):
        return False
    return (gate.num_qubits, gate.num_clbits) == (1, clbits) and gate.definition is None


class Expansion:
    """Opens one circuit.

    Attributes:
        memory: What its classical bits hold so far.
        report: The marker with which the OpenQASM 3 reader ends a circuit, once that has been met.
    """

    def __init__(self, *, has_oracle: bool) -> None:
        self._has_oracle = has_oracle
        self._steps = 0.0
        self.memory = Memory()
        self.report: Report | None = None

    def of(self, circuit: Any) -> Iterator[Expanded]:
        """The circuit's operations, in order."""
        _size(circuit, {}, 0)
        return self._opened(circuit, range(circuit.num_qubits), range(circuit.num_clbits))

    def _opened(self, circuit: Any, qubits: Sequence[int], bits: Sequence[int]) -> Iterator[Expanded]:
        """The operations of a circuit or of a block, whose qubits and bits have these numbers in the whole circuit."""
        qubit_of = dict(zip(circuit.qubits, qubits, strict=True))
        bit_of = dict(zip(circuit.clbits, bits, strict=True))
        if circuit.global_phase:
            yield ExpandedOperation(GlobalPhaseGate(circuit.global_phase), ())
        for are_standard, instructions in groupby(circuit.data, qk.CircuitInstruction.is_standard_gate):
            if not are_standard:
                for instruction in instructions:
                    yield from self._other_than_standard(instruction, qubit_of, bit_of)
            elif self.memory.when is not False:
                gates = [instruction for instruction in instructions if instruction.name != "id"]
                if gates:
                    yield StandardRun(gates, qubit_of, self.memory.when)

    def _other_than_standard(self, instruction: Any, qubit_of: Mapping[Any, int], bit_of: Places) -> Iterator[Expanded]:
        """The operations of an instruction that is no standard gate. It may be a marker of the OpenQASM 3 reader's."""
        gate = instruction.operation
        if isinstance(gate, Guard):
            self.memory.when = gate.when
        elif isinstance(gate, Report):
            self.report = gate
        elif isinstance(gate, InputBit):
            yield ExpandedOperation(gate, ())
        elif self.memory.when is not False:
            on = [qubit_of[qubit] for qubit in instruction.qubits]
            yield from self._open(gate, on, [bit_of[bit] for bit in instruction.clbits], bit_of)

    def _blocks(self, gate: Any, places: Places) -> Iterator[Any]:
        """Yield the blocks of a loop or a branch that may run, each while `memory.when` says where."""
        memory = self.memory
        if isinstance(gate, qk.ForLoopOp):
            values, variable, body = gate.params
            for value in memory.passes(values):
                if isinstance(variable, expr.Var):
                    memory.store(variable, value, places)
                if variable in set(body.parameters):
                    yield body.assign_parameters({variable: value})
                else:
                    yield body
        elif isinstance(gate, qk.WhileLoopOp):
            size = max(1, _size(gate.blocks[0], {}, 0))
            for _ in memory.passes_while(lambda: memory.value(gate.condition, places)):
                self._steps += size
                require_few_gates(self._steps)
                yield gate.blocks[0]
        elif isinstance(gate, qk.IfElseOp):
            for side in memory.sides(memory.value(gate.condition, places)):
                if side:
                    yield gate.blocks[0]
                else:
                    yield from gate.blocks[1:]  # the else block, if there is one
        elif isinstance(gate, qk.SwitchCaseOp):
            cases = []
            for labels, block in gate.cases_specifier():
                matches = [label is qk.CASE_DEFAULT or memory.equals(gate.target, label, places) for label in labels]
                cases.append((matches, block))
            yield from memory.first_of(cases)
        else:
            yield from gate.blocks

    def _open(self, gate: Any, on: Sequence[int], into: Sequence[int], places: Places) -> Iterator[Expanded]:
        """The operations of one instruction that is not among Qiskit's standard gates."""
        when = self.memory.when
        if isinstance(gate, qk.Barrier | qk.Delay):
            return
        if self._has_oracle and (DERIVED_FROM_ORACLE.fullmatch(gate.name) or self._controls_oracle(gate)):
            raise InputError(f"{gate.name}: {ALTERED_ORACLE}")
        if isinstance(gate, qk.ControlFlowOp):
            for block in self._blocks(gate, places):
                yield from self._opened(block, on, into)
        elif isinstance(gate, qk.BreakLoopOp | qk.ContinueLoopOp):
            self.memory.leave(gate.name.removesuffix("_loop"))
        elif isinstance(gate, qk.Store):
            self.memory.store(gate.lvalue, self.memory.value(gate.rvalue, places), places)
        elif isinstance(gate, qk.Measure):
            self.memory.measure(into[0])
            yield ExpandedOperation(gate, on, when)
        elif _is_of_a_device(gate, clbits=1) and device_measurement(gate.name):
            yield from self._open(qk.Measure(), on, into, places)
            if device_measurement(gate.name) == "measure and reset":
                yield ExpandedOperation(qk.Reset(), on, when)
        elif _is_of_a_device(gate, clbits=0) and DEVICE_RESET.fullmatch(gate.name):
            yield ExpandedOperation(qk.Reset(), on, when)
        elif isinstance(gate, qk.AnnotatedOperation):
            yield from (ExpandedOperation(*placed, when) for placed in relabelled(self._modified(gate), on))
        elif isinstance(gate, UnitaryGate):
            yield ExpandedOperation(UnitaryGate(nearest_isometry(gate.to_matrix(), "a gate's matrix")), on, when)
        elif self._has_oracle and re.fullmatch(r"oracle(_\d{7,})?", gate.name):  # Qiskit wrote it and read it again
            yield ExpandedOperation(None, on, when)
        elif gate.name == "oracle" and not gate.definition:
            raise InputError("it calls oracle, but no oracle was given")
        elif isinstance(gate, qk.Reset) or not hasattr(gate, "definition"):
            yield ExpandedOperation(gate, on, when)
        elif gate.definition is not None:
            yield from self._opened(gate.definition, on, into)
        elif type(gate).__module__.startswith("qiskit.circuit.library"):
            yield ExpandedOperation(gate, on, when)  # Qiskit synthesises it
        elif hasattr(gate, "__array__"):
            yield from self._open(UnitaryGate(gate.to_matrix(), check_input=False), on, into, places)
        else:
            raise InputError(f"the gate {gate.name} is opaque; only one named oracle may be")

    def _parts(self, gate: Any) -> list[Placed]:
        """The gates that one gate consists of."""
        circuit = qk.QuantumCircuit(gate.num_qubits)
        circuit.append(gate, circuit.qubits, copy=False)
        parts = one_by_one(self._opened(circuit, range(gate.num_qubits), ()))
        return [(part, tuple(on)) for part, on, _ in parts]

    def _controls_oracle(self, gate: Any) -> bool:
        return isinstance(gate, qk.ControlledGate) and any(part is None for part, _ in self._parts(gate.base_gate))

    def _modified(self, gate: Any) -> list[Placed]:
        """The gates of an annotated operation, with its controls, inverses and powers applied."""
        gates = self._parts(gate.base_op)
        width = gate.base_op.num_qubits
        if any(part is None for part, _ in gates):
            raise InputError(ALTERED_ORACLE)
        for modifier in gate.modifiers:
            if isinstance(modifier, qk.ControlModifier):
                wanted = [bool(modifier.ctrl_state >> k & 1) for k in range(modifier.num_ctrl_qubits)]
                gates = controlled(gates, width, wanted)
                width = width + len(wanted)
            else:
                gates = powered(gates, width, modifier.power if isinstance(modifier, qk.PowerModifier) else -1)
        return gates
