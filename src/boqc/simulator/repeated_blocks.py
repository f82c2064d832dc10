"""A shared circuit in which the same blocks come again and again, as in a long search.

Once the frames are off, every oracle call asks for the same angles, and so does every diffusion. Each has hundreds of
steps, which together are often no more than a diagonal gate D, then Xs on some wires, and then Hadamards on some. That
takes about two passes over the state.

Nobody says that a block has this form. Its steps are tried on |0…0⟩, which shows where the Xs and the Hadamards would
be, and then on a state with random phases, which shows D. The entries of such a D can only be roots of unity. So every
amplitude must come out as its own root times what went in.

Rounding could still hide a tiny rotation, which would add up over the repeats. But the form is an identity between sums
of roots of unity, and so survives their Galois conjugation: with every angle times an odd k, it must give the k-th
power of D. That makes a tiny rotation large, so the block is tried a second time in that way.

Any other block is played step by step, such as one in which noise struck or Bob cheated.
"""

from collections import Counter
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles
from boqc.simulator.circuit import Amplitudes, WireCircuit
from boqc.simulator.register import Floats, StateVectors, Word
from boqc.util.gf2 import bits_of
from boqc.util.native.aligned import LANES, aligned
from boqc.util.native.library import KernelLibrary
from boqc.util.native.threads import in_slices

KERNELS = KernelLibrary("boqc.simulator.diagonal_kernels")

_WIRES = range(16, 23)  # with fewer, the frames cost more than the steps; with more, the diagonals take too much memory
_FEWEST_REPEATS = 8  # since trying a block plays it three times
_STEPS_FOR_A_WIRE = 3  # a shorter block has little to gain
_ROWS_IN_A_TILE = 1 << 12  # which stay in the cache together
_MOST_KEPT = 4  # diagonals, each as large as the state
_MOST_ROOTS = 1 << 12  # rounding could not tell finer ones apart
_CONJUGATION = 1571  # k; modulo each power of two from 8 on, it is neither 1 nor −1
_ROUNDING = 1e-6  # the greatest error in an amplitude of size 1, over the square root of the number of steps


class Steps(NamedTuple):
    """Some steps of a circuit: their word, and their angles in turns. As bytes, equal ones can be counted."""

    word: bytes
    turns: bytes

    @classmethod
    def of(cls, word: Word, turns: NDArray[np.float64]) -> "Steps":
        return cls(word.tobytes(), turns.tobytes())

    @classmethod
    def of_hadamards_then_xs(cls, hadamards: int, flipped: int) -> "Steps":
        """The wires are given as masks. A J at angle 0 is H, and at a half turn HZ; and X = HZH."""
        gates = [(wire, 0.0) for wire in bits_of(hadamards)]
        gates += [(wire, turn) for wire in bits_of(flipped) for turn in (0, 1 / 2)]
        word = np.array([(wire, 0) for wire, _ in gates], np.int64)
        return cls.of(word, np.array([turn for _, turn in gates], np.float64))

    @property
    def angles(self) -> NDArray[np.float64]:
        return np.frombuffer(self.turns)


class DiagonalBlock(NamedTuple):
    """A block as a diagonal gate, then Xs on the wires in one mask, and then Hadamards on those in another.

    The diagonal holds the Hadamards' factors of 1/√2 too.
    """

    diagonal: Floats
    flipped: int
    hadamards: int


class OneState(StateVectors):
    """One state of all wires. Wire k is bit k of an amplitude's number."""

    def __init__(self, amplitudes: Amplitudes) -> None:
        super().__init__(1)
        self._wires = list(range(len(amplitudes).bit_length() - 1))
        self._across_shots = False
        self._state = _laid_out(amplitudes)

    def amplitudes(self) -> Amplitudes:
        amplitudes = np.empty((self._rows, LANES), np.complex64)
        amplitudes.real = self._state[0, :, 0]
        amplitudes.imag = self._state[0, :, 1]
        return amplitudes.ravel()

    def play(self, steps: Steps) -> None:
        if steps.turns:
            self.apply(np.frombuffer(steps.word, np.int64), steps.angles.astype(np.float32)[:, None])

    def play_diagonal(self, block: DiagonalBlock) -> None:
        rows = min(self._rows, _ROWS_IN_A_TILE)
        tiles = self._rows // rows
        threads = self._threads(len(self._wires))
        in_a_tile = block.hadamards & (rows * LANES - 1)
        in_slices(
            partial(KERNELS.within_tiles, self._state, block.diagonal, in_a_tile, block.flipped, rows), tiles, threads
        )
        higher = list(bits_of(block.hadamards ^ in_a_tile))
        while higher:
            together = 3 if len(higher) >= 3 else 1
            hadamards = sum(1 << wire for wire in higher[:together])
            del higher[:together]
            in_slices(partial(KERNELS.across_tiles, self._state, hadamards, block.flipped, rows), tiles, threads)
        if only_flipped := block.flipped & ~block.hadamards:
            self.play(Steps.of_hadamards_then_xs(0, only_flipped))


def _laid_out(amplitudes: Amplitudes) -> Floats:
    rows = amplitudes.reshape(-1, LANES)
    table = aligned(2 * len(rows)).reshape(1, -1, 2, LANES)
    table[0, :, 0] = rows.real
    table[0, :, 1] = rows.imag
    return table


