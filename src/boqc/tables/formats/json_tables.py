"""Tables in JSON and JSON Lines. A number keeps the digits with which it was written."""

import datetime
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from boqc.tables.formats import shown, times
from boqc.tables.formats.frame_style import FrameStyle, padded_digits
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
    members = dict(pairs)
    if len(members) < len(pairs):
        raise InputError("it is JSON in which one object has the same key twice")
    return members


def may_be_json(text: str) -> bool:
    """Say whether a text starts as a list or an object does."""
    return re.match(r"[\s\x1e]*[\[{]", text) is not None


def json_grid(text: str, assume: Assume, *, header_known: bool = False) -> Grid | None:
    """Read a table in JSON or JSON Lines, or return None if the text is not JSON."""
    if text.count(",") > 2 * MAX_CELLS:  # refuse before parsing takes the memory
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
    """Yield the JSON values that follow each other in a text."""
    decoder = json.JSONDecoder(object_pairs_hook=_object, parse_float=Number, parse_int=Number, parse_constant=Number)
    end = 0
    while True:
        space = _SPACE.match(text, end)
        if not space or space.end() == len(text):
            return
        value, end = decoder.raw_decode(text, space.end())
        yield value


def _names(shape: JsonShape, assume: Assume) -> list[Any] | None:
    """Name the columns, or return None if the first row does. A bare list is a header only if it is all text."""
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
    float_formats = _float_formats(rows, as_floats)
    as_dates = {k for k, name in enumerate(names) if isinstance(name, str) and _HOLDS_DATES.fullmatch(name)}
    spell_nested = len(rows) <= _MOST_NESTED_SPELLED

    def cell(column: int, value: Any) -> str:
        if type(value) is str:
            return _moment_cell(value) if value[10:11] == "T" else value
        if type(value) is Number:
            return _number_cell(str(value), float_formats.get(column), as_date=column in as_dates)
        if isinstance(value, bool):
            return shown.show_truth(value).cell()
        text = _text(value)
        if not spell_nested or not 0 < len(text) <= _LONGEST_SPELLED:
            return text
        nested = json.loads(text)
        return shown.nested_cell(nested, text, if_room=shown.list_as_floats(nested, gap="NULL"))

    return [[cell(column, value) for column, value in enumerate(row)] for row in rows]


def _has_fraction(value: Any) -> bool:
    return type(value) is Number and not value.lstrip("-").isdigit()


def _float_formats(rows: list[Any], columns: set[int]) -> dict[int, list[str]]:
    """Find how a data frame would write the numbers in each of these columns."""
    numbers: dict[int, list[float]] = {column: [] for column in columns}
    if columns:
        for row in rows:
            for column, value in enumerate(row):
                if type(value) is Number and column in numbers:
                    numbers[column].append(float(value))
    formats = {}
    for column, values in numbers.items():
        style = FrameStyle()
        style.see_floats(np.array(values, np.float64))
        formats[column] = style.float_formats()
    return formats


def _number_cell(digits: str, float_formats: list[str] | None, *, as_date: bool) -> str:
    """Make the cell of a number. `float_formats` is None in a column that pandas reads as integers."""
    if as_date and _MILLISECONDS.fullmatch(digits):
        moment = times.show_moment(int(digits) * times.UNITS["ms"])
        return shown.Shown(digits, moment.pandas, moment.text).cell()
    if float_formats is None:
        return digits
    in_frame = tuple(padded_digits(digits, float_formats))
    if digits.lstrip("-").isdigit():  # it may have more digits than a float
        return shown.Shown(digits, f"{digits}.0", digits, in_frame).cell()
    number = float(digits)
    as_double = shown.show_float(repr(number).removesuffix(".0"), number)
    return shown.Shown(digits, as_double.pandas, as_double.text, in_frame).cell()


def _moment_cell(text: str) -> str:
    """Make the cell of text in ISO 8601, which pandas and DuckDB both read as a time and show in their own ways."""
    parts = _MOMENT.fullmatch(text)
    if not parts:
        return text
    to_the_second, decimals, offset = parts.groups("")
    try:
        start = datetime.datetime.fromisoformat(to_the_second + (offset or "Z"))
    except ValueError:
        return text
    fraction = int(decimals.ljust(9, "0"))
    nanoseconds = int(start.timestamp()) * times.SECOND + fraction
    moment = times.show_moment(nanoseconds, start.tzinfo if offset else None)
    others = [moment.text, times.show_moment(nanoseconds).duckdb]
    if fraction and fraction % times.UNITS["ms"] == 0:
        others.append(re.sub(r"(\.\d{3})000", r"\1", moment.pandas))  # as a data frame shows it
    return shown.Shown(text, moment.pandas, moment.duckdb, tuple(others)).cell()


def _text(value: Any) -> str:
    if value is None:
        return ""
    return str(value) if isinstance(value, str) else _written(value)


def _written(value: Any) -> str:
    """Write a value as JSON again, with its numbers' own digits."""
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_written(key)}: {_written(part)}" for key, part in value.items()) + "}"
    return str(value) if isinstance(value, Number) else json.dumps(value, ensure_ascii=False)
