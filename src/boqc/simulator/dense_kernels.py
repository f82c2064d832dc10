"""The hot loops on state vectors.

A state is rows, each a real and an imaginary vector. The 16 lanes are 16 shots; or, in one shot, the four lowest bits
of the index. Masks of qubits have those four bits lowest either way, and then the bits of the row.
"""

import math

import numpy as np

from boqc.simulator.planning_kernels import plan_pass, to_steps
from boqc.simulator.sweep_kernels import (
    GATE_FIELDS,
    GATE_VECTORS,
    HELD_QUBITS,
    PARTNERS,
    PHASE,
    QUBIT,
    ROTATION,
    WIDTH,
    sweep,
)
from boqc.util.native.aligned import LANES
from boqc.util.native.jit import helper
from boqc.util.native.lanes import Vector, exchanged, load, ones, splat, store
from boqc.util.native.pointers import Floats, Integers, Octets, Unsigned

Row = tuple[Vector, Vector]
_LANE_BITS = 4
_LANE_MASK = 15
_ROOT_HALF = 0.5**0.5
_TINY = 2.0**-30  # far below any other cosine of an angle in single precision


@helper
def _spread_bits(value: int, mask: int) -> int:
    """The low bits of `value`, placed where `mask` has its ones."""
    spread = 0
    while value:
        if value & 1:
            spread |= mask & -mask
        mask &= mask - 1
        value >>= 1
    return spread


@helper
def _half_angle(turns: Vector) -> tuple[Vector, Vector]:
    """The cosine and sine of π·(turns − ½) for turns in [0, 1], from their Taylor series."""
    x = (turns - 0.5) * np.pi
    q = x * x
    r = q * q  # in pairs of terms, so that few operations wait for each other
    sin = x * (1 - q * (1 / 6) + r * (1 / 120 - q * (1 / 5040) + r * (1 / 362880 - q * (1 / 39916800) + r * 1.6e-10)))
    cos = 1 - q * (1 / 2) + r * (1 / 24 - q * (1 / 720) + r * (1 / 40320 - q * (1 / 3628800) + r * 2.06e-9))
    return cos, sin


@helper
def _phase(turns: Vector) -> tuple[Vector, Vector]:
    """e^{−2πi·turns} for turns in [0, 1]."""
    cos, sin = _half_angle(turns)
    return sin * sin - cos * cos, 2 * sin * cos


@helper
def _by_shot(values: Floats, at: int, across_shots: int) -> Vector:
    return load(values, at) if across_shots else splat(values, values[at])


@helper
def _traded(low: Row, high: Row, lane: int) -> tuple[Row, Row]:
    low_re, high_re = exchanged(low[0], high[0], lane)
    low_im, high_im = exchanged(low[1], high[1], lane)
    return (low_re, low_im), (high_re, high_im)


@helper
def _get(tile: Floats, row: int) -> Row:
    return load(tile, 2 * row), load(tile, 2 * row + 1)


@helper
def _put(tile: Floats, row: int, amplitudes: Row) -> None:
    store(tile, 2 * row, amplitudes[0])
    store(tile, 2 * row + 1, amplitudes[1])


@helper
def _write_factors(
    gates: Integers,
    gate: int,
    turns: Floats,
    groups: int,
    group: int,
    across_shots: int,
    sign: Vector,
    signs: Floats,
    factors: Floats,
    place: int,
) -> None:
    """Write a gate's vectors for a group of shots, at a place in `factors`. `sign` is what its CZs do to each lane."""
    field = GATE_FIELDS * gate
    row = GATE_VECTORS // 2 * place
    bit = 1 << gates[field + QUBIT]
    re, im = _phase(_by_shot(turns, gates[field + PHASE] * groups + group, across_shots))
    cos = splat(factors, 1)
    if gates[field + ROTATION] >= 0:
        sin, cos = _half_angle(_by_shot(turns, gates[field + ROTATION] * groups + group, across_shots))
        cos = _TINY - cos  # so that even a half turn has a tangent
        sign = sign * cos
        _put(factors, row + 2, (sin / cos, cos))
    elif bit < WIDTH:
        _put(factors, row + 2, (load(signs, bit), cos))

    re = re * sign
    im = im * sign
    if bit < WIDTH:
        is_zero = (1 + load(signs, bit)) * 0.5
        is_one = 1 - is_zero
        _put(factors, row, (is_zero * cos + is_one * re, is_one * im))
        _put(factors, row + 1, (is_zero * cos - is_one * re, is_one * im * -1))
    else:
        _put(factors, row, (re, im))
        _put(factors, row + 1, (re * -1, im * -1))


