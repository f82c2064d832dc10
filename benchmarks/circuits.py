"""Nodes for ordinary circuits against graphix's transpiler, and compile time against gates."""

import statistics
import warnings

import graphix
import numpy as np
from common import best_seconds, report
from compiling import any_gates
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import library as lib
from qiskit.circuit.random import random_circuit, random_clifford_circuit

import boqc

NATIVE = ["h", "s", "x", "y", "z", "rx", "ry", "rz", "cx", "cz", "swap"]


def holding(*gates: object) -> QuantumCircuit:
    """The gates, after Hadamards and phases so that no compiler profits from a classical input."""
    circuit = QuantumCircuit(gates[0].num_qubits)
    circuit.h(circuit.qubits)
    circuit.t(circuit.qubits)
    for gate in gates:
        circuit.append(gate, circuit.qubits)
    circuit.h(circuit.qubits)
    return circuit


def bound(circuit: QuantumCircuit) -> QuantumCircuit:
    return circuit.assign_parameters(np.random.default_rng(0).uniform(0, 6, circuit.num_parameters))


CIRCUITS = {
    "Fourier 6": holding(lib.QFTGate(6)),
    "adder 3+3": holding(lib.HalfAdderGate(3)),
    "Toffoli": holding(lib.CCXGate()),
    "five-control X": holding(lib.MCXGate(5)),
    "Grover step 4": holding(lib.grover_operator(holding(lib.MCXGate(3))).to_gate()),
    "quantum volume 6": lib.quantum_volume(6, seed=0),
    "efficient SU(2) 8": bound(lib.efficient_su2(8)),
    "real amplitudes 8": bound(lib.real_amplitudes(8)),
    "ZZ feature map 5": bound(lib.zz_feature_map(5)),
    "Clifford 6": random_clifford_circuit(6, 100, seed=0),
    **{f"random {qubits}": random_circuit(qubits, 10, seed=qubits) for qubits in (4, 6, 8)},
}


def graphix_pattern(circuit: QuantumCircuit, levels: tuple[int, ...] = (0, 1, 2, 3)) -> graphix.Pattern:
    """graphix's smallest pattern over Qiskit's optimisation levels. Its angles count half turns."""
    patterns = []
    for level in levels:
        theirs = graphix.Circuit(circuit.num_qubits)
        native = transpile(circuit, basis_gates=NATIVE, optimization_level=level, seed_transpiler=0)
        for step in (step for step in native.data if step.name != "barrier"):
            qubits = [native.find_bit(qubit).index for qubit in step.qubits]
            getattr(theirs, {"cx": "cnot"}.get(step.name, step.name))(
                *qubits, *(angle / np.pi for angle in step.params)
            )
        patterns.append(theirs.transpile().pattern)
    return min(patterns, key=lambda pattern: pattern.n_node)


def main() -> None:
    warnings.filterwarnings("ignore", "Non-Pauli measurement on an isolated node")
    ratios = []
    print(f"{'':<20}{'boqc':>14}{'graphix':>10}{'Pauli nodes removed':>22}   (nodes/live)")
    for name, circuit in CIRCUITS.items():
        ours = boqc.compile_circuit(circuit).public
        theirs = graphix_pattern(circuit)
        assert ours.live_qubits <= circuit.num_qubits + 1
        ratios.append(len(ours.order) / (nodes := theirs.n_node))
        theirs.remove_input_nodes()
        theirs = theirs.infer_pauli_measurements()
        theirs.remove_pauli_measurements()
        theirs.minimize_space()
        print(
            f"{name:<20}{len(ours.order):>11}/{ours.live_qubits:<2}{nodes:>10}{theirs.n_node:>19}/{theirs.max_space()}"
        )
    report("nodes / graphix's, worst", max(ratios), at_most=1)
    report("nodes / graphix's, geometric mean", statistics.geometric_mean(ratios), at_most=0.45)
    rates = []
    for gates in (1000, 10_000, 100_000):
        circuit = any_gates(gates)
        rates.append(best_seconds(lambda c=circuit: boqc.compile_circuit(c), 1) / gates * 1e6)
        report(f"microseconds a gate, {gates:,} gates", rates[-1])
    report("time a gate at 100,000 / at 1,000", rates[-1] / rates[0], at_most=1.5)


if __name__ == "__main__":
    main()
