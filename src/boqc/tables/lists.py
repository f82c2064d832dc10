"""Read a list of values: one on each line of a file, or a column of any table."""

from collections.abc import Iterable
from itertools import islice

from boqc.tables.formats.delimited import delimited_records
from boqc.tables.formats.dialect import LINE, CsvDialect
from boqc.tables.formats.layout import filled
from boqc.tables.formats.quoting import requote_strays
from boqc.tables.formats.records import Assume, Grid, Record
from boqc.tables.reader import opened
from boqc.tables.table import Table
from boqc.util.errors import InputError
from boqc.util.files import PathLike

_MOST_LINES = 100_000
_UNSPLIT = CsvDialect("\x1f", "double")  # a delimiter that no text has


def read_list(path: PathLike, column: str, assume: Assume, *, headed: bool = False) -> list[str]:
    """Return the values under `column` if a header names it, which it must if `headed`, and otherwise all values."""
    with opened(path, assume, lambda text: _text_grid(text, column, assume, headed=headed)) as grid:
        records = _limited(grid.records)
        rows = [tuple(cells) for _, cells in records]
        used_columns = {k for cells in rows for k, cell in enumerate(cells) if cell}
        if rows and (headed or _has_header(records, column)):
            assume(f"the list was read from its column {column!r}")
            values = [value for (value,) in Table(rows[0], tuple(rows[1:])).keys([column])]
        elif len(used_columns) > 1 and len(rows) > 1:
            raise InputError(f"it has several columns, and none is called {column!r}; choose one with --with-column")
        else:
            below_names = rows[1:] if grid.named else rows
            values = [cell for cells in below_names for cell in cells]
        if not any(values):
            raise InputError("it is empty: there are no values to look for")
        return [value for value in values if value]


def _text_grid(text: str, column: str, assume: Assume, *, headed: bool) -> Grid:
    """Split text at its delimiters if it is a table or a single line, and otherwise take each line as a value."""
    try:
        records = delimited_records(text, None, "double", tabs_expected=False, header_known=True, assume=assume)
        split = _limited(records)
    except InputError:
        return _whole_lines(text)
    if headed or all(len(cells) == 1 for _, cells in split) or _has_header(split, column):
        return Grid(iter(split))
    if len(split) == 1:
        assume("the list is one line with separators, so each part was taken as a value, and the whole too")
        [(_, parts)] = split
        return Grid(enumerate([value] for value in (*parts, text)))
    assume("each line of the list was taken as one value, separators and all; --with-column chooses a column")
    return _whole_lines(text)


def _whole_lines(text: str) -> Grid:
    try:
        records = _UNSPLIT.records(requote_strays(text, _UNSPLIT))
        return Grid(iter(_limited(records)))
    except InputError:  # a quote that never closes is text
        return Grid(enumerate([line[0]] for line in LINE.finditer(text)))


def _limited(records: Iterable[Record]) -> list[Record]:
    kept = list(islice(filled(records), _MOST_LINES + 1))
    if len(kept) > _MOST_LINES:
        raise InputError(f"it is past the limit of {_MOST_LINES:,} lines for a list")
    return kept


def _has_header(records: list[Record], column: str) -> bool:
    """Say whether the first of several records names the column."""
    if len(records) < 2:
        return False
    _, names = records[0]
    return column.strip().casefold() in map(str.casefold, names)
