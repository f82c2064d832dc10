"""A list of values: one on each line, or a column of any table."""

from collections.abc import Iterable
from contextlib import suppress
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
_UNSPLIT = CsvDialect("\x1f", "double")


def read_list(path: PathLike, column: str, assume: Assume, *, headed: bool = False) -> list[str]:
    """The values under `column` if a header names it, which it must if `headed`; otherwise all of them."""

    def delimited(text: str) -> Grid:
        with suppress(InputError):
            split = _some(
                delimited_records(text, None, "double", tabs_expected=False, header_known=True, assume=assume)
            )
            if headed or all(len(cells) == 1 for _, cells in split) or _names(split, column):
                return Grid(iter(split))
            if len(split) == 1:
                assume("the list is one line with separators, so each part was taken as a value, and the whole too")
                return Grid(enumerate([value] for value in (*split[0][1], text)))
            assume("each line of the list was taken as one value, separators and all; --with-column chooses a column")
        try:
            return Grid(iter(_some(_UNSPLIT.records(requote_strays(text, _UNSPLIT)))))
        except InputError:  # a quote that never closes is text
            return Grid(enumerate([line[0]] for line in LINE.finditer(text)))

    with opened(path, assume, delimited) as grid:
        records = _some(grid.records)
        rows = [tuple(cells) for _, cells in records]
        used = {k for cells in rows for k, cell in enumerate(cells) if cell}
        if rows and (headed or _names(records, column)):
            assume(f"the list was read from its column {column!r}")
            values = [value for (value,) in Table(rows[0], tuple(rows[1:])).keys([column])]
        elif len(used) > 1 and len(rows) > 1:
            raise InputError(f"it has several columns, and none is called {column!r}; choose one with --with-column")
        else:
            values = [cell for cells in rows[grid.named :] for cell in cells]
        if not any(values):
            raise InputError("it is empty: there are no values to look for")
        return list(filter(None, values))


def _some(records: Iterable[Record]) -> list[Record]:
    if len(kept := list(islice(filled(records), _MOST_LINES + 1))) > _MOST_LINES:
        raise InputError(f"it is past the limit of {_MOST_LINES:,} lines for a list")
    return kept


def _names(records: list[Record], column: str) -> bool:
    return len(records) > 1 and column.strip().casefold() in map(str.casefold, records[0][1])
