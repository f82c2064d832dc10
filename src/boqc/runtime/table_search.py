"""Search a table blindly."""

from dataclasses import dataclass

from boqc.files import PathLike, require_distinct
from boqc.pattern.program import Public
from boqc.progress import Progress, silent
from boqc.protocol.records import recording
from boqc.protocol.script import Script
from boqc.randomness import RandomStream
from boqc.runtime.batches import run_batches
from boqc.runtime.request import Lookup, design_for_table
from boqc.table.reader import read_table
from boqc.table.table import Request, Table


@dataclass(frozen=True)
class SearchResult:
    """The matching rows, and what finding them took. `public` and `searches` are all that Bob learned.

    >>> search("examples/elements.csv", {"symbol": "Xx"}).rows
    ()
    """

    rows: tuple[dict[str, str], ...]
    public: Public
    searches: int
    success_probability: float


def search(
    table: Table | PathLike,
    where: Request,
    *,
    limit: int = 1,
    seed: int | None = None,
    transcript: PathLike | None = None,
    secrets: PathLike | None = None,
    progress: Progress = silent,
) -> SearchResult:
    """The first `limit` rows whose columns hold the given text, found by exact quantum searches on simulated qubits.

    >>> search("examples/elements.csv", {"symbol": "Fe"}).rows[0]["name"]
    'iron'
    """
    if not isinstance(table, Table):
        require_distinct(table, transcript, secrets)
        table = read_table(table)
    entropy = RandomStream.from_seed(seed)
    design = design_for_table(len(table.rows), limit)
    lookup, public = Lookup(table, where, limit, entropy.fork()), design.public
    with recording(public, transcript, secrets) as recorder:
        batches = run_batches(
            Script.of(public),
            public.angle_column("alice", design.alice.angles),
            lambda shots: design.oscar_angles(lookup.marked[shots]),
            len(lookup.marked),
            entropy,
            recorder,
            progress,
        )
        entries = [design.entry_at(index) for indices in batches for index in indices.tolist()]
    return SearchResult(lookup.rows_at(entries), public, len(entries), design.worst_success)
