"""Noisy shots per second against Qiskit Aer under the same channels, and the cost of planning a large program."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import best_seconds, measure_process, report
from qiskit_aer import AerSimulator
from scaling import BOQC, search_command

import boqc
from boqc.hardware.timeline import Timeline

sys.path.append(str(Path(__file__).parent.parent / "tests" / "helpers"))
from aer_noise import noisy_circuit


def main(folder: Path) -> None:
    program = boqc.compile_search(8, constructive=True)
    hardware = boqc.load_hardware("nv-2019")
    theta = np.random.default_rng(0).integers(2**program.public.angle_bits, size=len(program.public.order))
    circuit = noisy_circuit(program, 5, hardware, Timeline.of(program.public), theta)
    simulator = AerSimulator(method="statevector")
    aer = 10_000 / best_seconds(lambda: simulator.run(circuit, shots=10_000).result().get_counts(), 2)
    ours = 500_000 / best_seconds(lambda: boqc.run(program, 5, shots=500_000, hardware=hardware))
    report("boqc, noisy blind shots a second", ours)
    report("Aer, noisy shots a second", aer)
    report("boqc / Aer", ours / aer, at_least=100)
    measure_process([*BOQC, "compile", "--entries", 1024, "--entry", 5, "-o", folder / "p.json"])
    search = min(measure_process(search_command(folder, 1024))[0] for _ in range(3))
    for flags in ([], ["--order", "best", "--html", folder / "report.html"]):
        seconds, megabytes = min(measure_process([*BOQC, "plan", folder / "p.json", *flags]) for _ in range(2))
        report(
            f"planning 1,024 rows{', best order and report' * bool(flags)} / one search", seconds / search, at_most=5
        )
        report("  peak MB", megabytes, at_most=1000)


def sweep(folder: Path) -> None:
    """The distances reach past the greatest that can be verified, near which the rounds take longest to find."""
    boqc.save_program(boqc.compile_search(4), folder / "four.json")
    plan = [*BOQC, "plan", folder / "four.json", "--hardware", Path(__file__).parents[1] / "examples/laboratory.toml"]
    varied = [*plan, "--vary", "links.oscar.distance=0km:100km:50"]
    pairs = [(measure_process(plan)[0], measure_process(varied)[0]) for _ in range(5)]
    one, fifty = map(min, zip(*pairs, strict=True))
    report("a sweep of 50 distances / one plan", fifty / one, at_most=5)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sweep(Path(scratch))
        main(Path(scratch))
