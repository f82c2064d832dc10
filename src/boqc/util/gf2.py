"""Vectors over GF(2), as integers with a bit for each coordinate."""

from collections.abc import Iterator

Echelon = dict[int, int]
"""Independent vectors, each under its highest bit."""


def bits_of(vector: int) -> Iterator[int]:
    """The places of its ones, the lowest first."""
    while vector:
        yield (vector & -vector).bit_length() - 1
        vector &= vector - 1


def reduced(vector: int, echelon: Echelon, notes: int = 0) -> int:
    """What is left of a vector that the others do not span. That joins them.

    The lowest `notes` bits only record what went into a vector, so one that has no others left does not join.
    """
    while (top := vector.bit_length() - 1) in echelon:
        vector ^= echelon[top]
    if top >= notes:
        echelon[top] = vector
    return vector
