"""Workbooks as four libraries write them."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from odf import opendocument, table, teletype, text

import boqc
from boqc.tables.formats.workbooks.number_formats import show_number
from boqc.tables.formats.workbooks.sheet import number_cell


def saved(save):
    save(content := io.BytesIO())
    return content.getvalue()


def by_openpyxl(sheets, formats=(), merges=()):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cell, number_format in dict(formats).items():
        sheet[cell].number_format = number_format
    for merge in merges:
        sheet.merge_cells(merge)
    return saved(book.save)


def by_xlsxwriter(sheets):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
    return content.getvalue()


def by_xlwt(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(line, column, cell)
    return saved(book.save)


def by_odfpy(sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row:
                line.addElement(cell := table.TableCell())
                cell.addElement(paragraph := text.P())
                teletype.addTextToElement(paragraph, "" if value is None else str(value))
        sheet.addElement(blank := table.TableRow(numberrowsrepeated=10**6))
        blank.addElement(table.TableCell(numbercolumnsrepeated=16_384))
    return saved(book.write)


def strict(sheets):
    source = zipfile.ZipFile(io.BytesIO(by_xlsxwriter(sheets)))
    usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            archive.writestr(name, re.sub(usual, rb"http://purl.oclc.org/ooxml/\1/", source.read(name)))
    return content.getvalue()


WRITERS = [by_openpyxl, by_xlsxwriter, by_xlwt, by_odfpy, strict]
CELLS = st.text('a é米😀,"<&\t\n#_0', min_size=1, max_size=6).map(str.strip).filter(bool) | st.integers(-(10**9), 10**9)


@pytest.mark.parametrize("write", WRITERS)
@given(rows=st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=5))
def test_what_a_library_writes_comes_back(tmp_path_factory, write, rows):
    path = tmp_path_factory.getbasetemp() / "book"
    path.write_bytes(write({"data": [("x", "y"), *rows]}))
    assert list(boqc.read_table(path).rows) == [tuple(map(str, row)) for row in rows]


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("title", [["Tools"], [None, None, "Tools"], [None, None, None, "Tools"]])
def test_a_table_is_found_away_from_the_corner_and_behind_notes(read, write, title):
    rows = [[], title, [], [None, None, "tool", "size"], [None, None, "awl", 3], [None, None, "adze", 5]]
    sheets = {"Sheet1": [["These are the tools in stock."]], "README": [["by", "us"]], "stock": rows}
    assert read(write(sheets)) == [{"tool": "awl", "size": "3"}, {"tool": "adze", "size": "5"}]
    assert "'stock'" in read.notes


@pytest.mark.parametrize("write", WRITERS)
def test_two_tables_need_a_choice(read, write):
    content = write({"one": [["a", "b"], [1, 2]], "two": [["c"], [3]]})
    with pytest.raises(boqc.InputError, match="choose one with --sheet"):
        read(content)
    assert read(content, sheet="Two") == [{"c": "3"}]


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (7, "000", "007"),
        (-7, "000", "-007"),
        (1.005, "0.00", "1.01"),
        (0.125, "0.00", "0.13"),
        (2.5, "0", "3"),
        (-2.5, "0", "-3"),
        (-0.004, "0.00", "0.00"),
        (0.285, "0%", "29%"),
        (0.1 + 0.2, "General", "0.3"),
        (0.00005, "General", "0.00005"),
        (True, "General", "TRUE"),
        (datetime.date(2024, 2, 1), "yyyy-mm-dd", "2024-02-01"),
        (datetime.timedelta(hours=26, minutes=5), "[h]:mm:ss", "26:05:00"),
    ],
)
def test_a_value_reads_as_it_is_shown(read, value, number_format, shown):
    assert read(by_openpyxl({"data": [["x"], [value]]}, {"A2": number_format})) == [{"x": shown}]
    assert not read.notes


def formatted_xlsx(value, code):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["x"])
        sheet.write(1, 0, value, book.add_format({"num_format": code}))
    return content.getvalue()


def formatted_xls(value, code):
    sheet = (book := xlwt.Workbook()).add_sheet("s")
    sheet.write(0, 0, "x")
    sheet.write(1, 0, value, xlwt.easyxf(num_format_str=code))
    return saved(book.save)


def formatted_ods(stored, shown):
    (book := opendocument.OpenDocumentSpreadsheet()).spreadsheet.addElement(sheet := table.Table(name="s"))
    for facts, words in (({}, "x"), (stored, shown)):
        sheet.addElement(line := table.TableRow())
        line.addElement(cell := table.TableCell(**facts))
        cell.addElement(text.P(text=words))
    return saved(book.write)


def opened(tmp_path, content):
    (tmp_path / "book").write_bytes(content)
    return boqc.read_table(tmp_path / "book")


@pytest.mark.parametrize(
    ("value", "code", "stored", "shown", "printed", "also"),
    [
        (1234.5, "#,##0.00", {"value": 1234.5}, "1,234.50", "1234.5", []),
        (-80, "$#,##0.00_);($#,##0.00)", {"value": -80}, "($80.00)", "-80", []),
        (7, "000", {"value": 7}, "007", "007", ["7"]),
        (0.25, "0%", {"value": 0.25}, "25%", "25%", ["0.25"]),
        (45360, "dd/mm/yyyy", {"datevalue": "2024-03-09"}, "09/03/2024", "2024-03-09", []),
        (45360.75, "d mmm yy", {"datevalue": "2024-03-09T18:00:00"}, "9 Mar 24", "2024-03-09 18:00:00", ["2024-03-09"]),
        (7.25 / 24, "h:mm AM/PM", {"timevalue": "PT07H15M00S"}, "7:15 AM", "07:15:00", ["7:15", "07:15"]),
        (2.25, "[h]:mm:ss", {"timevalue": "PT54H00M00S"}, "54:00:00", "54:00:00", ["54:00"]),
        (1 + 61.5 / 86400, "[mm]:ss.0", {"timevalue": "PT24H01M01.5S"}, "1441:01.5", "24:01:01.5", []),
        (4e6, "yyyy-mm-dd", {"value": 4e6}, "4000000", "4000000", []),
    ],
)
def test_a_cell_is_found_as_shown_or_plain_in_each_kind(tmp_path, value, code, stored, shown, printed, also):
    for content in (formatted_xlsx(value, code), formatted_xls(value, code), formatted_ods(stored, shown)):
        book = opened(tmp_path, content)
        assert book.row(0) == {"x": printed} and not book.matches({"x": shown + "1"})
        assert all(book.matches({"x": wanted}) == [0] for wanted in (shown, printed, *also))


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [  # most are examples from Microsoft's guidelines for customising a number format
        (1234.59, "####.#", "1234.6"),
        (8.9, "#.000", "8.900"),
        (0.631, "0.#", "0.6"),
        (12, "#.0#", "12.0"),
        (44.398, "???.???", "44.398"),
        (5.25, "# ???/???", "5 1/4"),
        (5.3, "# ?/8", "5 2/8"),
        (12000, "#,###", "12,000"),
        (12000, "#,", "12"),
        (12200000, "0.0,,", "12.2"),
        (12200000, "0.00E+00", "1.22E+07"),
        (12200000, "##0.0E+0", "12.2E+6"),
        (0.0999999, "0.0E+00", "1.0E-01"),
        (-125.74, '$0.00" Surplus";$-0.00" Shortage"', "$-125.74 Shortage"),
        (5551234567, "[<=9999999]###-####;(###) ###-####", "(555) 123-4567"),
        (1234567, "[<=9999999]###-####;(###) ###-####", "123-4567"),
        (12345678, "00000-0000", "01234-5678"),
        (0, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', "$-"),
        (3.005, "[$€-407] #,##0.00;[Red]-#,##0.00", "€ 3.01"),
        (-3, 'General" kg"', "-3 kg"),
    ],
)
def test_number_formats(value, code, shown):
    assert show_number(value, code) == shown


@given(st.text('0#?.,%/;"\\[]<=$hmsdyE+- 1', max_size=10), st.floats(allow_nan=False))
def test_no_format_stops_the_reading(code, value):
    assert isinstance(number_cell(value, code), str)


@pytest.mark.parametrize("number", [14, 27, 31, 36, 55, 58])
def test_a_date_format_that_is_known_by_its_number(tmp_path, number):
    assert opened(tmp_path, formatted_xlsx(45360, number)).row(0) == {"x": "2024-03-09"}


@given(st.datetimes(datetime.datetime(1904, 1, 2)).map(lambda at: at.replace(microsecond=0, second=1)), st.booleans())
def test_dates_agree_with_openpyxl_in_both_systems(tmp_path_factory, moment, from_1904):
    book = openpyxl.Workbook(iso_dates=moment.day % 2)
    book.epoch = datetime.datetime(1904, 1, 1) if from_1904 else book.epoch
    book.active.append(["x"])
    book.active.append([moment])
    assert opened(tmp_path_factory.getbasetemp(), saved(book.save)).row(0) == {"x": str(moment)}


def test_every_way_to_ask_knows_the_spellings(tmp_path, caplog):
    book = opened(tmp_path, formatted_xlsx(1234.5, "#,##0.00"))
    for private in (False, True):
        assert boqc.search(book, {"x": "1,234.50"}, private=private).rows == ({"x": "1234.5"},)
    assert boqc.intersect(book, "x", ["12", "1,234.50"]).values == ("1,234.50",) and "another spelling" in caplog.text


def test_bobs_graph_does_not_tell_whether_the_asked_column_is_formatted(tmp_path):
    book = opened(tmp_path, by_openpyxl({"data": [["a", "b"], *([k, datetime.time(k % 9)] for k in range(40))]}))
    assert len({len(boqc.search(book, {name: "1"}, private=True).public.order) for name in "ab"}) == 1


def test_escapes_are_undone_once(read):
    rows = read(by_xlsxwriter({"data": [["x"], ["a\r\nb"], ["_x000D_"], ["x005F_"]]}))
    assert [row["x"] for row in rows] == ["a\nb", "_x000D_", "x005F_"]


def test_a_merged_cell_shows_in_every_row_but_a_merged_title_is_no_header(read):
    rows = [["Shelves"], ["room", "item", "n"], ["attic", "fan", 1], [None, "rug", 2], ["hall", "none"]]
    found = read(by_openpyxl({"data": rows}, merges=["A1:C1", "A3:A4", "B5:C5"]))
    assert [list(row.values()) for row in found] == [
        ["attic", "fan", "1"],
        ["attic", "rug", "2"],
        ["hall", "none", "none"],
    ]


@pytest.mark.parametrize("write", [by_openpyxl, by_xlsxwriter, by_xlwt])
def test_a_formula_that_was_never_calculated_is_named(read, write):
    read(write({"data": [["a", "twice"], [4, xlwt.Formula("2*A2") if write is by_xlwt else "=2*A2"]]}))
    assert "1 formula(s), the first in B2" in read.notes


def test_a_calculated_formula_gives_its_value(read):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["a", "b"])
        sheet.write_formula("A2", "=1-1", value=0)
        sheet.write_formula("B2", "=2*4", value=8)
    assert read(content.getvalue()) == [{"a": "0", "b": "8"}] and not read.notes


@pytest.mark.parametrize("write", WRITERS)
def test_half_a_workbook_is_refused(read, write):
    content = write({"data": [["a"], [1]]})
    with pytest.raises(boqc.InputError, match="cut off"):
        read(content[: len(content) // 2])