def is_promising(circuit: WireCircuit) -> bool:
    """From the graph alone: whether the circuit has the right width, and many long blocks of one length."""
    if circuit.wires not in _WIRES or circuit.measurements[0] < circuit.last_layer:
        return False
    lengths = Counter(len(block.nodes) for block in circuit.public.blocks)
    shortest = _STEPS_FOR_A_WIRE * circuit.wires
    return any(length >= shortest and times >= _FEWEST_REPEATS for length, times in lengths.items())


def final_weights(circuit: WireCircuit, angles: Angles) -> Floats | None:
    """The probability of each value of the wires after all steps. None if the commonest block is not diagonal."""
    blocks = _blocks(circuit, angles)
    times_left = Counter(blocks)
    commonest = max(times_left, key=lambda block: (times_left[block] - 1) * len(block.turns))
    if times_left[commonest] < _FEWEST_REPEATS or (form := as_diagonal(commonest, circuit.wires)) is None:
        return None

    forms: dict[Steps, DiagonalBlock | None] = {commonest: form}
    state = OneState(circuit.starting_amplitudes())
    for block in blocks:
        has_room = sum(kept is not None for kept in forms.values()) < _MOST_KEPT
        if block not in forms and has_room and times_left[block] >= _FEWEST_REPEATS:
            forms[block] = as_diagonal(block, circuit.wires)
        if form := forms.get(block):
            state.play_diagonal(form)
        else:
            state.play(block)
        times_left[block] -= 1
        if not times_left[block]:
            forms.pop(block, None)
    return np.asarray(abs(state.amplitudes()) ** 2)


def _blocks(circuit: WireCircuit, angles: Angles) -> list[Steps]:
    """The circuit, cut where one client's turn ends. Any other cuts would give the same result, only later."""
    turns = angles.astype(np.float64) * 2.0**-circuit.public.angle_bits
    cuts = accumulate((len(block.nodes) for block in circuit.public.blocks), initial=0)
    return [Steps.of(circuit.word(start, stop), turns[start:stop]) for start, stop in pairwise(cuts) if start < stop]


def as_diagonal(block: Steps, wires: int) -> DiagonalBlock | None:
    """None unless the block is a diagonal gate with Xs and Hadamards after it. A global phase is dropped."""
    roots = 8  # a Hadamard may bring eighth roots
    while (block.angles * roots % 1).any():
        roots *= 2
    if roots > _MOST_ROOTS:
        return None
    flipped, hadamards = _xs_and_hadamards(block, wires)

    undoing = Steps.of_hadamards_then_xs(hadamards, flipped)
    whole = Steps(block.word + undoing.word, block.turns + undoing.turns)
    phases = np.random.default_rng(0).random(1 << wires, np.float32)  # no secret, and the same in every run
    probe = _on_the_circle(phases * np.float32(2 * np.pi))
    powers = np.exp(2j * np.pi * np.arange(roots) / roots).astype(np.complex64)
    tolerance = _ROUNDING * np.sqrt(len(whole.angles))

    factors = _factors(whole, probe)
    exponents = np.rint(np.angle(factors) * np.float32(roots / (2 * np.pi))).astype(np.int16)
    factors -= powers[exponents]
    if abs(factors).max() > tolerance:
        return None
    factors = _factors(whole._replace(turns=(whole.angles * _CONJUGATION % 1).tobytes()), probe)
    factors -= powers[np.arange(roots) * _CONJUGATION % roots][exponents]
    if abs(factors).max() > tolerance:
        return None
    powers *= np.float32(0.5 ** (hadamards.bit_count() / 2))
    return DiagonalBlock(_laid_out(powers[exponents]), flipped, hadamards)


def _factors(steps: Steps, probe: Amplitudes) -> Amplitudes:
    """What the steps multiply each amplitude of size 1 by, over what they multiply the first by."""
    state = OneState(probe)
    state.play(steps)
    factors = state.amplitudes()
    del state  # before the next array takes memory
    factors *= probe.conj()
    factors *= factors[0].conjugate()
    return factors


def _on_the_circle(phases: Floats) -> Amplitudes:
    points = np.empty(len(phases), np.complex64)
    points.real = np.cos(phases)
    points.imag = np.sin(phases)
    return points


def _xs_and_hadamards(block: Steps, wires: int) -> tuple[int, int]:
    """If the block has the form, it takes |0…0⟩ to a product of |0⟩, |1⟩, |+⟩ and |−⟩."""
    zero = np.zeros(1 << wires, np.complex64)
    zero[0] = 1
    state = OneState(zero)
    state.play(block)
    amplitudes = state.amplitudes()
    largest = int(abs(amplitudes).argmax())
    flipped = 0
    hadamards = 0
    for wire in range(wires):
        ratio = amplitudes[largest ^ (1 << wire)] / amplitudes[largest]
        if abs(ratio) > 1 / 2:
            hadamards |= 1 << wire
            flipped |= int(ratio.real < 0) << wire
        else:
            flipped |= largest & 1 << wire
    return flipped, hadamards
