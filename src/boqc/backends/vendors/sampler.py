"""Rounds on a Qiskit backend: one circuit, laid out once, whose parameters carry each round's masks."""

import io
import math
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import ClassicalRegister, ParameterVector, QuantumRegister
from qiskit.exceptions import QiskitError
from qiskit.primitives import BackendSamplerV2
from qiskit.transpiler import Target

from boqc.backends.vendors.dialects import circuits_per_ibm_job
from boqc.backends.vendors.qiskit_backends import is_fake, is_ibms
from boqc.backends.vendors.round_circuit import KINDS, Radians, RoundCircuit
from boqc.mbqc.angles import Bits
from boqc.util.errors import InputError, ProtocolError

_MID_CIRCUIT = "measure_2"
_PAULI_FRACTION = {1: 1.5, 2: 1.25}  # from an average infidelity to the probability of an error
_ANGLES_PER_JOB = 1_000_000
_LOCAL_ROUNDS_PER_JOB = 500  # between reports of progress


def parametrised(circuit: RoundCircuit) -> QuantumCircuit:
    """Parameter k is the k-th entry of a round's flattened angle table."""
    bits = ClassicalRegister(circuit.bits, "c")
    angles = ParameterVector("a", len(KINDS) * circuit.bits)
    built = QuantumCircuit(QuantumRegister(circuit.qubits, "q"), bits)
    for name, qubits, angle, bit in circuit.gates:
        if angle is not None:
            getattr(built, name)(angles[angle[0] * circuit.bits + angle[1]], *qubits)
        elif name == "measure":
            built.measure(*qubits, bits[bit])
        elif name == "x_if":
            with built.if_test((bits[bit], True)):
                built.x(qubits)
        else:
            getattr(built, name)(*qubits)
    return built


class ChipSampler:
    def __init__(self, backend: Any, circuit: RoundCircuit, seed: int | None, *, of_account: bool = False) -> None:
        self.name = str(backend.name)
        self._seeds = np.random.default_rng(None if seed is None else abs(seed))
        if circuit.conditions and "if_else" not in backend.target.operation_names:
            raise InputError(f"{self.name} cannot act on a measured bit, which the protocol needs")
        if circuit.qubits > (backend.num_qubits or math.inf):
            raise InputError(f"the program needs {circuit.qubits} qubits, and {self.name} has {backend.num_qubits}")
        if is_ibms(backend):
            circuits_per_ibm_job(circuit)
        try:
            plain = transpile(parametrised(circuit), backend, optimization_level=2, seed_transpiler=0)
        except QiskitError as error:
            raise InputError(f"Qiskit cannot lay the circuit out on {self.name}: {error}") from None
        self.is_queued = of_account or (is_ibms(backend) and not is_fake(backend))
        is_simulated = is_fake(backend) and not self.is_queued
        # A fake backend lists the quick measurement, but Aer, which runs it, knows only the plain one.
        self.laid_out = plain if is_simulated else _with_quick_measurements(plain, backend.target)
        self.to_run = plain if is_fake(backend) else self.laid_out
        self._target = backend.target
        self.backend = _simulated(backend, plain) if is_simulated else backend
        # IBM does not say whether each set of parameters counts towards its limit on conditions, so we assume it does.
        most = circuits_per_ibm_job(circuit) if self.is_queued else _LOCAL_ROUNDS_PER_JOB
        self.rounds_per_job = min(most, rounds_that_fit(circuit.bits))

    def values(self, angles: Radians) -> Radians:
        """For each round of an angle table, the values of the circuit's parameters."""
        return angles.reshape(-1, *angles.shape[2:])[[parameter.index for parameter in self.laid_out.parameters]].T

    def submit(self, angles: Radians) -> Any:
        return submit(self.backend, self.to_run, self.values(angles), int(self._seeds.integers(2**30)))

    def saved(self, angles: Radians, name: str) -> bytes:
        """One round as QPY, with a register that bears its name."""
        bound = self.laid_out.assign_parameters(self.values(angles))
        named = QuantumCircuit(*bound.qregs, ClassicalRegister(bound.num_clbits, name), name=name)
        return as_qpy(named.compose(bound))

    def faulty_fraction(self) -> float:
        """Of the rounds, by the backend's own error rates. A qubit also decays during each of its operations."""
        circuit = self.laid_out
        target = self._target
        spared = 1.0
        waits = 0.0
        for instruction in circuit.data:
            qubits = tuple(circuit.find_bit(qubit).index for qubit in instruction.qubits)
            if reported := target.get("x" if instruction.name == "if_else" else instruction.name, {}).get(qubits):
                spared *= 1 - min(1.0, _PAULI_FRACTION[len(qubits)] * (reported.error or 0))
                waits += (reported.duration or 0) * sum(1 / t2 for t2 in _coherence(target, qubits))
        return 1 - spared * math.exp(-waits / 2)


