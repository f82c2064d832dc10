"""Searches that treat all indices alike: Alice's blocks are diagonal in the Hadamard frame. One entry stands for all.

Such a block is a phase on each parity. Those that can be fixed at multiples of π/2 become CZs, which cost nothing,
so this is a search for sparse phase polynomials, as in T-count reduction (Amy and Mosca 2019).
"""

import math
import time
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.minimizer.goals import JointAlice
from boqc.compiler.minimizer.query import parity_word
from boqc.compiler.minimizer.shapes import Shape
from boqc.compiler.synthesis.fitter import EXACT, Problem, Reals, index_set
from boqc.mbqc.word import Step
from boqc.util.gf2 import bits_of

Flags = NDArray[np.bool_]
_QUARTER_TURN = math.pi / 2
_MISSES_IN_A_DESCENT = 6
_STALE_DESCENTS = 25
_MOST_RELEASED = 5
_SHAKES_IN_RADIANS = [0.1, 0.4]


class _SparseSolution(NamedTuple):
    """Angles that make the search exact, and which of them are fixed at multiples of π/2."""

    angles: Reals
    fixed: Flags


class _SparsitySearch:
    """The angles are, for each call, the oracle's phase and then those of a network over all parities."""

    def __init__(self, goal: JointAlice, open_nodes: bool, seed: int) -> None:
        size = 2**goal.wires
        steps, self.parities = parity_word(goal.wires, range(1, size))
        self._rng = np.random.default_rng(seed)

        marked = index_set([0])
        self._problem = Problem(np.full((1, size), 2 ** (-goal.wires / 2), complex))
        for _ in range(goal.calls):
            oracle_angle = self._problem.angle_count
            self._problem.phase(marked, oracle_angle)
            self._problem.hadamards(range(goal.wires))
            self._problem.word(steps, oracle_angle + 1)
        self._problem.require_zero(self._problem.everything ^ marked)

        # A phase on one bit takes no node of its own, so it is worth fixing only to save a remote preparation.
        fewest_costly_bits = 1 if open_nodes else 2
        is_hadamard = [mask == 0 for mask in self.parities]
        is_costly = [mask.bit_count() >= fewest_costly_bits for mask in self.parities]
        self._hadamards = np.array([False, *is_hadamard] * goal.calls)
        self._costly = np.array([False, *is_costly] * goal.calls)

    def cost(self, solution: _SparseSolution) -> int:
        return int((self._costly & ~solution.fixed).sum())

    def from_random_angles(self) -> _SparseSolution | None:
        """Descend from a random start, if that can be fitted."""
        angles = self._rng.uniform(0, math.tau, len(self._hadamards))
        angles[self._hadamards] = 0
        start = self._fitted(angles, self._hadamards)
        return None if start is None else self._descend(start)

    def shaken(self, solution: _SparseSolution) -> _SparseSolution | None:
        """Release a few angles, disturb all free ones, and descend again."""
        releasable = self._rng.permutation(np.flatnonzero(self._costly & solution.fixed))
        count = self._rng.integers(_MOST_RELEASED) + 1
        fixed = solution.fixed.copy()
        fixed[releasable[:count]] = False
        noise = self._rng.normal(0, self._rng.choice(_SHAKES_IN_RADIANS), len(fixed))
        noise[fixed] = 0
        start = self._fitted(solution.angles + noise, fixed)
        return None if start is None else self._descend(start)

    def _fitted(self, angles: Reals, fixed: Flags) -> _SparseSolution | None:
        fit = self._problem.polish(angles, fixed, goal=EXACT * 1e-4)
        return _SparseSolution(fit.angles, fixed) if fit.error < EXACT else None

    def _descend(self, solution: _SparseSolution) -> _SparseSolution:
        """Fix angles, roughly the nearest to a quarter turn first, while the others can make up for it."""
        untried = self._costly & ~solution.fixed
        misses = 0
        while misses <= _MISSES_IN_A_DESCENT and untried.any():
            angles = solution.angles.copy()
            nearest = np.rint(angles / _QUARTER_TURN) * _QUARTER_TURN
            distances = abs(angles - nearest) * self._rng.uniform(1, 3, len(angles))
            chosen = np.where(untried, distances, np.inf).argmin()
            untried[chosen] = False
            angles[chosen] = nearest[chosen]
            fixed = solution.fixed.copy()
            fixed[chosen] = True
            found = self._fitted(angles, fixed)
            if found is None:
                misses += 1
            else:
                solution = found
        return solution


