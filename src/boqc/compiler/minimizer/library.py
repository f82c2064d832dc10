"""The smallest solution known for each goal, and what it implies for related goals."""

import math
from collections import defaultdict

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from boqc.compiler.algorithms.hoyer import hoyer_phases
from boqc.compiler.algorithms.partial_diffusion import Stage
from boqc.compiler.minimizer.annealing import Annealer, Candidate, Findings
from boqc.compiler.minimizer.designs import hoyer_blocks
from boqc.compiler.minimizer.goals import BlockGoal, Diffusion, Goal, JointAlice, LastDiffusion, Preparation
from boqc.compiler.minimizer.shapes import Shape
from boqc.compiler.search.constructive import stage_blocks

_HOPE_LEFT_AFTER_A_WALK = 0.8


class Record(Struct):
    """What is known of one goal: its smallest solution, the best failure with fewer nodes, and its number of walks."""

    goal: Goal
    solution: Candidate | None = None
    nearest_miss: Candidate | None = None
    walks: int = 0

    @property
    def nodes(self) -> float:
        """The size of the solution, or infinity if there is none."""
        return self.solution.shape.nodes if self.solution else math.inf


def _frame_distance(a: BlockGoal, b: BlockGoal) -> int:
    """The number of Hadamards that turn a solution of one goal into one of the other."""
    return len(set(a.before) ^ set(b.before)) + len(set(a.after) ^ set(b.after))


class SolutionLibrary:
    """The records of all goals. Goals that differ only in their frames are relatives, and share their solutions."""

    def __init__(self, records: list[Record]) -> None:
        self.records = {record.goal: record for record in records}
        self._relatives = defaultdict[Goal, dict[BlockGoal, int]](dict)
        for record in records:
            self._index(record)

    def _relatives_of(self, goal: BlockGoal) -> dict[BlockGoal, int]:
        """The solved goals that differ from this one at most in their frames, each with its number of nodes."""
        return self._relatives[replace(goal, before=(), after=())]

    def _index(self, record: Record) -> None:
        if record.solution and not isinstance(record.goal, JointAlice):
            self._relatives_of(record.goal)[record.goal] = record.solution.shape.nodes

    def record(self, goal: Goal) -> Record:
        return self.records.setdefault(goal, Record(goal))

    def learn(self, goal: Goal, findings: Findings) -> None:
        """Take in what a walk has found. An equally small solution replaces the old one, so that the search drifts."""
        record = self.record(goal)
        solution = findings.solution
        miss = findings.nearest_miss
        if solution and solution.shape.nodes <= record.nodes:
            if record.nearest_miss and record.nearest_miss.shape.nodes >= solution.shape.nodes:
                record.nearest_miss = None
            record.solution = solution
            self._index(record)
        if miss is None or miss.shape.nodes >= record.nodes:
            return
        if record.nearest_miss is None or miss.error < record.nearest_miss.error:
            record.nearest_miss = miss

    def offer(self, goal: Goal, shape: Shape, guesses: list[list[float]]) -> None:
        """Fit a shape that comes from elsewhere."""
        candidate = Annealer(goal, 0).score(shape, [np.array(guess) for guess in guesses], starts=64)
        self.learn(goal, Findings(candidate, None, 1) if candidate.solved else Findings(None, candidate, 1))

    def nodes(self, goal: Goal) -> float:
        """The fewest nodes known to be enough. A frame changes for one node, J(0) = H."""
        if isinstance(goal, JointAlice):
            own = self.record(goal).nodes
            from_blocks = sum(self.nodes(block) for block in self.helpers(goal))
            return min(own, from_blocks) if from_blocks else own
        relatives = self._relatives_of(goal)
        return min((nodes + _frame_distance(goal, other) for other, nodes in relatives.items()), default=math.inf)

    def hoped_nodes(self, goal: Goal) -> float:
        """Until a goal has been searched a few times, hope that its frames are as good as the best."""
        known = self.nodes(goal)
        if isinstance(goal, JointAlice | Preparation) or known == math.inf:
            return known
        least = min(self._relatives_of(goal).values())
        return known - (known - least) * _HOPE_LEFT_AFTER_A_WALK ** self.record(goal).walks

    @staticmethod
    def helpers(goal: JointAlice) -> list[BlockGoal]:
        """The blocks of Høyer's search, if together they solve the joint goal."""
        blocks = hoyer_blocks(goal.database, (), tuple(range(goal.wires)))
        return blocks if len(blocks) == goal.word_count and goal.marks is None else []

    def solution(self, goal: Goal) -> Candidate | None:
        """A solution with `nodes(goal)` nodes, derived now if it is only implied."""
        record = self.record(goal)
        if self.nodes(goal) < record.nodes:
            if isinstance(goal, JointAlice):
                self._join(goal)
            else:
                self._reframe(goal)
        return record.solution

    def _join(self, goal: JointAlice) -> None:
        """Solve the joint goal by putting the solutions of Høyer's blocks in a row."""
        parts = [part for part in map(self.solution, self.helpers(goal)) if part]
        if len(parts) < goal.word_count:
            return
        angles = [-iteration.oracle_phase for iteration in hoyer_phases(len(goal.database))]
        for part in parts[:-1]:
            angles += part.angles[0][:-1]  # without the global phase
        angles += parts[-1].angles[0]
        marks = tuple(1 << index for index in goal.database[: goal.entries]) * goal.calls
        words = tuple(part.shape.words[0] for part in parts)
        carriers = tuple(part.shape.carriers[0] for part in parts)
        self.offer(goal, Shape(words, carriers, marks), [angles])

    def _reframe(self, goal: BlockGoal) -> None:
        """Solve a goal by putting Hadamards around its nearest relative's solution."""
        relatives = self._relatives_of(goal)
        source = min(relatives, key=lambda other: relatives[other] + _frame_distance(goal, other))
        known = self.records[source].solution
        assert known is not None
        shape = known.shape
        end = known.shape.nodes
        head = tuple((wire, wire) for wire in set(goal.before) ^ set(source.before))
        turned_after = [shape.carriers[0][output] for output in set(goal.after) ^ set(source.after)]
        tail = tuple((wire, wire) for wire in turned_after)
        word = (*head, *shape.words[0], *tail)
        guesses = [[0.0] * len(head) + [*old[:end]] + [0.0] * len(tail) + [*old[end:]] for old in known.angles]
        self.offer(goal, shape._replace(words=(word,)), guesses)

    def add_constructions(self, wires: int) -> None:
        """On the full database the diffusions are parity networks, which annealing from cold rarely finds."""
        everything = tuple(range(2**wires))
        all_wires = tuple(range(wires))
        psi = hoyer_phases(2**wires)[-1].diffusion_phase
        _, template = stage_blocks(wires, Stage(range(wires), math.pi, psi))
        self.offer(Preparation(everything, (), ()), Shape(((),), (all_wires,)), [[0.0]])
        shape = Shape((template.steps,), (all_wires,))
        entry = np.zeros(1, np.int64)
        middle = template.angles(math.pi, entry)[:, 0].tolist()
        last = template.angles(psi, entry)[:, 0].tolist()
        self.offer(Diffusion(everything, all_wires, ()), shape, [[*middle, 0.0]])
        shape = shape._replace(words=(template.steps + tuple((wire, wire) for wire in all_wires),))
        self.offer(LastDiffusion(everything, all_wires, ()), shape, [last + [0.0] * (2 * wires)])
