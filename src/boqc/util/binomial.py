"""The binomial distribution, for up to millions of trials.

SciPy has all of this, but importing `scipy.stats` takes longer than most verified runs do.
"""

import math
from bisect import bisect_left, bisect_right
from functools import cache

import numpy as np
from numpy.typing import NDArray

Probabilities = NDArray[np.float64]
Integers = NDArray[np.int64] | int
_SMALLEST_TABLE_BITS = 10
_UNDERFLOWING_SIGMAS = 40
_UNDERFLOWING_HITS = 800


@cache
def _log_factorials(bits: int) -> NDArray[np.float64]:
    """log k! for each k below 2^bits. Past the smallest table, Stirling's series is exact to the last digit."""
    small = [math.lgamma(k + 1) for k in range(1 << _SMALLEST_TABLE_BITS)]
    k = np.arange(len(small), 1 << bits, dtype=np.float64)
    large = k * (np.log(k) - 1) + np.log(2 * np.pi * k) / 2 + 1 / (12 * k) - 1 / (360 * k**3)
    return np.concatenate([small, large])


def exactly(hits: Integers, trials: Integers, probability: float) -> Probabilities:
    """The probability of exactly so many hits, if each trial hits with `probability`. No `hits` may exceed `trials`.

    >>> exactly(np.arange(3), 2, 0.5).round(6).tolist()
    [0.25, 0.5, 0.25]
    """
    probability = min(max(probability, 1e-300), 1 - 1e-16)  # so that both logarithms are finite
    log_factorial = _log_factorials(
        max(_SMALLEST_TABLE_BITS, int(trials.max(initial=0) if isinstance(trials, np.ndarray) else trials).bit_length())
    )
    misses = trials - hits
    log_ways = log_factorial[trials] - log_factorial[hits] - log_factorial[misses]
    return np.asarray(np.exp(log_ways + hits * math.log(probability) + misses * math.log1p(-probability)))


def distribution(trials: int, probability: float) -> Probabilities:
    """The probability of each number of hits, from 0 to `trials`."""
    return exactly(np.arange(trials + 1), trials, probability)


def _possible_hits(trials: int, probability: float) -> tuple[int, int]:
    """Outside these, the probability is too small for a float. With many trials, that spares most of the work."""
    mean = trials * probability
    reach = _UNDERFLOWING_HITS + _UNDERFLOWING_SIGMAS * math.sqrt(mean * (1 - probability))
    return max(0, int(mean - reach)), min(trials, int(mean + reach))


def at_most(hits: int, trials: int, probability: float) -> float:
    """The probability of at most so many hits."""
    if hits >= trials:
        return 1.0
    fewest, most = _possible_hits(trials, probability)
    return float(exactly(np.arange(fewest, min(hits, most) + 1), trials, probability).sum())


def at_most_by_trials(hits: int, most_trials: int, probability: float) -> Probabilities:
    """`at_most` for each number of trials, from 0 to `most_trials`."""
    result = np.ones(most_trials + 1)
    if hits >= most_trials:
        return result
    # The result is 1 while so many hits are the most that is possible, and 0 once they are fewer than the least.
    all_trials = range(most_trials + 1)
    first = bisect_left(all_trials, hits, lo=hits, hi=most_trials, key=lambda n: _possible_hits(n, probability)[1])
    last = bisect_right(all_trials, hits, lo=first, hi=most_trials, key=lambda n: _possible_hits(n, probability)[0])
    # One more trial lowers the result by the probability that it brings the one hit too many.
    steps = probability * exactly(hits, np.arange(first, last), probability)
    terms = np.append(steps, at_most(hits, last, probability))
    result[first : last + 1] = np.cumsum(terms[::-1])[::-1]  # from the small end, so that tiny ones keep their digits
    result[last + 1 :] = 0
    return result


def quantile(fraction: float, trials: int, probability: float) -> int:
    """The least number of hits that is not exceeded with at least the probability `fraction`."""
    fewest, most = _possible_hits(trials, probability)
    return fewest + int(np.searchsorted(np.cumsum(exactly(np.arange(fewest, most + 1), trials, probability)), fraction))
