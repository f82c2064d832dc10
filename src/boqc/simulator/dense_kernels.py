"""The hot loops on state vectors.

A state is rows, each a real and an imaginary vector. The 16 lanes are 16 shots; or, in one shot, the four lowest bits
of the index. Masks of qubits have those four bits lowest either way, and then the bits of the row.

Two Js in a row on one qubit, with no CZ between them, are a phase and an X rotation. Fused so, they take half the
arithmetic. Fusing further, into matrices on several qubits, would cost more than it saves: a matrix on k qubits takes
4·2^k operations for each amplitude, and one of these gates takes 4.
"""

import math

import numpy as np

from boqc.simulator.sweep_kernels import GATE_FIELDS, GATE_VECTORS, HELD_QUBITS, WIDTH, sweep
from boqc.util.native.aligned import LANES
from boqc.util.native.jit import helper
from boqc.util.native.lanes import Vector, exchanged, load, ones, splat, store
from boqc.util.native.pointers import Floats, Integers, Octets, Unsigned

Row = tuple[Vector, Vector]
_LANE_BITS = 4
_LANE_MASK = 15
_LOOKAHEAD = 1024
_STEP_FIELDS = 3  # its target, its CZ partners, and its row of the angles
_CODE_FIELDS = 5  # a gate's first three fields, its CZ partners in the whole state, and its row of the angles
_LONGEST_SWEEP = 32  # steps

# Gates leave out factors, so amplitudes grow. These bounds keep them below 2³² · 16¹⁶, which single precision holds.
_LEAST_SCALE = 2.0**-32
_NEAR_HALF_TURN = 0.02  # turns, within which an X rotation's tangent exceeds 16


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
def _half_angle(turns: Vector) -> tuple[Vector, Vector]:
    """The cosine and sine of π·(turns − ½) for turns in [0, 1], from their Taylor series. It also takes a scalar."""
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


def to_steps(word: Integers, count: int, bit_of: Integers, steps: Integers) -> int:
    at = 0
    for k in range(count):
        steps[_STEP_FIELDS * k] = bit_of[word[at]]
        steps[_STEP_FIELDS * k + 1] = 0
        steps[_STEP_FIELDS * k + 2] = k
        for partner in range(word[at + 1]):
            steps[_STEP_FIELDS * k + 1] |= bit_of[word[at + 2 + partner]]
        at += 2 + word[at + 1]
    return 0


@helper
def _take(
    steps: Integers, first: int, last: int, qubits: int, most: int, limit: int, lookahead: int, chosen: Integers
) -> tuple[int, int]:
    """Move to `chosen` up to `limit` steps that can run now on `most` qubits, among them `qubits`.

    A step may pass earlier ones with which it commutes, and those close up towards `last`. Returns the number of steps
    taken, and the qubits.
    """
    taken = no_target = no_partner = 0
    scanned = first
    while scanned < last and taken < limit and scanned - first - taken < lookahead:
        target = steps[_STEP_FIELDS * scanned]
        partners = steps[_STEP_FIELDS * scanned + 1]
        if target & no_target or partners & no_partner or ones(qubits | target) > most:
            no_target = no_target | target | partners
            no_partner = no_partner | target
        else:
            qubits |= target
            for field in range(_STEP_FIELDS):
                chosen[_STEP_FIELDS * taken + field] = steps[_STEP_FIELDS * scanned + field]
            steps[_STEP_FIELDS * scanned] = 0
            taken = taken + 1
        scanned += 1
    free = scanned
    for k in range(scanned - 1, first - 1, -1):
        if steps[_STEP_FIELDS * k]:
            free -= 1
            for field in range(_STEP_FIELDS):
                steps[_STEP_FIELDS * free + field] = steps[_STEP_FIELDS * k + field]
    return taken, qubits


@helper
def _encode(steps: Integers, count: int, in_tile: int, held: int, codes: Integers, first: int) -> None:
    """Write the codes of a sweep's steps, from number `first` on. `held` is a mask within the tile."""
    for k in range(count):
        target = _gather_bits(steps[_STEP_FIELDS * k], in_tile)
        partners = _gather_bits(steps[_STEP_FIELDS * k + 1], in_tile)
        held_partners = _gather_bits(partners, held)
        negated = 0
        for vector in range(1 << HELD_QUBITS):
            negated |= (ones(vector & held_partners) & 1) << vector
        code = _CODE_FIELDS * (first + k)
        codes[code] = ones((held | WIDTH - 1) & target - 1)
        codes[code + 1] = partners & -WIDTH
        codes[code + 2] = negated
        codes[code + 3] = steps[_STEP_FIELDS * k + 1]
        codes[code + 4] = steps[_STEP_FIELDS * k + 2]


