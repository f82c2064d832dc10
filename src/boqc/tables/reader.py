"""Read a table from a file, whose format is told by its content.

A new format takes a module in `formats` and an entry in `FORMATS`. Nothing here sees the request, so the row count
cannot depend on it.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, NoReturn

from boqc.tables.formats.delimited import delimited_records
from boqc.tables.formats.dialect import Quoting
from boqc.tables.formats.json_tables import json_grid, may_be_json
from boqc.tables.formats.layout import tabulate
from boqc.tables.formats.parquet.folders import DataSetFile, parts_in
from boqc.tables.formats.records import Assume, Grid
from boqc.tables.formats.source import is_standard_input, table_bytes
from boqc.tables.formats.table_file import TableFile
from boqc.tables.formats.workbooks.choice import is_workbook, workbook_grid
from boqc.tables.table import Table
from boqc.util.errors import InputError
from boqc.util.file_kinds import binary_kind, markup_kind
from boqc.util.files import PathLike
from boqc.util.option_names import option
from boqc.util.text import NotText

_KINDS = "CSV, TSV, JSON, JSON Lines, XLSX, XLS, ODS or Parquet"


class TableFormat(NamedTuple):
    """How a format is recognised, and how it is read. `read` returns None if the file is of another after all."""

    recognises: Callable[[TableFile], bool]
    read: Callable[[TableFile], Grid | None]


def _read_parquet(file: TableFile) -> Grid:
    parts = parts_in(file.path) if file.is_folder else [DataSetFile(file.content)]
    try:
        import pyarrow  # noqa: F401
    except ImportError:
        raise InputError("it is Parquet, which needs pyarrow: pip install 'boqc[parquet]'") from None
    from boqc.tables.formats.parquet.files import parquet_grid

    return parquet_grid(parts, file.assume)


def _refuse_binary(file: TableFile) -> NoReturn:
    raise InputError(f"it is {binary_kind(file.content)}, and not a {_KINDS} file")


def _refuse_markup(file: TableFile) -> NoReturn:
    kind = markup_kind(file.text)
    raise InputError(f"it is {kind}, whatever its name; open it in a spreadsheet and save it as XLSX or CSV")


FORMATS = [
    TableFormat(lambda file: file.is_folder or binary_kind(file.content) == "Parquet", _read_parquet),
    TableFormat(
        lambda file: is_workbook(file.content),
        lambda file: workbook_grid(file.content, file.sheet, file.assume),
    ),
    TableFormat(lambda file: binary_kind(file.content) is not None, _refuse_binary),
    TableFormat(lambda file: not file.surely_delimited and markup_kind(file.text) is not None, _refuse_markup),
    TableFormat(
        lambda file: not file.surely_delimited and may_be_json(file.text),
        lambda file: json_grid(file.text, file.assume, header_known=file.header_known),
    ),
]
"""The formats in the order in which they are tried, the binary ones first. Any other file is delimited text."""


def _grid_of(file: TableFile) -> Grid:
    for table_format in FORMATS:
        if table_format.recognises(file):
            grid = table_format.read(file)
            if grid is not None:
                return grid
    return file.read_delimited(file.text)


def read_table(
    path: PathLike,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    quoting: Quoting | None = None,
) -> Table:
    """Read a table from a CSV, TSV, JSON, JSON Lines, XLSX, XLS, ODS or Parquet file, which may be compressed.

    The format is told by the content. What had to be assumed is in the table's `notes`, and the keywords settle it.

    Args:
        path: The file, a folder of Parquet files, or "-" for standard input.
        encoding: The encoding of a text file, by any name that Python knows.
        delimiter: The character between cells, or "comma", "semicolon", "tab", "pipe" or "space".
        header_row: The line that names the columns, counting from 1, or 0 if none does.
        sheet: The name of a workbook's sheet.
        quoting: How a quote is written inside quotes: "double" or "backslash". With "none", quotes are plain text.

    Returns:
        The table, with every cell as text.

    Raises:
        InputError: If the file cannot be read, is no table, is past a limit, or is too unclear to guess at.

    Example:
        >>> import boqc
        >>> boqc.read_table("examples/elements.csv").row(25)["name"]
        'iron'
    """
    notes = list[str]()
    header_known = header_row is not None

    def delimited(text: str) -> Grid:
        tabs = bool({".tsv", ".tab"} & set(Path(str(path).lower()).suffixes))
        records = delimited_records(
            text, delimiter, quoting, tabs_expected=tabs, header_known=header_known, assume=notes.append
        )
        return Grid(records)

    with opened(
        path, notes.append, delimited, encoding, sheet, surely_delimited=bool(delimiter), header_known=header_known
    ) as grid:
        return tabulate(grid, header_row, notes)


@contextmanager
def opened(
    path: PathLike,
    assume: Assume,
    delimited: Callable[[str], Grid],
    encoding: str | None = None,
    sheet: str | None = None,
    *,
    surely_delimited: bool = False,
    header_known: bool = False,
) -> Iterator[Grid]:
    """Give the records of a file. The arguments are those of `TableFile`, and errors in the block name the file."""
    stored = None if os.path.isdir(path) else table_bytes(path)
    file = TableFile(path, stored, assume, delimited, encoding, sheet, surely_delimited, header_known)
    try:
        yield _grid_of(file)
        return
    except NotText:
        cause = f"it is not a CSV, TSV or workbook: it holds NUL bytes (if it is text, name its {option('encoding')})"
    except InputError as error:
        cause = str(error)
    name = "standard input" if is_standard_input(path) else path
    raise InputError(f"{name}: {cause}")
