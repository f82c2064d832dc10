"""How many rounds a verified run needs, and how many failed tests it may forgive."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta, Struct
from msgspec.structs import astuple
from numpy.typing import NDArray

from boqc.util.errors import InputError

MAX_ROUNDS = 1_000_000
OWN_FAILURE = 1e-3  # how often an undisturbed round of a program with a certain answer may be wrong
_HONEST_REJECTION = 0.002  # allowed once for failed tests, and once for a lost majority
_FEWEST_ROUNDS = 8
_USELESS_BOUND = 0.99
# Shares of the rounds that compute.
_COARSE = (0.2, 0.35, 0.5, 0.65)
_FINE = tuple(np.arange(0.15, 0.75, 0.05))
Probabilities = NDArray[np.float64]
_Rounds = Annotated[int, Meta(ge=0, le=MAX_ROUNDS)]


class RoundCounts(NamedTuple):
    computations: _Rounds
    tests: _Rounds
    tolerated: _Rounds  # failed tests
    error_bound: float

    @property
    def total(self) -> int:
        return self.computations + self.tests


@cache
def _log_factorials(bits: int) -> Probabilities:
    return np.array([math.lgamma(k + 1) for k in range(1 << bits)])


def binomial(n: NDArray[np.int64] | int, k: NDArray[np.int64] | int, probability: float) -> Probabilities:
    """For k up to n."""
    probability = min(max(probability, 1e-300), 1 - 1e-16)
    table = _log_factorials(max(10, int(np.max(n)).bit_length()))
    return np.asarray(
        np.exp(table[n] - table[k] - table[n - k] + k * math.log(probability) + (n - k) * math.log1p(-probability))
    )


def _quantile(trials: int, probability: float, fraction: float) -> int:
    return int(np.searchsorted(np.cumsum(binomial(trials, np.arange(trials + 1), probability)), fraction))


def at_most(most: int, trials: int, probability: float) -> Probabilities:
    """For each number of trials up to `trials`, the chance of at most so many hits."""
    probabilities = np.ones(trials + 1)
    if most < trials:  # summed from the small end, so that tiny chances keep their digits
        tipping = probability * binomial(np.arange(most, trials), most, probability)
        probabilities[most:] = np.cumsum(
            np.append(tipping, binomial(trials, np.arange(most + 1), probability).sum())[::-1]
        )[::-1]
    return probabilities


def best_attack(harmful: Probabilities, unnoticed: Probabilities) -> float:
    """Bob's best chance, over the number of rounds that he attacks without knowing which are tests.

    `harmful[h]` is his chance to do harm with h computation rounds, and `unnoticed[j]` to pass with j tests. The rounds
    fall among the two hypergeometrically. That is a convolution of binomials, taken in pieces that do not underflow.
    """
    sizes = (len(harmful) - 1, len(unnoticed) - 1)
    best = 0.0
    first = 0
    while first <= (total := sum(sizes)):
        last = min(total, first + 40 + int(4 * math.sqrt(first * (1 - first / total))))
        fraction = (first + last + 1) / (2 * total + 2)
        pieces = []
        for size in sizes:  # what lies outside these spans has a chance below 1e-40
            reach = 150 + 16 * math.sqrt(size * fraction * (1 - fraction))
            pieces.append(np.arange(max(0, int(size * fraction - reach)), min(size, int(size * fraction + reach)) + 1))
        hit, probed = pieces
        if harmful[hit[-1]] * unnoticed[probed[0]] > max(best, 1e-40):
            wins = np.convolve(
                binomial(sizes[0], hit, fraction) * harmful[hit],
                binomial(sizes[1], probed, fraction) * unnoticed[probed],
            )
            attacked = np.arange(first, last + 1)
            best = max(best, float((wins[attacked - hit[0] - probed[0]] / binomial(total, attacked, fraction)).max()))
        first = last + 1
    return min(1.0, max(best, 1e-40))


class Promise(Struct, frozen=True):
    """What is known in public of an undisturbed round. Without `rival`, the right answer is told by its majority."""

    success: Annotated[float, Meta(gt=0, le=1)] = 1 - OWN_FAILURE
    rival: Annotated[float, Meta(gt=0, lt=1)] | None = None  # the most that any one wrong answer's chance can be


@dataclass(frozen=True)
class Demands:
    """What the rounds must achieve. All `runs` together meet the bound, and accept an honest Bob 99.6% of the time."""

    detection: float  # the least chance that a test sees an attack
    error_bound: float
    noise: float  # the share of tests that an honest Bob fails
    runs: Annotated[int, Meta(ge=1)] = 1
    promise: Promise = Promise()  # noqa: RUF009
    success: float | None = None  # of his computations, if it is known apart from `noise`
    tolerance: float | None = None  # of estimates, in place of an answer

    @property
    def honest_success(self) -> float:
        return self.promise.success * (1 - self.noise) if self.success is None else self.success

    def quorum(self, computations: int) -> int:
        """An answer needs more votes than this."""
        if self.promise.rival is None:
            return computations // 2
        return _quantile(computations, self.honest_success, _HONEST_REJECTION / self.runs) - 1

    def counts(self, computations: int, tests: int) -> RoundCounts | None:
        """None if they cannot serve an honest Bob."""
        allowed = _HONEST_REJECTION / self.runs
        sampling = 0.0
        success, rival = astuple(self.promise)
        if self.tolerance is None:
            if not 0 <= (quorum := self.quorum(computations)) < _quantile(computations, self.honest_success, allowed):
                return None
            # The wrong answers fall into so many groups, of which none is likelier than one rival.
            groups, against = (1 + int(2 * (1 - success) / rival), 1 - rival) if rival else (1, success)
            harmful = np.minimum(1, groups * at_most(computations - quorum - 1, computations, against)[::-1])
        else:  # every frequency is within `error` of its chance, by McDiarmid's inequality
            sampling = self.error_bound / 2
            error = (1 + math.sqrt(math.log(1 / sampling) / 2)) / math.sqrt(computations)
            if error > self.tolerance:
                return None
            harmful = 1.0 * (np.arange(computations + 1) > (self.tolerance - error) * computations)
        tolerated = _quantile(tests, self.noise, 1 - allowed)
        bound = best_attack(harmful, at_most(tolerated, tests, self.detection))
        return RoundCounts(computations, tests, tolerated, bound + sampling)

    def acceptance(self, counts: RoundCounts, failing: float, success: float) -> float:
        """An honest Bob's chance, if he fails tests and gets computations right so often."""
        lost = 0 if self.tolerance else at_most(self.quorum(counts.computations), counts.computations, success)[-1]
        return float(at_most(counts.tolerated, counts.tests, failing)[-1] * (1 - lost))

    def splits(self, total: int, fractions: tuple[float, ...]) -> Iterator[RoundCounts]:
        odd = dict.fromkeys(int(total * fraction) | 1 for fraction in fractions)  # so that no vote is tied
        return filter(None, (self.counts(computations, total - computations) for computations in odd))

    @property
    def noise_limit(self) -> float:
        """Below it, enough rounds meet any bound."""
        wrong, needed = (
            (self.promise.rival, self.honest_success) if self.promise.rival else (1 - self.promise.success, 0.5)
        )
        return self.detection * (self.tolerance or max(0.0, needed - wrong) / (1 - wrong))


