"""Searching a table: Oscar's oracle marks a row that matches, and Alice finds its number by an exact quantum search.

    1. Alice tells Oscar what she is looking for, and he tells her the number of rows.
    2. Both compile the search for that many entries (the paper's Algorithm 3), and Alice chooses how to run it.
    3. They run it blindly on Bob's computer, once for each row that she wants.
    4. She tells Oscar the numbers that she measured, and he hands over the rows.

Both clients run `search`, each with her or his own executor. Only Oscar's process has the table.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Annotated

import numpy as np
from msgspec import Meta

from boqc.compiler.search.design import SearchDesign, Wanted, design_search, program_of
from boqc.mbqc.angles import Angles
from boqc.mbqc.program import MAX_FAILURE, Owner, Public
from boqc.mbqc.readout import Readout
from boqc.protocol.agreement import AngleSource, Work
from boqc.protocol.choices import ProtocolName
from boqc.protocol.verification.round_counts import Promise
from boqc.protocol.verification.settings import Testing
from boqc.protocol.verification.verdict import Verdict
from boqc.runtime.backend_factory import SIMULATED
from boqc.runtime.executor import Executor, Message, Played
from boqc.runtime.provenance import Provenance
from boqc.runtime.record import RunRecord
from boqc.runtime.results import judged
from boqc.runtime.sampling import testing_for
from boqc.tables.formats.records import MAX_ROWS
from boqc.tables.table import Table
from boqc.util.errors import InputError, ProtocolError

Count = Annotated[int, Meta(ge=1, le=MAX_ROWS)]
_SCAN_SECONDS_PER_ROW = 4e-6
_ENTRIES_COMPARED = 9  # noise strikes the entries of a small search unequally, and the worst counts
_MOST_REPEATS = 20_000
_MOST_WORK = 2**35  # amplitudes turned, in all repeats together


@dataclass(frozen=True)
class SearchResult:
    """The rows that match, and what finding them took.

    Attributes:
        rows: The matching rows, each from column name to text. There are none after a rejection.
        public: The graph. Unless a client colludes with him, Bob learned only this and how often it ran.
        searches: How many searches ran: one for each row wanted, whether or not it exists.
        success_probability: Of one shot of one search.
        verdict: Whether Alice accepts, if the run was verified.
        ran_on: Where the qubits were, in words.
        bits_read: In a private lookup, how many bits Alice read, one in each shot, repeats included.
        blind: False if one circuit played all parties, so that nothing was hidden from the processor's owner. Also
            if your own noise depended on the secrets.
        repeats: The shots that each search took. Under noise that is more than one. In a private lookup, the shots
            for each bit.
        protocol: "paper" or "silent-oscar".
        record: With `record=True`, every round of all the searches, as a `RunRecord`.
        provenance: What made the result, as for a `RunResult`. Its `program` is a digest of the graph.

    Example:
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
    bits_read: int | None = None
    blind: bool = True
    repeats: int = 1
    protocol: ProtocolName = "paper"
    record: RunRecord | None = field(default=None, compare=False, repr=False)
    provenance: Provenance = field(default_factory=dict, compare=False, repr=False)


class Searching(Message, frozen=True):
    """Alice's question: pairs of column and value, and the number of rows wanted."""

    where: list[tuple[str, str]]
    limit: Count
    open_nodes: bool = False


class Size(Message, frozen=True):
    """Oscar to Alice."""

    rows: Count


class Manner(Message, frozen=True):
    """Alice to Oscar: how each search is run, and the probability that one shot of it succeeds."""

    testing: Testing | None
    repeats: Annotated[int, Meta(ge=1, le=_MOST_REPEATS)]
    success: float


class Found(Message, frozen=True):
    """Alice to Oscar: for each search, the entries that she measured. After a rejection the list is empty."""

    entries: list[list[int]]


class Rows(Message, frozen=True):
    """Oscar to Alice."""

    rows: list[dict[str, str]]


def checked_limit(limit: int) -> int:
    if limit < 1:
        raise InputError(f"the limit is {limit}; it must be at least 1")
    return min(limit, MAX_ROWS)


