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
    """The year, month and day. The year before 1 is 0.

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
    """With no decimals, six or nine, as pandas writes it. The hours may pass 24."""
    seconds, fraction = divmod(time, SECOND)
    decimals = "" if not fraction else f".{fraction // 1000:06}" if fraction % 1000 == 0 else f".{fraction:09}"
    return f"{seconds // 3600:0{hour_digits}}:{seconds // 60 % 60:02}:{seconds % 60:02}{decimals}"


def _trimmed(time: str) -> str:
    return time.rstrip("0") if "." in time else time


def time_zone(name: str) -> datetime.tzinfo | None:
    """None if this computer does not know it."""
    if offset := _OFFSET.fullmatch(name):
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


def show_moment(moment: int, zone: datetime.tzinfo | None = None) -> Shown:
    """DuckDB shows a moment with a zone in that of its session, so both UTC and the column's own are spellings."""
    offset = _offset_at(moment, zone) if zone else 0
    days, time = divmod(moment + offset, DAY)
    date = iso_date(days)
    hours = clock(time)
    suffix = _offset_text(offset) if zone else ""
    whole = f"{date} {hours}{suffix}"
    duckdb = f"{_duckdb_date(days)} {_trimmed(hours)}{suffix.removesuffix(':00')}"
    others = [f"{date} {hours[:5]}" if time % MINUTE == 0 else "", f"{date}T{hours}{suffix}"]
    if zone:
        utc_days, utc_time = divmod(moment, DAY)
        others.insert(0, duckdb)
        duckdb = f"{_duckdb_date(utc_days)} {_trimmed(clock(utc_time))}+00"
    elif time % SECOND and time % 10**6 == 0:
        others.append(whole[:-3])  # a data frame whose times all end at the millisecond
    return Shown(whole if time else date, whole, duckdb, tuple(others))


def show_time_of_day(time: int, *, in_utc: bool = False) -> Shown:
    hours = clock(time)
    short = _trimmed(clock(time, hour_digits=1))
    others = (short, short[:-3], hours[:-3]) if time % MINUTE == 0 else (short,)
    return Shown(hours, hours, _trimmed(hours) + "+00" * in_utc, others)


def show_duration(count: int, unit: int) -> Shown:
    """Parquet has no such type, so DuckDB shows the bare count."""
    span = count * unit
    sign = "-" * (span < 0)
    days, time = divmod(span, DAY)
    short = sign + _trimmed(clock(abs(span), hour_digits=1))
    long = sign + clock(abs(span))
    others = (short[:-3], long, long[:-3]) if span % MINUTE == 0 else (long,)
    whole_days = (f"{days} days",) if not time else ()
    return Shown(short, f"{days} days {'+' * (days < 0)}{clock(time)}", str(count), (*whole_days, *others))


def show_interval(months: int, days: int, time: int) -> Shown:
    """Parquet's own, in DuckDB's words.

    >>> show_interval(14, 1, 3 * HOUR).text
    '1 year 2 months 1 day 03:00:00'
    """
    counts = {"year": months // 12, "month": months % 12, "day": days}
    words = [f"{count} {unit}{'s' * (count != 1)}" for unit, count in counts.items() if count]
    text = " ".join([*words, _trimmed(clock(time))] if time or not words else words)
    return Shown(text, text, text)
