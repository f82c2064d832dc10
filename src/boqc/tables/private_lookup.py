"""A private lookup: the value never leaves Alice, and the table never leaves Oscar.

Oscar encrypts each row under its own key, and stores it on three shelves (see `shelves`). From the value that she
wants, Alice works out one address on each shelf. She then reads those slots blindly, one bit in each shot: his angles
hold that bit of every slot, and hers pick the address. Under noise each bit is read several times, and the majority
counts.
"""

from collections.abc import Callable, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.search.lookup import address_angles, lookup_graph, table_angles
from boqc.mbqc.angles import Angles
from boqc.mbqc.program import AlicePart, Oracle, OscarPart, Owner, Program, Public
from boqc.protocol.agreement import AngleSource, Work
from boqc.protocol.verification.settings import Advice
from boqc.runtime.executor import Executor, Message
from boqc.tables import repetition
from boqc.tables.cells import MOST_SPELLINGS, spellings
from boqc.tables.search import Count, SearchResult
from boqc.tables.shelves import (
    SALT_BITS,
    SHELVES,
    Key,
    ShelfLayout,
    address_of,
    decoded,
    encoded,
    open_record,
    shelve,
    sizes_for,
)
from boqc.tables.table import Table
from boqc.util.errors import InputError, ProtocolError
from boqc.util.notes import note
from boqc.util.option_names import option

MAX_ROWS = 65_536
MAX_NODE_SHOTS = 2**30
_EXAMPLES_FORECAST = 3
_TRUSTED_PART_OF_THE_BIAS = 0.85  # other tables and addresses than the examples may fare somewhat worse


class LookingUp(Message, frozen=True):
    """Alice's question. It names the columns, and not their values."""

    columns: list[str]
    limit: Count
    open_nodes: bool = False


class Shelved(Message, frozen=True):
    """Oscar to Alice: how the shelves are laid out, how many records she will read, and the table's columns."""

    layout: ShelfLayout
    reads: Count
    columns: tuple[str, ...] = ()


class BlindRead(NamedTuple):
    """What Alice has read. She opens it only after Oscar has gone, so that he cannot tell whether a seal held."""

    public: Public
    repeats: int
    open: Callable[[], list[bytes | None]]  # each record, or None where there is no such key


def shots_for(slot_bytes: int, reads: int) -> int:
    return 8 * slot_bytes * SHELVES * reads


def _nodes_for(address_bits: int) -> int:
    return 2 << address_bits


def _is_feasible(address_bits: int, slot_bytes: int, reads: int) -> bool:
    return shots_for(slot_bytes, reads) * _nodes_for(address_bits) <= MAX_NODE_SHOTS


def require_feasible(address_bits: int, slot_bytes: int, reads: int) -> None:
    if not _is_feasible(address_bits, slot_bytes, reads):
        raise InputError(
            f"a private lookup of {reads:,} × {slot_bytes:,} bytes on {_nodes_for(address_bits):,} nodes passes the "
            f"limit of {MAX_NODE_SHOTS:,} measurements; lower {option('limit')}, or shorten the longest row"
        )


