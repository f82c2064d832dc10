"""Angles as integers: k on a grid of b bits means 2πk / 2^b."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_ANGLE_BITS = 64
Angles = NDArray[np.unsignedinteger[Any]]
Bits = NDArray[np.uint8]


def angle_type(angle_bits: int) -> type[np.unsignedinteger[Any]]:
    """The narrowest type that holds the grid; its overflow is arithmetic modulo a whole number of turns."""
    return (
        np.uint8 if angle_bits <= 8 else np.uint16 if angle_bits <= 16 else np.uint32 if angle_bits <= 32 else np.uint64
    )


def from_radians(radians: ArrayLike, angle_bits: int) -> NDArray[np.int64]:
    """The nearest grid points.

    >>> to_grid([np.pi, -np.pi / 4], 3).tolist()
    [4, 7]
    """
    steps = np.rint(np.asarray(radians) * (2**angle_bits / (2 * np.pi)))
    return np.asarray(steps % (1 << angle_bits), np.int64)


def to_radians(angles: ArrayLike, angle_bits: int) -> NDArray[np.float64]:
    return np.asarray(angles, np.float64) * (2 * np.pi / float(1 << angle_bits))


def is_pauli(angle: int, angle_bits: int) -> bool:
    """Whether it is a multiple of π/2."""
    return 4 * angle % (1 << angle_bits) == 0


def zero_indices(outputs: int, shots: int) -> NDArray[Any]:
    """Room for measured indices, in the narrowest type: Python's integers where they are too long for NumPy's."""
    return np.zeros(
        shots, np.min_scalar_type((1 << outputs) - 1) if outputs < 32 else np.int64 if outputs < 63 else object
    )
