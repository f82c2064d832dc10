"""Entangled wires as state vectors, one for each shot of a cohort. `dense_kernels` does the arithmetic.

The kernels work on vectors of 16 numbers, called *lanes*, and a state is laid out to keep those full:

    across shots  With many shots or few wires, the lanes are 16 shots, and a row is one amplitude of each.
    in one shot   Otherwise the lanes are the four lowest wires of one shot, and a row is 16 of its amplitudes.

Either way the array is shaped (groups, rows, 2, lanes), where a group is 16 shots or one, and the 2 are the real and
the imaginary part. Amplitudes have single precision.

In one shot, new wires that would not fit in a tile *wait* outside the array until a step needs them, and the steps that
can do without them run first. So a circuit's early gates act on a small state.

Fresh memory can cost as much as the arithmetic. So a single shot's state, once its lanes hold wires, grows and shrinks
in place, at the start of an array that has room for all its wires.
"""

import sys
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Bits
from boqc.mbqc.matrices import Complex
from boqc.util.memory import StateTooLarge, require_state_fits
from boqc.util.native.aligned import LANES, aligned
from boqc.util.native.library import KernelLibrary
from boqc.util.native.threads import in_slices

Floats = NDArray[np.float32]
Word = NDArray[np.int64]
"""Steps in a row, each a wire, the number of its CZ partners, and their wires. After the CZs comes a J."""
Dice = NDArray[np.uint32]
"""For each shot a uniformly random number, which decides a measurement."""

KERNELS = KernelLibrary("boqc.simulator.dense_kernels")
_LANE_BITS = 4
_FEWEST_IN_ONE_SHOT = 8  # wires, for the lanes to hold wires
_TILE_BITS = 11  # a tile is the rows that stay in the cache together; 2¹¹ rows are 256 KiB
_RUN_BITS = 2  # so that a tile is read in runs of rows
_GROWN_AT_ONCE = 8  # wires
_JOINED_AT_ONCE = 2  # wires that waited; one at a time, the copies would cost more than they save
_PAIRS_IN_A_CHUNK = 512
_WORK_PER_THREAD = 1 << 15  # updates of a row that repay waking a thread
_SIGNS = np.array(
    [[(-1) ** (mask & (lane | LANES)).bit_count() for lane in range(LANES)] for mask in range(2 * LANES)], np.float32
)
"""What CZs to the wires in a mask do to each lane; in the second half, negated."""
_NO_ROOM = np.empty((1, 0, 2, LANES), np.float32)

# The most scratch space that the kernels need, on any processor.
_ROWS_IN_A_SWEEP = 8
_GATES_IN_A_SWEEP = 32
_FIELDS = 6  # integers or vectors, for a step or a gate


def padded(shots: int) -> int:
    """Rounded up to whole vectors."""
    return (shots + LANES - 1) // LANES * LANES


def dice_that_give(outcomes: Bits) -> Dice:
    """The least and the greatest value, which force a measurement to outcomes that are already known."""
    return np.asarray(outcomes * np.uint32(2**32 - 1))


def _advice_on_clifft() -> str:
    if find_spec("clifft"):
        return ""
    advice = ". A wider program with few non-Clifford rotations runs on Clifft"
    if sys.version_info < (3, 12):
        return f"{advice}, which needs Python 3.12 or later and does not install on this Python 3.11"
    return f'{advice}; in a clone of boqc, install it with: pip install ".[clifft]"'


