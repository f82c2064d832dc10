"""The records of Parquet files. A few hundred bytes can unpack to gigabytes, so sizes are checked before each step."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import repeat
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from boqc.tables.formats.parquet.columns import ColumnReader, unpacked_bytes
from boqc.tables.formats.parquet.folders import DataSetFile
from boqc.tables.formats.parquet.pandas_types import named_range_index
from boqc.tables.formats.records import Assume, Grid, Record, require_within_limits
from boqc.tables.formats.source import MAX_UNPACKED_BYTES
from boqc.util.errors import InputError
from boqc.util.files import MIB

MAX_VALUES = 16_000_000
"""Each item of a list counts."""
_MOST_NESTED_VALUES_SPELLED = 250_000
_MOST_ROWS_AT_ONCE = 65_536


def parquet_grid(parts: Sequence[DataSetFile], assume: Assume) -> Grid:
    """One file, or the files of a data set one after the other, with their columns matched by name."""

    def records() -> Iterator[Record]:
        files = []
        for part in parts:
            with _blaming(part):
                files.append(_File(part, assume))
        _require_within_limits(files)
        names = files[0].names if len(files) == 1 else list(dict.fromkeys(n for file in files for n in file.names))
        yield 1, names
        line = 1
        unpacked = 0
        for file in files:
            with _blaming(file.part):
                for batch, first_row in file.batches():
                    unpacked += sum(map(unpacked_bytes, batch.columns))
                    _require_small(unpacked)
                    columns = file.columns_of(batch, first_row)
                    if file.names != names:
                        by_name = dict(zip(file.names, columns, strict=True))
                        columns = [by_name.get(name, [""] * batch.num_rows) for name in names]
                    yield from enumerate(map(list, zip(*columns, strict=True)), line + 1)
                    line += batch.num_rows

    return Grid(records(), named=True)


class _File:
    def __init__(self, part: DataSetFile, assume: Assume) -> None:
        self.part = part
        plain = self._opened()
        self.facts = plain.metadata
        self._schema = plain.schema_arrow
        self.leaves = [plain.schema.column(k) for k in range(self.facts.num_columns)]
        groups = [self.facts.row_group(k) for k in range(self.facts.num_row_groups)]
        self.chunks = [[group.column(k) for group in groups] for k in range(len(self.leaves))]
        self.values = sum(chunk.num_values for chunks in self.chunks for chunk in chunks)
        self._index = named_range_index(self._schema, self.facts.num_rows)
        self._folder_values = {
            name: value for name, value in part.folder_values.items() if name not in self._schema.names
        }
        self.names: list[str] = [*self._schema.names, *self._index, *self._folder_values]
        self._readers = [self._reader(field, assume) for field in self._schema]
        self._wrapped_nanoseconds: dict[str, Any] = {}

    def _opened(self, **settings: Any) -> Any:
        """INT96 is read in microseconds, since nanoseconds wrap outside the years 1677 to 2262."""
        settings = {"coerce_int96_timestamp_unit": "us", "pre_buffer": False, **settings}
        return pq.ParquetFile(pa.BufferReader(self.part.content), **settings)

    def _leaf_of(self, field: Any) -> int | None:
        """None for a nested column."""
        return next((k for k, leaf in enumerate(self.leaves) if leaf.path == field.name), None)

    def _reader(self, field: Any, assume: Assume) -> ColumnReader:
        place = self._leaf_of(field)
        if place is None:
            own = (
                chunks
                for leaf, chunks in zip(self.leaves, self.chunks, strict=True)
                if leaf.path.startswith(f"{field.name}.")
            )
            spell_nested = sum(chunk.num_values for chunks in own for chunk in chunks) <= _MOST_NESTED_VALUES_SPELLED
            if not spell_nested:
                assume(f"there are so many nested values that those of {field.name!r} are found only as JSON")
            return ColumnReader(field, "", assume, has_nulls=False, spell_nested=spell_nested)
        counts = [chunk.statistics.null_count if chunk.statistics else 0 for chunk in self.chunks[place]]
        stored_as = str(self.leaves[place].logical_type)
        return ColumnReader(field, stored_as, assume, has_nulls=any(counts), spell_nested=True)

    def batches(self) -> Iterator[tuple[Any, int]]:
        """Each with the number of its first row. Text stays in dictionaries, so a long value is never copied."""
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
        return columns + [list(repeat(value, batch.num_rows)) for value in self._folder_values.values()]

    def _int96(self, name: str, microseconds: Any, rows: slice) -> list[int | None]:
        """The last three digits come from a second reading in nanoseconds, which is right but for a multiple of 2⁶⁴."""
        if name not in self._wrapped_nanoseconds:
            whole = self._opened(coerce_int96_timestamp_unit="ns").read([name], use_threads=False).column(0)
            self._wrapped_nanoseconds[name] = whole.cast(pa.int64())
        pairs = zip(
            microseconds.cast(pa.int64()).to_pylist(), self._wrapped_nanoseconds[name][rows].to_pylist(), strict=True
        )
        return [
            None if coarse is None else 1000 * coarse + (fine - 1000 * coarse) % 2**64 % 1000 for coarse, fine in pairs
        ]


def _require_within_limits(files: Sequence[_File]) -> None:
    rows = sum(file.facts.num_rows for file in files)
    require_within_limits(rows, rows * max(len(file.names) for file in files))
    if sum(file.values for file in files) > MAX_VALUES:
        raise InputError(f"with the items of its lists, it is past the limit of {MAX_VALUES:,} values")
    _require_small(
        sum(
            max(chunk.total_uncompressed_size, chunk.num_values * max(0, leaf.length or 0))
            for file in files
            for leaf, chunks in zip(file.leaves, file.chunks, strict=True)
            for chunk in chunks
        )
    )


def _require_small(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // MIB} MiB")


@contextmanager
def _blaming(part: DataSetFile) -> Iterator[None]:
    which = f"its part {part.name}" if part.name else "it"
    try:
        yield
    except (InputError, MemoryError):
        raise
    except pa.ArrowNotImplementedError as error:
        raise InputError(f"{which} is Parquet of a kind that this pyarrow cannot read ({str(error)[:80]})") from None
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{which} is Parquet, but cut off, damaged or encrypted ({str(error)[:80]})") from None
