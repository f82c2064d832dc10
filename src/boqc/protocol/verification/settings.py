"""Verified runs: what the user asks for, and what the clients agree on in order to give it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Self, cast, get_args

from msgspec import Struct

from boqc.mbqc.graph import Node
from boqc.mbqc.ideal import likeliest
from boqc.mbqc.program import MAX_FAILURE, Oracle, Program, Public
from boqc.protocol.choices import TestsName
from boqc.protocol.verification.own_tests import WeightedTests, weighted_tests
from boqc.protocol.verification.round_counts import (
    MAX_ROUNDS,
    Demands,
    Promise,
    RoundCounts,
    choose_rounds,
    split_rounds,
    stated_rounds,
)
from boqc.protocol.verification.schemes import Scheme, schemes_for
from boqc.protocol.verification.stabilisers import testable
from boqc.util.argument_types import check_fields
from boqc.util.errors import InputError
from boqc.util.notes import note
from boqc.util.option_names import option

_CLEAR_MAJORITY = 0.6
_RIVAL_STEPS = 32  # a rival's probability is rounded up to a multiple of 1/32, so that it tells Bob little
_ORACLES_COMPARED = 64
_NODES_SHOWN = 12


class _DefaultNoise(float):
    """The noise that the user did not state. It gives way to a forecast."""


@dataclass(frozen=True)
class Verification:
    """How a run is verified. Give it as `verify` to `run`, `search`, `write_job` or `plan`.

    Test rounds are hidden among the computation rounds, and by default boqc chooses the tests and the number of
    rounds. If you choose them, the verdict has the bound that they give, however poor. The error bound trusts Alice,
    Oscar and their qubits. It does not trust Bob.

    Attributes:
        error_bound: The most that the probability of accepting a wrong result may be, from 1e-30 to below 1.
        noise: The fraction of the rounds in which an honest Bob may make an error and still be accepted. It adds no
            noise itself. If it is not stated, and the run has `hardware` or a `backend`, the forecast is taken instead.
        tests: The kind of test round, "colouring" or "stabiliser". By default boqc picks the one that sees most.
            Or your own tests, each a set of nodes that are its traps: a list such as `[{1, 4}, {2, 3}]`, or with
            weights, `[({1, 4}, 0.7), ({2, 3}, 0.3)]`.
        tolerance: For a program with no one certain answer. The result is then an estimate of each index's
            probability, within so much of the truth.
        rounds: The number of all rounds, in place of as many as `error_bound` takes.
        test_rounds: How many of the `rounds` are tests. By default, the number that gives the least bound.
        threshold: With `rounds`, how many tests may fail. By default, as many as `noise` calls for.

    Raises:
        InputError: If a value is out of its range.

    Example:
        >>> import boqc
        >>> boqc.run(boqc.compile_search(4), entry=1, verify=boqc.Verification(error_bound=1e-9)).verdict.accepted
        True
    """

    error_bound: float = 1e-6
    noise: float = _DefaultNoise(0.01)
    tests: TestsName | Iterable[Any] | None = None
    tolerance: float | None = None
    _: KW_ONLY
    rounds: int | None = None
    test_rounds: int | None = None
    threshold: int | None = None

    def __repr__(self) -> str:
        shown = [each.name for each in fields(self) if not each.kw_only or getattr(self, each.name) is not None]
        return f"Verification({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __post_init__(self) -> None:
        check_fields(self)
        if not 1e-30 <= self.error_bound < 1:
            raise InputError(f"the error bound is {self.error_bound:g}; it must be from 1e-30 to below 1")
        if not 0 <= self.noise < 1:
            raise InputError(f"the noise is {self.noise:g}; it must be from 0 to below 1")
        if isinstance(self.tests, str) and self.tests not in get_args(TestsName):
            raise InputError(f"unknown tests {self.tests!r}; choose {' or '.join(get_args(TestsName))}")
        if not isinstance(self.tests, str | None):
            object.__setattr__(self, "tests", weighted_tests(self.tests))
        if self.tolerance is not None and not 0 < self.tolerance < 1:
            raise InputError(f"the tolerance is {self.tolerance:g}; it must lie between 0 and 1")
        for name, least in (("rounds", 2), ("test_rounds", 1), ("threshold", 0)):
            if (count := getattr(self, name)) is not None:
                if not least <= count <= MAX_ROUNDS:
                    raise InputError(f"{option(name)} is {count}; it must be from {least} to {MAX_ROUNDS:,}")
                object.__setattr__(self, name, int(count))


def schemes_wanted(wanted: Verification, public: Public) -> list[Scheme]:
    """The schemes among which the user lets boqc choose. `public` is the graph as `testable` gives it."""
    return schemes_for(public, cast(TestsName | WeightedTests | None, wanted.tests))


def states_noise(wanted: Verification) -> bool:
    """Whether the user said how much noise to tolerate."""
    return not isinstance(wanted.noise, _DefaultNoise)


def no_certain_answer() -> str:
    """Why a program whose output is spread over several answers cannot be verified as it is."""
    return f"the program has no one certain answer; {option('tolerance')} verifies estimates of its output instead"


def promise_of(program: Program) -> Promise:
    """How often an undisturbed round of this program is right.

    The number of rounds shows the promise to Bob. So it may depend on the family of oracles, but never on the one that
    Oscar plays.
    """
    success = program.alice.success
    if success is None:
        return Promise()
    if success > _CLEAR_MAJORITY or program.oscar.rule == "none":
        return Promise(min(Promise().success, success - MAX_FAILURE))
    runner_up = max(likeliest(program, oracle)[1] for oracle in program.oscar.oracles[:_ORACLES_COMPARED])
    rounded_up = math.floor(_RIVAL_STEPS * runner_up + 1.01) / _RIVAL_STEPS
    return Promise(success - MAX_FAILURE, rival=min(1 - success, rounded_up) + MAX_FAILURE)


class Testing(Struct, frozen=True):
    """What the clients agree on for a verified run. None of it is secret.

    Attributes:
        scheme: How tests are drawn.
        counts: The numbers of rounds, and the error bound that they give.
        quorum: An answer needs more votes than this.
        promise: What the bound assumes of the program.
        tolerance: Of the estimates, if those are verified in place of an answer.
        detection: The least probability with which one test notices a harmful error. Older files do not say.
        weakest_error: For a user's own tests, the nodes that such an error flips.
    """

    scheme: Scheme
    counts: RoundCounts
    quorum: int
    promise: Promise = Promise()
    tolerance: float | None = None
    detection: float | None = None
    weakest_error: tuple[Node, ...] = ()

    @classmethod
    def of(
        cls, wanted: Verification, scheme: Scheme, public: Public, demands: Demands, job_rounds: int | None = None
    ) -> Self:
        """With the fewest rounds that meet the demands, unless `wanted` states its rounds or a job has so many."""
        if not demands.tolerance and demands.promise.success <= (demands.promise.rival or 1 / 2):
            raise InputError(no_certain_answer())
        weakest = scheme.weakest_error(public)
        if not demands.detection and wanted.rounds is None and job_rounds is None:
            raise InputError(f"{_never_noticed(weakest)}; add a test that does, or run anyway with {option('rounds')}")
        if not demands.detection:
            note(_never_noticed(weakest))
        counts = _round_counts(wanted, scheme, demands, job_rounds)
        quorum = demands.quorum(counts.computations)
        return cls(scheme, counts, quorum, demands.promise, demands.tolerance, demands.detection, weakest)

    def graph(self, public: Public) -> Public:
        """The program's graph as it is run with these tests."""
        return self.scheme.graph(testable(public))

    def require_kept(self, program: Program, oracle: Oracle) -> None:
        """Refuse an oracle with which the program does not keep the promise. That takes both clients' angles."""
        if self.tolerance is not None:
            return
        best, runner_up = likeliest(program, oracle)
        most_for_a_rival = self.promise.rival or 1 / 2
        if not best >= self.promise.success > most_for_a_rival >= runner_up:
            raise InputError(no_certain_answer())


