"""The sequence of oracle calls and diffusions for each size of search, with phases that angles can express.

A `StagePlan` is an exact search with real phases. Nodes have a finite angle resolution, so a plan is turned into a
`Staging`, whose phases are rounded or are searched for afresh.
"""

import math
from functools import cache
from importlib.resources import files
from itertools import chain, cycle, islice, product, takewhile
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
# The beam search for a new ending:
_STAGES_REDONE = 4
_STAGES_ADDED = 3
_BEAM = 2000
_PHASES_TRIED = 8  # twice as many where there is only one kind of diffusion
_FEWEST_BITS_FOR_FULL_CORE = 6  # below that, a core of three wires leaves finer phases


class StagePlan(msgspec.Struct, frozen=True):
    """An exact search, before its phases are rounded.

    Attributes:
        index_bits: The number of bits of the index.
        local_bits: How many of them count as the low bits. The others are the high bits.
        pattern: A letter for each stage: G, L or H for a diffusion on all bits, on the low ones or on the high ones.
        phases: The phases of the oracle and of the diffusion in the last stages. All earlier ones are π.
    """

    index_bits: int
    local_bits: int
    pattern: str
    phases: tuple[tuple[float, float], ...]

    @property
    def space(self) -> BlockSpace:
        return BlockSpace(self.index_bits, self.local_bits)

    def stages(self) -> list[Stage]:
        plain_stages = len(self.pattern) - len(self.phases)
        phases = [GROVER] * plain_stages + list(self.phases)
        spans = self.space.spans
        return [Stage(spans[letter], *pair) for letter, pair in zip(self.pattern, phases, strict=True)]


class Staging(NamedTuple):
    """A search whose every node has an angle that is a multiple of 2π / 2^angle_bits.

    Attributes:
        stages: The oracle calls and diffusions, in order.
        angle_bits: The angle resolution.
        core: The most wires that the parity network of a reflection may have.
        success: The probability of finding the marked index.
    """

    stages: list[Stage]
    angle_bits: int
    core: int
    success: float


class _PlanFile(msgspec.Struct):
    plans: list[StagePlan]


def decode_plans(content: bytes) -> dict[int, StagePlan]:
    """The plans in a file that `minimizer.stage_search` wrote, by their number of index bits."""
    return {plan.index_bits: plan for plan in msgspec.json.decode(content, type=_PlanFile).plans}


@cache
def _stored_plans() -> dict[int, StagePlan]:
    return decode_plans(files("boqc.compiler.search").joinpath("data", "stage_plans.json").read_bytes())


def plan_for(index_bits: int) -> StagePlan:
    """A stored mix of diffusions where one is smaller, and otherwise Høyer's search."""
    return _stored_plans().get(index_bits) or hoyer_plan(index_bits)


def hoyer_plan(index_bits: int) -> StagePlan:
    """Høyer's exact search, in which every diffusion acts on all bits."""
    phases = hoyer_phases(2**index_bits)
    return StagePlan(index_bits, index_bits, "G" * len(phases), phases)


def _phase_step(bits: int, core: int, angle_bits: int) -> float:
    """The least phase that a reflection on so many bits can make. Its parity network halves the phase for each wire."""
    return math.ldexp(math.tau, min(bits, core) - 1 - angle_bits)


def exact_staging(plan: StagePlan, max_failure: float) -> Staging:
    """Find the fewest angle bits at which the plan still succeeds, with each phase that is not π rounded up or down."""
    stages = plan.stages()
    space = plan.space
    if plan.index_bits == 2:  # one stage, in which each reflection is a CZ
        return Staging(stages, 1, CORE_WIRES, 1.0)
    plain = list(takewhile(lambda stage: stage.phases == GROVER, stages))
    tail = stages[len(plain) :]
    before_tail = space.after(plain)
    exact = np.array([stage.phases for stage in tail]).reshape(-1, 2)
    widths = [(plan.index_bits, len(stage.bits)) for stage in tail]  # of the oracle and of the diffusion
    # Every way to round each phase down (0) or up (1).
    roundings = np.array(list(product((0, 1), repeat=exact.size))).reshape(2**exact.size, *exact.shape)

    for angle_bits in range(min(plan.index_bits, CORE_WIRES), MAX_COMPILED_BITS + 1):
        steps = [_phase_step(width, CORE_WIRES, angle_bits) for width in chain.from_iterable(widths)]
        units = np.reshape(steps, exact.shape)
        choices = (np.floor(exact / units) + roundings) * units
        states = before_tail[None]
        for k, stage in enumerate(tail):
            states = advance(states, space.projector(stage.bits), choices[:, k, 0], choices[:, k, 1])
        missed = failures(states)
        best = int(np.flatnonzero(missed <= missed.min() * (1 + 1e-6))[0])  # ties fall alike on every machine
        if missed[best] <= max_failure:
            break
    rounded = [Stage(stage.bits, *phases) for stage, phases in zip(tail, choices[best].tolist(), strict=True)]
    return Staging(plain + rounded, angle_bits, CORE_WIRES, 1 - float(missed[best]))


