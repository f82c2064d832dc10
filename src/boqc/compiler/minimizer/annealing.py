"""Simulated annealing over shapes at a fixed node count, with a descent in nodes after each solution."""

import math
import random
import time
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from boqc.compiler.minimizer.covariant import covariant_solution
from boqc.compiler.minimizer.goals import FreeOracle, Goal, JointAlice
from boqc.compiler.minimizer.shapes import Draft, Shape
from boqc.compiler.synthesis.fitter import Reals, index_set
from boqc.mbqc.word import Step

SOLVED = 1e-5
"""The error allowed to a part before rounding: a tenth of what a whole search may fail by."""
_EXHAUSTIBLE = 3000


class Candidate(NamedTuple):
    """A shape, with angles and an error for each of its goal's problems."""

    shape: Shape
    angles: tuple[tuple[float, ...], ...]
    errors: tuple[float, ...]

    @property
    def error(self) -> float:
        return sum(self.errors)

    @property
    def solved(self) -> bool:
        return max(self.errors) < SOLVED


class Walk(NamedTuple):
    """A task: anneal at `nodes` nodes, from `start` cut or grown to that size, or from a random shape."""

    goal: Goal
    start: Candidate | None
    nodes: int
    seed: int
    seconds: float
    covariant: bool = False  # instead, search among the programs that treat all indices alike
    open_nodes: bool = False


class Findings(NamedTuple):
    solution: Candidate | None  # the smallest found
    nearest_miss: Candidate | None  # the best failure with fewer nodes
    shapes_tried: int


class Annealer:
    def __init__(self, goal: Goal, seed: int) -> None:
        self._goal = goal
        self._rng = random.Random(seed)
        self.shapes_tried = 0

    def score(self, shape: Shape, guesses: list[Reals] | None = None, starts: int = 16) -> Candidate:
        candidate = self._score(shape, guesses, starts, None)
        assert candidate is not None
        return candidate

    def _score(
        self, shape: Shape, guesses: list[Reals] | None, starts: int, allowances: list[float] | None
    ) -> Candidate | None:
        """Fit each problem in turn, and give up once the running error passes its allowance."""
        self.shapes_tried += 1
        angles = []
        errors = list[float]()
        for k in range(self._goal.problem_count):
            problem = self._goal.problem(shape, k)
            guess = guesses[k] if guesses else None
            bar = allowances[k] - sum(errors) if allowances else math.inf
            fit = problem.explore(self._rng.getrandbits(62), starts, guess, stall=0.03, goal=SOLVED / 100, bar=bar)
            if SOLVED / 100 < fit.error < 100 * SOLVED:
                fit = problem.polish(fit.angles, goal=SOLVED / 100)
            angles.append(tuple(fit.angles.tolist()))
            errors.append(fit.error)
            if allowances and sum(errors) > allowances[k]:
                return None
        return Candidate(shape, tuple(angles), tuple(errors))

    def _inherit(self, parent: Candidate, origins: list[int]) -> list[Reals]:
        lead = self._goal.leading_angles
        end = self._goal.leading_angles + parent.shape.nodes
        return [
            np.array([*old[:lead], *(old[lead + k] if k >= 0 else math.nan for k in origins), *old[end:]])
            for old in parent.angles
        ]

    def _empty_shape(self) -> Shape:
        goal = self._goal
        groups = tuple[int, ...]()
        shuffled = self._rng.sample(goal.database, len(goal.database))
        if isinstance(goal, JointAlice):
            groups = tuple(map(index_set, goal.marks or zip(shuffled[: goal.entries]))) * goal.calls
        elif isinstance(goal, FreeOracle):
            groups = tuple(map(index_set, goal.groups or [shuffled[k :: goal.entries] for k in range(goal.entries)]))
        return Shape(((),) * goal.word_count, (tuple(range(goal.wires)),) * goal.word_count, groups)

    def random_candidate(self, nodes: int) -> Candidate:
        draft = Draft(self._empty_shape(), self._goal.wires, self._rng)
        for _ in range(nodes):
            draft.add_node()
        for _ in range(round(nodes * self._rng.uniform(0.4, 0.7))):
            draft.add_cz()
        return self.score(draft.finish()[0])

    def resized(self, parent: Candidate, nodes: int) -> Candidate:
        draft = Draft(parent.shape, self._goal.wires, self._rng)
        for _ in range(abs(nodes - parent.shape.nodes)):
            (draft.add_node if nodes > parent.shape.nodes else draft.drop_node)()
        shape, origins = draft.finish()
        return self.score(shape, self._inherit(parent, origins))

    def shrunk(self, parent: Candidate, nodes: int) -> Candidate:
        """The best of a few ways to drop nodes."""
        best = self.resized(parent, nodes)
        for _ in range(self._rng.choice((0, 4, min(40, parent.shape.nodes)))):
            if best.solved:
                break
            best = min(best, self.resized(parent, nodes), key=lambda candidate: candidate.error)
        return best

    def _mutate(self, draft: Draft) -> None:
        goal = self._goal
        if (
            isinstance(goal, FreeOracle | JointAlice)
            and goal.entries < len(goal.database)
            and self._rng.random() < 0.12
        ):
            if isinstance(goal, FreeOracle) and goal.groups is None:
                return draft.regroup()
            if isinstance(goal, JointAlice) and goal.marks is None:
                return draft.remark(goal.database, goal.entries)
        return draft.mutate()

    def step(self, current: Candidate, temperature: float) -> Candidate:
        """One Metropolis move. The energy is the logarithm of the error."""
        draft = Draft(current.shape, self._goal.wires, self._rng)
        for _ in range(self._rng.choice((1, 1, 2))):
            self._mutate(draft)
        shape, origins = draft.finish()
        if shape == current.shape:
            return current
        ceiling = max(current.error, SOLVED) * math.exp(temperature * self._rng.expovariate(1))
        # The problems not yet fitted are unlikely to do more than halve their errors.
        allowances = [ceiling - sum(current.errors[k + 1 :]) / 2 for k in range(len(current.errors))]
        return self._score(shape, self._inherit(current, origins), 16, allowances) or current

    def every_short_shape(self, nodes: int) -> Iterator[Shape] | None:
        """All single words of so many nodes with their wires in place, if they are few enough to try."""
        wires = self._goal.wires
        pairs = [(a, b) for b in range(wires) for a in range(b)]

        def subsets(options: list[Step]) -> list[tuple[Step, ...]]:
            return [tuple(p for k, p in enumerate(options) if chosen >> k & 1) for chosen in range(2 ** len(options))]

        letters = [(*czs, (w, w)) for w in range(wires) for czs in subsets([pair for pair in pairs if w in pair])]
        if self._goal.word_count > 1 or len(letters) ** nodes * 2 ** len(pairs) > _EXHAUSTIBLE:
            return None
        empty = self._empty_shape()
        return (empty._replace(words=(sum(parts, ()),)) for parts in product(*[letters] * nodes, subsets(pairs)))


