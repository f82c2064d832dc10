"""Search a table blindly."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial

from boqc.feedback.errors import InputError
from boqc.feedback.notes import note
from boqc.feedback.progress import Progress, silent
from boqc.pattern.program import Public
from boqc.protocol.cheating import Behaviour
from boqc.protocol.records import Recorder, recording
from boqc.protocol.script import DeliveryName
from boqc.protocol.verification import Verifiable, Verification
from boqc.runtime.batches import Setting, SharedBits, entropy_for, run_batches
from boqc.runtime.devices import Adapter, Site
from boqc.runtime.private_lookup import UNVERIFIED, Keeper, Reader, as_rows, read_blindly
from boqc.runtime.request import Lookup, design_for_table, search_count
from boqc.runtime.results import SearchResult, read_entries
from boqc.storage.files import PathLike, require_distinct
from boqc.table.hints import hints
from boqc.table.reader import read_table
from boqc.table.table import Request, Table, split_request


def search(
    table: Table | PathLike,
    where: Request,
    *,
    limit: int = 1,
    verify: Verification | None = None,
    bob: Behaviour = "honest",
    shared_bits: SharedBits = "seed",
    seed: int | None = None,
    transcript: PathLike | None = None,
    secrets: PathLike | None = None,
    progress: Progress = silent,
    delivery: DeliveryName = "direct",
    device: str | Adapter | None = None,
    open_nodes: bool = False,
    private: bool = False,
) -> SearchResult:
    """The first `limit` rows whose columns hold the given text, found by exact quantum searches on simulated qubits.

    With `private` it is a lookup instead, in which Oscar learns the columns and not the values.
    `delivery` and `device` are as in `run`, and `open_nodes` as in `compile_search`.

    >>> search("examples/elements.csv", {"symbol": "Fe"}).rows[0]["name"]
    'iron'
    """
    content = opened_table(table, transcript, secrets)
    setting = Setting(
        entropy_for(seed, shared_bits), None, bob, delivery=delivery, site=Site.of(device), progress=progress
    )
    if private and verify:
        raise InputError(UNVERIFIED)
    record = partial(recording, transcript=transcript, secrets=secrets)
    where = list(zip(*split_request(where), strict=True))
    for hint in hints(content, where, quote=not private):
        note(hint)
    if private:
        return _looked_up(content, where, search_count(len(content.rows), limit), open_nodes, setting, record)
    design = design_for_table(len(content.rows), limit, open_nodes)
    setting = replace(setting, verify=Verifiable(verify, design.worst_success) if verify else None)
    lookup, public = Lookup(content, where, limit, setting.entropy.fork()), design.public
    alice, searches = public.angle_column("alice", design.alice.angles), len(lookup.marked)
    with record(public) as recorder:
        tests, played = run_batches(public, lambda _: alice, lookup.oracle(design), searches, setting, recorder)
        entries, verdict = read_entries(design, tests, played)
    rows = lookup.rows_at(entries) if entries else ()
    return SearchResult(rows, public, searches, design.worst_success, verdict, setting.site.description)


def _looked_up(
    table: Table,
    where: Request,
    reads: int,
    open_nodes: bool,
    setting: Setting,
    record: Callable[[Public], AbstractContextManager[Recorder]],
) -> SearchResult:
    columns, key = split_request(where)
    keeper = Keeper.of_rows(table, columns, reads, setting.entropy.fork())
    reader = Reader(keeper.layout, [(key, occurrence) for occurrence in range(reads)])
    with record(public := reader.graph(open_nodes)) as recorder:
        rows = as_rows(table.columns, read_blindly(reader, keeper, public, setting, recorder))
    return SearchResult(rows, public, reads, 1.0, None, setting.site.description, reader.shots)


def opened_table(table: Table | PathLike, *written: PathLike | None) -> Table:
    if isinstance(table, Table):
        return table
    require_distinct(table, *written)
    content = read_table(table)
    for assumed in content.notes:
        note(assumed)
    return content
