"""How likely a program is to succeed, and how that compares."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boqc.hardware.density import is_small, noisy_probabilities
from boqc.hardware.noise import Noise
from boqc.hardware.platform import Hardware
from boqc.hardware.timeline import Reals, Timeline
from boqc.pattern.ideal import as_read, output_probabilities
from boqc.pattern.program import Oracle, Program

CONFIDENCE = 0.99
_MAX_IDEAL_WORK = 50_000_000
_MAX_REPETITIONS = 10**9


@dataclass(frozen=True)
class Forecast:
    """One oracle of a program on one timeline.

    Success is the probability of an accepted index. A program that accepts none is no search, and its success is one
    less the total variation from its ideal output.
    """

    program: Program
    oracle: Oracle
    timeline: Timeline

    @property
    def is_exact(self) -> bool:
        return is_small(self.program)

    @cached_property
    def _ideal(self) -> Reals:
        return output_probabilities(self.program, self.oracle)

    @cached_property
    def ideal_success(self) -> float:
        """Taken as 1 where simulating the program would be slow."""
        public = self.program.public
        if not self.oracle.accepts or len(public.order) << public.live_qubits > _MAX_IDEAL_WORK:
            return 1.0
        return min(1.0, float(self._ideal[list(self.oracle.accepts)].sum()))

    def success(self, hardware: Hardware) -> float:
        """Exact for a small program. For a large one, any error is taken to make the answer random."""
        noise, accepts = Noise.of(self.timeline, hardware), list(self.oracle.accepts or ())
        if self.is_exact:
            noisy = noisy_probabilities(self.program, self.oracle, noise)
            return min(
                1.0,
                float(
                    noisy[accepts].sum()
                    if accepts
                    else np.minimum(as_read(self.program, noisy), as_read(self.program, self._ideal)).sum()
                ),
            )
        faultless, chance = math.exp(noise.log_faultless()), math.ldexp(len(accepts), -len(self.program.public.outputs))
        return faultless * self.ideal_success + (1 - faultless) * chance

    def classical_success(self) -> float | None:
        """With q queries to N entries, the best is to try q of them and guess another."""
        if self.program.oscar.rule == "none":
            return None
        entries = self.program.alice.entries or max(self.program.entries) + 1
        return min(1.0, (self.program.public.sizes()["oracle_calls"] + 1) / entries)

    def repetitions(self, hardware: Hardware) -> int | None:
        """Runs after which the commonest answer is right with 99% confidence, or None if there is no such number."""
        if not self.oracle.accepts:
            return None
        success, outputs = self.success(hardware), len(self.program.public.outputs)
        rivals, runner_up = 2.0 ** min(outputs, 1000) - 1, 0.0
        if self.is_exact:
            noisy = noisy_probabilities(self.program, self.oracle, Noise.of(self.timeline, hardware))
            answers: dict[tuple[str, int], float] = {}
            for index in set(range(len(noisy))) - set(self.oracle.accepts):
                entry = self.program.entry_at(index)
                key = ("index", index) if entry is None else ("entry", entry)
                answers[key] = answers.get(key, 0.0) + max(0.0, noisy[index])
            rivals, runner_up = len(answers), max(answers.values(), default=0.0)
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
