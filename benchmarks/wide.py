"""One blind run of a wide random circuit, against qsim, Qulacs and Aer running the circuit itself, unblinded.

Each layer is a random rotation on every qubit, then CZs on random pairs or along a line. Each peer gets both cores, its
own gate fusion at the best width, and single precision where it has that. Nobody's compiling is timed.

qsim runs its build for the instructions that our kernels are compiled for. To compare both with AVX2 on a processor
that has AVX-512: NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES= python benchmarks/wide.py
"""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import product
from types import ModuleType
from unittest.mock import Mock, patch

import cirq
import numpy as np
from common import best_seconds, report
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

import boqc
from boqc.simulator.register import StateVectors
from boqc.util.native.processor import AVX2, AVX512, SSE, chosen_processor
from boqc.util.native.threads import thread_count

LAYERS = 10
ROUNDS = 3
PROCESSOR = chosen_processor()
Runs = Iterator[Callable[[], object]]


def import_qsim() -> ModuleType:
    """qsim has no switch for its build, and loads only one. So this answers in place of its check of the processor."""
    build = {AVX512: 0, AVX2: 1, SSE: 2}.get(PROCESSOR.vector_registers())
    if build is not None and PROCESSOR.triple.startswith("x86"):
        sys.modules["qsimcirq.qsim_decide"] = Mock(detect_instructions=lambda: build)
    return import_module("qsimcirq")


qsimcirq = import_qsim()


def random_circuit(qubits: int, on_a_line: bool) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits)
    rng = np.random.default_rng(qubits)
    for layer in range(LAYERS + 1):
        for qubit in range(qubits):
            circuit.u(*rng.uniform(0, 2 * np.pi, 3), qubit)
        order = list(range(layer % 2, qubits)) if on_a_line else rng.permutation(qubits).tolist()
        for a, b in zip(order[::2], order[1::2], strict=False) if layer < LAYERS else ():
            circuit.cz(a, b)
    return circuit


def gates(circuit: QuantumCircuit) -> Iterator[tuple[np.ndarray, list[int]]]:
    return ((step.matrix, [circuit.find_bit(qubit).index for qubit in step.qubits]) for step in circuit.data)


def qsim_runs(circuit: QuantumCircuit) -> Runs:
    line = cirq.LineQubit.range(circuit.num_qubits)
    steps = [
        (cirq.CZ if len(on) == 2 else cirq.MatrixGate(matrix))(*(line[k] for k in on)) for matrix, on in gates(circuit)
    ]
    theirs = qsimcirq.QSimCircuit(cirq.Circuit(*steps, cirq.measure(*line)))
    for width, threads in product((2, 3, 4, 5), {1, thread_count()}):  # on a busy machine, one thread can be faster
        options = qsimcirq.QSimOptions(max_fused_gate_size=width, cpu_threads=threads)
        simulator = qsimcirq.QSimSimulator(options, circuit_memoization_size=1)
        yield lambda s=simulator: s.run(theirs, repetitions=2)  # from two on, it samples the final state


def qulacs_runs(circuit: QuantumCircuit) -> Runs:
    import qulacs
    from qulacs.circuit import QuantumCircuitOptimizer

    for width in (1, 2, 3):
        theirs = qulacs.QuantumCircuit(circuit.num_qubits)
        for matrix, on in gates(circuit):
            theirs.add_CZ_gate(*on) if len(on) == 2 else theirs.add_dense_matrix_gate(on[0], matrix)
        QuantumCircuitOptimizer().optimize(theirs, width)

        def run(fused: qulacs.QuantumCircuit = theirs) -> object:
            fused.update_quantum_state(state := qulacs.QuantumState(circuit.num_qubits))
            return state.sampling(1)

        yield run


def aer_runs(circuit: QuantumCircuit) -> Runs:
    measured = circuit.measure_all(inplace=False)
    for width in (3, 5):
        simulator = AerSimulator(method="statevector", precision="single", fusion_max_qubit=width)
        yield lambda s=simulator: s.run(measured, shots=1).result()


def memory_bandwidth() -> float:
    """Bytes read and written in a second, by all threads updating an array in place."""
    parts = np.array_split(np.ones(1 << 26, np.float32), thread_count())
    with ThreadPoolExecutor() as pool:
        return (2 << 28) / best_seconds(lambda: list(pool.map(lambda part: np.negative(part, out=part), parts)), 5)


def bytes_moved(program: boqc.Program) -> int:
    """By the passes that apply gates. Each reads and writes the whole state."""
    moved = []
    advance = StateVectors._advance

    def counted(self: StateVectors, *arguments: object) -> None:
        *_, first_tile, _ = arguments
        if first_tile == 0:
            moved.append(2 * self._state.nbytes)
        advance(self, *arguments)

    with patch.object(StateVectors, "_advance", counted):
        boqc.run(program)
    return sum(moved)


def best_in_turn(runs: list[Callable[[], object]]) -> list[float]:
    """The least seconds of each. They take turns, so that a busy spell of the machine slows all alike.

    Each timed run follows one of its own kind, so that none pays for the state in which another left the memory.
    """
    rounds = [[best_seconds(run, 1) for run in runs] for _ in range(ROUNDS)]
    return np.min(rounds, axis=0).tolist()


def main(widths: list[int]) -> None:
    print(
        f"{PROCESSOR.name}, {thread_count()} threads, {PROCESSOR.vector_registers()}, against {qsimcirq.qsim.__name__}"
    )
    peers = {"Aer": aer_runs} | ({"Qulacs": qulacs_runs} if find_spec("qulacs") else {})
    if "Qulacs" not in peers:
        print("Qulacs is not installed")
    report("memory bandwidth, GB a second", (bandwidth := memory_bandwidth()) / 1e9)
    for qubits, on_a_line in [*((width, False) for width in widths), (24, True)]:
        circuit = random_circuit(qubits, on_a_line)
        program = boqc.compile_circuit(circuit)
        print(f"{qubits} qubits, CZs {'on a line' if on_a_line else 'on random pairs'}: {program.public!r}")
        ours, *at_each_setting = best_in_turn([partial(boqc.run, program), *qsim_runs(circuit)])
        times = {"qsim": min(at_each_setting)}
        if qubits <= 24:
            times |= {name: min(best_seconds(run, 1) for run in runs(circuit)) for name, runs in peers.items()}
        report("  boqc, blind: seconds", ours)
        for name, seconds in times.items():
            report(f"  {name}: seconds", seconds)
        report("  faster than qsim by", times["qsim"] / ours, at_least=1.5 if qubits >= 22 else None)
        report("  faster than the fastest by", min(times.values()) / ours, at_least=2 if qubits == 24 else None)
        report("  share of the memory bandwidth", bytes_moved(program) / ours / bandwidth)


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or [20, 22, 24, 26])
