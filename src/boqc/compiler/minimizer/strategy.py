"""Where a campaign's next walk goes: which design, which of its parts, from what start and for how long.

The constants are tuned by trial. They change how soon a program is found, never whether it is right.
"""

import math
import random
from collections.abc import Sequence

from boqc.compiler.minimizer.annealing import Candidate, Walk
from boqc.compiler.minimizer.designs import Brief, Design
from boqc.compiler.minimizer.goals import FreeOracle, Goal, JointAlice, Preparation
from boqc.compiler.minimizer.library import SolutionLibrary

# Choosing a design
_LEADER_WEIGHT = 3
_HEAD_START_WALKS = 5  # counted against every design, so that its first walks do not end its turn
_HOPELESS_WEIGHT = 1e-6
_HOPEFUL_FRACTION = 0.5  # of choices that rank designs by hoped-for sizes
_SPREADS_IN_NODES = (0.7, 0.7, 2, 2, 5)
_WIDEST_GAP_IN_NODES = 24

# Choosing a part
_EFFORT: dict[type, float] = {Preparation: 0.3, FreeOracle: 1.5}
_HELPER_FRACTION_AT_FIRST = 0.7
_HELPER_FRACTION_LATER = 0.05
_COVARIANT_FRACTION = 0.6

# A walk's length
_SECONDS_MORE_EACH_WALK = 0.4
_LONGEST_SECONDS = 5
_MOST_NARROW_WIRES = 3
_WIDE_FACTOR = 3
_PREPARATION_FACTOR = 0.3

# A walk's start. One number in [0, 1) picks the first way whose bound it is under; otherwise the best is cut down.
_NEAR_MISS_BELOW = 0.2
_GROW_BELOW = 0.35
_COLD_BELOW = 0.6
_NODES_CUT = (1, 1, 1, 2, 2, 3)
_NODES_GROWN = (1, 2, 3)
_NODES_OVER_A_MISS = (0, 0, 1, 2)
_FIRST_SIZE = (1, 1.4)  # times the generic size
_COLD_SIZE_IF_SOLVED = (0.7, 1.2)
_COLD_SIZE_IF_UNSOLVED = (0.3, 1.2)
_FAR_FROM_RECORD_NODES = 3
_AROUND_RECORD_NODES = (-2, 3)
_COLD_BELOW_IF_FAR = 0.7


