"""The counts that calibration fits, as independent binomial observations.

A run that has only its total of failed tests is one observation. With failures by trap, each trap of each test is one:
of the rounds in which no earlier trap had failed, in how many did this one? That is the likelihood of survival
analysis. It holds all that the total does, and also says where in the graph the errors arise.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from boqc.hardware.noise import Noise, best_timeline
from boqc.hardware.platform import Hardware
from boqc.hardware.timeline import Reals
from boqc.mbqc.program import Public
from boqc.planner.counts_file import Tested
from boqc.planner.trap_failure import failed_fraction, is_narrow, passing

_MOST_TESTS = 32  # in a run that is taken by trap; each takes a forecast of its own
_TINY = 1e-300


class Observation(NamedTuple):
    run: str
    trap: int | None  # by position; None for the whole run
    traps: frozenset[int]  # of its test
    rounds: int
    failed: int


class Observations:
    """Those of some runs, and their forecast.

    Attributes:
        listed: Run by run and test by test, with the traps in measurement order.
        rounds: Their rounds, as an array.
        failed: Their failures.
        timelines: For each graph, the machine's operations.
    """

    def __init__(self, runs: Mapping[str, Tested], hardware: Hardware, *, by_trap: bool) -> None:
        self._runs = runs
        self.timelines = {graph: best_timeline(graph[0], hardware, graph[1]) for graph in map(_graph_of, runs.values())}
        self.listed: list[Observation] = []
        for name, run in runs.items():
            if by_trap and 0 < len(run.by_trap) <= _MOST_TESTS and is_narrow(run.public):
                self._add_traps(name, run)
            else:
                self.listed.append(Observation(name, None, frozenset(), run.rounds, run.failed))
        self.rounds = np.array([each.rounds for each in self.listed], np.float64)
        self.failed = np.array([each.failed for each in self.listed], np.float64)

    def _add_traps(self, name: str, run: Tested) -> None:
        position = {str(node): k for node, k in run.public.position.items()}
        for test in run.by_trap:
            first_failed = {position[trap]: times for trap, times in test.first_failed.items()}
            traps = frozenset(first_failed)
            left = test.rounds
            for trap in sorted(traps):
                if left:
                    self.listed.append(Observation(name, trap, traps, left, first_failed[trap]))
                left -= first_failed[trap]

    def failing(self, hardware: Hardware) -> Reals:
        """The forecast of each observation's fraction of failures."""
        noises = {graph: Noise.of(timeline, hardware) for graph, timeline in self.timelines.items()}
        forecasts: dict[object, dict[int | None, float]] = {}  # runs of one graph share theirs
        fractions = []
        for each in self.listed:
            run = self._runs[each.run]
            key = (_graph_of(run), run.scheme, each.traps)
            if key not in forecasts:
                forecasts[key] = _forecast(run, each.traps, noises[_graph_of(run)])
            fractions.append(forecasts[key][each.trap])
        return np.array(fractions)


def _graph_of(run: Tested) -> tuple[Public, bool]:
    """All that decides the machine's operations."""
    return run.public, run.shortcuts


def _forecast(run: Tested, traps: frozenset[int], noise: Noise) -> dict[int | None, float]:
    if not traps:
        return {None: failed_fraction(run.public, noise, run.scheme).value}
    passed = np.array([1.0, *passing(run.public, noise, set(traps))])
    failing = 1 - passed[1:] / passed[:-1].clip(_TINY)
    return dict(zip(sorted(traps), failing.clip(0, 1).tolist(), strict=True))
