"""The sequence of oracle calls and diffusions for each size, with its phases on a grid."""

import math
from functools import cache
from importlib.resources import files
from itertools import product, takewhile
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec.structs import replace

from boqc.compiler.algorithms.hoyer import GROVER, hoyer_phases
from boqc.compiler.algorithms.partial_diffusion import BlockSpace, Stage, advance, failures

FORMAT = "boqc-stage-plans"
VERSION = 2
CORE_WIRES = 4  # of a reflection's parity network; a fifth would cost 30 nodes, and the ladder 16
FEWEST_BITS = 3  # a Toffoli takes eighths of a turn
MAX_COMPILED_BITS = 32
_STAGES_REDONE = 4
_STAGES_ADDED = 3
_BEAM = 2000
_PHASES_TRIED = 8


class StagePlan(msgspec.Struct, frozen=True):
    """`pattern` has G, L or H for a diffusion on all bits, the low or the high. All but the last phases are π."""

    index_bits: int
    local_bits: int
    pattern: str
    phases: tuple[tuple[float, float], ...]

    @property
    def space(self) -> BlockSpace:
        return BlockSpace(self.index_bits, self.local_bits)

    def stages(self) -> list[Stage]:
        phases = [GROVER] * (len(self.pattern) - len(self.phases)) + list(self.phases)
        spans = self.space.spans
        return [Stage(spans[letter], *pair) for letter, pair in zip(self.pattern, phases, strict=True)]


class Staging(NamedTuple):
    """Stages whose nodes all have angles on the grid, when parity networks have at most `core` wires."""

    stages: list[Stage]
    angle_bits: int
    core: int
    success: float


class _PlanFile(msgspec.Struct):
    plans: list[StagePlan]


def decode_plans(content: bytes) -> dict[int, StagePlan]:
    return {plan.index_bits: plan for plan in msgspec.json.decode(content, type=_PlanFile).plans}


@cache
def _stored_plans() -> dict[int, StagePlan]:
    return decode_plans(files("boqc.compiler.search").joinpath("data", "stage_plans.json").read_bytes())


def plan_for(index_bits: int) -> StagePlan:
    """A stored mix of diffusions where one is smaller, and otherwise Høyer's search."""
    if plan := _stored_plans().get(index_bits):
        return plan
    return hoyer_plan(index_bits)


def hoyer_plan(index_bits: int) -> StagePlan:
    phases = hoyer_phases(2**index_bits)
    return StagePlan(index_bits, index_bits, "G" * len(phases), phases)


def _unit(bits: int, core: int, angle_bits: int) -> float:
    """The least phase that a reflection on so many bits can make on the grid."""
    return math.ldexp(math.tau, min(bits, core) - 1 - angle_bits)


def exact_staging(plan: StagePlan, max_failure: float) -> Staging:
    """The coarsest grid on which the phases that are not π, each rounded up or down, still succeed."""
    stages = plan.stages()
    space = plan.space
    if plan.index_bits == 2:
        return Staging(stages, 1, CORE_WIRES, 1.0)
    plain = list(takewhile(lambda stage: stage[1:] == GROVER, stages))
    tail = stages[len(plain) :]
    before = space.after(plain)
    exact = np.array([stage[1:] for stage in tail]).reshape(-1, 2)
    upwards = np.array(list(product((0, 1), repeat=exact.size))).reshape(2**exact.size, *exact.shape)
    turns = np.array([[_unit(bits, CORE_WIRES, 0) for bits in (plan.index_bits, len(stage.bits))] for stage in tail])
    for angle_bits in range(min(plan.index_bits, CORE_WIRES), MAX_COMPILED_BITS + 1):
        units = turns.reshape(exact.shape) / 2**angle_bits
        choices = (np.floor(exact / units) + upwards) * units
        states = before[None]
        for k, stage in enumerate(tail):
            states = advance(states, space.projector(stage.bits), choices[:, k, 0], choices[:, k, 1])
        missed = failures(states)
        best = int(np.flatnonzero(missed <= missed.min() * (1 + 1e-6))[0])  # ties fall alike on every machine
        if missed[best] <= max_failure:
            break
    rounded = [Stage(stage.bits, *phases) for stage, phases in zip(tail, choices[best].tolist(), strict=True)]
    return Staging(plain + rounded, angle_bits, CORE_WIRES, 1 - float(missed[best]))


