"""A file's kind comes from its content; lists of values; and hints when nothing matches."""

import datetime
import gzip
import io
import json
import pickle
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import boqc
from boqc.tables.lists import read_list

BIRDS = [{"ring": "07", "bird": "wren"}, {"ring": "1.50", "bird": "kite"}]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(BIRDS, indent=2),
        '{"ring": "07", "bird": "wren"}\r\n\r\n{"bird": "kite", "ring": 1.50}\n',
        '[["ring", "bird"], ["07", "wren"], [1.50, "kite"]]',
        '{"ring": ["07", 1.50], "bird": ["wren", "kite"]}',
        '{"ring": {"0": "07", "1": 1.50}, "bird": {"0": "wren", "1": "kite"}}',
        '{"columns": ["ring", "bird"], "index": [0, 1], "data": [["07", "wren"], [1.50, "kite"]]}',
        json.dumps({"count": 2, "items": BIRDS}),
        gzip.compress(json.dumps(BIRDS).encode("utf-16")),
    ],
    ids=range(8),
)
def test_json_in_each_shape(read, content):
    assert read(content) == BIRDS


def test_json_values_of_every_type(read):
    assert read('[{"a": null, "b": true, "c": [1e3, {"d": "é"}]}, {"e": 12345678901234567890}]') == [
        {"a": "", "b": "true", "c": '[1e3, {"d": "é"}]', "e": ""},
        {"a": "", "b": "", "c": "", "e": "12345678901234567890"},
    ]


def test_a_header_in_brackets_is_not_json(read):
    assert read("[a],{b}\n1,2\n") == [{"[a]": "1", "{b}": "2"}]


def parquet(**columns):
    pq.write_table(pa.table(columns), content := io.BytesIO())
    return content.getvalue()


def test_parquet(read, monkeypatch):
    content = parquet(n=[1, None], x=pa.array([0.1, 2], pa.float32()), day=[datetime.datetime(2024, 3, 9)] * 2)
    assert read(content) == [{"n": "1", "x": "0.1", "day": "2024-03-09"}, {"n": "", "x": "2", "day": "2024-03-09"}]
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(boqc.InputError, match=r"boqc\[parquet\]"):
        read(content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (json.dumps(BIRDS)[:-9], "JSON, but cut off"),
        ('[{"a": 1, "a": 2}]', "same key twice"),
        (json.dumps({"old": BIRDS, "new": BIRDS}), "more than one list"),
        ("[]", "empty"),
        ('[{"a":' * 100_000, "nested too deeply"),
        (json.dumps([{str(k): 1} for k in range(3000)]), "limit"),
        (parquet(n=[1])[:-20], "Parquet, but cut off"),
        ("\ufeff <!DOCTYPE html>\n<html><table><tr><td>a,b", "HTML"),
        (
            '<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">',
            "spreadsheet in XML",
        ),
        ("<birds><bird>wren</bird></birds>", "XML"),
        (b"SQLite format 3\0" + bytes(99), "SQLite"),
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
        (pickle.dumps(BIRDS), "pickle"),
    ],
    ids=range(13),
)
def test_what_is_refused_is_named(read, content, cause):
    with pytest.raises(boqc.InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("content", "values", "said"),
    [
        ('wren\n"tit, blue"\n\n# 7\n', ["wren", "tit, blue", "# 7"], ""),
        ("wren,\nkite,\n", ["wren", "kite"], ""),
        ('"wren\nkite\n', ['"wren', "kite"], ""),
        ("tit, blue\ntit, coal\n", ["tit, blue", "tit, coal"], "each line"),
        ("wren; kite\n", ["wren", "kite", "wren; kite"], "separators"),
        ("ring,Bird\n1,wren\n2,kite\n", ["wren", "kite"], "column"),
        ('["wren", 7]', ["wren", "7"], ""),
        (json.dumps(BIRDS), ["wren", "kite"], "column"),
    ],
)
def test_a_list(tmp_path, content, values, said):
    (tmp_path / "list").write_text(content)
    assert read_list(tmp_path / "list", "bird", (notes := []).append) == values
    assert said in " ".join(notes) and bool(said) == bool(notes)


@pytest.mark.parametrize(("content", "cause"), [(" \n", "empty"), (json.dumps(BIRDS), "--with-column")])
def test_a_list_that_cannot_be_used(cli, tmp_path, content, cause):
    (tmp_path / "list").write_text(content)
    reply = cli("intersect", "examples/elements.csv", "--column", "name", "--with", tmp_path / "list")
    assert reply.code == 2 and cause in reply.err


@pytest.mark.parametrize(
    ("wanted", "near"),
    [
        ("malmo", "Malmö"),
        ("7", "007"),
        ("1,250.50", "1250.5"),
        ("2024-03-09", "2024-03-09 18:00"),
        ("Upsala", "Uppsala"),
        ("8", ""),
    ],
)
def test_a_near_miss_is_named_but_not_in_a_private_lookup(caplog, wanted, near):
    table = boqc.Table(("x",), tuple(zip(["Malmö", "007", "1250.5", "2024-03-09 18:00", "Uppsala"])))
    assert not boqc.search(table, {"x": wanted}, private=True).rows and f"one is {near!r}" not in caplog.text
    assert not boqc.search(table, {"x": wanted}).rows
    assert f"one is {near!r}" in caplog.text if near else not caplog.text
