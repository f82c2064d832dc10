"""Printing. Results go to standard output; messages and progress go to standard error."""

import json
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from boqc.progress import Progress, silent

EXIT_NOT_FOUND = 1
EXIT_BAD_INPUT = 2
EXIT_REJECTED = 3
EXIT_FAILED = 4
_REORDERING = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """Spell out the characters that would act on a terminal."""
    return "".join(
        ascii(char)[1:-1] if char in _REORDERING or unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") else char
        for char in text
    )


def say(line: str = "") -> None:
    print(printable(line))


def complain(line: str) -> None:
    print(printable(line), file=sys.stderr)


def print_json(content: Mapping[str, Any]) -> None:
    print(json.dumps(content))


def print_columns(rows: Iterable[Sequence[object]]) -> None:
    """Aligned plain text, never cut or wrapped."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def describe_sizes(sizes: Mapping[str, int]) -> str:
    return ", ".join(counted(count, name.replace("_", " ").removesuffix("s")) for name, count in sizes.items())


def warn_if_seeded(seed: int | None) -> None:
    if seed is not None:
        complain("note: --seed is for reproducible simulation; it makes the secrets guessable")


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    note = progress.TextColumn("{task.fields[note]}", markup=False)
    columns = (progress.TextColumn(title), progress.BarColumn(), progress.TimeElapsedColumn(), note)
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=1.0, note="")
        yield lambda fraction, text: bar.update(task, completed=fraction, note=text)
