"""Parquet, through pyarrow."""

import datetime
import json
from collections.abc import Iterator
from typing import Any

from boqc.feedback.errors import InputError
from boqc.storage.files import MIB
from boqc.table.cells import moment_cell, span_cell, spelled
from boqc.table.records import Grid, Record, require_within_limits
from boqc.table.source import MAX_UNPACKED_BYTES

_ROWS_AT_ONCE = 256


def parquet_grid(content: bytes) -> Grid:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError("it is Parquet, which needs pyarrow: pip install 'boqc[parquet]'") from None

    def records() -> Iterator[Record]:
        try:
            file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content), pre_buffer=False)
            facts, line, taken = file.metadata, 1, 0
            require_within_limits(facts.num_rows, facts.num_rows * facts.num_columns)
            _require_small(sum(facts.row_group(k).total_byte_size for k in range(facts.num_row_groups)))
            yield line, list(file.schema_arrow.names)
            for batch in file.iter_batches(_ROWS_AT_ONCE, use_threads=False):
                _require_small(taken := taken + batch.nbytes)
                yield from enumerate(map(list, zip(*map(_texts, batch.columns), strict=True)), line + 1)
                line += batch.num_rows
        except InputError:
            raise
        except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
            raise InputError(f"it is Parquet, but cut off, damaged or encrypted ({str(error)[:80]})") from None

    return Grid(records(), named=True)


def _require_small(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // MIB} MiB")


def _texts(column: Any) -> list[str]:
    from pyarrow import types

    if types.is_floating(column.type):  # Arrow knows the shortest digits for each width
        digits = (text or "" for text in column.cast("string").to_pylist())
        return [spelled(text, f"{text}.0") if text.lstrip("-").isdigit() else text for text in digits]
    return list(map(_text, column.to_pylist()))


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return spelled(str(value).lower(), str(value), str(value).upper())
        case datetime.datetime():
            return moment_cell(value)
        case datetime.time():
            return span_cell(datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min, elapsed=False)
        case datetime.timedelta():
            return span_cell(value, elapsed=True)
        case bytes():
            return value.decode(errors="backslashreplace")
        case list() | dict():
            return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)
