"""From records to a table: which is the header, and what merged cells show."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from boqc.tables.cells import clean
from boqc.tables.formats.records import Grid, Merge, Record, require_within_limits
from boqc.tables.table import Table
from boqc.util.errors import InputError
from boqc.util.option_names import option

_RECORDS_SAMPLED = 100


def tabulate(grid: Grid, header_row: int | None, notes: list[str]) -> Table:
    """Make a table of records. `header_row` is the header's line, 0 if there is none, or None to look for it."""
    records = filled(grid.records)
    header_row = 1 if grid.named else header_row
    if header_row is not None:
        records = ((line, cells) for line, cells in records if line >= header_row)
    sample = list(islice(records, _RECORDS_SAMPLED))
    if header_row == 0 and sample:  # there is none, so the columns go by their places
        width = max(len(cells) for _, cells in sample)
        sample.insert(0, (0, [f"column {k + 1}" for k in range(width)]))
    if header_row and (not sample or sample[0][0] != header_row):
        raise InputError(f"{option('header_row')} is {header_row}, but no row with text starts on that line")
    if not sample:
        raise InputError("it is empty")
    start = _find_header(sample) if header_row is None else 0
    header_line, columns = sample[start]
    if start:
        notes.append(f"the header was taken from line {header_line}; {option('header_row')} chooses another")
    lines = list[int]()
    rows = list[tuple[str, ...]]()
    cell_count = 0
    for line, cells in chain(sample[start + 1 :], records):
        cell_count += len(cells)
        require_within_limits(len(rows) + 1, cell_count)
        lines.append(line)
        rows.append(tuple(cells))
    if not rows:
        raise InputError("it has a header but no rows")
    overlong = [line for line, cells in zip(lines, rows, strict=True) if len(cells) > len(columns)]
    if overlong:
        notes.append(f"{len(overlong)} row(s) have more cells than the header, the first on line {overlong[0]}")
    merges = [merge for merge in grid.merges if merge.lines.start > header_line]
    if merges:
        _fill_merges(merges, lines, rows, len(columns))
        notes.append(f"{len(merges)} merged range(s) were read with their value in every cell that they cover")
    return Table(tuple(map(str, columns)), tuple(rows), tuple(dict.fromkeys(notes)))


def filled(records: Iterable[Record]) -> Iterator[Record]:
    """Yield the records with clean cells, without blank records or empty cells at their ends."""
    for line, raw in records:
        cells = list(map(clean, raw))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _fill_merges(merges: Sequence[Merge], lines: list[int], rows: list[tuple[str, ...]], width: int) -> None:
    """Copy the value of each merged range into all the cells that it covers."""
    written = 0
    for merge in merges:
        first, stop = (bisect_left(lines, line) for line in (merge.lines.start, merge.lines.stop))
        left = merge.columns.start
        right = min(merge.columns.stop, width)
        if first == stop or left >= right:
            continue
        written += (stop - first) * (right - left)
        require_within_limits(len(rows), written)
        has_value = lines[first] == merge.lines.start and left < len(rows[first])
        value = rows[first][left] if has_value else ""
        for k in range(first, stop):
            padded = rows[k] + ("",) * (right - len(rows[k]))
            rows[k] = padded[:left] + (value,) * (right - left) + padded[right:]


def _find_header(sample: list[Record]) -> int:
    """Find the first record that is about as wide as the table. Titles and remarks above it are narrower."""
    lines = [line for line, _ in sample]
    counts = [len(cells) - cells.count("") for _, cells in sample]
    widths = Counter(count for count in counts if count > 1)
    if not widths:
        gaps = [k for k in range(1, len(sample)) if lines[k] > lines[k - 1] + 1]
        if gaps == [1] and len(sample) > 2:
            raise InputError(
                f"it has one column, and line {lines[0]} or line {lines[1]} could be the header; "
                f"say which with {option('header_row')}"
            )
        return 0
    usual = max(widths, key=lambda count: (widths[count], count))
    wide = [k for k, count in enumerate(counts) if count > max(1, usual / 2) or (k == 0 and _lacks_corner(sample))]
    first = wide[0]
    if len(wide) > 2 and counts[first] < usual <= counts[wide[1]]:
        # A narrow record that a blank line sets apart, or that is a comment, is still part of the title.
        line, cells = sample[first]
        next_line = lines[wide[1]]
        if next_line > line + 1 or cells[0].startswith("# "):
            return wide[1]
    return first


def _lacks_corner(sample: list[Record]) -> bool:
    """Whether the first record is a header with an empty first cell, as data frames write it above their index."""
    margin = min(_first_filled(cells) for _, cells in sample)
    line, cells = sample[0]
    next_line, next_cells = sample[min(1, len(sample) - 1)]
    names = cells[margin + 1 :]
    return bool(names) and not cells[margin] and all(names) and next_line == line + 1 and len(cells) >= len(next_cells)


def _first_filled(cells: list[str]) -> int:
    return next(k for k, cell in enumerate(cells) if cell)
