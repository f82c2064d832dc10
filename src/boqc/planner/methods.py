"""The ways to forecast one oracle's success, from the most exact to the one that works at any size.

Success is the probability of an accepted index. A program that accepts none is no search, and its success is one less
the total variation from its ideal output.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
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

# The work that one forecast may take.
_NODE_SHOTS = 20_000_000
_AMPLITUDE_UPDATES = 4_000_000_000
_FEWEST_PAULI_SHOTS = 1000
_FEWEST_SHOTS = 64
_MOST_SHOTS = 1 << 15
_MAX_SAMPLED_QUBITS = 22


def _overlap(first: Reals, second: Reals | float) -> float:
    """Return one less the total variation distance of two distributions."""
    return float(np.minimum(first, second).sum())


class Method(ABC):
    """A way to forecast the success of one oracle of a program."""

    name: ClassVar[str]

    def __init__(self, program: Program, oracle: Oracle) -> None:
        self.program = program
        self.oracle = oracle
        self.accepts = list(oracle.accepts or ())

    @abstractmethod
    def success(self, noise: Noise) -> Estimate:
        """Forecast the success under this noise."""

    @cached_property
    def _ideal(self) -> Reals:
        return output_probabilities(self.program, self.oracle)

    @property
    def ideal_success(self) -> float:
        """The success with no noise."""
        return min(1.0, float(self._ideal[self.accepts].sum())) if self.accepts else 1.0

    @property
    def by_guessing(self) -> float:
        """The success of a random index."""
        if self.accepts:
            return math.ldexp(len(self.accepts), -len(self.program.public.outputs))
        return _overlap(as_read(self.program, self._ideal), 2.0**-self.program.index_bits)

    @property
    def certainty(self) -> float:
        """The probability of the likeliest answer with no noise."""
        return likeliest(self.program, self.oracle)[0]

    def _with_what_is_known(self, sampled: Estimate, noise: Noise) -> Estimate:
        """Narrow an estimate: a run with no error succeeds as an ideal one, and any other hardly less than a guess."""
        faultless = math.exp(noise.log_faultless())
        least = faultless * self.ideal_success
        spoiled = least + (1 - faultless) * self.by_guessing
        high = max(least, min(sampled.high, least + 1 - faultless))
        value = min(high, max(sampled.value, spoiled))
        return Estimate(value, min(value, max(least, sampled.low)), high)


class Exact(Method):
    """Simulates the density matrix, which only a small program allows."""

    name = "exact"

    def success(self, noise: Noise) -> Estimate:
        noisy = noisy_probabilities(self.program, self.oracle, noise)
        if self.accepts:
            return Estimate.exactly(float(noisy[self.accepts].sum()))
        return Estimate.exactly(_overlap(as_read(self.program, noisy), as_read(self.program, self._ideal)))


class PauliPropagation(Method):
    """Samples Pauli errors. In a Clifford program a wrong outcome only flips later ones, so no state is needed.

    The ideal output is uniform on an affine space of bit strings, and a shot's errors shift that space.
    """

    name = "pauli"

    def __init__(self, program: Program, oracle: Oracle, quarters: list[int]) -> None:
        super().__init__(program, oracle)
        self._quarters = quarters
        self._read = len(program.public.outputs) if self.accepts else program.index_bits
        self._space = output_space(program, quarters, self._read)
        self._each_output = 2.0 ** -len(self._space.directions)

    def success(self, noise: Noise) -> Estimate:
        public = self.program.public
        shots = int(np.clip(_NODE_SHOTS // len(public.order), _FEWEST_PAULI_SHOTS, _MOST_SHOTS))
        read = public.outputs[len(public.outputs) - self._read :]
        none = np.zeros(shots, np.uint8)
        due: dict[Node, Bits] = {}  # the flips that wrong corrections will cause
        shifts = dict.fromkeys(read, none)
        own_flips = PauliErrors(noise, shots, np.random.default_rng(0)).flips(public)
        for node, flips in zip(public.order, own_flips, strict=True):
            flips ^= due.pop(node, none)
            if node in shifts:
                shifts[node] = flips
            # A wrong X correction negates an angle, which flips the outcome only at an odd number of quarter turns.
            mirrored = (
                other for other in public.flow.x_corrections(node) if self._quarters[public.position[other]] % 2
            )
            for other in (*mirrored, *public.flow.z_corrections(node)):
                due[other] = due.get(other, none) ^ flips
        shifted = np.array(list(shifts.values()), np.uint8).reshape(-1, shots)
        return self._with_what_is_known(Estimate.sampled(self._success_after(shifted), shots), noise)

    def _success_after(self, shifts: Bits) -> float:
        """Return the mean success, given a row of shifts for each output bit and a column for each shot."""
        if not self.accepts:
            return float(self._space.contains(shifts ^ self._space.point[:, None]).mean())
        reachable = []
        for index in self.accepts:
            bits = np.array([[index >> k & 1] for k in reversed(range(self._read))], np.uint8)
            reachable.append(float(self._space.contains(shifts ^ bits).mean()))
        return self._each_output * sum(reachable)

    @property
    def ideal_success(self) -> float:
        return self._success_after(np.zeros((self._read, 1), np.uint8))

    @property
    def by_guessing(self) -> float:
        return super().by_guessing if self.accepts else math.ldexp(1, len(self._space.directions) - self._read)

    @property
    def certainty(self) -> float:
        return self.ideal_success if self.accepts else self._each_output


class SampledRuns(Method):
    """Simulates noisy runs of the protocol itself."""

    name = "sampled"

    @staticmethod
    def shots(program: Program) -> int:
        """Return as many shots as the limits on work allow."""
        nodes = len(program.public.order)
        live = program.public.live_qubits
        return min(_MOST_SHOTS, _NODE_SHOTS // nodes, _AMPLITUDE_UPDATES // nodes // 2**live)

    def success(self, noise: Noise) -> Estimate:
        shots = self.shots(self.program)
        if not noise.log_faultless():
            return Estimate.exactly(self.ideal_success)
        # A fixed seed makes a forecast the same every time.
        executor = Executor(Setting(backends=BackendFactory(noise=noise), seed=0))
        angles = self.program.column(self.oracle)
        played = executor.compute(
            Work(self.program.public, {"alice": lambda _: self.program.column(), "oscar": lambda _: angles}, shots)
        )
        counts = run_result(played, self.program.readout, 0).counts
        if self.accepts:
            accepted = sum(counts.get(index, 0) for index in self.accepts)
            return self._with_what_is_known(Estimate.sampled(accepted / shots, shots), noise)
        return self._with_what_is_known(self._sampled_overlap(counts, shots), noise)

    def _sampled_overlap(self, counts: Mapping[int, int], shots: int) -> Estimate:
        """Estimate the overlap with the ideal output by what the likelier indices have lost.

        That overstates it. The counts' own overlap understates it for a broad distribution, and gives the lower end.
        """
        ideal = as_read(self.program, self._ideal)
        seen = np.zeros(1 << self.program.index_bits)
        seen[list(counts)] = np.array(list(counts.values())) / shots
        likely = ideal * len(ideal) > 1
        unlikely_weight = 1 - float(ideal[likely].sum())
        kept = Estimate.sampled(float(seen[likely].sum()), shots)
        value, low, high = (min(1.0, unlikely_weight + fraction) for fraction in kept)
        direct = Estimate.sampled(_overlap(ideal, seen), shots)
        return Estimate(value, min(low, direct.low), high)


class Bound(Method):
    """Takes any error to make the answer random. It serves for a program that is too large to simulate."""

    name = "bound"

    def success(self, noise: Noise) -> Estimate:
        return self._with_what_is_known(Estimate(0.0, 0.0, 1.0), noise)

    @property
    def ideal_success(self) -> float:
        stated = self.program.alice.success
        return stated if self.accepts and stated else 1.0

    @property
    def by_guessing(self) -> float:
        return super().by_guessing if self.accepts else 0.0

    @property
    def certainty(self) -> float:
        return self.ideal_success if self.accepts else 0.0


class BoundForAnyOracle(Bound):
    """The bound for a program that was compiled against a slot. It holds whatever Oscar's angles are."""

    @property
    def certainty(self) -> float:
        return self.program.alice.success or 0.0  # her promise, since it cannot be worked out


def method_for(program: Program, oracle: Oracle) -> Method:
    """Choose the most exact method that the program's size allows."""
    public = program.public
    if program.oscar.slot is not None:
        return BoundForAnyOracle(program, oracle)
    if is_small(program):
        return Exact(program, oracle)
    quarters = quarter_turns(program, oracle)
    if quarters is not None:
        return PauliPropagation(program, oracle, quarters)
    fits = max(public.live_qubits, len(public.outputs)) <= _MAX_SAMPLED_QUBITS
    if fits and SampledRuns.shots(program) >= _FEWEST_SHOTS:
        return SampledRuns(program, oracle)
    return Bound(program, oracle)
