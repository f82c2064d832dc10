"""Whether verification would accept an honest Bob on a platform, and what it would take."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from msgspec import structs

from boqc.hardware.platform import Hardware
from boqc.mbqc.program import Program
from boqc.mbqc.resolution import at_resolution
from boqc.planner.estimate import Estimate
from boqc.planner.trap_failure import failed_fraction
from boqc.protocol.verification.round_counts import Demands, Promise, RoundCounts
from boqc.protocol.verification.schemes import Scheme, schemes_for
from boqc.protocol.verification.settings import Advice, Testing, Verification, states_noise
from boqc.protocol.verification.stabilisers import testable
from boqc.runtime.backend_factory import noise_on
from boqc.util.errors import InputError

_NOISE_STEPS = 1000


class Outlook(NamedTuple):
    """`noise` is the value for --noise. Without `rounds`, `obstacle` says why not."""

    rounds: RoundCounts | None = None
    noise: float | None = None
    obstacle: str | None = None


class Prospect(NamedTuple):
    """Of one way to test."""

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
        return self.demands.acceptance(self.testing.counts, self.failing.value, self.success) if self.testing else None


@dataclass(frozen=True, kw_only=True)
class HardwareAdvice(Advice):
    hardware: Hardware
    shortcuts: bool
    forecast: Callable[[Program], Estimate]  # of a program's success, for the entry that fares worst

    def success(self, program: Program) -> float:
        return self.forecast(program).value

    def testing(
        self, wanted: Verification, program: Program, promise: Promise, runs: int = 1, rounds: int | None = None
    ) -> Testing:
        if states_noise(wanted):
            return super().testing(wanted, program, promise, runs, rounds)
        if (best := self.prospect(wanted, program, promise, runs, rounds)).testing is None:
            raise InputError(f"on {self.hardware.name} an honest Bob would be rejected: {best.obstacle}")
        return best.testing

    def prospect(
        self, wanted: Verification, program: Program, promise: Promise, runs: int = 1, rounds: int | None = None
    ) -> Prospect:
        """The tests that take the fewest rounds. If none will do, the colouring, where there is one."""
        schemes = schemes_for(testable(program.public), wanted.tests)[: 1 if states_noise(wanted) else None]
        found = [self.prospect_of(scheme, wanted, program, promise, runs, rounds) for scheme in schemes]
        able = [
            (each.testing.counts.total, each.testing.counts.error_bound, k)
            for k, each in enumerate(found)
            if each.testing
        ]
        return found[min(able)[2]] if able else min(found, key=lambda each: each.scheme.name)

    def prospect_of(
        self, scheme: Scheme, wanted: Verification, program: Program, promise: Promise, runs: int, rounds: int | None
    ) -> Prospect:
        public = scheme.graph(testable(program.public))
        noise = noise_on(public, self.hardware, self.shortcuts)
        failing = failed_fraction(public, noise, scheme, on_chip=self.on_chip)
        demands = self.demands(wanted, scheme, public, promise, runs)
        success = promise.success * math.exp(noise.log_faultless())
        if program.oscar.rule != "none" and failing.low < demands.detection:  # other programs' success is a secret
            finer = (
                program if public.angle_bits == program.public.angle_bits else at_resolution(program, public.angle_bits)
            )
            success = self.forecast(structs.replace(finer, public=public)).low
        if not states_noise(wanted):
            demands = replace(demands, noise=math.ceil(failing.high * _NOISE_STEPS) / _NOISE_STEPS, success=success)
        try:
            return Prospect(scheme, failing, success, demands, Testing.of(scheme, demands, rounds))
        except InputError as error:
            return Prospect(scheme, failing, success, demands, None, str(error))
