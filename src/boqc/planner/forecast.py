"""How likely a program is to succeed, and how that compares."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from boqc.hardware.error_sources import improved
from boqc.hardware.noise import Noise
from boqc.hardware.parameters import ERROR_PARAMETERS
from boqc.hardware.platform import Hardware
from boqc.hardware.timeline import Timeline
from boqc.mbqc.program import Oracle, Program
from boqc.planner.estimate import Estimate
from boqc.planner.methods import Exact, Method, method_for
from boqc.simulator.density import noisy_probabilities

CONFIDENCE = 0.99
_MAX_REPETITIONS = 10**9
_TELLING_ERRORS = 1.5  # in a run, where a sample says most about the harm of one
_LEAST_HARM = 0.02


@dataclass(frozen=True)
class Forecast:
    """One oracle of a program on one timeline."""

    program: Program
    oracle: Oracle
    timeline: Timeline

    @cached_property
    def method(self) -> Method:
        return method_for(self.program, self.oracle)

    @property
    def is_exact(self) -> bool:
        return isinstance(self.method, Exact)

    @cached_property
    def _known(self) -> dict[Hardware, Estimate]:
        return {}

    def estimate(self, hardware: Hardware) -> Estimate:
        if hardware not in self._known:
            self._known[hardware] = self.method.success(Noise.of(self.timeline, hardware))
        return self._known[hardware]

    def success(self, hardware: Hardware) -> float:
        return self.estimate(hardware).value

    def errors(self, hardware: Hardware) -> float:
        """About how many there are in a run: −log of the probability of none."""
        return abs(Noise.of(self.timeline, hardware).log_faultless())

    def what_if(self, hardware: Hardware) -> Callable[[Hardware], float]:
        """Success on variants of a platform. Unless it is exact, it decays with the errors at one sampled rate."""
        if self.is_exact:
            return self.success
        probe = improved(hardware, ERROR_PARAMETERS, max(1.0, self.errors(hardware) / _TELLING_ERRORS))
        floor = self.method.by_guessing
        ceiling = self.method.ideal_success
        errors = self.errors(probe)
        left = self.success(probe) - floor
        harm = 1.0
        if errors and 0 < left < ceiling - floor:
            harm = min(1.0, max(_LEAST_HARM, -math.log(left / (ceiling - floor)) / errors))
        return lambda variant: floor + (ceiling - floor) * math.exp(-harm * self.errors(variant))

    def repetitions(self, hardware: Hardware) -> int | None:
        """Runs after which the commonest answer is right with 99% confidence, or None if there is no such number."""
        if not self.oracle.accepts:
            return None
        success = self.success(hardware)
        outputs = len(self.program.public.outputs)
        rivals = 2.0 ** min(outputs, 1000) - 1
        runner_up = 0.0
        if self.is_exact:
            noisy = noisy_probabilities(self.program, self.oracle, Noise.of(self.timeline, hardware))
            answers: dict[tuple[str, int], float] = {}
            for index in set(range(len(noisy))) - set(self.oracle.accepts):
                entry = self.program.entry_at(index)
                key = ("index", index) if entry is None else ("entry", entry)
                answers[key] = answers.get(key, 0.0) + max(0.0, noisy[index])
            rivals = len(answers)
            runner_up = max(answers.values(), default=0.0)
        else:
            runner_up = (1 - success) / rivals
        counts = (_majority_runs(success), _plurality_runs(success, runner_up, rivals))
        return min((count for count in counts if count), default=None)


def _majority_runs(success: float) -> int | None:
    for runs in range(1, 200, 2):
        wrong = sum(math.comb(runs, k) * success**k * (1 - success) ** (runs - k) for k in range(runs // 2 + 1))
        if wrong <= 1 - CONFIDENCE:
            return runs
    return None


def _plurality_runs(success: float, runner_up: float, rivals: float) -> int | None:
    """By Chernoff's bound on each rival answer."""
    gap = math.sqrt(success) - math.sqrt(runner_up)
    if not 1e-9 < gap < 1 or not rivals:
        return None
    runs = math.ceil(math.log((1 - CONFIDENCE) / rivals) / math.log1p(-gap * gap))
    return runs if runs <= _MAX_REPETITIONS else None
