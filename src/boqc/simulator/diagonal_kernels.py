"""A diagonal gate, and Hadamards, on one state that is laid out as in `register`.

These Hadamards only add and subtract, and leave their factor 1/√2 to the diagonal. Real and imaginary parts then never
mix, so each row is just two vectors. Wires are given as masks, and an X comes first on those that are `flipped`.
"""

from boqc.util.native.aligned import LANES
from boqc.util.native.jit import helper
from boqc.util.native.lanes import Vector, exchanged, load, ones, store
from boqc.util.native.pointers import Floats


@helper
def _hadamard_in_lanes(re: Vector, im: Vector, lane: int, hadamards: int, flipped: int) -> Vector:
    if not hadamards & lane:
        return re, im
    zero, one = exchanged(re, im, lane)
    return exchanged(zero + one, one - zero if flipped & lane else zero - one, lane)


@helper
def _with_a_zero_at(number: int, bit: int) -> int:
    return number + (number & -bit)


@helper
def _one_hadamard(state: Floats, bit: int, flipped: int, first: int, last: int) -> None:
    """`bit` and `flipped` are masks of a vector's number, and the range counts vectors."""
    for pair in range(first // 2, last // 2):
        low = _with_a_zero_at(pair, bit)
        read = low ^ (flipped & bit)
        zero, one = load(state, read), load(state, read ^ bit)
        store(state, low, zero + one)
        store(state, low + bit, zero - one)


@helper
def _two_hadamards(state: Floats, at: int, a: int, b: int) -> Vector:
    """Read four vectors, and return them after Hadamards on two bits."""
    v0, v1, v2, v3 = load(state, at), load(state, at ^ a), load(state, at ^ b), load(state, at ^ a ^ b)
    v0, v1, v2, v3 = v0 + v1, v0 - v1, v2 + v3, v2 - v3
    return v0 + v2, v1 + v3, v0 - v2, v1 - v3


@helper
def _store_both(state: Floats, at: int, bit: int, zero: Vector, one: Vector) -> None:
    store(state, at, zero + one)
    store(state, at + bit, zero - one)


@helper
def _three_hadamards(state: Floats, a: int, b: int, c: int, flipped: int, first: int, last: int) -> None:
    """Eight vectors fit in the registers, so each is read and written once for three gates."""
    for eight in range(first // 8, last // 8):
        at = _with_a_zero_at(_with_a_zero_at(_with_a_zero_at(eight, a), b), c)
        read = at ^ (flipped & (a | b | c))
        zeros = _two_hadamards(state, read, a, b)
        others = _two_hadamards(state, read ^ c, a, b)
        _store_both(state, at, c, zeros[0], others[0])
        _store_both(state, at + a, c, zeros[1], others[1])
        _store_both(state, at + b, c, zeros[2], others[2])
        _store_both(state, at + a + b, c, zeros[3], others[3])


@helper
def _hadamards_on_rows(state: Floats, hadamards: int, flipped: int, first_row: int, last_row: int) -> None:
    # From masks of an amplitude's number to masks of a vector's: the lanes' bits go, and the part's bit comes.
    left = 2 * (hadamards // LANES)
    flipped = 2 * (flipped // LANES)
    while left:
        a = left & -left
        left ^= a
        if ones(left) < 2:
            _one_hadamard(state, a, flipped, 2 * first_row, 2 * last_row)
            continue
        b = left & -left
        left ^= b
        c = left & -left
        left ^= c
        _three_hadamards(state, a, b, c, flipped, 2 * first_row, 2 * last_row)


def within_tiles(
    state: Floats, diagonal: Floats, hadamards: int, flipped: int, rows: int, first: int, last: int
) -> int:
    """In each of some tiles of so many rows, apply the diagonal, and then Hadamards on wires within the tile."""
    for tile in range(first, last):
        for row in range(tile * rows, (tile + 1) * rows):
            re, im = load(state, 2 * row), load(state, 2 * row + 1)
            cos, sin = load(diagonal, 2 * row), load(diagonal, 2 * row + 1)
            re, im = re * cos - im * sin, re * sin + im * cos
            re, im = _hadamard_in_lanes(re, im, 1, hadamards, flipped)
            re, im = _hadamard_in_lanes(re, im, 2, hadamards, flipped)
            re, im = _hadamard_in_lanes(re, im, 4, hadamards, flipped)
            re, im = _hadamard_in_lanes(re, im, 8, hadamards, flipped)
            store(state, 2 * row, re)
            store(state, 2 * row + 1, im)
        _hadamards_on_rows(state, hadamards, flipped, tile * rows, (tile + 1) * rows)
    return 0


def across_tiles(state: Floats, hadamards: int, flipped: int, rows: int, first: int, last: int) -> int:
    """Apply one Hadamard or three, on any wires above the lanes. Do as much of that as some tiles are of the state."""
    _hadamards_on_rows(state, hadamards, flipped, first * rows, last * rows)
    return 0


ENTRIES = (within_tiles, across_tiles)