@lru_cache(maxsize=64)
def choose_rounds(demands: Demands) -> RoundCounts:
    def enough(total: int, fractions: tuple[float, ...]) -> RoundCounts | None:
        return next(
            (c for c in demands.splits(total, fractions) if c.error_bound <= demands.error_bound / demands.runs), None
        )

    low = _FEWEST_ROUNDS - 1
    high = _FEWEST_ROUNDS
    best = None
    is_quiet = demands.noise < demands.noise_limit
    if is_quiet and not (demands.tolerance or demands.promise.rival) and (demands.success or 1) <= 1 / 2:
        raise InputError(f"only {demands.success:.3g} of the computations would be right, and that is no majority")
    while is_quiet and low < MAX_ROUNDS and not (best := enough(high, _COARSE)):
        low = high
        high = min(MAX_ROUNDS, 2 * high)
    if not best:
        raise InputError(_why_no_rounds_suffice(demands))
    while best.total > 1.01 * low + 1:
        found = enough(middle := (low + best.total) // 2, _FINE if best.total < 10_000 else _COARSE)
        low = low if found else middle
        best = found or best
    return best


def _why_no_rounds_suffice(demands: Demands) -> str:
    """Blame the noise only if the rounds would suffice without it."""
    goal = f"to {demands.error_bound:g}" + (f" with a tolerance of {demands.tolerance:g}" if demands.tolerance else "")
    noiseless = replace(demands, noise=0.0, success=None)
    fits_without_noise = any(
        counts.error_bound <= demands.error_bound / demands.runs for counts in noiseless.splits(MAX_ROUNDS, _COARSE)
    )
    if demands.noise and (fits_without_noise or demands.noise >= demands.noise_limit):
        return (
            f"{MAX_ROUNDS:,} rounds cannot verify {goal} when a share of {demands.noise:.3g} is "
            f"faulty; with these tests that share must be well below {demands.noise_limit:.3g}"
        )
    remedy = "a larger tolerance or error bound" if demands.tolerance else "a larger error bound"
    return f"verifying {goal} takes more than the limit of {MAX_ROUNDS:,} rounds, even without noise; ask for {remedy}"


def split_rounds(demands: Demands, total: int) -> RoundCounts:
    """The least error bound that so many rounds give."""
    if not _FEWEST_ROUNDS <= total <= MAX_ROUNDS:
        raise InputError(f"a verified job has from {_FEWEST_ROUNDS} to {MAX_ROUNDS:,} rounds, not {total:,}")
    best = min(demands.splits(total, _FINE), key=lambda counts: counts.error_bound, default=None)
    if best is None or best.error_bound >= _USELESS_BOUND:
        raise InputError(
            f"{total:,} rounds verify nothing when a share of {demands.noise:.3g} is faulty: take more rounds, "
            f"and keep that share well below {demands.noise_limit:.3g}"
        )
    return best
