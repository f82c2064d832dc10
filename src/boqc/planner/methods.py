"""The ways to forecast one oracle's success, from the most exact to the one that works at any size.

Success is the probability of an accepted index. A program that accepts none is no search, and its success is one less
the total variation from its ideal output.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np

from boqc.hardware.noise import Noise
from boqc.hardware.timeline import Reals
from boqc.mbqc.angles import Bits
from boqc.mbqc.clifford import output_space, quarter_turns
from boqc.mbqc.graph import Node
from boqc.mbqc.ideal import as_read, likeliest, output_probabilities
from boqc.mbqc.program import Oracle, Program
from boqc.planner.estimate import Estimate
from boqc.protocol.agreement import Work
from boqc.runtime.backend_factory import BackendFactory
from boqc.runtime.executor import Executor, Setting
from boqc.runtime.results import run_result
from boqc.simulator.density import is_small, noisy_probabilities
from boqc.simulator.pauli_errors import PauliErrors

_NODE_SHOTS = 20_000_000
_AMPLITUDE_UPDATES = 4_000_000_000
_FEWEST_SHOTS = 64
_MOST_SHOTS = 1 << 15
_MAX_SAMPLED_QUBITS = 22


class Method(ABC):
    name: ClassVar[str]

    def __init__(self, program: Program, oracle: Oracle) -> None:
        self.program = program
        self.oracle = oracle
        self.accepts = list(oracle.accepts or ())

    @abstractmethod
    def success(self, noise: Noise) -> Estimate: ...

    @cached_property
    def _ideal(self) -> Reals:
        return output_probabilities(self.program, self.oracle)

    @property
    def ideal_success(self) -> float:
        return min(1.0, float(self._ideal[self.accepts].sum())) if self.accepts else 1.0

    @property
    def by_guessing(self) -> float:
        """The success of a random index."""
        if self.accepts:
            return math.ldexp(len(self.accepts), -len(self.program.public.outputs))
        return float(np.minimum(as_read(self.program, self._ideal), 2.0**-self.program.index_bits).sum())

    @property
    def certainty(self) -> float:
        return likeliest(self.program, self.oracle)[0]

    def _with_what_is_known(self, sampled: Estimate, noise: Noise) -> Estimate:
        """A run with no error succeeds as an ideal one does, and one with errors hardly less than by chance."""
        faultless = math.exp(noise.log_faultless())
        least = faultless * self.ideal_success
        spoiled = least + (1 - faultless) * self.by_guessing
        high = max(least, min(sampled.high, least + 1 - faultless))
        value = min(high, max(sampled.value, spoiled))
        return Estimate(value, min(value, max(least, sampled.low)), high)


class Exact(Method):
    name = "exact"

    def success(self, noise: Noise) -> Estimate:
        noisy = noisy_probabilities(self.program, self.oracle, noise)
        if self.accepts:
            return Estimate.exactly(float(noisy[self.accepts].sum()))
        return Estimate.exactly(
            float(np.minimum(as_read(self.program, noisy), as_read(self.program, self._ideal)).sum())
        )


class PauliPropagation(Method):
    """In a Clifford program a wrong outcome only flips later ones, so no state is needed."""

    name = "pauli"

    def __init__(self, program: Program, oracle: Oracle, quarters: list[int]) -> None:
        super().__init__(program, oracle)
        self._quarters = quarters
        self._read = len(program.public.outputs) if self.accepts else program.index_bits
        self._space = output_space(program, quarters, self._read)
        self._each = 2.0 ** -len(self._space.directions)

    def success(self, noise: Noise) -> Estimate:
        public = self.program.public
        shots = int(np.clip(_NODE_SHOTS // len(public.order), 1000, _MOST_SHOTS))
        read = public.outputs[len(public.outputs) - self._read :]
        none = np.zeros(shots, np.uint8)
        due = dict[Node, Bits]()
        shifts = dict.fromkeys(read, none)
        for node, flips in zip(
            public.order, PauliErrors(noise, shots, np.random.default_rng(0)).flips(public), strict=True
        ):
            flips ^= due.pop(node, none)
            if node in shifts:
                shifts[node] = flips
            mirrored = (
                other for other in public.flow.x_corrections(node) if self._quarters[public.position[other]] % 2
            )
            for other in (*mirrored, *public.flow.z_corrections(node)):
                due[other] = due.get(other, none) ^ flips
        shifted = np.array(list(shifts.values()), np.uint8).reshape(-1, shots)
        return self._with_what_is_known(Estimate.sampled(self._success_after(shifted), shots), noise)

    def _success_after(self, shifts: Bits) -> float:
        if not self.accepts:
            return float(self._space.contains(shifts ^ self._space.point[:, None]).mean())
        spelt = ([[index >> k & 1] for k in reversed(range(self._read))] for index in self.accepts)
        return self._each * sum(float(self._space.contains(shifts ^ np.array(bits, np.uint8)).mean()) for bits in spelt)

    @property
    def ideal_success(self) -> float:
        return self._success_after(np.zeros((self._read, 1), np.uint8))

    @property
    def by_guessing(self) -> float:
        return super().by_guessing if self.accepts else math.ldexp(1, len(self._space.directions) - self._read)

    @property
    def certainty(self) -> float:
        return self.ideal_success if self.accepts else self._each


class SampledRuns(Method):
    """Noisy runs of the protocol itself."""

    name = "sampled"

    @staticmethod
    def shots(program: Program) -> int:
        nodes = len(program.public.order)
        live = program.public.live_qubits
        return min(_MOST_SHOTS, _NODE_SHOTS // nodes, _AMPLITUDE_UPDATES // nodes >> live)

    def success(self, noise: Noise) -> Estimate:
        shots = self.shots(self.program)
        if not noise.log_faultless():
            return Estimate.exactly(self.ideal_success)
        # The same for every call, so that a forecast is.
        executor = Executor(Setting(backends=BackendFactory(noise=noise), seed=0))
        angles = self.program.column(self.oracle)
        played = executor.compute(
            Work(self.program.public, {"alice": lambda _: self.program.column(), "oscar": lambda _: angles}, shots)
        )
        counts = run_result(played, self.program.readout, 0).counts
        if self.accepts:
            return self._with_what_is_known(
                Estimate.sampled(sum(counts.get(k, 0) for k in self.accepts) / shots, shots), noise
            )
        # Few shots understate the overlap of two broad distributions. What the likely indices lose overstates it.
        ideal = as_read(self.program, self._ideal)
        seen = np.zeros(1 << self.program.index_bits)
        seen[list(counts)] = np.array(list(counts.values())) / shots
        likely = ideal * len(ideal) > 1
        value, low, high = (
            min(1.0, 1 - float(ideal[likely].sum()) + fraction)
            for fraction in Estimate.sampled(float(seen[likely].sum()), shots)
        )
        low = min(low, Estimate.sampled(float(np.minimum(ideal, seen).sum()), shots).low)
        return self._with_what_is_known(Estimate(value, low, high), noise)


class Bound(Method):
    """For a program too large to simulate, taken as exact: any error makes its answer random."""

    name = "bound"

    def success(self, noise: Noise) -> Estimate:
        return self._with_what_is_known(Estimate(0.0, 0.0, 1.0), noise)

    @property
    def ideal_success(self) -> float:
        return (self.accepts and self.program.alice.success) or 1.0

    @property
    def by_guessing(self) -> float:
        return super().by_guessing if self.accepts else 0.0

    @property
    def certainty(self) -> float:
        return self.ideal_success if self.accepts else 0.0


def method_for(program: Program, oracle: Oracle) -> Method:
    public = program.public
    if is_small(program):
        return Exact(program, oracle)
    if (quarters := quarter_turns(program, oracle)) is not None:
        return PauliPropagation(program, oracle, quarters)
    fits = max(public.live_qubits, len(public.outputs)) <= _MAX_SAMPLED_QUBITS
    return (SampledRuns if fits and SampledRuns.shots(program) >= _FEWEST_SHOTS else Bound)(program, oracle)
