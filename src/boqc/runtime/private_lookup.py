"""A lookup in which the value never leaves Alice, and the table never leaves Oscar. Each shot reads one bit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.lookup import address_angles, lookup_graph, table_angles
from boqc.feedback.errors import InputError
from boqc.feedback.notes import note
from boqc.pattern.angles import Angles
from boqc.pattern.program import Public
from boqc.protocol.randomness import RandomStream
from boqc.protocol.records import Recorder
from boqc.runtime.batches import Setting, run_batches
from boqc.table.cells import MOST_SPELLINGS, spellings
from boqc.table.shelves import SHELVES, Key, Layout, decoded, encoded, open_record, place_of, shelve, sizes_for
from boqc.table.table import Table

BATCH = 1024  # the address is a basis state, so the graph's width is no reason for fewer
MAX_ROWS = 65_536
MAX_NODE_SHOTS = 2**30
UNVERIFIED = "--verify cannot go with --private, which already checks a seal on all that it reads"


def shots_for(slot_bytes: int, reads: int) -> int:
    return 8 * slot_bytes * SHELVES * reads


def _feasible(address_bits: int, slot_bytes: int, reads: int) -> bool:
    return shots_for(slot_bytes, reads) << address_bits + 1 <= MAX_NODE_SHOTS


def require_feasible(address_bits: int, slot_bytes: int, reads: int) -> None:
    if not _feasible(address_bits, slot_bytes, reads):
        raise InputError(
            f"a private lookup of {reads:,} × {slot_bytes:,} bytes on {2 << address_bits:,} nodes passes the limit of "
            f"{MAX_NODE_SHOTS:,} measurements; lower --limit, or shorten the longest row"
        )


class Keeper:
    """Oscar's side. He is told how many records are read, and nothing of their keys."""

    def __init__(
        self, table: Table, columns: Sequence[str], records: Sequence[bytes], reads: int, private: RandomStream
    ) -> None:
        """A row is shelved under each spelling of its key. The room for that does not depend on the columns asked."""
        longest, room = max(map(len, records)), min(MAX_ROWS, len(records) * MOST_SPELLINGS)
        if not table.spelled or not _feasible(*sizes_for(room, longest), reads):
            room = len(records)
        require_feasible(*sizes_for(room, longest), reads)
        cells = table.keys(columns)
        spelled = ((key, row) for row, own in enumerate(cells) for key in product(*map(spellings, own)))
        if len(entries := list(islice(spelled, room + 1))) > room:
            note("there are too many spellings for a private lookup, so a cell is found only as boqc prints it")
            entries = [(key, row) for row, key in enumerate(cells)]
        keys, kept = [key for key, _ in entries], [records[row] for _, row in entries]
        self.layout, self._slots = shelve(keys, kept, room, lambda count: private.octets(count).tobytes())

    @classmethod
    def of_rows(cls, table: Table, columns: Sequence[str], reads: int, private: RandomStream) -> "Keeper":
        require_few_rows(table)
        return cls(table, columns, [encoded(map(str, row)) for row in table.rows], reads, private)

    def angles(self, shots: range) -> Angles:
        slots, bits = np.divmod(np.arange(shots.start, shots.stop), 8 * self.layout.slot_bytes)
        return table_angles(
            (self._slots[slots % SHELVES, :, bits >> 3] >> (7 - bits[:, None] % 8).astype(np.uint8) & 1).T
        )


def require_few_rows(table: Table) -> None:
    if not 1 <= len(table.rows) <= MAX_ROWS:
        raise InputError(
            f"a private question takes a table of 1 to {MAX_ROWS:,} rows, and this has {len(table.rows):,}"
        )


class Reader:
    """Alice's side. She wants some occurrences of some keys."""

    def __init__(self, layout: Layout, wanted: Sequence[tuple[Key, int]]) -> None:
        require_feasible(layout.address_bits, layout.slot_bytes, len(wanted))
        self._layout, self._places = layout, [place_of(layout, *pair) for pair in wanted]
        self._addresses = np.ravel([place.addresses for place in self._places])
        self.shots = shots_for(layout.slot_bytes, len(wanted))

    def graph(self, open_nodes: bool) -> Public:
        return lookup_graph(self._layout.address_bits, open_nodes)

    def angles(self, shots: range) -> Angles:
        slots = np.arange(shots.start, shots.stop) // (8 * self._layout.slot_bytes)
        return address_angles(self._layout.address_bits, self._addresses[slots])

    def records(self, indices: Iterable[NDArray[np.int64]]) -> list[bytes | None]:
        """All seals are checked before anything is given."""
        read = np.packbits(np.concatenate([batch & 1 for batch in indices]))
        slots = read.reshape(len(self._places), SHELVES, -1)
        return [open_record(self._layout, *pair) for pair in zip(self._places, slots, strict=True)]


def as_rows(columns: Sequence[str], records: Sequence[bytes | None]) -> tuple[dict[str, str], ...]:
    rows = tuple(decoded(record) for record in records if record is not None)
    return tuple(map(Table(tuple(columns), rows).row, range(len(rows))))


def read_blindly(
    reader: Reader, keeper: Keeper, public: Public, setting: Setting, recorder: Recorder
) -> list[bytes | None]:
    """With all parties in one process."""
    _, played = run_batches(public, reader.angles, keeper.angles, reader.shots, replace(setting, batch=BATCH), recorder)
    return reader.records(alice.measured_index for alice in played)
