"""Tables in JSON and JSON Lines. A number keeps the digits with which it was written."""

import json
import re
from collections.abc import Iterator
from itertools import chain, zip_longest
from typing import Any

from boqc.feedback.errors import InputError
from boqc.table.records import MAX_CELLS, Assume, Grid, require_within_limits

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_SURELY_JSON = re.compile(rf"\s*(?:\[\s*)?\{{\s*{_STRING}\s*:|\s*\[\s*\[?\s*{_STRING}\s*,")
_SPACE = re.compile(r"[\s\x1e]*")


class _Number(str):
    pass


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        raise InputError("it is JSON in which one object has the same key twice")
    return members


def json_grid(text: str, assume: Assume) -> Grid | None:
    """None if the text is not JSON."""
    if not re.match(r"[\s\x1e]*[\[{]", text):
        return None
    if text.count(",") > 2 * MAX_CELLS:
        require_within_limits(0, re.sub(_STRING, "", text).count(",") // 2)
    try:
        values = list(_values(text))
        names, rows = _shape(values[0] if len(values) == 1 else values, assume)
        records = [list(map(_text, row)) for row in chain([names or []], rows)]
    except (json.JSONDecodeError, RecursionError) as error:
        if not _SURELY_JSON.match(text):
            return None  # a header such as [id],[name]
        where = f"cut off or damaged on line {error.lineno}" if hasattr(error, "lineno") else "nested too deeply"
        raise InputError(f"it is JSON, but {where}") from None
    if not rows:
        raise InputError("it is empty")
    return Grid(enumerate(records[names is None :], 1), named=names is not None)


def _values(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(
        object_pairs_hook=_object, parse_float=_Number, parse_int=_Number, parse_constant=_Number
    )
    end = 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        value, end = decoder.raw_decode(text, space.end())
        yield value


def _all(kind: type, values: Any) -> bool:
    return bool(values) and all(isinstance(value, kind) for value in values)


def _shape(value: Any, assume: Assume) -> tuple[list[Any] | None, list[Any]]:
    """The columns' names, if the shape has them, and the rows."""
    if isinstance(value, list):
        if _all(dict, value):
            names = list(dict.fromkeys(chain.from_iterable(value)))
            require_within_limits(len(value), len(value) * len(names))
            return names, [[row.get(name) for name in names] for row in value]
        if any(isinstance(item, dict | list) for item in value) and not _all(list, value):
            raise InputError("it is JSON, but its list mixes objects, lists and plain values")
        return (None, value) if _all(list, value) else (["value"], [[item] for item in value])
    if isinstance(value.get("columns"), list) and _all(list, value.get("data")):
        return value["columns"], value["data"]
    if len(tables := [key for key, part in value.items() if isinstance(part, list) and _all(dict, part)]) > 1:
        raise InputError(f"it is JSON with more than one list of records ({', '.join(map(repr, tables))})")
    if tables := tables or [key for key, part in value.items() if isinstance(part, list) and _all(list, part)]:
        assume(f"the rows were taken from the JSON member {tables[0]!r}")
        return _shape(value[tables[0]], assume)
    if _all(list, value.values()):
        require_within_limits(longest := max(map(len, value.values())), longest * len(value))
        return list(value), list(zip_longest(*value.values()))
    if not _all(dict, value.values()):
        return _shape([value], assume)
    inner, rows = _shape(list(value.values()), assume)
    if all(key.isdigit() for key in inner or ()):  # a data frame, column by column
        return list(value), list(zip(*rows, strict=True))
    assume("each member of the JSON object was read as a row, with its name in the column 'key'")
    return ["key", *(inner or ())], [[key, *row] for key, row in zip(value, rows, strict=True)]


def _text(value: Any) -> str:
    return "" if value is None else str(value) if isinstance(value, str) else _written(value)


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_written(key)}: {_written(part)}" for key, part in value.items()) + "}"
    return str(value) if isinstance(value, _Number) else json.dumps(value, ensure_ascii=False)