def plain_staging(space: BlockSpace, pattern: str, angle_bits: int) -> Staging:
    """Every phase is π. The grid has at least three bits."""
    stages = [Stage(space.spans[letter], *GROVER) for letter in pattern]
    core = min(CORE_WIRES, angle_bits)
    return Staging(stages, min(core, space.index_bits), core, 1 - float(failures(space.after(stages))))


def grover_calls(index_bits: int) -> int:
    """After which Grover's search is at its best."""
    return max(1, int(math.pi / 4 / math.asin(2 ** (-index_bits / 2))))


def short_stagings(index_bits: int, calls: int, angle_bits: int) -> list[Staging]:
    """Grover's search, and a few periodic patterns of partial diffusions."""
    found = [plain_staging(BlockSpace(index_bits, index_bits), "G" * calls, angle_bits)]
    for local_bits in range(2, index_bits) if index_bits <= CORE_WIRES else [index_bits // 2]:
        space = BlockSpace(index_bits, local_bits)
        for cycle in ("LH", "LG", "L"):
            found.append(plain_staging(space, (cycle * calls)[:calls], angle_bits))
    return [staging for k, staging in enumerate(found) if staging not in found[:k]]


def coarse_staging(index_bits: int, angle_bits: int, max_failure: float) -> Staging:
    """On a grid of three or more bits: the smallest exact search found, or else the likeliest to succeed."""
    hoyer = hoyer_plan(index_bits)
    plans = {hoyer, replace(hoyer, local_bits=min(index_bits, max(2, index_bits // 2))), plan_for(index_bits)}
    grids = {FEWEST_BITS, min(angle_bits, 4), min(angle_bits, 5), angle_bits}
    found = [_new_ending(plan, grid, max_failure) for plan in sorted(plans, key=repr) for grid in sorted(grids)]
    return min(
        found,
        key=lambda each: (max(max_failure, 1 - each.success), sum(index_bits + len(s.bits) for s in each.stages)),
    )


def _new_ending(plan: StagePlan, angle_bits: int, max_failure: float) -> Staging:
    """Search the last stages afresh, with phases on the grid."""
    bits = plan.index_bits
    space = plan.space
    core = 3 if angle_bits < 6 else CORE_WIRES  # a smaller core leaves finer phases
    opening = [Stage(stage.bits, *GROVER) for stage in plan.stages()[:-_STAGES_REDONE]]

    def phases(width: int) -> list[float]:
        unit = max(
            _unit(width, core, angle_bits), math.tau / (_PHASES_TRIED if len(space.spans) > 1 else 2 * _PHASES_TRIED)
        )
        return [unit * k for k in range(1, round(math.tau / unit))]

    moves = [Stage(span, *pair) for span in space.spans.values() for pair in product(phases(bits), phases(len(span)))]
    projectors = np.array([space.projector(move.bits) for move in moves])
    oracle, diffusion = np.array([move[1:] for move in moves]).T
    states = space.after(opening)[None]
    endings = [list[Stage]()]
    best = plain_staging(space, "G" * grover_calls(bits), angle_bits)
    while best.success < 1 - max_failure and len(opening) + len(endings[0]) < len(plan.pattern) + _STAGES_ADDED:
        states = advance(states[:, None], projectors, oracle, diffusion).reshape(-1, 4)
        kept = np.argsort(failures(states), kind="stable")[:_BEAM]
        states = states[kept]
        endings = [[*endings[k // len(moves)], moves[k % len(moves)]] for k in kept.tolist()]
        if (success := 1 - float(failures(states[0]))) > best.success + 1e-9:
            best = Staging(opening + endings[0], angle_bits, core, success)
    return best
