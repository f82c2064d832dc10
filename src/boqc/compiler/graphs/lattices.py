"""Ready graphs whose nodes are (row, column). Each row is a wire, and the last column holds the outputs."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from boqc.compiler.circuits.general import MAX_NODES
from boqc.util.errors import InputError
from boqc.util.option_names import option

Site = tuple[int, int]
_BRICK_LENGTH = 4


class Lattice(NamedTuple):
    """It has what `from_graph` reads of a networkx graph."""

    nodes: list[Site]
    edges: list[tuple[Site, Site]]
    outputs: list[Site]


def cluster_lattice(rows: int, columns: int) -> Lattice:
    return _joined_wires(rows, columns, lambda row, column: True)


def brickwork_lattice(rows: int, columns: int) -> Lattice:
    """The graph of Broadbent, Fitzsimons and Kashefi (2009), cut off after so many columns."""

    def is_side_of_brick(row: int, column: int) -> bool:
        layer = (column - 1) // _BRICK_LENGTH  # the layers take turns between even and odd rows
        return column > 0 and column % 2 == 0 and layer % 2 == row % 2

    return _joined_wires(rows, columns, is_side_of_brick)


def _joined_wires(rows: int, columns: int, is_joined_to_next_row: Callable[[int, int], bool]) -> Lattice:
    if min(rows, columns) < 1 or int(rows) * int(columns) > MAX_NODES:
        raise InputError(f"{rows} rows and {columns} columns: it takes one of each, and at most {MAX_NODES:,} nodes")
    nodes = [(row, column) for row in range(rows) for column in range(columns)]
    edges = []
    for row, column in nodes:
        if column + 1 < columns:
            edges.append(((row, column), (row, column + 1)))
        if row + 1 < rows and is_joined_to_next_row(row, column):
            edges.append(((row, column), (row + 1, column)))
    return Lattice(nodes, edges, [(row, columns - 1) for row in range(rows)])


def row_after_row(angles: Any, rows: int, columns: int) -> Mapping[Any, float] | list[float]:
    """Turn a table of angles into one list. A dictionary or a flat list stays as it is."""
    if hasattr(angles, "items"):
        return dict(angles.items())
    is_ordered = not isinstance(angles, str | bytes | set | frozenset) and getattr(angles, "ndim", 1) > 0
    table = list(angles) if is_ordered else []
    if table and not any(isinstance(row, Iterable) for row in table):
        return table
    table = [list(row) if isinstance(row, Iterable) else [] for row in table]
    if [len(row) for row in table] != [columns] * rows:
        raise InputError(f"{option('angles')} must have {rows} rows of {columns} angles each")
    return [angle for row in table for angle in row]
