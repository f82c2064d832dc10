import bz2
import csv
import gzip
import lzma
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import boqc

CLEAN = 'id,name,note\n007,Zoë,"a, b"\n7,NA,"two\nlines"\n8,Müller,\n'
SEMICOLONS = 'id;name;note\n007;Zoë;a, b\n7;NA;"two\nlines"\n8;Müller;\n'
ROWS = [
    {"id": "007", "name": "Zoë", "note": "a, b"},
    {"id": "7", "name": "NA", "note": "two\nlines"},
    {"id": "8", "name": "Müller", "note": ""},
]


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
        '# staff, by id, in order\n# second remark, "open\n' + CLEAN,
        "# staff; by id; in order\n\n" + SEMICOLONS,
        CLEAN.replace("\n8", "\n# left in May\n8"),
        f"```csv\n{CLEAN}```\n",
        f"Here it is:\n\n```\n{CLEAN}```\nAnything else?\n",
        gzip.compress(CLEAN.encode()),
        bz2.compress(CLEAN.encode("utf-16")),
        lzma.compress(CLEAN.encode()),
        CLEAN.replace("id,name", " id , name").replace("007,Zoë,", "007 ,\u00a0Zoe\u0308 , "),
    ],
    ids=lambda _: "",
)
def test_files_as_people_save_them_read_like_the_clean_one(read, content):
    assert read(content) == ROWS


