"""Whether verification would accept an honest Bob on a platform, and what it would take."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from msgspec import structs

from boqc.hardware.platform import Hardware
from boqc.mbqc.program import Program, Public
from boqc.mbqc.resolution import at_resolution
from boqc.planner.estimate import Estimate
from boqc.planner.trap_failure import failed_fraction
from boqc.protocol.verification.round_counts import Demands, Promise, RoundCounts, may_do_with
from boqc.protocol.verification.schemes import Scheme
from boqc.protocol.verification.settings import Advice, Testing, Verification, schemes_wanted, states_noise
from boqc.protocol.verification.stabilisers import testable
from boqc.runtime.backend_factory import noise_on
from boqc.util.errors import InputError

_NOISE_STEPS = 1000  # the tolerated noise is rounded up to thousandths


class Outlook(NamedTuple):
    """What verifying a program on a platform takes, or why it cannot be done.

    Attributes:
        rounds: The computation rounds, test rounds and tolerated failures that reach the error bound, or None.
        noise: The fraction of failed tests to tolerate, as `Verification` takes it, or None.
        obstacle: Why no number of rounds will do, or None if one does.
    """

    rounds: RoundCounts | None = None
    noise: float | None = None
    obstacle: str | None = None


class Prospect(NamedTuple):
    """How verification with one scheme of tests would go for an honest Bob.

    Attributes:
        scheme: The kind of test.
        failing: The fraction of test rounds that he fails.
        success: A lower estimate of the success of a computation round.
        demands: What the rounds must achieve.
        testing: The rounds that achieve it, or None.
        obstacle: Why there are none.
    """

    scheme: Scheme
    failing: Estimate
    success: float
    demands: Demands
    testing: Testing | None = None
    obstacle: str | None = None

    @property
    def outlook(self) -> Outlook:
        return Outlook(self.testing.counts, self.demands.noise) if self.testing else Outlook(obstacle=self.obstacle)

    @property
    def acceptance(self) -> float | None:
        """The probability that an honest Bob is accepted, or None if there are no rounds."""
        if not self.testing:
            return None
        return self.demands.acceptance(self.testing.counts, self.failing.value, self.success)


@dataclass(frozen=True, kw_only=True)
class HardwareAdvice(Advice):
    """Chooses the tests and the number of rounds from a platform's forecast noise."""

    hardware: Hardware
    shortcuts: bool
    forecast: Callable[[Program], Estimate]  # of a program's success, for the entry that fares worst

    def success(self, program: Program) -> float:
        return self.forecast(program).value

    def faultless(self, public: Public) -> float:
        return math.exp(noise_on(public, self.hardware, self.shortcuts).log_faultless())

    def testing(
        self, wanted: Verification, program: Program, promise: Promise, runs: int = 1, rounds: int | None = None
    ) -> Testing:
        if states_noise(wanted):
            return super().testing(wanted, program, promise, runs, rounds)
        best = self.prospect(wanted, program, promise, runs, rounds)
        if best.testing is None:
            raise InputError(f"on {self.hardware.name} an honest Bob would be rejected: {best.obstacle}")
        return best.testing

    def prospect(
        self, wanted: Verification, program: Program, promise: Promise, runs: int = 1, rounds: int | None = None
    ) -> Prospect:
        """Choose the tests that take the fewest rounds. If none will do, choose the colouring, where there is one."""
        schemes = schemes_wanted(wanted, testable(program.public))
        if states_noise(wanted):
            schemes = schemes[:1]
        prospects: list[Prospect] = []
        for scheme in schemes:
            prospect = self._without_rounds(scheme, wanted, program, promise, runs)
            fewest, _ = min(map(_cost, prospects), default=(math.inf, math.inf))
            are_chosen = rounds is None and wanted.rounds is None
            if not are_chosen or fewest == math.inf or may_do_with(prospect.demands, int(fewest)):
                prospect = _with_rounds(prospect, wanted, program, rounds)
            prospects.append(prospect)
        if any(prospect.testing for prospect in prospects):
            return min(prospects, key=_cost)
        return min(prospects, key=lambda prospect: prospect.scheme.name)

    def prospect_of(
        self, scheme: Scheme, wanted: Verification, program: Program, promise: Promise, runs: int, rounds: int | None
    ) -> Prospect:
        """Work out how one scheme of tests would go."""
        return _with_rounds(self._without_rounds(scheme, wanted, program, promise, runs), wanted, program, rounds)

    def _without_rounds(
        self, scheme: Scheme, wanted: Verification, program: Program, promise: Promise, runs: int
    ) -> Prospect:
        public = scheme.graph(testable(program.public))
        noise = noise_on(public, self.hardware, self.shortcuts)
        failing = failed_fraction(public, noise, scheme, on_chip=self.on_chip)
        demands = self.demands(wanted, scheme, public, promise, runs)
        success = promise.success * math.exp(noise.log_faultless())
        if program.oscar.rule != "none" and failing.low < demands.detection:  # other programs' success is a secret
            finer = program
            if public.angle_bits != program.public.angle_bits:
                finer = at_resolution(program, public.angle_bits)
            success = self.forecast(structs.replace(finer, public=public)).low
        if not states_noise(wanted):
            demands = replace(demands, noise=math.ceil(failing.high * _NOISE_STEPS) / _NOISE_STEPS, success=success)
        return Prospect(scheme, failing, success, demands)


def _with_rounds(prospect: Prospect, wanted: Verification, program: Program, rounds: int | None) -> Prospect:
    public = prospect.scheme.graph(testable(program.public))
    try:
        return prospect._replace(testing=Testing.of(wanted, prospect.scheme, public, prospect.demands, rounds))
    except InputError as error:
        return prospect._replace(obstacle=str(error))


def _cost(prospect: Prospect) -> tuple[float, float]:
    """Rank a prospect by its rounds, and then by its error bound."""
    if not prospect.testing:
        return math.inf, math.inf
    return prospect.testing.counts.total, prospect.testing.counts.error_bound
