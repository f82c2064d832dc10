"""Turn Arrow's arrays into cells. Times are read as whole numbers, so that no odd value can fail to convert."""

import datetime
import struct
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import types

from boqc.tables.formats import shown, times
from boqc.tables.formats.frame_style import FrameStyle, padded_digits, padded_float
from boqc.tables.formats.parquet.arrays import as_integers, as_list_of_pairs, is_text, storage_of, without_repeats
from boqc.tables.formats.parquet.pandas_types import extension_of, period_writer
from boqc.tables.formats.records import Assume
from boqc.tables.formats.shown import Map, Shown

# With either sign, as DuckDB and PostgreSQL store them.
_INFINITE_DATE = 2**31 - 1
_INFINITE_MOMENT = 2**63 - 1
_NARROW_BY_WIDTH: dict[int, Callable[[float], float]] = {
    16: lambda number: float(np.float16(number)),
    32: lambda number: float(np.float32(number)),
    64: float,
}
_BRACKETS = {"left": "[)", "right": "(]", "both": "[]", "neither": "()"}


class ColumnReader:
    """Makes the cells of one column, a batch at a time.

    `stored_as` is Parquet's logical type, which says more than Arrow's about an interval or a time. Without
    `spell_nested`, a list, struct or map is written as JSON alone, which is several times faster.
    """

    def __init__(
        self, field: Any, stored_as: str, style: FrameStyle, assume: Assume, *, has_nulls: bool, spell_nested: bool
    ) -> None:
        self._field = field
        self._stored_as = stored_as
        self._float_formats = style.float_formats()
        self._time_decimals = style.time_decimals
        self._assume = assume
        self._has_nulls = has_nulls
        self._spell_nested = spell_nested

    def cells(self, array: Any) -> list[str]:
        """Make a cell of each value. Equal values are converted once, and share their cell."""
        has_one_spelling = is_text(array.type) or (types.is_integer(array.type) and not self._has_nulls)
        if not has_one_spelling:
            array = without_repeats(array)
        if not types.is_dictionary(array.type):
            return self._converted(array)
        distinct = self._converted(array.dictionary)
        return ["" if index is None else distinct[index] for index in array.indices.to_pylist()]

    def _converted(self, array: Any) -> list[str]:
        name, settings = extension_of(self._field)
        if name == "pandas.period":
            return self._periods(storage_of(array), str(settings.get("freq")))
        if name == "pandas.interval" and types.is_struct(storage_of(array).type):
            return self._intervals(storage_of(array), _BRACKETS.get(str(settings.get("closed")), "(]"))
        if types.is_floating(array.type):
            return _float_cells(array, self._float_formats)
        return list(map(self._cell, self._values(array)))

    def moments(self, nanoseconds: list[int | None]) -> list[str]:
        """Make a cell of each time, given in nanoseconds since 1970."""
        zone = self._zone(self._field.type)
        distinct = {moment: times.show_moment(moment, zone).cell() for moment in set(nanoseconds) if moment is not None}
        return ["" if moment is None else distinct[moment] for moment in nanoseconds]

    def _cell(self, value: Any) -> str:
        if type(value) is str:
            return value
        match value:
            case None:
                return ""
            case bool():
                return shown.show_truth(value).cell()
            case int() if self._has_nulls:  # pandas has no gap among plain integers, and takes floats for such a column
                digits = str(value)
                return Shown(digits, f"{digits}.0", "", tuple(padded_digits(digits, self._float_formats))).cell()
            case Shown():
                return value.cell()
            case list() | dict() if not self._spell_nested:
                return shown.plain_json(value)
            case list() if types.is_integer(getattr(self._field.type, "value_type", pa.null())):
                return shown.nested_cell(value, if_room=shown.list_as_floats(value, gap="nan"))
            case list() | dict():
                return shown.nested_cell(value)
        return str(value)

    def _values(self, array: Any) -> list[Any]:
        """Return Python's own values where they say all, and else `Shown` ones."""
        kind = array.type
        if isinstance(kind, pa.BaseExtensionType):
            return self._of_extension(array)
        if types.is_dictionary(kind):
            distinct = self._values(array.dictionary)
            return [None if index is None else distinct[index] for index in array.indices.to_pylist()]
        if types.is_nested(kind):
            return self._nested(array)
        if types.is_temporal(kind):
            if types.is_timestamp(kind) and not self._spell_nested:
                return _each(as_integers(array), self._plain_moment_writer(kind))
            return self._shown(as_integers(array), self._time_writer(kind))
        if types.is_decimal(kind):
            return self._shown(array, shown.show_decimal)
        if types.is_float16(kind):
            return array.cast(pa.float32()).to_pylist()  # type: ignore[no-any-return]
        if types.is_fixed_size_binary(kind):
            return self._shown(array, _OF_FIXED_SIZE.get((self._stored_as, kind.byte_width), shown.show_bytes))
        if "binary" in str(kind):
            return self._shown(array, shown.show_bytes)
        try:
            return array.to_pylist()  # type: ignore[no-any-return]
        except UnicodeDecodeError:
            self._assume(f"some text in the column {self._field.name!r} is not UTF-8; such bytes read as \\xNN")
            return _each(array.cast(pa.large_binary()), lambda content: content.decode(errors="backslashreplace"))

    def _shown(self, array: Any, show: Callable[[Any], Shown]) -> list[Any]:
        """Show each value. Where only JSON is written, keep only the one spelling that goes into it."""
        if self._spell_nested:
            return _each(array, show)
        return _each(array, lambda value: show(value).pandas)

    def _plain_moment_writer(self, kind: Any) -> Callable[[int], str]:
        unit = times.UNITS[kind.unit]
        zone = self._zone(kind)
        return lambda count: times.moment_text(count * unit, zone)

    def _of_extension(self, array: Any) -> list[Any]:
        if array.type.extension_name == "arrow.uuid":
            return self._shown(array.storage, _show_uuid)
        if array.type.extension_name == "arrow.bool8":
            return self._shown(array.storage, lambda byte: shown.show_truth(bool(byte))._replace(duckdb=str(byte)))
        return self._values(array.storage)

    def _nested(self, array: Any) -> list[Any]:
        if types.is_struct(array.type):
            return self._structs(array)
        if types.is_map(array.type):
            maps = self._lists(as_list_of_pairs(array))
            return [None if pairs is None else Map(tuple(pair.values()) for pair in pairs) for pairs in maps]
        return self._lists(array)

    def _structs(self, array: Any) -> list[dict[str, Any] | None]:
        structs: list[dict[str, Any]] = [{} for _ in range(len(array))]
        for field, members in zip(array.type, array.flatten(), strict=True):
            name = field.name
            for members_by_name, member in zip(structs, self._values(members), strict=True):
                members_by_name[name] = member
        is_valid = array.is_valid().to_pylist()
        return [members if valid else None for members, valid in zip(structs, is_valid, strict=True)]

    def _lists(self, array: Any) -> list[list[Any] | None]:
        items = self._values(array.flatten())
        lists: list[list[Any] | None] = []
        start = 0
        for length in pc.list_value_length(array).to_pylist():
            if length is None:
                lists.append(None)
            else:
                lists.append(items[start : start + length])
                start += length
        return lists

    def _time_writer(self, kind: Any) -> Callable[[int], Shown]:
        if types.is_date(kind):
            per_day = 1 if kind.bit_width == 32 else 86_400_000
            return lambda count: _infinite(count, _INFINITE_DATE) or times.show_date(count // per_day)
        unit = times.UNITS[kind.unit]
        if types.is_timestamp(kind):
            zone = self._zone(kind)
            return lambda count: _moment(count, unit, zone, self._time_decimals)
        if types.is_time(kind):
            in_utc = "isAdjustedToUTC=true" in self._stored_as
            return lambda count: times.show_time_of_day(count * unit, in_utc=in_utc)
        return lambda count: times.show_duration(count, unit)

    def _zone(self, kind: Any) -> datetime.tzinfo | None:
        if not kind.tz:
            return None
        zone = times.time_zone(kind.tz)
        if zone is None:
            self._assume(f"the time zone {kind.tz!r} is not known here, so the column {self._field.name!r} is in UTC")
        return zone or datetime.UTC

    def _periods(self, numbers: Any, frequency: str) -> list[str]:
        """Make the cells of pandas' periods, such as 2024Q1."""
        write = period_writer(frequency) if types.is_integer(numbers.type) else None
        if write is None:
            self._assume(f"the column {self._field.name!r} holds periods of {frequency!r}, and reads as their numbers")
            return list(map(self._cell, self._values(numbers)))
        cells = _each(numbers, lambda number: Shown(write(number), write(number), str(number)).cell())
        return [cell or "" for cell in cells]

    def _intervals(self, ends: Any, brackets: str) -> list[str]:
        """Make the cells of pandas' intervals, such as (0, 1]."""

        def cell(interval: dict[str, Any]) -> str:
            inside = ", ".join(end.pandas if isinstance(end, Shown) else str(end) for end in interval.values())
            return shown.nested_cell(interval, f"{brackets[0]}{inside}{brackets[1]}", shown.as_json(interval))

        return ["" if not interval or None in interval.values() else cell(interval) for interval in self._values(ends)]


def _each(array: Any, write: Callable[[Any], Any]) -> list[Any]:
    return [None if value is None else write(value) for value in array.to_pylist()]


def see_column(style: FrameStyle, array: Any) -> None:
    """Show a batch of a column to its style."""
    if types.is_floating(array.type) or types.is_integer(array.type):
        style.see_floats(array.drop_null().to_numpy().astype(np.float64))
    elif types.is_timestamp(array.type):
        style.see_times(as_integers(array).drop_null().to_numpy(), times.SECOND // times.UNITS[array.type.unit])


def _float_cells(array: Any, formats: list[str]) -> list[str]:
    is_half = types.is_float16(array.type)
    narrow = _NARROW_BY_WIDTH[array.type.bit_width]
    if is_half:
        array = array.cast(pa.float32())  # as DuckDB reads it
    fewest_digits = array.cast(pa.string()).to_pylist()
    cells = []
    with np.errstate(over="ignore"):
        for digits, exact in zip(fewest_digits, array.to_pylist(), strict=True):
            if digits is None:
                cells.append("")
                continue
            in_frame = padded_float(exact, formats, narrow)
            if is_half:
                in_frame.append(str(np.float16(exact)))
            if "." in digits and "e" not in digits and digits == repr(exact):  # the usual case: all write it alike
                cells.append(shown.cell_of(digits, in_frame))
            else:
                cells.append(shown.show_float(digits, exact, in_frame).cell())
    return cells


def _infinite(count: int, largest: int) -> Shown | None:
    """Spell a count that stands for infinity, or return None for any other."""
    text = "infinity" if count > 0 else "-infinity"
    return Shown(text, text, text) if abs(count) == largest else None


def _moment(count: int, unit: int, zone: datetime.tzinfo | None, decimals: int) -> Shown:
    moment = times.show_moment(count * unit, zone, decimals)
    infinite = _infinite(count, _INFINITE_MOMENT)
    return infinite._replace(pandas=moment.pandas) if infinite else moment


def _show_uuid(content: bytes) -> Shown:
    text = str(uuid.UUID(bytes=content))
    return Shown(text, text, text, (text.upper(), repr(content)))


def _show_interval(content: bytes) -> Shown:
    months, days, milliseconds = struct.unpack("<3I", content)
    return times.show_interval(months, days, milliseconds * times.UNITS["ms"])


_OF_FIXED_SIZE = {("UUID", 16): _show_uuid, ("Interval", 12): _show_interval}
