"""Drawing many values from one distribution."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_CELLS = 1 << 16
_FEW_VALUES = 1 << 10


class Urn:
    """Draws the numbers 0, 1, 2, ... with given weights.

    The weights cut the interval from 0 to 1 into pieces, and a draw is a search for the piece in which a random spot
    lies. For many draws of few values, a table does most of that: the interval is also cut into 2¹⁶ equal cells, nearly
    all of which lie within one piece. Sixteen random bits then settle a draw.
    """

    def __init__(self, weights: NDArray[Any]) -> None:
        self._ends = np.cumsum(weights, dtype=np.float64)
        self._ends /= self._ends[-1]
        self._table: NDArray[Any] | None = None

    def draw(self, count: int, rng: np.random.Generator) -> NDArray[Any]:
        if len(self._ends) > _FEW_VALUES or count < _CELLS // 4:
            spots = rng.random(count)
            spots.sort()  # so that the search reads memory in order
            return rng.permutation(self._values_at(spots).astype(np.uint32))
        return self._draw_by_table(count, rng)

    def _values_at(self, spots: NDArray[np.float64]) -> NDArray[np.intp]:
        return np.searchsorted(self._ends, spots, side="right")

    def _draw_by_table(self, count: int, rng: np.random.Generator) -> NDArray[Any]:
        in_doubt = len(self._ends)  # the table's mark for a cell that lies in several pieces
        if self._table is None:
            at_edges = self._values_at(np.arange(_CELLS + 1) / _CELLS)
            table = np.where(at_edges[:-1] == at_edges[1:], at_edges[1:], in_doubt)
            self._table = table.astype(np.min_scalar_type(in_doubt))
        cells = rng.bit_generator.random_raw((count + 3) // 4).view(np.uint16)[:count]
        values = self._table.take(cells)
        unsettled = np.flatnonzero(values == in_doubt)
        within_cell = rng.random(len(unsettled)) * (1 - 2.0**-30)  # so that rounding never reaches the next cell
        values[unsettled] = self._values_at((cells[unsettled] + within_cell) / _CELLS)
        return np.asarray(values)
