"""Printing. Results go to standard output; messages and progress go to standard error."""

import json
import logging
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from boqc.util.notes import LOGGER, note, printable
from boqc.util.progress import Progress, silent
from boqc.util.version import __version__

_command: list[str] = []


def say(line: str = "") -> None:
    print(printable(line))


def complain(line: str) -> None:
    with suppress(OSError):  # with nowhere to complain, the exit code still tells
        print(printable(line), file=sys.stderr)


class _NotePrinter(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (line := record.getMessage()) not in self._said:
            self._said.add(line)
            complain(line)


@contextmanager
def printing_notes() -> Iterator[None]:
    """Each note once, whatever logging a vendor's package has set up."""
    printer = _NotePrinter()
    propagate = LOGGER.propagate
    LOGGER.addHandler(printer)
    LOGGER.propagate = False
    try:
        yield
    finally:
        LOGGER.removeHandler(printer)
        LOGGER.propagate = propagate


@contextmanager
def for_command(words: list[str]) -> Iterator[None]:
    """In this block, `print_json` knows the command line."""
    _command[:] = words
    try:
        yield
    finally:
        _command.clear()


def print_json(content: Mapping[str, Any]) -> None:
    """A result that has no provenance of its own gets the version and the command line."""
    provenance = content.get("provenance") or {"version": __version__, "command": ["boqc", *_command]}
    print(json.dumps({**content, "provenance": provenance}))


def print_columns(rows: Iterable[Sequence[object]]) -> None:
    """Aligned plain text, never cut or wrapped."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def counted(count: int, noun: str, plural: str = "") -> str:
    """Such as "1 node" or "1,024 nodes"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def describe_sizes(sizes: Mapping[str, int]) -> str:
    """Such as "4 nodes, 4 edges, 1 oracle call". Remote preparations are named only if some nodes need none."""
    shown = dict(sizes)
    if shown["remote_preparations"] == shown["nodes"]:
        del shown["remote_preparations"]
    return ", ".join(counted(count, name.replace("_", " ").removesuffix("s")) for name, count in shown.items())


def warn_if_seeded(seed: int | None) -> None:
    if seed is not None:
        note("--seed is for reproducible simulation; it makes the secrets guessable")


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    remark = progress.TextColumn("{task.fields[note]}", markup=False)
    columns = (progress.TextColumn(title), progress.BarColumn(), progress.TimeElapsedColumn(), remark)
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=1.0, note="")
        yield lambda fraction, text: bar.update(task, completed=fraction, note=text)
