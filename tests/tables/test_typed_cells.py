"""Parquet and JSON cells are found as pandas and DuckDB show them. Both are asked, for tables of random values."""

import decimal
import io
import json
import random
import subprocess
import sys
import uuid

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import boqc

ROWS = 12


def integers(kind, low, high):
    storage = pa.int32() if kind.bit_width == 32 else pa.int64()
    # Rounded to many sizes, so that whole days, minutes and seconds come up.
    sizes = [1, 1000, 10**6, 60, 60_000, 86_400, 86_400 * 10**6]

    def draw(rng):
        count = rng.randrange(low, high)
        coarse = rng.choice(sizes)
        if count > 0:
            count -= (count - low) % coarse
        fine = rng.choice(sizes[:4])
        return count // fine * fine

    return lambda rng: pa.array([draw(rng) for _ in range(ROWS)], storage).view(kind)


def of(kind, draw):
    return lambda rng: pa.array([draw(rng) for _ in range(ROWS)], kind)


def number(rng):
    return rng.choice(
        [rng.uniform(-1, 1) * 10.0 ** rng.randint(-12, 22), float(rng.randrange(10 ** rng.randint(1, 17)))]
    )


def word(rng):
    return rng.choice(["ash", "red oak", "a,b", "it's", "é", "x:y", "null"]) + str(rng.randrange(9))


def exact(scale):
    return lambda rng: decimal.Decimal(rng.choice([0, 12, 1500, -rng.randrange(10**9)])).scaleb(-scale)


def some(draw):
    return lambda rng: [draw(rng) for _ in range(rng.randrange(4))]


COLUMNS = {
    **{str(kind): of(kind, lambda rng: rng.randrange(128)) for kind in (pa.int8(), pa.uint16(), pa.int32())},
    "uint64": of(pa.uint64(), lambda rng: rng.randrange(2**64)),
    "int with gaps": of(pa.int64(), lambda rng: rng.choice([None, rng.randrange(10**9)])),
    "bool": of(pa.bool_(), lambda rng: rng.random() < 0.5),
    "float16": lambda rng: pa.array(np.array([rng.uniform(-9, 9) for _ in range(ROWS)], np.float16)),
    "float32": of(pa.float32(), number),
    "float64": of(pa.float64(), lambda rng: rng.choice([number(rng), number(rng), float("inf")])),
    "decimal": of(pa.decimal128(18, 8), exact(8)),
    "decimal below one": of(pa.decimal128(9, 9), exact(9)),
    "decimal256": of(pa.decimal256(30, 3), exact(3)),
    **{str(kind): of(kind, word) for kind in (pa.string(), pa.large_string(), pa.string_view())},
    "dictionary": lambda rng: of(pa.string(), word)(rng).dictionary_encode(),
    "json": lambda rng: pa.array([json.dumps({"a": k}) for k in range(ROWS)], pa.json_()),
    "binary": of(pa.binary(), lambda rng: b"<" + rng.randbytes(3) + b">"),
    "fixed binary": of(pa.binary(2), lambda rng: bytes([rng.randrange(65, 91), 255])),
    "uuid": lambda rng: pa.array([uuid.UUID(int=rng.getrandbits(128)).bytes for _ in range(ROWS)], pa.uuid()),
    "date": of(pa.date32(), lambda rng: rng.randrange(-(10**5), 10**5)),
    "far date": of(pa.date32(), lambda rng: rng.choice([2**31 - 1, 3_000_000, -800_000, 19_000])),
    "time32": integers(pa.time32("s"), 0, 86_400),
    "time64": integers(pa.time64("us"), 0, 86_400 * 10**6),
    "time in ns": integers(pa.time64("ns"), 0, 86_400 * 10**9),
    **{f"timestamp[{u}]": integers(pa.timestamp(u), 0, 4 * 10**k) for u, k in [("s", 9), ("ms", 12), ("ns", 18)]},
    "far timestamp": integers(pa.timestamp("us"), 10**17, 10**18),
    **{zone: integers(pa.timestamp("us", zone), 0, 2 * 10**15) for zone in ("UTC", "Europe/Berlin", "-03:30")},
    **{f"duration[{u}]": integers(pa.duration(u), -(10**k), 10**k) for u, k in [("s", 6), ("ms", 9), ("ns", 15)]},
    "list": of(pa.list_(pa.int64()), some(lambda rng: rng.randrange(200))),
    "list of text": of(pa.large_list(pa.string()), some(word)),
    "list of floats": of(pa.list_(pa.float64(), 2), lambda rng: [rng.randrange(99) / 4, 0.1]),
    "struct": of(pa.struct({"n": pa.int8(), "s": pa.string()}), lambda rng: {"n": rng.randrange(9), "s": "oak"}),
    "map": of(pa.map_(pa.string(), pa.int8()), lambda rng: [("a", rng.randrange(9)), ("b", 1)][: rng.randrange(3)]),
}


