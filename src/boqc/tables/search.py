"""The question of a table: Oscar marks the rows that match, and Alice finds their numbers by quantum search."""

import math
import time
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated

import numpy as np
from msgspec import Meta

from boqc.compiler.search.design import SearchDesign, Wanted, design_search, program_of
from boqc.mbqc.angles import Angles
from boqc.mbqc.program import MAX_FAILURE, Owner
from boqc.mbqc.readout import Readout
from boqc.protocol.agreement import AngleSource, Work
from boqc.protocol.verification.round_counts import Promise
from boqc.protocol.verification.settings import Advice, Testing
from boqc.runtime.executor import Executor, Message
from boqc.runtime.results import SearchResult, judged
from boqc.runtime.sampling import testing_for
from boqc.tables.formats.records import MAX_ROWS
from boqc.tables.table import Table
from boqc.util.errors import InputError, ProtocolError

Count = Annotated[int, Meta(ge=1, le=MAX_ROWS)]
_SCAN_SECONDS_PER_ROW = 4e-6
_ENTRIES_COMPARED = 9  # noise strikes the entries of a small search unequally, and the worst counts
# Against noise; the work is in amplitudes turned.
_MOST_REPEATS = 20_000
_MOST_WORK = 2**35


class Searching(Message, frozen=True):
    where: list[tuple[str, str]]
    limit: Count
    open_nodes: bool = False


class Size(Message, frozen=True):
    rows: Count


class Manner(Message, frozen=True):
    testing: Testing | None
    repeats: Annotated[int, Meta(ge=1, le=_MOST_REPEATS)]
    success: float


class Found(Message, frozen=True):
    """For each search, the entries that Alice measured. None at all after a rejection."""

    entries: list[list[int]]


class Rows(Message, frozen=True):
    rows: list[dict[str, str]]


def checked_limit(limit: int) -> int:
    if limit < 1:
        raise InputError(f"the limit is {limit}; it must be at least 1")
    return min(limit, MAX_ROWS)


@lru_cache(maxsize=4)
def _designed(rows: int, searches: int, open_nodes: bool) -> tuple[Wanted, SearchDesign]:
    """The searches share the allowed failure, so that the request as a whole is exact."""
    wanted = Wanted(rows, open_nodes=open_nodes, max_failure=MAX_FAILURE / searches)
    return wanted, design_search(wanted)


def search(executor: Executor, asked: Searching, table: Table | None) -> SearchResult:
    """One search for each row wanted. Each marks a matching row or, once those run out, a random decoy."""
    executor.ask(asked)
    angles = dict[Owner, AngleSource]()
    if table is not None:
        ready = time.monotonic() + _SCAN_SECONDS_PER_ROW * len(table.rows) * (not executor.has_alice)
        matches = table.matches(asked.where)[: asked.limit]
        marked = (
            matches
            + executor.entropy.below(len(table.rows), min(asked.limit, len(table.rows))).tolist()[len(matches) :]
        )
        time.sleep(max(0, ready - time.monotonic()))  # the scan's length must not tell Bob of the request
    rows = executor.tell("oscar", Size, lambda: Size(len(table.rows) if table else 0)).rows
    wanted, design = _designed(rows, searches := min(asked.limit, rows), asked.open_nodes)
    manner = executor.tell("alice", Manner, lambda: _manner(executor, wanted, design, searches))
    if table is not None:
        angles["oscar"] = lambda runs: _oracles(design, [marked[run // manner.repeats] for run in runs])
    if executor.has_alice:
        column = design.public.angle_column("alice", design.alice.angles)
        angles["alice"] = lambda _: column
    played = executor.compute(Work(design.public, angles, searches * manner.repeats, manner.testing))
    verdict = None
    if played.vote:
        verdict, winners, _ = judged(played, Readout(len(design.public.outputs), design.entry_at))
        indices = [winner.index for winner in winners]
    else:
        indices = [index for rounds in played.batches for index in rounds.indices.tolist()]
    each = (map(design.entry_at, indices[at : at + manner.repeats]) for at in range(0, len(indices), manner.repeats))
    found = executor.tell(
        "alice", Found, lambda: Found([[k for k in set(own) if k is not None] for own in each])
    ).entries

    def handed_over() -> Rows:
        """A decoy's row never is."""
        if found and (len(found) != searches or any(mark not in own for mark, own in zip(marked, found, strict=True))):
            raise ProtocolError(
                "the quantum search missed, so no row is given; with an honest, noiseless Bob "
                "that happens at most once in 10,000 searches: run it again"
            )
        return Rows([table.row(index) for index in matches] if table and found else [])

    given = tuple(executor.tell("oscar", Rows, handed_over).rows)
    return SearchResult(
        given, design.public, searches, manner.success, verdict, executor.ran_on, None, executor.blind, manner.repeats
    )


def _oracles(design: SearchDesign, entries: Sequence[int]) -> Angles:
    distinct, places = np.unique(entries, return_inverse=True)
    return design.oscar_angles(distinct.tolist())[:, places if len(distinct) > 1 else slice(None)]


def _manner(executor: Executor, wanted: Wanted, design: SearchDesign, searches: int) -> Manner:
    """A retry would show Bob a miss, so against noise each search is repeated as often as the forecast says."""
    if not executor.setting.verify and type(executor.setting.advice) is Advice:
        return Manner(None, 1, design.worst_success)
    example = program_of(design, wanted, None if wanted.entries <= _ENTRIES_COMPARED else [0])
    public = design.public
    success = executor.setting.advice.success(example)
    testing = testing_for(executor.setting, example, Promise(), searches)
    if testing or success is None or success >= design.worst_success:
        return Manner(testing, 1, design.worst_success if success is None else success)
    needed = math.ceil(math.log(MAX_FAILURE / searches) / math.log1p(-max(success, 1e-9)))
    if needed > min(_MOST_REPEATS, _MOST_WORK // (searches * len(public.order)) >> public.live_qubits):
        raise InputError(
            f"with this noise a search of {wanted.entries:,} rows succeeds with probability {success:.2g}, and takes "
            "too many shots to simulate; 'boqc plan' says what must improve"
        )
    return Manner(None, needed, success)
