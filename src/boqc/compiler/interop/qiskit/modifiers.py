"""Controls, inverses and powers of a sequence of gates."""

from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit.library import GlobalPhaseGate, PhaseGate, UnitaryGate, XGate
from qiskit.quantum_info import Operator

from boqc.compiler.interop.qiskit.limits import (
    MAX_ROOT_QUBITS,
    gates_in,
    gates_in_unitary,
    require_few_controls,
    require_few_gates,
)
from boqc.util.errors import InputError

Placed = tuple[Any, tuple[int, ...]]
"""A gate of Qiskit's library, and its qubits. A global phase counts as a gate, since a control makes it matter."""
ALTERED_ORACLE = "a controlled, inverted or powered oracle cannot run; give Oscar that circuit instead"


def gates_in_matrix(gate: Any) -> int:
    """About how many gates Qiskit takes for one that is given by its matrix, with or without controls; else 0."""
    if gate.name != "unitary" and not gate.name.endswith("-unitary"):
        return 0
    return gates_in_unitary(getattr(gate, "base_gate", gate).num_qubits)


def relabelled(gates: Sequence[Placed], qubits: Sequence[int]) -> list[Placed]:
    """The same gates, with qubit k renamed to `qubits[k]`."""
    return [(gate, tuple([qubits[k] for k in on])) for gate, on in gates]


def controlled(gates: Sequence[Placed], width: int, wanted: Sequence[bool]) -> list[Placed]:
    """The gates on `width` qubits, with controls. These become the first qubits, and must have the `wanted` values."""
    controls = tuple(range(len(wanted)))
    own_controls = max((getattr(gate, "num_ctrl_qubits", 0) for gate, _ in gates), default=0)
    require_few_controls(len(controls) + own_controls)
    require_few_gates(sum(max(gates_in(len(controls) + len(on)), gates_in_matrix(gate)) for gate, on in gates))
    flips: list[Placed] = [(XGate(), (k,)) for k in controls if not wanted[k]]
    body: list[Placed] = []
    for gate, on in relabelled(gates, range(len(controls), len(controls) + width)):
        if isinstance(gate, GlobalPhaseGate):  # it becomes a phase on the last control
            gate = PhaseGate(*gate.params)
            others = len(controls) - 1
        else:
            others = len(controls)
        body.append((gate.control(others, annotated=False) if others else gate, controls + on))
    return [*flips, *body, *flips]


def powered(gates: Sequence[Placed], width: int, exponent: float) -> list[Placed]:
    """The gates raised to a power. A fractional power takes each eigenvalue's angle in (−π, π]."""
    if float(exponent).is_integer():
        require_few_gates(max(1, len(gates)) * abs(exponent))
        once = list(gates) if exponent > 0 else [(gate.inverse(), on) for gate, on in reversed(gates)]
        return once * abs(int(exponent))
    if width > MAX_ROOT_QUBITS:
        raise InputError(f"a fractional power acts on {width} qubits, past the limit of {MAX_ROOT_QUBITS}")
    circuit = QuantumCircuit(width)
    for gate, on in gates:
        circuit.append(gate, on)
    if circuit.parameters:
        raise InputError("a fractional power of a gate with unbound parameters cannot run")
    if not width:
        return [(GlobalPhaseGate(exponent * sum(gate.params[0] for gate, _ in gates)), ())]
    return [(UnitaryGate(Operator(circuit).power(exponent), check_input=False), tuple(range(width)))]
