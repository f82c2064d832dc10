"""Searches that treat all indices alike: Alice's blocks are diagonal in the Hadamard frame. One entry stands for all.

Such a block is a phase on each parity. Those that can be pinned to multiples of π/2 become CZs, which cost nothing,
so this is a search for sparse phase polynomials, as in T-count reduction (Amy and Mosca 2019).
"""

import math
import time
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.minimizer.goals import JointAlice
from boqc.compiler.minimizer.query import parity_word
from boqc.compiler.minimizer.shapes import Shape
from boqc.compiler.synthesis.fitter import EXACT, Problem, Reals
from boqc.mbqc.word import Step

Flags = NDArray[np.bool_]
_QUARTER = math.pi / 2
_MISSES_IN_A_DESCENT = 6
_STALE_DESCENTS = 25
_MOST_RELEASED = 5


class _Pinning:
    """The angles are, for each call, its phase and then those of a full parity network."""

    def __init__(self, goal: JointAlice, open_nodes: bool, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self._problem = Problem(np.full((1, 2**goal.wires), 2 ** (-goal.wires / 2), complex))
        steps, parities = parity_word(goal.wires, range(1, 2**goal.wires))
        for _ in range(goal.calls):
            self._problem.phase(1, first := self._problem.angle_count)
            self._problem.hadamards(range(goal.wires))
            self._problem.word(steps, first + 1)
        self._problem.require_zero(self._problem.everything ^ 1)
        self.parities = parities
        self.plain = np.array([False, *(not mask for mask in parities)] * goal.calls)
        self.costly = np.array([False, *(mask.bit_count() > (not open_nodes) for mask in parities)] * goal.calls)

    def fitted(self, angles: Reals, pinned: Flags) -> Reals | None:
        fit = self._problem.polish(angles, pinned, goal=EXACT * 1e-4)
        return fit.angles if fit.error < EXACT else None

    def cost(self, pinned: Flags) -> int:
        return int((self.costly & ~pinned).sum())

    def descend(self, angles: Reals, pinned: Flags) -> tuple[Reals, Flags]:
        """Pin angles, the nearest first, while the others can make up for it."""
        untried = self.costly & ~pinned
        misses = 0
        while misses <= _MISSES_IN_A_DESCENT and untried.any():
            nearest = np.rint(angles / _QUARTER) * _QUARTER
            k = np.where(untried, abs(angles - nearest) * self.rng.uniform(1, 3, len(angles)), np.inf).argmin()
            chosen = np.arange(len(angles)) == k
            untried[k] = False
            if (found := self.fitted(np.where(chosen, nearest, angles), pinned | chosen)) is None:
                misses += 1
            else:
                angles = found
                pinned = pinned | chosen
        return angles, pinned

    def shaken(self, angles: Reals, pinned: Flags) -> tuple[Reals, Flags] | None:
        held = self.rng.permutation(np.flatnonzero(self.costly & pinned))
        loose = pinned & ~np.isin(np.arange(len(angles)), held[: self.rng.integers(_MOST_RELEASED) + 1])
        found = self.fitted(angles + self.rng.normal(0, self.rng.choice([0.1, 0.4]), len(angles)) * ~loose, loose)
        return None if found is None else self.descend(found, loose)


def covariant_solution(
    goal: JointAlice, open_nodes: bool, seed: int, seconds: float
) -> tuple[Shape, list[float]] | None:
    """The sparsest found, for a goal on a full database, as a shape and its angles."""
    search = _Pinning(goal, open_nodes, seed)
    deadline = time.monotonic() + seconds
    best = None
    while time.monotonic() < deadline:
        start = search.fitted(search.rng.uniform(0, math.tau, len(search.plain)) * ~search.plain, search.plain)
        if start is None:
            continue
        current = search.descend(start, search.plain)
        stale = 0
        while (stale := stale + 1) < _STALE_DESCENTS and time.monotonic() < deadline:
            if (found := search.shaken(*current)) and (gain := search.cost(current[1]) - search.cost(found[1])) >= 0:
                current = found
                stale = 0 if gain else stale
        best = min(best or current, current, key=lambda solution: search.cost(solution[1]))
    return best and _as_shape(goal, search.parities, best[0].reshape(goal.calls, -1), best[1].reshape(goal.calls, -1))


def _as_shape(goal: JointAlice, parities: list[int], angles: Reals, pinned: Flags) -> tuple[Shape, list[float]]:
    words = [tuple[Step, ...]()]
    radians = angles[:, 0].tolist()
    for call in range(goal.calls):
        phases = {mask: angle for mask, angle in zip(parities, angles[call, 1:].tolist(), strict=True) if mask}
        czs = set[Step]()
        for mask in (
            mask for mask, fixed in zip(parities, pinned[call, 1:], strict=True) if fixed and mask.bit_count() > 1
        ):
            angle = phases.pop(mask)
            bits = [bit for bit in range(goal.wires) if mask >> bit & 1]
            phases.update((1 << bit, phases[1 << bit] + angle) for bit in bits)
            if round(angle / _QUARTER) % 2:
                czs ^= set(combinations([goal.wires - 1 - bit for bit in bits], 2))
        steps, masks = parity_word(goal.wires, phases)
        own = [phases.get(mask, 0.0) for mask in masks]
        if call == goal.calls - 1:
            steps, own = _measuring(steps, own)
        words.append((*sorted(czs), *steps))
        radians += own
    marks = tuple(1 << index for index in range(goal.entries)) * goal.calls
    return Shape(tuple(words), (tuple(range(goal.wires)),) * len(words), marks), radians


def _measuring(steps: tuple[Step, ...], angles: list[float]) -> tuple[tuple[Step, ...], list[float]]:
    """Each wire's last J becomes the measurement. The CZs after it would only relabel the index."""
    left = list(angles)
    final = dict[int, float]()
    kept = list[Step]()
    own = list[float]()
    for a, b in reversed(steps):
        if a == b and a not in final:
            final[a] = left.pop()
        elif b in final:
            kept.append((a, b))
            own += [left.pop()] if a == b else []
    return tuple(reversed(kept)), [*reversed(own), *(final[wire] for wire in sorted(final))]
