"""What Alice concludes from her batches, wherever the other parties ran."""

import time
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.feedback.errors import InputError
from boqc.host.notebook import shown
from boqc.pattern.program import Public
from boqc.protocol.verification import Rounds, Verdict
from boqc.runtime.devices import SIMULATED
from boqc.runtime.stage import Played

_ALL_LISTED_BITS = 10
_MERGED_AT = 1 << 22  # indices, so that memory stays flat where few differ


@dataclass(frozen=True)
class RunResult:
    """How often Alice measured each index. A verified run counts its computation rounds, and none if it is rejected.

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

    def _repr_html_(self) -> str:
        return shown("result", self)

    @property
    def estimates(self) -> dict[int, tuple[float, float]] | None:
        """For each index, an interval around its probability. All hold together, but for the verdict's error bound.

        With more than ten bits, an index that was never measured is left out; it lies between 0 and the tolerance.
        """
        if not (self.tolerance and self.counts):
            return None
        listed = range(1 << self.index_bits) if self.index_bits <= _ALL_LISTED_BITS else self.counts
        total = sum(self.counts.values())
        return {index: self._around(self.counts.get(index, 0) / total, 0, 1) for index in listed}

    def mean(self, function: Callable[[int], float], low: float = 0, high: float = 1) -> tuple[float, float]:
        """An interval around the mean of a function of the index, whose values all lie from `low` to `high`.

        It holds but for the verdict's error bound, for each function that is chosen without looking at the counts.
        """
        if not (self.tolerance and self.counts):
            raise InputError("a mean is verified only in an accepted run with Verification(tolerance=...)")
        values = np.array([function(index) for index in self.counts], np.float64)
        if not low <= values.min() <= values.max() <= high:
            raise InputError(f"the function takes values outside its range, from {low:g} to {high:g}")
        return self._around(float(np.average(values, weights=list(self.counts.values()))), low, high)

    def _around(self, value: float, low: float, high: float) -> tuple[float, float]:
        reach = (
            (self.tolerance or 0) * (high - low) * (1 - 1e-12)
        )  # so that rounding never widens it past the tolerance
        return max(float(low), value - reach), min(float(high), value + reach)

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


def judged(played: Played, index_bits: int, read: Callable[[int], Hashable]) -> tuple[Verdict, list[Counter[int]]]:
    assert played.ballot
    indices, failed, alike = zip(*played.batches, strict=True)
    return played.ballot.judge(
        Rounds(_lowest(np.concatenate(indices), index_bits), np.concatenate(failed), all(alike)), read
    )


def _tally(played: Played, bits: int, kept: list[NDArray[Any]] | None) -> dict[int, int]:
    values, times, waiting = np.zeros(0, np.int64), np.zeros(0, np.int64), list[NDArray[Any]]()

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
            (values, times), waiting = merged(), []
    values, times = (np.flatnonzero(dense), dense[dense > 0]) if len(dense) else merged()
    return dict(zip(values.tolist(), times.tolist(), strict=True))


def _counted(indices: NDArray[Any], bits: int) -> NDArray[np.int64]:
    if bits <= 4:  # a few passes over bytes beat one that widens them
        return np.array([np.count_nonzero(indices == index) for index in range(1 << bits)])
    return np.bincount(indices.astype(np.intp), minlength=1 << bits)


def count_indices(
    played: Played, bits: int, read: Callable[[int], Hashable], started: float, *, in_order: bool = False
) -> RunResult:
    if played.ballot:
        (verdict, tallies), testing = judged(played, bits, read), played.ballot.testing
        counts, seconds = dict(sorted(sum(tallies, Counter()).items())), time.perf_counter() - started
        return RunResult(counts, testing.counts.total, seconds, verdict, tolerance=testing.tolerance, index_bits=bits)
    kept = list[NDArray[Any]]()
    counts = _tally(played, bits, kept if in_order else None)
    ordered = np.concatenate(kept) if kept else None
    return RunResult(counts, sum(counts.values()), time.perf_counter() - started, indices=ordered, index_bits=bits)
