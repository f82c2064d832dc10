"""Tables in JSON and JSON Lines. A number keeps the digits with which it was written."""

import datetime
import json
import re
from collections.abc import Iterator
from typing import Any

from boqc.tables.formats import shown, times
from boqc.tables.formats.json_shapes import JsonShape, Number, shape_of
from boqc.tables.formats.records import MAX_CELLS, Assume, Grid, require_within_limits
from boqc.util.errors import InputError
from boqc.util.option_names import option

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_SURELY_JSON = re.compile(rf"\s*(?:\[\s*)?\{{\s*{_STRING}\s*:|\s*\[\s*\[?\s*{_STRING}\s*,")
_SPACE = re.compile(r"[\s\x1e]*")
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[-+]\d\d:\d\d)?")
_HOLDS_DATES = re.compile(r".*_at|.*_time|timestamp.*|modified|date|datetime", re.IGNORECASE)  # as pandas has it
_MILLISECONDS = re.compile(r"\d{11,13}")
_LONGEST_SPELLED = 200  # characters of a nested value
_MOST_NESTED_SPELLED = 100_000


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        raise InputError("it is JSON in which one object has the same key twice")
    return members


def json_grid(text: str, assume: Assume, *, header_known: bool = False) -> Grid | None:
    """None if the text is not JSON."""
    if not re.match(r"[\s\x1e]*[\[{]", text):
        return None
    if text.count(",") > 2 * MAX_CELLS:
        require_within_limits(0, re.sub(_STRING, "", text).count(",") // 2)
    try:
        values = list(_values(text))
        shape = shape_of(values[0] if len(values) == 1 else values, assume)
        if not shape.rows:
            raise InputError("it is empty")
        names = shape.names if header_known else _names(shape, assume)
        records = _cells(names or [], shape.rows)
    except (json.JSONDecodeError, RecursionError) as error:
        if not _SURELY_JSON.match(text):
            return None  # a header such as [id],[name]
        where = f"cut off or damaged on line {error.lineno}" if hasattr(error, "lineno") else "nested too deeply"
        raise InputError(f"it is JSON, but {where}") from None
    if names is None:
        return Grid(enumerate(records, 1))
    return Grid(enumerate([[_text(name) for name in names], *records], 1), named=True)


def _values(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(object_pairs_hook=_object, parse_float=Number, parse_int=Number, parse_constant=Number)
    end = 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        value, end = decoder.raw_decode(text, space.end())
        yield value


def _names(shape: JsonShape, assume: Assume) -> list[Any] | None:
    """Among bare lists, the first is a header only if it is all text."""
    if shape.names is not None:
        return shape.names
    if all(type(cell) is str for cell in shape.rows[0]) and len(shape.rows) > 1:
        assume(f"the first list was taken to name the columns; if it is a row, use {option('header_row', 0)}")
        return None
    assume(
        f"no list names the columns, so they are 'column 1' and so on; {option('header_row', 1)} takes the first list"
    )
    return [f"column {k + 1}" for k in range(max(map(len, shape.rows)))]


def _cells(names: list[Any], rows: list[Any]) -> list[list[str]]:
    # pandas shows a whole number as a float if its column has a gap or a fraction.
    as_floats = {k for row in rows for k, value in enumerate(row) if value is None or _has_fraction(value)}
    as_dates = {k for k, name in enumerate(names) if isinstance(name, str) and _HOLDS_DATES.fullmatch(name)}
    spell_nested = len(rows) <= _MOST_NESTED_SPELLED

    def cell(column: int, value: Any) -> str:
        if type(value) is str:
            return _moment_cell(value) if value[10:11] == "T" else value
        if type(value) is Number:
            return _number_cell(str(value), as_float=column in as_floats, as_date=column in as_dates)
        if isinstance(value, bool):
            return shown.show_truth(value).cell()
        text = _text(value)
        return shown.nested_cell(json.loads(text), text) if spell_nested and 0 < len(text) <= _LONGEST_SPELLED else text

    return [[cell(column, value) for column, value in enumerate(row)] for row in rows]


def _has_fraction(value: Any) -> bool:
    return type(value) is Number and not value.lstrip("-").isdigit()


def _number_cell(digits: str, *, as_float: bool, as_date: bool) -> str:
    if as_date and _MILLISECONDS.fullmatch(digits):
        moment = times.show_moment(int(digits) * times.UNITS["ms"])
        return shown.Shown(digits, moment.pandas, moment.text).cell()
    if not as_float:
        return digits
    if digits.lstrip("-").isdigit():  # it may have more digits than a float
        return shown.Shown(digits, f"{digits}.0", digits).cell()
    number = float(digits)
    as_double = shown.show_float(repr(number).removesuffix(".0"), number)
    return shown.Shown(digits, as_double.pandas, as_double.text).cell()


def _moment_cell(text: str) -> str:
    """pandas and DuckDB both read such text as a moment, and show it in their own way."""
    parts = _MOMENT.fullmatch(text)
    try:
        start = datetime.datetime.fromisoformat(parts[1] + (parts[3] or "Z")) if parts else None
    except ValueError:
        start = None
    if not parts or not start:
        return text
    nanoseconds = int(start.timestamp()) * times.SECOND + int((parts[2] or "").ljust(9, "0"))
    moment = times.show_moment(nanoseconds, start.tzinfo if parts[3] else None)
    return shown.Shown(text, moment.pandas, moment.duckdb, (moment.text, times.show_moment(nanoseconds).duckdb)).cell()


def _text(value: Any) -> str:
    return "" if value is None else str(value) if isinstance(value, str) else _written(value)


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_written(key)}: {_written(part)}" for key, part in value.items()) + "}"
    return str(value) if isinstance(value, Number) else json.dumps(value, ensure_ascii=False)
