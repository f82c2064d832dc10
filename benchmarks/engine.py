"""Blind shots per second on the 44-node, 8-entry program, against graphix and Qiskit Aer running it unblinded."""

import numpy as np
from common import best_seconds, report
from graphix.simulator import PatternSimulator
from qiskit import qasm3
from qiskit_aer import AerSimulator

import boqc
from boqc import to_graphix, to_qasm3

ENTRY = 5
SHOTS = 2_000_000


def graphix_rate(program: boqc.Program, shots: int = 200) -> float:
    """The better of our lazy order and graphix's own optimised one, each prepared outside the timing."""
    rng = np.random.default_rng(0)
    given = to_graphix(program, ENTRY)
    assert abs(given.simulate(rng=rng).flatten()[ENTRY]) ** 2 > 0.999
    return max(
        shots / best_seconds(lambda p=pattern: [PatternSimulator(p).run(rng=rng) for _ in range(shots)])
        for pattern in (given, given.to_optimized_pattern())
    )


def aer_rate(program: boqc.Program, shots: int = 10_000) -> float:
    """The better of Aer's two precisions, on all cores."""
    circuit = qasm3.loads(to_qasm3(program, ENTRY, blind=False))
    rates = []
    for precision in ("double", "single"):
        simulator = AerSimulator(method="statevector", precision=precision, max_parallel_shots=0)
        assert simulator.run(circuit, shots=100).result().get_counts()[f"{ENTRY:03b}"] >= 99
        rates.append(shots / best_seconds(lambda s=simulator: s.run(circuit, shots=shots).result()))
    return max(rates)


def main() -> None:
    program = boqc.compile_search(8, constructive=True)
    ours = SHOTS / best_seconds(lambda: boqc.run(program, ENTRY, shots=SHOTS))
    graphix = graphix_rate(program)
    aer = aer_rate(program)
    report("boqc, blind shots per second", ours)
    report("graphix, shots per second", graphix)
    report("Aer, shots per second", aer)
    report("boqc / graphix", ours / graphix, at_least=3000)
    report("boqc / Aer", ours / aer, at_least=100)


if __name__ == "__main__":
    main()