def advance(
    state: Floats,
    rows: int,
    groups: int,
    across_shots: int,
    gates: Integers,
    sweeps: Integers,
    turns: Floats,
    signs: Floats,
    spare: Floats,
    factors: Floats,
    first: int,
    last: int,
) -> int:
    """Apply to some tiles the pass that `plan_pass` wrote. A tile is the rows that differ only in its row bits.

    It stays in cache through all the gates, in `spare` unless it is a whole state of eight rows or more.
    """
    inner = sweeps[0]
    outer = (rows - 1) ^ inner
    size = 1 << ones(inner)
    copied = size if outer or size < 8 else 0
    for index in range(first, last):
        group = index >> ones(outer)
        base = _spread_bits(index & (rows >> ones(inner)) - 1, outer)
        tile = spare if copied else state
        start = 0 if copied else group * rows
        offset = 0
        for row in range(copied):
            _put(tile, row, _get(state, group * rows + base + offset))
            offset = (offset - inner) & inner
        done = 0
        for number in range(1, sweeps[1] + 1):
            stop = sweeps[2 * number]
            scale = 1.0
            for gate in range(done, stop):
                partners = gates[GATE_FIELDS * gate + PARTNERS]
                sign = load(signs, LANES * (ones(base & partners >> _LANE_BITS) & 1) | partners & WIDTH - 1)
                _write_factors(gates, gate, turns, groups, group, across_shots, sign, signs, factors, gate - done)
                if gates[GATE_FIELDS * gate + ROTATION] < 0:
                    scale *= _ROOT_HALF
            sweep(tile, start, max(size, 1 << HELD_QUBITS), sweeps[2 * number + 1], gates, done, stop, factors, scale)
            done = stop
        for row in range(copied):
            _put(state, group * rows + base + offset, _get(tile, row))
            offset = (offset - inner) & inner
    return 0


@helper
def _turned(
    state: Floats, start: int, pair: int, bit: int, lane: int, partners: int, cos: Vector, sin: Vector
) -> tuple[Vector, Vector, Vector, Vector]:
    """The amplitudes with a qubit at 0 and at 1. A qubit in a lane trades places with the bit that parts the rows."""
    row = pair + (pair & -bit)
    sign = 1 - 2 * (ones((pair + (pair & -bit)) & partners) & 1)
    zero = _get(state, start + row)
    one = _get(state, start + row + bit)
    if lane:
        zero, one = _traded(zero, one, lane)
    return zero[0], zero[1], (one[0] * cos - one[1] * sin) * sign, (one[0] * sin + one[1] * cos) * sign


def weigh(
    state: Floats,
    rows: int,
    across_shots: int,
    bit: int,
    lane: int,
    partners: int,
    turns: Floats,
    signs: Floats,
    pairs: int,
    sums: Floats,
    first: int,
    last: int,
) -> int:
    """The weights of a measurement's outcomes 0 and 1, for each lane of some chunks of so many pairs of rows."""
    for chunk in range(first, last):
        group, opening = divmod(chunk * pairs, rows >> 1)
        cos, sin = _phase(_by_shot(turns, group, across_shots))
        cos = cos * load(signs, partners & _LANE_MASK)
        sin = sin * load(signs, partners & _LANE_MASK)
        plus = minus = splat(sums, 0)
        for pair in range(opening, opening + pairs):
            a, b, c, d = _turned(state, group * rows, pair, bit, lane, partners >> _LANE_BITS, cos, sin)
            plus = plus + ((a + c) * (a + c) + (b + d) * (b + d))
            minus = minus + ((a - c) * (a - c) + (b - d) * (b - d))
        store(sums, 2 * chunk, plus)
        store(sums, 2 * chunk + 1, minus)
    return 0


