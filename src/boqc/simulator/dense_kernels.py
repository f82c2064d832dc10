"""The hot loops on state vectors.

A state is rows, each a real and an imaginary vector. The 16 lanes are 16 shots; or, in one shot, the four lowest bits
of the index. Masks of qubits have those four bits lowest either way, and then the bits of the row.
"""

import math

import numpy as np

from boqc.util.native.aligned import LANES
from boqc.util.native.jit import helper
from boqc.util.native.lanes import Vector, exchanged, load, ones, splat, store
from boqc.util.native.pointers import Floats, Integers, Octets, Unsigned

Row = tuple[Vector, Vector]
_LONGEST_SWEEP = 64
_LANE_BITS = 4
_LANE_MASK = 15
_LOOKAHEAD = 1024


@helper
def _gather_bits(value: int, mask: int) -> int:
    """The bits of `value` that `mask` selects, packed together."""
    packed = 0
    value &= mask
    while value:
        packed |= 1 << ones(mask & (value & -value) - 1)
        value &= value - 1
    return packed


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
def _phase(turns: Vector) -> tuple[Vector, Vector]:
    """e^{−2πi·turns} for turns in [0, 1], from the Taylor series of the half angle."""
    x = (turns - 0.5) * np.pi
    q = x * x
    r = q * q  # in pairs of terms, so that few operations wait for each other
    sin = x * (1 - q * (1 / 6) + r * (1 / 120 - q * (1 / 5040) + r * (1 / 362880 - q * (1 / 39916800) + r * 1.6e-10)))
    cos = 1 - q * (1 / 2) + r * (1 / 24 - q * (1 / 720) + r * (1 / 40320 - q * (1 / 3628800) + r * 2.06e-9))
    return sin * sin - cos * cos, 2 * sin * cos


@helper
def _by_shot(values: Floats, at: int, across_shots: int) -> Vector:
    return load(values, at) if across_shots else splat(values, values[at])


@helper
def _j(zero: Row, one: Row, phases: Floats, k: int, negated: int) -> tuple[Row, Row]:
    cos = load(phases, 4 * k + 2 * (negated & 1))
    sin = load(phases, 4 * k + 2 * (negated & 1) + 1)
    re = one[0] * cos - one[1] * sin
    im = one[0] * sin + one[1] * cos
    return (zero[0] + re, zero[1] + im), (zero[0] - re, zero[1] - im)


@helper
def _traded(low: Row, high: Row, lane: int) -> tuple[Row, Row]:
    low_re, high_re = exchanged(low[0], high[0], lane)
    low_im, high_im = exchanged(low[1], high[1], lane)
    return (low_re, low_im), (high_re, high_im)


@helper
def _get(tile: Floats, row: int, scale: Vector) -> Row:
    return load(tile, 2 * row) * scale, load(tile, 2 * row + 1) * scale


@helper
def _put(tile: Floats, row: int, amplitudes: Row) -> None:
    store(tile, 2 * row, amplitudes[0])
    store(tile, 2 * row + 1, amplitudes[1])


