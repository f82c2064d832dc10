"""The values that Oscar's column and Alice's list have in common. Neither client sends one.

    1. Both hash their values into bins.
    2. Blind Grover searches find the bins that both have filled. The oracle is made of her angles and his.
    3. Two values may share a bin by accident, so Alice checks each of hers by a private lookup.

She reads as many records whatever the searches found, and judges only after Oscar has gone.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated

import numpy as np
from msgspec import Meta

from boqc.compiler.algorithms.finding_all import GroverRuns, schedule_for
from boqc.compiler.search.joint_search import JointSearch
from boqc.mbqc.angles import Bits
from boqc.mbqc.program import Owner
from boqc.protocol.agreement import AngleSource, Work
from boqc.protocol.choices import ProtocolName
from boqc.runtime.backend_factory import SIMULATED
from boqc.runtime.executor import Executor, Message
from boqc.runtime.provenance import Provenance
from boqc.tables import repetition
from boqc.tables.cells import spellings
from boqc.tables.private_lookup import BlindRead, OscarsShelves, Shelved, read_blindly
from boqc.tables.shelves import Key
from boqc.tables.table import Table
from boqc.util.errors import InputError, ProtocolError
from boqc.util.progress import part_of

MAX_VALUES = 256
MAX_ROWS = 4096
_BINS_FOR_A_VALUE = 4
_FEWEST_VALUES = 4


@dataclass(frozen=True)
class Intersection:
    """The common values, and what finding them took. Bob and Oscar learned `bins` and `schedule`.

    Attributes:
        values: The values that are in both, in Alice's order.
        bins: The number of bins into which both hashed their values.
        schedule: The Grover searches that ran, each with its `iterations` and how many `runs` it had.
        error_bound: The most that the probability was that those miss a value.
        ran_on: Where the qubits were, in words.
        blind: False if one circuit played all parties, so that nothing was hidden from the processor's owner. Also
            if your own noise depended on the secrets.
        protocol: "paper" or "silent-oscar".
        provenance: What made the result, as for a `RunResult`. It names no program, since several graphs ran.

    Example:
        >>> import boqc
        >>> boqc.intersect("examples/elements.csv", "name", ["wood"]).values
        ()
    """

    values: tuple[str, ...]
    bins: int
    schedule: tuple[GroverRuns, ...]
    error_bound: float
    ran_on: str = SIMULATED
    blind: bool = True
    protocol: ProtocolName = "paper"
    provenance: Provenance = field(default_factory=dict, compare=False, repr=False)


class Intersecting(Message, frozen=True):
    """Alice's question."""

    column: str
    most: Annotated[int, Meta(ge=_FEWEST_VALUES, le=MAX_VALUES)]  # her number of values, padded
    error_bound: Annotated[float, Meta(ge=1e-30, lt=1)]
    salt: Annotated[bytes, Meta(max_length=32)]
    is_noisy: bool = False


class Bins(Message, frozen=True):
    """Oscar to Alice: there are 2^bits bins."""

    bits: Annotated[int, Meta(ge=4, le=10)]


def question_for(executor: Executor, column: str, values: list[str], error_bound: float) -> Intersecting:
    if len(values) > MAX_VALUES or not 1e-30 <= error_bound < 1:
        raise InputError(f"an intersection takes at most {MAX_VALUES} values, and an error bound from 1e-30 to below 1")
    return Intersecting(
        column, _padded(len(values)), error_bound, executor.entropy.key(), not executor.setting.is_noiseless
    )


def intersect(
    executor: Executor, asked: Intersecting, hers: list[str], table: Table | None
) -> Callable[[], Intersection]:
    """Both clients run this. Only Alice has values, and only Oscar a table. She calls the result once he has gone."""
    executor.ask(asked)
    his: list[str] = []
    if table is not None:
        if not 1 <= len(table.rows) <= MAX_ROWS:
            raise InputError(f"an intersection takes a table of 1 to {MAX_ROWS:,} rows")
        his = [cell for (cell,) in table.keys([asked.column])]
    bins_needed = _bins_for(asked.most, len(his))
    bits = executor.tell("oscar", Bins, lambda: Bins(bins_needed.bit_length() - 1)).bits
    bins = 1 << bits

    schedule = _schedule(executor, asked, bits)
    her_bins = _filled_bins(asked.salt, hers, bins)
    his_bins = None
    if table is not None:
        his_bins = _filled_bins(asked.salt, (value for cell in his for value in spellings(cell)), bins)
    not_found = _search_bins(executor, schedule, bits, her_bins, his_bins)
    read = _look_up_each(executor, asked, hers, table)

    def result() -> Intersection:
        common = [value for value, record in zip(hers, read.open(), strict=False) if record is not None]
        if any(not_found[_bin(asked.salt, value, bins)] for value in common):
            raise ProtocolError(
                "the quantum search missed a value; "
                f"without cheats or unforeseen noise the probability of that is below {asked.error_bound:g}"
            )
        return Intersection(
            tuple(common), bins, schedule, asked.error_bound, executor.ran_on, executor.blind, executor.setting.protocol
        )

    return result


