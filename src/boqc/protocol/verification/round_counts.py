"""How many rounds a verified run needs, and how many failed tests it may forgive.

Two things pull against each other. An honest Bob, whose machine is noisy, must nearly always be accepted; that fixes
how many tests may fail, and how many votes an answer needs. A cheating Bob must nearly never get a wrong result
accepted; `best_attack` says how often he can. Both improve with more rounds, so we search for the fewest that will do.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta, Struct

from boqc.protocol.verification.best_attack import best_attack
from boqc.util import binomial
from boqc.util.binomial import Probabilities
from boqc.util.errors import InputError

MAX_ROUNDS = 1_000_000
OWN_FAILURE = 1e-3
"""How often an undisturbed round may be wrong, in a program that is said to have a certain answer."""

_HONEST_REJECTION = 0.002  # allowed once for failed tests, and once for a lost majority
_FEWEST_ROUNDS = 8
_USELESS_BOUND = 0.99
# The fractions of the rounds that are tried as computation rounds. With many rounds each try is slow, so we try fewer.
_FEW_SPLITS = (0.2, 0.35, 0.5, 0.65)
_MANY_SPLITS = tuple(np.arange(0.15, 0.75, 0.05))
_MANY_ROUNDS = 10_000
_BAD_LUCK_TRIED = tuple(10 ** (-k / 2) for k in range(1, 61))
_Rounds = Annotated[int, Meta(ge=0, le=MAX_ROUNDS)]


class RoundCounts(NamedTuple):
    """The rounds of a verified run.

    Attributes:
        computations: How many rounds compute.
        tests: How many are tests.
        tolerated: How many tests may fail.
        error_bound: The most that the probability of accepting a wrong result then is.
    """

    computations: _Rounds
    tests: _Rounds
    tolerated: _Rounds
    error_bound: float

    @property
    def total(self) -> int:
        return self.computations + self.tests


class Promise(Struct, frozen=True):
    """What is known in public of a round that nobody disturbs.

    Attributes:
        success: The least probability that it gives the right answer.
        rival: The most that any one wrong answer's probability can be. It is given only where the right answer may
            have no majority, and must be told by its lead.
    """

    success: Annotated[float, Meta(gt=0, le=1)] = 1 - OWN_FAILURE
    rival: Annotated[float, Meta(gt=0, lt=1)] | None = None


@dataclass(frozen=True)
class Demands:
    """What the rounds must achieve.

    Attributes:
        detection: The least probability that a test sees an attack.
        error_bound: The most that the probability of accepting a wrong result may be, for all runs together.
        noise: The fraction of the tests that an honest Bob fails. He must be accepted 99.6% of the time.
        runs: How many results are verified at once.
        promise: How often a round without noise is right.
        success: How often an honest Bob's computation is right, if a forecast knows that better than `noise` tells.
        tolerance: How far off estimates may be, if those are verified in place of an answer.
    """

    detection: float
    error_bound: float
    noise: float
    runs: Annotated[int, Meta(ge=1)] = 1
    promise: Promise = Promise()  # noqa: RUF009
    success: float | None = None
    tolerance: float | None = None

    @property
    def honest_success(self) -> float:
        """How often an honest Bob's computation round is right."""
        return self.promise.success * (1 - self.noise) if self.success is None else self.success

    @property
    def noise_limit(self) -> float:
        """The noise below which enough rounds meet any bound.

        To do harm, Bob must spoil a certain fraction of the rounds. That makes `detection` times as many tests fail,
        and honest noise must stay below this for the two to be told apart.
        """
        if self.tolerance:
            return self.detection * self.tolerance
        if self.promise.rival:
            wrong_anyway = self.promise.rival
            wrong_to_win = self.honest_success
        else:
            wrong_anyway = 1 - self.promise.success
            wrong_to_win = 0.5
        return self.detection * (max(0.0, wrong_to_win - wrong_anyway) / (1 - wrong_anyway))

    def quorum(self, computations: int) -> int:
        """An answer needs more votes than this: half of them, or if it has rivals, nearly what an honest Bob gets."""
        if self.promise.rival is None:
            return computations // 2
        return max(0, self._fewest_honest_votes(computations) - 1)

    def _fewest_honest_votes(self, computations: int) -> int:
        return binomial.quantile(_HONEST_REJECTION / self.runs, computations, self.honest_success)

    def counts(self, computations: int, tests: int, most: float = 1.0) -> RoundCounts | None:
        """What so many rounds achieve for one run.

        It is None if they are too few to serve an honest Bob, or if their bound is above `most`.
        """
        bad_luck = self.error_bound / 2  # of estimates, this much is left to the sampling error
        if self.tolerance is None:
            are_enough = self.quorum(computations) < self._fewest_honest_votes(computations)
        else:
            are_enough = _sampling_error(computations, bad_luck) <= self.tolerance
        if not are_enough:
            return None
        tolerated = self._tolerated(tests)
        bound = self._bound(computations, tests, tolerated, bad_luck, most)
        return RoundCounts(computations, tests, tolerated, bound) if min(1.0, bound) <= most else None

    def stated_counts(self, computations: int, tests: int, tolerated: int | None) -> RoundCounts:
        """What so many rounds achieve for one run, however little that is."""
        if tolerated is None:
            tolerated = self._tolerated(tests)
        bounds = [1.0]
        if self.tolerance is None:
            bounds.append(self._bound(computations, tests, tolerated, bad_luck=0))
        else:
            for bad_luck in _BAD_LUCK_TRIED:  # less of it leaves more to Bob, so stop once he gains more than it saves
                if _sampling_error(computations, bad_luck) > self.tolerance or bounds[-1] > min(bounds):
                    break
                bounds.append(min(1.0, self._bound(computations, tests, tolerated, bad_luck)))
        return RoundCounts(computations, tests, tolerated, min(bounds))

    def _tolerated(self, tests: int) -> int:
        return binomial.quantile(1 - _HONEST_REJECTION / self.runs, tests, self.noise)

    def _bound(self, computations: int, tests: int, tolerated: int, bad_luck: float, most: float = 1.0) -> float:
        """It is exact up to `most`, and beyond that only says that it is beyond."""
        unnoticed = binomial.at_most_by_trials(tolerated, tests, self.detection)
        if self.tolerance is None:
            return best_attack(self._spoils_the_vote(computations), unnoticed, most)
        return best_attack(_spoils_the_estimates(computations, self.tolerance, bad_luck), unnoticed, most) + bad_luck

    def _spoils_the_vote(self, computations: int) -> Probabilities:
        """For each number of attacked computations, the probability that a wrong answer then gets its quorum.

        Every attacked round votes for it. So it wins unless enough of the undisturbed rounds vote otherwise.
        """
        quorum = self.quorum(computations)
        success = self.promise.success
        if rival := self.promise.rival:
            # The wrong answers can be put into so many groups that none is likelier than one rival.
            wrong_answers = 1 + int(2 * (1 - success) / rival)
            votes_otherwise = 1 - rival
        else:
            wrong_answers = 1
            votes_otherwise = success
        by_undisturbed_rounds = binomial.at_most_by_trials(computations - quorum - 1, computations, votes_otherwise)
        return np.asarray(np.minimum(1, wrong_answers * by_undisturbed_rounds[::-1]))

    def acceptance(self, counts: RoundCounts, failing: float, success: float) -> float:
        """The probability that an honest Bob is accepted, if he fails tests and gets computations right so often."""
        passes_tests = binomial.at_most(counts.tolerated, counts.tests, failing)
        if self.tolerance:
            return passes_tests
        too_few_votes = binomial.at_most(self.quorum(counts.computations), counts.computations, success)
        return passes_tests * (1 - too_few_votes)

    def splits(self, total: int, fractions: tuple[float, ...], most: float = 1.0) -> Iterator[RoundCounts]:
        """The usable ways to divide so many rounds, with about these fractions of them computing."""
        odd_numbers = dict.fromkeys(int(total * fraction) | 1 for fraction in fractions)  # so that no vote is tied
        for computations in odd_numbers:
            if counts := self.counts(computations, total - computations, most):
                yield counts

    def met_by(self, total: int, fractions: tuple[float, ...]) -> RoundCounts | None:
        """The first of the `splits` that meets the error bound."""
        return next(self.splits(total, fractions, most=self.error_bound / self.runs), None)


