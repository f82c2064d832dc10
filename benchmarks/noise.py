"""Noisy blind shots a second, against Clifft running the same pattern unblinded, on all cores.

Both have the same channels: a depolarising error on each arriving qubit, and one on the two qubits of each CZ.
"""

import math
from dataclasses import replace

import clifft
from common import best_seconds, report
from shots import clifft_rate, clifft_success, dynamic_circuit

import boqc

ENTRY = 3
SHOTS_COMPARED = 50_000
ROWS = [
    ("five entries, 0.03 and 0.02", 5, 0.03, 0.02, 4_000_000),
    ("five entries, 0.001", 5, 0.001, 0.001, 8_000_000),
    ("64 entries, 0.001", 64, 0.001, 0.001, 200_000),
]


def compare(name: str, entries: int, on_arrival: float, on_cz: float, shots: int) -> None:
    program = boqc.compile_search(entries, only=[ENTRY])
    ideal = boqc.load_hardware("ideal")
    hardware = replace(ideal, kind="measuring-client", swap=0, singlet_fidelity=1 - on_arrival, cz_fidelity=1 - on_cz)
    compiled = clifft.compile(dynamic_circuit(program, ENTRY, on_arrival, on_cz))

    ours = shots / best_seconds(lambda: boqc.run(program, ENTRY, shots=shots, hardware=hardware))
    report(f"{name}: boqc, blind shots a second", ours)
    report("  Clifft", theirs := clifft_rate(compiled, shots))
    report("  boqc / Clifft", ours / theirs, at_least=1.5)

    counts = boqc.run(program, ENTRY, shots=shots, hardware=hardware).counts
    success = sum(count for index, count in counts.items() if program.entry_at(index) == ENTRY) / shots
    gap = abs(success - clifft_success(compiled, program, ENTRY, SHOTS_COMPARED))
    standard_error = math.sqrt(success * (1 - success) * (1 / shots + 1 / SHOTS_COMPARED))
    report("  success", success)
    report("  its gap to Clifft's, in standard errors", gap / standard_error, at_most=4)


if __name__ == "__main__":
    for row in ROWS:
        compare(*row)