def _schedule(executor: Executor, asked: Intersecting, bits: int) -> tuple[GroverRuns, ...]:
    """The searches that find every common bin. Under noise each is repeated until enough runs should be faultless."""
    if not asked.is_noisy:
        return schedule_for(1 << bits, asked.most, asked.error_bound)
    # Half of the bound is for the searches' own misses, and half for too few of them being faultless.
    stages = schedule_for(1 << bits, asked.most, asked.error_bound / 2)

    def repeats_for(stage: GroverRuns) -> repetition.Repeats:
        faultless = executor.setting.advice.faultless(JointSearch(bits, stage.iterations).public)
        return repetition.for_faultless_runs(faultless, stage.runs, asked.error_bound / 2 / len(stages))

    repeats = [repetition.agreed(executor, partial(repeats_for, stage)) for stage in stages]
    return tuple(GroverRuns(stage.iterations, stage.runs * times) for stage, times in zip(stages, repeats, strict=True))


def _padded(count: int) -> int:
    """The next power of two, so that only a rough number of values shows."""
    return 1 << (max(_FEWEST_VALUES, count) - 1).bit_length()


def _bins_for(most: int, rows: int) -> int:
    """A search needs four bins for each of Alice's values. A longer table gets twice that, so that fewer collide.

    It gets no more, since the work grows faster than the bins, and the lookup sorts out every collision anyway.
    """
    fewest = _BINS_FOR_A_VALUE * most
    return min(_BINS_FOR_A_VALUE * MAX_VALUES, 2 * fewest if rows > most else fewest)


def _bin(salt: bytes, value: str, bins: int) -> int:
    return int.from_bytes(hashlib.blake2s(value.encode(errors="surrogatepass"), key=salt).digest()) % bins


def _filled_bins(salt: bytes, values: Iterable[str], bins: int) -> Bits:
    filled = np.zeros(bins, np.uint8)
    filled[[_bin(salt, value, bins) for value in values]] = 1
    return filled


def _search_bins(executor: Executor, schedule: Sequence[GroverRuns], bits: int, hers: Bits, his: Bits | None) -> Bits:
    """Run all searches, and return those of her bins that none found. She stops marking a bin once it is found."""
    not_found = hers.copy()
    total = sum(each.iterations for each in schedule)
    progress = executor.progress
    done = 0
    for iterations, runs in schedule:
        executor.progress = part_of(progress, done / total, iterations / total)
        found = _measured(executor, JointSearch(bits, iterations), not_found, his, runs)
        not_found[found] = 0
        done += iterations
    executor.progress = progress
    return not_found


def _measured(executor: Executor, search: JointSearch, hers: Bits, his: Bits | None, runs: int) -> list[int]:
    """The bins that so many runs of one search give."""
    angles: dict[Owner, AngleSource] = {}
    if executor.has_alice:
        angles["alice"] = lambda _: search.alice_angles(hers)
    if his is not None:
        angles["oscar"] = lambda _: search.oscar_angles(his)
    played = executor.compute(Work(search.public, angles, runs, outputs_read=search.index_bits))
    return [index % len(hers) for rounds in played.batches for index in rounds.indices.tolist()]


def _look_up_each(executor: Executor, asked: Intersecting, hers: list[str], table: Table | None) -> BlindRead:
    """The records are empty: all that matters is whether one exists. Keys that nobody has pad her list."""
    shelves = None
    offer = None
    if table is not None:
        shelves = OscarsShelves(table, [asked.column], [b""] * len(table.rows), asked.most, executor)
        offer = Shelved(shelves.layout, asked.most)
    shelved: Shelved = executor.tell("oscar", Shelved, lambda: offer)
    if shelved.reads != asked.most:
        raise ProtocolError("oscar offers another number of reads than was asked for")
    wanted: list[tuple[Key, int]] = [((value,), 0) for value in hers]
    wanted += [((), number) for number in range(shelved.reads - len(hers))]
    return read_blindly(executor, shelved, wanted, shelves)