def plan_pass(
    steps: Integers, count: int, inner: int, tile_bits: int, spare: Integers, codes: Integers, sweeps: Integers
) -> int:
    """Choose the steps that can run now on a tile of so many row bits, among them `inner`, and cut them into sweeps.

    Returns their number, and the others close up at the end of `steps`. `sweeps` gets the tile's row bits, and then
    each sweep's length and held qubits.
    """
    in_tile = inner << _LANE_BITS | _LANE_MASK
    taken, in_tile = _take(steps, 0, count, in_tile, tile_bits + _LANE_BITS, count, _LOOKAHEAD, spare)
    while ones(in_tile) < tile_bits + _LANE_BITS:
        in_tile |= in_tile + 1  # fill up with the lowest bit that is missing
    sweeps[0] = in_tile >> _LANE_BITS

    lookahead = min(_LOOKAHEAD, 1 << max(0, tile_bits - 4))  # a long search does not pay on a small tile
    in_registers = ones(WIDTH - 1) + HELD_QUBITS
    done = made = 0
    while done < taken:
        # The first `taken` places of `steps` are free by now.
        length, qubits = _take(spare, done, taken, WIDTH - 1, in_registers, _LONGEST_SWEEP, lookahead, steps)
        held = _gather_bits(qubits, in_tile) & -WIDTH
        while ones(held) < HELD_QUBITS:
            held |= held + LANES & -LANES  # fill up with the lowest row bit that is missing
        _encode(steps, length, in_tile, held, codes, done)
        sweeps[2 * made + 1] = length
        sweeps[2 * made + 2] = held
        done = done + length
        made = made + 1
    return taken


@helper
def _write_phase(factors: Floats, gate: int, bit: int, turns: Vector, sign: Vector, signs: Floats) -> None:
    """A gate's vectors, as for a J. For a qubit within a register, only the lanes where it is 1 get the phase."""
    cos, sin = _phase(turns)
    cos = cos * sign
    sin = sin * sign
    at_zero = splat(factors, 0)
    if bit < WIDTH:
        diagonal = load(signs, bit)
        at_zero = (1 + diagonal) * 0.5
        cos = cos * (1 - at_zero)
        sin = sin * (1 - at_zero)
        store(factors, GATE_VECTORS * gate + 4, diagonal)
    store(factors, GATE_VECTORS * gate, at_zero + cos)
    store(factors, GATE_VECTORS * gate + 1, sin)
    store(factors, GATE_VECTORS * gate + 2, at_zero - cos)
    store(factors, GATE_VECTORS * gate + 3, sin * -1)


@helper
def _write_gates(
    codes: Integers,
    first: int,
    last: int,
    turns: Floats,
    groups: int,
    group: int,
    across_shots: int,
    base: int,
    signs: Floats,
    gates: Integers,
    factors: Floats,
) -> tuple[int, float]:
    """Turn a sweep's steps into gates for the tile at row `base`. Returns their number and the factor they leave out.

    Steps are fused only in one shot, since some of 16 shots would too often be near a half turn.
    """
    count = 0
    scale = 1.0
    step = first
    while step < last:
        code = _CODE_FIELDS * step
        partners = codes[code + 3]
        sign = load(signs, LANES * (ones(base & partners >> _LANE_BITS) & 1) | partners & WIDTH - 1)
        angle = _by_shot(turns, codes[code + 4] * groups + group, across_shots)
        _write_phase(factors, count, 1 << codes[code], angle, sign, signs)

        following = code + _CODE_FIELDS
        fuses = not across_shots and step + 1 < last and codes[following] == codes[code] and not codes[following + 3]
        rotation = turns[codes[following + 4] * groups + group] if fuses else 0.5
        if abs(rotation - 0.5) > _NEAR_HALF_TURN:
            cos, sin = _half_angle(rotation)
            store(factors, GATE_VECTORS * count + 4, -cos / sin)
            gates[GATE_FIELDS * count + 3] = 1
            scale *= abs(sin)
            step += 2
        else:
            gates[GATE_FIELDS * count + 3] = 0
            scale *= 0.5**0.5
            step += 1
        for field in range(3):
            gates[GATE_FIELDS * count + field] = codes[code + field]
        count += 1
    return count, scale


def advance(
    state: Floats,
    rows: int,
    groups: int,
    across_shots: int,
    codes: Integers,
    count: int,
    sweeps: Integers,
    turns: Floats,
    signs: Floats,
    spare: Floats,
    gates: Integers,
    factors: Floats,
    first: int,
    last: int,
) -> int:
    """Apply a pass of `count` steps to some tiles. A tile is the rows that differ only in the bits of `sweeps[0]`.

    It stays in cache through all the steps, in `spare` unless it is a whole state of eight rows or more.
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
        done = made = 0
        owed = 1.0
        while done < count:
            stop = done + sweeps[2 * made + 1]
            length, left_out = _write_gates(
                codes, done, stop, turns, groups, group, across_shots, base, signs, gates, factors
            )
            owed *= left_out
            scale = owed if stop == count or owed < _LEAST_SCALE else 1.0
            sweep(tile, start, max(size, 1 << HELD_QUBITS), sweeps[2 * made + 2], gates, factors, length, scale)
            owed /= scale
            done = stop
            made = made + 1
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


ENTRIES = (advance, to_steps, plan_pass, weigh, decide, project, grow)
