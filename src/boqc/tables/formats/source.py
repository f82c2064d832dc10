"""A table's bytes: from a file or standard input, and unpacked."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO

from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, read_at_most, read_limited

MAX_TABLE_BYTES = 128 * MIB
MAX_UNPACKED_BYTES = 512 * MIB
ZIP = b"PK\x03\x04"
_BZIP2 = tuple(b"BZh%d1AY&SY" % level for level in range(1, 10))


def is_standard_input(path: PathLike) -> bool:
    return os.fspath(path) == "-" and not os.path.exists(path)


def table_bytes(path: PathLike) -> bytes:
    if not is_standard_input(path):
        return read_limited(path, MAX_TABLE_BYTES)
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("the table is to come from standard input, but nothing is piped in")
    content = read_at_most(sys.stdin.buffer, MAX_TABLE_BYTES)
    if content is None:
        raise InputError(f"standard input is larger than the limit of {MAX_TABLE_BYTES // MIB} MiB")
    return content


def unpacked(content: bytes) -> bytes:
    """Return what is inside gzip, bzip2, xz, or a zip archive of one file. Anything else is left as it is."""
    try:
        stream = _decompressing(content)
        if stream is None:
            return content
        with stream:
            inside = read_at_most(stream, MAX_TABLE_BYTES)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise InputError("it is compressed, but cut off, damaged or locked with a password") from None
    if inside is None:
        raise InputError(f"it unpacks to more than the limit of {MAX_TABLE_BYTES // MIB} MiB")
    return inside


def _decompressing(content: bytes) -> IO[bytes] | io.BufferedIOBase | None:
    packed = io.BytesIO(content)
    if content.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=packed)
    if content.startswith(_BZIP2):
        return bz2.BZ2File(packed)
    if content.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMAFile(packed)
    if content.startswith(ZIP) and zipfile.is_zipfile(packed):
        names = _files(packed)
        if len(names) == 1:
            return zipfile.ZipFile(packed).open(names[0])
    return None


def _files(packed: io.BytesIO) -> list[str]:
    """List a zip archive, without folders and the hidden files that macOS adds."""
    members = zipfile.ZipFile(packed).infolist()
    return [m.filename for m in members if not m.is_dir() and not PurePosixPath(m.filename).name.startswith(".")]
