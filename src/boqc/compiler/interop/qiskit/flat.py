"""A circuit as unitary pieces between oracle calls. Measurements wait for the end, so no outcome shapes the graph.

A measured wire is left alone from then on, but as a control for the gates that depend on it.
"""

import math
from collections.abc import Sequence
from itertools import groupby, islice
from operator import xor
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Measure, Qubit, Reset
from qiskit.circuit.library import CXGate, GlobalPhaseGate, RXGate, SwapGate, XGate, YGate, ZGate

from boqc.compiler.circuits.gates import Call
from boqc.compiler.interop.qiskit.classical import InputBit
from boqc.compiler.interop.qiskit.expansion import Expansion
from boqc.compiler.interop.qiskit.limits import require_few_gates, require_few_spare_qubits, require_few_wires
from boqc.compiler.interop.qiskit.modifiers import controlled, relabelled
from boqc.compiler.interop.qiskit.outcomes import Cases, TooManyCases, choose, cubes, lift, outcome, substituted
from boqc.util.errors import InputError


class FlatCircuit(NamedTuple):
    """Bit k of Qiskit's integer is on wire `result[k]`: the classical bits, or with no measurement the qubits."""

    qubits: int
    pieces: list[Any]
    calls: list[Call]
    result: list[int]
    measures: bool
    parameters: list[Any]
    input_types: dict[str, str]


class _Wires:
    """Conditions and values here are in terms of measured wires."""

    def __init__(self, homes: list[int], starts_in_zero: bool) -> None:
        self.pieces = [QuantumCircuit(len(homes))]
        self.calls = list[Call]()
        self.used = set[int]()
        self.outcomes = list[Any]()
        self.measures = False
        self._homes = homes
        self._starts_in_zero = starts_in_zero
        self._fresh = set(homes if starts_in_zero else ())
        self._collapsed = dict[int, Any]()  # qubits that hold a classical value, and take a wire only when used again
        self._paulis = dict[int, tuple[Any, Any]]()  # where a qubit is due an X, and a Z; sums are often simpler
        self._flags = dict[Any, int]()
        self._controls = 0

    def holding(self, value: Any) -> int:
        """A new wire."""
        wire: int = self.pieces[-1].num_qubits
        require_few_spare_qubits(wire + 1)
        self.pieces[-1].add_bits([Qubit()])
        self._place(XGate(), [wire], value)
        return wire

    def _holding_input(self, bit: Any) -> int:
        """A new wire in the basis state that a formula in the parameters gives."""
        if not self._starts_in_zero:
            raise InputError("a branch depends on an input, and that takes a spare qubit, which it does not have here")
        wire = self.holding(False)
        self._place(RXGate(math.pi * bit), [wire], True)
        return wire

    def wire_of(self, qubit: int) -> int:
        if qubit in self._collapsed:
            self._homes[qubit] = self.holding(self._collapsed.pop(qubit))
        for gate, when in zip((XGate(), ZGate()), self._paulis.pop(qubit, ()), strict=False):
            if when is not False:
                self._place(gate, [self._homes[qubit]], self._simplest(gate, when, alone=True))
        return self._homes[qubit]

    def apply(self, gate: Any, on: Sequence[int], when: Any, *, alone: bool) -> None:
        if isinstance(gate, Measure):
            self.outcomes.append(self._measure(on[0], when))
            self.measures = True
        elif isinstance(gate, InputBit):
            self.outcomes.append(outcome(self._holding_input(*gate.params)))
        elif isinstance(gate, Reset):
            self._reset(on[0], when)
        elif when is False or isinstance(gate, GlobalPhaseGate):
            pass
        elif _is_pauli(gate) and (on[0] in self._collapsed or when is not True):
            x, z = (when if isinstance(gate, kind | YGate) else False for kind in (XGate, ZGate))
            if on[0] in self._collapsed:
                self._collapsed[on[0]] = lift(xor, x, self._collapsed[on[0]])
            else:
                due_x, due_z = self._paulis.get(on[0], (False, False))
                self._paulis[on[0]] = lift(xor, x, due_x), lift(xor, z, due_z)
        elif when is not True and not isinstance(gate, Gate):
            raise InputError(f"{gate.name if gate else 'a call of the oracle'} cannot depend on a measured bit")
        else:
            wires = list(map(self.wire_of, on))
            if gate is None:
                self._touch(wires)
                self.calls.append(Call(tuple(wires)))
                self.pieces.append(QuantumCircuit(self.pieces[-1].num_qubits))
            elif isinstance(gate, SwapGate) and when is True:
                self._homes[on[0]], self._homes[on[1]] = wires[::-1]
            else:
                self._place(gate, wires, self._simplest(gate, when, alone))

    def _simplest(self, gate: Any, when: Any, alone: bool) -> Any:
        """A condition on several wires is worked out once, on a wire of its own, unless that saves nothing."""
        if when is True:
            return when
        settings = list(islice(cubes(when, by_parity=_is_pauli(gate)), 64))
        if len(settings) < 64 and all(len(setting) <= 1 for setting in settings):
            return when
        if alone and len(settings) == 1 and not gate.is_parameterized():
            return when
        if when not in self._flags:
            self._flags[when] = self.holding(when)
        return outcome(self._flags[when])

    def _touch(self, wires: Sequence[int]) -> None:
        self._fresh.difference_update(wires)
        self.used.update(wires)

    def _place(self, gate: Any, wires: Sequence[int], when: Any) -> None:
        self._touch(wires)
        if when is True:
            self.pieces[-1].append(gate, wires, copy=False)
            return
        for setting in cubes(when, by_parity=_is_pauli(gate)):
            self._controls += len(setting) ** 2  # about what the controls expand to
            require_few_gates(self._controls)
            gates = controlled([(gate, tuple(range(len(wires))))], len(wires), list(setting.values()))
            for part, on in relabelled(gates, [*setting, *wires]):
                self.pieces[-1].append(part, on, copy=False)

    def _measure(self, qubit: int, when: Any) -> Any:
        if qubit not in self._collapsed:
            if when is not True:
                self._place(CXGate(), [self.wire_of(qubit), copy := self.holding(False)], when)
                return outcome(copy)
            self._touch([self.wire_of(qubit)])
            self._collapsed[qubit] = outcome(self._homes[qubit])
        return self._collapsed[qubit]

    def _reset(self, qubit: int, when: Any) -> None:
        if not self._starts_in_zero:
            raise InputError(f"reset and initialize cannot run on qubit {qubit}, which holds an input")
        if qubit in self._paulis:
            self.wire_of(qubit)
        if qubit in self._collapsed or (when is True and self._homes[qubit] not in self._fresh):
            self._collapsed[qubit] = choose(when, False, self._collapsed.get(qubit))  # the old wire is left unread
        elif self._homes[qubit] not in self._fresh:
            self._place(XGate(), [self._homes[qubit]], self._measure(qubit, when))

    def carrying(self, bits: Sequence[Any]) -> list[int]:
        """A wire for each bit, and none twice."""
        wires = dict[int, None]()
        for value in bits:
            is_own = isinstance(value, Cases) and value is outcome(value.bit) and value.bit not in wires
            wires[value.bit if is_own else self.holding(value)] = None
        return list(wires)


