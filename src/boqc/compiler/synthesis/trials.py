"""Fit a list of topologies on many workers, with the result that one worker going down the list would get."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from boqc.compiler.synthesis.checkpoint import Checkpoint, Outcome
from boqc.compiler.synthesis.fitter import EXACT
from boqc.compiler.synthesis.targets import Target
from boqc.compiler.synthesis.topologies import Topology, word_for
from boqc.util.progress import Progress
from boqc.util.workers import Workers

_NEAR_MISS = 1e-3
_SECOND_EFFORT = 16  # times as many starts
_STARTS_IN_A_TASK = 256
_FEWEST_TASKS = 16  # where there are that many topologies, so that all workers have some


class Task(NamedTuple):
    """A few topologies for one worker to fit, each from so many random starts."""

    target: Target
    topologies: Sequence[Topology]
    starts: int
    seed: int

    def key(self) -> str:
        """The task's name in a checkpoint."""
        settings = repr((self.topologies, self.starts, self.seed)).encode()
        return hashlib.sha256(self.target.identity() + settings).hexdigest()[:32]


class Solution(NamedTuple):
    """A topology that fits, and its angles for each of the target's problems."""

    topology: Topology
    angles: tuple[tuple[float, ...], ...]


class Failures(NamedTuple):
    """The least error of each topology that did not fit, and the number of starts that were spent on them all."""

    errors: dict[Topology, float]
    starts: int


def fit_topologies(task: Task) -> Outcome:
    """Fit the task's topologies until one succeeds. A topology's starts depend only on itself and the seed."""
    errors = []
    for topology in task.topologies:
        digest = hashlib.sha256(repr((task.seed, topology)).encode()).digest()
        seed = int.from_bytes(digest[:7])  # which fits a signed 64-bit integer
        fits = []
        for problem in task.target.problems(word_for(topology, task.target.wires)):
            fits.append(problem.solve(seed, task.starts))
            if fits[-1].error > EXACT:
                break
        errors.append(fits[-1].error)
        if errors[-1] <= EXACT:
            return Outcome(tuple(errors), tuple(tuple(fit.angles.tolist()) for fit in fits))
    return Outcome(tuple(errors), None)


@dataclass(frozen=True)
class Trials:
    """The workers, the checkpoint and the settings with which topologies are fitted."""

    workers: Workers
    checkpoint: Checkpoint
    seed: int
    starts: int
    progress: Progress

    def first_solution(self, target: Target, topologies: Sequence[Topology]) -> tuple[Solution | None, Failures]:
        """The earliest topology that fits. After a near miss, the closest third is tried again, much harder."""
        solution, errors = self._try(target, topologies, self.starts)
        starts = len(errors) * self.starts
        if solution is None and min(errors.values(), default=1) < _NEAR_MISS:
            closest_first = sorted(errors, key=lambda topology: round(errors[topology], 5))
            closest = closest_first[: 1 + len(errors) // 3]
            solution, again = self._try(target, closest, _SECOND_EFFORT * self.starts)
            starts += len(again) * _SECOND_EFFORT * self.starts
            errors.update({topology: min(error, errors[topology]) for topology, error in again.items()})
        return solution, Failures(errors, starts)

    def _try(
        self, target: Target, topologies: Sequence[Topology], starts: int
    ) -> tuple[Solution | None, dict[Topology, float]]:
        """The earliest topology that fits, and the errors of those in the tasks before it."""
        size = max(1, min(_STARTS_IN_A_TASK // starts, len(topologies) // _FEWEST_TASKS))
        tasks = [Task(target, topologies[k : k + size], starts, self.seed) for k in range(0, len(topologies), size)]
        keys = [task.key() for task in tasks]
        known = self.checkpoint.outcomes
        errors = dict[Topology, float]()
        unfinished = (task for task, key in zip(tasks, keys, strict=True) if key not in known)
        results = self.workers.finished(fit_topologies, unfinished)
        for k, (task, key) in enumerate(zip(tasks, keys, strict=True)):
            while key not in known:
                done, outcome = next(results)
                self.checkpoint.add(done.key(), outcome)
            outcome = known[key]
            if outcome.angles is not None:
                results.close()
                return Solution(task.topologies[len(outcome.errors) - 1], outcome.angles), errors
            errors.update(zip(task.topologies, outcome.errors, strict=True))
            self.progress((k + 1) / len(tasks), f"{len(topologies):,} topologies of {len(topologies[0])} CNOTs")
        return None, errors
