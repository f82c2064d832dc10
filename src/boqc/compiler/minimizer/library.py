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


class Record(Struct):
    goal: Goal
    solution: Candidate | None = None
    nearest_miss: Candidate | None = None
    walks: int = 0


def _frame_distance(a: BlockGoal, b: BlockGoal) -> int:
    return len(set(a.before) ^ set(b.before)) + len(set(a.after) ^ set(b.after))


class SolutionLibrary:
    def __init__(self, records: list[Record]) -> None:
        self.records = {record.goal: record for record in records}
        self._relatives = defaultdict[Goal, dict[BlockGoal, int]](dict)  # solved goals that differ only in frames
        for record in records:
            self._index(record)

    def _index(self, record: Record) -> None:
        if record.solution and not isinstance(record.goal, JointAlice):
            self._relatives[replace(record.goal, before=(), after=())][record.goal] = record.solution.shape.nodes

    def record(self, goal: Goal) -> Record:
        return self.records.setdefault(goal, Record(goal))

    def learn(self, goal: Goal, findings: Findings) -> None:
        """An equally small solution replaces the old one, so that the search drifts."""
        record = self.record(goal)
        solution, miss, _ = findings
        if solution and (record.solution is None or solution.shape.nodes <= record.solution.shape.nodes):
            if record.nearest_miss and record.nearest_miss.shape.nodes >= solution.shape.nodes:
                record.nearest_miss = None
            record.solution = solution
            self._index(record)
        smaller = miss and (record.solution is None or miss.shape.nodes < record.solution.shape.nodes)
        if miss and smaller and (record.nearest_miss is None or miss.error < record.nearest_miss.error):
            record.nearest_miss = miss

    def offer(self, goal: Goal, shape: Shape, guesses: list[list[float]]) -> None:
        """Fit a shape that comes from elsewhere."""
        candidate = Annealer(goal, 0).score(shape, [np.array(guess) for guess in guesses], starts=64)
        self.learn(goal, Findings(candidate, None, 1) if candidate.solved else Findings(None, candidate, 1))

    def nodes(self, goal: Goal) -> float:
        """The fewest nodes known to be enough. A frame changes for one node, J(0) = H."""
        if isinstance(goal, JointAlice):
            solution = self.record(goal).solution
            return min(
                solution.shape.nodes if solution else math.inf, sum(map(self.nodes, self.helpers(goal))) or math.inf
            )
        relatives = self._relatives[replace(goal, before=(), after=())]
        return min((nodes + _frame_distance(goal, other) for other, nodes in relatives.items()), default=math.inf)

    def hoped_nodes(self, goal: Goal) -> float:
        """Until a goal has been searched a few times, hope that its frames are as good as the best."""
        known = self.nodes(goal)
        if isinstance(goal, JointAlice | Preparation) or known == math.inf:
            return known
        least = min(self._relatives[replace(goal, before=(), after=())].values())
        return known - (known - least) * 0.8 ** self.record(goal).walks

    @staticmethod
    def helpers(goal: JointAlice) -> list[BlockGoal]:
        """Høyer's blocks, where they solve the joint goal."""
        blocks = hoyer_blocks(goal.database, (), tuple(range(goal.wires)))
        return blocks if len(blocks) == goal.word_count and goal.marks is None else []

    def solution(self, goal: Goal) -> Candidate | None:
        """A solution with `nodes(goal)` nodes, derived now if it is only implied."""
        record = self.record(goal)
        if self.nodes(goal) < (record.solution.shape.nodes if record.solution else math.inf):
            if isinstance(goal, JointAlice):
                self._join(goal)
            else:
                self._reframe(goal)
        return record.solution

    def _join(self, goal: JointAlice) -> None:
        parts = [part for part in map(self.solution, self.helpers(goal)) if part]
        if len(parts) < goal.word_count:
            return
        angles = [-iteration.oracle_phase for iteration in hoyer_phases(len(goal.database))]
        angles += [angle for part in parts[:-1] for angle in part.angles[0][:-1]] + list(parts[-1].angles[0])
        marks = tuple(1 << index for index in goal.database[: goal.entries]) * goal.calls
        shape = Shape(
            tuple(part.shape.words[0] for part in parts), tuple(part.shape.carriers[0] for part in parts), marks
        )
        self.offer(goal, shape, [angles])

    def _reframe(self, goal: BlockGoal) -> None:
        relatives = self._relatives[replace(goal, before=(), after=())]
        source = min(relatives, key=lambda other: relatives[other] + _frame_distance(goal, other))
        known = self.records[source].solution
        assert known is not None
        shape = known.shape
        end = known.shape.nodes
        head = tuple((wire, wire) for wire in set(goal.before) ^ set(source.before))
        tail = tuple((shape.carriers[0][wire],) * 2 for wire in set(goal.after) ^ set(source.after))
        word = (*head, *shape.words[0], *((a, b) for a, b in tail))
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
        middle, last = (template.angles(phase, entry)[:, 0].tolist() for phase in (math.pi, psi))
        self.offer(Diffusion(everything, all_wires, ()), shape, [[*middle, 0.0]])
        shape = shape._replace(words=(template.steps + tuple((wire, wire) for wire in all_wires),))
        self.offer(LastDiffusion(everything, all_wires, ()), shape, [last + [0.0] * 2 * wires])