def assert_found(table, column, texts):
    for row, text in enumerate(texts):
        assert text is None or row in table.matches({column: text}), (text, table.row(row))


def as_duckdb(path, column):
    with duckdb.connect() as session:
        session.sql("SET TimeZone = 'UTC'")
        return [text for (text,) in session.sql(f"SELECT \"{column}\"::VARCHAR FROM '{path}'").fetchall()]


def as_pandas(values):
    return [None if np.ndim(value) == 0 and pd.isna(value) else str(value) for value in values]


@pytest.mark.parametrize("kind", COLUMNS)
def test_a_cell_of_any_arrow_type_is_found_as_duckdb_and_pandas_show_it(tmp_path, kind):
    for seed in range(3):
        pq.write_table(pa.table({"row": range(ROWS), "x": COLUMNS[kind](random.Random(seed))}), tmp_path / "t.parquet")
        table = boqc.read_table(tmp_path / "t.parquet")
        assert_found(table, "x", as_duckdb(tmp_path / "t.parquet", "x"))
        assert_found(table, "x", [table.row(k)["x"] for k in range(ROWS)])
        if kind not in ("far date", "time in ns"):  # which pandas cannot read
            assert_found(table, "x", as_pandas(pd.read_parquet(tmp_path / "t.parquet")["x"]))


@pytest.mark.parametrize(
    ("array", "printed"),
    [
        (pa.array([5012345678900.0, 2.5e-7, 1e300]), ["5012345678900", "0.00000025", "1e+300"]),
        (pa.array([decimal.Decimal("0E-8"), decimal.Decimal("3E-8")]), ["0.00000000", "0.00000003"]),
        (pa.array([-(2**31) + 1, 2_932_897], pa.date32()), ["-infinity", "10000-01-01"]),
        (pa.array([1_000_000_007], pa.timestamp("ns")), ["1970-01-01 00:00:01.000000007"]),
        (pa.array([[0, 2**31 - 1]], pa.list_(pa.date32())), ['["1970-01-01", "infinity"]']),
        (pa.array([b"ok", b"caf\xe9"]).view(pa.string()), ["ok", "caf\\xe9"]),
    ],
)
def test_an_odd_cell_is_printed_plainly(read, array, printed):
    pq.write_table(pa.table({"x": array}), content := io.BytesIO())
    assert [row["x"] for row in read(content.getvalue())] == printed


FRAME_COLUMNS = {
    "padded": [3.5, 0.125, 7.0, None],
    "negative": [-12.5, 1000.25],
    "large": [2e15, 3.5e11],
    "tiny": [2.5e-7, 4.0],
    "at the margin": [123456700.0, 0.25, 1.5],
    "float32": np.array([1234.56, 0.5], np.float32),
    "zoned": pd.to_datetime(["2023-05-06 07:08:09.250", "2023-05-06 07:08:10.500"], utc=True),
    "padded times": pd.to_datetime(["2023-05-06 07:08:09.250", "2023-05-06 07:08:10.000"]),
}


@pytest.mark.parametrize("kind", FRAME_COLUMNS)
def test_a_cell_is_found_as_a_data_frame_pads_it_and_finds_no_other(tmp_path, kind):
    frame = pd.DataFrame({"x": FRAME_COLUMNS[kind], "n": 1})
    frame.to_parquet(tmp_path / "t.parquet", row_group_size=1)
    frame.to_json(tmp_path / "t.json", orient="records", date_format="iso")
    for name in ["t.parquet"] if kind in ("float32", "padded times") else ["t.parquet", "t.json"]:
        table = boqc.read_table(tmp_path / name)
        for row, line in enumerate(frame[["x"]].dropna().to_string(header=False).splitlines()):
            assert table.matches({"x": line[1:]}) == [row], (name, line)


def test_a_rounded_number_is_no_spelling(tmp_path):
    frame = pd.DataFrame({"x": [0.25, 0.25000001], "big": pd.array([10**15 + 1, None], "Int64")})
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_json(tmp_path / "t.json", orient="records")
    for name in ("t.parquet", "t.json"):
        table = boqc.read_table(tmp_path / name)
        assert table.matches({"x": "0.25"}) == [0]
        assert table.matches({"big": "1.000000e+15"}) == []


def test_half_floats_and_lists_are_found_as_they_are_shown(tmp_path):
    pq.write_table(pa.table({"half": np.array([0.3], np.float16), "gap": [[4, None]]}), tmp_path / "t.parquet")
    assert boqc.read_table(tmp_path / "t.parquet").matches({"half": "0.3", "gap": "[4.0, nan]"}) == [0]
    duckdb.sql(f"COPY (SELECT [INTERVAL 2 DAY] AS x) TO '{tmp_path}/d.parquet'")
    assert boqc.read_table(tmp_path / "d.parquet").matches({"x": "[2 days]"}) == [0]
    (tmp_path / "t.json").write_text('[{"x": [3, 0.5]}]')
    assert boqc.read_table(tmp_path / "t.json").matches({"x": "[3.0, 0.5]"}) == [0]


