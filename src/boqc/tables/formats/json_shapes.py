"""Where the rows are in a JSON value, and what their columns are called."""

import re
from itertools import chain, zip_longest
from typing import Any, NamedTuple

from boqc.tables.formats.records import Assume, require_within_limits
from boqc.util.errors import InputError

_NAMES_COLUMNS = re.compile("col|head|field|name|meta|schema|key", re.IGNORECASE)


class Number(str):
    """A JSON number, as the digits with which it was written."""

    __slots__ = ()


class JsonShape(NamedTuple):
    """The names of the columns and the rows of values that a JSON value holds."""

    names: list[Any] | None  # None for bare lists, of which the first may be the header
    rows: list[Any]


def shape_of(value: Any, assume: Assume) -> JsonShape:
    """Find the table in a list or an object, trying the surest readings first."""
    if isinstance(value, list):
        return _of_list(value, assume)
    return _with_names_beside(value, assume) or _of_member(value, assume) or _of_object(value, assume)


def _all(kind: type, values: Any) -> bool:
    """Say whether there are values, and all are of this type."""
    return bool(values) and all(isinstance(value, kind) for value in values)


def _is_list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and _all(kind, value)


def _of_list(items: list[Any], assume: Assume) -> JsonShape:
    if _all(dict, items):
        wrapped = _with_names_beside(items[0], assume, surely=True) if len(items) == 1 else None
        return wrapped or _of_records(items)
    if _all(list, items):
        return JsonShape(None, items)
    if any(isinstance(item, dict | list) for item in items):
        raise InputError("it is JSON, but its list mixes objects, lists and plain values")
    return JsonShape(["value"], [[item] for item in items])


def _of_records(records: list[dict[str, Any]]) -> JsonShape:
    names = list(dict.fromkeys(chain.from_iterable(records)))
    require_within_limits(len(records), len(records) * len(names))
    return JsonShape(names, [[record.get(name) for name in names] for record in records])


def _names_in(part: Any) -> list[str] | None:
    """Take names from ["id", ...], from [{"name": "id", ...}, ...], or from a schema that has such a list."""
    if isinstance(part, dict):
        part = part.get("fields", part.get("columns"))
    if _is_list_of(dict, part):
        part = [_name_of(column) for column in part]
    return part if _is_list_of(str, part) else None


def _name_of(column: dict[str, Any]) -> Any:
    for key in ("name", "title", "text", "label", "id"):
        if key in column:
            return column[key]
    return None


def _with_names_beside(members: dict[str, Any], assume: Assume, *, surely: bool = False) -> JsonShape | None:
    """Read rows of values with a list of names, as pandas' orient="split" and most databases' interfaces write them.

    With `surely`, no note is made of a doubtful reading.
    """
    labels = members.get("index")
    if members.keys() == {"name", "index", "data"} and isinstance(labels, list) and isinstance(members["data"], list):
        series = JsonShape([members["name"] or "value"], [[item] for item in members["data"]])
        return _labelled(series, labels)
    if isinstance(members.get("columns"), list) and _is_list_of(list, members.get("data")):
        return _labelled(JsonShape(_names_in(members["columns"]) or members["columns"], members["data"]), labels)
    tables = [key for key, part in members.items() if _is_list_of(list, part)]
    if len(tables) != 1:
        return None
    rows = members[tables[0]]
    width = max(map(len, rows))
    for key, part in members.items():
        names = _names_in(part) if _NAMES_COLUMNS.search(key) else None
        if names and len(names) == width:
            could_be_a_column = len(rows) == width and _all(list, members.values()) and not key.startswith("col")
            if could_be_a_column and not surely:
                assume(f"the JSON member {key!r} was taken to name the columns of {tables[0]!r}")
            return JsonShape(names, rows)
    return None


def _labelled(shape: JsonShape, labels: Any) -> JsonShape:
    """Add a data frame's index as a column, unless it only counts the rows."""
    if not isinstance(labels, list) or len(labels) != len(shape.rows) or _only_count(labels):
        return shape
    names = shape.names or []
    own_name = "index" if "index" not in names else "row label"
    return JsonShape([own_name, *names], [[label, *row] for label, row in zip(labels, shape.rows, strict=True)])


def _only_count(labels: list[Any]) -> bool:
    return all(label == str(number) for number, label in enumerate(labels))


def _of_member(members: dict[str, Any], assume: Assume) -> JsonShape | None:
    """Read an object that wraps one table, or return None if it wraps none."""
    tables = [key for key, part in members.items() if _is_list_of(dict, part)]
    if len(tables) > 1:  # one may only describe the columns of the other
        tables = [key for key in tables if not (_NAMES_COLUMNS.search(key) and _names_in(members[key]))] or tables
    if len(tables) > 1:
        raise InputError(f"it is JSON with more than one list of records ({', '.join(map(repr, tables))})")
    tables = tables or [key for key, part in members.items() if _is_list_of(list, part)]
    if not tables:
        inner = (key for key, part in members.items() if isinstance(part, dict))
        tables = [key for key in inner if _with_names_beside(members[key], assume, surely=True)]
    if len(tables) > 1:
        raise InputError(f"it is JSON with more than one list of rows ({', '.join(map(repr, tables))})")
    if not tables:
        return None
    assume(f"the rows were taken from the JSON member {tables[0]!r}")
    return shape_of(members[tables[0]], assume)


def _of_object(members: dict[str, Any], assume: Assume) -> JsonShape:
    """Read an object whose members are columns, rows, or the cells of a single row."""
    if _all(list, members.values()):
        longest = max(map(len, members.values()))
        require_within_limits(longest, longest * len(members))
        return JsonShape(list(members), list(zip_longest(*members.values())))
    if not _all(dict, members.values()):
        return _of_records([members])
    inner_keys, lines = _of_records(list(members.values()))
    assert inner_keys is not None
    crosswise = list(zip(*lines, strict=True))
    if not _are_columns(list(members), inner_keys, lines, crosswise):
        assume("each member of the JSON object was read as a row, with its name in the column 'key'")
        return JsonShape(["key", *inner_keys], [[key, *line] for key, line in zip(members, lines, strict=True)])
    if not _only_count(inner_keys):
        assume("each member of the JSON object was read as a column, as pandas does; their keys are the column 'index'")
    return _labelled(JsonShape(list(members), crosswise), inner_keys)


def _are_columns(outer_keys: list[str], inner_keys: list[str], lines: list[Any], crosswise: list[Any]) -> bool:
    """Say whether an object of objects holds a column in each member, or a row. A column has values of one type."""
    if _only_count(inner_keys) or _only_count(outer_keys):
        return _only_count(inner_keys)
    as_columns = all(map(_is_of_one_type, lines))
    as_rows = all(map(_is_of_one_type, crosswise))
    if as_columns != as_rows:
        return as_columns
    return all(key.isdigit() for key in inner_keys)


def _is_of_one_type(values: Any) -> bool:
    return len(set(map(type, values)) - {type(None)}) <= 1
