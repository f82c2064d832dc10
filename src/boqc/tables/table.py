"""Oscar's table, and the rows that meet a request."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, zip_longest

from boqc.tables.cells import Cell, all_clean, clean
from boqc.util.errors import InputError
from boqc.util.option_names import option

Request = Mapping[str, str] | Iterable[tuple[str, str]]
_COLUMNS_SHOWN = 20


def split_request(where: Request) -> tuple[list[str], tuple[str, ...]]:
    """Return the names of a request's columns, and the values that it wants in them."""
    pairs = list(where.items() if isinstance(where, Mapping) else where)
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[0], str) for pair in pairs):
        raise InputError(f'`where` takes columns with their values, as in {{"symbol": "Fe"}}, and not {where!r:.60}')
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
    """Oscar's database: columns and rows of text.

    Attributes:
        columns: The columns' names.
        rows: The cells of each row. A row may be shorter or longer than `columns`.
        notes: What the reader had to assume about the file.

    Example:
        >>> import boqc
        >>> boqc.Table(("id", "name"), (("7", "Ada"), ("007", "James"))).matches({"ID": "007"})
        [1]
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...] = field(repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    def row(self, index: int) -> dict[str, str]:
        """Return one row by its columns' names.

        A short row is filled with empty text. A cell beyond the header, or under a missing or repeated name, goes by
        its position, such as "column 3".

        Args:
            index: The row's number, counting from 0.

        Returns:
            The text of each cell.

        Raises:
            IndexError: If there is no such row.
        """
        row: dict[str, str] = {}
        for position, (name, cell) in enumerate(zip_longest(self.columns, self.rows[index], fillvalue=""), 1):
            if not name and not cell:
                continue
            if not name or name in row:
                name = f"{name} column {position}".strip()
            row[name] = str(cell)
        return row

    def matches(self, where: Request) -> list[int]:
        """Find the rows in which every named column holds its value, in one of its spellings. No search is run.

        Args:
            where: The wanted text for each column, as a mapping or as pairs.

        Returns:
            The rows' numbers, counting from 0.

        Raises:
            InputError: If no column is named, a column is unknown, or a value is not text.
        """
        names, wanted = split_request(where)
        found = [self._rows_with(name, value) for name, value in zip(names, wanted, strict=True)]
        return sorted(set.intersection(*found))

    def _rows_with(self, name: str, value: str) -> set[int]:
        cells = self._cells_in(self._column(clean(name)))
        return {k for k, cell in enumerate(cells) if cell == value or (type(cell) is Cell and value in cell.others)}

    @cached_property
    def spelled(self) -> bool:
        """Whether any cell has more than one spelling."""
        return Cell in set(map(type, chain.from_iterable(self.rows)))

    def keys(self, names: Sequence[str]) -> list[tuple[str, ...]]:
        """Return what each row holds in some columns.

        Args:
            names: The columns' names. Letter case is ignored, and "column 3" names the third.

        Returns:
            For each row, its cells in those columns.

        Raises:
            InputError: If a name fits no column or several, or a cell is not text.
        """
        columns = [self._column(clean(name)) for name in names]
        return list(zip(*map(self._cells_in, columns), strict=True))

    def _cells_in(self, column: int) -> list[str]:
        """Return a column, checked and cleaned, since a table made in Python has not been through the reader."""
        cells = [row[column] if column < len(row) else "" for row in self.rows]
        for kind in set(map(type, cells)):
            if not issubclass(kind, str):
                raise InputError(f"cells are text, but one in the column {self.columns[column]!r} is {kind.__name__}")
        return all_clean(cells)

    def _column(self, name: str) -> int:
        """Find a column by its exact name, then in any case, then without a leading #, and last by its position."""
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
        near = difflib.get_close_matches(_folded(name), known)
        if near:
            raise InputError(f"there is no column {name!r}; did you mean {' or '.join(repr(known[n]) for n in near)}?")
        shown = ", ".join(map(repr, list(known.values())[:_COLUMNS_SHOWN]))
        if len(known) > _COLUMNS_SHOWN:
            shown += ", ..."
        raise InputError(
            f"there is no column {name!r}; the columns are {shown} "
            f"(if those are not the header, use {option('header_row')} or {option('delimiter')})"
        )