def _sampling_error(computations: int, bad_luck: float) -> float:
    """By McDiarmid's inequality, all frequencies lie so near to their probabilities, but for `bad_luck`."""
    return (1 + math.sqrt(math.log(1 / bad_luck) / 2)) / math.sqrt(computations)


def _spoils_the_estimates(computations: int, tolerance: float, bad_luck: float) -> Probabilities:
    """For each number of attacked computations, 1 if that can move an estimate by more than the tolerance."""
    most_harmless = (tolerance - _sampling_error(computations, bad_luck)) * computations
    return (np.arange(computations + 1) > most_harmless).astype(np.float64)


@lru_cache(maxsize=64)
def choose_rounds(demands: Demands) -> RoundCounts:
    """The fewest rounds that meet the demands, to within a hundredth: double until they do, and then bisect."""
    if demands.noise >= demands.noise_limit:
        raise InputError(_why_no_rounds_suffice(demands))
    needs_majority = not (demands.tolerance or demands.promise.rival)
    if needs_majority and demands.success and demands.success <= 1 / 2:
        raise InputError(f"only {demands.success:.3g} of the computations would be right, and that is no majority")

    too_few = _FEWEST_ROUNDS - 1
    total = _FEWEST_ROUNDS
    while 2 * total < min(_surely_too_few(demands), MAX_ROUNDS):
        too_few = total
        total *= 2
    while (best := demands.met_by(total, _FEW_SPLITS)) is None:
        if total == MAX_ROUNDS:
            raise InputError(_why_no_rounds_suffice(demands))
        too_few = total
        total = min(MAX_ROUNDS, 2 * total)

    while best.total > 1.01 * too_few + 1:
        middle = (too_few + best.total) // 2
        found = demands.met_by(middle, _MANY_SPLITS if best.total < _MANY_ROUNDS else _FEW_SPLITS)
        if found:
            best = found
        else:
            too_few = middle
    return best


