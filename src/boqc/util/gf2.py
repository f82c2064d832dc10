"""Linear algebra over GF(2). A vector is an integer with a bit for each coordinate, so that a sum is an XOR."""

from collections.abc import Iterable, Iterator

Echelon = dict[int, int]
"""Independent vectors in echelon form: each stands under its pivot, the place of its highest one."""


def bits_of(vector: int) -> Iterator[int]:
    """The places of its ones, the lowest first."""
    while vector:
        lowest = vector & -vector
        yield lowest.bit_length() - 1
        vector ^= lowest


def remainder(vector: int, echelon: Echelon) -> int:
    """What is left of a vector once no row of the echelon can lower its highest one. It is 0 if the rows span it."""
    while (pivot := vector.bit_length() - 1) in echelon:
        vector ^= echelon[pivot]
    return vector


def reduced(vector: int, echelon: Echelon, notes: int = 0) -> int:
    """One step of Gaussian elimination: return the vector's `remainder`, and add that to the echelon as a new row.

    The lowest `notes` bits are no coordinates. They record which vectors went into a sum, so a remainder that has no
    other bits left tells which vectors sum to zero, and is not added.
    """
    rest = remainder(vector, echelon)
    pivot = rest.bit_length() - 1
    if pivot >= notes:
        echelon[pivot] = rest
    return rest


class Span:
    """Some vectors, numbered from 0, and the sums that they make.

    >>> Span([0b011, 0b110]).summing_to(0b101), Span([0b011, 0b110]).summing_to(0b001)
    ([0, 1], None)
    """

    def __init__(self, vectors: Iterable[int]) -> None:
        listed = list(vectors)
        self._notes = len(listed)
        self._echelon = Echelon()
        for number, vector in enumerate(listed):
            reduced(vector << self._notes | 1 << number, self._echelon, self._notes)

    def summing_to(self, target: int) -> list[int] | None:
        """The numbers of some vectors whose sum is `target`, or None. No vector is used that earlier ones span."""
        rest = remainder(target << self._notes, self._echelon)
        return None if rest >> self._notes else list(bits_of(rest))
