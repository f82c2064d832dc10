"""Bits and angles of many shots, packed side by side, so that one machine word holds a bit of 64 shots.

A plane holds one bit of every shot: shot k is bit k % 8 of byte k // 8. An angle is a stack of planes, the lowest bit
first, so that the last plane is the half turn. Bits past the last shot mean nothing.
"""

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles, Bits, angle_type

Planes = NDArray[np.uint8]
_FEW_BYTES = 1024
_BLOCK_BYTES = 1 << 21


def width(shots: int) -> int:
    """The bytes of a plane."""
    return -(-shots // 8)


def pack(bits: Bits | NDArray[np.bool_]) -> Planes:
    return np.packbits(bits, axis=-1, bitorder="little")


def unpack(planes: Planes, shots: int) -> Bits:
    return np.unpackbits(planes, axis=-1, count=shots, bitorder="little")


def everyone(shots: int) -> Planes:
    return pack(np.ones(shots, np.uint8))


def pack_angles(angles: Angles, bits: int) -> Planes:
    """From (..., shots) to (..., bits, width). A single column stands for all shots, however many."""
    planes = np.empty((*angles.shape[:-1], bits, width(angles.shape[-1])), np.uint8)
    for k in range(bits):
        digit = (angles >> angles.dtype.type(k)).astype(np.uint8) & np.uint8(1)
        planes[..., k, :] = -digit if angles.shape[-1] == 1 else pack(digit)
    return planes


def unpack_angles(planes: Planes, shots: int) -> Angles:
    """
    >>> unpack_angles(add(pack_angles(np.uint8([1, 6]), 3), pack_angles(np.uint8([3]), 3)), 2).tolist()
    [4, 1]
    """
    kind = angle_type(planes.shape[-2])
    if planes.size < _FEW_BYTES:
        return np.asarray((kind(1) << np.arange(planes.shape[-2], dtype=kind)) @ unpack(planes, shots))
    angles = np.zeros((*planes.shape[:-2], shots), kind)
    for k in reversed(range(planes.shape[-2])):
        angles += angles
        angles |= unpack(planes[..., k, :], shots)
    return angles


def blocks(table: Planes) -> list[slice]:
    """Runs of rows that stay in the cache while they are worked on."""
    rows = max(1, _BLOCK_BYTES * len(table) // max(1, table.size))
    return [slice(start, start + rows) for start in range(0, len(table), rows)]


def add(first: Planes, second: Planes, *, subtract: bool = False, out: Planes | None = None) -> Planes:
    total: Planes = np.bitwise_xor(first, second, out=out)
    if (bits := total.shape[-2]) > 1:  # `carry` is the borrow in a subtraction
        carry = second[..., 0, :] & (total if subtract else first)[..., 0, :]
        following = np.empty_like(carry)
        for k in range(1, bits - 1):
            plane = total[..., k, :]
            operand = second[..., k, :]
            np.bitwise_xor(operand, carry, out=following)
            following &= plane
            following ^= carry if subtract else operand
            plane ^= carry
            carry, following = following, carry
        total[..., -1, :] ^= carry
    return total


def mirrored(angles: Planes, where: Planes, *, in_place: bool = False) -> Planes:
    """Negated in some shots, which is what an X does to a qubit on the equator."""
    result = angles if in_place else angles.copy()
    lower = np.zeros_like(angles[..., 0, :])
    for k in range(1, angles.shape[-2]):  # each bit above the lowest one that is set flips
        lower |= result[..., k - 1, :] & where
        result[..., k, :] ^= lower
    return result


def as_number(plane: Planes) -> int:
    """For a few shots, Python's integers are quicker than arrays."""
    return int.from_bytes(plane.tobytes(), "little")


def as_plane(number: int, size: int) -> Planes:
    return np.frombuffer(number.to_bytes(size, "little"), np.uint8)
