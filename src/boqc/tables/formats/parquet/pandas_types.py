"""What pandas stores in Parquet beyond Arrow's types. It is read here, since pandas need not be installed."""

import json
import re
from collections.abc import Callable
from typing import Any

from boqc.tables.formats import times

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_WEEKDAYS = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"]
_THURSDAY = 3  # days from a Monday to the first day of 1970
# For each frequency, its length, and how much of a full date and time it shows.
_OF_THE_CLOCK = {
    **dict.fromkeys(("h", "H"), (times.HOUR, 16)),
    **dict.fromkeys(("min", "T"), (times.MINUTE, 16)),
    **dict.fromkeys(("s", "S"), (times.SECOND, 19)),
    **dict.fromkeys(("ms", "L"), (10**6, 23)),
    **dict.fromkeys(("us", "U"), (10**3, 26)),
    **dict.fromkeys(("ns", "N"), (1, 29)),
}


def extension_of(field: Any) -> tuple[str, dict[str, Any]]:
    """Return the name and settings of a field's type. pyarrow knows pandas' types only once pandas is loaded."""
    name = getattr(field.type, "extension_name", "")
    if name.startswith("pandas."):
        return name, _object_in(field.type.__arrow_ext_serialize__())
    stored = field.metadata or {}
    stored_name = stored.get(b"ARROW:extension:name", b"")
    if stored_name.startswith(b"pandas."):
        return stored_name.decode(errors="replace"), _object_in(stored.get(b"ARROW:extension:metadata", b""))
    return name, {}


def named_range_index(schema: Any, rows: int) -> dict[str, range]:
    """Return by name the indexes of evenly spaced integers, which pandas stores only as a start, stop and step."""
    indexes = _object_in((schema.metadata or {}).get(b"pandas", b"")).get("index_columns")
    if not isinstance(indexes, list):
        return {}
    found = {}
    for index in indexes:
        if not isinstance(index, dict) or index.get("name") is None or str(index["name"]) in schema.names:
            continue
        if not all(type(index.get(key)) is int for key in ("start", "stop", "step")) or index["step"] == 0:
            continue
        labels = range(index["start"], index["stop"], index["step"])
        if len(labels[: rows + 1]) == rows:  # the whole range may be too long for len
            found[str(index["name"])] = labels
    return found


def _object_in(text: bytes) -> dict[str, Any]:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def period_writer(frequency: str) -> Callable[[int], str] | None:
    """Return the function from a period's number to its name, or None for a frequency that is not known.

    >>> period_writer("M")(649), period_writer("Q-DEC")(216)
    ('2024-02', '2024Q1')
    """
    unit, _, anchor = re.sub(r"^\d+", "", frequency).partition("-")
    if unit in ("Y", "A") and anchor in ("", *_MONTHS):
        return lambda number: str(1970 + number)
    if unit == "Q" and anchor in ("", *_MONTHS):
        return lambda number: f"{1970 + number // 4}Q{number % 4 + 1}"
    if unit == "M":
        return lambda number: f"{1970 + number // 12}-{number % 12 + 1:02}"
    if unit == "W" and anchor in ("", *_WEEKDAYS):
        first_end = _WEEKDAYS.index(anchor or "SUN") - _WEEKDAYS.index("THU")
        return lambda number: f"{times.iso_date(first_end + 7 * number - 6)}/{times.iso_date(first_end + 7 * number)}"
    if unit == "B":
        return _business_day
    if unit == "D":
        return times.iso_date
    if unit in _OF_THE_CLOCK:
        length, shown = _OF_THE_CLOCK[unit]
        return lambda number: _full_moment(number * length)[:shown]
    return None


def _full_moment(moment: int) -> str:
    days, time = divmod(moment, times.DAY)
    return f"{times.iso_date(days)} {times.clock(time - time % times.SECOND)}.{time % times.SECOND:09}"


def _business_day(number: int) -> str:
    weeks, weekday = divmod(number + _THURSDAY, 5)
    return times.iso_date(7 * weeks + weekday - _THURSDAY)
