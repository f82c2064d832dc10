"""A record as CSV. It has no line but the header and the rounds, so that any reader of CSV takes it as it is.

The last two columns name the format, and hold the provenance as JSON in the first row. Sets of nodes are JSON lists,
which no spreadsheet takes for a formula.
"""

import csv
import io
import json
import os
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from boqc.mbqc.graph import Node
from boqc.runtime.record import COLUMNS, RunRecord
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, atomic_writer
from boqc.util.text import read_source

FORMAT = "boqc-record version 1"
_MAX_BYTES = 256 * MIB
_BYTES_LOOKED_AT = 4096
_READ = (*COLUMNS, "format", "provenance")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}  # a spreadsheet saves TRUE


def save_record(record: RunRecord, path: PathLike) -> None:
    listed = cache(json.dumps)
    columns = {name: column.tolist() for name, column in record.items()}
    for name in ("traps", "failed_traps"):
        columns[name] = map(listed, columns[name])
    with atomic_writer(path, private=True) as file:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        writer = csv.writer(text)
        writer.writerow([*columns, "format", "provenance"])
        rows = zip(*columns.values(), strict=True)
        writer.writerow([*next(rows), FORMAT, json.dumps(record.provenance)])
        writer.writerows((*row, FORMAT, "") for row in rows)
        text.detach()


def holds_record(path: PathLike) -> bool:
    """Whether a file is meant as a record, and not as JSON. A pipe is taken for JSON, since looking would use it up."""
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            start = file.read(_BYTES_LOOKED_AT).replace(b"\0", b"")  # so that UTF-16 shows its letters too
    except OSError:
        return False
    return b"failed_traps" in start.partition(b"{")[0]


def load_record(path: PathLike) -> RunRecord:
    text = read_source(path, _MAX_BYTES)
    try:
        return _parsed(text)
    except (ValueError, TypeError, RecursionError, csv.Error) as error:
        raise InputError(f"{path} is not a record as boqc writes it: {error}") from None


def _parsed(text: str) -> RunRecord:
    rows = list(_rows(text))
    if not rows:
        raise ValueError("it has no rounds")
    test, failed, index, traps, failed_traps, formats, provenances = zip(*rows, strict=True)
    if unknown := set(formats) - {FORMAT}:
        raise ValueError(f"its format is {min(unknown)!r:.60}, and this boqc reads {FORMAT}")
    stated = [json.loads(each) for each in provenances if each]
    if len(stated) != 1 or not isinstance(stated[0], dict):
        raise ValueError("exactly one row must have the provenance")
    indices = np.array([int(each) for each in index])
    columns = (_truths(test), _truths(failed), indices, _sets(traps), _sets(failed_traps))
    return RunRecord(dict(zip(COLUMNS, columns, strict=True)), stated[0])


def _rows(text: str) -> Iterator[list[str]]:
    """The cells under `_READ`, in each row."""
    text = text.lstrip()
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    header = [name.strip() for name in next(reader, [])]
    if missing := [name for name in _READ if name not in header]:
        raise ValueError(f"it lacks the column {missing[0]}")
    places = [header.index(name) for name in _READ]
    for row in reader:
        if not any(cell.strip() for cell in row):
            continue
        if len(row) != len(header):
            raise ValueError(f"line {reader.line_num} has {len(row)} cells, and the header {len(header)}")
        yield [row[place].strip() for place in places]


def _truths(cells: tuple[str, ...]) -> Any:
    if unknown := {cell.lower() for cell in cells} - _TRUTH.keys():
        raise ValueError(f"{min(unknown)!r:.60} is neither True nor False")
    return np.array([_TRUTH[cell.lower()] for cell in cells])


def _sets(cells: tuple[str, ...]) -> Any:
    @cache
    def nodes_in(cell: str) -> tuple[Node, ...]:
        nodes = json.loads(cell)
        if not isinstance(nodes, list) or not all(isinstance(node, int | str) for node in nodes):
            raise ValueError(f"{cell!r:.60} is no list of nodes")
        return tuple(nodes)

    return np.fromiter(map(nodes_in, cells), object, len(cells))
