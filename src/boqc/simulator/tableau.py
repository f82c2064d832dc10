"""Entangled wires in stabiliser states, at any width: one tableau in Stim, and a Pauli frame for each shot.

The shots of a Clifford program differ only by Paulis. At the first step that is not Clifford, all that has happened is
played again on state vectors.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from boqc.mbqc.angles import Bits
from boqc.mbqc.matrices import Complex
from boqc.simulator.register import Dice, Floats, StateVectors, Word

_TOLERANCE = 1e-13


class NotClifford(Exception):
    """Raised before anything changes."""


def _quarters(turns: Floats) -> Bits:
    """Each row must be one Clifford gate, up to a Z in some shots."""
    quarters = (4 * turns).astype(np.uint8)
    if (quarters != 4 * turns).any() or ((quarters ^ quarters[:, :1]) & 1).any():
        raise NotClifford
    return quarters % np.uint8(4)


def _axis(amplitudes: Complex | None) -> tuple[str, Bits | int]:
    """The axis along which a wire points in every shot, and where it points backwards."""
    if amplitudes is None:
        return "x", 0
    zero, one = amplitudes.T
    cross = 2 * amplitudes[:, 0].conj() * amplitudes[:, 1]
    for axis, component in (("z", abs(zero) ** 2 - abs(one) ** 2), ("x", cross.real), ("y", cross.imag)):
        if (abs(component) > 1 - _TOLERANCE).all():
            return axis, (component < 0).view(np.uint8)
    raise NotClifford


class Tableau:
    def __init__(self, shots: int, nature: np.random.Generator) -> None:
        self._shots = shots
        self._nature = nature
        self._x: dict[int, Bits] = {}
        self._z: dict[int, Bits] = {}
        self._history: list[Callable[[StateVectors], object]] = []
        self._waiting: dict[int, tuple[str, Bits | int]] = {}

    @cached_property
    def _reference(self) -> Any:
        import stim

        return stim.TableauSimulator(seed=int(self._nature.integers(2**63)))

    def as_register(self) -> StateVectors:
        register = StateVectors(self._shots)
        for event in self._history:
            event(register)
        return register

    def add(self, wires: Mapping[int, Complex | None]) -> None:
        self._waiting |= {slot: _axis(amplitudes) for slot, amplitudes in wires.items()}
        self._history.append(lambda register: register.add(wires))

    def _admit(self) -> None:
        """A frame starts as a random stabiliser, which is what makes outcomes random."""
        for slot, (axis, backwards) in self._waiting.items():
            getattr(self._reference, f"reset_{axis}")(slot)
            coin: Any = self._nature.integers(2, size=self._shots, dtype=np.uint8)
            none = np.zeros_like(coin)
            x, z = {"x": (coin, none ^ backwards), "y": (coin, coin ^ backwards), "z": (none ^ backwards, coin)}[axis]
            self._x[slot] = x
            self._z[slot] = z
        self._waiting = {}

    def _step(self, slot: int, partners: Sequence[int], quarters: Bits) -> None:
        x = self._x
        z = self._z
        for other in partners:
            self._reference.cz(slot, other)
            z[slot], z[other] = z[slot] ^ x[other], z[other] ^ x[slot]
        if quarters[0] & 1:
            self._reference.s_dag(slot)
            z[slot] = z[slot] ^ x[slot]
        self._reference.h(slot)
        x[slot], z[slot] = z[slot] ^ (quarters > 1), x[slot]

    def apply(self, word: Word, turns: Floats) -> None:
        rows = _quarters(turns[:, : self._shots])
        numbers = word.tolist()
        at = 0
        self._admit()
        for quarters in rows:
            slot, count = numbers[at : at + 2]
            self._step(slot, numbers[at + 2 : (at := at + 2 + count)], quarters)
        kept = turns.copy()
        self._history.append(lambda register: register.apply(word, kept))

    def measure(self, slot: int, partners: Sequence[int], turns: Floats, dice: Dice) -> Bits:
        (quarters,) = _quarters(turns[None, : self._shots])
        kept = turns.copy()
        self._admit()
        self._step(slot, partners, quarters)
        outcomes = self._x.pop(slot) ^ np.uint8(self._reference.measure(slot))
        forced = np.resize(outcomes * np.uint32(2**32 - 1), len(dice))
        self._history.append(lambda register: register.measure(slot, partners, kept, forced))
        return outcomes
