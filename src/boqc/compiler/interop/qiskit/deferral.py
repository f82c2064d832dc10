"""Deferring measurements to the end of a circuit, so that no outcome shapes the graph.

A measured wire is left alone from then on, but as a control for the gates that depend on it. If its qubit is used
again, that takes a new wire.
"""

import math
from collections.abc import Sequence
from itertools import islice
from operator import xor
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Measure, Qubit, Reset
from qiskit.circuit.library import CXGate, GlobalPhaseGate, RXGate, SwapGate, XGate, YGate, ZGate

from boqc.compiler.circuits.gates import Call
from boqc.compiler.interop.qiskit.classical import InputBit
from boqc.compiler.interop.qiskit.limits import require_few_gates, require_few_spare_qubits
from boqc.compiler.interop.qiskit.modifiers import controlled, relabelled
from boqc.compiler.interop.qiskit.outcomes import Cases, choose, cubes, lift, outcome
from boqc.util.errors import InputError

_MOST_SETTINGS = 64  # of a condition that is not worked out on a wire of its own
_NEVER_PLACED = frozenset({"swap", "global_phase"})  # of the standard gates, without a condition


class DeferredCircuit:
    """A unitary circuit that is built from operations which may measure, reset and have conditions.

    Conditions and values here are diagrams in which bit k is the value of wire k, and not the k-th outcome.

    Attributes:
        pieces: The Qiskit circuits before, between and after the calls.
        calls: The calls of the oracle.
        used: The wires on which anything acts.
        outcomes: The value of each measurement so far.
        measures: Whether there has been a measurement.
    """

    def __init__(self, homes: list[int], starts_in_zero: bool) -> None:
        self.pieces = [QuantumCircuit(len(homes))]
        self.calls = list[Call]()
        self.used = set[int]()
        self.outcomes = list[Any]()
        self.measures = False
        self._homes = homes  # the wire of each qubit
        self._starts_in_zero = starts_in_zero
        self._fresh = set(homes if starts_in_zero else ())  # the wires that are still |0⟩
        self._collapsed = dict[int, Any]()  # qubits that hold a classical value, and take a wire only when used again
        self._paulis = dict[int, tuple[Any, Any]]()  # where a qubit is due an X, and a Z; sums are often simpler
        self._flags = dict[Any, int]()  # the wire on which each condition has been worked out
        self._controls = 0

    def holding(self, value: Any) -> int:
        """Add a wire in the basis state that this value gives, and return it."""
        wire: int = self.pieces[-1].num_qubits
        require_few_spare_qubits(wire + 1)
        self.pieces[-1].add_bits([Qubit()])
        self._place(XGate(), [wire], value)
        return wire

    def _holding_input(self, bit: Any) -> int:
        """Add a wire in the basis state that a formula in the parameters gives, and return it."""
        if not self._starts_in_zero:
            raise InputError("a branch depends on an input, and that takes a spare qubit, which it does not have here")
        wire = self.holding(False)
        self._place(RXGate(math.pi * bit), [wire], True)
        return wire

    def wire_of(self, qubit: int) -> int:
        """The wire that holds the qubit, once the Pauli gates that it is due are applied."""
        if qubit in self._collapsed:
            self._homes[qubit] = self.holding(self._collapsed.pop(qubit))
        if qubit in self._paulis:
            due_x, due_z = self._paulis.pop(qubit)
            for gate, when in ((XGate(), due_x), (ZGate(), due_z)):
                if when is not False:
                    self._place(gate, [self._homes[qubit]], self._simplest(gate, when, alone=True))
        return self._homes[qubit]

    def apply(self, gate: Any, on: Sequence[int], when: Any, *, alone: bool) -> None:
        """Apply an operation to qubits. None is a call of the oracle. It is `alone` if no other has its condition."""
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
            self._put_off_pauli(gate, on[0], when)
        elif when is not True and not isinstance(gate, Gate):
            raise InputError(f"{gate.name if gate else 'a call of the oracle'} cannot depend on a measured bit")
        else:
            wires = [self.wire_of(qubit) for qubit in on]
            if gate is None:
                self._call(wires)
            elif isinstance(gate, SwapGate) and when is True:  # it only renames
                self._homes[on[0]] = wires[1]
                self._homes[on[1]] = wires[0]
            else:
                self._place(gate, wires, self._simplest(gate, when, alone))

    def apply_standard(self, instruction: Any, on: Sequence[int]) -> None:
        """As `apply` without a condition, for a standard gate that is still one of Qiskit's instructions.

        On qubits that are neither measured nor due a Pauli gate, nearly every gate only moves to their wires. That
        needs no Python object for the gate, and none of the checks of `QuantumCircuit.append`.
        """
        wires = [self._homes[qubit] for qubit in on if qubit not in self._collapsed and qubit not in self._paulis]
        if len(wires) < len(on) or instruction.name in _NEVER_PLACED:
            self.apply(instruction.operation, on, True, alone=False)
            return
        self._touch(wires)
        piece = self.pieces[-1]
        qubits = piece.qubits
        piece._append(instruction.replace(qubits=[qubits[wire] for wire in wires]))

    def _put_off_pauli(self, gate: Any, qubit: int, when: Any) -> None:
        """Add a Pauli gate to those that the qubit is due, or to its classical value if it has one."""
        x = when if isinstance(gate, XGate | YGate) else False
        z = when if isinstance(gate, ZGate | YGate) else False
        if qubit in self._collapsed:
            self._collapsed[qubit] = lift(xor, x, self._collapsed[qubit])
        else:
            due_x, due_z = self._paulis.get(qubit, (False, False))
            self._paulis[qubit] = lift(xor, x, due_x), lift(xor, z, due_z)

    def _call(self, wires: Sequence[int]) -> None:
        self._touch(wires)
        self.calls.append(Call(tuple(wires)))
        self.pieces.append(QuantumCircuit(self.pieces[-1].num_qubits))

    def _simplest(self, gate: Any, when: Any, alone: bool) -> Any:
        """The condition to control a gate on. One on several wires is worked out on a new wire, if that saves gates."""
        if when is True:
            return when
        settings = list(islice(cubes(when, by_parity=_is_pauli(gate)), _MOST_SETTINGS))
        if len(settings) < _MOST_SETTINGS and all(len(setting) <= 1 for setting in settings):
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
        """Append a gate on wires, with controls for its condition."""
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
        """The value of a measurement. One under a condition is that of a copy, which is made only there."""
        if qubit not in self._collapsed:
            if when is not True:
                wire = self.wire_of(qubit)
                copy = self.holding(False)
                self._place(CXGate(), [wire, copy], when)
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
        """A wire that holds each of these values. No wire is given twice."""
        wires = dict[int, None]()  # as a set that keeps its order
        for value in bits:
            is_own = isinstance(value, Cases) and value is outcome(value.bit) and value.bit not in wires
            wire = value.bit if is_own else self.holding(value)
            wires[wire] = None
        return list(wires)


def _is_pauli(gate: Any) -> bool:
    return isinstance(gate, XGate | YGate | ZGate)
