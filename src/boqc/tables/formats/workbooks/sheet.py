"""One sheet of any kind of workbook, and what its numbers read as."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from boqc.tables.cells import moment_cell, span_cell, spelled
from boqc.tables.formats.records import Assume, Grid
from boqc.tables.formats.workbooks.format_codes import kind_of
from boqc.tables.formats.workbooks.number_formats import plain, show_number
from boqc.tables.formats.workbooks.time_formats import show_time

# Day 0 in each of the two date systems.
EPOCH_1900 = datetime.datetime(1899, 12, 30)
EPOCH_1904 = datetime.datetime(1904, 1, 1)
_MILLISECONDS_IN_A_DAY = 86_400_000
_ONLY_DIGITS = re.compile(r"0+(?:\.0+)?%?")
_LEAP_DAY_1900 = 60  # which never was, but spreadsheets count it
_DAY = datetime.timedelta(days=1)


class Sheet(NamedTuple):
    name: str
    visible: bool
    read: Callable[[Assume], Grid]


def cell_name(line: int, column: int) -> str:
    """Name a cell as a spreadsheet does. Lines count from 1, and columns from 0.

    >>> cell_name(7, 27)
    'AB7'
    """
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{line}"


def name_formulas(cells: Sequence[str], reading: str, assume: Assume) -> None:
    """Make a note of formulas that have no stored value, if there are any."""
    if cells:
        assume(
            f"{len(cells)} formula(s), the first in {cells[0]}, have no calculated value and read as {reading}; "
            "to store their values, save the file from a spreadsheet program"
        )


@lru_cache(maxsize=4096)
def number_cell(value: float, code: str, epoch: datetime.datetime = EPOCH_1900) -> str:
    """Make the cell of a number that has the format `code`.

    A format of digits alone gives the text, so that 007 stays 007. Any other adds a spelling to the plain value.
    """
    if code in ("", "General") or not math.isfinite(value):
        return plain(value)
    if kind_of(code) == "number":
        shown = show_number(value, code)
        return spelled(shown if _ONLY_DIGITS.fullmatch(code) else plain(value), shown, plain(value))
    try:
        return _time_cell(value, code, epoch)
    except OverflowError:  # a spreadsheet shows #### for what is no date
        return plain(value)


def _time_cell(days: float, code: str, epoch: datetime.datetime) -> str:
    span = datetime.timedelta(milliseconds=round(days * _MILLISECONDS_IN_A_DAY))
    if kind_of(code) == "span":
        return span_cell(span, show_time(span, epoch, code), elapsed=True)
    if days < 0:
        return moment_cell(epoch + span)
    if epoch == EPOCH_1900 and days < _LEAP_DAY_1900:
        epoch += _DAY
    shown = show_time(span, epoch, code)
    return moment_cell(epoch + span, shown) if span >= _DAY else span_cell(span, shown, elapsed=False)
