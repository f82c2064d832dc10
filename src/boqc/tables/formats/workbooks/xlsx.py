"""Office Open XML, usual or strict. Read here, since the libraries' public readers hide formats, merges or formulas."""

import datetime
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache, partial
from xml.etree.ElementTree import Element, iterparse, parse

from boqc.tables.formats.records import Assume, Grid, Merge, Record
from boqc.tables.formats.workbooks.format_codes import BUILT_IN
from boqc.tables.formats.workbooks.sheet import EPOCH_1900, EPOCH_1904, Sheet, cell_name, name_formulas, number_cell

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d+)")
_DIGITS_OF_A_FLOAT = 15
_TRUE = ("1", "true")


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    """Drop a name's namespace, which is all that sets the strict form apart."""
    return name.rpartition("}")[2]


def xlsx_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    return _Workbook(archive).sheets


class _Workbook:
    """The XML parts of a workbook. What all sheets share is read at once, and each sheet when it is asked for."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        links = self._links(main)
        book = self._root(main)
        parts = dict(links.values())
        self._strings = [_words(item) for item in self._stream(parts.get("sharedStrings", ""), "si")]
        self._codes = _format_codes(self._root(parts.get("styles", "")))
        self._epoch = EPOCH_1904 if any(part.get("date1904") in _TRUE for part in book) else EPOCH_1900
        self._uncalculated = any(part.get("fullCalcOnLoad") in _TRUE for part in book)
        self.sheets = list[Sheet]()
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            facts = {_local(key): value for key, value in sheet.items()}
            kind, path = links.get(facts.get("id", ""), ("", ""))
            if kind == "worksheet" and path in self._names:
                visible = facts.get("state", "visible") == "visible"
                self.sheets.append(Sheet(facts["name"], visible, partial(self._grid, path)))

    def _root(self, path: str) -> Element:
        return parse(self._archive.open(self._names[path])).getroot() if path in self._names else Element("")

    def _stream(self, path: str, *tags: str) -> Iterator[Element]:
        """Yield a part's elements that have these tags, and free each one afterwards."""
        if path not in self._names:
            return
        for _, node in iterparse(self._archive.open(self._names[path])):
            if _local(node.tag) in tags:
                yield node
                node.clear()

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """Return by identifier the kind and path of each part that this one refers to."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self._root(posixpath.join(folder, "_rels", f"{name}.rels")):
            _, _, kind = link.get("Type", "").rpartition("/")
            path = posixpath.normpath(posixpath.join("/", folder, link.get("Target", "")))
            links[link.get("Id", "")] = kind, path.lstrip("/").lower()
        return links

    def _grid(self, path: str, assume: Assume) -> Grid:
        merges: list[Merge] = []
        return Grid(self._records(path, merges, assume), merges)

    def _records(self, path: str, merges: list[Merge], assume: Assume) -> Iterator[Record]:
        """Yield a sheet's rows, and add its merged ranges to `merges`."""
        line = 0
        # The cells of formulas that may never have been calculated, by their stored value.
        formulas = {None: list[str](), "0": list[str]()}
        calculated = not self._uncalculated
        for node in self._stream(path, "row", "mergeCell"):
            if _local(node.tag) == "mergeCell":
                corners = [_position(corner) for corner in node.get("ref", "").split(":")]
                top, left = corners[0]
                bottom, right = corners[-1]
                merges.append(Merge(range(top, bottom + 1), range(left, right + 1)))
                continue
            line = int(float(node.get("r", line + 1)))
            cells = list[str]()
            column = -1
            for cell in node:
                reference = cell.get("r")
                if reference:
                    _, column = _position(reference)
                else:
                    column += 1
                parts = {_local(part.tag): part for part in cell}
                stored = parts["v"].text if "v" in parts else None
                text = ""
                if "is" in parts:  # an inline string
                    text = _words(parts["is"])
                elif stored:
                    text = self._text(cell, stored)
                if text:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
                if "f" in parts and stored in formulas and cell.get("t") not in ("str", "inlineStr"):
                    formulas[stored].append(cell_name(line, column))
                elif "f" in parts:
                    calculated = True
            yield line, cells
        # Libraries do not calculate: they store nothing for a formula, or 0 and a request to recalculate.
        name_formulas(formulas[None], "empty", assume)
        if not calculated:
            name_formulas(formulas["0"], "0", assume)

    def _text(self, cell: Element, stored: str) -> str:
        try:
            return self._typed_text(cell, stored)
        except (ValueError, ArithmeticError):  # such as a year after 9999
            if cell.get("t") == "s":
                raise
            return stored

    def _typed_text(self, cell: Element, stored: str) -> str:
        code = self._codes.get(cell.get("s", "0"), "")
        match cell.get("t", "n"):
            case "s":
                return self._strings[int(stored)]
            case "b":
                return "TRUE" if stored in _TRUE else "FALSE"
            case "n" if code in ("", "General") and stored.lstrip("-").isdigit():
                return str(int(stored))  # whole, even past a float's digits
            case "n":
                is_long_integer = len(stored) > _DIGITS_OF_A_FLOAT and stored.isdigit()
                return number_cell(int(stored) if is_long_integer else float(stored), code, self._epoch)
            case "d":
                dated = stored if "-" in stored else f"{EPOCH_1900.date()}T{stored.lstrip('T')}"
                span = datetime.datetime.fromisoformat(dated).replace(tzinfo=None) - EPOCH_1900
                return number_cell(
                    span / datetime.timedelta(days=1), code if code not in ("", "General") else "yyyy-mm-dd"
                )
        return _unescaped(stored)


def _format_codes(styles: Element) -> dict[str, str]:
    """Return the number format of each cell style, by the style's number as cells write it."""
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = BUILT_IN | {int(code.get("numFmtId", 0)): code.get("formatCode", "") for code in own}
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(k): codes.get(int(style.get("numFmtId", 0)), "") for k, style in cell_styles}


def _position(reference: str) -> tuple[int, int]:
    """Return the line and the column of a reference such as B7."""
    found = _REFERENCE.fullmatch(reference.upper())
    if not found:
        raise ValueError(reference)
    return int(found[2]), _column(found[1])


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(letters))) - 1


def _words(item: Element) -> str:
    """Join plain text or formatted runs of it, without the phonetic guide."""
    pieces: list[Element] = []
    for part in item:
        if _local(part.tag) == "r":
            pieces.extend(part)
        else:
            pieces.append(part)
    return _unescaped("".join(piece.text or "" for piece in pieces if _local(piece.tag) == "t"))


def _unescaped(text: str) -> str:
    """Decode escapes such as _x000D_, each of which is one unit of UTF-16."""
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
