import csv
import datetime
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import boqc

CLEAN = 'id,name,note\n007,Zoë,"a, b"\n7,NA,"two\nlines"\n8,Müller,\n'
SEMICOLONS = 'id;name;note\n007;Zoë;a, b\n7;NA;"two\nlines"\n8;Müller;\n'
ROWS = [
    {"id": "007", "name": "Zoë", "note": "a, b"},
    {"id": "7", "name": "NA", "note": "two\nlines"},
    {"id": "8", "name": "Müller", "note": ""},
]


@pytest.fixture
def read(tmp_path):
    def call(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        table = boqc.read_table(tmp_path / "t.csv", **options)
        return [table.row(k) for k in range(len(table.rows))]

    return call


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        SEMICOLONS,
        SEMICOLONS.replace(";", "\t"),
        "sep=;\r\n" + SEMICOLONS,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        "\n" + CLEAN.replace("\n8", "\n\n,,\n8") + "\n\n",
        CLEAN.replace("Müller,", "Müller"),
        CLEAN.replace("Müller,", "Müller,,,"),
        "Staff list\n" + CLEAN,
        "Staff list,,\n,,\n" + CLEAN,
        "Staff list, 2024\n\n" + CLEAN,
        "Staff list, 2024\n" + SEMICOLONS,
        CLEAN.replace("id,name", " id , name").replace("007,Zoë,", "007 ,\u00a0Zoe\u0308 , "),
    ],
)
def test_files_as_people_save_them_read_like_the_clean_one(read, content):
    assert read(content) == ROWS


def workbook(*sheets):
    book = openpyxl.Workbook()
    for k, rows in enumerate(sheets):
        sheet = book.create_sheet(f"part {k}")
        for row in rows:
            sheet.append(row)
    book["part 0"]["A4"].number_format = "000"
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_workbook_reads_as_it_is_shown(read):
    rows = [["Staff"], [], ["id", "name", "note"], [7, "Zoë", "a, b"], [7.0, "NA", "two\nlines"], [8, "Müller"]]
    assert read(workbook(rows)) == ROWS
    other = [["day", "ok", "mass"], [datetime.date(2024, 2, 1), True, 0.1 + 0.2]]
    assert read(workbook(rows, other), sheet="Part 1") == [{"day": "2024-02-01", "ok": "TRUE", "mass": "0.3"}]
    with pytest.raises(boqc.InputError, match="--sheet"):
        read(workbook(rows, other))


@pytest.mark.parametrize(
    ("content", "flag", "option", "first"),
    [
        ("a,b;c\n1,2;3\n", "--delimiter", {"delimiter": ";"}, {"a,b": "1,2", "c": "3"}),
        ("id,город\n1,Москва\n".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, {"id": "1", "город": "Москва"}),
        ("Names\n\nname\nAda\n", "--header-row", {"header_row": 3}, {"name": "Ada"}),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, content, flag, option, first):
    with pytest.raises(boqc.InputError, match=flag):
        read(content)
    assert read(content, **option)[0] == first


def test_one_column_keeps_its_commas(read):
    assert read("name\nAda\nLovelace, A\nBob\nEve\n")[1] == {"name": "Lovelace, A"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ('a,b\n1,2\n3,"x\n5,6\n', "line 3"),
        (b"PK\x03\x04junk", "XLSX"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff" + bytes(range(256)), "not a CSV"),
        ("a,b\n" + "1,2\n" * 65_537, "65,536 rows"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_files_are_refused_with_the_cause(read, content, cause):
    with pytest.raises(boqc.InputError, match=cause):
        read(content)


CELLS = st.text('ab é,;"\n|0', min_size=1, max_size=6).map(str.strip).filter(bool)


@given(st.lists(st.tuples(CELLS, CELLS, CELLS), min_size=1, max_size=8), st.sampled_from(",;\t"))
def test_what_the_csv_module_writes_comes_back(tmp_path_factory, rows, delimiter):
    path = tmp_path_factory.mktemp("table") / "t.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows([("x", "y", "z"), *rows])
    assert list(boqc.read_table(path).rows) == rows
