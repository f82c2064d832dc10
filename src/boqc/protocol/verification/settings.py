"""Verified runs: what the user asks for, and what the clients agree on."""

import math
from dataclasses import dataclass
from typing import Self, get_args

from msgspec import Struct

from boqc.mbqc.ideal import likeliest
from boqc.mbqc.program import MAX_FAILURE, Oracle, Program, Public
from boqc.protocol.schedule import TestsName
from boqc.protocol.verification.round_counts import Demands, Promise, RoundCounts, choose_rounds, split_rounds
from boqc.protocol.verification.schemes import Scheme, schemes_for
from boqc.protocol.verification.stabilisers import testable
from boqc.util.errors import InputError
from boqc.util.option_names import option

_CLEAR_MAJORITY = 0.6
_RIVAL_STEPS = 32
_ORACLES_COMPARED = 64


def no_certain_answer() -> str:
    """Why a program whose output is spread over several indices cannot be verified as it is."""
    return f"the program has no one certain answer; {option('tolerance')} verifies estimates of its output instead"


class _Unstated(float):
    """The default, which gives way to a forecast."""


@dataclass(frozen=True)
class Verification:
    """`error_bound` caps the chance of accepting a wrong answer. `noise` is the share of faulty rounds to tolerate;
    with hardware or a backend, it is by default the forecast. `tests` is "colouring" or "stabiliser". With `tolerance`
    the result is estimates, each within so much of the truth, in place of an answer.

    >>> import boqc
    >>> boqc.run(boqc.compile_search(4), entry=1, verify=Verification(error_bound=1e-9)).verdict.accepted
    True
    """

    error_bound: float = 1e-6
    noise: float = _Unstated(0.01)
    tests: TestsName | None = None
    tolerance: float | None = None

    def __post_init__(self) -> None:
        if not (1e-30 <= self.error_bound < 1 and 0 <= self.noise < 1):
            raise InputError("the error bound must be from 1e-30 to below 1, and the noise from 0 to below 1")
        if self.tests not in (None, *get_args(TestsName)) or not (self.tolerance is None or 0 < self.tolerance < 1):
            raise InputError("the tests are colouring or stabiliser, and a tolerance lies between 0 and 1")


def states_noise(wanted: Verification) -> bool:
    return not isinstance(wanted.noise, _Unstated)


def promise_of(program: Program) -> Promise:
    """The number of rounds shows it to Bob, so it may depend on the family of oracles, and never on the member."""
    if (success := program.alice.success) is None:
        return Promise()
    if success > _CLEAR_MAJORITY or program.oscar.rule == "none":
        return Promise(min(Promise().success, success - MAX_FAILURE))
    rival = max(likeliest(program, oracle)[1] for oracle in program.oscar.oracles[:_ORACLES_COMPARED])
    return Promise(
        success - MAX_FAILURE, min(1 - success, math.floor(_RIVAL_STEPS * rival + 1.01) / _RIVAL_STEPS) + MAX_FAILURE
    )


def keeps(promise: Promise, probabilities: tuple[float, float]) -> bool:
    return probabilities[0] >= promise.success > (promise.rival or 1 / 2) >= probabilities[1]


class Testing(Struct, frozen=True):
    """What the clients agree on for a verified run. None of it is secret."""

    scheme: Scheme
    counts: RoundCounts
    quorum: int
    promise: Promise = Promise()
    tolerance: float | None = None

    @classmethod
    def of(cls, scheme: Scheme, demands: Demands, rounds: int | None = None) -> Self:
        """Given the number of rounds, the bound follows from it."""
        if not demands.tolerance and demands.promise.success <= (demands.promise.rival or 1 / 2):
            raise InputError(no_certain_answer())
        counts = choose_rounds(demands) if rounds is None else split_rounds(demands, rounds)
        return cls(scheme, counts, demands.quorum(counts.computations), demands.promise, demands.tolerance)

    def graph(self, public: Public) -> Public:
        return self.scheme.graph(testable(public))

    def require_kept(self, program: Program, oracle: Oracle) -> None:
        if self.tolerance is None and not keeps(self.promise, likeliest(program, oracle)):
            raise InputError(no_certain_answer())


@dataclass(frozen=True)
class Advice:
    """How to verify where nothing is known of the noise. A forecast derives from this."""

    on_chip: bool = False

    def demands(self, wanted: Verification, scheme: Scheme, public: Public, promise: Promise, runs: int) -> Demands:
        """On a chip, a fault at a conditional gate shows always on a dummy, and else half of the time."""
        detection = min(scheme.detection(public), 1 - scheme.busiest(public) / 2 if self.on_chip else 1)
        return Demands(detection, wanted.error_bound, float(wanted.noise), runs, promise, None, wanted.tolerance)

    def testing(
        self, wanted: Verification, program: Program, promise: Promise, runs: int = 1, rounds: int | None = None
    ) -> Testing:
        scheme = schemes_for(public := testable(program.public), wanted.tests)[0]
        return Testing.of(scheme, self.demands(wanted, scheme, public, promise, runs), rounds)

    def success(self, program: Program) -> float | None:
        """Of one shot, if there is noise."""
        return None
