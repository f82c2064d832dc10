"""Cutting steps into passes over a state vector, and each pass into sweeps of gates.

A pass takes all the steps that it can on one tile's qubits, and a sweep all that it can on those in the registers.
Steps that commute are reordered for that. Nothing here looks at an angle, so the time that a pass takes does not tell
of them.

Two Js in a row on one qubit, with no CZ between them, are fused into one gate: a phase and an X rotation. That takes 5
vector instructions for each vector of amplitudes, in place of 8. Fusing further, into matrices on several qubits, would
seldom pay, since a matrix on k qubits takes 4·2^k.
"""

from boqc.simulator.sweep_kernels import (
    GATE_FIELDS,
    HELD_QUBITS,
    NEGATED,
    PARTNERS,
    PHASE,
    QUBIT,
    ROTATION,
    TILE_PARTNERS,
    WIDTH,
)
from boqc.util.native.aligned import LANES
from boqc.util.native.jit import helper
from boqc.util.native.lanes import ones
from boqc.util.native.pointers import Integers

_LANE_BITS = 4
_STEP_FIELDS = 3  # its target, its CZ partners, and its row of the angles
_LONGEST_SWEEP = 32  # steps
_LOOKAHEAD = 1024  # steps that may be passed over
_ROWS_FOR_A_LOOK = 16  # on fewer rows, looking at one more step costs more than it can save


@helper
def _gather_bits(value: int, mask: int) -> int:
    """The bits of `value` that `mask` selects, packed together."""
    packed = 0
    value &= mask
    while value:
        packed |= 1 << ones(mask & (value & -value) - 1)
        value &= value - 1
    return packed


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
    steps: Integers,
    first: int,
    last: int,
    absent: int,
    qubits: int,
    most: int,
    limit: int,
    lookahead: int,
    chosen: Integers,
) -> tuple[int, int]:
    """Move to `chosen` up to `limit` steps that can run now on `most` qubits, among them `qubits` and none `absent`.

    A step may pass earlier ones with which it commutes, and those close up towards `last`. Returns the number of steps
    taken, and the qubits.
    """
    taken = 0
    no_target = no_partner = absent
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
def _odd_vectors(qubits: int) -> int:
    """A bit for each of up to eight held vectors, set where an odd number of these held qubits are 1."""
    return 0b10101010 * (qubits & 1) ^ 0b11001100 * (qubits >> 1 & 1) ^ 0b11110000 * (qubits >> 2)


@helper
def _write_gates(steps: Integers, count: int, in_tile: int, held: int, gates: Integers, made: int) -> int:
    """Write a sweep's gates after the `made` earlier ones, and return the new total. `held` is a mask in the tile."""
    step = 0
    while step < count:
        at = _STEP_FIELDS * step
        target = _gather_bits(steps[at], in_tile)
        partners = _gather_bits(steps[at + 1], in_tile)
        following = at + _STEP_FIELDS
        is_fused = step + 1 < count and steps[following] == steps[at] and not steps[following + 1]

        field = GATE_FIELDS * made
        gates[field + QUBIT] = ones((held | WIDTH - 1) & target - 1)
        gates[field + PARTNERS] = steps[at + 1]
        gates[field + TILE_PARTNERS] = partners & -WIDTH
        gates[field + NEGATED] = _odd_vectors(_gather_bits(partners, held))
        gates[field + PHASE] = steps[at + 2]
        gates[field + ROTATION] = steps[following + 2] if is_fused else -1
        made += 1
        step += 2 if is_fused else 1
    return made


def plan_pass(
    steps: Integers,
    count: int,
    absent: int,
    inner: int,
    tile_bits: int,
    tiles: int,
    spare: Integers,
    gates: Integers,
    sweeps: Integers,
) -> int:
    """Plan the steps that can run without the qubits `absent`, on a tile of so many row bits, among them `inner`.

    Returns their number, and the others close up at the end of `steps`. `sweeps` gets the tile's row bits, the number
    of sweeps, and then for each where its gates end and which qubits it holds.
    """
    in_tile = inner << _LANE_BITS | LANES - 1
    taken, in_tile = _take(steps, 0, count, absent, in_tile, tile_bits + _LANE_BITS, count, _LOOKAHEAD, spare)
    while ones(in_tile) < tile_bits + _LANE_BITS:
        in_tile |= in_tile + 1  # fill up with the lowest bit that is missing

    lookahead = min(_LOOKAHEAD, 1 + (tiles << tile_bits) // _ROWS_FOR_A_LOOK)
    in_registers = ones(WIDTH - 1) + HELD_QUBITS
    done = made = number = 0
    while done < taken:
        # The first `taken` places of `steps` are free by now.
        length, qubits = _take(spare, done, taken, 0, WIDTH - 1, in_registers, _LONGEST_SWEEP, lookahead, steps)
        held = _gather_bits(qubits, in_tile) & -WIDTH
        while ones(held) < HELD_QUBITS:
            held |= held + LANES & -LANES  # fill up with the lowest row bit that is missing
        made = _write_gates(steps, length, in_tile, held, gates, made)
        done = done + length
        number = number + 1
        sweeps[2 * number] = made
        sweeps[2 * number + 1] = held
    sweeps[0] = in_tile >> _LANE_BITS
    sweeps[1] = number
    return taken
