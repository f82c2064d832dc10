"""A timed search: choose the most promising part, anneal it, and keep the best program on disk."""

import math
import random
import time
from collections.abc import Iterator
from pathlib import Path

from msgspec import Struct
from msgspec.structs import asdict, replace

from boqc.algorithms.databases import database_name, index_bits
from boqc.documents import encode_document, read_document
from boqc.errors import InputError
from boqc.files import MIB, PathLike, write_atomically
from boqc.minimizer.annealing import Walk, walk
from boqc.minimizer.assembly import assemble
from boqc.minimizer.designs import Brief, Design, designs_for, joint_design
from boqc.minimizer.goals import FreeOracle, Goal, JointAlice, Preparation
from boqc.minimizer.library import Library, Record
from boqc.minimizer.rewrites import rewritten
from boqc.pattern.program import Program
from boqc.pattern.program_file import save_program
from boqc.progress import Progress
from boqc.synthesis.workers import Workers

STATE_FORMAT = "boqc-minimize-state"
_SECONDS_BETWEEN_SAVES = 5
_EFFORT: dict[type, float] = {Preparation: 0.3, FreeOracle: 1.5}


class State(Struct):
    brief: Brief
    records: list[Record] = []
    commands: list[str] = []
    shapes_tried: int = 0


def describe(brief: Brief) -> str:
    words = ["boqc minimize", f"--entries {brief.entries}", f"--rule {brief.rule}"]
    words += [f"--database {database_name(brief.database)}"] if brief.database else []
    words += [f"--group {','.join(map(str, group))}" for group in brief.groups or () if len(group) > 1]
    return " ".join(words + [f"--calls {brief.calls}"] * bool(brief.calls))