def in_words(error: tuple[Node, ...]) -> str:
    """Such as "a flip of the outcomes of the nodes 1, 4"."""
    listed = ", ".join(map(str, error[:_NODES_SHOWN]))
    if len(error) > _NODES_SHOWN:
        listed += f" and {len(error) - _NODES_SHOWN:,} more"
    return (
        f"a flip of the outcome of node {listed}"
        if len(error) == 1
        else f"a flip of the outcomes of the nodes {listed}"
    )


def _never_noticed(error: tuple[Node, ...]) -> str:
    return f"these tests verify nothing: none of them notices {in_words(error)}, which can change the result"


def _round_counts(wanted: Verification, scheme: Scheme, demands: Demands, job_rounds: int | None) -> RoundCounts:
    if wanted.rounds is None and wanted.test_rounds is None and wanted.threshold is None:
        if job_rounds is None:
            return choose_rounds(demands)
        if not scheme.is_users_own:
            return split_rounds(demands, job_rounds)
    total = wanted.rounds or job_rounds
    if total is None:
        raise InputError(f"{option('test_rounds')} and {option('threshold')} go with {option('rounds')}")
    if job_rounds not in (None, total):
        raise InputError(f"the job is to have {job_rounds:,} rounds, and its verification {total:,}")
    tests = wanted.test_rounds or 1
    if not tests < total <= MAX_ROUNDS:
        raise InputError(
            f"{total:,} rounds with {tests:,} tests leave none to compute, or pass the limit of {MAX_ROUNDS:,}"
        )
    return stated_rounds(demands, total, wanted.test_rounds, wanted.threshold)


@dataclass(frozen=True)
class Advice:
    """Chooses how to verify, where nothing is known of the noise. Advice from a forecast derives from this.

    Attributes:
        on_chip: Whether the rounds are circuits for one processor, which corrects by conditional gates.
    """

    on_chip: bool = False

    def demands(self, wanted: Verification, scheme: Scheme, public: Public, promise: Promise, runs: int) -> Demands:
        detection = scheme.detection(public)
        if self.on_chip:  # a fault in a conditional gate always shows on a dummy, but on a trap only half of the time
            detection = min(detection, 1 - scheme.busiest(public) / 2)
        return Demands(detection, wanted.error_bound, float(wanted.noise), runs, promise, None, wanted.tolerance)

    def testing(
        self, wanted: Verification, program: Program, promise: Promise, runs: int = 1, rounds: int | None = None
    ) -> Testing:
        public = testable(program.public)
        scheme = schemes_wanted(wanted, public)[0]
        return Testing.of(wanted, scheme, public, self.demands(wanted, scheme, public, promise, runs), rounds)

    def success(self, program: Program) -> float | None:
        """The probability that one shot is right under the noise, or None if there is no noise."""
        return None

    def faultless(self, public: Public) -> float:
        """The probability that one shot of this graph has no error at all."""
        return 1.0
