"""A lookup in which the value never leaves Alice, and the table never leaves Oscar. Each shot reads one bit."""

from collections.abc import Callable, Sequence
from itertools import islice, product

import numpy as np

from boqc.compiler.search.lookup import address_angles, lookup_graph, table_angles
from boqc.mbqc.angles import Angles
from boqc.mbqc.program import Owner, Public
from boqc.protocol.agreement import AngleSource, Work
from boqc.protocol.randomness import RandomStream
from boqc.runtime.executor import Executor, Message
from boqc.runtime.results import SearchResult
from boqc.tables.cells import MOST_SPELLINGS, spellings
from boqc.tables.search import Count
from boqc.tables.shelves import SHELVES, Key, ShelfLayout, address_of, decoded, encoded, open_record, shelve, sizes_for
from boqc.tables.table import Table
from boqc.util.errors import InputError, ProtocolError
from boqc.util.notes import note
from boqc.util.option_names import option

MAX_ROWS = 65_536
MAX_NODE_SHOTS = 2**30


class LookingUp(Message, frozen=True):
    columns: list[str]
    limit: Count
    open_nodes: bool = False


class Shelved(Message, frozen=True):
    layout: ShelfLayout
    reads: Count
    columns: tuple[str, ...] = ()


def shots_for(slot_bytes: int, reads: int) -> int:
    return 8 * slot_bytes * SHELVES * reads


def _feasible(address_bits: int, slot_bytes: int, reads: int) -> bool:
    return shots_for(slot_bytes, reads) << address_bits + 1 <= MAX_NODE_SHOTS


def require_feasible(address_bits: int, slot_bytes: int, reads: int) -> None:
    if not _feasible(address_bits, slot_bytes, reads):
        raise InputError(
            f"a private lookup of {reads:,} × {slot_bytes:,} bytes on {2 << address_bits:,} nodes passes the limit of "
            f"{MAX_NODE_SHOTS:,} measurements; lower {option('limit')}, or shorten the longest row"
        )


class Keeper:
    """Oscar's side. He is told how many records are read, and nothing of their keys."""

    def __init__(
        self, table: Table, columns: Sequence[str], records: Sequence[bytes], reads: int, private: RandomStream
    ) -> None:
        """A row is shelved under each spelling of its key. The room for that does not depend on the columns asked."""
        longest = max(map(len, records))
        room = min(MAX_ROWS, len(records) * MOST_SPELLINGS)
        if not table.spelled or not _feasible(*sizes_for(room, longest), reads):
            room = len(records)
        require_feasible(*sizes_for(room, longest), reads)
        cells = table.keys(columns)
        spelled = ((key, row) for row, own in enumerate(cells) for key in product(*map(spellings, own)))
        if len(entries := list(islice(spelled, room + 1))) > room:
            note("there are too many spellings for a private lookup, so a cell is found only as boqc prints it")
            entries = [(key, row) for row, key in enumerate(cells)]
        keys = [key for key, _ in entries]
        kept = [records[row] for _, row in entries]
        self.layout, self._slots = shelve(keys, kept, room, lambda count: private.octets(count).tobytes())

    def angles(self, shots: range) -> Angles:
        slots, bits = np.divmod(np.arange(shots.start, shots.stop), 8 * self.layout.slot_bytes)
        return table_angles(
            (self._slots[slots % SHELVES, :, bits >> 3] >> (7 - bits[:, None] % 8).astype(np.uint8) & 1).T
        )


def read_blindly(
    executor: Executor,
    shelved: Shelved,
    wanted: Sequence[tuple[Key, int]],
    keeper: Keeper | None,
    open_nodes: bool = False,
) -> tuple[Public, Callable[[], list[bytes | None]]]:
    """Alice reads some occurrences of some keys. She opens them later, so Oscar cannot tell if a seal held."""
    layout = shelved.layout
    angles = dict[Owner, AngleSource]()
    require_feasible(layout.address_bits, layout.slot_bytes, shelved.reads)
    places = [address_of(layout, *pair) for pair in wanted]
    addresses = np.ravel([place.addresses for place in places])
    public = lookup_graph(layout.address_bits, open_nodes)
    if executor.has_alice:
        angles["alice"] = lambda shots: address_angles(
            layout.address_bits, addresses[np.array(shots) // (8 * layout.slot_bytes)]
        )
    if keeper:
        angles["oscar"] = keeper.angles
    played = executor.compute(Work(public, angles, shots_for(layout.slot_bytes, shelved.reads)))
    slots = np.packbits(np.concatenate([rounds.indices & 1 for rounds in played.batches])).reshape(
        shelved.reads, SHELVES, -1
    )
    return public, lambda: [open_record(layout, *pair) for pair in zip(places, slots, strict=True)]


def look_up(executor: Executor, asked: LookingUp, key: Key, table: Table | None) -> Callable[[], SearchResult]:
    executor.ask(asked)
    keeper = None
    reads = min(asked.limit, len(table.rows)) if table else 0
    if table is not None:
        if not 1 <= len(table.rows) <= MAX_ROWS:
            raise InputError(
                f"a private question takes a table of 1 to {MAX_ROWS:,} rows, and this has {len(table.rows):,}"
            )
        keeper = Keeper(
            table, asked.columns, [encoded(map(str, row)) for row in table.rows], reads, executor.entropy.fork()
        )
    shelved = executor.tell("oscar", Shelved, lambda: keeper and table and Shelved(keeper.layout, reads, table.columns))
    if shelved.reads > asked.limit:
        raise ProtocolError("oscar offers more reads than were asked for")
    wanted = [(key, occurrence) for occurrence in range(shelved.reads * executor.has_alice)]
    public, records = read_blindly(executor, shelved, wanted, keeper, asked.open_nodes)

    def result() -> SearchResult:
        found = Table(shelved.columns, tuple(decoded(record) for record in records() if record is not None))
        rows = tuple(map(found.row, range(len(found.rows))))
        bits = shots_for(shelved.layout.slot_bytes, shelved.reads)
        return SearchResult(rows, public, shelved.reads, 1.0, None, executor.ran_on, bits, executor.blind)

    return result