class Campaign:
    def __init__(self, brief: Brief, output: PathLike, seed: int | None) -> None:
        self._output, self._state_file = Path(output), Path(f"{output}.state")
        self.state = State(brief)
        if self._state_file.exists():
            self.state = read_document(self._state_file, STATE_FORMAT, State, 256 * MIB)
            if (self.state.brief.entries, self.state.brief.rule) != (brief.entries, brief.rule):
                raise InputError(f"{self._state_file} belongs to '{describe(self.state.brief)}'; choose another -o")
            self.state.brief = brief
        self.library, self._designs = Library(self.state.records), list(designs_for(brief))
        self._rng = random.Random(None if seed is None else f"{seed} {self.state.shapes_tried}")
        self._assembled: set[object] = set()
        self.best: Program | None = None

    def consider(self, goal: JointAlice) -> None:
        """Add a design that came with a program."""
        if (design := joint_design(goal)) not in self._designs:
            self._designs.append(design)

    def _nodes(self, design: Design) -> float:
        return design.fixed_nodes + sum(map(self.library.nodes, design.goals))

    def keep(self, program: Program) -> None:
        """Write a program if it is the smallest so far."""
        if self.best is None or len(program.public.order) < len(self.best.public.order):
            self.best = replace(program, found_by=program.found_by or tuple(self.state.commands))
            save_program(self.best, self._output)

    def _assemble_best(self, totals: list[float]) -> None:
        record = len(self.best.public.order) if self.best else math.inf
        for total, k in sorted((total, k) for k, total in enumerate(totals) if total < record)[:3]:
            goals = self._designs[k].goals
            solutions = {goal: found for goal in goals if (found := self.library.solution(goal))}
            attempt = tuple(solution.shape for solution in solutions.values())
            if total < record and len(solutions) == len(set(goals)) and attempt not in self._assembled:
                self._assembled.add(attempt)
                if program := assemble(goals, solutions, self._rng.getrandbits(62)):
                    self.keep(rewritten(program, program.public.live_qubits))
                    return

    def save(self) -> None:
        self.state.records = [r for r in self.library.records.values() if r.solution or r.nearest_miss]
        write_atomically(self._state_file, encode_document(STATE_FORMAT, asdict(self.state)))

    def _choose_design(self, totals: list[float]) -> Design:
        """Under `phase`, all that could set a record take turns. Under `free`, mostly one near the best."""
        least, rng = min(totals), self._rng
        if least == math.inf:
            return self._designs[-1]  # the largest database, whose blocks are simplest
        if self.state.brief.rule == "phase":
            walks = [self.library.record(design.goals[0]).walks for design in self._designs]
            weights = [
                (1 + 2 * (total == least)) * (design.fixed_nodes < least) / (5 + count) + 1e-6
                for design, total, count in zip(self._designs, totals, walks, strict=True)
            ]
            return rng.choices(self._designs, weights)[0]
        if rng.random() < 0.5:
            totals = [d.fixed_nodes + sum(map(self.library.hoped_nodes, d.goals)) for d in self._designs]
            least = min(totals)
        spread = rng.choice((0.7, 0.7, 2, 2, 5))
        return rng.choices(self._designs, [math.exp(max(least - total, -24) / spread) for total in totals])[0]

    def _choose_goal(self, design: Design, contested: bool) -> Goal:
        goals, library, rng = list(design.goals), self.library, self._rng
        if isinstance(goals[0], JointAlice) and rng.random() < (0.05 if contested else 0.7):
            goals = [*library.helpers(goals[0])] or goals
        unsolved = [goal for goal in goals if library.nodes(goal) == math.inf]
        open_goals = unsolved or [goal for goal in goals if library.nodes(goal) > 0] or goals
        return rng.choices(open_goals, [_EFFORT.get(type(goal), 1.0) for goal in open_goals])[0]

    def _next_walk(self, totals: list[float], seconds_left: float) -> Walk:
        rng, design = self._rng, self._choose_design(totals)
        goal = self._choose_goal(design, min(totals) < math.inf)
        record, start = self.library.record(goal), self.library.solution(goal)
        record.walks += 1
        seconds = (
            min(0.4 * record.walks, 5) * (3 if goal.wires > 3 else 1) * (0.3 if isinstance(goal, Preparation) else 1)
        )
        nodes, way = _generic_nodes(goal) * rng.uniform(1, 1.4), rng.random()
        if start:
            nodes = start.shape.nodes - rng.choice((1, 1, 1, 2, 2, 3))
        if isinstance(goal, JointAlice) and nodes > (record_size := min(totals) - design.fixed_nodes) + 3:
            # Far from a record, cold starts at a size that would set one do better than a long descent.
            if not start or way < 0.7:
                start, nodes = None, record_size + rng.randint(-2, 3)
        elif way < 0.2 and record.nearest_miss and start:
            start, nodes = record.nearest_miss, record.nearest_miss.shape.nodes + rng.choice((0, 0, 1, 2))
        elif way < 0.35 and start:
            nodes = start.shape.nodes + rng.choice((1, 2, 3))
        elif way < 0.6:
            start, nodes = None, nodes * rng.uniform(0.7 if start else 0.3, 1.2)
        return Walk(goal, start, max(0, round(nodes)), rng.getrandbits(62), min(seconds, seconds_left))

    def run(self, seconds: float, workers: Workers, progress: Progress) -> None:
        for wires in {index_bits(design.goals[0].database) for design in self._designs}:
            self.library.add_constructions(wires)
        started = saved = time.monotonic()  # after the first fits, which may have had to compile the kernels
        totals = list(map(self._nodes, self._designs))

        def walks() -> Iterator[Walk]:
            while (left := started + seconds - time.monotonic()) > 0:
                yield self._next_walk(totals, left)

        try:
            self._assemble_best(totals)
            for task, findings in workers.finished(walk, walks()):
                before = self.library.nodes(task.goal)
                self.library.learn(task.goal, findings)
                self.state.shapes_tried += findings.shapes_tried
                if self.library.nodes(task.goal) < before:
                    totals[:] = map(self._nodes, self._designs)
                if (now := time.monotonic()) > saved + _SECONDS_BETWEEN_SAVES:
                    self._assemble_best(totals)
                    self.save()
                    saved = time.monotonic()
                best = f"best {len(self.best.public.order)} nodes" if self.best else "no program yet"
                progress(min(1, (now - started) / seconds), f"{best}, {self.state.shapes_tried:,} shapes tried")
            self._assemble_best(totals)
        finally:
            self.save()


def _generic_nodes(goal: Goal) -> int:
    """About as many angles as the goal has real conditions: enough for a random shape to solve it."""
    size, used = 1 << goal.wires, len(goal.database)
    if isinstance(goal, Preparation):
        return 2 * size
    if isinstance(goal, FreeOracle):
        return 2 * size + 2 * used * (size - used)
    return (2 * size * used - used * used + 4) * (goal.calls if isinstance(goal, JointAlice) else 1)
