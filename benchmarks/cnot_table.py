"""All of the paper's Table 1 from nothing, each circuit checked through Qiskit's Operator."""

import resource
import time
from collections import Counter

import numpy as np
from common import report
from qiskit import qasm2
from qiskit.quantum_info import Operator

from boqc.api.paper.circuits import table_cells
from boqc.api.paper.comparison import fewer
from boqc.compiler.algorithms.databases import parse_indices
from boqc.compiler.synthesis.synthesizer import open_synthesizer
from boqc.compiler.synthesis.targets import block_target


def main() -> None:
    started = time.perf_counter()
    verdicts = Counter[str]()
    worst = 0.0
    with open_synthesizer() as synthesizer:
        for name, block, marked, paper in table_cells():
            database = parse_indices(name)
            circuit = qasm2.loads(synthesizer.block(database, block, marked).circuit.qasm())
            target = block_target(database, block, marked)
            wanted = target.outputs
            got = Operator(circuit).data[:, target.inputs]
            squares = abs(got - np.exp(1j * np.angle(np.vdot(wanted, got))) * wanted) ** 2
            worst = max(worst, squares[list(database)].sum())
            row = fewer(f"{name} {block} {'' if marked is None else marked}", paper, circuit.count_ops().get("cx", 0))
            verdicts[row.verdict] += 1
            if row.verdict != "same" or squares.sum() > 1e-10:
                print(f"{row.item}: paper {paper}, ours {row.ours}; error over all rows {squares.sum():.1e}")
    print(f"{dict(verdicts)}; worst f_p or f_b in Qiskit: {worst:.1e}")
    report("cells worse than the paper's", verdicts["worse"], at_most=0)
    report("seconds", time.perf_counter() - started, at_most=600)
    report("peak MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, at_most=1000)


if __name__ == "__main__":
    main()
