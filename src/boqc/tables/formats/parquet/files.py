"""The records of Parquet files. A few hundred bytes can unpack to gigabytes, so sizes are checked before each step."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from boqc.tables.formats.frame_style import FrameStyle
from boqc.tables.formats.parquet.columns import ColumnReader, see_column
from boqc.tables.formats.parquet.cost import STEPS_OF_ANY_FILE, STEPS_PER_BYTE, Cost
from boqc.tables.formats.parquet.folders import DataSetFile
from boqc.tables.formats.parquet.pandas_types import named_range_index
from boqc.tables.formats.records import Assume, Grid, Record, require_within_limits
from boqc.tables.formats.source import MAX_UNPACKED_BYTES
from boqc.util.errors import InputError
from boqc.util.files import MIB

MAX_VALUES = 16_000_000
"""The most values in a table, where each item of a list counts."""
_INTERVAL_BYTES = 12
_BYTES_PER_LEVEL = 4  # what Arrow may take for a value at each level of its nesting
_MOST_NESTED_VALUES_SPELLED = 250_000
_MOST_ROWS_AT_ONCE = 65_536


def parquet_grid(parts: Sequence[DataSetFile], assume: Assume) -> Grid:
    """Read one file, or the files of a data set one after the other, with their columns matched by name."""
    return Grid(_records(parts, assume), named=True)


def _records(parts: Sequence[DataSetFile], assume: Assume) -> Iterator[Record]:
    files = []
    for part in parts:
        with _blaming(part):
            files.append(_File(part))
    _require_counts_within_limits(files)
    styles = defaultdict[str, FrameStyle](FrameStyle)
    spare_steps = _survey(files, styles)
    names = files[0].names
    if len(files) > 1:
        names = list(dict.fromkeys(name for file in files for name in file.names))
    yield 1, names
    line = 1
    for file in files:
        with _blaming(file.part):
            spare_steps = file.make_readers(styles, spare_steps, assume)
            for batch, first_row in file.batches():
                columns = file.columns_of(batch, first_row)
                if file.names != names:
                    by_name = dict(zip(file.names, columns, strict=True))
                    columns = [by_name.get(name, [""] * batch.num_rows) for name in names]
                rows = map(list, zip(*columns, strict=True))
                yield from enumerate(rows, line + 1)
                line += batch.num_rows


class _File:
    """One Parquet file. Its leaves are the columns as stored: a nested column has one for each innermost field."""

    def __init__(self, part: DataSetFile) -> None:
        self.part = part
        plain = self._opened()
        self.facts = plain.metadata
        self._schema = plain.schema_arrow
        self.leaves = [plain.schema.column(k) for k in range(self.facts.num_columns)]
        self._leaf_by_path: dict[str, int] = {}
        for k, leaf in enumerate(self.leaves):
            self._leaf_by_path.setdefault(leaf.path, k)
        groups = [self.facts.row_group(k) for k in range(self.facts.num_row_groups)]
        self.chunks = [[group.column(k) for group in groups] for k in range(len(self.leaves))]
        self.values = sum(chunk.num_values for chunks in self.chunks for chunk in chunks)
        self._index = named_range_index(self._schema, self.facts.num_rows)
        self._folder_values = {
            name: value for name, value in part.folder_values.items() if name not in self._schema.names
        }
        self.names: list[str] = [*self._schema.names, *self._index, *self._folder_values]
        self.costs = [Cost() for _ in self._schema]
        self._readers: list[ColumnReader] = []
        self._wrapped_nanoseconds: dict[str, Any] = {}

    def _opened(self, **settings: Any) -> Any:
        """INT96 is read in microseconds, since nanoseconds wrap outside the years 1677 to 2262."""
        settings = {"coerce_int96_timestamp_unit": "us", "pre_buffer": False, **settings}
        return pq.ParquetFile(pa.BufferReader(self.part.content), **settings)

    def _leaf_of(self, field: Any) -> int | None:
        """Return the number of a column's leaf, or None for a nested column."""
        return self._leaf_by_path.get(field.name)

    def make_readers(self, styles: dict[str, FrameStyle], spare_steps: float, assume: Assume) -> float:
        """Spend spare steps on the other spellings of nested columns, and return the steps that are left."""
        for field, cost in zip(self._schema, self.costs, strict=True):
            place = self._leaf_of(field)
            if place is not None:
                has_nulls = any(chunk.statistics and chunk.statistics.null_count for chunk in self.chunks[place])
                stored_as = str(self.leaves[place].logical_type)
                spell_nested = True
            else:
                has_nulls = False
                stored_as = "Interval" if self._nests_intervals(field) else ""
                spell_nested = cost.nested_items <= _MOST_NESTED_VALUES_SPELLED and cost.steps_to_spell <= spare_steps
                if spell_nested:
                    spare_steps -= cost.steps_to_spell
                else:
                    assume(f"there are so many nested values that those of {field.name!r} are found only as JSON")
            style = styles[field.name]
            reader = ColumnReader(field, stored_as, style, assume, has_nulls=has_nulls, spell_nested=spell_nested)
            self._readers.append(reader)
        return spare_steps

    def _nests_intervals(self, field: Any) -> bool:
        """Say whether the 12-byte values in a nested column are intervals, which Arrow reads as mere bytes."""
        kinds = {
            str(leaf.logical_type)
            for leaf in self.leaves
            if leaf.length == _INTERVAL_BYTES and leaf.path.startswith(f"{field.name}.")
        }
        return kinds == {"Interval"}

    def batches(self) -> Iterator[tuple[Any, int]]:
        """Yield batches of rows, each with the number of its first row.

        Text stays in dictionaries, so that a long value is never copied. Where it cannot, the batches are made small.
        """
        in_dictionaries = []
        rows_at_once = _MOST_ROWS_AT_ONCE
        for leaf, chunks in zip(self.leaves, self.chunks, strict=True):
            if leaf.physical_type != "BYTE_ARRAY":
                continue
            if any(encoding.startswith("DELTA") for chunk in chunks for encoding in chunk.encodings):
                longest_possible = max(1, *(chunk.total_uncompressed_size for chunk in chunks))
                rows_at_once = min(rows_at_once, max(1, 2 * MAX_UNPACKED_BYTES // longest_possible))
            else:
                in_dictionaries.append(leaf.path)
        file = self._opened(read_dictionary=in_dictionaries)
        first_row = 0
        for group in range(self.facts.num_row_groups):
            for batch in file.iter_batches(rows_at_once, row_groups=[group], use_threads=False):
                yield batch, first_row
                first_row += batch.num_rows

    def columns_of(self, batch: Any, first_row: int) -> list[list[str]]:
        rows = slice(first_row, first_row + batch.num_rows)
        columns = []
        for field, reader, array in zip(self._schema, self._readers, batch.columns, strict=True):
            place = self._leaf_of(field)
            if place is not None and self.leaves[place].physical_type == "INT96":
                columns.append(reader.moments(self._int96(field.name, array, rows)))
            else:
                columns.append(reader.cells(array))
        columns += [list(map(str, labels[rows])) for labels in self._index.values()]
        return columns + [[value] * batch.num_rows for value in self._folder_values.values()]

    def _int96(self, name: str, microseconds: Any, rows: slice) -> list[int | None]:
        """Return the nanoseconds since 1970 of a column of INT96 timestamps.

        The last three digits come from a second reading in nanoseconds, which is right but for a multiple of 2⁶⁴.
        """
        if name not in self._wrapped_nanoseconds:
            whole = self._opened(coerce_int96_timestamp_unit="ns").read([name], use_threads=False).column(0)
            self._wrapped_nanoseconds[name] = whole.cast(pa.int64())
        coarse_times = microseconds.cast(pa.int64()).to_pylist()
        wrapped_times = self._wrapped_nanoseconds[name][rows].to_pylist()
        moments: list[int | None] = []
        for coarse, wrapped in zip(coarse_times, wrapped_times, strict=True):
            if coarse is None:
                moments.append(None)
            else:
                last_digits = (wrapped - 1000 * coarse) % 2**64 % 1000
                moments.append(1000 * coarse + last_digits)
        return moments


def _require_counts_within_limits(files: Sequence[_File]) -> None:
    """Refuse, from the footers alone, what even Arrow should not unpack."""
    rows = sum(file.facts.num_rows for file in files)
    require_within_limits(rows, rows * max(len(file.names) for file in files))
    if sum(file.values for file in files) > MAX_VALUES:
        raise InputError(f"with the items of its lists, it is past the limit of {MAX_VALUES:,} values")
    size = 0
    for file in files:
        for leaf, chunks in zip(file.leaves, file.chunks, strict=True):
            bytes_per_value = max(leaf.length or 0, _BYTES_PER_LEVEL * leaf.max_definition_level)
            size += sum(max(chunk.total_uncompressed_size, chunk.num_values * bytes_per_value) for chunk in chunks)
    _require_small(size)


def _survey(files: Sequence[_File], styles: dict[str, FrameStyle]) -> float:
    """Weigh every column and learn its style, before any cell is made. Return the steps that are left to spare."""
    allowed = STEPS_OF_ANY_FILE + STEPS_PER_BYTE * sum(len(file.part.content) for file in files)
    total = Cost()
    for file in files:
        earlier = total
        with _blaming(file.part):
            for batch, _ in file.batches():
                for name, cost, column in zip(batch.schema.names, file.costs, batch.columns, strict=True):
                    cost.add(column)
                    see_column(styles[name], column)
                costs = [earlier, *file.costs]
                total = Cost(sum(cost.steps for cost in costs), sum(cost.unpacked_bytes for cost in costs))
                _require_small(total.unpacked_bytes)
                if total.steps > allowed:
                    raise InputError(
                        f"writing its values as text is past the limit of {allowed:,} steps for a file of its size; "
                        "export only the columns that you need"
                    )
    return allowed - total.steps


def _require_small(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // MIB} MiB")


@contextmanager
def _blaming(part: DataSetFile) -> Iterator[None]:
    """Turn pyarrow's errors into ones that say which part is at fault."""
    which = f"its part {part.name}" if part.name else "it"
    try:
        yield
    except (InputError, MemoryError):
        raise
    except RecursionError:
        raise InputError(f"{which} is Parquet, but nested too deeply") from None
    except pa.ArrowNotImplementedError as error:
        raise InputError(f"{which} is Parquet of a kind that this pyarrow cannot read ({str(error)[:80]})") from None
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{which} is Parquet, but cut off, damaged or encrypted ({str(error)[:80]})") from None
