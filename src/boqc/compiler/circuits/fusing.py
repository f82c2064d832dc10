"""From Clifford gates and rotations back to gates. Where rotations have gone, the CZs round them meet and cancel."""

import math
from collections import defaultdict
from collections.abc import Sequence

from msgspec import Struct

from boqc.compiler.circuits.gates import Call, Cz, Operation, Single, Turn
from boqc.compiler.circuits.rotations import Hadamard, Rotation, Step
from boqc.compiler.circuits.unitary import HADAMARD, IDENTITY, Unitary, phase_gate, vanishes


def as_gates(steps: Sequence[Step], qubits: int, *, apart: bool) -> list[Operation]:
    """Fuse the steps on one qubit, and cancel CZs. With `apart`, a rotation that is not Clifford is not fused."""
    circuit = _CancellingCircuit(qubits)
    waiting = circuit.waiting
    for step in steps:
        if type(step) is Hadamard:
            waiting[step.qubit] = HADAMARD @ waiting[step.qubit]
        elif type(step) is Cz:
            circuit.add_cz(step)
        elif type(step) is not Rotation:
            circuit.add_call(step)
        elif step.quarters is None:
            if step.terms:
                total = "".join(f"{multiple:+}*({formula})" for formula, multiple in step.terms.items())
                circuit.add_phase(Turn(step.qubit, step.owner, total))
            if apart:
                circuit.add_phase(Single(step.qubit, phase_gate(step.radians), apart=True))
            else:
                waiting[step.qubit] = waiting[step.qubit].then_phase(step.radians)
        elif step.quarters:
            waiting[step.qubit] = waiting[step.qubit].then_phase(step.quarters * (math.pi / 2))
    return circuit.gates()


class _Stretch(Struct, gc=False):
    """A part of a wire on which every gate is diagonal, so that they all commute."""

    start: int  # the place in the circuit at which it begins
    opening: Unitary | None  # the one-qubit gate just before that place; the first stretch has none
    size: int = 0  # the number of its gates


class _CancellingCircuit:
    """Collects gates, and cancels two equal CZs that lie in one stretch on both wires.

    Attributes:
        waiting: For each wire, the product of the one-qubit gates that are not placed yet.
    """

    def __init__(self, qubits: int) -> None:
        self.waiting = [IDENTITY] * qubits
        self._gates: list[Operation | None] = []  # one that has cancelled leaves None in its place
        self._stretches = [[_Stretch(0, None)] for _ in range(qubits)]
        self._czs_on = defaultdict[tuple[int, int], list[int]](list)  # the places of the CZs on each pair of wires

    def add_cz(self, gate: Cz) -> None:
        a, b = gate
        on_a = self._stretch_for_phase(a)
        on_b = self._stretch_for_phase(b)
        twins = self._czs_on[(a, b) if a < b else (b, a)]
        if twins and twins[-1] >= on_a.start and twins[-1] >= on_b.start:
            self._gates[twins.pop()] = None
            self._shrink_stretch(a)
            self._shrink_stretch(b)
            return
        twins.append(len(self._gates))
        self._gates.append(gate)
        on_a.size += 1
        on_b.size += 1

    def add_phase(self, gate: Single | Turn) -> None:
        """Add a diagonal gate that is fused with no other."""
        self._stretch_for_phase(gate.qubit).size += 1
        self._gates.append(gate)

    def add_call(self, gate: Call) -> None:
        for wire in gate.qubits:
            self._begin_stretch(wire).size += 1
        self._gates.append(gate)

    def gates(self) -> list[Operation]:
        placed = [gate for gate in self._gates if gate is not None]
        return placed + [Single(qubit, unitary) for qubit, unitary in enumerate(self.waiting)]

    def _stretch_for_phase(self, wire: int) -> _Stretch:
        """The stretch that a diagonal gate joins. It is a new one, unless what waits is diagonal too."""
        if vanishes(self.waiting[wire].b):
            return self._stretches[wire][-1]
        return self._begin_stretch(wire)

    def _begin_stretch(self, wire: int) -> _Stretch:
        opening = self.waiting[wire]
        self.waiting[wire] = IDENTITY
        self._gates.append(Single(wire, opening))
        stretch = _Stretch(len(self._gates), opening)
        self._stretches[wire].append(stretch)
        return stretch

    def _shrink_stretch(self, wire: int) -> None:
        """Count a CZ out. If that empties the stretch, its opening gate waits again, and may yet cancel too."""
        stretch = self._stretches[wire][-1]
        stretch.size -= 1
        if not stretch.size and stretch.opening is not None:
            self._stretches[wire].pop()
            self._gates[stretch.start - 1] = None
            self.waiting[wire] = self.waiting[wire] @ stretch.opening
