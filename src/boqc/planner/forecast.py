"""Forecast how likely one oracle of a program is to succeed on a platform, and how many runs make its answer sure."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from boqc.hardware.error_sources import improved
from boqc.hardware.noise import Noise
from boqc.hardware.parameters import ERROR_PARAMETERS
from boqc.hardware.platform import Hardware
from boqc.hardware.timeline import Timeline
from boqc.mbqc.program import Oracle, Program
from boqc.planner.estimate import Estimate
from boqc.planner.methods import Exact, Method, method_for
from boqc.simulator.density import noisy_probabilities
from boqc.util import binomial

CONFIDENCE = 0.99
_MAX_REPETITIONS = 10**9
_MOST_MAJORITY_RUNS = 199
_MOST_OUTPUT_BITS = 1000  # so that 2 to this power is still a float
_SMALLEST_GAP = 1e-9
_TELLING_ERRORS = 1.5  # with so many errors in a run, a sample says most about the harm of one
_LEAST_HARM = 0.02


_noise_of = lru_cache(maxsize=1)(Noise.of)  # a plan's entries all meet the same noise


@dataclass(frozen=True)
class Forecast:
    """The success of one oracle of a program, run by one timeline, as a function of the hardware's parameters."""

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
            self._known[hardware] = self.method.success(_noise_of(self.timeline, hardware))
        return self._known[hardware]

    def success(self, hardware: Hardware) -> float:
        return self.estimate(hardware).value

    def errors(self, hardware: Hardware) -> float:
        """Return about how many errors a run has: −log of the probability of none."""
        return abs(_noise_of(self.timeline, hardware).log_faultless())

    def what_if(self, hardware: Hardware) -> Callable[[Hardware], float]:
        """Return success as a function of variants of a platform.

        Sampling each variant would be slow and noisy. So unless the method is exact, one sample measures the harm of
        an error, and success decays at that rate from its ideal value to that of a guess.
        """
        if self.is_exact:
            return self.success
        probe = improved(hardware, ERROR_PARAMETERS, max(1.0, self.errors(hardware) / _TELLING_ERRORS))
        floor = self.method.by_guessing
        ideal_lead = self.method.ideal_success - floor
        errors = self.errors(probe)
        lead = self.success(probe) - floor
        harm = 1.0
        if errors and 0 < lead < ideal_lead:
            harm = min(1.0, max(_LEAST_HARM, -math.log(lead / ideal_lead) / errors))
        return lambda variant: floor + ideal_lead * math.exp(-harm * self.errors(variant))

    def repetitions(self, hardware: Hardware) -> int | None:
        """Return the runs after which the commonest answer is right with 99% confidence, or None if none suffice."""
        if not self.oracle.accepts:
            return None
        success = self.success(hardware)
        if self.is_exact:
            wrong_answers = self._wrong_answers(hardware)
            rivals = float(len(wrong_answers))
            runner_up = max(wrong_answers, default=0.0)
        else:  # take all wrong indices to be equally likely
            rivals = 2.0 ** min(len(self.program.public.outputs), _MOST_OUTPUT_BITS) - 1
            runner_up = (1 - success) / rivals
        counts = (_majority_runs(success), _plurality_runs(success, runner_up, rivals))
        return min((count for count in counts if count), default=None)

    def _wrong_answers(self, hardware: Hardware) -> list[float]:
        """Return the probability of each wrong answer. The indices that stand for one entry are one answer."""
        noisy = noisy_probabilities(self.program, self.oracle, _noise_of(self.timeline, hardware))
        answers: dict[tuple[str, int], float] = {}
        for index in set(range(len(noisy))) - set(self.oracle.accepts or ()):
            entry = self.program.entry_at(index)
            answer = ("index", index) if entry is None else ("entry", entry)
            answers[answer] = answers.get(answer, 0.0) + max(0.0, noisy[index])
        return list(answers.values())


def _majority_runs(success: float) -> int | None:
    """Return the fewest runs whose majority vote is right with the confidence that is wanted."""
    for runs in range(1, _MOST_MAJORITY_RUNS + 1, 2):
        if binomial.at_most(runs // 2, runs, success) <= 1 - CONFIDENCE:
            return runs
    return None


def _plurality_runs(success: float, runner_up: float, rivals: float) -> int | None:
    """Return enough runs for the right answer to outnumber each rival, by Chernoff's bound."""
    gap = math.sqrt(success) - math.sqrt(runner_up)
    if not _SMALLEST_GAP < gap < 1 or not rivals:
        return None
    runs = math.ceil(math.log((1 - CONFIDENCE) / rivals) / math.log1p(-gap * gap))
    return runs if runs <= _MAX_REPETITIONS else None
