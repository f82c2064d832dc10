"""A circuit's instructions with every custom gate and loop opened.

A gate is known by its class and never by its name, since Qiskit's transpiler would take any gate named `swap` for one.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from qiskit import circuit as qk
from qiskit.circuit.library import GlobalPhaseGate, IGate, UnitaryGate
from qiskit.qasm2 import QASM2Error

from boqc.feedback.errors import InputError
from boqc.interop.qiskit.limits import require_few_gates, require_shallow
from boqc.interop.qiskit.modifiers import ALTERED_ORACLE, Placed, controlled, powered, relabelled
from boqc.pattern.matrices import nearest_isometry

DERIVED_FROM_ORACLE = re.compile(r"c+\d*oracle(_o?\d+|_dg)*|oracle(_dg|\^).*")  # as Qiskit names them


class Operation(NamedTuple):
    gate: Any  # None for a call of the oracle
    qubits: Sequence[int]
    bits: Sequence[int] = ()


def expanded(circuit: Any, *, has_oracle: bool) -> Iterator[Operation]:
    _size(circuit, {}, 0)
    return _opened(circuit, range(circuit.num_qubits), range(circuit.num_clbits), has_oracle)


def _size(circuit: Any, known: dict[int, tuple[Any, float]], nesting: int) -> float:
    """`known` holds on to each circuit that it has counted, so that no other takes its id."""
    if id(circuit) in known:
        return known[id(circuit)][1]
    require_shallow(nesting)
    total = 0.0
    for instruction in circuit.data:
        gate, repeats, inner = None if instruction.is_standard_gate() else instruction.operation, 1.0, None
        while isinstance(gate, qk.AnnotatedOperation):
            for modifier in gate.modifiers:
                repeats *= max(1, abs(getattr(modifier, "power", 1)))
            gate = gate.base_op
        if isinstance(gate, qk.ForLoopOp):
            repeats, inner = len(gate.params[0]), gate.blocks[0]
        elif isinstance(gate, qk.BoxOp):
            inner = gate.blocks[0]
        elif gate is not None and not isinstance(gate, UnitaryGate):
            inner = _definition(gate)
        total += repeats * (1 if inner is None else max(1, _size(inner, known, nesting + 1)))
        require_few_gates(total)
    known[id(circuit)] = circuit, total
    return total


def _definition(gate: Any) -> Any:
    try:
        return getattr(gate, "definition", None)
    except QASM2Error as error:  # a file's expressions are evaluated only now
        raise InputError(f"in the gate {gate.name}: {error.message}") from None


def _opened(circuit: Any, qubits: Sequence[int], bits: Sequence[int], has_oracle: bool) -> Iterator[Operation]:
    qubit_of, bit_of = dict(zip(circuit.qubits, qubits, strict=True)), dict(zip(circuit.clbits, bits, strict=True))
    if circuit.global_phase:
        yield Operation(GlobalPhaseGate(circuit.global_phase), ())
    for instruction in circuit.data:
        gate, on = instruction.operation, [qubit_of[qubit] for qubit in instruction.qubits]
        if not instruction.is_standard_gate():
            yield from _open(gate, on, [bit_of[bit] for bit in instruction.clbits], has_oracle)
        elif not isinstance(gate, IGate):
            yield Operation(gate, on)


def _open(gate: Any, on: Sequence[int], into: Sequence[int], has_oracle: bool) -> Iterator[Operation]:
    if isinstance(gate, qk.Barrier | qk.Delay):
        return
    if has_oracle and (DERIVED_FROM_ORACLE.fullmatch(gate.name) or _controls_oracle(gate)):
        raise InputError(f"{gate.name}: {ALTERED_ORACLE}")
    if isinstance(gate, qk.ForLoopOp):
        values, variable, body = gate.params
        for value in values:
            bound = body.assign_parameters({variable: value}) if variable in set(body.parameters) else body
            yield from _opened(bound, on, into, has_oracle)
    elif isinstance(gate, qk.BoxOp):
        yield from _opened(gate.blocks[0], on, into, has_oracle)
    elif isinstance(gate, qk.ControlFlowOp | qk.Store | qk.BreakLoopOp | qk.ContinueLoopOp):
        raise InputError(f"classical control ({gate.name}) cannot run blindly")
    elif isinstance(gate, qk.AnnotatedOperation):
        yield from (Operation(*placed) for placed in relabelled(_modified(gate, has_oracle), on))
    elif isinstance(gate, UnitaryGate):
        yield Operation(UnitaryGate(nearest_isometry(gate.to_matrix(), "a gate's matrix")), on)
    elif has_oracle and re.fullmatch(r"oracle(_\d{7,})?", gate.name):  # a file that Qiskit wrote and read again
        yield Operation(None, on)
    elif gate.name == "oracle" and not gate.definition:
        raise InputError("it calls oracle, but no oracle was given")
    elif isinstance(gate, qk.Measure | qk.Reset) or not hasattr(gate, "definition"):
        yield Operation(gate, on, into)
    elif gate.definition is not None:
        yield from _opened(gate.definition, on, into, has_oracle)
    elif type(gate).__module__.startswith("qiskit.circuit.library"):
        yield Operation(gate, on)  # Qiskit synthesises it
    elif hasattr(gate, "__array__"):
        yield from _open(UnitaryGate(gate.to_matrix(), check_input=False), on, into, has_oracle)
    else:
        raise InputError(f"the gate {gate.name} is opaque; only one named oracle may be")


def _parts(gate: Any, has_oracle: bool) -> list[Placed]:
    circuit = qk.QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits, copy=False)
    return [(part, tuple(on)) for part, on, _ in _opened(circuit, range(gate.num_qubits), (), has_oracle)]


def _controls_oracle(gate: Any) -> bool:
    return isinstance(gate, qk.ControlledGate) and any(part is None for part, _ in _parts(gate.base_gate, True))


def _modified(gate: Any, has_oracle: bool) -> list[Placed]:
    gates, width = _parts(gate.base_op, has_oracle), gate.base_op.num_qubits
    if any(part is None for part, _ in gates):
        raise InputError(ALTERED_ORACLE)
    for modifier in gate.modifiers:
        if isinstance(modifier, qk.ControlModifier):
            wanted = [bool(modifier.ctrl_state >> k & 1) for k in range(modifier.num_ctrl_qubits)]
            gates, width = controlled(gates, width, wanted), width + len(wanted)
        else:
            gates = powered(gates, width, modifier.power if isinstance(modifier, qk.PowerModifier) else -1)
    return gates
