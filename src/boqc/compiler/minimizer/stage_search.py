"""Find the constructive compiler's stage plans: python -m boqc.compiler.minimizer.stage_search FILE

As in the small programs, Alice's blocks need not be Høyer's. Diffusions on the low and the high bits in turn do nearly
as well as global ones, at half the cost. The last stages' phases are then fitted jointly to make the search exact.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from boqc.compiler.algorithms.hoyer import GROVER
from boqc.compiler.algorithms.partial_diffusion import BlockSpace, Reals, Stage, advance, failures
from boqc.compiler.search.constructive import stage_blocks
from boqc.compiler.search.stages import FORMAT, VERSION, StagePlan, hoyer_plan
from boqc.compiler.search.template import Template
from boqc.mbqc.matrices import Complex
from boqc.util.documents import encode_document
from boqc.util.files import write_atomically

_INDEX_BITS = range(4, 21)
_FITTED = 5  # the last stages, whose phases are free
_BEAM = 300
_BANDS_IN_A_STAGE = 4  # patterns compete when their costs lie in one band
_STARTS = 4
_AT_ONCE = 200
_MOST_FITS = 6000
_NEWTON_STEPS = 40
_NUDGE = 1e-7  # in radians, for finite differences
_EXACT = 1e-20  # a failure probability
_LONGEST_UNFITTED = 20  # stages


def _cost(block: Template) -> int:
    """Nodes, with those that stay remote under --open counted twice. The two measures favour nearly the same plans."""
    return sum(2 if formula else 1 for formula in block.formulas)


def _price(space: BlockSpace, letter: str) -> int:
    """The cost of one stage of this kind whose phases are π."""
    return sum(map(_cost, stage_blocks(space.index_bits, Stage(space.spans[letter], *GROVER))))


def _grover_steps(space: BlockSpace) -> dict[str, Complex]:
    """For each letter, its stage with both phases π, as a matrix on row vectors."""
    identity = np.eye(4, dtype=np.complex128)
    return {letter: space.after([Stage(span, *GROVER)], identity) for letter, span in space.spans.items()}


class _Beam(NamedTuple):
    """Some patterns, with the state that each leads to and its cost."""

    states: Reals
    costs: Reals
    patterns: list[str]


def _promising(space: BlockSpace, budget: int) -> Iterator[tuple[int, str]]:
    """Patterns of π stages that come near the marked index, each after its cost, cheapest first, by a beam search."""
    price = {letter: _price(space, letter) for letter in space.spans}
    step = {letter: matrix.real for letter, matrix in _grover_steps(space).items()}
    band_width = max(1, min(price.values()) // _BANDS_IN_A_STAGE)
    unmarked = space.start().real * [0, 1, 1, 1]
    tolerance = min(0.5, 4 * 2 ** (-space.index_bits / 2))
    waiting = defaultdict[int, list[_Beam]](list)  # by band
    waiting[0].append(_Beam(space.start().real[None], np.zeros(1), [""]))
    for band in range(budget // band_width + 1):
        beams = waiting.pop(band, None)
        if not beams:
            continue
        states = np.vstack([beam.states for beam in beams])
        costs = np.concatenate([beam.costs for beam in beams])
        patterns = [pattern for beam in beams for pattern in beam.patterns]

        on_marked = states[:, 0]
        near = np.flatnonzero(1 - on_marked**2 < tolerance)
        nearest = near[np.argsort(-abs(on_marked[near]))[:_AT_ONCE]]
        yield from sorted((int(costs[k]), patterns[k]) for k in nearest)

        kept = np.argsort(abs(states @ unmarked))[:_BEAM]  # those that have turned furthest from the start
        for letter in price:
            bands = (costs[kept] + price[letter]) // band_width
            for next_band in np.unique(bands).astype(int).tolist():
                chosen = kept[bands == next_band]
                longer = [patterns[k] + letter for k in chosen.tolist()]
                waiting[next_band].append(_Beam(states[chosen] @ step[letter], costs[chosen] + price[letter], longer))


def _fit_endings(states: Complex, projectors: Reals) -> tuple[Reals, Reals]:
    """Fit the phases of the last stages of all candidates at once, by damped Gauss–Newton steps.

    Each candidate has the state before those stages, and a projector for each of them. The result is their phases, and
    their failure probabilities.
    """
    fitted = projectors.shape[1]

    def residuals(phases: Reals) -> Reals:
        current = states
        for k in range(fitted):
            current = advance(current, projectors[:, k], phases[..., 2 * k], phases[..., 2 * k + 1])
        return np.concatenate([current[..., 1:].real, current[..., 1:].imag], axis=-1)

    phases = np.random.default_rng(0).normal(math.pi, 0.8, (len(states), 2 * fitted))
    for _ in range(_NEWTON_STEPS):
        now = residuals(phases)
        nudged = residuals(phases + _NUDGE * np.eye(2 * fitted)[:, None])
        slopes = ((nudged - now) / _NUDGE).transpose(1, 2, 0)  # by candidate, residual and phase
        errors = (now**2).sum(axis=1)
        damping = (1e-14 + errors)[:, None, None] * np.eye(now.shape[1])
        pull = np.linalg.solve(slopes @ slopes.transpose(0, 2, 1) + damping, now[..., None])
        phases -= (slopes.transpose(0, 2, 1) @ pull)[..., 0]
    return phases % math.tau, (residuals(phases) ** 2).sum(axis=1)


def _exact(space: BlockSpace, patterns: list[str]) -> Iterator[StagePlan]:
    """The exact plans among these patterns: those whose last phases can be fitted, and those that need no fit."""
    spans = space.spans
    step = _grover_steps(space)

    def after(pattern: str) -> Complex:
        state = space.start()
        for letter in pattern:
            state = state @ step[letter]
        return state

    def projectors_of(pattern: str) -> list[Reals]:
        return [space.projector(spans[letter]) for letter in pattern]

    for fitted in {min(_FITTED, len(pattern)) for pattern in patterns}:
        batch = [pattern for pattern in patterns if min(_FITTED, len(pattern)) == fitted]
        states = np.repeat([after(pattern[:-fitted]) for pattern in batch], _STARTS, axis=0)
        projectors = np.repeat([projectors_of(pattern[-fitted:]) for pattern in batch], _STARTS, axis=0)
        phases, missed = _fit_endings(states, projectors)
        for k in np.flatnonzero(missed < _EXACT).tolist():
            pairs = tuple((a, b) for a, b in phases[k].reshape(-1, 2).tolist())
            yield StagePlan(*space, batch[k // _STARTS], pairs)
    for pattern in patterns:
        if len(pattern) < _LONGEST_UNFITTED and failures(after(pattern)) < _EXACT:
            yield StagePlan(*space, pattern, ())


def plan_cost(plan: StagePlan) -> int:
    """The sum of the costs of all its blocks."""
    return sum(_cost(block) for stage in plan.stages() for block in stage_blocks(plan.index_bits, stage))


def best_plan(index_bits: int) -> StagePlan | None:
    """The cheapest exact plan found, if it beats Høyer's."""
    best = None
    record = plan_cost(hoyer_plan(index_bits))
    for local_bits in range(index_bits // 2, max(1, index_bits // 2 - 2), -1):
        space = BlockSpace(index_bits, local_bits)
        candidates = islice(_promising(space, record), _MOST_FITS)
        while True:
            patterns = [pattern for spent, pattern in islice(candidates, _AT_ONCE) if spent < record]
            if not patterns:
                break
            for plan in _exact(space, patterns):
                spent = plan_cost(plan)
                if spent < record:
                    best = plan
                    record = spent
    return best


if __name__ == "__main__":
    plans = [plan for plan in map(best_plan, _INDEX_BITS) if plan is not None]
    found_by = "python -m boqc.compiler.minimizer.stage_search stage_plans.json"
    write_atomically(sys.argv[1], encode_document(FORMAT, {"found_by": found_by, "plans": plans}, VERSION))