def rounds_that_fit(bits: int) -> int:
    return max(1, _ANGLES_PER_JOB // (len(KINDS) * bits))


def as_qpy(circuit: QuantumCircuit) -> bytes:
    """In the oldest version that Qiskit writes, so that the file opens wherever it is sent."""
    file = io.BytesIO()
    qpy.dump(circuit, file, version=qpy.QPY_COMPATIBILITY_VERSION)
    return file.getvalue()


def submit(backend: Any, circuit: QuantumCircuit, values: Radians, seed: int | None = None) -> Any:
    """One shot for each row of values."""
    try:
        return _primitive(backend, seed).run([(circuit, values)], shots=1)
    except Exception as error:
        raise ProtocolError(f"{backend.name} did not take the job: {error}") from error


def _primitive(backend: Any, seed: int | None) -> Any:
    if is_ibms(backend):
        from qiskit_ibm_runtime import SamplerV2

        return SamplerV2(backend)
    if type(backend).__module__.startswith("qiskit_aer"):  # it binds parameters without copying circuits
        from qiskit_aer.primitives import SamplerV2

        return SamplerV2.from_backend(backend, seed=seed)
    return BackendSamplerV2(backend=backend, options={"seed_simulator": seed})


def _coherence(target: Target, qubits: tuple[int, ...]) -> list[float]:
    known = [target.qubit_properties[qubit] for qubit in qubits] if target.qubit_properties else []
    return [each.t2 for each in known if each and each.t2]


def _with_quick_measurements(circuit: QuantumCircuit, target: Target) -> QuantumCircuit:
    """A device's own instruction for a measurement that a condition or a later gate waits for."""
    changed = circuit.copy()
    later = set[Any]()
    for k, instruction in reversed(list(enumerate(circuit.data))):
        wires = {*instruction.qubits, *instruction.clbits}
        qubits = tuple(circuit.find_bit(q).index for q in instruction.qubits)
        if instruction.name == "measure" and wires & later and target.instruction_supported(_MID_CIRCUIT, qubits):
            changed.data[k] = instruction.replace(operation=target.operation_from_name(_MID_CIRCUIT))
        later |= wires
    return changed


def outcomes_of(handle: Any, nodes: int) -> Bits:
    """Waits for a submitted job. Shaped (nodes, rounds)."""
    try:
        (result,) = handle.result()
    except Exception as error:
        raise ProtocolError(f"the backend gave no result: {error}") from error
    return np.unpackbits(result.data.c.array[:, 0, ::-1], axis=1, count=nodes, bitorder="little").T


def _simulated(fake: Any, circuit: QuantumCircuit) -> Any:
    """Aer with a fake backend's noise on the qubits in use. It copies the whole model for every round."""
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import NoiseModel

    used = {circuit.find_bit(qubit).index for instruction in circuit.data for qubit in instruction.qubits}
    whole = fake.target
    part = Target(num_qubits=whole.num_qubits, dt=whole.dt, qubit_properties=whole.qubit_properties)
    for name in (circuit.count_ops().keys() - {"if_else"}) | {"x"}:
        properties = {qubits: own for qubits, own in whole[name].items() if used.issuperset(qubits)}
        part.add_instruction(whole.operation_from_name(name), properties)
    return AerSimulator(noise_model=NoiseModel.from_backend(AerSimulator(target=part)))
