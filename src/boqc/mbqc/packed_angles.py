"""Angles of many shots, stored as bit planes, with the arithmetic that the protocol needs."""

from typing import Any, Self

import numpy as np

from boqc.mbqc.angles import Angles, angle_type
from boqc.mbqc.planes import Planes, any_of, blocks, choose, pack, unpack, width

_FEW_BYTES = 1024  # below which one matrix product unpacks quicker than a loop over the bits
_ALL_ROWS = slice(None)


class PackedAngles:
    """A table of angles, with a row for each of some nodes, and in each row an angle for each shot.

    An angle is an integer k of b bits, and stands for 2πk / 2^b, so sums wrap around at a whole turn. Each of the b
    bits is a plane, the lowest first: `planes` is shaped (rows, b, bytes), and the last plane of a row is the half
    turn.

    >>> theta = PackedAngles.pack(np.uint8([[1, 6]]), bits=3)  # one node, two shots
    >>> phi = PackedAngles.pack(np.uint8([[3]]), bits=3)  # the same in all shots
    >>> (theta + phi).unpack(2).tolist(), (theta - phi).unpack(2).tolist()
    ([[4, 1]], [[6, 3]])
    >>> theta.negated(where=pack(np.uint8([[0, 1]]))).unpack(2).tolist()
    [[1, 2]]
    """

    __slots__ = ("planes",)

    def __init__(self, planes: Planes) -> None:
        self.planes = planes

    @classmethod
    def pack(cls, angles: Angles, bits: int) -> Self:
        """From integers shaped (rows, shots). A single column stands for all shots, however many there are."""
        rows, shots = angles.shape
        planes = np.empty((rows, bits, width(shots)), np.uint8)
        for block in blocks(angles):
            for k in range(bits):
                digit = (angles[block] >> angles.dtype.type(k)).astype(np.uint8) & np.uint8(1)
                planes[block, k] = digit * np.uint8(0xFF) if shots == 1 else pack(digit)
        return cls(planes)

    @classmethod
    def empty(cls, rows: int, bits: int, shots: int) -> Self:
        """Room for angles that are filled in later."""
        return cls(np.empty((rows, bits, width(shots)), np.uint8))

    def unpack(self, shots: int) -> Angles:
        """To integers shaped (rows, shots)."""
        kind = angle_type(self.bits)
        if self.planes.size < _FEW_BYTES:
            weights = kind(1) << np.arange(self.bits, dtype=kind)
            return np.asarray(weights @ unpack(self.planes, shots))
        angles = np.zeros((len(self), shots), kind)
        for k in reversed(range(self.bits)):
            angles += angles
            angles |= unpack(self.planes[:, k], shots)
        return angles

    @property
    def bits(self) -> int:
        return int(self.planes.shape[1])

    def __len__(self) -> int:
        return len(self.planes)

    def __getitem__(self, rows: Any) -> "PackedAngles":
        """The rows of a slice, which share their memory with this table, or a copy of those in a list."""
        return PackedAngles(self.planes[rows])

    def __setitem__(self, rows: Any, angles: "PackedAngles") -> None:
        self.planes[rows] = angles.planes

    def __add__(self, other: "PackedAngles") -> "PackedAngles":
        return self._combined(other, subtract=False)

    def __sub__(self, other: "PackedAngles") -> "PackedAngles":
        return self._combined(other, subtract=True)

    def _combined(self, other: "PackedAngles", *, subtract: bool) -> "PackedAngles":
        result = np.empty_like(self.planes)
        for rows in blocks(result):
            _ripple_carry(self.planes[rows], other.planes[rows], result[rows], subtract=subtract)
        return PackedAngles(result)

    def negated(self, where: Planes) -> "PackedAngles":
        """The angles with their sign changed in some shots. That is what an X does to a qubit in the XY plane."""
        result = PackedAngles(self.planes.copy())
        result.negate(where)
        return result

    def negate(self, where: Planes) -> None:
        """As `negated`, in place. In two's complement, every bit above the lowest 1 flips."""
        planes = self.planes
        past_lowest_one = planes[:, 0] & where
        for k in range(1, self.bits):
            planes[:, k] ^= past_lowest_one
            if k + 1 < self.bits:
                past_lowest_one |= planes[:, k] & where

    def add_pi(self, where: Planes, rows: Any = _ALL_ROWS) -> None:
        """Add π in some shots, in place. That is what a Z does to a qubit in the XY plane."""
        self.planes[rows, -1] ^= where

    def replaced(self, by: "PackedAngles", where: Planes) -> "PackedAngles":
        """A new table, with other angles in some shots. `where` has a plane for each row."""
        return PackedAngles(choose(where[:, None], by.planes, self.planes))

    def differs_from(self, other: "PackedAngles") -> Planes:
        """The shots in which any row's angle is not the other table's."""
        return any_of(self.planes ^ other.planes)

    @property
    def half_turns(self) -> Planes:
        """For each row, the shots in which the angle is π or more."""
        return self.planes[:, -1]

    def modulo_pi(self) -> "PackedAngles":
        """The same memory, without the half turn."""
        return PackedAngles(self.planes[:, :-1])

    def of_bytes(self, chosen: Any) -> "PackedAngles":
        """The shots in some bytes of the planes, eight to a byte."""
        return PackedAngles(self.planes[..., chosen])


def _ripple_carry(first: Planes, second: Planes, result: Planes, *, subtract: bool) -> None:
    """Add or subtract as on paper, from the lowest bit up, for all rows and shots at once."""
    np.bitwise_xor(first, second, out=result)
    bits = result.shape[1]
    if bits == 1:
        return
    # In a subtraction the carry is the borrow.
    carry = second[:, 0] & (result[:, 0] if subtract else first[:, 0])
    next_carry = np.empty_like(carry)
    for k in range(1, bits - 1):
        differ = result[:, k]
        operand = second[:, k]
        # A sum passes the carry on where the two bits differ, and a difference where they are alike.
        # Elsewhere the next carry is the operand's bit.
        np.bitwise_xor(operand, carry, out=next_carry)
        next_carry &= differ
        next_carry ^= carry if subtract else operand
        differ ^= carry
        carry, next_carry = next_carry, carry
    result[:, -1] ^= carry
