"""The hot loops between bit planes, which hold a bit of each shot, and numbers for single shots."""

import numpy as np

from boqc.simulator.plane_library import MOVES
from boqc.util.native.jit import helper
from boqc.util.native.lanes import bit_lanes, is_at_most, load, ones, recast, splat, store
from boqc.util.native.pointers import Floats, Integers, Octets, Words


def strike(planes: Octets, width: int, shots: int, dice: Words, strikes: int, factors: Integers, count: int) -> int:
    """Each die picks a shot by its high half, and has a coin for each generator in its low bits.

    `factors` lists pairs of a generator's number and the row of one of its Paulis.
    """
    for factor in range(count):
        generator = np.uint64(factors[2 * factor])
        start = factors[2 * factor + 1] * width
        for k in range(strikes):
            shot = np.int64((dice[k] >> np.uint64(32)) * np.uint64(shots) >> np.uint64(32))
            coin = np.int64(dice[k] >> generator & np.uint64(1))
            planes[start + (shot >> 3)] ^= coin << (shot & 7)
    return 0


def count_ones(masks: Words, words: int, counts: Integers) -> int:
    for word in range(words):
        counts[word] = ones(masks[word])
    return 0


def plan_compression(masks: Words, words: int, moves: Words) -> int:
    """For each mask, which bits move in each of six steps so that those under the mask end up side by side.

    A bit must move down by the number of zeros below it in the mask. Step k moves those whose number has its bit k set.
    This is the parallel-suffix form of what some processors do in one instruction, PEXT.
    """
    for word in range(words):
        mask = masks[word]
        zeros = ~mask << np.uint64(1)
        for step in range(MOVES):
            has_odd_zeros_below = zeros
            for doubling in range(MOVES):
                has_odd_zeros_below ^= has_odd_zeros_below << np.uint64(1 << doubling)
            moving = has_odd_zeros_below & mask
            moves[step * words + word] = moving
            mask = mask ^ moving | moving >> np.uint64(1 << step)
            zeros &= ~has_odd_zeros_below
    return 0


@helper
def _compress(plane: Words, first: int, masks: Words, moves: Words, words: int, spare: Words, packed: Words) -> None:
    """Write the plane's bits under the masks side by side into `packed`.

    `spare` is scratch space of `words` words. `packed` needs one more, since the last word may spill over.
    """
    for word in range(words):
        bits = plane[first + word] & masks[word]
        for step in range(MOVES):
            moving = bits & moves[step * words + word]
            bits = bits ^ moving | moving >> np.uint64(1 << step)
        spare[word] = bits
    filled = 0
    current = np.uint64(0)
    for word in range(words):
        place = np.uint64(filled & 63)
        current |= spare[word] << place
        packed[filled >> 6] = current
        after = filled + ones(masks[word])
        left_over = (spare[word] >> np.uint64(1)) >> (np.uint64(63) - place)  # one shift by 64 is undefined
        current = left_over if after >> 6 != filled >> 6 else current
        filled = after
    packed[filled >> 6] = current


def chosen_turns(
    planes: Words,
    row_stride: int,
    plane_stride: int,
    rows: int,
    bits: int,
    angle_bits: int,
    masks: Words,
    moves: Words,
    words: int,
    spare: Words,
    packed: Words,
    turns: Floats,
    groups: int,
) -> int:
    """The angles of the shots under the masks, in turns: a row of `turns` for each row of `bits` planes."""
    for row in range(rows):
        for group in range(groups):
            store(turns, row * groups + group, splat(turns, 0))
        for bit in range(bits):
            _compress(planes, row * row_stride + bit * plane_stride, masks, moves, words, spare, packed)
            weight = splat(turns, 0.5 / np.float64(np.uint64(1) << np.uint64(angle_bits - 1 - bit)))
            by_group = recast(packed, np.uint16(0))  # a bit for each lane
            for group in range(groups):
                at = row * groups + group
                store(turns, at, load(turns, at) + bit_lanes(turns, by_group[group]) * weight)
    return 0


def draw_rows(state: Floats, groups: int, rows: int, spots: Floats) -> int:
    """Measure all wires of states that are laid out across shots. Each spot in [0, 1) becomes the row that it picks."""
    for group in range(groups):
        first = 2 * group * rows
        total = splat(state, 0)
        for row in range(rows):
            re, im = load(state, first + 2 * row), load(state, first + 2 * row + 1)
            total = total + (re * re + im * im)
        spot = load(spots, group) * total
        below = splat(state, 0)
        picked = splat(state, 0)
        for row in range(rows - 1):
            re, im = load(state, first + 2 * row), load(state, first + 2 * row + 1)
            below = below + (re * re + im * im)
            picked = picked + is_at_most(below, spot)
        store(spots, group, picked)
    return 0


def scatter(
    picked: Floats, masks: Words, words: int, bit_of_row: Integers, rows: int, planes: Words, stride: int
) -> int:
    """Put a bit of each picked number into each plane, at the shots under the masks."""
    for row in range(rows):
        bit = bit_of_row[row]
        number = 0
        for word in range(words):
            left = masks[word]
            found = np.uint64(0)
            for _ in range(ones(left)):
                lowest = left & ~(left - np.uint64(1))
                found |= lowest * np.uint64(np.int64(picked[number]) >> bit & 1)
                left ^= lowest
                number += 1
            planes[row * stride + word] |= found
    return 0


ENTRIES = (strike, count_ones, plan_compression, chosen_turns, draw_rows, scatter)
