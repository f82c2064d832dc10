"""Blind shots a second, against Clifft running the same pattern unblinded, as a dynamic circuit on all cores."""

import clifft
import numpy as np
from common import best_seconds, report
from qiskit import QuantumCircuit
from qiskit.circuit.library import quantum_volume
from qiskit.circuit.random import random_clifford_circuit

import boqc
from boqc.mbqc.steps import build_steps
from boqc.util.native.threads import thread_count


def near_clifford(qubits: int) -> boqc.Program:
    rng = np.random.default_rng(qubits)
    circuit = QuantumCircuit(qubits)
    for layer in range(8):
        for qubit in range(qubits):
            circuit.compose(random_clifford_circuit(1, 3, seed=int(rng.integers(2**30))), [qubit], inplace=True)
            circuit.h(qubit)
        circuit.t(layer)
        circuit.cz(*rng.permutation(qubits).reshape(2, -1).tolist())
    circuit.h(range(qubits))
    return boqc.compile_circuit(circuit)


def dynamic_circuit(program: boqc.Program, entry: int | None, on_arrival: float = 0, on_cz: float = 0) -> str:
    """Measured qubits are reused, and an outcome 1 is undone by an X on the flow's successor.

    The last two are probabilities of a depolarising error.
    """
    public = program.public
    slot = {}
    free = list(range(program.public.live_qubits))
    lines = []
    angles = program.angles(program.oracle(entry))
    for deliver, edges, node in build_steps(public):
        for arrival in deliver:
            slot[arrival] = free.pop()
            lines += [f"RX {slot[arrival]}"] + [f"DEPOLARIZE1({on_arrival}) {slot[arrival]}"] * bool(on_arrival)
        for a, b in edges:
            lines += [f"CZ {slot[a]} {slot[b]}"] + [f"DEPOLARIZE2({on_cz}) {slot[a]} {slot[b]}"] * bool(on_cz)
        lines += [f"R_Z({-2 * angles[node] / 2**public.angle_bits!r}) {slot[node]}"] * bool(angles[node])
        lines += [f"MX {slot[node]}", *(f"CX rec[-1] {slot[other]}" for other in public.corrections[0][node])]
        free.append(slot.pop(node))
    return "\n".join(lines)


def clifft_success(compiled: clifft.Program, program: boqc.Program, entry: int, shots: int) -> float:
    """The fraction of its shots that find the entry."""
    outputs = [program.public.position[node] for node in program.public.outputs]
    bits = clifft.sample(compiled, shots, 0, thread_count()).measurements[:, outputs]
    indices, counts = np.unique(bits @ 2 ** np.arange(len(outputs))[::-1], return_counts=True)
    return (
        sum(count for index, count in zip(indices.tolist(), counts, strict=True) if program.entry_at(index) == entry)
        / shots
    )


def clifft_rate(compiled: clifft.Program, shots: int) -> float:
    """With the best of its batch sizes. Compiling is not timed."""

    def seconds(count: int, size: int | str, repeats: int) -> float:
        return best_seconds(lambda: clifft.sample(compiled, count, threads=thread_count(), batch_size=size), repeats)

    best = min(("auto", 1, 64, 256, 1024, 2048), key=lambda size: seconds(shots // 50, size, 1))
    return shots / seconds(shots, best, 3)


ROWS = [
    ("five entries", lambda: boqc.compile_search(5), 3, 8_000_000, 1.2),
    ("eight entries, 44 nodes", lambda: boqc.compile_search(8, constructive=True), 5, 4_000_000, 2),
    ("64 entries", lambda: boqc.compile_search(64, only=[9]), 9, 400_000, 6),
    ("16 qubits, eight T gates", lambda: near_clifford(16), None, 1_000_000, 0.5),
    ("40 qubits, eight T gates", lambda: near_clifford(40), None, 500_000, 0.5),
]

if __name__ == "__main__":
    for name, make, entry, shots, target in ROWS:
        program = make()
        ours = shots / best_seconds(lambda p=program, e=entry, n=shots: boqc.run(p, e, shots=n))
        report(f"{name}: boqc, blind shots a second", ours)
        compiled = clifft.compile(dynamic_circuit(program, entry))
        assert entry is None or clifft_success(compiled, program, entry, 1) == 1
        report("  Clifft", theirs := clifft_rate(compiled, shots))
        report("  boqc / Clifft", ours / theirs, at_least=target)
    wide = boqc.compile_circuit(quantum_volume(20, depth=6, seed=0))
    one, many = (best_seconds(lambda n=shots: boqc.run(wide, shots=n), 5) for shots in (1, 10_000))
    report("a random circuit of 20 qubits: 10,000 shots / one shot", many / one, at_most=3)
