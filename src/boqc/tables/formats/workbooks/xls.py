"""Excel 97 to 2003, through xlrd."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from boqc.tables.formats.records import Assume, Grid, Merge, Record
from boqc.tables.formats.workbooks.format_codes import BUILT_IN
from boqc.tables.formats.workbooks.sheet import EPOCH_1900, EPOCH_1904, Sheet, cell_name, name_formulas, number_cell


def xls_sheets(content: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    codes = BUILT_IN | {own.format_key: own.format_str for own in book.format_list}
    styles = [codes.get(style.format_key, "") for style in book.xf_list]
    return [Sheet(sheet.name, sheet.visibility == 0, partial(_grid, sheet, styles)) for sheet in book.sheets()]


def _grid(sheet: Any, styles: list[str], assume: Assume) -> Grid:
    def records() -> Iterator[Record]:
        bare_formulas = list[str]()
        for line, row in enumerate(sheet.get_rows(), 1):
            yield line, [_text(cell, styles, sheet.book.datemode) for cell in row]
            # An empty cell is stored as blank. Empty text is what libraries store for a formula.
            for column, cell in enumerate(row):
                if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                    bare_formulas.append(cell_name(line, column))
        name_formulas(bare_formulas, "empty", assume)

    merges = [Merge(range(top + 1, bottom + 1), range(left, right)) for top, bottom, left, right in sheet.merged_cells]
    return Grid(records(), merges)


def _text(cell: Any, styles: list[str], date_system: int) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER | xlrd.XL_CELL_DATE:
            epoch = EPOCH_1904 if date_system else EPOCH_1900
            return number_cell(float(cell.value), styles[cell.xf_index], epoch)
        case xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    return str(cell.value)
