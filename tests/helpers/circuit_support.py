"""A program's output against a Qiskit circuit's."""

from qiskit.quantum_info import Statevector

from boqc.mbqc.ideal import output_probabilities


def distribution(program, entry=None):
    return output_probabilities(program, program.oracle(entry)).reshape(-1, 2**program.index_bits).sum(axis=0)


def assert_same_distribution(program, circuit, entry=None, qubits=None):
    assert abs(distribution(program, entry) - Statevector(circuit).probabilities(qubits)).sum() / 2 < 1e-3
