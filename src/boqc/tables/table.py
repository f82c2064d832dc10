"""Oscar's table, and the rows that meet a request."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from boqc.tables.cells import Cell, clean
from boqc.util.errors import InputError
from boqc.util.option_names import option

Request = Mapping[str, str] | Iterable[tuple[str, str]]
_COLUMNS_SHOWN = 20


def split_request(where: Request) -> tuple[list[str], tuple[str, ...]]:
    """The columns' names, and their values."""
    pairs = list(where.items() if isinstance(where, Mapping) else where)
    for name, value in pairs:
        if not isinstance(value, str):
            raise InputError(f"values are text, but the one for {name!r} is {type(value).__name__}")
    if not pairs:
        raise InputError("the request names no column")
    return [name for name, _ in pairs], tuple(str(clean(value)) for _, value in pairs)


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


@dataclass(frozen=True)
class Table:
    """Columns and rows of text. `notes` says what the reader had to assume.

    >>> Table(("id", "name"), (("7", "Ada"), ("007", "James"))).matches({"ID": "007"})
    [1]
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...] = field(repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    def row(self, index: int) -> dict[str, str]:
        """A short row is filled with empty text. Cells beyond the header, or under no name, go by position."""
        cells = self.rows[index]
        row: dict[str, str] = {}
        for k in range(max(len(cells), len(self.columns))):
            name = self.columns[k] if k < len(self.columns) else ""
            cell = cells[k] if k < len(cells) else ""
            if name or cell:
                row[f"{name} column {k + 1}".strip() if not name or name in row else name] = str(cell)
        return row

    def matches(self, where: Request) -> list[int]:
        """The rows, counted from 0, in which every named column holds its value, in one of its spellings."""
        names, wanted = split_request(where)
        found = [
            {
                k
                for k, (cell,) in enumerate(self.keys([name]))
                if cell == value or (type(cell) is Cell and value in cell.others)
            }
            for name, value in zip(names, wanted, strict=True)
        ]
        return sorted(set.intersection(*found))

    @cached_property
    def spelled(self) -> bool:
        """Whether any cell has more than one spelling."""
        return Cell in set(map(type, chain.from_iterable(self.rows)))

    def keys(self, names: Sequence[str]) -> list[tuple[str, ...]]:
        """For each row, what it holds in these columns."""
        columns = [self._column(clean(name)) for name in names]
        return list(zip(*([self._text(cells, k) for cells in self.rows] for k in columns), strict=True))

    def _text(self, cells: tuple[str, ...], k: int) -> str:
        """A table made in Python has not been through the reader."""
        cell = cells[k] if k < len(cells) else ""
        if not isinstance(cell, str):
            raise InputError(f"cells are text, but one in the column {self.columns[k]!r} is {type(cell).__name__}")
        return clean(cell)

    def _column(self, name: str) -> int:
        found = [k for k, column in enumerate(self.columns) if clean(column) == name]
        found = found or [k for k, column in enumerate(self.columns) if _folded(column) == _folded(name)]
        found = found or [k for k, column in enumerate(self.columns) if _folded(column.lstrip("#")) == _folded(name)]
        if len(found) > 1:
            choices = " or ".join(f"'column {k + 1}'" for k in found)
            raise InputError(f"{len(found)} columns are called {name!r}; in {option('where')}, name one as {choices}")
        found = found or [k for k in range(len(self.columns)) if _folded(name) == f"column {k + 1}"]
        if found:
            return found[0]
        known = {_folded(column): column for column in self.columns if column}
        if near := difflib.get_close_matches(_folded(name), known):
            raise InputError(f"there is no column {name!r}; did you mean {' or '.join(repr(known[n]) for n in near)}?")
        shown = ", ".join(map(repr, list(known.values())[:_COLUMNS_SHOWN])) + ", ..." * (len(known) > _COLUMNS_SHOWN)
        raise InputError(
            f"there is no column {name!r}; the columns are {shown} "
            f"(if those are not the header, use {option('header_row')} or {option('delimiter')})"
        )
