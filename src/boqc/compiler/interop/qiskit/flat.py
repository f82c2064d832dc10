"""Flattening a Qiskit circuit into unitary pieces between oracle calls, with all measurements at the end."""

import math
from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple

from qiskit import QuantumCircuit

from boqc.compiler.circuits.gates import Call
from boqc.compiler.interop.qiskit.deferral import DeferredCircuit
from boqc.compiler.interop.qiskit.expansion import Expanded, Expansion, StandardRun, one_by_one
from boqc.compiler.interop.qiskit.limits import require_few_wires
from boqc.compiler.interop.qiskit.outcomes import TooManyCases, substituted
from boqc.util.errors import InputError


class FlatCircuit(NamedTuple):
    """A circuit without loops, branches, custom gates or measurements in its middle.

    Attributes:
        qubits: The number of wires, with those that deferred measurements have added.
        pieces: The unitary Qiskit circuits before, between and after the calls.
        calls: The calls of the oracle.
        result: For each bit of the integer that Qiskit would report, lowest first, the wire that holds it.
        measures: Whether that integer is made of classical bits. Otherwise it is made of the qubits.
        parameters: Qiskit's parameters that are still unbound.
        input_types: The types of those that take only some values, by name.
    """

    qubits: int
    pieces: list[Any]
    calls: list[Call]
    result: list[int]
    measures: bool
    parameters: list[Any]
    input_types: dict[str, str]


def flatten(circuit: Any, *, has_oracle: bool, starts_in_zero: bool) -> FlatCircuit:
    """Open the circuit and defer its measurements. Unless it `starts_in_zero`, its qubits hold an input."""
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"expected a Qiskit circuit, OpenQASM text or a file, not {type(circuit).__name__}")
    width = circuit.num_qubits
    if not width:
        raise InputError("it is empty: it has no qubits")
    require_few_wires(width, circuit.num_clbits)
    starts, ends = _layout(circuit)
    expansion = Expansion(has_oracle=has_oracle)
    first_wires = sorted(range(width), key=lambda wire: starts[wire])
    deferred = DeferredCircuit(first_wires, starts_in_zero)
    try:
        _apply_all(circuit, expansion, deferred)
        report = expansion.report
        values = [substituted(bit, deferred.outcomes) for bit in _final_bits(expansion)]
        gives_bits = deferred.measures or (report is not None and report.even_unmeasured)
        result = deferred.carrying(values) if gives_bits and values else [deferred.wire_of(qubit) for qubit in ends]
    except RecursionError:
        raise TooManyCases from None
    needed = max(len(ends) - 1, *deferred.used, *result) + 1
    if needed > len(ends) and not (starts_in_zero or gives_bits):
        raise InputError("its layout routes through spare qubits of a device; give it as it was before transpiling")
    pieces = [_narrowed(piece, needed) for piece in deferred.pieces]
    input_types = report.input_types if report else {}
    return FlatCircuit(needed, pieces, deferred.calls, result, gives_bits, list(circuit.parameters), input_types)


def _apply_all(circuit: Any, expansion: Expansion, deferred: DeferredCircuit) -> None:
    """Apply the circuit's operations, in groups that have one condition."""
    for condition, group in groupby(expansion.of(circuit), key=lambda operation: operation.when):
        expanded = list(group)
        when = substituted(condition, deferred.outcomes)
        if when is True:
            _apply_always(expanded, deferred)
            continue
        operations = list(one_by_one(expanded))
        for gate, qubits, _ in operations:
            _require_finite(getattr(gate, "params", ()))
            deferred.apply(gate, qubits, when, alone=len(operations) == 1)


def _apply_always(expanded: list[Expanded], deferred: DeferredCircuit) -> None:
    """Apply operations that have no condition."""
    for item in expanded:
        if not isinstance(item, StandardRun):
            _require_finite(getattr(item.gate, "params", ()))
            deferred.apply(item.gate, item.qubits, True, alone=False)
            continue
        for instruction in item.instructions:
            _require_finite(instruction.params)
            deferred.apply_standard(instruction, [item.qubit_of[qubit] for qubit in instruction.qubits])


def _require_finite(angles: Iterable[Any]) -> None:
    for angle in angles:
        if isinstance(angle, float) and not math.isfinite(angle):
            raise InputError("a gate's angle is NaN or infinite")


def _final_bits(expansion: Expansion) -> list[Any]:
    """The classical bits at the end: up to the highest that can be 1, or for Qiskit the highest that is written."""
    if expansion.report is None:
        bits = expansion.memory.bits
        return [bits.get(bit, False) for bit in range(max(bits, default=-1) + 1)]
    reported = list(expansion.report.bits)
    while len(reported) > 1 and reported[-1] is False:
        reported.pop()
    return reported


def _layout(circuit: Any) -> tuple[list[int], list[int]]:
    """Undo the layout of a transpiled circuit.

    The first list says where the author's qubits start, and then the device's spare ones. The second says where the
    author's end.
    """
    everywhere = list(range(circuit.num_qubits))
    if circuit.layout is None:
        return everywhere, everywhere
    starts = circuit.layout.initial_index_layout()
    ends = circuit.layout.final_index_layout()
    added = everywhere[len(starts) :]  # after transpiling
    return starts[: len(ends)] + added + starts[len(ends) :], ends + added


def _narrowed(piece: Any, width: int) -> Any:
    """The piece on only its first `width` wires. The others must be idle."""
    if piece.num_qubits <= width:
        return piece
    narrow = QuantumCircuit(width)
    for instruction in piece.data:
        narrow.append(instruction.operation, [piece.find_bit(qubit).index for qubit in instruction.qubits], copy=False)
    return narrow
