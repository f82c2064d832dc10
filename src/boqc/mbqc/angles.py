"""Angles as integers. At a resolution of b *angle bits*, the integer k stands for 2πk / 2^b.

The masks θ have the same resolution as the program's angles φ. If φ were finer, the low bits of δ would give it away.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_ANGLE_BITS = 64
Angles = NDArray[np.unsignedinteger[Any]]
Bits = NDArray[np.uint8]


def angle_type(angle_bits: int) -> type[np.unsignedinteger[Any]]:
    """The narrowest type that holds so many bits. Its overflow drops whole turns, and so does no harm."""
    if angle_bits <= 8:
        return np.uint8
    if angle_bits <= 16:
        return np.uint16
    return np.uint32 if angle_bits <= 32 else np.uint64


def from_radians(radians: ArrayLike, angle_bits: int) -> NDArray[np.int64]:
    """The nearest angles at this resolution.

    >>> from_radians([np.pi, -np.pi / 4], 3).tolist()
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
    if outputs < 32:
        return np.zeros(shots, np.min_scalar_type((1 << outputs) - 1))
    return np.zeros(shots, np.int64 if outputs < 63 else object)


def one_for_each_shot(given: ArrayLike, shots: int, angle_bits: int) -> Angles:
    """What a user's own Bob or Oscar returned, as an integer for each shot. One integer stands for all shots."""
    values = np.asarray(given)
    if values.dtype.kind not in "biu" or values.shape not in ((), (shots,)):
        raise ValueError(f"it must return an integer for each of {shots} shots, not {given!r:.60}")
    return np.broadcast_to(values, shots).astype(angle_type(angle_bits))
