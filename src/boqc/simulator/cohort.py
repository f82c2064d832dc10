"""A state for each of some shots. A wire stays apart until a CZ entangles it, and one in a basis state never is."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.matrices import Complex
from boqc.simulator.circuit import WireCircuit
from boqc.simulator.register import Dice, Floats, StateVectors, Word, padded
from boqc.simulator.tableau import NotClifford, Tableau
from boqc.simulator.tape import Excerpt
from boqc.util.native.aligned import LANES, aligned
from boqc.util.native.library import KernelLibrary

KERNELS = KernelLibrary("boqc.simulator.product_kernels")
T = TypeVar("T")
_NEITHER = 2
_QUEUED_ANGLES = 1 << 20
_LONGEST_QUEUE = 4096
_NARROW = 10  # live qubits, up to which it does not pay to keep wires apart
_WIDE = 17  # and from which it pays to try a tableau


@cache
def _roots() -> Complex:
    return np.exp(-2j * np.pi * np.outer(256.0 ** -np.arange(1, 5), np.arange(256)))


class Cohort:
    def __init__(
        self, circuit: WireCircuit, excerpt: Excerpt, nature: np.random.Generator, *, even: bool = False
    ) -> None:
        """If `even`, it takes no shortcut, so that its work does not depend on the states."""
        self._circuit = circuit
        self._excerpt = excerpt
        self._nature = nature
        self._even = even
        self._shots = (shots := excerpt.shots)
        self._done = 0
        live = circuit.public.live_qubits
        self._all_joined = even or live <= _NARROW
        self._amplitudes = np.empty((circuit.slots, shots, 2), np.complex128)  # rows never used take no memory
        self._values, self._owed = np.empty((2, circuit.slots, shots), np.uint8)
        self._entangled = np.zeros(circuit.slots, np.uint8)
        self._row = np.empty(shots, np.uint32)
        self._joined = set[int]()
        self._plus = set[int]()
        self._store: StateVectors | Tableau = (
            Tableau(shots, nature) if live >= _WIDE and not even else StateVectors(shots)
        )
        self._queue = max(1, min(_LONGEST_QUEUE, _QUEUED_ANGLES // padded(shots)))
        self._tables = (*(table.ctypes.data for table in (self._amplitudes, self._values, self._owed)), shots)

    def _arguments(self, turns: Angles) -> tuple[object, ...]:
        return (
            *self._tables,
            self._entangled,
            _roots(),
            turns,
            turns.itemsize,
            self._circuit.public.angle_bits,
            self._row,
        )

    def _admit(self, start: int, stop: int) -> None:
        for step in self._circuit.admissions.keys() & range(start, stop):
            for node, slot in self._circuit.admissions[step]:
                if node in self._circuit.is_dummy:
                    KERNELS.prepare(*self._tables, slot, self._excerpt.kinds(node))
                elif self._all_joined:
                    self._owed[slot] = 0
                    self._plus.add(slot)
                else:
                    KERNELS.prepare(*self._tables, slot, np.zeros(self._shots, np.uint8))
                if self._even or slot in self._plus:
                    self._values[slot] = _NEITHER
                    self._entangled[slot] = 1

    def _in_store(self, action: Callable[[StateVectors | Tableau], T]) -> T:
        try:
            return action(self._store)
        except NotClifford:
            assert isinstance(self._store, Tableau)
            self._store = self._store.as_register()
            return action(self._store)

    def _sieve(self, word: Word, turns: Angles, coins: Bits, *, measured: bool) -> Floats:
        """Run the steps that entangle nothing. The others stay in `word`, and their angles are returned."""
        left = aligned(len(turns) * padded(self._shots) // LANES).reshape(len(turns), -1)
        left[:, self._shots :] = 0
        kept = KERNELS.sieve(*self._arguments(turns), coins, word, len(turns), measured, left, left.shape[1])
        if new := [slot for slot in np.flatnonzero(self._entangled).tolist() if slot not in self._joined]:
            wires = {slot: None if slot in self._plus else self._amplitudes[slot].copy() for slot in new}
            self._in_store(lambda store: store.add(wires))
            self._joined.update(new)
            self._plus.clear()
        return left[:kept]

    def _turn(self, stop: int) -> None:
        """A J for each step up to `stop`, many to a kernel."""
        for start in range(self._done, stop, self._queue):
            self._admit(start, end := min(stop, start + self._queue))
            word = self._circuit.word(start, end)
            excerpt = self._excerpt
            if len(left := self._sieve(word, excerpt.turns(start, end), excerpt.outcomes(start, end), measured=False)):
                self._in_store(lambda store, word=word, left=left: store.apply(word, left))  # type: ignore[misc]
        self._done = stop

    def catch_up(self, stop: int) -> None:
        """Play the steps before `stop`, with the outcomes that the tape has for them."""
        without_successor = self._circuit.without_successor
        for step in without_successor[
            bisect_left(without_successor, self._done) : bisect_left(without_successor, stop)
        ]:
            self.measure(step, np.zeros(self._shots, np.uint8))
        self._turn(stop)

    def measure(self, step: int, free: Bits | None = None) -> Bits:
        """The next step without an heir, by Born's rule in the shots that are `free`, and as on the tape in others."""
        self._turn(step)
        self._admit(step, step + 1)
        word = self._circuit.word(step, step + 1)
        turns = self._excerpt.turns(step, step + 1)
        self._done = step + 1
        slot = int(word[0])
        outcomes = np.zeros(self._shots, np.uint8)
        dice: Dice = self._nature.bit_generator.random_raw(padded(self._shots) // 2).view(np.uint32)
        if free is not None:
            forced = self._excerpt.outcomes(step, step + 1)[0] * np.uint32(2**32 - 1)
            dice[: self._shots] = np.where(free, dice[: self._shots], forced)
        if not self._entangled[slot] and not KERNELS.measure(*self._arguments(turns), word, dice, outcomes):
            return outcomes
        (left,) = self._sieve(word, turns, np.zeros_like(outcomes), measured=True)
        outcomes = self._in_store(lambda store: store.measure(slot, word[2 : 2 + word[1]].tolist(), left, dice))
        self._entangled[slot] = 0
        self._joined.remove(slot)
        return outcomes

    def factors(self) -> list[tuple[list[int], NDArray[np.floating]]]:
        """Of one shot, with a J in place of each last measurement: independent groups of slots, the lowest bit first,
        and the weight of each value that they can have."""
        self._turn(len(self._circuit.public.order))
        apart = [([k], abs(self._amplitudes[k, 0]) ** 2) for k in range(self._circuit.slots) if k not in self._joined]
        return [*apart, (self._store.as_register() if isinstance(self._store, Tableau) else self._store).weights()]