def test_int96_keeps_far_years_and_nanoseconds(read):
    columns = {"far": pa.array([-(2**35)], pa.timestamp("s")), "fine": pa.array([-1], pa.timestamp("ns"))}
    pq.write_table(pa.table(columns), content := io.BytesIO(), use_deprecated_int96_timestamps=True)
    assert read(content.getvalue()) == [{"far": "0881-03-07 20:13:52", "fine": "1969-12-31 23:59:59.999999999"}]


def test_what_only_duckdb_writes(tmp_path):
    duckdb.sql(f"COPY (SELECT INTERVAL '13 months 36 hours' AS i, TIMETZ '12:00:00+00' AS t) TO '{tmp_path}/t.parquet'")
    for column in "it":
        assert_found(boqc.read_table(tmp_path / "t.parquet"), column, as_duckdb(tmp_path / "t.parquet", column))


FREQUENCIES = ["Y", "Y-JUN", "Q", "Q-MAR", "M", "2M", "W", "W-WED", "W-FRI", "D", "h", "min", "s", "ms", "us", "ns"]


def pandas_frame():
    columns = {name: pd.period_range("1969-12-30 23:58", periods=5, freq=name) for name in FREQUENCIES}
    columns |= {
        "span": pd.interval_range(0.5, 5.5, closed="left"),
        "days": pd.interval_range(pd.Timestamp(0), periods=5),
    }
    return pd.DataFrame(columns | {"size": pd.Categorical(list("SMLSM")), "n": pd.array([1, None, 3, 4, 5], "Int64")})


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(10, 0, -2, name="id"),
        pd.Index(list("vwxyz"), name="id"),
        pd.period_range("2030-01", periods=5, freq="M", name="id"),
        pd.MultiIndex.from_arrays([range(5), list("aabbc")], names=["id", "group"]),
    ],
    ids=lambda index: type(index).__name__,
)
def test_each_cell_and_label_of_a_data_frame_is_found(tmp_path, index):
    frame = pandas_frame().set_index(index)
    frame.to_parquet(tmp_path / "t.parquet", row_group_size=2)
    table = boqc.read_table(tmp_path / "t.parquet")
    for column, values in frame.reset_index().items():
        assert_found(table, f"column {table.columns.index(column) + 1}", as_pandas(values))


def test_pandas_is_not_needed(tmp_path):
    frame = pandas_frame().assign(at=pd.Timestamp("2024-05-06 07:08:09.000000001"))
    frame.to_parquet(tmp_path / "t.parquet")
    script = "import sys; sys.modules['pandas'] = None; import boqc; print(boqc.read_table(sys.argv[1]).row(2))"
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "t.parquet"], text=True)
    assert printed.strip() == str({column: str(values[2]) for column, values in frame.items()})


def test_a_folder_is_a_data_set(tmp_path):
    frame = pd.DataFrame({"bird": ["wren", "kite", "tern"], "place": ["fen / marsh", "hill", "hill"], "n": [2, 10, 2]})
    frame.to_parquet(tmp_path / "birds", partition_cols=["n", "place"])
    (tmp_path / "birds" / "_SUCCESS").touch()
    table = boqc.read_table(tmp_path / "birds")
    assert [table.row(k) for k in range(3)] == frame.astype(str).iloc[[0, 2, 1]].to_dict("records")
    (tmp_path / "birds" / "notes.txt").write_text("a,b\n")
    with pytest.raises(boqc.InputError, match=r"notes\.txt is not Parquet"):
        boqc.read_table(tmp_path / "birds")
    (tmp_path / "birds" / "_delta_log").mkdir()
    with pytest.raises(boqc.InputError, match="Delta Lake"):
        boqc.read_table(tmp_path / "birds")


def repeated(value, rows):
    return pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), pa.array([value]))


def in_structs(array, *names):
    for name in names:
        array = pa.StructArray.from_arrays([array], [name])
    return array


def in_lists(items, length):
    return pa.ListArray.from_arrays(np.arange(0, len(items) + 1, length, dtype=np.int32), items)


