"""The values that Oscar's column and Alice's list have in common. Neither sends one."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from msgspec import Meta

from boqc.compiler.algorithms.finding_all import GroverRuns, schedule_for
from boqc.compiler.search.joint_search import JointSearch
from boqc.mbqc.angles import Bits
from boqc.mbqc.program import Owner
from boqc.protocol.agreement import AngleSource, Work
from boqc.runtime.backend_factory import SIMULATED
from boqc.runtime.executor import Executor, Message
from boqc.tables.cells import spellings
from boqc.tables.private_lookup import Keeper, Shelved, read_blindly
from boqc.tables.table import Table
from boqc.util.errors import InputError, ProtocolError
from boqc.util.progress import part_of

MAX_VALUES = 256
MAX_ROWS = 4096
_BINS_FOR_A_VALUE = 4
_FEWEST_VALUES = 4


@dataclass(frozen=True)
class Intersection:
    """The common values, in Alice's order. Bob and Oscar learned the `schedule` of runs, and the number of `bins`.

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


class Intersecting(Message, frozen=True):
    column: str
    most: Annotated[int, Meta(ge=_FEWEST_VALUES, le=MAX_VALUES)]  # her number of values, padded
    error_bound: Annotated[float, Meta(ge=1e-30, lt=1)]
    salt: Annotated[bytes, Meta(max_length=32)]


class Bins(Message, frozen=True):
    bits: Annotated[int, Meta(ge=4, le=10)]


def _bin(salt: bytes, value: str, bins: int) -> int:
    return int.from_bytes(hashlib.blake2s(value.encode(errors="surrogatepass"), key=salt).digest()) % bins


def _marks(salt: bytes, values: Iterable[str], bins: int) -> Bits:
    marks = np.zeros(bins, np.uint8)
    marks[[_bin(salt, value, bins) for value in values]] = 1
    return marks


def _padded(count: int) -> int:
    return 1 << (max(_FEWEST_VALUES, count) - 1).bit_length()


def question_for(executor: Executor, column: str, values: list[str], error_bound: float) -> Intersecting:
    if len(values) > MAX_VALUES or not 1e-30 <= error_bound < 1:
        raise InputError(f"an intersection takes at most {MAX_VALUES} values, and an error bound from 1e-30 to below 1")
    return Intersecting(column, _padded(len(values)), error_bound, executor.entropy.key())


def intersect(
    executor: Executor, asked: Intersecting, hers: list[str], table: Table | None
) -> Callable[[], Intersection]:
    """Alice reads as often whatever the searches found, and judges only after Oscar has gone."""
    executor.ask(asked)
    if table is not None and not 1 <= len(table.rows) <= MAX_ROWS:
        raise InputError(f"an intersection takes a table of 1 to {MAX_ROWS:,} rows")
    his = [cell for (cell,) in table.keys([asked.column])] if table else []
    salt = asked.salt
    needed = _BINS_FOR_A_VALUE * max(asked.most, min(MAX_VALUES, _padded(len(his))))
    bits = executor.tell("oscar", Bins, lambda: Bins(needed.bit_length() - 1)).bits
    schedule = schedule_for(bins := 1 << bits, asked.most, asked.error_bound)
    unfound = _marks(salt, hers, bins)
    marked = _marks(salt, (value for cell in his for value in spellings(cell)), bins)
    done = 0
    total = sum(sweep.iterations for sweep in schedule)
    progress = executor.progress
    for iterations, runs in schedule:
        executor.progress = part_of(progress, done / total, iterations / total)
        search = JointSearch(bits, iterations)
        unfound[_measured(executor, search, unfound, marked if table else None, runs)] = 0
        done = done + iterations
    executor.progress = progress
    keeper = Keeper(table, [asked.column], [b""] * len(his), asked.most, executor.entropy.fork()) if table else None
    shelved = executor.tell("oscar", Shelved, lambda: keeper and Shelved(keeper.layout, asked.most))
    wanted = [((value,), 0) for value in hers] + [((), k) for k in range(shelved.reads - len(hers))]
    _, records = read_blindly(executor, shelved, wanted[: shelved.reads], keeper)

    def result() -> Intersection:
        common = [value for value, record in zip(hers, records(), strict=False) if record is not None]
        if any(unfound[_bin(salt, value, bins)] for value in common):
            raise ProtocolError(
                f"the quantum search missed a value; without cheats or noise the chance is below {asked.error_bound:g}"
            )
        return Intersection(tuple(common), bins, schedule, asked.error_bound, executor.ran_on, executor.blind)

    return result


def _measured(executor: Executor, search: JointSearch, hers: Bits, his: Bits | None, runs: int) -> list[int]:
    angles = dict[Owner, AngleSource]()
    if executor.has_alice:
        angles["alice"] = lambda _: search.alice_angles(hers)
    if his is not None:
        angles["oscar"] = lambda _: search.oscar_angles(his)
    played = executor.compute(Work(search.public, angles, runs))
    return [index % len(hers) for rounds in played.batches for index in rounds.indices.tolist()]
