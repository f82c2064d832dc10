"""Compiling one long circuit from OpenQASM 3, against the same from OpenQASM 2, which Qiskit's Rust parser reads."""

import tempfile
from pathlib import Path

import numpy as np
from common import best_seconds, report
from qiskit import QuantumCircuit, qasm2, qasm3

import boqc

GATES = 20_000
QUBITS = 12


def long_circuit() -> QuantumCircuit:
    rng = np.random.default_rng(0)
    circuit = QuantumCircuit(QUBITS, QUBITS)
    for _ in range(GATES):
        first, second = rng.choice(QUBITS, 2, replace=False).tolist()
        kind = rng.integers(4)
        if kind == 0:
            circuit.cx(first, second)
        elif kind == 1:
            circuit.h(first)
        else:
            circuit.rz(rng.normal() if kind == 2 else np.pi / rng.integers(2, 9), first)
    circuit.measure(range(QUBITS), range(QUBITS))
    return circuit


def main() -> None:
    circuit = long_circuit()
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "circuit.qasm")
        for version, language in ((2, qasm2), (3, qasm3)):
            path.write_text(language.dumps(circuit))
            seconds[version] = best_seconds(lambda: boqc.compile_circuit(path), repeats=2)
            report(f"{GATES:,} gates from OpenQASM {version}, seconds", seconds[version])
    report("OpenQASM 3 / OpenQASM 2", seconds[3] / seconds[2], at_most=2)


if __name__ == "__main__":
    main()
