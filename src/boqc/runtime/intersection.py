"""The values that Oscar's column and Alice's list have in common. Neither sends one."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from boqc.algorithms.finding_all import Sweep, schedule_for
from boqc.compiler.joint_search import JointSearch
from boqc.feedback.errors import InputError, ProtocolError
from boqc.feedback.progress import Progress, share_of, silent
from boqc.pattern.angles import Bits
from boqc.protocol.cheating import Behaviour
from boqc.protocol.randomness import RandomStream
from boqc.protocol.records import Recorder
from boqc.runtime.batches import Setting, run_batches
from boqc.runtime.private_lookup import Keeper, Reader, read_blindly
from boqc.runtime.table_search import opened_table
from boqc.storage.files import PathLike
from boqc.table.cells import clean, spellings
from boqc.table.table import Table

MAX_VALUES, MAX_ROWS = 256, 4096
_BINS_FOR_A_VALUE, _FEWEST_VALUES = 4, 4


@dataclass(frozen=True)
class Intersection:
    """The common values, in Alice's order. Bob and Oscar learned the `schedule` of runs, and the number of `bins`.

    >>> intersect("examples/elements.csv", "name", ["wood"]).values
    ()
    """

    values: tuple[str, ...]
    bins: int
    schedule: tuple[Sweep, ...]
    error_bound: float


def _bin(salt: bytes, value: str, bins: int) -> int:
    return int.from_bytes(hashlib.blake2s(value.encode(errors="surrogatepass"), key=salt).digest()) % bins


def _marks(salt: bytes, values: Iterable[str], bins: int) -> Bits:
    marks = np.zeros(bins, np.uint8)
    marks[[_bin(salt, value, bins) for value in values]] = 1
    return marks


def _padded(count: int) -> int:
    return 1 << (max(_FEWEST_VALUES, count) - 1).bit_length()


def intersect(
    table: Table | PathLike,
    column: str,
    values: Iterable[str],
    *,
    error_bound: float = 1e-6,
    bob: Behaviour = "honest",
    seed: int | None = None,
    progress: Progress = silent,
) -> Intersection:
    """Both hash their values into bins, and blind Grover searches find the bins that both have filled.

    Alice then checks her values by a private lookup, since two may share a bin by chance. If the search has missed
    one, which happens with at most the probability `error_bound`, that is an error and not a wrong answer.

    >>> intersect("examples/elements.csv", "name", ["gold", "wood", "tin"]).values
    ('gold', 'tin')
    """
    given = [values] if isinstance(values, str) else list(values)
    if not all(isinstance(value, str) for value in given) or not 1e-30 <= error_bound < 1:
        raise InputError("the values must be text, and the error bound from 1e-30 to below 1")
    hers, content = list(dict.fromkeys(str(clean(value)) for value in given)), opened_table(table)
    if len(hers) > MAX_VALUES or not 1 <= len(content.rows) <= MAX_ROWS:
        raise InputError(f"an intersection takes at most {MAX_VALUES} values of Alice's, and 1 to {MAX_ROWS:,} rows")
    his, most = content.keys([column]), _padded(len(hers))
    bins = _BINS_FOR_A_VALUE * max(most, min(MAX_VALUES, _padded(len(his))))
    schedule, setting = schedule_for(bins, most, error_bound), Setting(RandomStream.from_seed(seed), bob=bob)
    salt = setting.entropy.key()  # shared by the clients
    unfound, oscars = (
        _marks(salt, hers, bins),
        _marks(salt, (value for (cell,) in his for value in spellings(cell)), bins),
    )
    done, total = 0, sum(sweep.iterations for sweep in schedule)
    for iterations, runs in schedule:
        search = JointSearch(bins.bit_length() - 1, iterations)
        stage = replace(setting, progress=share_of(progress, done / total, iterations / total))
        unfound[_measured(search, unfound, oscars, runs, stage)], done = 0, done + iterations
    common = _members(hers, most, content, column, setting)
    if any(unfound[_bin(salt, value, bins)] for value in common):
        raise ProtocolError(
            f"the quantum search missed a value; with an honest Bob the chance is below {error_bound:g}"
        )
    return Intersection(tuple(common), bins, schedule, error_bound)


def _measured(search: JointSearch, hers: Bits, his: Bits, runs: int, setting: Setting) -> list[int]:
    alice, oscar = search.alice_angles(hers), search.oscar_angles(his)
    _, played = run_batches(search.public, lambda _: alice, lambda _: oscar, runs, setting, Recorder())
    return [index % len(hers) for batch in played for index in batch.measured_index.tolist()]


def _members(hers: list[str], reads: int, table: Table, column: str, setting: Setting) -> list[str]:
    """She reads as often whatever the search found."""
    keeper = Keeper(table, [column], [b""] * len(table.rows), reads, setting.entropy.fork())
    reader = Reader(keeper.layout, [((value,), 0) for value in hers] + [((), k) for k in range(reads - len(hers))])
    records = read_blindly(reader, keeper, reader.graph(False), setting, Recorder())
    return [value for value, record in zip(hers, records, strict=False) if record is not None]