def _is_pauli(gate: Any) -> bool:
    return isinstance(gate, XGate | YGate | ZGate)


def flatten(circuit: Any, *, has_oracle: bool, starts_in_zero: bool) -> FlatCircuit:
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"expected a Qiskit circuit or an OpenQASM file, not {type(circuit).__name__}")
    if not (width := circuit.num_qubits):
        raise InputError("it is empty: it has no qubits")
    require_few_wires(width, circuit.num_clbits)
    starts, ends = _layout(circuit)
    expansion = Expansion(has_oracle=has_oracle)
    wires = _Wires(sorted(range(width), key=starts.__getitem__), starts_in_zero)
    try:
        for condition, group in groupby(expansion.of(circuit), key=lambda operation: operation.when):
            operations = list(group)
            when = substituted(condition, wires.outcomes)
            for gate, on, _ in operations:
                if any(isinstance(angle, float) and not math.isfinite(angle) for angle in getattr(gate, "params", ())):
                    raise InputError("a gate's angle is NaN or infinite")
                wires.apply(gate, on, when, alone=len(operations) == 1)
        values = [substituted(bit, wires.outcomes) for bit in _final_bits(expansion)]
        gives_bits = wires.measures or bool(expansion.report and expansion.report.even_unmeasured)
        result = wires.carrying(values) if gives_bits and values else list(map(wires.wire_of, ends))
    except RecursionError:
        raise TooManyCases from None
    if (needed := max(len(ends) - 1, *wires.used, *result) + 1) > len(ends) and not (starts_in_zero or gives_bits):
        raise InputError("its layout routes through spare qubits of a device; give it as it was before transpiling")
    pieces = [_narrowed(piece, needed) for piece in wires.pieces]
    input_types = expansion.report.input_types if expansion.report else {}
    return FlatCircuit(needed, pieces, wires.calls, result, gives_bits, list(circuit.parameters), input_types)


def _final_bits(expansion: Expansion) -> list[Any]:
    """Up to the highest that can be 1, or in a Qiskit circuit the highest that is written."""
    if expansion.report is None:
        bits = expansion.memory.bits
        return [bits.get(bit, False) for bit in range(max(bits, default=-1) + 1)]
    reported = list(expansion.report.bits)
    while len(reported) > 1 and reported[-1] is False:
        reported.pop()
    return reported


def _layout(circuit: Any) -> tuple[list[int], list[int]]:
    """Where the author's qubits start, and then the device's spare ones; and where the author's end."""
    everywhere = list(range(circuit.num_qubits))
    if circuit.layout is None:
        return everywhere, everywhere
    starts = circuit.layout.initial_index_layout()
    ends = circuit.layout.final_index_layout()
    added = everywhere[len(starts) :]  # after transpiling
    return starts[: len(ends)] + added + starts[len(ends) :], ends + added


def _narrowed(piece: Any, width: int) -> Any:
    if piece.num_qubits <= width:
        return piece
    narrow = QuantumCircuit(width)
    for instruction in piece.data:
        narrow.append(instruction.operation, [piece.find_bit(qubit).index for qubit in instruction.qubits], copy=False)
    return narrow
