"""From a file of 100,000 gates to the saved program, against Qiskit loading and transpiling the same circuit.

Each is a whole process. Qiskit always reads OpenQASM 2, since its reader of OpenQASM 3 is far slower than ours.
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import BOQC, measure_process, report
from qiskit import QuantumCircuit, qasm2, qasm3

GATES = 100_000
MOST_TIMES_QISKITS = 3
PEER = """
import sys
from qiskit import QuantumCircuit, transpile
transpile(QuantumCircuit.from_qasm_file(sys.argv[1]), basis_gates=["rz", "sx", "cz"], optimization_level=1)
"""


def any_gates(gates: int) -> QuantumCircuit:
    """Random one-qubit gates and CXs in turn, on 8 qubits."""
    rng = np.random.default_rng(0)
    circuit = QuantumCircuit(8)
    for _ in range(gates // 2):
        a, b = rng.choice(8, 2, replace=False).tolist()
        circuit.u(*rng.uniform(0, 6, 3), a)
        circuit.cx(a, b)
    return circuit


def clifford_t(gates: int) -> QuantumCircuit:
    """Clifford and T gates on 12 qubits. Every tenth gate or so is a Toffoli."""
    rng = np.random.default_rng(0)
    circuit = QuantumCircuit(12)
    names = ["ccx", "cx", "cx", "cx", "h", "h", "s", "t", "tdg", "x"]
    for _ in range(gates):
        qubits = rng.choice(12, 3, replace=False).tolist()
        name = names[rng.integers(len(names))]
        getattr(circuit, name)(*qubits[: 1 + name.count("c")])
    return circuit


def rotations(gates: int) -> QuantumCircuit:
    """Random rotations about the three axes, and CXs, on 30 qubits."""
    rng = np.random.default_rng(0)
    circuit = QuantumCircuit(30)
    names = ["cx", "cx", "rx", "ry", "rz"]
    for _ in range(gates):
        a, b, _ = rng.choice(30, 3, replace=False).tolist()
        name = names[rng.integers(len(names))]
        if name == "cx":
            circuit.cx(a, b)
        else:
            getattr(circuit, name)(rng.uniform(-3, 3), a)
    return circuit


KINDS: dict[str, Callable[[int], QuantumCircuit]] = {
    "U and CX": any_gates,
    "Clifford+T": clifford_t,
    "rotations": rotations,
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = {version: Path(folder, f"{version}.qasm") for version in (2, 3)}
        program = Path(folder, "program.json")
        for name, make in KINDS.items():
            circuit = make(GATES)
            files[2].write_text(qasm2.dumps(circuit))
            files[3].write_text(qasm3.dumps(circuit))
            qiskits_seconds, _ = measure_process([sys.executable, "-c", PEER, files[2]])
            for version, file in files.items():
                seconds, megabytes = measure_process([*BOQC, "compile", "--circuit", file, "-o", program])
                report(f"{name}, OpenQASM {version}: microseconds a gate", seconds / GATES * 1e6)
                report(f"{name}, OpenQASM {version}: peak megabytes", megabytes)
                report(f"{name}, OpenQASM {version}: / Qiskit's", seconds / qiskits_seconds, at_most=MOST_TIMES_QISKITS)


if __name__ == "__main__":
    main()
