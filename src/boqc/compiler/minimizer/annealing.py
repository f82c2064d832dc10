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
from boqc.compiler.minimizer.shapes import NO_ORIGIN, Draft, Shape
from boqc.compiler.synthesis.fitter import Reals, index_set
from boqc.mbqc.word import Step

SOLVED = 1e-5
"""The error allowed to a part before rounding: a tenth of what a whole search may fail by."""
_EXHAUSTIBLE = 3000  # shapes
_STARTS = 16  # of each fit
_CZS_FOR_A_NODE = (0.4, 0.7)  # in a random shape
_REGROUPING = 0.12  # the fraction of moves that change the groups, where those are open
_COLDEST = 0.04
_HOTTEST = 0.4
_DRIFTING_STEPS = (0, 0, 30)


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
    """What one walk has found."""

    solution: Candidate | None  # the smallest found
    nearest_miss: Candidate | None  # the best failure with fewer nodes
    shapes_tried: int


class Annealer:
    """Makes and scores the candidates for one goal, with one stream of random numbers."""

    def __init__(self, goal: Goal, seed: int) -> None:
        self._goal = goal
        self._rng = random.Random(seed)
        self.shapes_tried = 0

    def score(self, shape: Shape, guesses: list[Reals] | None = None, starts: int = _STARTS) -> Candidate:
        """Fit the angles of a shape, from a guess for each problem if there are any."""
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
        """Guesses for a shape that was edited from the parent's: each J keeps its angle, and a new one has none."""
        first = self._goal.leading_angles
        end = first + parent.shape.nodes
        guesses = []
        for old in parent.angles:
            of_nodes = [math.nan if origin == NO_ORIGIN else old[first + origin] for origin in origins]
            guesses.append(np.array([*old[:first], *of_nodes, *old[end:]]))
        return guesses

    def _empty_shape(self) -> Shape:
        """A shape without steps, whose groups are those of the goal or else random."""
        goal = self._goal
        groups = tuple[int, ...]()
        shuffled = self._rng.sample(goal.database, len(goal.database))
        if isinstance(goal, JointAlice):
            marks = goal.marks or [(index,) for index in shuffled[: goal.entries]]
            groups = tuple(map(index_set, marks)) * goal.calls
        elif isinstance(goal, FreeOracle):
            dealt_out = [shuffled[entry :: goal.entries] for entry in range(goal.entries)]
            groups = tuple(map(index_set, goal.groups or dealt_out))
        wires_in_place = tuple(range(goal.wires))
        return Shape(((),) * goal.word_count, (wires_in_place,) * goal.word_count, groups)

    def random_candidate(self, nodes: int) -> Candidate:
        """A random shape with so many nodes, and about half as many CZs."""
        draft = Draft(self._empty_shape(), self._goal.wires, self._rng)
        for _ in range(nodes):
            draft.add_node()
        for _ in range(round(nodes * self._rng.uniform(*_CZS_FOR_A_NODE))):
            draft.add_cz()
        shape, _ = draft.finish()
        return self.score(shape)

    def resized(self, parent: Candidate, nodes: int) -> Candidate:
        """The parent with random nodes added or dropped, until it has so many."""
        draft = Draft(parent.shape, self._goal.wires, self._rng)
        for _ in range(nodes - parent.shape.nodes):
            draft.add_node()
        for _ in range(parent.shape.nodes - nodes):
            draft.drop_node()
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
        has_spare_indices = isinstance(goal, FreeOracle | JointAlice) and goal.entries < len(goal.database)
        changes_groups = has_spare_indices and self._rng.random() < _REGROUPING
        if changes_groups and isinstance(goal, FreeOracle) and goal.groups is None:
            draft.regroup()
        elif changes_groups and isinstance(goal, JointAlice) and goal.marks is None:
            draft.remark(goal.database, goal.entries)
        else:
            draft.mutate()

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
        return self._score(shape, self._inherit(current, origins), _STARTS, allowances) or current

    def every_short_shape(self, nodes: int) -> Iterator[Shape] | None:
        """All single words of so many nodes with their wires in place, if they are few enough to try."""
        wires = self._goal.wires
        pairs = [(a, b) for b in range(wires) for a in range(b)]

        def subsets(options: list[Step]) -> list[tuple[Step, ...]]:
            found: list[tuple[Step, ...]] = [()]
            for pair in options:
                found += [(*subset, pair) for subset in found]
            return found

        letters = []  # each is one J, after any CZs on its wire
        for wire in range(wires):
            own_pairs = [pair for pair in pairs if wire in pair]
            letters += [(*czs, (wire, wire)) for czs in subsets(own_pairs)]
        if self._goal.word_count > 1 or len(letters) ** nodes * 2 ** len(pairs) > _EXHAUSTIBLE:
            return None
        empty = self._empty_shape()
        choices = [letters] * nodes + [subsets(pairs)]  # any CZs may close the word
        return (empty._replace(words=(sum(parts, ()),)) for parts in product(*choices))


def walk(task: Walk) -> Findings:
    """Anneal until the task's time is up. After each solution, go on with one node fewer."""
    deadline = time.monotonic() + task.seconds
    rng = random.Random(task.seed)
    annealer = Annealer(task.goal, task.seed)
    temperature = math.exp(rng.uniform(math.log(_COLDEST), math.log(_HOTTEST)))
    if task.covariant:
        return _covariant_walk(task, annealer)
    current = _first_candidate(task, annealer, deadline)
    solution = None
    nearest_miss = None
    while True:
        if current.solved:
            solution = current
            nearest_miss = None
            if current.shape.nodes == 0 or time.monotonic() > deadline:
                break
            for _ in range(rng.choice(_DRIFTING_STEPS)):  # drift among solutions, so that the next cut differs
                drifted = annealer.step(current, temperature=0.0)
                if drifted.solved:
                    current = drifted
            current = annealer.shrunk(current, current.shape.nodes - 1)
            continue
        if nearest_miss is None or current.error < nearest_miss.error:
            nearest_miss = current
        if time.monotonic() > deadline:
            break
        current = annealer.step(current, temperature)
    return Findings(solution, nearest_miss, annealer.shapes_tried)


def _covariant_walk(task: Walk, annealer: Annealer) -> Findings:
    assert isinstance(task.goal, JointAlice)
    found = covariant_solution(task.goal, task.open_nodes, task.seed, task.seconds)
    if found is None:
        return Findings(None, None, shapes_tried=1)
    shape, angles = found
    candidate = annealer.score(shape, [np.array(angles)])
    return Findings(candidate if candidate.solved else None, None, shapes_tried=1)


def _first_candidate(task: Walk, annealer: Annealer, deadline: float) -> Candidate:
    """The task's start at the right size. Without one, the best of all shapes if they are few, or a random one."""
    if task.start is not None:
        return annealer.shrunk(task.start, task.nodes)
    best = annealer.random_candidate(task.nodes)
    for shape in annealer.every_short_shape(task.nodes) or ():
        if not best.solved and time.monotonic() < deadline:
            best = min(best, annealer.score(shape), key=lambda candidate: candidate.error)
    return best
