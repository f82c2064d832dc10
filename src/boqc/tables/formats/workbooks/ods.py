"""OpenDocument spreadsheets, which store each cell's value and its text as it is shown."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from boqc.tables.cells import moment_cell, span_cell, spelled
from boqc.tables.formats.records import MAX_ROWS, Assume, Grid, Merge, Record, require_within_limits
from boqc.tables.formats.workbooks.number_formats import plain, show_number
from boqc.tables.formats.workbooks.sheet import Sheet, cell_name, name_formulas

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_MOST_SPACES = 32_767
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ONLY_DIGITS = re.compile(r"-?(\d+(?:\.\d+)?%?)")


@dataclass
class _Content:
    """One sheet. Runs of equal rows and cells are stored once, and most files end in a million empty ones."""

    runs: list[tuple[range, list[tuple[str, int]]]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    bare_formulas: list[str] = field(default_factory=list)
    next_line: int = 1

    def add(self, row: Element) -> None:
        line = self.next_line
        cells = list[tuple[str, int]]()
        column = 0
        self.next_line += _count(row, "number-rows-repeated")
        for cell in row:
            text = _text(cell)
            repeats = _count(cell, "number-columns-repeated")
            cells.append((text, repeats))
            down = _count(cell, "number-rows-spanned")
            across = _count(cell, "number-columns-spanned")
            if down * across > 1:
                self.merges.append(Merge(range(line, line + down), range(column, column + across)))
            if cell.get(f"{_TABLE}formula") and not text and cell.find(f"{_TEXT}p") is None:
                self.bare_formulas.append(cell_name(line, column))
            column += repeats
        while cells and not cells[-1][0]:
            cells.pop()
        if cells and len(self.runs) <= 2 * MAX_ROWS:  # further rows are past the limit anyway
            self.runs.append((range(line, self.next_line), cells))

    def grid(self, assume: Assume) -> Grid:
        name_formulas(self.bare_formulas, "empty", assume)
        return Grid(self._records(), self.merges)

    def _records(self) -> Iterator[Record]:
        for lines, cells in self.runs:
            require_within_limits(len(lines), len(lines) * sum(times for _, times in cells))
            for line in lines:
                yield line, [text for text, times in cells for _ in range(times)]


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    sheets = []
    hidden_styles = set()
    content = _Content()
    for _, node in iterparse(archive.open("content.xml")):
        if node.tag == f"{_TABLE}table-row":
            content.add(node)
            node.clear()
        elif node.tag == f"{_TABLE}table":
            visible = node.get(f"{_TABLE}style-name") not in hidden_styles
            sheets.append(Sheet(node.get(f"{_TABLE}name", ""), visible, content.grid))
            content = _Content()
        elif node.tag == f"{_STYLE}style" and any(part.get(f"{_TABLE}display") == "false" for part in node):
            hidden_styles.add(node.get(f"{_STYLE}name"))
    return sheets


def _count(node: Element, attribute: str) -> int:
    return max(1, int(node.get(_TABLE + attribute, 1)))


def _text(cell: Element) -> str:
    """Make a cell from its stored value, whichever type that has, and the text that is shown."""
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_words, paragraphs))
    if shown.startswith(("#", "Err:")) and cell.get(f"{_TABLE}formula"):  # beside an error, the stored value is 0
        return shown
    date = cell.get(f"{_OFFICE}date-value")
    if date:
        return _moment(date, shown)
    duration = _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))
    if duration:
        return _span(duration, shown)
    truth = cell.get(f"{_OFFICE}boolean-value")
    if truth:
        return spelled(truth.upper(), shown)
    number = cell.get(f"{_OFFICE}value")
    if number and cell.get(f"{_OFFICE}value-type") != "string":
        try:
            return _number(int(number) if number.isdigit() else float(number), shown)
        except (ValueError, ArithmeticError):
            return shown or number
    return shown if paragraphs else cell.get(f"{_OFFICE}string-value", "")


def _span(duration: re.Match[str], shown: str) -> str:
    minus, *parts = duration.groups()
    try:
        days, hours, minutes, seconds = (float(part or 0) for part in parts)
        span = datetime.timedelta(days, round(seconds, 3), minutes=minutes, hours=hours)
        if minus:
            span = -span
        return span_cell(span, shown, elapsed=span.days != 0)
    except (ValueError, OverflowError):
        return shown or duration[0]


def _moment(stored: str, shown: str) -> str:
    try:
        return moment_cell(datetime.datetime.fromisoformat(stored), shown)
    except ValueError:  # a year before 1 or after 9999
        return spelled(stored.replace("T", " ").removesuffix(" 00:00:00"), shown)


def _number(value: float, shown: str) -> str:
    """As in the other workbooks, the text is what is shown only if a format of digits alone would show that."""
    digits = _ONLY_DIGITS.fullmatch(shown)
    followed = digits is not None and show_number(value, re.sub(r"\d", "0", digits[1])) == shown
    return spelled(shown if followed else plain(value), shown, plain(value))


def _words(node: Element) -> str:
    """Return the text in an element, with the spaces, tabs and line breaks that are stored as elements."""
    if node.tag == f"{_TEXT}s":
        return " " * min(int(node.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    if node.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
        return "\t" if node.tag.endswith("tab") else "\n"
    return (node.text or "") + "".join(_words(child) + (child.tail or "") for child in node)