def search(executor: Executor, asked: Searching, table: Table | None) -> SearchResult:
    executor.ask(asked)
    oscar = None if table is None else _OscarsSide(executor, asked, table)

    def from_oscar() -> _OscarsSide:
        assert oscar  # only his process makes his messages
        return oscar

    rows = executor.tell("oscar", Size, lambda: from_oscar().size()).rows
    searches = min(asked.limit, rows)
    wanted, design = _designed(rows, searches, asked.open_nodes)
    manner = executor.tell("alice", Manner, lambda: _choose_manner(executor, wanted, design, searches))

    angles: dict[Owner, AngleSource] = {}
    if oscar is not None:
        angles["oscar"] = lambda runs: _oracles(design, [oscar.marked[run // manner.repeats] for run in runs])
    if executor.has_alice:
        column = design.public.angle_column("alice", design.alice.angles)
        angles["alice"] = lambda _: column
    played = executor.compute(Work(design.public, angles, searches * manner.repeats, manner.testing))
    verdict, indices = _measured(played, design)

    found = executor.tell("alice", Found, lambda: _entries_found(design, indices, manner.repeats))
    given = executor.tell("oscar", Rows, lambda: from_oscar().hand_over(found))
    return SearchResult(
        tuple(given.rows),
        design.public,
        searches,
        manner.success,
        verdict,
        executor.ran_on,
        blind=executor.blind,
        repeats=manner.repeats,
        protocol=executor.setting.protocol,
    )


class _OscarsSide:
    """What only Oscar knows of a search.

    Attributes:
        marked: For each search, the row that his oracle marks: a match or, once those run out, a random decoy.
    """

    def __init__(self, executor: Executor, asked: Searching, table: Table) -> None:
        rows = len(table.rows)
        started = time.monotonic()
        self._table = table
        self._matches = table.matches(asked.where)[: asked.limit]
        decoys = executor.entropy.below(rows, min(asked.limit, rows)).tolist()
        self.marked = self._matches + decoys[len(self._matches) :]
        if not executor.has_alice:  # on a network, the length of his scan must not tell Bob of the request
            time.sleep(max(0, started + _SCAN_SECONDS_PER_ROW * rows - time.monotonic()))

    def size(self) -> Size:
        return Size(len(self._table.rows))

    def hand_over(self, found: Found) -> Rows:
        """The matches, if every search found what he marked. A decoy's row is never handed over."""
        if not found.entries:
            return Rows([])
        is_complete = len(found.entries) == len(self.marked)
        if not is_complete or any(row not in own for row, own in zip(self.marked, found.entries, strict=True)):
            raise ProtocolError(
                "the quantum search missed, so no row is given; with an honest, noiseless Bob "
                "that happens at most once in 10,000 searches, so run it again, or else suspect Bob"
            )
        return Rows([self._table.row(index) for index in self._matches])


@lru_cache(maxsize=4)
def _designed(rows: int, searches: int, open_nodes: bool) -> tuple[Wanted, SearchDesign]:
    """The searches divide the allowed failure among them, so that the request as a whole is exact."""
    wanted = Wanted(rows, open_nodes=open_nodes, max_failure=MAX_FAILURE / searches)
    return wanted, design_search(wanted)


def _oracles(design: SearchDesign, entries: Sequence[int]) -> Angles:
    """Oscar's angles, with a column for each of these entries, or a single one if they are all the same."""
    distinct, columns = np.unique(entries, return_inverse=True)
    angles = design.oscar_angles(distinct.tolist())
    return angles[:, columns] if len(distinct) > 1 else angles


def _measured(played: Played, design: SearchDesign) -> tuple[Verdict | None, list[int]]:
    """The index of each shot or, in a verified run, the one that won each search's vote."""
    if played.vote is None:
        return None, [index for rounds in played.batches for index in rounds.indices.tolist()]
    verdict, winners, _ = judged(played, Readout(len(design.public.outputs), design.entry_at))
    return verdict, [winner.index for winner in winners]


def _entries_found(design: SearchDesign, indices: list[int], repeats: int) -> Found:
    entries = []
    for start in range(0, len(indices), repeats):
        measured = {design.entry_at(index) for index in indices[start : start + repeats]}
        entries.append([entry for entry in measured if entry is not None])
    return Found(entries)


def _choose_manner(executor: Executor, wanted: Wanted, design: SearchDesign, searches: int) -> Manner:
    """A retry would show Bob that a search had missed.

    So under noise each is repeated as often as the forecast says.
    """
    setting = executor.setting
    if setting.is_noiseless and not setting.verify:
        return Manner(None, 1, design.worst_success)
    example = program_of(design, wanted, None if wanted.entries <= _ENTRIES_COMPARED else [0])
    success = setting.advice.success(example)
    testing = testing_for(setting, example, Promise(), searches)
    if success is None:
        return Manner(testing, 1, design.worst_success)
    if testing or success >= design.worst_success:
        return Manner(testing, 1, success)

    repeats = math.ceil(math.log(MAX_FAILURE / searches) / math.log1p(-max(success, 1e-9)))
    work_of_a_repeat = searches * len(design.public.order) * 2**design.public.live_qubits
    if repeats > min(_MOST_REPEATS, _MOST_WORK // work_of_a_repeat):
        raise InputError(
            f"with this noise a search of {wanted.entries:,} rows succeeds with probability {success:.2g}, and takes "
            "too many shots to simulate; 'boqc plan' says what must improve"
        )
    return Manner(None, repeats, success)
