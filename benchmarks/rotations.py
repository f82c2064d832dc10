"""Non-Clifford nodes against PyZX's full_reduce, for the whole unitary, and what a search for fewer T gates adds."""

import statistics
from itertools import combinations

import numpy as np
import pyzx
from common import report
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import library as lib

import boqc

EFFORT = 3


def ladder(controls: int) -> QuantumCircuit:
    """A multi-controlled X with clean ancillas."""
    circuit = QuantumCircuit(2 * controls - 1)
    held = [0, *range(controls, 2 * controls - 1)]
    rungs = [(k + 1, held[k], held[k + 1]) for k in range(controls - 1)]
    for rung in rungs + rungs[-2::-1]:
        circuit.ccx(*rung)
    return circuit


def borrowing(controls: int) -> QuantumCircuit:
    """The same with ancillas in any state, after Barenco et al."""
    circuit = QuantumCircuit(2 * controls - 1)
    held = [0, *range(controls, 2 * controls - 1)]
    rungs = [(k + 1, held[k], held[k + 1]) for k in range(controls - 1)]
    for rung in rungs[::-1] + rungs[1:] + rungs[-2::-1] + rungs[1:-1]:
        circuit.ccx(*rung)
    return circuit


def multiplier(n: int, taps: tuple[int, ...]) -> QuantumCircuit:
    """In GF(2^n), modulo x^n + 1 and the powers in `taps`, by Horner's rule."""
    circuit = QuantumCircuit(3 * n)
    product = list(range(2 * n, 3 * n))
    for b in reversed(range(n)):
        for a in range(n):
            circuit.ccx(a, n + b, product[a])
        if b:
            product = product[-1:] + product[:-1]
            circuit.cx(product[0], [product[tap] for tap in taps])
    return circuit


def qaoa(qubits: int, layers: int) -> QuantumCircuit:
    rng = np.random.default_rng(qubits)
    circuit = QuantumCircuit(qubits)
    edges = [pair for pair in combinations(range(qubits), 2) if rng.random() < 0.4]
    for gamma, beta in rng.integers(1, 500, (layers, 2)) * 2 + 1:
        for a, b in edges:
            circuit.rzz(gamma * np.pi / 1024, a, b)
        circuit.rx(beta * np.pi / 1024, range(qubits))
    return circuit


def holding(gate: object) -> QuantumCircuit:
    (circuit := QuantumCircuit(gate.num_qubits)).append(gate, circuit.qubits)
    return circuit


def adder(synthesis: str, bits: int) -> QuantumCircuit:
    from qiskit import synthesis as methods

    return getattr(methods, synthesis)(bits, kind="half")


# The last column is the fewest T gates without gadgets in table 1 of Ruiz et al., Nature Machine Intelligence 7 (2025).
CIRCUITS = {
    **{f"{k} controls, clean ancillas": (ladder(k), None) for k in (3, 5, 10)},
    **{f"{k} controls, borrowed": (borrowing(k), best) for k, best in ((3, 13), (4, 23), (5, 33), (10, 83))},
    "5 controls, no ancilla": (holding(lib.MCXGate(5)), None),
    **{f"adder of Vedral et al., {n} bits": (adder("adder_ripple_v95", n), None) for n in (3, 8)},
    **{f"adder of Cuccaro et al., {n} bits": (adder("adder_ripple_c04", n), None) for n in (3, 8)},
    "adder of Draper, 4 bits": (adder("adder_qft_d00", 4), None),
    **{
        f"GF(2^{n})": (multiplier(n, (tap,)), best) for n, tap, best in ((3, 1, 29), (4, 1, 39), (5, 2, 59), (6, 1, 77))
    },
    **{f"Fourier {n}": (holding(lib.QFTGate(n)), None) for n in (4, 8)},
    **{f"QAOA {n}": (qaoa(n, 3), None) for n in (6, 12)},
}


def counts(circuit: QuantumCircuit, **options: object) -> tuple[int, int]:
    """Non-Clifford nodes, and CZs."""
    program = boqc.compile_circuit(circuit, open_nodes=True, **options)
    angles = np.array(program.angles(program.oracle()))
    return int(np.count_nonzero(4 * angles % 2**program.public.angle_bits)), program.public.sizes()["edges"]


def main() -> None:
    ratios = []
    searched = []
    print(f"{'':<34}{'PyZX':>6}{'boqc':>6}{'CZs':>6}{'effort':>8}{'CZs':>6}{'published':>11}")
    for name, (circuit, published) in CIRCUITS.items():
        plain = transpile(circuit, basis_gates=["h", "x", "s", "sdg", "t", "tdg", "rz", "cx"], optimization_level=0)
        graph = pyzx.Circuit.from_qasm(qasm2.dumps(plain)).to_graph()
        pyzx.full_reduce(graph)
        theirs, ours, best = pyzx.tcount(graph), *(counts(circuit, quantum_io=True, effort=k) for k in (0, EFFORT))
        ratios.append(ours[0] / theirs), searched.append(best[0] / theirs)
        print(f"{name:<34}{theirs:>6}{ours[0]:>6}{ours[1]:>6}{best[0]:>8}{best[1]:>6}{published or '':>11}", flush=True)
    report("non-Clifford nodes / PyZX's, geometric mean", statistics.geometric_mean(ratios), at_most=1)
    report("  worst", max(ratios), at_most=1.1)
    report(f"  with effort {EFFORT}, geometric mean", statistics.geometric_mean(searched), at_most=1)


if __name__ == "__main__":
    main()
