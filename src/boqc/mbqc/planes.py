"""Bits of many shots, packed side by side, so that one machine word holds a bit of 64 shots.

A *plane* holds one bit of every shot in a batch: shot k is bit k % 8 of byte k // 8. The bits past the last shot mean
nothing. One XOR of two planes thus does the work of the whole batch, which is why the same classes can run one shot or
a million. A plane also serves as a set of shots: those whose bit is 1. `packed_angles` builds angles from planes.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Bits

Planes = NDArray[np.uint8]
"""One plane, or a table of them. The last axis runs over the shots."""
_BLOCK_BYTES = 1 << 21


def width(shots: int) -> int:
    """The number of bytes in a plane."""
    return (shots + 7) // 8


def pack(bits: Bits | NDArray[np.bool_]) -> Planes:
    """From one number for each shot, along the last axis, to planes."""
    return np.packbits(bits, axis=-1, bitorder="little")


def unpack(planes: Planes, shots: int) -> Bits:
    """From planes to a 0 or a 1 for each shot."""
    return np.unpackbits(planes, axis=-1, count=shots, bitorder="little")


def all_shots(shots: int) -> Planes:
    """The plane with a 1 for every shot."""
    plane = np.full(width(shots), 0xFF, np.uint8)
    plane[-1:] >>= -shots % 8
    return plane


def choose(where: Planes, if_set: Planes, otherwise: Planes) -> Planes:
    """`if_set` in the shots `where`, and `otherwise` in the others."""
    chosen: Planes = if_set ^ otherwise
    chosen &= where
    chosen ^= otherwise
    return chosen


def parity(table: Planes) -> Planes:
    """The XOR of a table's rows."""
    return np.asarray(np.bitwise_xor.reduce(table, axis=-2))


def any_of(table: Planes) -> Planes:
    """The shots that have a 1 anywhere in a table."""
    return np.asarray(np.bitwise_or.reduce(table.reshape(-1, table.shape[-1])))


def blocks(table: NDArray[Any]) -> list[slice]:
    """A table's rows, in runs that stay in the processor's cache while they are worked on."""
    rows = max(1, _BLOCK_BYTES * len(table) // max(1, table.size))
    return [slice(start, start + rows) for start in range(0, len(table), rows)]


def as_number(plane: Planes) -> int:
    """A plane as a Python integer. For a few shots, those are quicker than arrays."""
    return int.from_bytes(plane.tobytes(), "little")


def as_plane(number: int, size: int) -> Planes:
    """The plane of `size` bytes that `as_number` turns into this number."""
    return np.frombuffer(number.to_bytes(size, "little"), np.uint8)
