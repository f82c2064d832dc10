"""Allocate arrays for the kernels' vectors, aligned to the processor's cache lines."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

LANES = 16
_CACHE_LINE = 64


def aligned(vectors: int, dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """Return an uninitialised array of the shape (vectors, LANES), in which no vector straddles a cache line."""
    size = vectors * LANES * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(vectors, LANES)