class Strategy:
    """Draws the walks of a campaign at random, guided by what the library knows so far."""

    def __init__(self, library: SolutionLibrary, brief: Brief, rng: random.Random) -> None:
        self._library = library
        self._rule = brief.rule
        self._rng = rng
        self._open = brief.open_nodes

    def next_walk(self, designs: Sequence[Design], totals: Sequence[float], seconds_left: float) -> Walk:
        """Choose a walk of at most `seconds_left`. `totals` holds each design's fewest nodes so far."""
        least = min(totals)
        if least == math.inf:
            design = designs[-1]  # the largest database, whose blocks are simplest
        elif self._rule == "phase":
            design = self._take_turns(designs, totals)
        else:
            design = self._near_the_best(designs, totals)
        goal = self._choose_goal(design, _HELPER_FRACTION_AT_FIRST if least == math.inf else _HELPER_FRACTION_LATER)
        record = self._library.record(goal)
        record.walks += 1
        seconds = min(_walk_seconds(goal, record.walks), seconds_left)
        is_full = isinstance(goal, JointAlice) and len(goal.database) == 2**goal.wires and goal.marks is None
        if is_full and (record.walks == 1 or self._rng.random() < _COVARIANT_FRACTION):
            return Walk(goal, None, 0, self._rng.getrandbits(62), seconds, covariant=True, open_nodes=self._open)
        start, nodes = self._choose_start(goal, least - design.fixed_nodes)
        return Walk(goal, start, max(0, round(nodes)), self._rng.getrandbits(62), seconds)

    def _take_turns(self, designs: Sequence[Design], totals: Sequence[float]) -> Design:
        """Draw among the designs that could still set a record, favouring those that have had few walks."""
        least = min(totals)
        weights = []
        for design, total in zip(designs, totals, strict=True):
            if design.fixed_nodes >= least and not self._open:
                promise = 0
            elif total == least:
                promise = _LEADER_WEIGHT
            else:
                promise = 1
            walks = self._library.record(design.goals[0]).walks
            weights.append(promise / (_HEAD_START_WALKS + walks) + _HOPELESS_WEIGHT)
        return self._rng.choices(designs, weights)[0]

    def _near_the_best(self, designs: Sequence[Design], totals: Sequence[float]) -> Design:
        """Draw a design, with a probability that falls exponentially with its distance from the smallest."""
        if self._rng.random() < _HOPEFUL_FRACTION:
            totals = [design.fixed_nodes + sum(map(self._library.hoped_nodes, design.goals)) for design in designs]
        least = min(totals)
        spread = self._rng.choice(_SPREADS_IN_NODES)
        gaps = [min(total - least, _WIDEST_GAP_IN_NODES) for total in totals]
        return self._rng.choices(designs, [math.exp(-gap / spread) for gap in gaps])[0]

    def _choose_goal(self, design: Design, helper_fraction: float) -> Goal:
        """Draw one of the design's goals. `helper_fraction` of a joint goal's draws go to one of Høyer's blocks."""
        goals = list(design.goals)
        library = self._library
        if isinstance(goals[0], JointAlice) and self._rng.random() < helper_fraction:
            goals = [*library.helpers(goals[0])] or goals
        unsolved = [goal for goal in goals if library.nodes(goal) == math.inf]
        shrinkable = [goal for goal in goals if library.nodes(goal) > 0]
        candidates = unsolved or shrinkable or goals
        return self._rng.choices(candidates, [_EFFORT.get(type(goal), 1.0) for goal in candidates])[0]

    def _choose_start(self, goal: Goal, record_nodes: float) -> tuple[Candidate | None, float]:
        """Choose what to start from, if anything, and the number of nodes to try."""
        rng = self._rng
        best = self._library.solution(goal)
        miss = self._library.record(goal).nearest_miss
        nodes = _generic_nodes(goal) * rng.uniform(*_FIRST_SIZE)
        way = rng.random()
        if best:
            nodes = best.shape.nodes - rng.choice(_NODES_CUT)
        if isinstance(goal, JointAlice) and nodes > record_nodes + _FAR_FROM_RECORD_NODES:
            # Far from a record, cold starts at a size that would set one do better than a long descent.
            if not best or way < _COLD_BELOW_IF_FAR:
                return None, record_nodes + rng.randint(*_AROUND_RECORD_NODES)
        elif way < _NEAR_MISS_BELOW and miss and best:
            return miss, miss.shape.nodes + rng.choice(_NODES_OVER_A_MISS)
        elif way < _GROW_BELOW and best:
            return best, best.shape.nodes + rng.choice(_NODES_GROWN)
        elif way < _COLD_BELOW:
            low, high = _COLD_SIZE_IF_SOLVED if best else _COLD_SIZE_IF_UNSOLVED
            return None, nodes * rng.uniform(low, high)
        return best, nodes


def _walk_seconds(goal: Goal, walks: int) -> float:
    seconds = min(_SECONDS_MORE_EACH_WALK * walks, _LONGEST_SECONDS)
    if goal.wires > _MOST_NARROW_WIRES:
        seconds *= _WIDE_FACTOR
    return seconds * _PREPARATION_FACTOR if isinstance(goal, Preparation) else seconds


def _generic_nodes(goal: Goal) -> int:
    """About as many angles as the goal has real conditions: enough for a random shape to solve it."""
    size = 1 << goal.wires
    used = len(goal.database)
    if isinstance(goal, Preparation):
        return 2 * size
    if isinstance(goal, FreeOracle):
        return 2 * size + 2 * used * (size - used)
    for_one_block = 2 * size * used - used * used + 4
    return for_one_block * goal.calls if isinstance(goal, JointAlice) else for_one_block
