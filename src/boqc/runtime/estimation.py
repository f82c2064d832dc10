"""The expectation value of an observable, from one run in which each round secretly measures one of its groups.

The groups differ only in Alice's angles, which the masks hide. So she may spend more rounds on the heavier ones.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles
from boqc.mbqc.program import Program
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification.settings import Testing
from boqc.protocol.verification.verdict import Interval, Verdict, interval_around
from boqc.runtime.each_shot import Computed, distinct_bits, run_each_shot
from boqc.runtime.executor import Executor
from boqc.runtime.observables import Observable

FEWEST_SHOTS_OF_A_GROUP = 2  # for a variance


class Expectation(NamedTuple):
    """An estimate of an expectation value.

    Attributes:
        value: The estimate.
        standard_error: By the spread of the shots. It says nothing of noise or of cheating.
        rounds: How many Bob ran.
        interval: In a verified run, it holds the true value, but for the verdict's error bound.
        verdict: Of a verified run.
    """

    value: float
    standard_error: float
    rounds: int
    interval: Interval | None = None
    verdict: Verdict | None = None


def estimated(executor: Executor, program: Program, columns: Angles, observable: Observable, shots: int) -> Expectation:
    """Share out the shots by the groups' weights, in a secret order. `columns` has Alice's angles for each group."""
    choices = _shuffled(_shots_of_each(observable.shares(), shots), executor.entropy.fork())
    computed = run_each_shot(executor, program, columns, choices, None)
    value = observable.constant
    variance = 0.0
    for values in _values_by_group(observable, computed):
        value += float(values.mean())
        variance += float(values.var(ddof=1)) / len(values)
    return Expectation(value, math.sqrt(variance), shots)


def verified(
    executor: Executor, program: Program, columns: Angles, observable: Observable, testing: Testing, rounding: float
) -> Expectation:
    """One interval for the whole observable. `rounding` bounds what rounded angles cost, in total variation.

    Each round draws its group afresh, with the group's share as its probability, and scores the group's value divided
    by that share. Undisturbed scores are then independent, lie within ± the observable's weight, and have the wanted
    mean. That is all that `round_counts` asks for its tolerance: sampling moves their average by a known fraction of
    that range, and each round that Bob spoils by at most the range over the number of rounds. It holds even if he
    spoils only the rounds of one group, and needs no union over the groups.
    """
    assert testing.tolerance
    shares = observable.shares()
    draws = executor.entropy.fork().uniform(testing.counts.total)  # for tests too, whose places only `compute` knows
    choices = np.searchsorted(shares.cumsum()[:-1], draws, side="right")
    computed = run_each_shot(executor, program, columns, choices, testing)
    assert computed.verdict
    by_group = zip(_values_by_group(observable, computed), shares, strict=True)
    scores = np.concatenate([values / share for values, share in by_group])
    average = float(scores.mean())
    low, high = interval_around(average, testing.tolerance + rounding, -observable.weight, observable.weight)
    return Expectation(
        observable.constant + average,
        float(scores.std(ddof=1)) / math.sqrt(len(scores)),
        testing.counts.total,
        (observable.constant + low, observable.constant + high),
        Verdict(*computed.verdict),  # without its estimates, which mix the groups' outcomes
    )


def _shots_of_each(shares: NDArray[np.float64], shots: int) -> NDArray[np.int64]:
    """Numbers that add up to exactly `shots`, since Bob sees their sum."""
    spare = shots - FEWEST_SHOTS_OF_A_GROUP * len(shares)
    ends = np.rint(spare * shares.cumsum()).astype(np.int64)
    ends[-1] = spare
    return FEWEST_SHOTS_OF_A_GROUP + np.diff(ends, prepend=0)


def _shuffled(shots_of_each: NDArray[np.int64], secret: RandomStream) -> NDArray[np.int64]:
    in_order = np.repeat(np.arange(len(shots_of_each)), shots_of_each)
    return in_order[secret.uniform(len(in_order)).argsort()]


def _values_by_group(observable: Observable, computed: Computed) -> Iterator[NDArray[np.float64]]:
    """For each group, its value in each of the rounds that measured it."""
    ends = np.bincount(computed.choices, minlength=len(observable.groups)).cumsum()
    by_group = np.split(computed.indices[computed.choices.argsort(kind="stable")], ends[:-1])
    for group, indices in zip(observable.groups, by_group, strict=True):
        if len(indices):
            outcomes, row_of_shot = distinct_bits(indices, len(group.basis))
            yield group.values(outcomes)[row_of_shot]
        else:
            yield np.zeros(0)