def _surely_too_few(demands: Demands) -> float:
    """Where the search can start. It is half of what Chernoff's bound takes to tell a cheat from the noise."""
    honest = max(demands.noise, 1e-12)
    cheating = demands.noise_limit
    divergence = honest * math.log(honest / cheating) + (1 - honest) * math.log((1 - honest) / (1 - cheating))
    return math.log(1 / demands.error_bound) / max(divergence, 1e-12) / 2


def may_do_with(demands: Demands, total: int) -> bool:
    """A quick look at whether `choose_rounds` could find so few. It errs towards yes."""
    generous = min(MAX_ROUNDS, 2 * total)
    return demands.noise < demands.noise_limit and demands.met_by(generous, _FEW_SPLITS) is not None


def _why_no_rounds_suffice(demands: Demands) -> str:
    """Blame the noise only if the rounds would suffice without it."""
    goal = f"to {demands.error_bound:g}"
    remedy = "a larger error bound"
    if demands.tolerance:
        goal += f" with a tolerance of {demands.tolerance:g}"
        remedy = "a larger tolerance or error bound"
    noiseless = replace(demands, noise=0.0, success=None)
    if demands.noise and (not demands.tolerance or noiseless.met_by(MAX_ROUNDS, _FEW_SPLITS)):
        return (
            f"{MAX_ROUNDS:,} rounds cannot verify {goal} when a fraction of {demands.noise:.3g} is "
            f"faulty; with these tests that fraction must be well below {demands.noise_limit:.3g}"
        )
    return f"verifying {goal} takes more than the limit of {MAX_ROUNDS:,} rounds, even without noise; ask for {remedy}"


@lru_cache(maxsize=64)
def stated_rounds(demands: Demands, total: int, tests: int | None, tolerated: int | None) -> RoundCounts:
    """The rounds as the user states them. Of what she leaves open, the choice with the least bound is taken."""
    if tests is None:
        fractions = _MANY_SPLITS if total < _MANY_ROUNDS else _FEW_SPLITS
        computations = {min(total - 1, int(total * fraction) | 1) for fraction in fractions}
    else:
        computations = {total - tests}
    candidates = [demands.stated_counts(count, total - count, tolerated) for count in sorted(computations)]
    return min(candidates, key=lambda counts: (counts.error_bound, abs(counts.tests - counts.computations)))


def split_rounds(demands: Demands, total: int) -> RoundCounts:
    """The division of so many rounds that gives the least error bound."""
    if not _FEWEST_ROUNDS <= total <= MAX_ROUNDS:
        raise InputError(f"a verified job has from {_FEWEST_ROUNDS} to {MAX_ROUNDS:,} rounds, not {total:,}")
    best = min(demands.splits(total, _MANY_SPLITS), key=lambda counts: counts.error_bound, default=None)
    if best is None or best.error_bound >= _USELESS_BOUND:
        raise InputError(
            f"{total:,} rounds verify nothing when a fraction of {demands.noise:.3g} is faulty: take more rounds, "
            f"and keep that fraction well below {demands.noise_limit:.3g}"
        )
    return best
