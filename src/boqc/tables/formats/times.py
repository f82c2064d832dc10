"""Dates, times and durations from whole numbers. Python's own types end at the year 9999 and the microsecond."""

import datetime
import re
import zoneinfo
from functools import lru_cache

from boqc.tables.formats.shown import Shown

SECOND = 10**9
"""All counts here are in nanoseconds, and moments are counted from 1970."""
MINUTE = 60 * SECOND
HOUR = 3600 * SECOND
DAY = 86_400 * SECOND
UNITS = {"s": SECOND, "ms": 10**6, "us": 10**3, "ns": 1}
_DAYS_IN_400_YEARS = 146_097  # after which the calendar repeats
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_OFFSET = re.compile(r"([-+])(\d\d):?(\d\d)?")


def calendar_date(days: int) -> tuple[int, int, int]:
    """Return the year, month and day, so many days after the start of 1970. The year before 1 is 0.

    >>> calendar_date(3_000_000)
    (10183, 9, 21)
    """
    cycles, rest = divmod(days, _DAYS_IN_400_YEARS)
    date = datetime.date.fromordinal(_EPOCH.toordinal() + rest)
    return date.year + 400 * cycles, date.month, date.day


@lru_cache(maxsize=4096)
def iso_date(days: int) -> str:
    year, month, day = calendar_date(days)
    return f"{year:04}-{month:02}-{day:02}"


@lru_cache(maxsize=4096)
def _duckdb_date(days: int) -> str:
    year, month, day = calendar_date(days)
    return f"{year:04}-{month:02}-{day:02}" if year > 0 else f"{1 - year:04}-{month:02}-{day:02} (BC)"


def clock(time: int, *, hour_digits: int = 2) -> str:
    """Write a time with no decimals, six or nine, as pandas does. The hours may pass 24."""
    seconds, fraction = divmod(time, SECOND)
    whole = f"{seconds // 3600:0{hour_digits}}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if not fraction:
        return whole
    if fraction % 1000 == 0:
        return f"{whole}.{fraction // 1000:06}"
    return f"{whole}.{fraction:09}"


def _trimmed(time: str) -> str:
    return time.rstrip("0") if "." in time else time


def time_zone(name: str) -> datetime.tzinfo | None:
    """Find a zone by its name or its offset, or return None if this computer does not know it."""
    offset = _OFFSET.fullmatch(name)
    if offset:
        span = datetime.timedelta(hours=int(offset[2]) % 24, minutes=int(offset[3] or 0) % 60)
        return datetime.timezone(-span if offset[1] == "-" else span)
    if name.upper() in ("UTC", "Z"):
        return datetime.UTC
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return None


def _offset_at(moment: int, zone: datetime.tzinfo) -> int:
    try:
        offset = (_EPOCH + datetime.timedelta(seconds=moment // SECOND)).astimezone(zone).utcoffset()
    except (OverflowError, ValueError):
        offset = zone.utcoffset(None)
    return round(offset.total_seconds()) * SECOND if offset else 0


@lru_cache(maxsize=256)
def _offset_text(offset: int) -> str:
    sign = "-" if offset < 0 else "+"
    return sign + clock(abs(offset)).removesuffix(":00")


def moment_text(moment: int, zone: datetime.tzinfo | None) -> str:
    """Write a moment as pandas does, with none of its other spellings."""
    offset = _offset_at(moment, zone) if zone else 0
    days, time = divmod(moment + offset, DAY)
    suffix = _offset_text(offset) if zone else ""
    return f"{iso_date(days)} {clock(time)}{suffix}"


def show_date(days: int) -> Shown:
    date = iso_date(days)
    return Shown(date, date, _duckdb_date(days), (f"{date} 00:00:00",))


def show_moment(moment: int, zone: datetime.tzinfo | None = None, decimals: int = 0) -> Shown:
    """Spell a date with a time. `decimals` are those to which a data frame pads the seconds of its column.

    DuckDB shows a moment with a zone in that of its session, so both UTC and the column's own zone are spellings.
    """
    offset = _offset_at(moment, zone) if zone else 0
    days, time = divmod(moment + offset, DAY)
    date = iso_date(days)
    hours = clock(time)
    suffix = _offset_text(offset) if zone else ""
    whole = f"{date} {hours}{suffix}"
    duckdb = f"{_duckdb_date(days)} {_trimmed(hours)}{suffix.removesuffix(':00')}"
    others = []
    if zone:
        utc_days, utc_time = divmod(moment, DAY)
        others.append(duckdb)
        duckdb = f"{_duckdb_date(utc_days)} {_trimmed(clock(utc_time))}+00"
    if time % MINUTE == 0:
        others.append(f"{date} {hours[:5]}")
    others.append(f"{date}T{hours}{suffix}")
    fraction = time % SECOND
    if fraction and fraction % UNITS["ms"] == 0:
        others.append(f"{date} {hours[:-3]}{suffix}")
    if decimals:
        digits = f"{fraction:09}"[:decimals]
        others.append(f"{date} {hours[:8]}.{digits}{suffix}")
    return Shown(whole if time else date, whole, duckdb, tuple(others))


def show_time_of_day(time: int, *, in_utc: bool = False) -> Shown:
    hours = clock(time)
    short = _trimmed(clock(time, hour_digits=1))
    others = (short, short[:-3], hours[:-3]) if time % MINUTE == 0 else (short,)
    return Shown(hours, hours, _trimmed(hours) + ("+00" if in_utc else ""), others)


def show_duration(count: int, unit: int) -> Shown:
    """Spell a span of time. Parquet has no such type, so DuckDB shows the bare count."""
    span = count * unit
    sign = "-" if span < 0 else ""
    days, time = divmod(span, DAY)
    short = sign + _trimmed(clock(abs(span), hour_digits=1))
    long = sign + clock(abs(span))
    others = [short[:-3], long, long[:-3]] if span % MINUTE == 0 else [long]
    if not time:
        others.insert(0, f"{days} days")
    pandas = f"{days} days +{clock(time)}" if days < 0 else f"{days} days {clock(time)}"
    return Shown(short, pandas, str(count), tuple(others))


def show_interval(months: int, days: int, time: int) -> Shown:
    """Spell a value of Parquet's own interval type, in DuckDB's words.

    >>> show_interval(14, 1, 3 * HOUR).text
    '1 year 2 months 1 day 03:00:00'
    """
    counts = {"year": months // 12, "month": months % 12, "day": days}
    words = [f"1 {unit}" if count == 1 else f"{count} {unit}s" for unit, count in counts.items() if count]
    if time or not words:
        words.append(_trimmed(clock(time)))
    text = " ".join(words)
    return Shown(text, text, text)