class OscarsShelves:
    """Oscar's side. He is told how many records are read, and nothing of their keys."""

    def __init__(
        self, table: Table, columns: Sequence[str], records: Sequence[bytes], reads: int, executor: Executor
    ) -> None:
        """Each row's record is stored under every spelling of what the row holds in these columns.

        Bob sees the size of the shelves, so the room for the spellings must not depend on the columns.
        """
        longest = max(map(len, records))
        room = min(MAX_ROWS, len(records) * MOST_SPELLINGS)
        if not table.spelled or not _is_feasible(*sizes_for(room, longest), reads):
            room = len(records)
        require_feasible(*sizes_for(room, longest), reads)

        cells = table.keys(columns)
        spelled = ((key, row) for row, own in enumerate(cells) for key in product(*map(spellings, own)))
        entries = list(islice(spelled, room + 1))
        if len(entries) > room:
            note("there are too many spellings for a private lookup, so a cell is found only as boqc prints it")
            entries = [(key, row) for row, key in enumerate(cells)]
        executor.reveal(SALT_BITS, "the salt of the shelves")
        private = executor.entropy.fork()
        keys = [key for key, _ in entries]
        contents = [records[row] for _, row in entries]
        self.layout, self._slots = shelve(keys, contents, room, lambda count: private.octets(count).tobytes())

    def angles(self, bits: NDArray[np.int64]) -> Angles:
        """For some of the bits that are read. They are numbered through a slot, the highest first, and then on."""
        slot_number, bit_number = np.divmod(bits, 8 * self.layout.slot_bytes)
        byte_at_each_address = self._slots[slot_number % SHELVES, :, bit_number // 8]
        shifts = (7 - bit_number % 8).astype(np.uint8)
        return table_angles(((byte_at_each_address >> shifts[:, None]) & 1).T)


def _flip_probability(advice: Advice, public: Public, address_bits: int) -> float:
    """How often noise makes one shot wrong. It is forecast for fixed examples, so that it depends on no secret."""
    rng = np.random.default_rng(0)
    least_bias = 1.0
    for _ in range(_EXAMPLES_FORECAST):
        hers = address_angles(address_bits, rng.integers(1 << address_bits, size=1))
        his = table_angles(rng.integers(2, size=(1 << address_bits, 1), dtype=np.uint8))
        alice = AlicePart(_by_node(public, "alice", hers), index_bits=1)
        success = advice.success(Program(public, alice, OscarPart("none", (Oracle(_by_node(public, "oscar", his)),))))
        if success is None:
            return 0.0
        least_bias = min(least_bias, 2 * success - 1)
    if least_bias > 1 - 1e-9:
        return 0.0
    return (1 - max(0.0, least_bias) * _TRUSTED_PART_OF_THE_BIAS) / 2


def _by_node(public: Public, owner: Owner, column: Angles) -> dict[str, int]:
    angles = [angle % (1 << public.angle_bits) for angle in column.ravel().tolist()]
    return dict(zip(map(str, public.nodes_of(owner)), angles, strict=True))


def read_blindly(
    executor: Executor,
    shelved: Shelved,
    wanted: Sequence[tuple[Key, int]],
    shelves: OscarsShelves | None,
    open_nodes: bool = False,
) -> BlindRead:
    """Alice reads the records in `wanted`, each given by its key and by which occurrence of that key it is."""
    layout = shelved.layout
    require_feasible(layout.address_bits, layout.slot_bytes, shelved.reads)
    records = [address_of(layout, key, occurrence) for key, occurrence in wanted]
    addresses = np.ravel([record.addresses for record in records])
    public = lookup_graph(layout.address_bits, open_nodes)

    bits_wanted = shots_for(layout.slot_bytes, shelved.reads)

    def choose_repeats() -> repetition.Repeats:
        flip = _flip_probability(executor.setting.advice, public, layout.address_bits)
        return repetition.for_a_majority(flip, bits_wanted)

    repeats = repetition.agreed(executor, choose_repeats)
    require_feasible(layout.address_bits, layout.slot_bytes, shelved.reads * repeats)

    def bits_of(shots: range) -> NDArray[np.int64]:
        return np.arange(shots.start, shots.stop) // repeats

    def alices_angles(shots: range) -> Angles:
        return address_angles(layout.address_bits, addresses[bits_of(shots) // (8 * layout.slot_bytes)])

    angles: dict[Owner, AngleSource] = {}
    if executor.has_alice:
        angles["alice"] = alices_angles
    if shelves is not None:
        angles["oscar"] = lambda shots: shelves.angles(bits_of(shots))
    played = executor.compute(Work(public, angles, bits_wanted * repeats, outputs_read=1))
    votes = np.concatenate([rounds.indices & 1 for rounds in played.batches]).reshape(bits_wanted, repeats)
    bits = 2 * votes.sum(axis=1) > repeats
    slots = np.packbits(bits).reshape(shelved.reads, SHELVES, -1)

    def opened() -> list[bytes | None]:
        return [open_record(layout, record, own) for record, own in zip(records, slots, strict=True)]

    return BlindRead(public, repeats, opened)


def look_up(executor: Executor, asked: LookingUp, key: Key, table: Table | None) -> Callable[[], SearchResult]:
    """Both clients run this. Only Alice has the key, and only Oscar the table.

    She calls the result once he has gone.
    """
    executor.ask(asked)
    shelves = None
    offer = None
    if table is not None:
        if not 1 <= len(table.rows) <= MAX_ROWS:
            raise InputError(
                f"a private question takes a table of 1 to {MAX_ROWS:,} rows, and this has {len(table.rows):,}"
            )
        reads = min(asked.limit, len(table.rows))
        records = [encoded(map(str, row)) for row in table.rows]
        shelves = OscarsShelves(table, asked.columns, records, reads, executor)
        offer = Shelved(shelves.layout, reads, table.columns)
    shelved: Shelved = executor.tell("oscar", Shelved, lambda: offer)
    if shelved.reads > asked.limit:
        raise ProtocolError("oscar offers more reads than were asked for")
    wanted = [(key, occurrence) for occurrence in range(shelved.reads)] if executor.has_alice else []
    read = read_blindly(executor, shelved, wanted, shelves, asked.open_nodes)

    def result() -> SearchResult:
        found = Table(shelved.columns, tuple(decoded(record) for record in read.open() if record is not None))
        return SearchResult(
            tuple(found.row(index) for index in range(len(found.rows))),
            read.public,
            searches=shelved.reads,
            success_probability=1.0,
            ran_on=executor.ran_on,
            bits_read=shots_for(shelved.layout.slot_bytes, shelved.reads) * read.repeats,
            blind=executor.blind,
            repeats=read.repeats,
            protocol=executor.setting.protocol,
        )

    return result
