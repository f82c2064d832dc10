"""From a flat circuit to CZs and one-qubit gates."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from boqc.compiler.circuits.gates import Algorithm, Cz, Gate, Operation, Single, Turn, swap_gates
from boqc.compiler.circuits.programs import Names
from boqc.compiler.circuits.unitary import u_gate
from boqc.compiler.interop.qiskit.flat import FlatCircuit
from boqc.compiler.interop.qiskit.limits import MAX_QUBITS
from boqc.compiler.interop.qiskit.optimisation import in_u_and_cz
from boqc.compiler.interop.qiskit.parameters import Symbols
from boqc.util.errors import InputError

LEVELS = (1, 2)
"""Of Qiskit's optimisation. Fewest CNOTs is not always fewest nodes, so both are tried."""


def translated(piece: Any, level: int, names: Names, wires: Sequence[int] = range(MAX_QUBITS)) -> list[Gate | Turn]:
    """The gates of a unitary Qiskit circuit, optimised at this level, with its qubit k on `wires[k]`."""
    try:
        done = in_u_and_cz(piece, level)
    except QiskitError:
        used = ", ".join(sorted(piece.count_ops()))
        raise InputError(f"one of its instructions ({used}) has no form in CZs and rotations") from None
    place = dict(zip(done.qubits, wires, strict=False))
    symbols = Symbols(names)
    unitary_of = cache(u_gate)  # equal gates become one object, which later steps then work on only once
    gates = list[Gate | Turn]()
    for instruction in done.data:
        qubits = instruction.qubits
        if len(qubits) == 2:
            gates.append(Cz(place[qubits[0]], place[qubits[1]]))
        elif instruction.is_parameterized():
            gates += symbols.rotation(place[qubits[0]], *instruction.params)
        else:
            gates.append(Single(place[qubits[0]], unitary_of(*instruction.params)))
    return gates


def algorithm_of(flat: FlatCircuit, level: int, names: Names) -> Algorithm:
    """Alice's circuit, with the oracle calls between its translated pieces."""
    gates: list[Operation] = []
    for piece, call in zip(flat.pieces[:-1], flat.calls, strict=True):
        gates += translated(piece, level, names)
        gates.append(call)
    gates += translated(flat.pieces[-1], level, names)
    return Algorithm(flat.qubits, gates, tuple(flat.result))


def oracle_gates(flat: FlatCircuit, level: int) -> list[Gate]:
    """The gates of an oracle. It must leave each qubit where it found it, so its renamings become swaps again."""
    gates = [gate for gate in translated(flat.pieces[0], level, {}) if not isinstance(gate, Turn)]
    homes = list(flat.result)
    for qubit, wire in enumerate(homes):
        if wire != qubit:
            gates += swap_gates(qubit, wire)
            homes[homes.index(qubit, qubit + 1)] = wire
    return gates


def oracle_matrix(flat: FlatCircuit) -> Any:
    """The unitary matrix of an oracle, with its renamings of qubits undone."""
    qubits = flat.qubits
    # There is an axis for each output wire, the highest first, and then one for the input.
    tensor = Operator(flat.pieces[0]).data.reshape(*[2] * qubits, -1)
    output_axes = [qubits - 1 - wire for wire in reversed(flat.result)]
    return tensor.transpose(*output_axes, qubits).reshape(2**qubits, -1)
