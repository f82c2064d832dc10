"""From a file to a table. Nothing here sees the request, so the row count cannot depend on it."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from boqc.tables.formats.delimited import delimited_records
from boqc.tables.formats.dialect import Quoting
from boqc.tables.formats.json_tables import json_grid
from boqc.tables.formats.layout import tabulate
from boqc.tables.formats.parquet.folders import DataSetFile, parts_in
from boqc.tables.formats.records import Assume, Grid
from boqc.tables.formats.source import is_standard_input, table_bytes, unpacked
from boqc.tables.formats.workbooks.choice import is_workbook, workbook_grid
from boqc.tables.table import Table
from boqc.util.errors import InputError
from boqc.util.file_kinds import binary_kind, markup_kind
from boqc.util.files import PathLike
from boqc.util.option_names import option
from boqc.util.text import NotText, decode

_KINDS = "CSV, TSV, JSON, JSON Lines, XLSX, XLS, ODS or Parquet"


def read_table(
    path: PathLike,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    quoting: Quoting | None = None,
) -> Table:
    """Read a CSV, TSV, JSON, Parquet or workbook file, a folder of Parquet files, or standard input for "-".

    The keywords settle any doubt. A `header_row` of 0 says that there is no header.

    >>> read_table("examples/elements.csv").row(25)["name"]
    'iron'
    """
    notes = list[str]()

    def delimited(text: str) -> Grid:
        tabs = bool({".tsv", ".tab"} & set(Path(str(path).lower()).suffixes))
        known = header_row is not None
        return Grid(
            delimited_records(text, delimiter, quoting, tabs_expected=tabs, header_known=known, assume=notes.append)
        )

    sure = {"surely_delimited": bool(delimiter), "header_known": header_row is not None}
    with opened(path, notes.append, delimited, encoding, sheet, **sure) as grid:
        return tabulate(grid, header_row, notes)


def _parquet_grid(parts: list[DataSetFile], assume: Assume) -> Grid:
    try:
        import pyarrow  # noqa: F401
    except ImportError:
        raise InputError("it is Parquet, which needs pyarrow: pip install 'boqc[parquet]'") from None
    from boqc.tables.formats.parquet.files import parquet_grid

    return parquet_grid(parts, assume)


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
    """The records of a file, whose kind its content tells. Errors in the block name the file."""
    is_folder = os.path.isdir(path)
    content = b"" if is_folder else table_bytes(path)
    try:
        if is_folder:
            yield _parquet_grid(parts_in(path), assume)
        elif is_workbook(content := unpacked(content)):
            yield workbook_grid(content, sheet, assume)
        elif (kind := binary_kind(content)) == "Parquet":
            yield _parquet_grid([DataSetFile(content)], assume)
        elif kind:
            raise InputError(f"it is {kind}, and not a {_KINDS} file")
        else:
            text = decode(content, encoding, lambda guess: assume(f"{guess}; {option('encoding')} chooses another"))
            if not surely_delimited and (kind := markup_kind(text)):
                raise InputError(
                    f"it is {kind}, whatever its name; open it in a spreadsheet and save it as XLSX or CSV"
                )
            yield (None if surely_delimited else json_grid(text, assume, header_known=header_known)) or delimited(text)
        return
    except NotText:
        cause = f"it is not a CSV, TSV or workbook: it holds NUL bytes (if it is text, name its {option('encoding')})"
    except InputError as error:
        cause = str(error)
    raise InputError(f"{'standard input' if is_standard_input(path) else path}: {cause}")
