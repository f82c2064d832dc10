"""The private lookup against the plain search, as whole commands; and many bindings against compiling each."""

import math
import tempfile
from pathlib import Path

import numpy as np
from common import BOQC, best_seconds, measure_process, report
from qiskit.circuit.library import efficient_su2

import boqc

BINDINGS = 10_000
COMPILED = 100


def lookups(folder: Path) -> None:
    per_unit = []
    for rows in (1024, 4096, 16_384, 65_536):
        table = folder / "table.csv"
        table.write_text("key,text\n" + "".join(f"{n:08},{n:056}\n" for n in range(rows)))
        command = [*BOQC, "search", table, "--where", f"key={rows - 3:08}"]
        plain, private = (min(measure_process([*command, *flag]) for _ in range(3)) for flag in ([], ["--private"]))
        report(f"{rows:,} rows of 64 bytes, private: seconds", private[0])
        report("  private / plain", private[0] / plain[0], at_most=5 if rows == 1024 else None)
        report("  peak MB", private[1], at_most=1000)
        per_unit.append(private[0] / (rows * math.log(rows)))
    report(
        "time / (rows × log rows), the worst step up in size", max(np.divide(per_unit[1:], per_unit[:-1])), at_most=1
    )


def bindings() -> None:
    """Compiling each is timed on a hundredth of the bindings."""
    circuit = efficient_su2(4, reps=2)
    table = np.random.default_rng(0).uniform(0, 2 * np.pi, (BINDINGS, circuit.num_parameters))
    for shots in (1, 100):
        values = dict(zip(circuit.parameters, table.repeat(shots, axis=0).T, strict=True))
        once = best_seconds(lambda v=values: boqc.run(boqc.compile_circuit(circuit), parameters=v))
        bound = [circuit.assign_parameters(row) for row in table[:COMPILED]]
        each = best_seconds(lambda s=shots, b=bound: [boqc.run(boqc.compile_circuit(c), shots=s) for c in b], 1)
        report(f"10,000 bindings of {shots} shots, compiled once: seconds", once)
        report("  faster than compiling each by", each * BINDINGS / COMPILED / once, at_least=100)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        lookups(Path(scratch))
    bindings()
