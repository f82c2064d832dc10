"""A cell's text, and the other spellings under which a typed value is found."""

import datetime
import unicodedata

MOST_SPELLINGS = 5


def clean(text: str) -> str:
    """One spelling for text that looks the same: no outer spaces, one kind of newline, composed accents."""
    if isinstance(text, Cell):
        return text
    text = text.strip()
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else unicodedata.normalize("NFC", text.strip("\ufeff\u200b"))


class Cell(str):
    """Text that also answers to `others`, such as a number that a spreadsheet shows with its currency."""

    __slots__ = ("others",)
    others: tuple[str, ...]


def spellings(cell: str) -> tuple[str, ...]:
    return (cell, *cell.others) if isinstance(cell, Cell) else (cell,)


def spelled(text: str, *others: str) -> str:
    """Spaces that pad or group a shown number become the one that people type."""
    text = clean(text)
    distinct = dict.fromkeys(" ".join(clean(other).split()) for other in others if other != text)
    if not text or not (kept := tuple(other for other in distinct if other and other != text)):
        return text
    cell = Cell(text)
    cell.others = kept
    return cell


def moment_cell(moment: datetime.datetime, shown: str = "") -> str:
    """
    >>> spellings(moment_cell(datetime.datetime(2024, 2, 1, 14, 24), "1 Feb"))
    ('2024-02-01 14:24:00', '1 Feb', '2024-02-01', '2024-02-01 14:24')
    """
    day = moment.date().isoformat()
    whole = str(moment)
    if moment.time() == datetime.time():
        return spelled(day, shown, whole if ":" in shown or not shown else "")
    hides_time = shown and ":" not in shown
    on_the_minute = not (moment.second or moment.microsecond)
    return spelled(whole, shown, day if hides_time else "", whole[:16] if on_the_minute else _trimmed(whole))


def span_cell(span: datetime.timedelta, shown: str = "", *, elapsed: bool) -> str:
    """A duration if `elapsed`, and otherwise a time of day.

    >>> spellings(span_cell(datetime.timedelta(hours=9.5), elapsed=False))
    ('09:30:00', '9:30:00', '9:30', '09:30')
    """
    minutes, rest = divmod(abs(span), datetime.timedelta(minutes=1))
    sign = "-" * (span.days < 0)
    hours = minutes // 60
    short, long = (f"{sign}{hours:0{width}}:{minutes % 60:02}" for width in (1, 2))
    seconds = f":{rest.seconds:02}" + f".{rest.microseconds:06}" * bool(rest.microseconds)
    duration = short + _trimmed(seconds)
    clock = long + seconds
    return spelled(duration if elapsed else clock, shown, duration, clock, *(() if rest else (short, long)))


def _trimmed(time: str) -> str:
    return time.rstrip("0") if "." in time else time
