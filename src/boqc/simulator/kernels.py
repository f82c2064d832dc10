"""The hot loops. A state is two planes, real and imaginary, each shaped (amplitudes, shots)."""

import numpy as np
from numpy.typing import NDArray

from boqc.native.butterfly import ROOT_HALF, butterflies, parity_sign
from boqc.native.jit import helper, kernel
from boqc.native.lanes import LANES, Vector, load, splat, store

Floats = NDArray[np.float32]
Integers = NDArray[np.int64]
Octets = NDArray[np.uint8]
PLUS, ZERO = 0, 1
"""How a qubit was prepared, in one shot. |1⟩ is ZERO + 1."""


@helper
def _gather_bits(value: int, mask: int) -> int:
    """The bits of `value` that `mask` selects, packed together."""
    packed, place = 0, 1
    while mask:
        if value & mask & -mask:
            packed |= place
        mask &= mask - 1
        place <<= 1
    return packed


@helper
def _spread_bits(value: int, mask: int) -> int:
    """The low bits of `value`, placed where `mask` has its ones."""
    spread = 0
    while mask:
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
    sin = x * (1 - q * (1 / 6 - q * (1 / 120 - q * (1 / 5040 - q * (1 / 362880 - q * (1 / 39916800 - q * 1.6e-10))))))
    cos = 1 - q * (1 / 2 - q * (1 / 24 - q * (1 / 720 - q * (1 / 40320 - q * (1 / 3628800 - q * 2.06e-9)))))
    return sin * sin - cos * cos, 2 * sin * cos


@kernel
def advance_wires(
    planes: Floats, steps: Integers, turns: Floats, inner: int, tile: Floats, first: int, last: int
) -> None:
    """Apply steps (target bit, CZ partners' bits), whose targets all lie in `inner`, to tiles first to last.

    A tile holds the inner qubits' amplitudes for 16 columns, and stays in cache through all the steps. The columns are
    16 shots, or, when there are fewer shots, 16 settings of the outer qubits in one shot.
    """
    amplitudes, shots = planes.shape[1], planes.shape[2]
    outer, size = (amplitudes - 1) ^ inner, len(tile) // 2 - 1
    across_shots = shots >= LANES
    groups = shots // LANES if across_shots else shots
    bits = np.empty_like(steps)
    for k in range(len(steps)):
        bits[k, 0], bits[k, 1] = _gather_bits(steps[k, 0], inner), _gather_bits(steps[k, 1], inner)
    bases = np.empty(LANES, np.int64)
    for index in range(first, last):
        setting, group = index // groups, index % groups
        for lane in range(1 if across_shots else LANES):
            bases[lane] = _spread_bits(setting if across_shots else setting * LANES + lane, outer)
        offset = 0
        for row in range(size):
            for part in range(2):
                if across_shots:
                    store(tile, 2 * row + part, load(planes, (part * amplitudes + bases[0] + offset) * groups + group))
                else:
                    for lane in range(LANES):
                        tile[2 * row + part, lane] = planes[part, bases[lane] + offset, group]
            offset = (offset - inner) & inner
        for k in range(len(steps)):
            phase_re, phase_im = _phase(
                load(turns, k * groups + group) if across_shots else splat(tile, turns[k, group])
            )
            scale = splat(tile, ROOT_HALF)
            partners = steps[k, 1] & outer
            if partners:
                for lane in range(LANES):
                    tile[2 * size, lane] = parity_sign(bases[0 if across_shots else lane] & partners)
                scale = scale * load(tile, 2 * size)
            butterflies(tile, size, bits[k, 0], bits[k, 1], phase_re * scale, phase_im * scale)
        for row in range(size):
            for part in range(2):
                if across_shots:
                    store(planes, (part * amplitudes + bases[0] + offset) * groups + group, load(tile, 2 * row + part))
                else:
                    for lane in range(LANES):
                        planes[part, bases[lane] + offset, group] = tile[2 * row + part, lane]
            offset = (offset - inner) & inner


@helper
def _branches(
    planes: Floats, low: int, high: int, shot: int, cos: float, sin: float
) -> tuple[float, float, float, float]:
    """The amplitudes of the outcomes 0 and 1, each as real and imaginary part."""
    re = planes[0, high, shot] * cos - planes[1, high, shot] * sin
    im = planes[0, high, shot] * sin + planes[1, high, shot] * cos
    return planes[0, low, shot] + re, planes[1, low, shot] + im, planes[0, low, shot] - re, planes[1, low, shot] - im


@kernel
def collapse(
    planes: Floats, bit: int, partners: int, turns: Floats, dice: NDArray[np.float64], kinds: Octets
) -> Octets:
    """CZ to the partners and to a new qubit, then measure by Born's rule. The new qubit takes the old one's place.

    `kinds` says for each shot whether the new qubit is |+⟩, |0⟩ or |1⟩.
    """
    pairs, shots = planes.shape[1] // 2, planes.shape[2]
    cos, sin = np.empty(shots, np.float32), np.empty(shots, np.float32)
    into_zero, into_one = np.zeros(shots, np.float32), np.zeros(shots, np.float32)
    plus, minus, outcomes = np.zeros(shots), np.zeros(shots), np.empty(len(kinds), np.uint8)
    for group in range(shots // LANES):
        phase_re, phase_im = _phase(load(turns, group))
        store(cos, group, phase_re)
        store(sin, group, phase_im)
    for shot in range(shots // LANES * LANES, shots):
        cos[shot], sin[shot] = np.cos(2 * np.pi * turns[shot]), -np.sin(2 * np.pi * turns[shot])
    for pair in range(pairs):
        low = pair + (pair & -bit)
        sign = np.float32(parity_sign(low & partners))
        for shot in range(shots):
            a, b, c, d = _branches(planes, low, low + bit, shot, sign * cos[shot], sign * sin[shot])
            plus[shot] += a * a + b * b
            minus[shot] += c * c + d * d
    for shot in range(len(kinds)):
        in_one = 0.5 if kinds[shot] == PLUS else kinds[shot] - float(ZERO)  # a new qubit in |1⟩ swaps the outcomes
        of_zero = (1 - in_one) * plus[shot] + in_one * minus[shot]
        of_one = (1 - in_one) * minus[shot] + in_one * plus[shot]
        one = dice[shot] * (of_zero + of_one) >= of_zero
        norm = of_one if one else of_zero
        outcomes[shot], into_zero[shot], into_one[shot] = one, np.sqrt((1 - in_one) / norm), np.sqrt(in_one / norm)
        cos[shot] *= 1 - 2 * one
        sin[shot] *= 1 - 2 * one
    for pair in range(pairs):
        low = pair + (pair & -bit)
        high, sign = low + bit, np.float32(parity_sign(low & partners))
        for shot in range(shots):
            a, b, c, d = _branches(planes, low, high, shot, sign * cos[shot], sign * sin[shot])
            planes[0, low, shot], planes[1, low, shot] = a * into_zero[shot], b * into_zero[shot]
            planes[0, high, shot], planes[1, high, shot] = c * into_one[shot], d * into_one[shot]
    return outcomes
