"""Blind shots over loopback, with each party in its own process, against the same shots in one process."""

from timeit import timeit

from common import best_seconds, report

import boqc
from boqc.backends.network.local import local_network
from boqc.runtime.executor import Setting

ENTRY = 5


def main() -> None:
    with local_network(program := boqc.compile_search(8, constructive=True), Setting()) as asker:
        remote = boqc.Experiment(program, ENTRY, network=asker)
        report("a first request, with its six handshakes: ms", 1000 * timeit(remote.sample, number=1))
        for shots in (10_000, 100_000, 1_000_000):
            here = best_seconds(lambda shots=shots: boqc.run(program, ENTRY, shots=shots), 7)
            there = best_seconds(lambda shots=shots: remote.sample(shots), 7)
            report(f"{shots:,} shots over loopback, a second", shots / there)
            report("  loopback / one process", here / there, at_least=0.2)


if __name__ == "__main__":
    main()
