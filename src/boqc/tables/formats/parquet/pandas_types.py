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
    """The name and settings of a field's type, if pandas made it. pyarrow knows it only once pandas is loaded."""
    name = getattr(field.type, "extension_name", "")
    settings = b"{}"
    if name.startswith("pandas."):
        settings = field.type.__arrow_ext_serialize__()
    elif (stored := field.metadata or {}).get(b"ARROW:extension:name", b"").startswith(b"pandas."):
        name = stored[b"ARROW:extension:name"].decode(errors="replace")
        settings = stored.get(b"ARROW:extension:metadata", b"")
    return name, _object_in(settings)


def named_range_index(schema: Any, rows: int) -> dict[str, range]:
    """An index of evenly spaced integers is stored only as its start, stop and step."""
    indexes = _object_in((schema.metadata or {}).get(b"pandas", b"")).get("index_columns")
    found = {}
    for index in indexes if isinstance(indexes, list) else ():
        if not isinstance(index, dict) or index.get("name") is None or str(index["name"]) in schema.names:
            continue
        ends = [index.get(key) for key in ("start", "stop", "step")]
        if all(type(end) is int for end in ends) and ends[2] and len(range(*ends)[: rows + 1]) == rows:  # type: ignore[arg-type]
            found[str(index["name"])] = range(*ends)  # type: ignore[arg-type]
    return found


def _object_in(text: bytes) -> dict[str, Any]:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def period_writer(frequency: str) -> Callable[[int], str] | None:
    """From a period's number to its name, or None for a frequency that is not known.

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
        return lambda number: times.iso_date((number + _THURSDAY) // 5 * 7 + (number + _THURSDAY) % 5 - _THURSDAY)
    if unit == "D":
        return times.iso_date
    if unit in _OF_THE_CLOCK:
        length, shown = _OF_THE_CLOCK[unit]
        return lambda number: _full_moment(number * length)[:shown]
    return None


def _full_moment(moment: int) -> str:
    days, time = divmod(moment, times.DAY)
    return f"{times.iso_date(days)} {times.clock(time - time % times.SECOND)}.{time % times.SECOND:09}"