@helper
def _draw(of_zero: np.float32, of_one: np.float32, die: np.uint32) -> tuple[np.bool_, np.float32, np.float32]:
    one = np.float32(die >> 8) * np.float32(2.0**-24) * (of_zero + of_one) >= of_zero
    scale = np.float32(1) / np.float32(math.sqrt(of_one if one else of_zero))
    return one, scale, -scale if one else scale


def decide(
    sums: Floats, chunks: int, groups: int, across_shots: int, dice: Unsigned, outcomes: Octets, scales: Floats
) -> int:
    """Draw each shot's outcome from the weights of its group's chunks, and write the scales for `project`."""
    for group in range(groups):
        plus = load(sums, 2 * group * chunks)
        minus = load(sums, 2 * group * chunks + 1)
        for chunk in range(group * chunks + 1, (group + 1) * chunks):
            plus = plus + load(sums, 2 * chunk)
            minus = minus + load(sums, 2 * chunk + 1)
        _put(sums, group, (plus, minus))
    for group in range(groups):
        if across_shots:
            for lane in range(LANES):
                at = 2 * LANES * group + lane
                outcomes[LANES * group + lane], scales[at], scales[at + LANES] = _draw(
                    sums[at], sums[at + LANES], dice[LANES * group + lane]
                )
        else:
            of_zero = of_one = np.float32(0)
            for lane in range(LANES):
                of_zero = of_zero + sums[2 * LANES * group + lane]
                of_one = of_one + sums[2 * LANES * group + LANES + lane]
            outcomes[group], scales[2 * group], scales[2 * group + 1] = _draw(of_zero, of_one, dice[group])
    return 0


def project(
    state: Floats,
    rows: int,
    across_shots: int,
    bit: int,
    lane: int,
    partners: int,
    turns: Floats,
    signs: Floats,
    pairs: int,
    scales: Floats,
    halved: Floats,
    first: int,
    last: int,
) -> int:
    """Write the state after the outcomes. `scales` holds the factors of the amplitudes with the qubit at 0 and at 1."""
    for chunk in range(first, last):
        group, opening = divmod(chunk * pairs, rows >> 1)
        cos, sin = _phase(_by_shot(turns, group, across_shots))
        of_zero = _by_shot(scales, 2 * group, across_shots)
        of_one = _by_shot(scales, 2 * group + 1, across_shots)
        of_one = of_one * load(signs, partners & _LANE_MASK)
        for pair in range(opening, opening + pairs):
            a, b, c, d = _turned(
                state, group * rows, pair, bit, lane, partners >> _LANE_BITS, cos * of_one, sin * of_one
            )
            store(halved, group * rows + 2 * pair, a * of_zero + c)
            store(halved, group * rows + 2 * pair + 1, b * of_zero + d)
    return 0


def grow(
    state: Floats, rows: int, across_shots: int, factors: Floats, copies: int, grown: Floats, first: int, last: int
) -> int:
    """Write copies of each group's rows, each times a complex factor: the state with new qubits as its top bits.

    `first` and `last` count the rows that are written.
    """
    for copy in range(first // rows, (last + rows - 1) // rows):
        cos = _by_shot(factors, 2 * copy, across_shots)
        sin = _by_shot(factors, 2 * copy + 1, across_shots)
        start = copy // copies * rows
        for row in range(max(0, first - copy * rows), min(rows, last - copy * rows)):
            re = load(state, 2 * (start + row))
            im = load(state, 2 * (start + row) + 1)
            store(grown, 2 * (copy * rows + row), re * cos - im * sin)
            store(grown, 2 * (copy * rows + row) + 1, re * sin + im * cos)
    return 0


ENTRIES = (advance, to_steps, plan_pass, weigh, decide, project, grow)
