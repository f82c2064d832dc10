"""What Alice concludes from her batches, wherever the other parties ran."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.readout import Answer, Readout, as_read
from boqc.protocol.verification.verdict import Judgement, Rounds, Verdict, interval_around
from boqc.runtime.backend_factory import SIMULATED
from boqc.runtime.executor import Played
from boqc.runtime.provenance import Provenance
from boqc.runtime.record import RunRecord
from boqc.runtime.tally import Tally
from boqc.util.errors import InputError
from boqc.util.notebook import shown


@dataclass(frozen=True)
class RunResult:
    """How often Alice measured each index, and her answer.

    In a verified run, `answer`, `entry` and `estimates` are the verdict's, and its error bound covers them. It does not
    cover `counts`: Bob may have changed a few. A rejected run has neither an answer nor counts.

    Attributes:
        counts: From each measured index to how often it was measured. In a verified run, by the computation rounds.
        shots: The number of shots. In a verified run, of all rounds.
        seconds: How long the run took.
        verdict: Whether Alice accepts, if the run was verified.
        ran_on: Where the qubits were, in words.
        blind: False if one circuit played all parties, so that nothing was hidden from the processor's owner. Also
            if your own noise depended on the secrets.
        indices: Each shot's index, in order, if the parameters were given as lists.
        tolerance: How far off the estimates may be, if those were verified in place of an answer.
        index_bits: The number of bits in an index.
        answer: The commonest index, or what a built-in algorithm concludes.
        entry: In a search, the entry that most shots found.
        record: With `record=True`, every round, as a `RunRecord`. A rejected run has one too.
        provenance: What made the result: the `version`, a digest of the `program`, the `platform`, whether the run was
            `noisy`, the `options` and any `seed`. `rerun` makes a seeded result again from it.

    Example:
        >>> import boqc
        >>> boqc.RunResult({3: 100}, shots=100, seconds=0.5).shots_per_second
        200.0
    """

    counts: Mapping[int, int]
    shots: int
    seconds: float = field(compare=False)
    verdict: Verdict | None = None
    ran_on: str = SIMULATED
    blind: bool = True
    indices: NDArray[np.int64] | None = field(default=None, compare=False, repr=False)
    tolerance: float | None = None
    index_bits: int = field(default=0, compare=False, repr=False)
    answer: Answer | None = field(default=None, compare=False)
    entry: int | None = field(default=None, compare=False)
    record: RunRecord | None = field(default=None, compare=False, repr=False)
    provenance: Provenance = field(default_factory=dict, compare=False, repr=False)

    def _repr_html_(self) -> str:
        return shown("result", self)

    @property
    def estimates(self) -> dict[int, tuple[float, float]] | None:
        """For each index, an interval around its probability. All hold together, but for the verdict's error bound.

        With more than ten bits, an index that was never measured is left out; it lies between 0 and the tolerance.
        """
        return self.verdict.estimates if self.verdict else None

    @property
    def shots_per_second(self) -> float:
        """The speed of the run."""
        return self.shots / self.seconds

    def mean(self, function: Callable[[int], float], low: float = 0, high: float = 1) -> tuple[float, float]:
        """A verified estimate of the mean of a function of the index, such as a variational algorithm's cost.

        The verdict's error bound holds for each function that is chosen without looking at the counts.

        Args:
            function: From an index to a number.
            low: The least value that the function can take.
            high: The greatest.

        Returns:
            The two ends of an interval around the true mean.

        Raises:
            InputError: If the run was not accepted with a tolerance, or the function leaves its range.
        """
        if not (self.tolerance and self.counts):
            raise InputError("a mean is verified only in an accepted run with Verification(tolerance=...)")
        values = np.array([function(index) for index in self.counts], np.float64)
        if not low <= values.min() <= values.max() <= high:
            raise InputError(f"the function takes values outside its range, from {low:g} to {high:g}")
        average = float(np.average(values, weights=list(self.counts.values())))
        return interval_around(average, self.tolerance, low, high)


def judged(played: Played, readout: Readout) -> Judgement:
    """Play all batches of a verified run, and take the vote."""
    assert played.vote
    indices = []
    failed = []
    heard_alike = True
    for batch in played.batches:
        indices.append(as_read(batch.indices, readout.index_bits))
        failed.append(np.asarray(batch.failed))
        heard_alike &= batch.heard_alike
    rounds = Rounds(np.concatenate(indices), np.concatenate(failed), heard_alike)
    return played.vote.judge(rounds, readout)


def run_result(played: Played, readout: Readout, started: float, *, in_order: bool = False) -> RunResult:
    """Play all batches, and read them. `started` is by `time.perf_counter`, and `in_order` keeps each shot's index."""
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
    tally = Tally(readout.index_bits)
    kept = []
    for rounds in played.batches:
        indices = as_read(rounds.indices, readout.index_bits)
        tally.add(indices)
        if in_order:
            kept.append(indices.astype(np.result_type(indices, np.int64)))
    counts = tally.counts()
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
