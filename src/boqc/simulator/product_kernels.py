"""The loops on wires that are entangled with nothing.

Each table has a row for each wire and a column for each shot. `values` says whether the wire is |0⟩, |1⟩ or neither.
`pending_z` holds the Zs that it is still due, and `amplitudes` its two complex numbers. `cohort` owns the tables.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.util.native.jit import helper
from boqc.util.native.lanes import recast
from boqc.util.native.pointers import Floats, Integers, Octets, Reals, Unsigned

_NEITHER = 2
_NEGLIGIBLE = 1e-20
_ROOT_HALF = 0.5**0.5


@helper
def _phase(turn: np.int64, roots: Reals) -> complex:
    """e^{−2πi·turn / 2³²}, from a table for each byte."""
    phase = complex(roots[2 * (turn >> 24)], roots[2 * (turn >> 24) + 1])
    if turn & 0xFFFFFF:
        for byte in range(1, 4):
            at = 2 * (256 * byte + (turn >> 24 - 8 * byte & 255))
            phase *= complex(roots[at], roots[at + 1])
    return phase


@helper
def _weight(amplitude: complex) -> float:
    return amplitude.real * amplitude.real + amplitude.imag * amplitude.imag


@helper
def _read(amplitudes: Reals, wire: int, shot: int, shots: int) -> tuple[complex, complex]:
    at = 4 * (wire * shots + shot)
    return complex(amplitudes[at], amplitudes[at + 1]), complex(amplitudes[at + 2], amplitudes[at + 3])


@helper
def _write(amplitudes: Reals, values: Octets, wire: int, shot: int, shots: int, zero: complex, one: complex) -> None:
    at = 4 * (wire * shots + shot)
    amplitudes[at] = zero.real
    amplitudes[at + 1] = zero.imag
    amplitudes[at + 2] = one.real
    amplitudes[at + 3] = one.imag
    values[wire * shots + shot] = 0 if _weight(one) < _NEGLIGIBLE else 1 if _weight(zero) < _NEGLIGIBLE else _NEITHER


def prepare(amplitudes: Reals, values: Octets, pending_z: Octets, shots: int, wire: int, kinds: Octets) -> int:
    """A kind is 0 for |+⟩, and one more than its value for a basis state."""
    for shot in range(shots):
        zero = (kinds[shot] == 1) + _ROOT_HALF * (kinds[shot] == 0)
        one = (kinds[shot] == 2) + _ROOT_HALF * (kinds[shot] == 0)
        _write(amplitudes, values, wire, shot, shots, complex(zero, 0), complex(one, 0))
        pending_z[wire * shots + shot] = 0
    return 0


@helper
def _separable(values: Octets, pending_z: Octets, shots: int, a: int, b: int) -> bool:
    """If in every shot one of two wires is a basis state, their CZ is only a Z on the other. Then note those."""
    for shot in range(shots):
        if values[a * shots + shot] & values[b * shots + shot] & _NEITHER:
            return False
    for shot in range(shots):
        pending_z[a * shots + shot] ^= values[b * shots + shot] & 1
    for shot in range(shots):
        pending_z[b * shots + shot] ^= values[a * shots + shot] & 1
    return True


@helper
def _join(values: Octets, entangled: Octets, shots: int, wire: int) -> None:
    if not entangled[wire]:
        entangled[wire] = 1
        for shot in range(shots):
            values[wire * shots + shot] = _NEITHER


@helper
def _shift(angles: NDArray[Any], start: int, shots: int, places: int, turns: Unsigned) -> None:
    for shot in range(shots):
        turns[shot] = np.uint32(angles[start + shot]) * np.uint32(1 << places)


@helper
def _widen(angles: Octets, size: int, bits: int, start: int, shots: int, turns: Unsigned) -> None:
    """From angles of `size` bytes with so many angle bits, to units of 2⁻³² turns."""
    if size == 1:
        _shift(angles, start, shots, 32 - bits, turns)
    elif size == 2:
        _shift(recast(angles, np.uint16(0)), start, shots, 32 - bits, turns)
    elif size == 4:
        _shift(recast(angles, np.uint32(0)), start, shots, 32 - bits, turns)
    else:
        for shot in range(shots):
            turns[shot] = recast(angles, np.uint64(0))[start + shot] >> np.uint64(bits - 32)


def sieve(
    amplitudes: Reals,
    values: Octets,
    pending_z: Octets,
    shots: int,
    entangled: Octets,
    roots: Reals,
    angles: Octets,
    size: int,
    bits: int,
    row: Unsigned,
    coins: Octets,
    word: Integers,
    count: int,
    measured: int,
    turns: Floats,
    columns: int,
) -> int:
    """Run the steps that entangle nothing. The others stay in `word`, with their angles in `turns`; returns how many.

    A step is a wire, the number of its CZ partners, and their wires. A wire that becomes entangled is marked, and its
    amplitudes stay as they were then. If `measured`, the last step stays whatever it does.
    """
    read = written = kept = 0
    for step in range(count):
        wire = word[read]
        partners = word[read + 1]
        staying = 0
        for k in range(partners):
            other = word[read + 2 + k]
            if (entangled[wire] and entangled[other]) or not _separable(values, pending_z, shots, wire, other):
                _join(values, entangled, shots, wire)
                _join(values, entangled, shots, other)
                word[written + 2 + staying] = other
                staying = staying + 1
        read += 2 + partners
        if measured and step == count - 1:
            _join(values, entangled, shots, wire)
        _widen(angles, size, bits, step * shots, shots, row)
        for shot in range(shots):
            row[shot] ^= np.uint32(coins[step * shots + shot] ^ pending_z[wire * shots + shot]) << np.uint32(31)
            pending_z[wire * shots + shot] = 0
            turns[kept * columns + shot] = np.float32(row[shot]) * np.float32(2.0**-32)
        if entangled[wire]:
            word[written] = wire
            word[written + 1] = staying
            written = written + 2 + staying
            kept = kept + 1
            continue
        for shot in range(shots):
            zero, one = _read(amplitudes, wire, shot, shots)
            one *= _phase(np.int64(row[shot]), roots)
            _write(amplitudes, values, wire, shot, shots, (zero + one) * _ROOT_HALF, (zero - one) * _ROOT_HALF)
    return kept


def measure(
    amplitudes: Reals,
    values: Octets,
    pending_z: Octets,
    shots: int,
    entangled: Octets,
    roots: Reals,
    angles: Octets,
    size: int,
    bits: int,
    row: Unsigned,
    word: Integers,
    dice: Unsigned,
    outcomes: Octets,
) -> int:
    """CZs and a measurement on a wire that is not entangled, if the others stay as separate as they were.

    If in some shots they would not, nothing changes: `outcomes` marks those shots, and their number is returned.
    """
    wire = word[0]
    partners = word[1]
    hard = 0
    for shot in range(shots):
        spread = 0
        for k in range(partners if values[wire * shots + shot] == _NEITHER else 0):
            spread += (values[word[2 + k] * shots + shot] == _NEITHER) + entangled[word[2 + k]]
        outcomes[shot] = spread > 1
        hard += spread > 1
    if hard:
        return hard
    _widen(angles, size, bits, 0, shots, row)
    for shot in range(shots):
        own = values[wire * shots + shot]
        flip = np.int64(pending_z[wire * shots + shot])
        successor = -1
        for k in range(partners):
            at = word[2 + k] * shots + shot
            pending_z[at] ^= own & 1
            flip ^= values[at] & 1
            successor = word[2 + k] if own == values[at] == _NEITHER else successor
        zero, one = _read(amplitudes, wire, shot, shots)
        one *= _phase(np.int64(row[shot]) ^ flip << 31, roots)
        low, high = (complex(1, 0), complex(0, 0)) if successor < 0 else _read(amplitudes, successor, shot, shots)
        of_zero = _weight(low * (zero + one)) + _weight(high * (zero - one))
        of_one = _weight(low * (zero - one)) + _weight(high * (zero + one))
        outcomes[shot] = (dice[shot] + 0.5) * 2.0**-32 * (of_zero + of_one) >= of_zero
        if successor >= 0:
            one = -one if outcomes[shot] else one
            scale = 1 / math.sqrt(of_one if outcomes[shot] else of_zero)
            _write(amplitudes, values, successor, shot, shots, low * (zero + one) * scale, high * (zero - one) * scale)
    return 0


ENTRIES = (prepare, sieve, measure)
