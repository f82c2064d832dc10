"""What the primitives need to know of a pub's circuit, and the measurements that they add to it."""

import hashlib
import pickle
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, Clbit, Delay, Measure, ParameterVector

from boqc.compiler.interop.qiskit.classical import Guard, Report
from boqc.compiler.interop.qiskit.flat import FlatCircuit, flatten
from boqc.runtime.observables import MEAN_IN_ZERO, Observable
from boqc.util.errors import InputError

# Rz and then Rx by these angles turn each basis into Z.
_TURNS_INTO_Z = {"X": (np.pi / 2, np.pi / 2), "Y": (0.0, np.pi / 2), "Z": (0.0, 0.0)}


def flattened(circuit: Any) -> FlatCircuit:
    return flatten(circuit, has_oracle=False, starts_in_zero=True)


def fingerprint(flat: FlatCircuit) -> bytes:
    """A digest of all that the compiler reads. It changes with any edit, however deep in a gate or a branch."""
    (piece,) = flat.pieces
    names = [parameter.name for parameter in flat.parameters]
    digest = hashlib.sha256(repr((flat.qubits, flat.result, names, flat.input_types)).encode())
    wire_of = {qubit: wire for wire, qubit in enumerate(piece.qubits)}
    for instruction in piece.data:
        digest.update(repr((instruction.name, [wire_of[qubit] for qubit in instruction.qubits])).encode())
        if instruction.is_standard_gate():
            digest.update(repr([str(angle) for angle in instruction.params]).encode())
        else:
            digest.update(pickle.dumps(instruction.operation))
    return digest.digest()


def registers_of(circuit: Any) -> dict[str, list[int]]:
    """For each classical register, the places of its bits in the index."""
    if report := _report_of(circuit):
        return report.registers
    return {register.name: [circuit.find_bit(bit).index for bit in register] for register in circuit.cregs}


def with_a_measurement(circuit: Any) -> Any:
    """For one that has none, whose index would be its qubits. A measurement into a spare bit makes it the bits."""
    measured = circuit.copy()
    measured.add_bits([Clbit()])
    measured.append(Guard(True))
    measured.measure(0, measured.clbits[-1])
    return measured


class MeasuredInAnyBasis(NamedTuple):
    """A circuit whose qubits are measured at the end, each in a basis that two parameters choose.

    It is made without a look at any observable, so its graph cannot show one.

    Attributes:
        circuit: The lowest bits of its index are those outcomes.
        qubits: Which of the pub's qubits they are. The others are a device's spare ones, and stay in |0⟩.
        basis_names: The names of the parameters, two for each of those qubits.
        input_types: The types of OpenQASM 3's inputs, which `circuit` no longer states.
    """

    circuit: Any
    qubits: list[int]
    basis_names: list[str]
    input_types: dict[str, str]

    def observable(self, terms: Mapping[str, float]) -> Observable:
        """From Qiskit's terms, whose labels have qubit 0 on the right."""
        measured = set(self.qubits)
        own_terms = []
        for label, coefficient in terms.items():
            if not np.isfinite(coefficient):
                raise InputError(f"the coefficient of {label} is {coefficient}")
            letters = label[::-1]
            on_spare_qubits = [MEAN_IN_ZERO[letter] for qubit, letter in enumerate(letters) if qubit not in measured]
            own_letters = "".join(letters[qubit] for qubit in self.qubits)
            own_terms.append((own_letters, float(coefficient * np.prod(on_spare_qubits))))
        return Observable.of(own_terms, len(self.qubits))

    def basis_values(self, observable: Observable) -> dict[str, NDArray[np.float64]]:
        """For each of the parameters, its value in each of the observable's groups."""
        turns = [[turn for basis in group.basis for turn in _TURNS_INTO_Z[basis]] for group in observable.groups]
        return dict(zip(self.basis_names, np.array(turns).T, strict=True))


def measured_in_any_basis(circuit: Any) -> MeasuredInAnyBasis:
    """The result has no layout, since an observable speaks of a transpiled circuit's qubits as they are."""
    instructions = [each for each in circuit.data if not isinstance(each.operation, Barrier | Delay | Report)]
    if instructions and isinstance(instructions[-1].operation, Measure):
        raise InputError("the circuit ends in a measurement, which would change what an Estimator finds; remove it")
    numbers = _qubits_in_use(circuit, instructions)
    qubits = [circuit.qubits[number] for number in numbers]
    outcomes = [Clbit() for _ in qubits]
    measured = QuantumCircuit(qubits, outcomes, circuit.clbits, *circuit.cregs)
    for variable in circuit.iter_vars():
        measured.add_uninitialized_var(variable)
    for instruction in instructions:
        measured.append(instruction, copy=False)

    measured.append(Guard(True))  # OpenQASM 3 may have ended within a branch
    turns = ParameterVector(_unused_name(circuit), 2 * len(qubits))
    for qubit, about_z, about_x in zip(qubits, turns[::2], turns[1::2], strict=True):
        measured.rz(about_z, qubit)
        measured.rx(about_x, qubit)
    measured.measure(qubits, outcomes)
    report = _report_of(circuit)
    return MeasuredInAnyBasis(measured, numbers, [turn.name for turn in turns], report.input_types if report else {})


def _qubits_in_use(circuit: Any, instructions: list[Any]) -> list[int]:
    """All of them, unless transpiling has added the rest of a device."""
    if circuit.layout is None:
        return list(range(circuit.num_qubits))
    touched = {circuit.find_bit(qubit).index for instruction in instructions for qubit in instruction.qubits}
    return sorted(touched.union(circuit.layout.final_index_layout()))


def _unused_name(circuit: Any) -> str:
    name = "basis"
    while any(parameter.name.startswith(name) for parameter in circuit.parameters):
        name += "_"
    return name


def _report_of(circuit: Any) -> Report | None:
    """The marker with which the reader of OpenQASM 3 ends a circuit."""
    last = circuit.data[-1].operation if circuit.data else None
    return last if isinstance(last, Report) else None