def walk(task: Walk) -> Findings:
    deadline = time.monotonic() + task.seconds
    rng = random.Random(task.seed)
    annealer = Annealer(task.goal, task.seed)
    temperature = math.exp(rng.uniform(math.log(0.04), math.log(0.4)))
    if task.covariant:
        assert isinstance(task.goal, JointAlice)
        found = covariant_solution(task.goal, task.open_nodes, task.seed, task.seconds)
        fitted = found and annealer.score(found[0], [np.array(found[1])])
        return Findings(fitted if fitted and fitted.solved else None, None, 1)
    if task.start is None:
        current = annealer.random_candidate(task.nodes)
        for shape in annealer.every_short_shape(task.nodes) or ():
            if not current.solved and time.monotonic() < deadline:
                current = min(current, annealer.score(shape), key=lambda candidate: candidate.error)
    else:
        current = annealer.shrunk(task.start, task.nodes)
    solution = None
    nearest_miss = None
    while True:
        if current.solved:
            solution = current
            nearest_miss = None
            if current.shape.nodes == 0 or time.monotonic() > deadline:
                break
            for _ in range(rng.choice((0, 0, 30))):  # drift among solutions, so that the next cut differs
                current = drifted if (drifted := annealer.step(current, 0.0)).solved else current
            current = annealer.shrunk(current, current.shape.nodes - 1)
            continue
        if nearest_miss is None or current.error < nearest_miss.error:
            nearest_miss = current
        if time.monotonic() > deadline:
            break
        current = annealer.step(current, temperature)
    return Findings(solution, nearest_miss, annealer.shapes_tried)
