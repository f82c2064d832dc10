"""What Alice concludes from her batches, wherever the other parties ran."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.program import Public
from boqc.mbqc.readout import Answer, Readout
from boqc.protocol.verification.verdict import Judgement, Rounds, Verdict, interval_around
from boqc.runtime.backend_factory import SIMULATED
from boqc.runtime.executor import Played
from boqc.util.errors import InputError
from boqc.util.notebook import shown

_MERGED_AT = 1 << 22  # indices, so that memory stays flat where few differ


@dataclass(frozen=True)
class RunResult:
    """How often Alice measured each index, and her answer.

    In a verified run, `answer`, `entry` and `estimates` are the verdict's. The `counts` are then those of the
    computation rounds, and unverified: Bob may have changed a few. A rejected run has neither answer nor counts.

    >>> RunResult({3: 100}, shots=100, seconds=0.5).shots_per_second
    200.0
    """

    counts: Mapping[int, int]
    shots: int
    seconds: float = field(compare=False)
    verdict: Verdict | None = None
    ran_on: str = SIMULATED
    blind: bool = True  # not where one circuit played all parties
    indices: NDArray[np.int64] | None = field(default=None, compare=False, repr=False)  # shot by shot, in a sweep
    tolerance: float | None = None  # if estimates were verified, and no answer
    index_bits: int = field(default=0, compare=False, repr=False)
    answer: Answer | None = field(default=None, compare=False)
    entry: int | None = field(default=None, compare=False)  # in a search

    def _repr_html_(self) -> str:
        return shown("result", self)

    @property
    def estimates(self) -> dict[int, tuple[float, float]] | None:
        """For each index, an interval around its probability. All hold together, but for the verdict's error bound.

        With more than ten bits, an index that was never measured is left out; it lies between 0 and the tolerance.
        """
        return self.verdict.estimates if self.verdict else None

    def mean(self, function: Callable[[int], float], low: float = 0, high: float = 1) -> tuple[float, float]:
        """An interval around the mean of a function of the index, whose values all lie from `low` to `high`.

        It holds but for the verdict's error bound, for each function that is chosen without looking at the counts.
        """
        if not (self.tolerance and self.counts):
            raise InputError("a mean is verified only in an accepted run with Verification(tolerance=...)")
        values = np.array([function(index) for index in self.counts], np.float64)
        if not low <= values.min() <= values.max() <= high:
            raise InputError(f"the function takes values outside its range, from {low:g} to {high:g}")
        average = float(np.average(values, weights=list(self.counts.values())))
        return interval_around(average, self.tolerance, low, high)

    @property
    def shots_per_second(self) -> float:
        return self.shots / self.seconds


@dataclass(frozen=True)
class SearchResult:
    """The matching rows, and what finding them took. Bob learned `public`, and how often it ran.

    >>> import boqc
    >>> boqc.search("examples/elements.csv", {"symbol": "Xx"}).rows
    ()
    """

    rows: tuple[dict[str, str], ...]
    public: Public
    searches: int
    success_probability: float
    verdict: Verdict | None = None
    ran_on: str = SIMULATED
    bits_read: int | None = None  # by a private lookup, one in each shot
    blind: bool = True
    repeats: int = 1  # shots for each search, against noise


def _lowest(indices: NDArray[Any], bits: int) -> NDArray[Any]:
    return np.asarray(indices & np.array((1 << bits) - 1, indices.dtype))


def judged(played: Played, readout: Readout) -> Judgement:
    assert played.vote
    indices, failed, alike = zip(*played.batches, strict=True)
    rounds = Rounds(_lowest(np.concatenate(indices), readout.index_bits), np.concatenate(failed), all(alike))
    return played.vote.judge(rounds, readout)


def _tally(played: Played, bits: int, kept: list[NDArray[Any]] | None) -> dict[int, int]:
    values = np.zeros(0, np.int64)
    times = np.zeros(0, np.int64)
    waiting = list[NDArray[Any]]()

    def merged() -> tuple[NDArray[Any], NDArray[np.int64]]:
        new, counts = np.unique(np.concatenate(waiting), return_counts=True) if waiting else (values[:0], times[:0])
        if not len(values):
            return new, counts
        union, places = np.unique(np.concatenate([values, new]), return_inverse=True)
        return union, np.bincount(places, np.concatenate([times, counts])).astype(np.int64)

    dense = np.zeros(1 << bits if bits <= 16 else 0, np.int64)
    for rounds in played.batches:
        indices = _lowest(rounds.indices, bits)
        if kept is not None:
            kept.append(indices.astype(np.result_type(indices, np.int64)))
        if len(dense):
            dense += _counted(indices, bits)
            continue
        waiting.append(indices)
        if sum(map(len, waiting)) > max(_MERGED_AT, len(values)):
            values, times = merged()
            waiting = []
    values, times = (np.flatnonzero(dense), dense[dense > 0]) if len(dense) else merged()
    return dict(zip(values.tolist(), times.tolist(), strict=True))


def _counted(indices: NDArray[Any], bits: int) -> NDArray[np.int64]:
    if bits <= 4:  # a few passes over bytes beat one that widens them
        return np.array([np.count_nonzero(indices == index) for index in range(1 << bits)])
    return np.bincount(indices.astype(np.intp), minlength=1 << bits)


def run_result(played: Played, readout: Readout, started: float, *, in_order: bool = False) -> RunResult:
    """Play all batches, and read them. `in_order` keeps each shot's index."""
    if played.vote:
        verdict, _, counts = judged(played, readout)
        return RunResult(
            counts,
            played.vote.testing.counts.total,
            time.perf_counter() - started,
            verdict,
            tolerance=played.vote.testing.tolerance,
            index_bits=readout.index_bits,
            answer=verdict.answer,
            entry=verdict.entry,
        )
    kept = list[NDArray[Any]]()
    counts = _tally(played, readout.index_bits, kept if in_order else None)
    winner = readout.winner(counts) if readout.entry_at else None
    return RunResult(
        counts,
        sum(counts.values()),
        time.perf_counter() - started,
        indices=np.concatenate(kept) if kept else None,
        index_bits=readout.index_bits,
        answer=readout.unverified_answer(counts),
        entry=winner.entry if winner else None,
    )
