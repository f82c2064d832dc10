"""Verified runs: what the user asks for, and what the clients agree on in order to give it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self, get_args

from msgspec import Struct

from boqc.mbqc.ideal import likeliest
from boqc.mbqc.program import MAX_FAILURE, Oracle, Program, Public
from boqc.protocol.choices import TestsName
from boqc.protocol.verification.round_counts import Demands, Promise, RoundCounts, choose_rounds, split_rounds
from boqc.protocol.verification.schemes import Scheme, schemes_for
from boqc.protocol.verification.stabilisers import testable
from boqc.util.argument_types import check_fields
from boqc.util.errors import InputError
from boqc.util.option_names import option

_CLEAR_MAJORITY = 0.6
_RIVAL_STEPS = 32  # a rival's probability is rounded up to a multiple of 1/32, so that it tells Bob little
_ORACLES_COMPARED = 64


class _DefaultNoise(float):
    """The noise that the user did not state. It gives way to a forecast."""


@dataclass(frozen=True)
class Verification:
    """How a run is verified. Give it as `verify` to `run`, `search`, `write_job` or `plan`.

    Test rounds are hidden among the computation rounds, and boqc chooses how many of each it takes. The error bound
    trusts Alice, Oscar and their qubits. It does not trust Bob.

    Attributes:
        error_bound: The most that the probability of accepting a wrong result may be, from 1e-30 to below 1.
        noise: The fraction of the rounds in which an honest Bob may make an error and still be accepted. It adds no
            noise itself. If it is not stated, and the run has `hardware` or a `backend`, the forecast is taken instead.
        tests: The kind of test round, "colouring" or "stabiliser". By default boqc picks the one that sees most.
        tolerance: For a program with no one certain answer. The result is then an estimate of each index's
            probability, within so much of the truth.

    Raises:
        InputError: If a value is out of its range.

    Example:
        >>> import boqc
        >>> boqc.run(boqc.compile_search(4), entry=1, verify=boqc.Verification(error_bound=1e-9)).verdict.accepted
        True
    """

    error_bound: float = 1e-6
    noise: float = _DefaultNoise(0.01)
    tests: TestsName | None = None
    tolerance: float | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        if not 1e-30 <= self.error_bound < 1:
            raise InputError(f"the error bound is {self.error_bound:g}; it must be from 1e-30 to below 1")
        if not 0 <= self.noise < 1:
            raise InputError(f"the noise is {self.noise:g}; it must be from 0 to below 1")
        if self.tests not in (None, *get_args(TestsName)):
            raise InputError(f"unknown tests {self.tests!r}; choose {' or '.join(get_args(TestsName))}")
        if self.tolerance is not None and not 0 < self.tolerance < 1:
            raise InputError(f"the tolerance is {self.tolerance:g}; it must lie between 0 and 1")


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
    """

    scheme: Scheme
    counts: RoundCounts
    quorum: int
    promise: Promise = Promise()
    tolerance: float | None = None

    @classmethod
    def of(cls, scheme: Scheme, demands: Demands, rounds: int | None = None) -> Self:
        """With the fewest rounds that meet the demands; or with so many `rounds`, and whatever bound those give."""
        if not demands.tolerance and demands.promise.success <= (demands.promise.rival or 1 / 2):
            raise InputError(no_certain_answer())
        counts = choose_rounds(demands) if rounds is None else split_rounds(demands, rounds)
        return cls(scheme, counts, demands.quorum(counts.computations), demands.promise, demands.tolerance)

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
        scheme = schemes_for(public, wanted.tests)[0]
        return Testing.of(scheme, self.demands(wanted, scheme, public, promise, runs), rounds)

    def success(self, program: Program) -> float | None:
        """The probability that one shot is right under the noise, or None if there is no noise."""
        return None

    def faultless(self, public: Public) -> float:
        """The probability that one shot of this graph has no error at all."""
        return 1.0
