"""Reading with a size limit, and writing so that a failure loses nothing."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import IO, BinaryIO

from boqc.util.drafts import clear_abandoned, draft_path, held
from boqc.util.errors import InputError
from boqc.util.notes import note

PathLike = str | os.PathLike[str]
MIB = 2**20
_NEW_FILE = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
_MODES_RESTRICT_ACCESS = os.name == "posix"


def read_limited(path: PathLike, limit: int) -> bytes:
    """The content of a file or pipe that holds at most `limit` bytes."""
    try:
        with open(path, "rb") as file:
            content = None if os.fstat(file.fileno()).st_size > limit else read_at_most(file, limit)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if content is None:
        raise InputError(f"{path} is larger than the limit of {limit / MIB:g} MiB")
    return content


def read_at_most(stream: IO[bytes] | BufferedIOBase, limit: int) -> bytes | None:
    """None if there is more."""
    content = bytearray()
    while len(content) <= limit and (chunk := stream.read(MIB)):
        content += chunk
    return bytes(content) if len(content) <= limit else None


@contextmanager
def atomic_writer(path: PathLike, *, private: bool = False) -> Iterator[BinaryIO]:
    """A file that replaces `path` only when the block ends well. A private one is for its owner's eyes."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if os.path.exists(path) and not os.path.isfile(path):  # a device or pipe must not be replaced
        with open(path, "wb") as stream:
            yield stream
        return
    if private and not _MODES_RESTRICT_ACCESS:
        note(f"on this system whoever may read {target.parent} may read the secrets in it; restrict that folder")
    prefix = f"{target.name[:100]}."
    if private:  # not for all files, since it lists the folder
        clear_abandoned(target.parent, prefix)
    draft = draft_path(target.parent, prefix)
    try:
        descriptor = os.open(draft, _NEW_FILE, 0o600 if private else 0o666)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    try:
        with held(draft):
            with os.fdopen(descriptor, "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) and error.filename != str(draft):
            raise  # not of this file, but of the work in the block
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: PathLike, content: bytes | str, *, private: bool = False) -> None:
    with atomic_writer(path, private=private) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def require_writable(path: PathLike) -> None:
    """For a file that is written only after long work: refuse now what is sure to fail then."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    is_device = os.path.exists(path) and not os.path.isfile(path)
    if not is_device and not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
        raise InputError(f"cannot write {path}: its folder does not exist, or is not yours to write in")


def make_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None
    return Path(path)


def require_distinct(*paths: PathLike | None) -> None:
    """Refuse a call that would write one of its files over another."""
    seen = set()
    for path in filter(None, paths):
        if (resolved := os.path.realpath(path)) in seen:
            raise InputError(f"{path} is named twice: one file would overwrite the other")
        seen.add(resolved)
