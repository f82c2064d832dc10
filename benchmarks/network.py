"""Blind shots over loopback, with each party in its own process, against the same shots in one process."""

import tempfile
from pathlib import Path
from timeit import timeit

from common import best_seconds, report

import boqc
from boqc.network.local import local_network

ENTRY = 5


def main(path: Path) -> None:
    boqc.save_program(program := boqc.compile_search(8, constructive=True), path)
    with local_network([f"--program={path}"]) as asker:
        report(
            "a first request of 10,000 shots, with its six handshakes: ms",
            1000 * timeit(lambda: asker.run(program, ENTRY, 10_000), number=1),
        )
        for shots in (10_000, 1_000_000):
            here = best_seconds(lambda shots=shots: boqc.run(program, ENTRY, shots=shots), 7)
            there = best_seconds(lambda shots=shots: asker.run(program, ENTRY, shots), 7)
            report(f"{shots:,} shots in one process, a second", shots / here)
            report(f"{shots:,} shots over loopback, a second", shots / there)
            report("  loopback / one process", here / there, at_least=0.2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch, "program.json"))
