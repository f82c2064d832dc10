"""The end of a verified run: failed tests are counted, the computations vote, and the verdict holds the result."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Bits
from boqc.mbqc.graph import Node
from boqc.mbqc.readout import Answer, Readout, Winner
from boqc.protocol.verification.settings import Testing
from boqc.protocol.verification.traps import ByTrap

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
    Like `os.stat_result`, a verdict unpacks as a tuple of its first six fields, and has the others only by name.

    Attributes:
        accepted: Whether she accepts.
        computation_rounds: How many rounds ran the program.
        test_rounds: How many were tests.
        failed_tests: How many of those failed.
        tolerated_failures: How many were allowed to.
        error_bound: The most that the probability of accepting a wrong result is, whatever Bob does. It trusts Alice,
            Oscar and their qubits.
        answer: The index that won the vote, or what a built-in algorithm concludes from it.
        entry: In a search, the entry that won the vote.
        estimates: With a tolerance, an interval around the probability of each index, in place of an answer.
        rejection: Why she rejects: "failed tests", "too few votes", or "different outcomes" told to her and Oscar.
        detection: The least probability with which one test notices a harmful error. The bound rests on it.
        weakest_error: If the tests were your own, a harmful error that they notice least often, as the nodes whose
            outcomes it flips.

    Example:
        >>> import boqc
        >>> verdict = boqc.run(boqc.compile_search(4), entry=1, verify=boqc.Verification()).verdict
        >>> verdict.accepted, verdict.entry
        (True, 1)
    """

    answer: Answer | None = None
    entry: int | None = None
    estimates: dict[int, Interval] | None = None
    rejection: Rejection | None = None
    detection: float | None = None
    weakest_error: tuple[Node, ...] | None = None

    def __new__(
        cls,
        accepted: bool,
        computation_rounds: int,
        test_rounds: int,
        failed_tests: int,
        tolerated_failures: int,
        error_bound: float,
        *,
        answer: Answer | None = None,
        entry: int | None = None,
        estimates: dict[int, Interval] | None = None,
        rejection: Rejection | None = None,
        detection: float | None = None,
        weakest_error: tuple[Node, ...] | None = None,
    ) -> Self:
        verdict = super().__new__(
            cls, accepted, computation_rounds, test_rounds, failed_tests, tolerated_failures, error_bound
        )
        vars(verdict).update(answer=answer, entry=entry, estimates=estimates, rejection=rejection)
        vars(verdict).update(detection=detection, weakest_error=weakest_error)
        return verdict

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a verdict cannot be changed")

    def __repr__(self) -> str:
        fields = self._asdict() | {name: value for name, value in vars(self).items() if value is not None}
        return f"Verdict({', '.join(f'{name}={value!r}' for name, value in fields.items())})"


class Rounds(NamedTuple):
    """What Alice knows of some rounds."""

    indices: NDArray[Any]  # what each one's outputs spell
    failed: Bits | None = None  # in a verified run, whether each is a test that failed
    heard_alike: bool = True  # whether Oscar was told the same outcomes
    by_trap: ByTrap | None = None  # in a verified run


class Judgement(NamedTuple):
    """The verdict, and what it rests on. After a rejection there are no winners and no counts."""

    verdict: Verdict
    winners: list[Winner]  # one for each run, unless estimates were verified
    counts: dict[int, int]  # of the computation rounds; unverified


class MajorityVote(NamedTuple):
    """Which rounds compute, and so vote. Every verified run ends here, wherever its qubits were."""

    testing: Testing
    computing: NDArray[np.bool_]

    def judge(self, rounds: Rounds, readout: Readout) -> Judgement:
        """Accept if every run has few failed tests, and one answer with enough votes."""
        testing = self.testing
        planned = testing.counts
        runs = len(rounds.indices) // planned.total
        most_failed = int(np.asarray(rounds.failed).reshape(runs, -1).sum(axis=1).max())
        tallies = [Counter(run) for run in rounds.indices[self.computing].reshape(runs, -1).tolist()]
        leaders = [] if testing.tolerance else [readout.winner(tally) for tally in tallies]
        winners = [leader for leader in leaders if leader and leader.votes > testing.quorum]

        def verdict(accepted: bool, **result: Any) -> Verdict:
            bound = min(1.0, planned.error_bound * runs)
            result |= {"detection": testing.detection, "weakest_error": testing.weakest_error or None}
            return Verdict(
                accepted, planned.computations, planned.tests, most_failed, planned.tolerated, bound, **result
            )

        if not rounds.heard_alike:
            return Judgement(verdict(False, rejection="different outcomes"), [], {})
        if most_failed > planned.tolerated:
            return Judgement(verdict(False, rejection="failed tests"), [], {})
        if len(winners) < len(leaders):
            return Judgement(verdict(False, rejection="too few votes"), [], {})

        counts = dict(sorted(sum(tallies, Counter[int]()).items()))
        if testing.tolerance:
            accepted = verdict(True, estimates=_estimates(counts, testing.tolerance, readout.index_bits))
        elif runs == 1:
            accepted = verdict(True, answer=readout.answer_of(winners[0].index), entry=winners[0].entry)
        else:  # several searches of a table, which have no one answer
            accepted = verdict(True)
        return Judgement(accepted, winners, counts)


def interval_around(value: float, tolerance: float, low: float = 0, high: float = 1) -> Interval:
    """The interval for an estimated mean, of something that lies from `low` to `high`."""
    reach = tolerance * (high - low) * (1 - 1e-12)  # so that rounding never widens it past the tolerance
    return max(float(low), value - reach), min(float(high), value + reach)


def _estimates(counts: Mapping[int, int], tolerance: float, index_bits: int) -> dict[int, Interval]:
    listed = range(1 << index_bits) if index_bits <= _ALL_LISTED_BITS else counts
    total = sum(counts.values())
    return {index: interval_around(counts.get(index, 0) / total, tolerance) for index in listed}
