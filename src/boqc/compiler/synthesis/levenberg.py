"""The Levenberg–Marquardt method, on 16 random starts at once.

Each start has one lane of the processor's vectors, so an array of `Vectors` has a row for each number and a column for
each lane. A start that stalls gives its lane to a new one. In each round `derivatives` fills a table with the residuals
r and the Jacobian J, the table times its transpose gives JᵀJ and Jᵀr, and a damped Newton step follows.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.synthesis.derivatives import Vectors, differentiate
from boqc.compiler.synthesis.pullback import differentiate_pulled_back
from boqc.util.native.aligned import LANES
from boqc.util.native.jit import helper, kernel
from boqc.util.native.lanes import Vector, load, splat, store

Four = tuple[Vector, Vector, Vector, Vector]
_FIRST_DAMPING = 0.3
_MOST_DAMPING = 30


@helper
def _zeros(count: int, like: Vectors) -> Vectors:
    """Make `count` vectors of zeros with the precision of `like`, aligned to a cache line of 64 bytes."""
    raw = np.zeros((count + 1) * LANES, like.dtype)
    skip = (64 - np.int64(raw.ctypes.data) % 64) // raw.itemsize
    return raw[skip : skip + count * LANES].reshape(count, LANES)


@helper
def _random(stream: NDArray[np.uint64]) -> float:
    """Draw a number that is uniform in [−1, 1). Starts are no secret, so a congruential generator will do."""
    stream[0] = stream[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(stream[0] >> np.uint64(11)) * 2.0**-52 - 1


@helper
def _four(table: Vectors, at: int, stride: int) -> Four:
    """Load four vectors that lie `stride` apart."""
    return load(table, at), load(table, at + stride), load(table, at + 2 * stride), load(table, at + 3 * stride)


@helper
def _add_product(sums: Four, factor: Vector, others: Four) -> Four:
    a, b, c, d = others
    return sums[0] + factor * a, sums[1] + factor * b, sums[2] + factor * c, sums[3] + factor * d


@helper
def _blend(gram: Vectors, at: int, sums: Four, taken: Vector) -> None:
    """Store four sums in the lanes where `taken` is 1, and keep the old values where it is 0."""
    old = _four(gram, at, 1)
    kept = 1 - taken
    store(gram, at, taken * sums[0] + kept * old[0])
    store(gram, at + 1, taken * sums[1] + kept * old[1])
    store(gram, at + 2, taken * sums[2] + kept * old[2])
    store(gram, at + 3, taken * sums[3] + kept * old[3])


@helper
def _update_gram(table: Vectors, rows: int, side: int, gram: Vectors, taken: Vector) -> None:
    """Multiply the table by its transpose, for the lanes that moved, in 4 × 4 blocks that stay in registers."""
    zero = splat(table, 0)
    for i in range(0, side, 4):
        for j in range(0, i + 1, 4):
            a = b = c = d = (zero, zero, zero, zero)
            for row in range(rows):
                left = _four(table, i * rows + row, rows)
                right = _four(table, j * rows + row, rows)
                a = _add_product(a, left[0], right)
                b = _add_product(b, left[1], right)
                c = _add_product(c, left[2], right)
                d = _add_product(d, left[3], right)
            _blend(gram, i * side + j, a, taken)
            _blend(gram, (i + 1) * side + j, b, taken)
            _blend(gram, (i + 2) * side + j, c, taken)
            _blend(gram, (i + 3) * side + j, d, taken)


@helper
def _solve(gram: Vectors, side: int, count: int, damping: Vector, factor: Vectors, step: Vectors) -> None:
    """step = (JᵀJ + damping)⁻¹ Jᵀr, by LDLᵀ. L lies below the diagonal of `factor`, and 1/D on it."""
    scaled = count * count
    for i in range(count):
        pivot = load(gram, (i + 1) * (side + 1)) + damping
        right = load(gram, (i + 1) * side)
        for j in range(i):
            even = load(gram, (i + 1) * side + j + 1)
            odd = splat(gram, 0)
            for k in range(0, j - 1, 2):
                even -= load(factor, scaled + k) * load(factor, j * count + k)
                odd -= load(factor, scaled + k + 1) * load(factor, j * count + k + 1)
            if j & 1:
                even -= load(factor, scaled + j - 1) * load(factor, j * count + j - 1)
            entry = (even + odd) * load(factor, j * count + j)
            store(factor, scaled + j, even + odd)
            store(factor, i * count + j, entry)
            pivot -= entry * (even + odd)
            right -= entry * load(step, j)
        store(factor, i * count + i, 1 / pivot)
        store(step, i, right)
    for i in range(count - 1, -1, -1):
        value = load(step, i) * load(factor, i * count + i)
        for j in range(i + 1, count):
            value -= load(factor, j * count + i) * load(step, j)
        store(step, i, value)


@helper
def _advance(phases: Vectors, step: Vectors, trial: Vectors) -> None:
    """Angles are kept as unit complex numbers and turned by a Cayley transform, which needs no trigonometry."""
    for k in range(len(step)):
        half = load(step, k) * 0.5
        scale = 2 / (1 + half * half)
        cos = scale - 1
        sin = scale * half
        re = load(phases, 2 * k)
        im = load(phases, 2 * k + 1)
        re, im = re * cos - im * sin, re * sin + im * cos
        norm = 1.5 - 0.5 * (re * re + im * im)
        store(trial, 2 * k, re * norm)
        store(trial, 2 * k + 1, im * norm)


@helper
def _start(trial: Vectors, lane: int, guess: Any, frozen: Any, spread: float, stream: NDArray[np.uint64]) -> None:
    """Put a new start into one lane: within `spread` of the guess, and at random where there is no guess."""
    for k in range(len(guess)):
        if np.isnan(guess[k]):
            angle = np.pi * _random(stream)
        else:
            angle = guess[k] if frozen[k] else guess[k] + spread * _random(stream)
        trial[2 * k, lane], trial[2 * k + 1, lane] = np.cos(angle), -np.sin(angle)


@kernel
def minimise(
    problem: Any,
    angles: NDArray[np.float64],
    frozen: NDArray[np.bool_],
    starts: int,
    seed: int,
    goal: float,
    stall: float,
    bar: float,
    like: Vectors,
) -> float:
    """The least sum of squares found, at the precision of `like`. Its angles replace the guess in `angles`.

    The first start is the guess, and later ones stray further from it; NaN means no guess. A start is given up
    after two steps that gain less than the fraction `stall`, or whose pace would not soon get below a finite `bar`.
    """
    count = len(angles)
    _, _, _, inputs, _, rows, basis = problem
    size = inputs.shape[1]
    side = (count + 4) // 4 * 4  # of the Gram matrix: the residuals and each angle, padded to blocks of four
    least_damping = 3e-5 if like.itemsize == 4 else 1e-12
    state = _zeros(2 * size * max(count + 1, size), like)
    table = _zeros(side * rows, like)
    gram = _zeros(side * side, like)
    factor = _zeros(count * (count + 1), like)
    step = _zeros(count, like)
    phases = _zeros(2 * count, like)
    trial = _zeros(2 * count, like)
    lanes = _zeros(3, like)
    trial_cost = lanes[0]
    taken = lanes[1]  # 1 where the trial step lowered the cost, and otherwise 0
    damping = lanes[2]
    cost = np.full(LANES, np.inf)
    stalls = np.zeros(LANES, np.int64)
    ages = np.zeros(LANES, np.int64)  # the rounds that each start has had; 0 marks a free lane
    guess = angles.copy()
    stream = np.full(1, seed, np.uint64)
    begun = 0
    running = 0
    best = np.inf
    immobile = frozen.all()
    damping[:] = _FIRST_DAMPING
    while True:
        for lane in range(LANES):
            if ages[lane] == 0 and begun < starts:
                _start(trial, lane, guess, frozen, min(np.pi, 0.35 * begun), stream)
                cost[lane] = np.inf
                damping[lane] = _FIRST_DAMPING
                stalls[lane] = 0
                ages[lane] = 1
                begun = begun + 1
                running = running + 1
        if running == 0:
            return best
        if len(basis):
            store(lanes, 0, differentiate_pulled_back(problem, frozen, trial, state, table))
        else:
            store(lanes, 0, differentiate(problem, frozen, trial, state, table))
        for lane in range(LANES):
            taken[lane] = ages[lane] > 0 and trial_cost[lane] < cost[lane]
            if ages[lane] == 0:
                continue
            if taken[lane]:
                slow = trial_cost[lane] > cost[lane] * (1 - stall) and damping[lane] < 8 * trial_cost[lane]
                if bar < np.inf and ages[lane] > 3:
                    slow |= trial_cost[lane] * (trial_cost[lane] / cost[lane]) ** 8 > min(bar, best)
                stalls[lane] = stalls[lane] + 1 if slow else 0
                cost[lane] = trial_cost[lane]
                damping[lane] = max(least_damping, min(damping[lane] * 0.3, 4 * cost[lane]))
                for k in range(2 * count):
                    phases[k, lane] = trial[k, lane]
            else:
                damping[lane] *= 6
            ages[lane] += 1
            is_hopeless = stalls[lane] >= 2 or damping[lane] > _MOST_DAMPING or ages[lane] > 40 + 1 / stall
            if cost[lane] <= goal or immobile or is_hopeless:
                ages[lane] = 0
                running = running - 1
                if cost[lane] < best:
                    best = cost[lane]
                    for k in range(count):
                        angles[k] = np.arctan2(-phases[2 * k + 1, lane], phases[2 * k, lane])
        if best <= goal:
            return best
        _update_gram(table, rows, side, gram, load(lanes, 1))
        _solve(gram, side, count, load(lanes, 2), factor, step)
        _advance(phases, step, trial)
