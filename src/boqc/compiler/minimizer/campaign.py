"""A timed search: choose the most promising part, anneal it, and keep the best program on disk."""

import math
import random
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from msgspec import Struct
from msgspec.structs import asdict, replace

from boqc.compiler.algorithms.databases import database_name, index_bits
from boqc.compiler.minimizer.annealing import Candidate, Findings, Walk, walk
from boqc.compiler.minimizer.assembly import assemble
from boqc.compiler.minimizer.designs import Brief, Design, designs_for, joint_design
from boqc.compiler.minimizer.goals import Goal, JointAlice
from boqc.compiler.minimizer.library import Record, SolutionLibrary
from boqc.compiler.minimizer.rewrites import rewritten
from boqc.compiler.minimizer.strategy import Strategy
from boqc.compiler.search.design import cost
from boqc.mbqc.open_nodes import fully_blind, opened
from boqc.mbqc.program import Program
from boqc.mbqc.program_file import save_program
from boqc.util.documents import encode_document, read_document
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, write_atomically
from boqc.util.progress import Progress
from boqc.util.workers import Workers

STATE_FORMAT = "boqc-minimize-state"
_SECONDS_BETWEEN_SAVES = 5
_DESIGNS_TO_ASSEMBLE = 3
_FREED_BY_ROUNDING = 2


class CampaignState(Struct):
    """What is saved beside the program, so that a later command can resume the search."""

    brief: Brief
    records: list[Record] = []
    commands: list[str] = []
    shapes_tried: int = 0


def describe(brief: Brief) -> str:
    """The command that asks for this, as a program's `found_by` records it."""
    words = ["boqc minimize", f"--entries {brief.entries}", f"--rule {brief.rule}"]
    if brief.database:
        words.append(f"--database {database_name(brief.database)}")
    for group in brief.groups or ():
        if len(group) > 1:
            words.append("--group " + ",".join(map(str, group)))
    if brief.calls:
        words.append(f"--calls {brief.calls}")
    if brief.open_nodes:
        words.append("--open")
    return " ".join(words)


class Campaign:
    """One run of the minimiser, which resumes from the state file beside its output if there is one.

    Attributes:
        state: What that file holds.
        library: The best solution of each goal.
        best: The smallest program so far, which is also in the output file.
    """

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
        design = joint_design(goal)
        if design not in self._designs:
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
        """Try to make a program of the smallest designs that would beat the best. `totals` holds their nodes."""
        record = len(self.best.public.order) if self.best and not self.state.brief.open_nodes else math.inf
        better = sorted((total, k) for k, total in enumerate(totals) if total < record)
        for _, k in better[:_DESIGNS_TO_ASSEMBLE]:
            goals = self._designs[k].goals
            solutions = {}
            for goal in goals:
                solution = self.library.solution(goal)
                if solution:
                    solutions[goal] = solution
            if len(solutions) == len(set(goals)) and self._assemble(goals, solutions):
                return

    def _assemble(self, goals: Sequence[Goal], solutions: Mapping[Goal, Candidate]) -> bool:
        """Make and keep a program, unless these shapes were tried before. Return whether that succeeded."""
        attempt = tuple(solution.shape for solution in solutions.values())
        if attempt in self._assembled:
            return False
        self._assembled.add(attempt)
        program = assemble(goals, solutions, self._rng.getrandbits(62), paulis=self.state.brief.open_nodes)
        if program is None:
            return False
        self.keep(rewritten(program, program.public.live_qubits))
        return True

    def _has_few_secrets(self, goal: JointAlice, solution: Candidate) -> bool:
        """Whether rounding, which frees a few more nodes, may well set a record in remote preparations."""
        if self.best is None:
            return True
        alices_angles = solution.angles[0][goal.calls :]
        alices_secrets = sum(1 for angle in alices_angles if abs(math.remainder(angle, math.pi / 2)) > 1e-3)
        oscars_secrets = goal.calls * int(goal.query.weights.any(axis=1).sum())
        remote_preparations, _ = cost(self.best.public)
        return alices_secrets + oscars_secrets < remote_preparations + _FREED_BY_ROUNDING

    def _take_in(self, goal: Goal, findings: Findings) -> None:
        """Learn from a walk. Where remote preparations count, a solution may set a record without being smallest."""
        self.library.learn(goal, findings)
        self.state.shapes_tried += findings.shapes_tried
        solution = findings.solution
        if solution is None or not self.state.brief.open_nodes:
            return
        if isinstance(goal, JointAlice) and self._has_few_secrets(goal, solution):
            self._assemble([goal], {goal: solution})

    def save(self) -> None:
        """Write the state file."""
        self.state.records = [each for each in self.library.records.values() if each.solution or each.nearest_miss]
        write_atomically(self._state_file, encode_document(STATE_FORMAT, asdict(self.state)))

    def run(self, seconds: float, workers: Workers, progress: Progress) -> None:
        """Hand walks to the workers for so many seconds, and keep each better program as it is found."""
        for wires in {index_bits(design.goals[0].database) for design in self._designs}:
            self.library.add_constructions(wires)
        started = time.monotonic()  # after the first fits, which may have had to compile the kernels
        saved = started
        totals = list(map(self._nodes, self._designs))
        strategy = Strategy(self.library, self.state.brief, self._rng)

        def walks() -> Iterator[Walk]:
            """Each is drawn only when a worker is free, and so sees the latest totals."""
            while True:
                seconds_left = started + seconds - time.monotonic()
                if seconds_left <= 0:
                    return
                yield strategy.next_walk(self._designs, totals, seconds_left)

        try:
            self._assemble_best(totals)
            for task, findings in workers.finished(walk, walks()):
                before = self.library.nodes(task.goal)
                self._take_in(task.goal, findings)
                if self.library.nodes(task.goal) < before:
                    totals = [self._nodes(design) for design in self._designs]
                now = time.monotonic()
                if now > saved + _SECONDS_BETWEEN_SAVES:
                    self._assemble_best(totals)
                    self.save()
                    saved = time.monotonic()
                best = f"best {len(self.best.public.order)} nodes" if self.best else "no program yet"
                progress(min(1, (now - started) / seconds), f"{best}, {self.state.shapes_tried:,} shapes tried")
            self._assemble_best(totals)
        finally:
            self.save()
