"""The end of a verified run: the tests are counted, the computation rounds vote, and the verdict holds the result."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Bits
from boqc.mbqc.readout import Answer, Readout, Winner
from boqc.protocol.verification.settings import Testing

Interval = tuple[float, float]
Rejection = Literal["different outcomes", "failed tests", "too few votes"]
_ALL_LISTED_BITS = 10


class _VerdictTuple(NamedTuple):
    accepted: bool
    computation_rounds: int
    test_rounds: int
    failed_tests: int
    tolerated_failures: int
    error_bound: float


class Verdict(_VerdictTuple):
    """Whether Alice accepts a verified run, and the result that she accepts.

    The error bound covers `answer`, `entry` and `estimates`, and nothing that is worked out from the raw counts.
    Like `os.stat_result`, it unpacks as a tuple of its first six fields, and has the others only by name.

    >>> import boqc
    >>> verdict = boqc.run(boqc.compile_search(4), entry=1, verify=boqc.Verification()).verdict
    >>> verdict.accepted, verdict.entry
    (True, 1)
    """

    answer: Answer | None = None
    entry: int | None = None
    estimates: dict[int, Interval] | None = None
    rejection: Rejection | None = None

    def __new__(
        cls,
        *figures: Any,
        answer: Answer | None = None,
        entry: int | None = None,
        estimates: dict[int, Interval] | None = None,
        rejection: Rejection | None = None,
        **named_figures: Any,
    ) -> Self:
        verdict = super().__new__(cls, *figures, **named_figures)
        vars(verdict).update(answer=answer, entry=entry, estimates=estimates, rejection=rejection)
        return verdict

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a verdict cannot be changed")

    def __repr__(self) -> str:
        fields = self._asdict() | {name: value for name, value in vars(self).items() if value is not None}
        return f"Verdict({', '.join(f'{name}={value!r}' for name, value in fields.items())})"


class Rounds(NamedTuple):
    """What Alice knows of a batch."""

    indices: NDArray[Any]
    failed: Bits | None = None
    heard_alike: bool = True


class Judgement(NamedTuple):
    """After a rejection there are no winners and no counts."""

    verdict: Verdict
    winners: list[Winner]  # one for each run, unless estimates were verified
    counts: dict[int, int]  # of the computation rounds; unverified


class MajorityVote(NamedTuple):
    """Which rounds compute, and so vote. Every path ends here."""

    testing: Testing
    computing: NDArray[np.bool_]

    def judge(self, rounds: Rounds, readout: Readout) -> Judgement:
        """Accept if every run has few failed tests, and one answer with enough votes."""
        testing = self.testing
        planned = self.testing.counts
        runs = len(rounds.indices) // planned.total
        tallies = [Counter(run) for run in rounds.indices[self.computing].reshape(runs, -1).tolist()]
        most_failed = int(np.reshape(np.asarray(rounds.failed), (runs, -1)).sum(axis=1).max())
        leaders = [] if testing.tolerance else [readout.winner(tally) for tally in tallies]
        winners = [leader for leader in leaders if leader and leader.votes > testing.quorum]
        figures = (planned.computations, planned.tests, most_failed, planned.tolerated, planned.error_bound * runs)

        if not rounds.heard_alike:
            return Judgement(Verdict(False, *figures, rejection="different outcomes"), [], {})
        if most_failed > planned.tolerated:
            return Judgement(Verdict(False, *figures, rejection="failed tests"), [], {})
        if len(winners) < len(leaders):
            return Judgement(Verdict(False, *figures, rejection="too few votes"), [], {})

        counts = dict(sorted(sum(tallies, Counter[int]()).items()))
        if testing.tolerance:
            verdict = Verdict(True, *figures, estimates=_estimates(counts, testing.tolerance, readout.index_bits))
        elif runs == 1:
            verdict = Verdict(True, *figures, answer=readout.answer_of(winners[0].index), entry=winners[0].entry)
        else:  # several searches of a table, which have no one answer
            verdict = Verdict(True, *figures)
        return Judgement(verdict, winners, counts)


def interval_around(value: float, tolerance: float, low: float = 0, high: float = 1) -> Interval:
    """For the mean of something that lies from `low` to `high`."""
    reach = tolerance * (high - low) * (1 - 1e-12)  # so that rounding never widens it past the tolerance
    return max(float(low), value - reach), min(float(high), value + reach)


def _estimates(counts: Mapping[int, int], tolerance: float, index_bits: int) -> dict[int, Interval]:
    listed = range(1 << index_bits) if index_bits <= _ALL_LISTED_BITS else counts
    total = sum(counts.values())
    return {index: interval_around(counts.get(index, 0) / total, tolerance) for index in listed}
