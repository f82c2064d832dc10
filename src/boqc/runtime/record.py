"""The record of a run: a row for each round, as Alice saw it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.graph import Node
from boqc.mbqc.planes import Planes, unpack
from boqc.mbqc.program import Public
from boqc.mbqc.readout import as_read
from boqc.protocol.verification.verdict import MajorityVote, Rounds
from boqc.runtime.provenance import Provenance
from boqc.util.errors import InputError

MAX_ROUNDS = 10**7
NO_INDEX = -1
COLUMNS = ("test", "failed", "index", "traps", "failed_traps")
_MAX_NODE_ROUNDS = 10**8


class RunRecord(dict[str, NDArray[Any]]):
    """Every round of a run, in order, as a dictionary of columns. `pandas.DataFrame(record)` makes it a table.

    Ask for one with `record=True`. It is Alice's secret, since it shows which rounds were tests. It is not verified:
    even in an accepted run, Bob may have changed some rounds. The columns are

    - `test`: whether the round was a test;
    - `failed`: whether it was a test that failed;
    - `index`: what a computation round measured, and −1 for a test;
    - `traps`: the nodes that were traps, as a tuple;
    - `failed_traps`: those whose check failed. Where only the parity of several is checked, that is all of them;
    - `verified`: always False, so that the warning stays with the data.

    Args:
        columns: All but `verified`.
        provenance: What made the run, and under `scheme` how its tests were drawn. It is also an attribute.

    Example:
        >>> import boqc
        >>> result = boqc.run(boqc.compile_search(4), entry=2, verify=True, bob="flip", record=True)
        >>> int(result.record["failed"].sum()) == result.verdict.failed_tests
        True
    """

    def __init__(self, columns: Mapping[str, NDArray[Any]], provenance: Provenance) -> None:
        super().__init__(columns, verified=np.zeros(len(columns["test"]), bool))
        self.provenance = provenance

    def __repr__(self) -> str:
        return f"<RunRecord of {len(self['test']):,} rounds, unverified, with the columns {', '.join(self)}>"


class RoundLog:
    """Keeps the rounds of one computation while they pass by."""

    def __init__(self, public: Public, rounds: int, index_bits: int, vote: MajorityVote | None) -> None:
        if rounds > MAX_ROUNDS or (vote and rounds * len(public.order) > _MAX_NODE_ROUNDS):
            raise InputError(
                f"a record holds at most {MAX_ROUNDS:,} rounds, and with tests {_MAX_NODE_ROUNDS:,} nodes in them all"
            )
        self._nodes = public.order
        self._index_bits = index_bits
        self._vote = vote
        self._batches: list[Rounds] = []
        self._known_sets: dict[bytes, tuple[Node, ...]] = {}  # so that equal tests share one tuple

    def add(self, rounds: Rounds) -> None:
        self._batches.append(rounds)

    def watching(self, batches: Iterator[Rounds]) -> Iterator[Rounds]:
        for rounds in batches:
            self.add(rounds)
            yield rounds

    def record(self, provenance: Provenance) -> RunRecord:
        """Once all batches have passed."""
        columns: tuple[NDArray[Any], ...]
        measured = np.concatenate([as_read(rounds.indices, self._index_bits) for rounds in self._batches])
        index = measured.astype(np.result_type(measured, np.int64))
        if self._vote is None:
            no_traps = np.empty(len(index), object)
            no_traps.fill(())
            none = np.zeros(len(index), bool)
            columns = (none, none.copy(), index, no_traps, no_traps.copy())
            return RunRecord(dict(zip(COLUMNS, columns, strict=True)), provenance)

        test = ~self._vote.computing
        index[test] = NO_INDEX
        failed = np.concatenate([np.asarray(rounds.failed, bool) for rounds in self._batches])
        traps = []
        failed_traps = []
        for rounds in self._batches:
            assert rounds.by_trap is not None
            traps.append(self._sets_of(rounds.by_trap.traps, len(rounds.indices)))
            failed_traps.append(self._sets_of(rounds.by_trap.failed, len(rounds.indices)))
        provenance = {**provenance, "scheme": msgspec.json.decode(msgspec.json.encode(self._vote.testing.scheme))}
        columns = (test, failed, index, np.concatenate(traps), np.concatenate(failed_traps))
        return RunRecord(dict(zip(COLUMNS, columns, strict=True)), provenance)

    def _sets_of(self, table: Planes, rounds: int) -> NDArray[np.object_]:
        """From a plane for each node to a tuple of nodes for each round."""
        sets = np.empty(rounds, object)
        for number, has_node in enumerate(np.ascontiguousarray(unpack(table, rounds).T)):
            key = has_node.tobytes()
            if key not in self._known_sets:
                self._known_sets[key] = tuple(self._nodes[node] for node in np.flatnonzero(has_node).tolist())
            sets[number] = self._known_sets[key]
        return sets
