"""Find the constructive compiler's stage plans: python -m boqc.compiler.minimizer.stage_search FILE

As in the small programs, Alice's blocks need not be Høyer's. Diffusions on the low and the high bits in turn do nearly
as well as global ones, at half the cost. The last stages' phases are then fitted jointly to make the search exact.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import islice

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
_FITTED = 5
_BEAM = 300
_BANDS_IN_A_STAGE = 4  # patterns compete when their costs lie in one band
_STARTS = 4
_AT_ONCE = 200
_MOST_FITS = 6000


def _cost(block: Template) -> int:
    """Nodes, with those that stay remote under --open counted twice. The two measures favour nearly the same plans."""
    return sum(1 + bool(formula) for formula in block.formulas)


def _price(space: BlockSpace, letter: str) -> int:
    return sum(map(_cost, stage_blocks(space.index_bits, Stage(space.spans[letter], *GROVER))))


def _grover_steps(space: BlockSpace) -> dict[str, Complex]:
    """For each letter, its stage with both phases π, as a matrix on row vectors."""
    identity = np.eye(4, dtype=np.complex128)
    return {letter: space.after([Stage(span, *GROVER)], identity) for letter, span in space.spans.items()}


def _promising(space: BlockSpace, budget: int) -> Iterator[tuple[int, str]]:
    """Patterns of π stages that come near the marked index, cheapest first, by a beam search."""
    price = {letter: _price(space, letter) for letter in space.spans}
    step = {letter: matrix.real for letter, matrix in _grover_steps(space).items()}
    band = max(1, min(price.values()) // _BANDS_IN_A_STAGE)
    rest = space.start().real * [0, 1, 1, 1]
    waiting = defaultdict[int, list[tuple[Reals, Reals, list[str], str]]](list)
    waiting[0].append((space.start().real[None], np.zeros(1), [""], ""))
    tolerance = min(0.5, 4 * 2 ** (-space.index_bits / 2))
    for number in range(budget // band + 1):
        if not (parts := waiting.pop(number, None)):
            continue
        states = np.vstack([part[0] for part in parts])
        spent = np.concatenate([part[1] for part in parts])
        names = [(pattern, letter) for *_, patterns, letter in parts for pattern in patterns]
        near = np.flatnonzero(1 - states[:, 0] ** 2 < tolerance)
        near = near[np.argsort(-abs(states[near, 0]))[:_AT_ONCE]]
        yield from sorted((int(spent[k]), "".join(names[k])) for k in near)
        kept = np.argsort(abs(states @ rest))[:_BEAM]
        for letter in price:
            bands = (spent[kept] + price[letter]) // band
            for target in np.unique(bands).astype(int).tolist():
                chosen = kept[bands == target]
                patterns = ["".join(names[k]) for k in chosen.tolist()]
                waiting[target].append((states[chosen] @ step[letter], spent[chosen] + price[letter], patterns, letter))


def _fit_endings(states: Complex, projectors: Reals) -> tuple[Reals, Reals]:
    """Damped Gauss–Newton on all candidates at once. Returns their phases and failure probabilities."""
    fitted = projectors.shape[1]

    def residuals(phases: Reals) -> Reals:
        current = states
        for k in range(fitted):
            current = advance(current, projectors[:, k], phases[..., 2 * k], phases[..., 2 * k + 1])
        return np.concatenate([current[..., 1:].real, current[..., 1:].imag], axis=-1)

    phases = np.random.default_rng(0).normal(math.pi, 0.8, (len(states), 2 * fitted))
    for _ in range(40):
        now = residuals(phases)
        slopes = ((residuals(phases + 1e-7 * np.eye(2 * fitted)[:, None]) - now) / 1e-7).transpose(1, 2, 0)
        damping = (1e-14 + (now**2).sum(axis=1))[:, None, None] * np.eye(6)
        pull = np.linalg.solve(slopes @ slopes.transpose(0, 2, 1) + damping, now[..., None])
        phases -= (slopes.transpose(0, 2, 1) @ pull)[..., 0]
    return phases % math.tau, (residuals(phases) ** 2).sum(axis=1)


def _exact(space: BlockSpace, patterns: list[str]) -> Iterator[StagePlan]:
    """Those that need no fit, or whose last phases can be fitted."""
    spans = space.spans
    step = _grover_steps(space)

    def after(pattern: str) -> Complex:
        return np.asarray(reduce(np.matmul, map(step.__getitem__, pattern), space.start()))

    for fitted in {min(_FITTED, len(pattern)) for pattern in patterns}:
        batch = [pattern for pattern in patterns if min(_FITTED, len(pattern)) == fitted]
        states = np.repeat([after(pattern[:-fitted]) for pattern in batch], _STARTS, axis=0)
        projectors = np.repeat(
            [[space.projector(spans[x]) for x in pattern[-fitted:]] for pattern in batch], _STARTS, 0
        )
        phases, missed = _fit_endings(states, projectors)
        for k in np.flatnonzero(missed < 1e-20).tolist():
            pairs = tuple((a, b) for a, b in phases[k].reshape(-1, 2).tolist())
            yield StagePlan(*space, batch[k // _STARTS], pairs)
    yield from (
        StagePlan(*space, pattern, ()) for pattern in patterns if len(pattern) < 20 and failures(after(pattern)) < 1e-20
    )


def plan_cost(plan: StagePlan) -> int:
    return sum(_cost(block) for stage in plan.stages() for block in stage_blocks(plan.index_bits, stage))


def best_plan(index_bits: int) -> StagePlan | None:
    """The cheapest exact plan found, if it beats Høyer's."""
    best = None
    record = plan_cost(hoyer_plan(index_bits))
    for local_bits in range(index_bits // 2, max(1, index_bits // 2 - 2), -1):
        space = BlockSpace(index_bits, local_bits)
        candidates = islice(_promising(space, record), _MOST_FITS)
        while patterns := [pattern for spent, pattern in islice(candidates, _AT_ONCE) if spent < record]:
            for plan in _exact(space, patterns):
                if (spent := plan_cost(plan)) < record:
                    best = plan
                    record = spent
    return best


if __name__ == "__main__":
    plans = [plan for index_bits in _INDEX_BITS if (plan := best_plan(index_bits))]
    found_by = "python -m boqc.compiler.minimizer.stage_search stage_plans.json"
    write_atomically(sys.argv[1], encode_document(FORMAT, {"found_by": found_by, "plans": plans}, VERSION))
