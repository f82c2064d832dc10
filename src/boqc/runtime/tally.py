"""Counting measured indices, batch by batch, in memory that does not grow with the number of shots."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_MOST_BITS_IN_A_TABLE = 16
_FEW_BITS = 4
_MERGED_AT = 1 << 22  # indices


class Tally:
    """Short indices are counted in a table. Long ones are collected, and now and then merged into a sorted list."""

    def __init__(self, index_bits: int) -> None:
        self._bits = index_bits
        self._in_table = index_bits <= _MOST_BITS_IN_A_TABLE
        self._indices: NDArray[Any] = np.arange(1 << index_bits if self._in_table else 0)
        self._times = np.zeros(len(self._indices), np.int64)
        self._waiting: list[NDArray[Any]] = []

    def add(self, indices: NDArray[Any]) -> None:
        if self._bits <= _FEW_BITS:  # a few passes over bytes beat one that widens them
            self._times += [np.count_nonzero(indices == index) for index in range(1 << self._bits)]
        elif self._in_table:
            self._times += np.bincount(indices.astype(np.intp), minlength=len(self._times))
        else:
            self._waiting.append(indices)
            if sum(map(len, self._waiting)) > max(_MERGED_AT, len(self._indices)):
                self._merge()

    def counts(self) -> dict[int, int]:
        """How often each index was measured, in order."""
        if self._waiting:
            self._merge()
        seen = self._times > 0
        return dict(zip(self._indices[seen].tolist(), self._times[seen].tolist(), strict=True))

    def _merge(self) -> None:
        indices, times = np.unique(np.concatenate(self._waiting), return_counts=True)
        self._waiting = []
        if len(self._indices):
            indices, places = np.unique(np.concatenate([self._indices, indices]), return_inverse=True)
            times = np.bincount(places, np.concatenate([self._times, times])).astype(np.int64)
        self._indices = indices
        self._times = times