@helper
def _sweep(
    tile: Floats,
    start: int,
    rows: int,
    held: int,
    codes: Integers,
    first: int,
    phases: Floats,
    length: int,
    scale: Vector,
) -> None:
    """Js on the three qubits `held` and on those in the lanes, while eight rows stay in the processor's registers.

    A J's codes are: which held qubit it acts on, or minus its lane; its partners among the rows; and which of its
    four pairs those that are held negate. `phases` holds each J's phase and its negative.
    """
    x = held & -held
    y = (held - x) & -(held - x)
    z = held - x - y
    row = 0
    for _ in range(rows >> 3):
        at = start + row
        a = _get(tile, at, scale)
        b = _get(tile, at + x, scale)
        c = _get(tile, at + y, scale)
        d = _get(tile, at + x + y, scale)
        at += z
        e = _get(tile, at, scale)
        f = _get(tile, at + x, scale)
        g = _get(tile, at + y, scale)
        h = _get(tile, at + x + y, scale)
        for k in range(length):
            code = 3 * (first + k)
            way = codes[code]
            negated = codes[code + 2] ^ -(ones(row & codes[code + 1]) & 1)
            if way == 2:
                a, c = _j(a, c, phases, k, negated)
                b, d = _j(b, d, phases, k, negated >> 1)
                e, g = _j(e, g, phases, k, negated >> 2)
                f, h = _j(f, h, phases, k, negated >> 3)
            elif way == 4:
                a, e = _j(a, e, phases, k, negated)
                b, f = _j(b, f, phases, k, negated >> 1)
                c, g = _j(c, g, phases, k, negated >> 2)
                d, h = _j(d, h, phases, k, negated >> 3)
            else:
                if way < 0 and (k == 0 or codes[code - 3] != way):
                    a, b = _traded(a, b, -way)
                    c, d = _traded(c, d, -way)
                    e, f = _traded(e, f, -way)
                    g, h = _traded(g, h, -way)
                a, b = _j(a, b, phases, k, negated)
                c, d = _j(c, d, phases, k, negated >> 1)
                e, f = _j(e, f, phases, k, negated >> 2)
                g, h = _j(g, h, phases, k, negated >> 3)
                if way < 0 and (k == length - 1 or codes[code + 3] != way):
                    a, b = _traded(a, b, -way)
                    c, d = _traded(c, d, -way)
                    e, f = _traded(e, f, -way)
                    g, h = _traded(g, h, -way)
        _put(tile, at - z, a)
        _put(tile, at - z + x, b)
        _put(tile, at - z + y, c)
        _put(tile, at - z + x + y, d)
        _put(tile, at, e)
        _put(tile, at + x, f)
        _put(tile, at + y, g)
        _put(tile, at + x + y, h)
        row = ((row | held) + 1) & ~held


@helper
def _encode(steps: Integers, count: int, inner: int, codes: Integers, sweeps: Integers) -> int:
    """Cut the steps into sweeps (length, held qubits), and write their codes. Returns the number of sweeps."""
    done = made = 0
    while done < count:
        length = held = 0
        while done + length < count and length < _LONGEST_SWEEP:
            more = held | _gather_bits(steps[3 * (done + length)] >> _LANE_BITS, inner)
            if ones(more) > 3:
                break
            length = length + 1
            held = more
        while ones(held) < 3:
            held |= held + 1
        for k in range(done, done + length):
            target = steps[3 * k]
            partners = _gather_bits(steps[3 * k + 1] >> _LANE_BITS, inner)
            way = _gather_bits(_gather_bits(target >> _LANE_BITS, inner), held)
            others = _gather_bits(_gather_bits(partners, held), 7 ^ max(1, way))
            codes[3 * k] = way if way else -target
            codes[3 * k + 1] = partners
            codes[3 * k + 2] = 0b1010 * (others & 1) ^ 0b1100 * (others >> 1)
        sweeps[2 * made] = length
        sweeps[2 * made + 1] = held
        done = done + length
        made = made + 1
    return made


