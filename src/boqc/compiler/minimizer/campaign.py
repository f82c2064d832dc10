"""A timed search: choose the most promising part, anneal it, and keep the best program on disk."""

import math
import random
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from msgspec import Struct
from msgspec.structs import asdict, replace

from boqc.compiler.algorithms.databases import database_name, index_bits
from boqc.compiler.minimizer.annealing import Candidate, Walk, walk
from boqc.compiler.minimizer.assembly import assemble
from boqc.compiler.minimizer.designs import Brief, Design, designs_for, joint_design
from boqc.compiler.minimizer.goals import Goal, JointAlice
from boqc.compiler.minimizer.library import Record, SolutionLibrary
from boqc.compiler.minimizer.rewrites import rewritten
from boqc.compiler.minimizer.strategy import Strategy
from boqc.compiler.search.design import cost
from boqc.compiler.synthesis.workers import Workers
from boqc.mbqc.open_nodes import fully_blind, opened
from boqc.mbqc.program import Program
from boqc.mbqc.program_file import save_program
from boqc.util.documents import encode_document, read_document
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, write_atomically
from boqc.util.progress import Progress

STATE_FORMAT = "boqc-minimize-state"
_SECONDS_BETWEEN_SAVES = 5
_DESIGNS_TO_ASSEMBLE = 3
_FREED_BY_ROUNDING = 2


class CampaignState(Struct):
    brief: Brief
    records: list[Record] = []
    commands: list[str] = []
    shapes_tried: int = 0


def describe(brief: Brief) -> str:
    words = ["boqc minimize", f"--entries {brief.entries}", f"--rule {brief.rule}"]
    words += [f"--database {database_name(brief.database)}"] if brief.database else []
    words += [f"--group {','.join(map(str, group))}" for group in brief.groups or () if len(group) > 1]
    return " ".join(words + [f"--calls {brief.calls}"] * bool(brief.calls) + ["--open"] * brief.open_nodes)


class Campaign:
    def __init__(self, brief: Brief, output: PathLike, seed: int | None) -> None:
        self._output = Path(output)
        self._state_file = Path(f"{output}.state")
        self.state = CampaignState(brief)
        if self._state_file.exists():
            self.state = read_document(self._state_file, STATE_FORMAT, CampaignState, 256 * MIB)
            if (self.state.brief.entries, self.state.brief.rule) != (brief.entries, brief.rule):
                raise InputError(f"{self._state_file} belongs to '{describe(self.state.brief)}'; choose another -o")
            self.state.brief = brief
        self.library = SolutionLibrary(self.state.records)
        self._designs = list(designs_for(brief))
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
        program = opened(program) if self.state.brief.open_nodes else fully_blind(program)
        if self.best is None or cost(program.public) < cost(self.best.public):
            self.best = replace(program, found_by=program.found_by or tuple(self.state.commands))
            save_program(self.best, self._output)

    def _assemble_best(self, totals: list[float]) -> None:
        record = len(self.best.public.order) if self.best and not self.state.brief.open_nodes else math.inf
        better = sorted((total, k) for k, total in enumerate(totals) if total < record)
        for _, k in better[:_DESIGNS_TO_ASSEMBLE]:
            goals = self._designs[k].goals
            solutions = {goal: found for goal in goals if (found := self.library.solution(goal))}
            if len(solutions) == len(set(goals)) and self._assemble(goals, solutions):
                return

    def _assemble(self, goals: Sequence[Goal], solutions: Mapping[Goal, Candidate]) -> bool:
        if (attempt := tuple(solution.shape for solution in solutions.values())) in self._assembled:
            return False
        self._assembled.add(attempt)
        if program := assemble(goals, solutions, self._rng.getrandbits(62), paulis=self.state.brief.open_nodes):
            self.keep(rewritten(program, program.public.live_qubits))
        return program is not None

    def _has_few_secrets(self, goal: JointAlice, solution: Candidate) -> bool:
        """Whether rounding, which frees a few more nodes, may well set a record in remote preparations."""
        hers = sum(abs(math.remainder(angle, math.pi / 2)) > 1e-3 for angle in solution.angles[0][goal.calls :])
        his = goal.calls * int(goal.query.weights.any(axis=1).sum())
        return self.best is None or hers + his < cost(self.best.public)[0] + _FREED_BY_ROUNDING

    def save(self) -> None:
        self.state.records = [r for r in self.library.records.values() if r.solution or r.nearest_miss]
        write_atomically(self._state_file, encode_document(STATE_FORMAT, asdict(self.state)))

    def run(self, seconds: float, workers: Workers, progress: Progress) -> None:
        for wires in {index_bits(design.goals[0].database) for design in self._designs}:
            self.library.add_constructions(wires)
        started = saved = time.monotonic()  # after the first fits, which may have had to compile the kernels
        totals = list(map(self._nodes, self._designs))
        strategy = Strategy(self.library, self.state.brief, self._rng)

        def walks() -> Iterator[Walk]:
            while (left := started + seconds - time.monotonic()) > 0:
                yield strategy.next_walk(self._designs, totals, left)

        try:
            self._assemble_best(totals)
            for task, findings in workers.finished(walk, walks()):
                before = self.library.nodes(task.goal)
                self.library.learn(task.goal, findings)
                self.state.shapes_tried += findings.shapes_tried
                goal = task.goal
                solution = findings.solution
                if (
                    self.state.brief.open_nodes
                    and isinstance(goal, JointAlice)
                    and solution
                    and self._has_few_secrets(goal, solution)
                ):
                    self._assemble([goal], {goal: solution})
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
