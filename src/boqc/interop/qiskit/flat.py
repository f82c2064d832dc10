"""A circuit as unitary pieces between oracle calls, with its measurements last."""

import math
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Qubit, Reset
from qiskit.circuit.library import GlobalPhaseGate, SwapGate, XGate

from boqc.compiler.gates import Call
from boqc.feedback.errors import InputError
from boqc.interop.qiskit.expansion import expanded
from boqc.interop.qiskit.limits import require_few_wires


class FlatCircuit(NamedTuple):
    """Swaps have become renamings: qubit k ends on `homes[k]`."""

    qubits: int
    pieces: list[Any]
    calls: list[Call]
    homes: list[int]
    measured: dict[int, int]  # from classical bit to wire
    parameters: list[Any]


def flatten(circuit: Any, *, has_oracle: bool, starts_in_zero: bool) -> FlatCircuit:
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"expected a Qiskit circuit or an OpenQASM file, not {type(circuit).__name__}")
    if not (width := circuit.num_qubits):
        raise InputError("it is empty: it has no qubits")
    require_few_wires(width, circuit.num_clbits)
    starts, ends = _layout(circuit)
    pieces, calls, measured = [QuantumCircuit(width)], list[Call](), dict[int, int]()
    homes, fresh = sorted(range(width), key=starts.__getitem__), set(range(width) if starts_in_zero else ())
    closed, flipped, used = set[int](), set[int](), set(range(len(ends)))
    for gate, on, into in expanded(circuit, has_oracle=has_oracle):
        wires = [homes[qubit] for qubit in on]
        if any(isinstance(angle, float) and not math.isfinite(angle) for angle in getattr(gate, "params", ())):
            raise InputError("a gate's angle is NaN or infinite")
        if isinstance(gate, Measure) and wires[0] not in flipped:
            measured[into[0]] = wires[0]
            closed.add(wires[0])
        elif isinstance(gate, XGate) and wires[0] in closed:  # Cirq undoes an inverted measurement so
            flipped.add(wires[0])
        elif isinstance(gate, Reset):
            if not starts_in_zero:
                raise InputError(f"reset and initialize cannot run on qubit {on[0]}, which holds an input")
            if wires[0] not in fresh - closed:  # the old wire is left unread, and a new one takes its place
                homes[on[0]], width = width, width + 1
                require_few_wires(width, 0)
                fresh.add(homes[on[0]])
                pieces[-1].add_bits([Qubit()])
        elif late := closed.intersection(wires):
            raise InputError(f"a gate follows the measure of qubit {homes.index(min(late))}; measure last")
        elif isinstance(gate, SwapGate):
            homes[on[0]], homes[on[1]] = wires[::-1]
        elif not isinstance(gate, GlobalPhaseGate):
            fresh.difference_update(wires)
            used.update(wires)
            if gate is None:
                calls.append(Call(tuple(wires)))
                pieces.append(QuantumCircuit(width))
            else:
                pieces[-1].append(gate, wires, copy=False)
    homes = [homes[end] for end in ends]
    if (needed := max(*used, *homes, *closed, 0) + 1) > len(ends) and not starts_in_zero:
        raise InputError("its layout routes through spare qubits of a device; give it as it was before transpiling")
    pieces = [_narrowed(piece, needed) for piece in pieces]
    return FlatCircuit(needed, pieces, calls, homes, measured, list(circuit.parameters))


def _layout(circuit: Any) -> tuple[list[int], list[int]]:
    """Where the author's qubits start, and then the device's spare ones; and where the author's end."""
    everywhere = list(range(circuit.num_qubits))
    if circuit.layout is None:
        return everywhere, everywhere
    starts, ends = circuit.layout.initial_index_layout(), circuit.layout.final_index_layout()
    added = everywhere[len(starts) :]  # after transpiling
    return starts[: len(ends)] + added + starts[len(ends) :], ends + added


def _narrowed(piece: Any, width: int) -> Any:
    if piece.num_qubits <= width:
        return piece
    narrow = QuantumCircuit(width)
    for instruction in piece.data:
        narrow.append(instruction.operation, [piece.find_bit(qubit).index for qubit in instruction.qubits], copy=False)
    return narrow