def advance(
    state: Floats,
    rows: int,
    groups: int,
    across_shots: int,
    steps: Integers,
    count: int,
    turns: Floats,
    signs: Floats,
    inner: int,
    spare: Floats,
    phases: Floats,
    codes: Integers,
    sweeps: Integers,
    first: int,
    last: int,
) -> int:
    """Apply steps (target, CZ partners, row of `turns`) to some tiles. A tile is the rows that differ only in `inner`.

    It stays in cache through all the steps, in `spare` unless it is a whole state of eight rows or more.
    """
    outer = (rows - 1) ^ inner
    size = 1 << ones(inner)
    made = _encode(steps, count, inner, codes, sweeps)
    copied = size if outer or size < 8 else 0
    for index in range(first, last):
        group = index >> ones(outer)
        base = _spread_bits(index & (rows >> ones(inner)) - 1, outer)
        tile = spare if copied else state
        start = 0 if copied else group * rows
        offset = 0
        for row in range(copied):
            _put(tile, row, _get(state, group * rows + base + offset, splat(tile, 1)))
            offset = (offset - inner) & inner
        done = 0
        for sweep in range(made):
            length = sweeps[2 * sweep]
            held = sweeps[2 * sweep + 1]
            for k in range(length):
                way = codes[3 * (done + k)]
                mask = steps[3 * (done + k) + 1]
                traded = -way if way < 0 and codes[3 * (done + k) + 1] & held & -held else 0
                sign = load(signs, LANES * (ones(base & mask >> _LANE_BITS) & 1) | mask & _LANE_MASK | traded)
                cos, sin = _phase(_by_shot(turns, steps[3 * (done + k) + 2] * groups + group, across_shots))
                cos = cos * sign
                sin = sin * sign
                _put(phases, 2 * k, (cos, sin))
                _put(phases, 2 * k + 1, (cos * -1, sin * -1))
            scale = splat(tile, (0.5**0.5 if length & 1 else 1.0) / (1 << length // 2))
            _sweep(tile, start, max(8, size), held, codes, done, phases, length, scale)
            done += length
        for row in range(copied):
            _put(state, group * rows + base + offset, _get(tile, row, splat(tile, 1)))
            offset = (offset - inner) & inner
    return 0


def to_steps(word: Integers, count: int, bit_of: Integers, steps: Integers) -> int:
    at = 0
    for k in range(count):
        steps[3 * k] = bit_of[word[at]]
        steps[3 * k + 1] = 0
        steps[3 * k + 2] = k
        for partner in range(word[at + 1]):
            steps[3 * k + 1] |= bit_of[word[at + 2 + partner]]
        at += 2 + word[at + 1]
    return 0


def next_pass(steps: Integers, count: int, inner: int, most: int, chosen: Integers, found: Integers) -> int:
    """Move to `chosen` the steps that can run now on a tile of `most` bits, among them `inner`, which `found` gets.

    Returns their number. The others close up at the end of `steps`.
    """
    taken = scanned = no_target = no_partner = 0
    while scanned < count and scanned - taken < _LOOKAHEAD:
        target = steps[3 * scanned]
        mask = steps[3 * scanned + 1]
        if target & no_target or mask & no_partner or ones(inner | target >> _LANE_BITS) > most:
            no_target = no_target | target | mask
            no_partner = no_partner | target
        else:
            inner |= target >> _LANE_BITS
            for field in range(3):
                chosen[3 * taken + field] = steps[3 * scanned + field]
            steps[3 * scanned] = 0
            taken = taken + 1
        scanned += 1
    free = scanned
    for k in range(scanned - 1, -1, -1):
        if steps[3 * k]:
            free -= 1
            for field in range(3):
                steps[3 * free + field] = steps[3 * k + field]
    found[0] = inner
    return taken


@helper
def _turned(
    state: Floats, start: int, pair: int, bit: int, lane: int, partners: int, cos: Vector, sin: Vector
) -> tuple[Vector, Vector, Vector, Vector]:
    """The amplitudes with a qubit at 0 and at 1. A qubit in a lane trades places with the bit that parts the rows."""
    row = pair + (pair & -bit)
    sign = 1 - 2 * (ones((pair + (pair & -bit)) & partners) & 1)
    zero = _get(state, start + row, splat(state, 1))
    one = _get(state, start + row + bit, splat(state, 1))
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
    """Write copies of each group's rows, each times a complex factor: the state with new qubits as its top bits."""
    for copy in range(first, last):
        cos = _by_shot(factors, 2 * copy, across_shots)
        sin = _by_shot(factors, 2 * copy + 1, across_shots)
        start = copy // copies * rows
        for row in range(rows):
            re = load(state, 2 * (start + row))
            im = load(state, 2 * (start + row) + 1)
            store(grown, 2 * (copy * rows + row), re * cos - im * sin)
            store(grown, 2 * (copy * rows + row) + 1, re * sin + im * cos)
    return 0


ENTRIES = (advance, to_steps, next_pass, weigh, decide, project, grow)
