"""The error bound: the probability with which Bob's best attack gets a wrong result accepted.

Bob cannot tell a test from a computation. So all that he can choose is how many rounds to attack, and those fall among
the two kinds at random. He wins if enough of them are computations to do harm, and yet few enough tests fail.
"""

import math

import numpy as np
from numpy.typing import NDArray

from boqc.util import binomial
from boqc.util.binomial import Probabilities

_NEGLIGIBLE = 1e-40
_ROUNDING = 1e-6


def best_attack(harmful: Probabilities, unnoticed: Probabilities) -> float:
    """His probability of winning, for the best number of attacked rounds.

    `harmful[h]` is the probability that attacking h computation rounds makes the result wrong, and `unnoticed[j]` the
    probability that attacking j tests gets him no rejection. Each is as long as there are such rounds, plus one.
    """
    total = len(harmful) - 1 + len(unnoticed) - 1
    best = _NEGLIGIBLE
    first = 0
    while first <= total:
        # A window a few standard deviations wide, within which no term of `_best_among` underflows.
        last = min(total, first + 40 + int(4 * math.sqrt(first * (1 - first / total))))
        best = _best_among(np.arange(first, last + 1), harmful, unnoticed, best)
        first = last + 1
    return best if best < 1 - _ROUNDING else 1.0


def _best_among(attacked: NDArray[np.int64], harmful: Probabilities, unnoticed: Probabilities, to_beat: float) -> float:
    """The best of `to_beat` and of the attacks on these numbers of rounds.

    Attacking m rounds wins with probability Σ_h P(h of the m are computations) · harmful[h] · unnoticed[m − h], where P
    is hypergeometric. Imagine that he attacked each round with some probability q instead. Then P is the product of two
    binomials, divided by the binomial for m in all, whatever q is. So one convolution gives the sum for every m.
    """
    computations = len(harmful) - 1
    tests = len(unnoticed) - 1
    q = (int(attacked[0]) + int(attacked[-1]) + 1) / (2 * (computations + tests) + 2)
    in_computations = _plausible_hits(computations, q)
    in_tests = _plausible_hits(tests, q)
    if harmful[in_computations[-1]] * unnoticed[in_tests[0]] <= to_beat:  # even his luckiest split would not do
        return to_beat
    wins = np.convolve(
        binomial.exactly(in_computations, computations, q) * harmful[in_computations],
        binomial.exactly(in_tests, tests, q) * unnoticed[in_tests],
    )
    fewest = in_computations[0] + in_tests[0]
    given_their_number = wins[attacked - fewest] / binomial.exactly(attacked, computations + tests, q)
    return max(to_beat, float(given_their_number.max()))


def _plausible_hits(trials: int, probability: float) -> NDArray[np.int64]:
    """The numbers of hits outside which less than 10⁻⁴⁰ of the probability lies."""
    mean = trials * probability
    reach = 150 + 16 * math.sqrt(mean * (1 - probability))
    return np.arange(max(0, int(mean - reach)), min(trials, int(mean + reach)) + 1)
