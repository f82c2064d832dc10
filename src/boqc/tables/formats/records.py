"""What each kind of file is turned into, before its header is known."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from boqc.util.errors import InputError

MAX_ROWS = 1_048_576
MAX_CELLS = 8_000_000

Assume = Callable[[str], None]
"""Is told, in a sentence for the user, of each guess that a reader makes."""
Record = tuple[int, list[str]]
"""The line on which a record starts, counting from 1, and its cells."""


class Merge(NamedTuple):
    """Cells that a spreadsheet shows as one: lines as in a record, and columns from 0."""

    lines: range
    columns: range


class Grid(NamedTuple):
    """A file's records, and what its format says about them."""

    records: Iterator[Record]
    merges: Sequence[Merge] = ()  # complete once the records are read
    named: bool = False  # the format itself names the columns, in a first record on line 1


def require_within_limits(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(f"it is past the limit of {MAX_ROWS:,} rows and {MAX_CELLS:,} cells")
