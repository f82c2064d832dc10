"""A cell's text, and the other spellings under which a typed value is found."""

import datetime
import unicodedata
from collections.abc import Sequence

MOST_SPELLINGS = 5
"""The most texts under which one cell is found. The public size of a private lookup depends on it."""


def clean(text: str) -> str:
    """Give text that looks the same one spelling: no outer spaces, one kind of newline, composed accents."""
    if isinstance(text, Cell):
        return text
    text = text.strip()
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else unicodedata.normalize("NFC", text.strip("\ufeff\u200b"))


def all_clean(texts: Sequence[str]) -> list[str]:
    """`clean` for many texts. Plain ASCII needs only stripping, and one look tells that for them all."""
    joined = "".join(texts)
    is_plain = joined.isascii() and "\r" not in joined and Cell not in map(type, texts)
    return list(map(str.strip if is_plain else clean, texts))


class Cell(str):
    """Text that also answers to `others`, such as a number that a spreadsheet shows with its currency."""

    __slots__ = ("others",)
    others: tuple[str, ...]


def spellings(cell: str) -> tuple[str, ...]:
    """Return every text under which a cell is found, its own first."""
    return (cell, *cell.others) if isinstance(cell, Cell) else (cell,)


def spelled(text: str, *others: str) -> str:
    """Make a cell with other spellings. Spaces that pad or group a shown number become the one that people type."""
    text = clean(text)
    distinct = dict.fromkeys(" ".join(clean(other).split()) for other in others if other != text)
    kept = tuple(other for other in distinct if other and other != text)
    if not text or not kept:
        return text
    cell = Cell(text)
    cell.others = kept
    return cell


def moment_cell(moment: datetime.datetime, shown: str = "") -> str:
    """Make the cell of a date with a time, which a spreadsheet shows as `shown`.

    >>> spellings(moment_cell(datetime.datetime(2024, 2, 1, 14, 24), "1 Feb"))
    ('2024-02-01 14:24:00', '1 Feb', '2024-02-01', '2024-02-01 14:24')
    """
    day = moment.date().isoformat()
    whole = str(moment)
    hides_time = bool(shown) and ":" not in shown
    if moment.time() == datetime.time():
        return spelled(day, shown, "" if hides_time else whole)
    on_the_minute = not (moment.second or moment.microsecond)
    short = whole[: len("2024-02-01 14:24")] if on_the_minute else _trimmed(whole)
    return spelled(whole, shown, day if hides_time else "", short)


def span_cell(span: datetime.timedelta, shown: str = "", *, elapsed: bool) -> str:
    """Make the cell of a duration if `elapsed`, and otherwise of a time of day.

    >>> spellings(span_cell(datetime.timedelta(hours=9.5), elapsed=False))
    ('09:30:00', '9:30:00', '9:30', '09:30')
    """
    minutes, rest = divmod(abs(span), datetime.timedelta(minutes=1))
    sign = "-" if span.days < 0 else ""
    hours = minutes // 60
    short, long = (f"{sign}{hours:0{width}}:{minutes % 60:02}" for width in (1, 2))
    seconds = f":{rest.seconds:02}"
    if rest.microseconds:
        seconds += f".{rest.microseconds:06}"
    duration = short + _trimmed(seconds)
    clock = long + seconds
    others = [shown, duration, clock]
    if not rest:
        others += [short, long]
    return spelled(duration if elapsed else clock, *others)


def _trimmed(time: str) -> str:
    return time.rstrip("0") if "." in time else time
