"""Noisy blind shots a second, against Clifft running the same pattern under the same channels, on all cores.

The noise is a depolarising error on each arriving qubit, and one on the two qubits of each CZ. Clifft runs the pattern
unblinded. The masks change what an X error does, so for the same success it is given the pattern as Bob sees it: see
`shots.dynamic_circuit`.
"""

from dataclasses import replace

import numpy as np
from common import best_seconds, report
from shots import clifft_rate, clifft_success

import boqc

ROWS = [
    ("five entries, 0.03 and 0.02", 5, 0.03, 0.02, 4_000_000),
    ("five entries, 0.001", 5, 0.001, 0.001, 8_000_000),
    ("64 entries, 0.001", 64, 0.001, 0.001, 400_000),
]
