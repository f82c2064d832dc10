"""A data set: a folder of Parquet files, as Spark, DuckDB and pandas write them."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from boqc.tables.formats.source import MAX_TABLE_BYTES
from boqc.util.errors import InputError
from boqc.util.file_kinds import binary_kind
from boqc.util.files import MIB, PathLike, read_limited

_MAX_PARTS = 10_000
_NO_VALUE = ("__HIVE_DEFAULT_PARTITION__", "NULL")
_WITH_A_LOG = {"_delta_log": "a Delta Lake table", ".hoodie": "a Hudi table", "metadata": "an Iceberg table"}


class DataSetFile(NamedTuple):
    """One file. A folder named year=2024 gives all rows below it that value in that column."""

    content: bytes
    name: str = ""
    folder_values: dict[str, str] = {}  # noqa: RUF012


def parts_in(folder: PathLike) -> list[DataSetFile]:
    """Read the files of a data set, each with the values that its folders' names give."""
    for log, kind in _WITH_A_LOG.items():
        if Path(folder, log).is_dir():
            raise InputError(f"it seems to be {kind}, whose files may hold deleted rows; export it as one Parquet file")
    parts = list[DataSetFile]()
    size = 0
    for path in _files_in(Path(folder)):
        name = path.relative_to(folder)
        content = read_limited(path, MAX_TABLE_BYTES)
        if binary_kind(content) != "Parquet":
            raise InputError(f"it is a folder, and no Parquet data set: {name} is not Parquet; name one of its files")
        size += len(content)
        if len(parts) == _MAX_PARTS or size > MAX_TABLE_BYTES:
            raise InputError(f"the data set passes the limit of {_MAX_PARTS:,} files or {MAX_TABLE_BYTES // MIB} MiB")
        parts.append(DataSetFile(content, str(name), _folder_values(name)))
    if not parts:
        raise InputError("it is a folder, and holds no parts of a Parquet data set")
    return parts


def _folder_values(name: Path) -> dict[str, str]:
    values = {}
    for folder in name.parent.parts:
        column, equals, value = folder.partition("=")
        if equals:
            values[unquote(column)] = "" if value in _NO_VALUE else unquote(value)
    return values


def _files_in(folder: Path) -> Iterator[Path]:
    """Yield the files, with part-2 before part-10, and without what writers leave beside the data, such as _SUCCESS."""

    def in_order(names: list[str]) -> list[str]:
        kept = (name for name in names if not name.startswith((".", "_")) or "=" in name)
        return sorted(kept, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}")

    for home, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = in_order(folders)
        for name in [*folders, *in_order(names)]:
            path = Path(home, name)
            if path.is_file():
                yield path
            elif path.is_symlink() or not path.is_dir():
                raise InputError(f"it is a folder in which {path.relative_to(folder)} is no plain file or folder")