@pytest.mark.parametrize(
    ("content", "flag", "option", "first"),
    [
        ("a,b;c\n1,2;3\n", "--delimiter", {"delimiter": ";"}, {"a,b": "1,2", "c": "3"}),
        ("id,город\n1,Москва\n".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, {"id": "1", "город": "Москва"}),
        ('a\tb\n"x\t1\ny\t2\nz"\t3\n', "--quoting", {"quoting": "none"}, {"a": '"x', "b": "1"}),
        ('a,b\n"x,1\ny,2\nz",3\n', "--quoting", {"quoting": "double"}, {"a": "x,1\ny,2\nz", "b": "3"}),
        ('a\tb\n"Heroes"\t1\n', "--quoting", {"quoting": "none"}, {"a": '"Heroes"', "b": "1"}),
        ("a,b\nx\\\\y,1\n", "--quoting", {"quoting": "backslash"}, {"a": "x\\y", "b": "1"}),
        ("名,数\n米,1\n".encode("gbk"), "gb18030", {"encoding": "gbk"}, {"名": "米", "数": "1"}),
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
        (gzip.compress(CLEAN.encode())[:-9], "cut off"),
        (gzip.compress(bytes(2**20)) * 129, "unpacks to more than the limit"),
        ('a,b\n"x, y",1\n"open,2\n3,4\n"z",5\n', "line 3"),
        pytest.param("a,b\n" + "1,2\n" * 1_048_577, "1,048,576 rows", id="rows"),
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


@pytest.mark.parametrize(
    ("content", "cells"),
    [
        ('n\ttext\n1\t"Open\n2\tplain\n3\t"Again\n', ['"Open', "plain", '"Again']),
        ('n\ttext\n1\t"Open\n2\tplain\n', ['"Open', "plain"]),
        ('n\ttext\n1\t"Quoted"\n2\t5" nail\n', ['"Quoted"', '5" nail']),
        ('n\ttext\n1\t"a ""b"""\n2\t"c, d"\n', ['a "b"', "c, d"]),
        ('"n"\t"text"\n1\t"a"\n', ["a"]),
        ('n,text\n1,"Open\n2,plain\n3,"Again\n', ['"Open', "plain", '"Again']),
        ('n,text\n1,"Big" Bob\n2,"a, b"\n', ['"Big" Bob', "a, b"]),
        ('n,text\n1,"a \\"b\\", c"\n2,C:\\temp\n', ['a "b", c', "C:\\temp"]),
        ("n,text\n1,a\\, b\n2,c\n", ["a, b", "c"]),
        ('n,text\n1,"C:\\temp\\"\n2,\\\\host\\share\n', ["C:\\temp\\", "\\\\host\\share"]),
        ("#n,text\n1,a\n#2,b\n", ["a", "b"]),
        ("# made by hand\n# n,text\n1,a\n", ["a"]),
        ("#,text\n#1,a\n2,b\n", ["a", "b"]),
        ("| n | text |\n|---|:---:|\n| 1 | a |\n", ["a"]),
        ('n,text\n1,"\n```\nx\n```\n"\n', ["```\nx\n```"]),
        (f"n,text\n1,{'GATC' * 50_000}\n", ["GATC" * 50_000]),
    ],
    ids=lambda value: str(value)[:24],
)
def test_no_row_is_swallowed(read, content, cells):
    assert [row["text"] for row in read(content)] == cells


def test_a_header_behind_a_hash_is_named_without_it():
    assert boqc.Table(("# id", "x"), (("4", "a"),)).matches({"id": "4"}) == [0]


def test_a_table_made_in_python_matches_like_one_from_a_file():
    assert boqc.Table((" x",), ((" Zoe\u0308",),)).matches({"x": "Zoë"}) == [0]
    with pytest.raises(boqc.InputError, match="cells are text"):
        boqc.Table(("x",), ((7,),)).matches({"x": "7"})


@pytest.mark.parametrize(
    ("codec", "words"),
    [
        ("gbk", "城市 北京 上海 广州 深圳 天津 重庆 成都 武汉 西安 哈尔滨 石家庄 乌鲁木齐"),
        ("big5", "城市 台北 高雄 新竹 花蓮 基隆 嘉義 宜蘭 屏東 南投"),
        ("cp949", "도시 서울 부산 인천 대구 대전 광주 울산 수원 제주 의정부 남양주 서귀포 강릉 춘천"),
        ("shift_jis", "都市 東京 大阪 さいたま 名古屋 札幌 福岡 神戸 つくば 京都"),
        ("euc_jp", "都市 東京 大阪 さいたま 名古屋 札幌 福岡 神戸 つくば 京都"),
        ("cp1252", "AÇÃO PÃO Äpfel it’s 20°C Größe 5µs MAÇÃ ÉTÉ don’t"),
    ],
)
def test_a_code_page_is_found(read, codec, words):
    content = "n,text\n" + "".join(f"1,{word}\n" for word in words.split())
    assert [row["text"] for row in read(content.encode(codec))] == words.split()


@pytest.mark.parametrize("network", [[], ["--network", "local"]])
def test_a_table_comes_from_standard_input(network):
    command = [sys.executable, "-m", "boqc", "search", "-", "--where", "id=8", "--quoting", "double", *network]
    assert "Müller" in subprocess.run(command, input=gzip.compress(CLEAN.encode()), capture_output=True).stdout.decode()


AWKWARD = st.text('ab é,;"\t\n|0\\#', min_size=1, max_size=5).map(str.strip).filter(bool)
DIALECTS = [
    ("double", {}),
    ("double", {"quoting": csv.QUOTE_ALL, "lineterminator": "\n"}),
    ("backslash", {"doublequote": False, "escapechar": "\\"}),
    ("backslash", {"doublequote": False, "escapechar": "\\", "quoting": csv.QUOTE_ALL}),
    ("backslash", {"escapechar": "\\", "quoting": csv.QUOTE_NONE}),
    ("none", {"quoting": csv.QUOTE_NONE, "quotechar": None}),
]


@settings(max_examples=400)
@given(
    st.lists(st.tuples(AWKWARD, AWKWARD, AWKWARD), min_size=1, max_size=5),
    st.sampled_from(",;\t|"),
    st.sampled_from(DIALECTS),
)
def test_every_dialect_reads_back_or_is_refused_with_its_flag(tmp_path_factory, rows, delimiter, dialect):
    quoting, options = dialect
    if quoting == "none":
        rows = [
            tuple(cell.replace(delimiter, "_").replace("\n", "_").replace("\\", "/") for cell in row) for row in rows
        ]
    path = tmp_path_factory.getbasetemp() / "dialect.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter, **options).writerows([("x", "y", "z"), *rows])
    assert list(boqc.read_table(path, delimiter=delimiter, quoting=quoting).rows) == rows
    try:
        guessed = boqc.read_table(path)
    except boqc.InputError as error:
        assert "`quoting" in str(error) or "`delimiter" in str(error)
    else:  # plain text that is also a well-formed quoted cell cannot be told from one
        looks_quoted = any(re.fullmatch('".*"', cell) for row in rows for cell in row)
        doubted = "quoting='none'" in " ".join(guessed.notes)
        assert list(guessed.rows) == rows or (quoting == "none" and (looks_quoted or doubted))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("shift", range(8))
def test_no_line_is_cut_where_a_long_file_is_read_in_pieces(tmp_path, newline, shift):
    rows = [("x" * (shift + 1), "y"), *[("a", "b\nc")] * 9000]
    text = "".join(f'{first},"{second}"\n' for first, second in rows)
    (tmp_path / "long.csv").write_bytes(f"p,q\n{text}".replace("\n", newline).encode())
    assert list(boqc.read_table(tmp_path / "long.csv").rows) == rows
