"""One sheet of any kind of workbook, and what its numbers read as."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from boqc.tables.cells import moment_cell, span_cell, spelled
from boqc.tables.formats.records import Assume, Grid
from boqc.tables.formats.workbooks.number_formats import kind_of, plain, show_number, show_time

EPOCHS = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)
_ONLY_DIGITS = re.compile(r"0+(?:\.0+)?%?")
_LEAP_DAY_1900 = 60  # which never was, but spreadsheets count it
_DAY = datetime.timedelta(days=1)


class Sheet(NamedTuple):
    name: str
    visible: bool
    read: Callable[[Assume], Grid]


def cell_name(line: int, column: int) -> str:
    """
    >>> cell_name(7, 27)
    'AB7'
    """
    return (cell_name(0, column // 26 - 1)[:-1] if column >= 26 else "") + chr(ord("A") + column % 26) + str(line)


def name_formulas(cells: Sequence[str], reading: str, assume: Assume) -> None:
    if cells:
        assume(
            f"{len(cells)} formula(s), the first in {cells[0]}, have no calculated value and read as {reading}; "
            "to store their values, save the file from a spreadsheet program"
        )


@lru_cache(maxsize=4096)
def number_cell(value: float, code: str, epoch: datetime.datetime = EPOCHS[0]) -> str:
    """A format of digits alone gives the text, so that 007 stays 007. Any other adds a spelling to the plain value."""
    if code in ("", "General") or not math.isfinite(value):
        return plain(value)
    if (kind := kind_of(code)) == "number":
        shown = show_number(value, code)
        return spelled(shown if _ONLY_DIGITS.fullmatch(code) else plain(value), shown, plain(value))
    with suppress(OverflowError):  # a spreadsheet shows #### for what is no date
        span = datetime.timedelta(milliseconds=round(value * 86_400_000))
        if kind == "span":
            return span_cell(span, show_time(span, epoch, code), elapsed=True)
        epoch += _DAY * (epoch == EPOCHS[0] and value < _LEAP_DAY_1900)
        if span >= _DAY:
            return moment_cell(epoch + span, show_time(span, epoch, code))
        if value >= 0:
            return span_cell(span, show_time(span, epoch, code), elapsed=False)
        return moment_cell(epoch - _DAY * (epoch != EPOCHS[1]) + span)
    return plain(value)
