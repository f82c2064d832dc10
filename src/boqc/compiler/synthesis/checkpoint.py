"""Finished tasks on disk: a header line, then one line for each result. A torn last line is dropped."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import msgspec

from boqc.util.documents import encode_document
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, read_limited, write_atomically

_HEADER = encode_document("boqc-synthesis-checkpoint", {})


class Outcome(msgspec.Struct, frozen=True, array_like=True):
    """The errors of a task's topologies, in order. If the last one succeeded, its angles for each problem."""

    errors: tuple[float, ...]
    angles: tuple[tuple[float, ...], ...] | None


class Checkpoint:
    """The outcomes of finished tasks by their keys. Each new one is also written to the file, if there is one."""

    def __init__(self, outcomes: dict[str, Outcome] | None = None, file: BinaryIO | None = None) -> None:
        self.outcomes = outcomes or {}
        self._file = file

    def add(self, key: str, outcome: Outcome) -> None:
        self.outcomes[key] = outcome
        if self._file:
            self._file.write(msgspec.json.encode((key, outcome)) + b"\n")
            self._file.flush()


@contextmanager
def open_checkpoint(path: PathLike | None) -> Iterator[Checkpoint]:
    """Read the file if it exists, and append to it. It is removed once the block ends without an error."""
    if path is None:
        yield Checkpoint()
        return
    content = read_limited(path, 256 * MIB) if os.path.exists(path) else _HEADER
    if not content.startswith(_HEADER):
        raise InputError(f"{path} exists, and is not a checkpoint of this version; move it away")
    content = content[: content.rindex(b"\n") + 1]
    outcomes = {}
    for line in content.splitlines()[1:]:
        with suppress(msgspec.DecodeError):  # a damaged line costs only its task
            key, outcome = msgspec.json.decode(line, type=tuple[str, Outcome])
            outcomes[key] = outcome
    write_atomically(path, content)
    with open(path, "ab") as file:
        yield Checkpoint(outcomes, file)
    Path(path).unlink(missing_ok=True)
