"""The protocol with a silent Oscar against the paper's, on the same programs."""

import tempfile
from functools import partial
from pathlib import Path

from common import BOQC, best_seconds, measure_process, report

import boqc

LEAST_RATIO = 1 / 3


def compare(name: str, work: partial) -> None:
    paper, silent = (best_seconds(partial(work, protocol=protocol)) for protocol in ("paper", "silent-oscar"))
    report(f"{name}: silent / paper", paper / silent, at_least=LEAST_RATIO)


def small_intersection(folder: Path) -> None:
    values = folder / "values.txt"
    values.write_text("\n".join(["Fe", "Au", *"abcdefgh"]))
    table = Path(__file__).parents[1] / "examples/elements.csv"
    command = [*BOQC, "intersect", table, "--column", "symbol", "--with", values]
    seconds, megabytes = min(measure_process(command) for _ in range(3))
    report("Ten values intersected with 118 rows: seconds", seconds)
    report("  peak MB", megabytes)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:  # first, since a child's peak memory starts at its parent's
        small_intersection(Path(scratch))
    five = boqc.compile_search(5)
    table = boqc.Table(("key",), tuple((f"{row:064}",) for row in range(4096)))
    compare("Five entries, 4,000,000 shots", partial(boqc.run, five, 3, shots=4_000_000))
    compare("64 entries, 100,000 shots", partial(boqc.run, boqc.compile_search(64, only=[3]), 3, shots=100_000))
    compare("16,384 entries, one shot", partial(boqc.run, boqc.compile_search(16_384, only=[3]), 3))
    compare("Five entries, verified", partial(boqc.run, five, 3, verify=True))
    compare("A private lookup in 4,096 rows", partial(boqc.search, table, {"key": f"{7:064}"}, private=True))
    compare("Five entries, 100,000 shots over TLS", partial(boqc.run, five, 3, shots=100_000, network="local"))