def plain_staging(space: BlockSpace, pattern: str, angle_bits: int) -> Staging:
    """The search in which every phase is π. `angle_bits` must be at least three."""
    stages = [Stage(space.spans[letter], *GROVER) for letter in pattern]
    core = min(CORE_WIRES, angle_bits)
    success = 1 - float(failures(space.after(stages)))
    return Staging(stages, min(core, space.index_bits), core, success)


def grover_calls(index_bits: int) -> int:
    """The number of calls after which Grover's search is at its best."""
    return max(1, int(math.pi / 4 / math.asin(2 ** (-index_bits / 2))))


def short_stagings(index_bits: int, calls: int, angle_bits: int) -> list[Staging]:
    """Searches with so many calls: Grover's, and a few periodic patterns of partial diffusions."""
    found = [plain_staging(BlockSpace(index_bits, index_bits), "G" * calls, angle_bits)]
    splits = range(2, index_bits) if index_bits <= CORE_WIRES else [index_bits // 2]
    for local_bits in splits:
        for period in ("LH", "LG", "L"):
            pattern = "".join(islice(cycle(period), calls))
            staging = plain_staging(BlockSpace(index_bits, local_bits), pattern, angle_bits)
            if staging not in found:
                found.append(staging)
    return found


def coarse_staging(index_bits: int, angle_bits: int, max_failure: float) -> Staging:
    """With three or more angle bits: the smallest exact search that is found, or else the likeliest to succeed."""
    hoyer = hoyer_plan(index_bits)
    with_halves = replace(hoyer, local_bits=min(index_bits, max(2, index_bits // 2)))
    plans = sorted({hoyer, with_halves, plan_for(index_bits)}, key=repr)
    # A search with fewer angle bits is also one with more, and may be found where the other is not.
    resolutions = sorted({min(angle_bits, bits) for bits in (FEWEST_BITS, 4, 5, angle_bits)})

    def rank(staging: Staging) -> tuple[float, int]:
        failure = max(max_failure, 1 - staging.success)
        bits_reflected = sum(index_bits + len(stage.bits) for stage in staging.stages)
        return failure, bits_reflected

    return min((_new_ending(plan, bits, max_failure) for plan, bits in product(plans, resolutions)), key=rank)


def _new_ending(plan: StagePlan, angle_bits: int, max_failure: float) -> Staging:
    """Keep the start of the plan, and find its last stages afresh by a beam search over phases that angles can make."""
    space = plan.space
    core = CORE_WIRES if angle_bits >= _FEWEST_BITS_FOR_FULL_CORE else 3
    opening = [Stage(stage.bits, *GROVER) for stage in plan.stages()[:-_STAGES_REDONE]]
    moves = _possible_stages(space, core, angle_bits)
    projectors = np.array([space.projector(move.bits) for move in moves])
    oracle_phases, diffusion_phases = np.array([move.phases for move in moves]).T

    states = space.after(opening)[None]
    endings: list[list[Stage]] = [[]]  # the one that leads to each state
    best = plain_staging(space, "G" * grover_calls(plan.index_bits), angle_bits)
    for _ in range(len(plan.pattern) + _STAGES_ADDED - len(opening)):
        if best.success >= 1 - max_failure:
            break
        states = advance(states[:, None], projectors, oracle_phases, diffusion_phases).reshape(-1, 4)
        kept = np.argsort(failures(states), kind="stable")[:_BEAM]
        states = states[kept]
        origins = [divmod(place, len(moves)) for place in kept.tolist()]
        endings = [[*endings[ending], moves[move]] for ending, move in origins]
        success = 1 - float(failures(states[0]))
        if success > best.success + 1e-9:
            best = Staging(opening + endings[0], angle_bits, core, success)
    return best


def _possible_stages(space: BlockSpace, core: int, angle_bits: int) -> list[Stage]:
    """The stages that the beam search tries: each kind of diffusion, with each pair of phases."""
    most_phases = _PHASES_TRIED if len(space.spans) > 1 else 2 * _PHASES_TRIED

    def phases(width: int) -> list[float]:
        step = max(_phase_step(width, core, angle_bits), math.tau / most_phases)
        return [step * k for k in range(1, round(math.tau / step))]

    stages = []
    for bits in space.spans.values():
        for oracle_phase, diffusion_phase in product(phases(space.index_bits), phases(len(bits))):
            stages.append(Stage(bits, oracle_phase, diffusion_phase))
    return stages
