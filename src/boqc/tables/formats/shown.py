"""A typed value as boqc prints it, and as pandas and DuckDB show it. A cell is found under each of these."""

import json
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from boqc.tables.cells import MOST_SPELLINGS, Cell, clean

_NEEDS_QUOTES = re.compile(r"""^$|^\s|\s$|^null$|[][{}(),:='"]""", re.IGNORECASE)
_DUCKDB_ESCAPES = {byte: f"\\x{byte:02X}" for byte in range(256) if not 32 <= byte < 127 or chr(byte) in "'\"\\"}
_JSON = json.JSONEncoder(ensure_ascii=False, check_circular=False)
_PLAIN_RANGE = (1e-9, 1e21)  # outside it a number is printed with an exponent


class Shown(NamedTuple):
    text: str
    pandas: str
    duckdb: str
    others: tuple[str, ...] = ()

    def cell(self) -> str:
        return _cell(self.text, (self.pandas, self.duckdb, *self.others))


class Map(list[tuple[Any, Any]]):
    """Pairs of key and value."""


def _cell(text: str, others: Iterable[str]) -> str:
    text = clean(text)
    distinct = [other for other in dict.fromkeys(map(clean, others)) if other and other != text]
    if not distinct or not text:
        return text
    cell = Cell(text)
    cell.others = tuple(distinct[: MOST_SPELLINGS - 1])
    return cell


def show_truth(truth: bool) -> Shown:
    return Shown(str(truth).lower(), str(truth), str(truth).lower(), (str(truth).upper(),))


def show_float(digits: str, exact: float) -> Shown:
    """`digits` are the fewest that tell the number from its neighbours at its own width, in any notation.

    >>> show_float("4.001234567891e+12", 4001234567891.0)[:3]
    ('4001234567891', '4001234567891.0', '4001234567891.0')
    """
    short = float(digits)
    if short != short:
        return Shown("nan", "NaN", "nan")
    plain = digits
    if "e" in digits and _PLAIN_RANGE[0] <= abs(short) < _PLAIN_RANGE[1]:
        plain = f"{Decimal(digits):f}"
    whole = str(int(exact)) if exact.is_integer() and abs(exact) < _PLAIN_RANGE[1] else ""
    return Shown(plain, repr(exact), repr(short), (whole, digits))


def show_decimal(number: Decimal) -> Shown:
    plain = f"{number:f}"
    trimmed = plain.rstrip("0").rstrip(".") if "." in plain else plain
    without_units = re.sub(r"^(-?)0\.", r"\1.", plain)  # DuckDB's, for a type with no digit before the point
    return Shown(plain, str(number), plain, (trimmed, without_units))


def show_bytes(content: bytes) -> Shown:
    escaped = content.decode("latin-1").translate(_DUCKDB_ESCAPES)
    return Shown(content.decode(errors="backslashreplace"), repr(content), escaped, (content.hex(),))


def nested_cell(value: Any, text: str | None = None, *others: str) -> str:
    """A list, a struct or a map. It is printed as `text`, by default its JSON."""
    spellings = [*others, _as_duckdb(value), _as_pandas(value), repr(_as_python(value))]
    if type(value) is list and not any(isinstance(item, list | dict) for item in value):
        items = _as_python(value)
        is_text = any(isinstance(item, str) for item in items)
        spellings.append(str(np.array(items, object if is_text else None)))  # one cell of a data frame is an array
    return _cell(text or as_json(value), spellings)


def as_json(value: Any) -> str:
    return plain_json(_as_python(value))


def plain_json(value: Any) -> str:
    """Write a nested value that has no `Shown` in it."""
    return _JSON.encode(value)


def _as_python(value: Any) -> Any:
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
            return repr(float(str(narrow)) if float(narrow) == value and len(repr(value)) > 12 else value)
    return str(value)


def _quoted(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"
