"""Circuit search against the paper's method (SciPy's BFGS) and against BQSKit.

BQSKit opens ports, so run this in a network namespace:
    unshare --net --map-root-user sh -c 'ip link set lo up && python benchmarks/synthesis.py'
"""

import os
import statistics
import time

import numpy as np
from bqskit import Circuit
from bqskit.compiler import Compiler
from bqskit.ir.gates import CNOTGate
from bqskit.passes import QSearchSynthesisPass, SetTargetPass
from bqskit.qis import StateSystem, StateVector, UnitaryMatrix
from common import best_seconds, report
from qiskit.circuit.library import CCXGate, CSwapGate, QFTGate
from qiskit.quantum_info import Operator
from scipy.optimize import minimize

from boqc.compiler.synthesis.circuit import Cnot
from boqc.compiler.synthesis.synthesizer import open_synthesizer
from boqc.compiler.synthesis.targets import Isometry, array_target, block_target
from boqc.compiler.synthesis.topologies import Topology, word_for

ERROR = 1e-10  # the sum of squared errors that all three must reach
BFGS_SOLUTIONS = 3
BFGS_SECONDS = 90
TARGETS = {
    "Toffoli": array_target(Operator(CCXGate()).data),
    "Fredkin": array_target(Operator(CSwapGate()).data),
    "Fourier": array_target(Operator(QFTGate(3)).data),
    "D(π) on 012345": block_target(tuple(range(6)), "diffusion-pi"),
    "D(ψ) on 012345": block_target(tuple(range(6)), "diffusion-psi"),
}


def bfgs_seconds(target: Isometry, topology: Topology) -> float:
    """Mean time to a solution with the paper's gates U(α, β, γ), 6l + 9 parameters and numerical gradients."""
    indices = np.arange(8)
    inputs = np.eye(8, dtype=complex)[:, target.inputs]
    cnots = [indices ^ (indices >> 2 - a & 1) << 2 - b for a, b in topology]
    wires = [0, 1, 2, *(wire for pair in topology for wire in pair)]

    def objective(parameters: np.ndarray) -> float:
        alpha, beta, gamma = parameters.reshape(3, -1)
        a = np.exp(1j * beta) * np.cos(alpha)
        b = np.exp(1j * gamma) * np.sin(alpha)
        gates = np.array([[a, b], [-b.conj(), a.conj()]]).transpose(2, 0, 1)
        state = inputs
        for k, wire in enumerate(wires):
            if k >= 3 and k % 2:
                state = state[cnots[(k - 3) // 2]]
            state = (gates[k] @ state.reshape(2**wire, 2, -1)).reshape(8, -1)
        return 2 * len(target.inputs) - 2 * abs(np.vdot(target.outputs, state))

    def stop_when_solved(intermediate_result) -> None:
        if intermediate_result.fun < ERROR:
            raise StopIteration

    rng = np.random.default_rng(0)
    solutions = 0
    started = time.perf_counter()
    while solutions < BFGS_SOLUTIONS and time.perf_counter() - started < BFGS_SECONDS:
        start = rng.uniform(0, 2 * np.pi, 3 * len(wires))
        solutions += minimize(objective, start, method="BFGS", callback=stop_when_solved, tol=1e-7).fun < ERROR
    return (time.perf_counter() - started) / max(1, solutions)


def fitter_seconds(target: Isometry, topology: Topology, tries: int = 100) -> float:
    """Mean time to a solution, on one core like BFGS."""
    started = time.perf_counter()
    solutions = sum(target.problems(word_for(topology, 3))[0].solve(seed, 64).error < ERROR for seed in range(tries))
    return (time.perf_counter() - started) / solutions


def bqskit_run(compiler: Compiler, target: Isometry) -> tuple[float, int]:
    """QSearch, told only the columns that matter. Its distance is about the error over twice their number."""
    if len(target.inputs) == 8:
        goal = UnitaryMatrix(target.outputs)
    else:
        goal = StateSystem(
            {StateVector(np.eye(8)[i]): StateVector(target.outputs[:, k]) for k, i in enumerate(target.inputs)}
        )
    passes = [SetTargetPass(goal), QSearchSynthesisPass(success_threshold=ERROR / (2 * len(target.inputs)))]
    started = time.perf_counter()
    circuit = compiler.compile(Circuit(3), passes)
    return time.perf_counter() - started, circuit.count(CNOTGate())


def main() -> None:
    with Compiler(num_workers=os.cpu_count()) as compiler:
        bqskit_run(compiler, array_target(np.eye(8)))  # starts its workers
        for name, target in TARGETS.items():
            runs = [bqskit_run(compiler, target) for _ in range(3)]
            theirs = statistics.median(seconds for seconds, _ in runs)
            their_cnots = [cnots for _, cnots in runs]
            print(f"{name}: BQSKit {theirs:.2f} s, {their_cnots} CNOTs")
            for strategy in ("guided", "exhaustive"):
                with open_synthesizer(strategy=strategy, strict=True) as synthesizer:
                    (found,) = synthesizer.circuits(target)
                    ours = best_seconds(
                        lambda s=synthesizer, t=target: s.trials.checkpoint.outcomes.clear() or s.circuits(t), 2
                    )
                print(f"  boqc, {strategy}: {ours:.3f} s, {found.circuit.cnots} CNOTs")
                ratio = theirs / ours if found.circuit.cnots <= statistics.median(their_cnots) else 0
                report(f"  BQSKit / boqc, {strategy}", ratio, at_least=20 if strategy == "guided" else None)
            topology = tuple((2 - max(g), 2 - min(g)) for g in found.circuit.gates if isinstance(g, Cnot))
            bfgs = bfgs_seconds(target, topology)
            fitter = fitter_seconds(target, topology)
            print(f"  one topology: BFGS {bfgs:.2f} s, boqc {1000 * fitter:.2f} ms")
            report("  BFGS / boqc", bfgs / fitter, at_least=500)


if __name__ == "__main__":
    main()