def zeros(count, kind):
    return pa.array(np.zeros(count, np.int64)).cast(kind)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "last"),
    [
        (lambda: in_lists(zeros(3 * 10**6, pa.int8()), 3), "[0, 0, 0]"),
        (lambda: in_structs(zeros(10**6, pa.timestamp("s", "+02:00")), "at"), '{"at": "1970-01-01 02:00:00+02:00"}'),
    ],
    ids=["list", "struct"],
)
@pytest.mark.slow
def test_a_million_small_nested_cells_are_read_however_well_they_pack(tmp_path, column, last):
    pq.write_table(pa.table({"x": column()}), tmp_path / "t.parquet", compression="zstd")
    assert boqc.read_table(tmp_path / "t.parquet").row(10**6 - 1) == {"x": last}


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        (lambda: repeated("x" * 10**4, 60_000), "unpacks to more"),
        (lambda: pa.ListArray.from_arrays([0, 60_000], repeated(b"x" * 10**4, 60_000)), "unpacks to more"),
        (lambda: pa.ListArray.from_arrays([0, 17 * 10**6], np.zeros(17 * 10**6, bool)), "16,000,000 values"),
        (lambda: in_lists(zeros(12 * 10**6, pa.timestamp("ms", "Asia/Tokyo")), 12 * 10**6), "steps for a file"),
        (lambda: in_structs(zeros(10**6, pa.int8()), "name" * 700), "unpacks to more|steps for a file"),
        (lambda: in_structs(zeros(10**6, pa.int8()), *"x" * 30), "steps for a file"),
        (lambda: in_lists(repeated("\x01" * 10**4, 20_000), 10), "unpacks to more"),
    ],
    ids=["dictionary", "dictionary in a list", "list", "times in a list", "long name", "deep struct", "escapes"],
)
def test_a_small_file_that_swells_is_refused_before_it_does(read, column, cause):
    pq.write_table(
        pa.table({"x": column()}),
        content := io.BytesIO(),
        compression="zstd",
        store_schema=False,
        dictionary_pagesize_limit=2**24,
        write_statistics=False,
    )
    assert len(content.getvalue()) < 100_000
    with pytest.raises(boqc.InputError, match=cause):
        read(content.getvalue())


@pytest.mark.parametrize("orient", ["split", "records", "index", "columns", "values", "table"])
@pytest.mark.parametrize("labels", [None, ["oak", "elm", "yew"], [2019, 2021, 2024]], ids=str)
def test_each_cell_is_found_in_every_layout_of_pandas_json(tmp_path, orient, labels):
    columns = {"name": list("abc"), "n": [3, 1, 2], "x": [2.0, None, 1e-7], "ok": [True, False, True]}
    frame = pd.DataFrame(columns | {"at": pd.date_range("2024-01-02 03:00", periods=3, freq="21h")}, index=labels)
    frame.to_json(tmp_path / "t.json", orient=orient, date_format="iso")
    table = boqc.read_table(tmp_path / "t.json")
    assert len(table.rows) == 3
    for place, (column, values) in enumerate(frame.items(), 1):
        assert_found(table, f"column {place}" if orient == "values" else column, as_pandas(values))
    if labels and orient not in ("records", "values"):
        assert_found(table, "key" if orient == "index" else "index", as_pandas(labels))


@pytest.mark.parametrize(
    "content",
    [
        {"columns": ["ring", "bird"], "rows": [[7, "wren"]], "ms": 3},
        {"meta": [{"name": "ring", "type": "UInt8"}, {"name": "bird", "type": "String"}], "data": [[7, "wren"]]},
        {"meta": [{"name": "ring"}, {"name": "bird"}], "data": [{"ring": 7, "bird": "wren"}]},
        {"results": [{"columns": ["ring", "bird"], "types": ["int", "text"], "values": [[7, "wren"]]}]},
        {"ok": True, "result": {"headers": ["ring", "bird"], "rows": [[7, "wren"]]}},
    ],
)
def test_json_that_names_its_columns_beside_its_rows(read, content):
    assert read(json.dumps(content)) == [{"ring": "7", "bird": "wren"}]


def test_a_doubtful_json_shape_gets_a_note_and_loses_nothing(read):
    assert len(read('[["a", "b"], ["c", "d"]]')) == 1 and "--header-row 0" in read.notes
    assert read('[["a", "b"], ["c", "d"]]', header_row=0)[0] == {"column 1": "a", "column 2": "b"}
    assert read('[["a", 2024], ["c", 1]]', header_row=1) == [{"a": "c", "2024": "1"}]
    assert read('{"Chile": {"2023": 1, "2024": 2}}')[1] == {"index": "2024", "Chile": "2"} and "column" in read.notes


def test_half_a_surrogate_pair_crosses_the_network(tmp_path):
    (tmp_path / "t.json").write_text('[{"k\\udc00": "\\ud800", "n": 1}, {"k\\udc00": "b", "n": 2}]')
    for private in (False, True):
        found = boqc.search(tmp_path / "t.json", {"k\udc00": "\ud800"}, network="local", private=private)
        assert found.rows == ({"k\udc00": "\ud800", "n": "1"},)