class StateVectors:
    def __init__(self, shots: int) -> None:
        """It starts with no wires."""
        self._shots = shots
        self._wires: list[int] = []  # the least significant first
        self._waiting: list[Complex | None] = []  # the amplitudes of the last wires, which the array lacks
        self._across_shots = True
        self._groups = padded(shots) // LANES
        self._state = self._allocate(rows=1)
        self._state[:, :, 0] = 1
        self._state[:, :, 1] = 0
        self._room = _NO_ROOM

    def add(self, wires: Mapping[int, Complex | None]) -> None:
        """Further wires, each with its amplitudes, shaped (shots, 2), or with None for |+⟩."""
        total = len(self._wires) + len(wires)
        try:
            require_state_fits(total + 1, copies=self._shots)
        except StateTooLarge as error:
            raise StateTooLarge(f"{error}{_advice_on_clifft()}") from None
        self._wires += wires
        self._waiting += wires.values()
        if self._across_shots and not self._suits_across_shots(total):
            # Change the layout as early as possible, while the spare lanes are still cheap.
            self._join(_FEWEST_IN_ONE_SHOT)
            self._lay_out_again()
        self._join(total if self._across_shots else min(total, _LANE_BITS + _TILE_BITS))

    def apply(self, word: Word, turns: Floats) -> None:
        """Apply the steps of a word. `turns` has a row for each, and a column for each shot, padded to whole vectors.

        Memory is slow, so the state is cut into tiles, and each pass over it does all the steps that it can within a
        tile. Steps that commute are reordered for that.
        """
        bit_of_wire = np.zeros(max(self._wires) + 1, np.int64)
        bit_of_wire[self._wires] = [self._bit(place) for place in range(len(self._wires))]
        steps = np.empty((len(turns), 3), np.int64)
        KERNELS.to_steps(word, len(turns), bit_of_wire, steps)
        if not self._across_shots:
            turns = np.ascontiguousarray(turns[:, : self._shots])

        steps = self._apply_what_can_run(steps, turns)
        while len(steps):
            target, partners, _ = steps[0].tolist()
            unneeded = len(self._wires) - (target | partners).bit_length()
            self._join(len(self._wires) - unneeded // _JOINED_AT_ONCE * _JOINED_AT_ONCE)
            steps = self._apply_what_can_run(steps, turns)

    def measure(self, wire: int, partners: Sequence[int], turns: Floats, dice: Dice) -> Bits:
        """Apply CZs to the partners, and measure the wire by Born's rule. It then leaves the state.

        `turns` and `dice` are padded to whole vectors.
        """
        self._join(len(self._wires))
        old = self._state
        rows = self._rows
        row_bit, lane_bit, partner_bits = self._remove(wire, partners)
        pairs = min(_PAIRS_IN_A_CHUNK, rows // 2)
        chunks = self._groups * (rows // 2) // pairs
        threads = self._threads(1)
        measurement = (old, rows, self._across_shots, row_bit, lane_bit, partner_bits, turns, _SIGNS, pairs)

        weights = aligned(2 * chunks)
        in_slices(partial(KERNELS.weigh, *measurement, weights), chunks, threads)
        outcomes = np.empty(padded(self._shots), np.uint8)
        scales = aligned(2 * self._groups)
        KERNELS.decide(weights, chunks // self._groups, self._groups, self._across_shots, dice, outcomes, scales)
        self._state = old[:, : rows // 2] if self._is_in_place else self._allocate(rows // 2)
        project = partial(KERNELS.project, *measurement, scales, self._state)
        # In place, a pair overwrites a row of its own or of a pair with half its number, which must be done by then.
        stop = max(1, row_bit // pairs) if self._is_in_place and threads > 1 else chunks
        in_slices(project, stop, threads * stop // chunks)
        while stop < chunks:
            in_slices(project, stop, threads * stop // chunks, first=stop)
            stop *= 2

        if not self._across_shots and self._suits_across_shots(len(self._wires)):
            self._lay_out_again()
        return outcomes[: self._shots]

    def weights(self) -> tuple[list[int], Floats]:
        """The wires, the lowest bit first, and the first shot's squared amplitudes."""
        self._join(len(self._wires))
        squares = np.einsum("rpl,rpl->rl", self._state[0], self._state[0])
        return self._wires, squares[:, 0] if self._across_shots else squares.ravel()

    def _join(self, wires: int) -> None:
        """Bring waiting wires into the array, until it has at least so many."""
        while (missing := wires - self._joined) > 0:
            # The remainder first, so that each earlier state is small beside the next.
            count = (missing - 1) % _GROWN_AT_ONCE + 1
            self._grow(self._waiting[:count])
            del self._waiting[:count]

    def _apply_what_can_run(self, steps: Word, turns: Floats) -> Word:
        """Returns the steps that need a waiting wire, or must follow one that does."""
        absent = -self._bit(self._joined)
        tile_bits = min(_TILE_BITS, self._rows.bit_length() - 1)
        is_one_tile = self._rows == 1 << tile_bits
        always_in_tile = self._rows - 1 if is_one_tile else (1 << min(_RUN_BITS, tile_bits - 1)) - 1
        tiles = (self._groups * self._rows) >> tile_bits
        spare, gates, sweeps = np.empty((3, _FIELDS * len(steps)), np.int64)
        while len(steps):
            taken = KERNELS.plan_pass(steps, len(steps), absent, always_in_tile, tile_bits, tiles, spare, gates, sweeps)
            if not taken:
                break
            steps = steps[taken:]
            in_slices(partial(self._advance, gates, sweeps, turns), tiles, self._threads(taken))
        return steps

    def _remove(self, wire: int, partners: Sequence[int]) -> tuple[int, int, int]:
        """Strike a wire off the list. Returns its bit among the rows, any bit in the lanes, and its partners' bits.

        The lanes must stay full. So a wire that lies in them trades places with the top wire, and that row bit goes.
        """
        place = self._wires.index(wire)
        bit = self._bit(place)
        partner_bits = sum(self._bit(self._wires.index(partner)) for partner in partners)
        if bit >= LANES:
            del self._wires[place]
            return bit >> _LANE_BITS, 0, partner_bits
        top = self._bit(len(self._wires) - 1)
        if partner_bits & top:
            partner_bits ^= top | bit
        self._wires[place] = self._wires[-1]
        del self._wires[-1]
        return top >> _LANE_BITS, bit, partner_bits

    @property
    def _is_in_place(self) -> bool:
        return self._shots == 1 and not self._across_shots

    @property
    def _joined(self) -> int:
        return len(self._wires) - len(self._waiting)

    @property
    def _rows(self) -> int:
        return int(self._state.shape[1])

    def _bit(self, place: int) -> int:
        """In the kernels' masks, the four lowest bits are always the lanes."""
        return 1 << (place + _LANE_BITS) if self._across_shots else 1 << place

    def _threads(self, sweeps: int) -> int:
        return sweeps * self._groups * self._rows // _WORK_PER_THREAD

    def _allocate(self, rows: int) -> Floats:
        return aligned(self._groups * rows * 2).reshape(self._groups, rows, 2, LANES)

    def _suits_across_shots(self, wires: int) -> bool:
        return self._shots >= LANES or wires < _FEWEST_IN_ONE_SHOT

    def _lay_out_again(self) -> None:
        """In the layout that suits the present number of wires."""
        amplitudes = self._state[:, :, 0] + 1j * self._state[:, :, 1].astype(np.float64)
        if self._across_shots:
            amplitudes = amplitudes.transpose(0, 2, 1)
        by_shot = amplitudes.reshape(-1, 1 << self._joined)[: self._shots]

        self._across_shots = self._suits_across_shots(len(self._wires))
        lanes = self._shots_in_lanes(by_shot) if self._across_shots else by_shot.reshape(self._shots, -1, LANES)
        self._groups = len(lanes)
        self._state = self._allocate(lanes.shape[1])
        self._state[:, :, 0] = lanes.real
        self._state[:, :, 1] = lanes.imag
        self._room = _NO_ROOM

    def _shots_in_lanes(self, table: NDArray[Any]) -> NDArray[Any]:
        """From (shots, columns) to (groups, columns, lanes). Spare lanes repeat the last shot."""
        if missing := padded(self._shots) - len(table):
            table = np.concatenate([table, table[-1:].repeat(missing, axis=0)])
        return table.reshape(-1, LANES, table.shape[1]).transpose(0, 2, 1)

    def _grow(self, wires: list[Complex | None]) -> None:
        """The tensor product with some wires, which become the top bits: copies of the state, each times a factor."""
        old = self._state
        old_rows = self._rows
        copies = 1 << len(wires)
        self._state = self._in_room(old_rows * copies) if self._is_in_place else self._allocate(old_rows * copies)
        if old_rows == 1 and all(wire is None for wire in wires):
            self._state[:] = old * np.float32(copies**-0.5)
            return
        factors = np.ones((self._shots, 1), np.complex64)
        for wire in wires:
            amplitudes = np.full((1, 2), 0.5**0.5, np.complex64) if wire is None else wire.astype(np.complex64)
            factors = (amplitudes[:, :, None] * factors[:, None, :]).reshape(-1, 2 * factors.shape[1])
        table = factors.view(np.float32)
        table = np.ascontiguousarray(self._shots_in_lanes(table) if self._across_shots else table)
        work = partial(KERNELS.grow, old, old_rows, self._across_shots, table, copies, self._state)
        overwritten = old_rows if self._is_in_place else 0  # these go last, since every copy reads them
        in_slices(work, self._groups * self._rows - overwritten, self._threads(1), first=overwritten)
        if overwritten:
            in_slices(work, overwritten, self._threads(1))

    def _in_room(self, rows: int) -> Floats:
        if self._room.shape[1] < rows:
            self._room = self._allocate(1 << (len(self._wires) - _LANE_BITS))
        return self._room[:, :rows]

    def _advance(self, gates: Word, sweeps: Word, turns: Floats, first_tile: int, last_tile: int) -> None:
        """One thread's part of a pass, with scratch space of its own."""
        tile_rows = 1 << _TILE_BITS
        copied_rows = tile_rows if tile_rows < self._rows else 0  # a state of one tile is worked on where it lies
        tile = aligned(2 * max(_ROWS_IN_A_SWEEP, copied_rows))
        tile[: 2 * _ROWS_IN_A_SWEEP] = 0  # rows that pad a tiny state
        factors = aligned(_FIELDS * _GATES_IN_A_SWEEP)
        state = (self._state, self._rows, self._groups, self._across_shots)
        KERNELS.advance(*state, gates, sweeps, turns, _SIGNS, tile, factors, first_tile, last_tile)
