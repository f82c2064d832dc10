"""The shots of a narrow circuit that have left the shared state, through noise or cheating.

Each gets a state vector, 16 shots side by side. Their angles come straight from the bit planes, with the frames off.
Until its first odd angle, such a shot is still the shared one. So the circuit is cut into a few stretches, the shared
state is kept at each cut, and a shot starts from the last cut before it strays.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes
from boqc.simulator.circuit import Amplitudes, WireCircuit
from boqc.simulator.plane_library import KERNELS, MOVES
from boqc.simulator.register import Floats, StateVectors, padded
from boqc.simulator.sharing import asking_otherwise
from boqc.util.native.aligned import LANES, aligned
from boqc.util.native.pointers import Words

MOST_WIRES = 10

_WORD_BYTES = 8
_WORD_BITS = 64
_MOST_STRETCHES = 8
_WORK_OF_A_STRETCH = 4096  # amplitudes that are updated in one shot; a shorter one does not repay finding its shots
_SHOTS_FOR_A_STRETCH = 512
_AMPLITUDES_AT_ONCE = 1 << 17
_TURNS_AT_ONCE = 1 << 19
_FEWEST_STEPS_AT_ONCE = 64


class _SideBySide(StateVectors):
    """Copies of one state of all wires. Wire k is bit k of the row."""

    def __init__(self, shots: int, amplitudes: Amplitudes) -> None:
        super().__init__(shots)
        self._wires = list(range(len(amplitudes).bit_length() - 1))
        self._state = self._allocate(len(amplitudes))
        self._state[:] = (
            np.stack([amplitudes.real, amplitudes.imag], axis=1, dtype=np.float32).repeat(LANES).reshape(-1, 2, LANES)
        )

    def first_amplitudes(self) -> Amplitudes:
        return np.asarray(self._state[0, :, 0, 0] + 1j * self._state[0, :, 1, 0], np.complex64)

    def measure_all(self, nature: np.random.Generator) -> Floats:
        """For each shot, the row that it is found in."""
        spots = nature.random(padded(self._shots), np.float32)
        KERNELS.draw_rows(self._state, self._groups, self._rows, spots)
        return spots


def stray_outcomes(
    circuit: WireCircuit, asked: PackedAngles, shots: Planes, shared: Angles | None, nature: np.random.Generator
) -> Planes:
    """The last layer's outcomes in some shots, and 0 in the others. `shared` has the angles that most shots ask for."""
    table = _in_words(asked.planes)
    steps = len(asked)
    found = np.zeros((steps - circuit.last_layer, table.shape[2]), np.uint64)
    wire_of_row = np.array(circuit.last_wires, np.int64)
    for start, amplitudes, leaving in _departures(circuit, asked, shots, shared):
        masks = _in_words(leaving)
        for words, count in _chunks(masks, max(_WORD_BITS, _AMPLITUDES_AT_ONCE >> circuit.wires)):
            states = _SideBySide(count, amplitudes)
            _play(circuit, states, table[start:, :, words], start, masks[words], count)
            picked = states.measure_all(nature)
            own = found[:, words]
            KERNELS.scatter(picked, masks[words], own.shape[1], wire_of_row, len(found), own, found.shape[1])
    return np.asarray(found.view(np.uint8)[:, : len(shots)])


def _in_words(planes: Planes) -> Words:
    """Planes as 64-bit words. A full batch's need no copy."""
    if spare := -planes.shape[-1] % _WORD_BYTES:
        planes = np.concatenate([planes, np.zeros((*planes.shape[:-1], spare), np.uint8)], axis=-1)
    return planes.view(np.uint64)


def _departures(
    circuit: WireCircuit, asked: PackedAngles, shots: Planes, shared: Angles | None
) -> Iterator[tuple[int, Amplitudes, Planes]]:
    """For each stretch: its first step, the shared state there, and the shots that stray within it."""
    steps = len(asked)
    amplitudes = circuit.starting_amplitudes()
    count = int(_counts(_in_words(shots)).sum())
    stretches = min(
        _MOST_STRETCHES, (steps << circuit.wires) // _WORK_OF_A_STRETCH, count // _SHOTS_FOR_A_STRETCH, steps
    )
    if shared is None or stretches <= 1:
        yield 0, amplitudes, shots
        return
    wanted = PackedAngles.pack(shared[:, None], asked.bits)
    cuts = [steps * k // stretches for k in range(stretches)]
    for start, stop in pairwise(cuts):
        leaving = shots & asking_otherwise(asked[start:stop], wanted[start:stop])
        shots = shots & ~leaving
        yield start, amplitudes, leaving
        state = _SideBySide(1, amplitudes)
        turns = shared[start:stop, None] * 2.0**-circuit.public.angle_bits
        state.apply(circuit.word(start, stop), turns.astype(np.float32).repeat(LANES, axis=1))
        amplitudes = state.first_amplitudes()
    yield cuts[-1], amplitudes, shots


def _counts(masks: Words) -> NDArray[np.int64]:
    """The number of shots in each word."""
    counts = np.empty(len(masks), np.int64)
    KERNELS.count_ones(masks, len(masks), counts)
    return counts


def _chunks(masks: Words, size: int) -> Iterator[tuple[slice, int]]:
    """Runs of words that hold about `size` shots, each with its number of shots."""
    before = np.concatenate([[0], np.cumsum(_counts(masks))])
    bounds = [*np.searchsorted(before, range(0, int(before[-1]), size)).tolist(), len(masks)]
    for first, last in pairwise(bounds):
        if count := int(before[last] - before[first]):
            yield slice(first, last), count


def _play(circuit: WireCircuit, states: _SideBySide, table: Words, start: int, masks: Words, count: int) -> None:
    """Apply the steps from `start` on, whose angles are the rows of `table`, for the shots under the masks."""
    words = len(masks)
    moves = np.empty((MOVES, words), np.uint64)
    KERNELS.plan_compression(masks, words, moves)
    spare = np.empty(words, np.uint64)
    packed = np.zeros(words + 1, np.uint64)
    row_stride, plane_stride, _ = (stride // _WORD_BYTES for stride in table.strides)
    bits = table.shape[1]
    angle_bits = circuit.public.angle_bits
    groups = padded(count) // LANES
    at_once = max(_FEWEST_STEPS_AT_ONCE, _TURNS_AT_ONCE // padded(count))
    for first in range(0, len(table), at_once):
        rows = table[first : first + at_once]
        turns = aligned(len(rows) * groups).reshape(len(rows), -1)
        KERNELS.chosen_turns(
            rows,
            row_stride,
            plane_stride,
            len(rows),
            bits,
            angle_bits,
            masks,
            moves,
            words,
            spare,
            packed,
            turns,
            groups,
        )
        states.apply(circuit.word(start + first, start + first + len(rows)), turns)
