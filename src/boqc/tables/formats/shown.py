"""A typed value as boqc prints it, and as pandas and DuckDB show it. A cell is found under each of these."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from boqc.tables.cells import MOST_SPELLINGS, Cell, clean

_NEEDS_QUOTES = re.compile(r"""^$|^\s|\s$|^null$|[][{}(),:='"]""", re.IGNORECASE)
_DUCKDB_ESCAPES = {byte: f"\\x{byte:02X}" for byte in range(256) if not 32 <= byte < 127 or chr(byte) in "'\"\\"}
_JSON = json.JSONEncoder(ensure_ascii=False, check_circular=False)
# Outside these sizes a number is printed with an exponent.
_SMALLEST_PLAIN = 1e-9
_LARGEST_PLAIN = 1e21
_LARGEST_EXACT_INTEGER = 2**53  # in a float
_LONGEST_NARROW_FLOAT = 12  # characters


class Shown(NamedTuple):
    """The spellings of one value. `text` is printed, and the last of `others` are dropped if there are too many."""

    text: str
    pandas: str
    duckdb: str
    others: tuple[str, ...] = ()

    def cell(self) -> str:
        return cell_of(self.text, (self.pandas, self.duckdb, *self.others))


class Map(list[tuple[Any, Any]]):
    """A value of Parquet's map type, as pairs of key and value."""


def cell_of(text: str, others: Iterable[str]) -> str:
    """Make a cell that is printed as `text`, and also found under the first few of `others`."""
    text = clean(text)
    distinct = []
    for other in others:
        if other and other != text:
            cleaned = clean(other)
            if cleaned and cleaned != text and cleaned not in distinct:
                distinct.append(cleaned)
    if not distinct or not text:
        return text
    cell = Cell(text)
    cell.others = tuple(distinct[: MOST_SPELLINGS - 1])
    return cell


def show_truth(truth: bool) -> Shown:
    return Shown(str(truth).lower(), str(truth), str(truth).lower(), (str(truth).upper(),))


def show_float(digits: str, exact: float, in_frame: Sequence[str] = ()) -> Shown:
    """Spell a float. `in_frame` is how pandas shows it among the rest of its column.

    `digits` are the fewest that tell the number from its neighbours at its own width, in any notation.

    >>> show_float("4.001234567891e+12", 4001234567891.0)[:3]
    ('4001234567891', '4001234567891.0', '4001234567891.0')
    """
    short = float(digits)
    if math.isnan(short):
        return Shown("nan", "NaN", "nan")
    plain = digits
    if "e" in digits and _SMALLEST_PLAIN <= abs(short) < _LARGEST_PLAIN:
        plain = f"{Decimal(digits):f}"
    whole = str(int(exact)) if exact.is_integer() and abs(exact) < _LARGEST_PLAIN else ""
    return Shown(plain, repr(exact), repr(short), (whole, *in_frame, digits))


def show_decimal(number: Decimal) -> Shown:
    plain = f"{number:f}"
    trimmed = plain.rstrip("0").rstrip(".") if "." in plain else plain
    without_units = re.sub(r"^(-?)0\.", r"\1.", plain)  # DuckDB's, for a type with no digit before the point
    return Shown(plain, str(number), plain, (trimmed, without_units))


def show_bytes(content: bytes) -> Shown:
    escaped = content.decode("latin-1").translate(_DUCKDB_ESCAPES)
    return Shown(content.decode(errors="backslashreplace"), repr(content), escaped, (content.hex(),))


def nested_cell(value: Any, text: str | None = None, *others: str, if_room: str = "") -> str:
    """Make the cell of a list, a struct or a map. It is printed as `text`, by default its JSON.

    `others` are further spellings, and `if_room` is one that displaces none.
    """
    spellings = [*others, _as_duckdb(value), _as_pandas(value), repr(_as_python(value))]
    if type(value) is list and not any(isinstance(item, list | dict) for item in value):
        items = _as_python(value)
        is_text = any(isinstance(item, str) for item in items)
        spellings.append(str(np.array(items, object if is_text else None)))  # one cell of a data frame is an array
    return cell_of(text or as_json(value), [*spellings, if_room])


def list_as_floats(value: Any, gap: str) -> str:
    """Write a list of numbers as if all were floats, with `gap` for a missing one. Anything else gives no text.

    >>> list_as_floats([1, None], "nan")
    '[1.0, nan]'
    """
    if type(value) is not list:
        return ""
    numbers = [item for item in value if item is not None]
    if not all(type(item) in (int, float) and abs(item) <= _LARGEST_EXACT_INTEGER for item in numbers):
        return ""
    return "[" + ", ".join(gap if item is None else repr(float(item)) for item in value) + "]"


def as_json(value: Any) -> str:
    return plain_json(_as_python(value))


def plain_json(value: Any) -> str:
    """Write a nested value that has no `Shown` in it."""
    return _JSON.encode(value)


def _as_python(value: Any) -> Any:
    """Replace each `Shown` in a nested value by its text in pandas."""
    match value:
        case Shown():
            return value.pandas
        case Map():
            return [(_as_python(key), _as_python(item)) for key, item in value]
        case list() if set(map(type, value)) <= {int, float, str, bool, type(None)}:
            return value
        case list():
            return list(map(_as_python, value))
        case dict():
            return {name: _as_python(item) for name, item in value.items()}
    return value


def _as_pandas(value: Any, *, quoted: bool = False) -> str:
    """Write a nested value as a data frame shows it, with text in quotes only inside a struct."""
    match value:
        case Shown():
            return value.pandas
        case Map():
            return "[" + ", ".join(f"({_as_pandas(key)}, {_as_pandas(item)})" for key, item in value) + "]"
        case list():
            return "[" + ", ".join(_as_pandas(item, quoted=quoted) for item in value) + "]"
        case dict():
            return "{" + ", ".join(f"'{name}': {_as_pandas(item, quoted=True)}" for name, item in value.items()) + "}"
    return f"'{value}'" if quoted and isinstance(value, str) else str(value)


def _as_duckdb(value: Any) -> str:
    match value:
        case None:
            return "NULL"
        case bool():
            return str(value).lower()
        case Shown():
            return _as_duckdb(value.duckdb)
        case Map():
            return "{" + ", ".join(f"{_as_duckdb(key)}={_as_duckdb(item)}" for key, item in value) + "}"
        case list():
            return "[" + ", ".join(map(_as_duckdb, value)) + "]"
        case dict():
            return "{" + ", ".join(f"{_quoted(name)}: {_as_duckdb(item)}" for name, item in value.items()) + "}"
        case str():
            return _quoted(value) if _NEEDS_QUOTES.search(value) else value
        case float():  # a narrow float that Python has widened is shown with its own digits
            with np.errstate(over="ignore"):
                narrow = np.float32(value)
            was_widened = float(narrow) == value and len(repr(value)) > _LONGEST_NARROW_FLOAT
            return repr(float(str(narrow))) if was_widened else repr(value)
    return str(value)


def _quoted(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"
