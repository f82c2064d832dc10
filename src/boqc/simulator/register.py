"""Entangled wires as state vectors, for a batch of shots."""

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
"""Steps in a row, each a slot, the number of its CZ partners, and their slots. After the CZs comes a J."""
Dice = NDArray[np.uint32]

KERNELS = KernelLibrary("boqc.simulator.dense_kernels")
_LANE_BITS = 4
_FEWEST_IN_ONE_SHOT = 8  # wires, for the lanes to hold qubits
_TILE_BITS = 11  # 2¹¹ rows are 256 KiB
_RUN_BITS = 2  # so that a tile is read in runs of rows
_LONGEST_SWEEP = 64
_GROWN_AT_ONCE = 8
_PAIRS_IN_A_CHUNK = 512
_WORK_PER_THREAD = 1 << 15  # updates of a row that repay waking a thread
_SIGNS = np.array(
    [[(-1) ** (mask & (lane | LANES)).bit_count() for lane in range(LANES)] for mask in range(2 * LANES)], np.float32
)
"""What CZs to the qubits in a mask do to each lane; in the second half, negated."""


def padded(shots: int) -> int:
    return -(-shots // LANES) * LANES


def _advice_on_clifft() -> str:
    if find_spec("clifft"):
        return ""
    advice = ". A wider program with few non-Clifford rotations runs on Clifft"
    if sys.version_info < (3, 12):
        return f"{advice}, which needs Python 3.12 or later and does not install on this Python 3.11"
    return f'{advice}; in a clone of boqc, install it with: pip install ".[clifft]"'


class StateVectors:
    def __init__(self, shots: int) -> None:
        self._shots = shots
        self._slots = list[int]()
        self._across_shots = True
        self._groups = padded(shots) // LANES
        self._state = self._allocate(1)
        self._state[:, :, 0] = 1
        self._state[:, :, 1] = 0

    def _allocate(self, rows: int) -> Floats:
        return aligned(self._groups * rows * 2).reshape(self._groups, rows, 2, LANES)

    def _suits_lanes(self, wires: int) -> bool:
        return self._shots >= LANES or wires < _FEWEST_IN_ONE_SHOT

    def write(self, slots: Sequence[int], states: Complex) -> None:
        """Replace the states, shaped (shots, amplitudes). The first slot is the least significant."""
        self._slots, self._across_shots = list(slots), self._suits_lanes(len(slots))
        self._groups = padded(self._shots) // LANES if self._across_shots else self._shots
        lanes = self._in_lanes(states) if self._across_shots else states.reshape(self._shots, -1, LANES)
        self._state = self._allocate(lanes.shape[1])
        self._state[:, :, 0] = lanes.real
        self._state[:, :, 1] = lanes.imag

    def read(self) -> tuple[list[int], Complex]:
        lanes = self._state[:, :, 0] + 1j * self._state[:, :, 1].astype(np.float64)
        states = lanes.transpose(0, 2, 1) if self._across_shots else lanes
        return list(self._slots), states.reshape(-1, 1 << len(self._slots))[: self._shots]

    def weights(self) -> tuple[list[int], Floats]:
        """Of the first shot."""
        squares = np.einsum("rpl,rpl->rl", self._state[0], self._state[0])
        return self._slots, squares[:, 0] if self._across_shots else squares.ravel()

    def _in_lanes(self, table: NDArray[Any]) -> NDArray[Any]:
        """From (shots, columns) to (groups, columns, lanes). Spare lanes repeat the last shot."""
        if missing := padded(self._shots) - len(table):
            table = np.concatenate([table, table[-1:].repeat(missing, axis=0)])
        return table.reshape(-1, LANES, table.shape[1]).transpose(0, 2, 1)

    def _for_kernel(self, table: Floats) -> Floats:
        return np.ascontiguousarray(self._in_lanes(table) if self._across_shots else table)

    def _bit(self, place: int) -> int:
        return 1 << place + _LANE_BITS * self._across_shots

    def _threads(self, sweeps: int) -> int:
        return sweeps * self._state.size // (2 * LANES) // _WORK_PER_THREAD

    def add(self, wires: Mapping[int, Complex | None]) -> None:
        """Each slot's amplitudes, shaped (shots, 2), or None for |+⟩."""
        total = len(self._slots) + len(wires)
        waiting = list(wires)
        try:
            require_state_fits(total + 1, copies=self._shots)
        except StateTooLarge as error:
            raise StateTooLarge(f"{error}{_advice_on_clifft()}") from None
        while waiting:
            narrow = self._across_shots and not self._suits_lanes(total)
            count = _FEWEST_IN_ONE_SHOT - len(self._slots) if narrow else (len(waiting) - 1) % _GROWN_AT_ONCE + 1
            self._grow([wires[slot] for slot in waiting[:count]])
            self._slots = self._slots + waiting[:count]
            waiting = waiting[count:]
            if narrow:
                self.write(*self.read())

    def _grow(self, wires: list[Complex | None]) -> None:
        old = self._state
        copies = 1 << len(wires)
        self._state = self._allocate(old.shape[1] * copies)
        if all(wire is None for wire in wires) and old.shape[1] == 1:
            self._state[:] = old * np.float32(copies**-0.5)
            return
        factors = np.ones((self._shots, 1), np.complex64)
        for wire in wires:
            amplitudes = np.full((1, 2), 0.5**0.5, np.complex64) if wire is None else wire.astype(np.complex64)
            factors = (amplitudes[:, :, None] * factors[:, None, :]).reshape(-1, 2 * factors.shape[1])
        table = self._for_kernel(factors.view(np.float32))
        work = partial(KERNELS.grow, old, old.shape[1], self._across_shots, table, copies, self._state)
        in_slices(work, self._groups * copies, self._threads(1))

    def apply(self, word: Word, turns: Floats) -> None:
        """`turns` has a row for each step, and a column for each shot, padded to whole vectors.

        Steps that commute are reordered, so that each pass over the state does as many as it can.
        """
        bit_of = np.zeros(max(self._slots) + 1, np.int64)
        count = len(turns)
        rows = self._state.shape[1]
        bit_of[self._slots] = [self._bit(place) for place in range(len(self._slots))]
        steps = np.empty((count, 3), np.int64)
        chosen = np.empty((count, 3), np.int64)
        found = np.empty(1, np.int64)
        KERNELS.to_steps(word, count, bit_of, steps)
        turns = turns if self._across_shots else np.ascontiguousarray(turns[:, : self._shots])
        bits = min(_TILE_BITS, rows.bit_length() - 1)
        while len(steps):
            always = rows - 1 if rows == 1 << bits else (1 << min(_RUN_BITS, bits - 1)) - 1
            taken = KERNELS.next_pass(steps, len(steps), always, bits, chosen, found)
            inner = int(found[0])
            steps = steps[taken:]
            while inner.bit_count() < bits:
                inner |= inner + 1
            work = partial(self._advance, chosen[:taken], turns, inner)
            in_slices(work, self._groups * rows >> bits, self._threads(taken))

    def _advance(self, steps: Word, turns: Floats, inner: int, first: int, last: int) -> None:
        rows = self._state.shape[1]
        size = 1 << inner.bit_count()
        spare = aligned(2 * max(8, size * (size < rows)))
        codes = np.empty((2, 3 * len(steps)), np.int64)
        spare[:16] = 0  # rows that pad a tiny state
        scratch = spare, aligned(4 * _LONGEST_SWEEP), *codes
        shape = rows, self._groups, self._across_shots
        KERNELS.advance(self._state, *shape, steps, len(steps), turns, _SIGNS, inner, *scratch, first, last)

    def measure(self, slot: int, partners: Sequence[int], turns: Floats, dice: Dice) -> Bits:
        """CZ to the partners, then measure by Born's rule. The wire leaves the register.

        `turns` and `dice` are padded to whole vectors.
        """
        old = self._state
        rows = self._state.shape[1]
        place = self._slots.index(slot)
        bit = self._bit(place)
        mask = sum(self._bit(self._slots.index(other)) for other in partners)
        lane = bit % LANES
        top = self._bit(len(self._slots) - 1)
        if lane:  # the top wire takes its place
            bit = top
            mask = mask & ~top | lane * bool(mask & top)
            self._slots[place] = self._slots[-1]
        del self._slots[-1 if lane else place]
        pairs = min(_PAIRS_IN_A_CHUNK, rows // 2)
        chunks = self._groups * rows // 2 // pairs
        threads = self._threads(1)
        given = old, rows, self._across_shots, bit >> _LANE_BITS, lane, mask, turns, _SIGNS, pairs
        sums = aligned(2 * chunks)
        in_slices(partial(KERNELS.weigh, *given, sums), chunks, threads)
        outcomes = np.empty(padded(self._shots), np.uint8)
        scales = aligned(2 * self._groups)
        KERNELS.decide(sums, chunks // self._groups, self._groups, self._across_shots, dice, outcomes, scales)
        self._state = self._allocate(rows // 2)
        in_slices(partial(KERNELS.project, *given, scales, self._state), chunks, threads)
        if not self._across_shots and self._suits_lanes(len(self._slots)):
            self.write(*self.read())
        return outcomes[: self._shots]
