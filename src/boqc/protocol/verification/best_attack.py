"""The error bound: the probability with which Bob's best attack gets a wrong result accepted.

Bob cannot tell a test from a computation. So all that he can choose is how many rounds to attack, and those fall among
the two kinds at random. He wins if enough of them are computations to do harm, and yet few enough tests fail.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from boqc.util import binomial
from boqc.util.binomial import Probabilities

_NEGLIGIBLE = 1e-40
_ROUNDING = 1e-6
_SUBNORMAL_IN_A_PRODUCT = 1e-150  # such numbers count for nothing, and slow the processor down
_LONGEST_PRODUCT = 2048  # BLAS hands a longer one to its threads, which on a busy machine is many times slower
_SIGMAS = np.arange(16.0)  # beyond the last, his luck is negligible


def best_attack(harmful: Probabilities, unnoticed: Probabilities, enough: float = 1.0) -> float:
    """His probability of winning, for the best number of attacked rounds.

    `harmful[h]` is the probability that attacking h computation rounds makes the result wrong, and `unnoticed[j]` the
    probability that attacking j tests gets him no rejection. Each is as long as there are such rounds, plus one.
    The search stops at the first attack that wins more often than `enough`.
    """
    firsts, lasts = _windows(len(harmful) - 1 + len(unnoticed) - 1)
    ceilings = _ceilings(firsts, lasts, harmful, unnoticed)
    best = _NEGLIGIBLE
    for window in np.argsort(-ceilings, kind="stable").tolist():
        if ceilings[window] <= best or best > enough:
            break
        best = max(best, _best_among(np.arange(firsts[window], lasts[window] + 1), harmful, unnoticed))
    return best if best < 1 - _ROUNDING else 1.0


@lru_cache(maxsize=16)
def _windows(total: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first and last numbers of attacked rounds in each of some windows that cover them all.

    A window is a few standard deviations wide, so that no term of `_best_among` underflows within it.
    """
    firsts = [0]
    while (first := firsts[-1]) <= total:
        firsts.append(first + 41 + int(4 * math.sqrt(first * (1 - first / total))))
    bounds = np.array(firsts).clip(max=total + 1)
    return bounds[:-1], bounds[1:] - 1


def _ceilings(
    firsts: NDArray[np.int64], lasts: NDArray[np.int64], harmful: Probabilities, unnoticed: Probabilities
) -> Probabilities:
    """For each window, a probability that no attack in it exceeds.

    His luck is by how many rounds more than the mean fall among the computations. More luck only helps him. By
    Hoeffding's inequality, it passes k·σ with probability at most exp(−k²/2), where σ² is a quarter of the attacked
    rounds.
    """
    computations = len(harmful) - 1
    tests = len(unnoticed) - 1
    computing = computations / (computations + tests)
    luck = np.outer(np.sqrt(lasts) / 2, _SIGMAS[1:])
    most_hits = np.floor(computing * lasts[:, None] + luck + 1e-6).astype(np.int64).clip(max=computations)
    fewest_tests = np.ceil((1 - computing) * firsts[:, None] - luck - 1e-6).astype(np.int64).clip(0, tests)
    return np.asarray((harmful[most_hits] * unnoticed[fewest_tests]) @ np.exp(-(_SIGMAS[:-1] ** 2) / 2))


def _best_among(attacked: NDArray[np.int64], harmful: Probabilities, unnoticed: Probabilities) -> float:
    """The best of the attacks on these numbers of rounds.

    Attacking m rounds wins with probability Σ_h P(h of the m are computations) · harmful[h] · unnoticed[m − h], where P
    is hypergeometric. Imagine that he attacked each round with some probability q instead. Then P is the product of two
    binomials, divided by the binomial for m in all, whatever q is. So one convolution gives the sum for every m.
    """
    computations = len(harmful) - 1
    tests = len(unnoticed) - 1
    q = (int(attacked[0]) + int(attacked[-1]) + 1) / (2 * (computations + tests) + 2)
    hits = _plausible_hits(computations, q)
    in_computations = binomial.exactly(hits, computations, q) * harmful[hits]

    # Only the numbers of tests that make up one of these sums are needed. Those that cannot be stay 0.
    rests = np.arange(attacked[0] - hits[-1], attacked[-1] - hits[0] + 1)
    can_be = (rests >= 0) & (rests <= tests)
    in_tests = np.zeros(len(rests))
    in_tests[can_be] = binomial.exactly(rests[can_be], tests, q) * unnoticed[rests[can_be]]
    for terms in (in_computations, in_tests):
        terms[terms < _SUBNORMAL_IN_A_PRODUCT] = 0
    wins = np.zeros(len(attacked))
    for start in range(0, len(hits), _LONGEST_PRODUCT):
        piece = in_computations[start : start + _LONGEST_PRODUCT]
        stop = len(rests) - start
        if piece.any():
            wins += np.convolve(in_tests[stop - len(piece) - len(wins) + 1 : stop], piece, mode="valid")
    return float((wins / binomial.exactly(attacked, computations + tests, q)).max())


def _plausible_hits(trials: int, probability: float) -> NDArray[np.int64]:
    """The numbers of hits outside which less than 10⁻⁴⁰ of the probability lies."""
    mean = trials * probability
    reach = 150 + 16 * math.sqrt(mean * (1 - probability))
    return np.arange(max(0, int(mean - reach)), min(trials, int(mean + reach)) + 1)
