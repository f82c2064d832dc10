"""The share of one core's peak arithmetic rate that each kernel on state vectors reaches.

The peak is measured, as a loop of independent multiply-adds in the registers that the kernels are compiled for. A
multiply-add counts as two operations. A kernel is credited only with the operations that its formula needs, and some of
those are lone products or sums, so none can reach the whole peak.
"""

import os
import time
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import numpy as np
from common import best_seconds, report

from boqc.simulator.register import KERNELS, StateVectors, padded
from boqc.util.native.jit import kernel
from boqc.util.native.lanes import REGISTERS, load_register, local_floats, store_register
from boqc.util.native.processor import chosen_processor

WIDTH = REGISTERS.width
SUMS = REGISTERS.number * 3 // 4  # enough to hide a multiply-add's latency
FLOATS = SUMS * WIDTH
REPEATS = 7
LAYERS = 10

# Operations for each pair of amplitudes.
PHASE = 6
J = PHASE + 4
TWO_JS_FUSED = PHASE + 10
WEIGH = PHASE + 12
PROJECT = PHASE + 4
GROW = 2 * PHASE


@kernel
def multiply_add(values: np.ndarray, rounds: int) -> None:
    sums = local_floats(FLOATS)
    factor = load_register(values, FLOATS)
    for k in range(SUMS):
        store_register(sums, WIDTH * k, load_register(values, WIDTH * k))
    for _ in range(rounds):
        for k in range(SUMS):
            store_register(sums, WIDTH * k, load_register(sums, WIDTH * k) * factor + factor)
    for k in range(SUMS):
        store_register(values, WIDTH * k, load_register(sums, WIDTH * k))


def peak_rate() -> float:
    rounds = 1 << 21
    values = np.full(FLOATS + WIDTH, 0.5, np.float32)
    return 2 * FLOATS * rounds / best_seconds(partial(multiply_add, values, rounds), 50)


def seconds_in(name: str, work: Callable[[], object]) -> float:
    """The least time that some work spends in one kernel."""
    plain = getattr(KERNELS, name)
    totals = []

    def timed(*arguments: object) -> int:
        started = time.perf_counter()
        result = plain(*arguments)
        totals[-1] += time.perf_counter() - started
        return result

    with patch.object(KERNELS, name, timed):
        for _ in range(REPEATS):
            totals.append(0.0)
            work()
    return min(totals)


def random_layers(wires: int, js_in_a_row: int) -> np.ndarray:
    """A word: in each layer, every wire gets a CZ with a random partner and then so many Js."""
    rng = np.random.default_rng(wires)
    word = []
    for _ in range(LAYERS):
        for first, second in rng.permutation(wires).reshape(-1, 2).tolist():
            word += [first, 1, second] + [first, 0] * (js_in_a_row - 1)
            word += [second, 1, first] + [second, 0] * (js_in_a_row - 1)
    return np.array(word)


def grown(wires: int, shots: int) -> StateVectors:
    vectors = StateVectors(shots)
    vectors.add(dict.fromkeys(range(wires)))
    vectors._join(wires)  # or the first gates would act on a smaller state
    return vectors


def rates(wires: int, shots: int) -> dict[str, float]:
    """Operations a second, by kernel."""
    pairs = shots << (wires - 1)
    gates = LAYERS * wires
    turns = np.random.default_rng(0).random((2 * gates, padded(shots)), np.float32)
    vectors = grown(wires, shots)

    def measure() -> None:
        grown(wires, shots).measure(wires - 2, [0], turns[0], np.zeros(padded(shots), np.uint32))

    singly = partial(vectors.apply, random_layers(wires, 1), turns[:gates])
    in_pairs = partial(vectors.apply, random_layers(wires, 2), turns)
    found = {
        "advance, single Js": J * gates * pairs / seconds_in("advance", singly),
        "advance, fused Js": TWO_JS_FUSED * gates * pairs / seconds_in("advance", in_pairs),
    }
    for name, operations in (("weigh", WEIGH), ("project", PROJECT), ("grow", GROW)):
        found[name] = operations * pairs / seconds_in(name, measure)
    return found


def main() -> None:
    os.environ["NUMBA_NUM_THREADS"] = "1"
    print(f"{chosen_processor().name}, {REGISTERS}")
    peak = peak_rate()
    report("peak, GFLOP a second", peak / 1e9)
    for wires, shots in ((10, 256), (16, 1), (24, 1)):
        print(f"{wires} qubits, {shots} {'shot' if shots == 1 else 'shots'}: share of the peak")
        for name, rate in rates(wires, shots).items():
            report(f"  {name}", rate / peak)


if __name__ == "__main__":
    main()