def covariant_solution(
    goal: JointAlice, open_nodes: bool, seed: int, seconds: float
) -> tuple[Shape, list[float]] | None:
    """The sparsest solution found in so many seconds for a goal on a full database, as a shape and its angles."""
    search = _SparsitySearch(goal, open_nodes, seed)
    deadline = time.monotonic() + seconds
    best = None
    while time.monotonic() < deadline:
        current = search.from_random_angles()
        if current is None:
            continue
        stale = 1
        while stale < _STALE_DESCENTS and time.monotonic() < deadline:
            found = search.shaken(current)
            if found is not None and search.cost(found) <= search.cost(current):
                if search.cost(found) < search.cost(current):
                    stale = 0
                current = found
            stale += 1
        if best is None or search.cost(current) < search.cost(best):
            best = current
    return None if best is None else _as_shape(goal, search.parities, best)


def _as_shape(goal: JointAlice, parities: list[int], solution: _SparseSolution) -> tuple[Shape, list[float]]:
    """Build networks over only those parities whose phase is not fixed."""
    angles = solution.angles.reshape(goal.calls, -1)
    fixed = solution.fixed.reshape(goal.calls, -1)
    words: list[tuple[Step, ...]] = [()]  # the wires start in |+⟩, so the preparation is empty
    radians = angles[:, 0].tolist()
    for call in range(goal.calls):
        czs, phases = _czs_and_phases(goal.wires, parities, angles[call, 1:], fixed[call, 1:])
        steps, masks = parity_word(goal.wires, phases)
        block_angles = [phases.get(mask, 0.0) for mask in masks]
        if call == goal.calls - 1:
            steps, block_angles = _measuring(steps, block_angles)
        words.append((*sorted(czs), *steps))
        radians += block_angles
    marks = tuple(1 << index for index in range(goal.entries)) * goal.calls
    wires_in_place = tuple(range(goal.wires))
    return Shape(tuple(words), (wires_in_place,) * len(words), marks), radians


def _czs_and_phases(wires: int, parities: list[int], angles: Reals, fixed: Flags) -> tuple[set[Step], dict[int, float]]:
    """A quarter turn on a parity is a quarter turn on each of its bits, and a CZ on each pair of them."""
    phases = {mask: angle for mask, angle in zip(parities, angles.tolist(), strict=True) if mask}
    czs: set[Step] = set()
    for mask, is_fixed in zip(parities, fixed, strict=True):
        if not is_fixed or mask.bit_count() < 2:
            continue
        angle = phases.pop(mask)
        for bit in bits_of(mask):
            phases[1 << bit] += angle
        if round(angle / _QUARTER_TURN) % 2:
            czs ^= set(combinations([wires - 1 - bit for bit in bits_of(mask)], 2))
    return czs, phases


def _measuring(steps: tuple[Step, ...], angles: list[float]) -> tuple[tuple[Step, ...], list[float]]:
    """Make each wire's last J the measurement, whose angles come last. The CZs after it only relabel the index."""
    unread = list(angles)
    measurement: dict[int, float] = {}
    kept_steps: list[Step] = []
    kept_angles: list[float] = []
    for a, b in reversed(steps):
        if a == b and a not in measurement:
            measurement[a] = unread.pop()
        elif b in measurement:
            kept_steps.append((a, b))
            if a == b:
                kept_angles.append(unread.pop())
    final_angles = [measurement[wire] for wire in sorted(measurement)]
    return tuple(reversed(kept_steps)), [*reversed(kept_angles), *final_angles]
