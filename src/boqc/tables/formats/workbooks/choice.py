"""Which kind of workbook a file is, and which of its sheets holds the table."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from boqc.tables.formats.records import Assume, Grid, Record
from boqc.tables.formats.source import MAX_UNPACKED_BYTES, ZIP
from boqc.tables.formats.workbooks.sheet import Sheet
from boqc.util.errors import InputError
from boqc.util.files import MIB
from boqc.util.option_names import option

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ABOUT_THE_DATA = re.compile(
    r"\W*(read\W?_?me|about|notes?|info(rmation)?|instructions?|cover|contents|legend|metadata|help)\b.*", re.IGNORECASE
)
_OTHER_DOCUMENTS = (
    ("xl/workbook.bin", "a binary XLSB workbook"),
    ("word/", "a Word document"),
    ("ppt/", "a PowerPoint presentation"),
    ("Index/Document.iwa", "an Apple Numbers or Pages document"),
)
_ROWS_SAMPLED = 50
_WORDS_OF_PROSE = 4


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, _COMPOUND_FILE))


def workbook_grid(content: bytes, name: str | None, assume: Assume) -> Grid:
    """Read the sheet of this name, or else the one that holds data."""
    with _reading():
        sheets = _sheets(content)
        sheet = _find_data(sheets, assume) if name is None else _named(sheets, name)
        grid = sheet.read(assume)

    def records() -> Iterator[Record]:
        with _reading():
            yield from grid.records

    return Grid(records(), grid.merges)


@contextmanager
def _reading() -> Iterator[None]:
    """Turn any failure of a workbook's reader into one error for the user."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not touch the values
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook fails in any of the zip, XML and schema layers
        raise InputError(
            "it is not a readable XLSX, XLS or ODS workbook: it is cut off, damaged, or locked with a password"
        ) from error


def _sheets(content: bytes) -> list[Sheet]:
    # Each reader is imported when it is needed, since a CSV search should not wait for them.
    if content.startswith(_COMPOUND_FILE):
        from boqc.tables.formats.workbooks.xls import xls_sheets

        return xls_sheets(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // MIB} MiB")
    names = archive.namelist()
    if "content.xml" in names:
        from boqc.tables.formats.workbooks.ods import ods_sheets

        return ods_sheets(archive)
    for folder, kind in _OTHER_DOCUMENTS:
        if any(name.startswith(folder) for name in names):
            raise InputError(f"it is {kind}; save its table as XLSX or CSV")
    if not any(name.startswith(("xl/", "xl\\")) for name in names):
        raise InputError("it is a zip archive, but neither a workbook nor one table; unpack it")
    from boqc.tables.formats.workbooks.xlsx import xlsx_sheets

    return xlsx_sheets(archive)


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(repr(sheet.name) for sheet in sheets)


def _named(sheets: list[Sheet], name: str) -> Sheet:
    for sheet in sheets:
        if sheet.name.strip().casefold() == name.strip().casefold():
            return sheet
    raise InputError(f"it has no sheet {name!r}; its sheets are {_names(sheets)}")


def _find_data(sheets: list[Sheet], assume: Assume) -> Sheet:
    """Choose the one visible sheet that is not empty, prose, or named like a note."""
    if not sheets:
        raise InputError("it has no sheet of cells")
    visible = {sheet: _sample(sheet) for sheet in sheets if sheet.visible}
    samples = {sheet: rows for sheet, rows in visible.items() if rows}
    if len(samples) < 2:
        return next(iter(samples), sheets[0])
    data = [sheet for sheet, rows in samples.items() if not _is_prose(rows)]
    if len(data) != 1:
        data = [sheet for sheet in data or samples if not _ABOUT_THE_DATA.fullmatch(sheet.name)]
    if len(data) != 1:
        raise InputError(
            f"more than one of its sheets ({_names(list(samples))}) holds data; choose one with {option('sheet')}"
        )
    assume(f"the sheet {data[0].name!r} was read, as the others look like notes; {option('sheet')} chooses another")
    return data[0]


def _sample(sheet: Sheet) -> list[list[str]]:
    """Return the filled cells of a sheet's first rows."""
    rows = (list(filter(None, cells)) for _, cells in sheet.read(lambda _: None).records)
    return list(islice(filter(None, rows), _ROWS_SAMPLED))


def _is_prose(rows: list[list[str]]) -> bool:
    return all(len(row) == 1 for row in rows) and any(len(row[0].split()) >= _WORDS_OF_PROSE for row in rows)
