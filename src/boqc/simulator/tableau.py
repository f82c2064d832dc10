"""Entangled wires in stabiliser states, at any width: one tableau in Stim, and a Pauli frame for each shot.

The shots of a Clifford program differ only by Paulis, so one reference shot and the frames describe them all. It has
the methods of `StateVectors`. At the first step that is not Clifford, all that has happened is played again on those.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boqc.mbqc.angles import Bits
from boqc.mbqc.matrices import Complex
from boqc.simulator.register import Dice, Floats, StateVectors, Word, dice_that_give

_TOLERANCE = 1e-13


class NotClifford(Exception):
    """A tableau cannot take this step. It is raised before anything changes."""


class _Axis(NamedTuple):
    """The Pauli axis along which a wire points in every shot."""

    name: str
    backwards: Bits | int  # for each shot


def _quarter_turns(turns: Floats) -> Bits:
    """Each row must be the same Clifford gate in all shots, up to a Z."""
    quarters = (4 * turns).astype(np.uint8)
    differs_by_more_than_z = (quarters ^ quarters[:, :1]) & 1
    if (quarters != 4 * turns).any() or differs_by_more_than_z.any():
        raise NotClifford
    return quarters % np.uint8(4)


def _axis_of(amplitudes: Complex | None) -> _Axis:
    if amplitudes is None:
        return _Axis("x", 0)
    zero, one = amplitudes.T
    coherence = 2 * zero.conj() * one
    bloch_vector = {"z": abs(zero) ** 2 - abs(one) ** 2, "x": coherence.real, "y": coherence.imag}
    for name, component in bloch_vector.items():
        if (abs(component) > 1 - _TOLERANCE).all():
            return _Axis(name, (component < 0).view(np.uint8))
    raise NotClifford


class Tableau:
    def __init__(self, shots: int, nature: np.random.Generator) -> None:
        self._shots = shots
        self._nature = nature
        self._x: dict[int, Bits] = {}
        self._z: dict[int, Bits] = {}
        self._history: list[Callable[[StateVectors], object]] = []
        self._new_wires: dict[int, _Axis] = {}  # they wait, since most programs turn out not to need Stim at all

    @cached_property
    def _reference(self) -> Any:
        import stim

        return stim.TableauSimulator(seed=int(self._nature.integers(2**63)))

    def as_state_vectors(self) -> StateVectors:
        vectors = StateVectors(self._shots)
        for event in self._history:
            event(vectors)
        return vectors

    def add(self, wires: Mapping[int, Complex | None]) -> None:
        self._new_wires |= {wire: _axis_of(amplitudes) for wire, amplitudes in wires.items()}
        self._history.append(lambda vectors: vectors.add(wires))

    def apply(self, word: Word, turns: Floats) -> None:
        rows = _quarter_turns(turns[:, : self._shots])
        self._prepare_new_wires()
        numbers = word.tolist()
        start = 0
        for quarters in rows:
            wire, partner_count = numbers[start : start + 2]
            stop = start + 2 + partner_count
            self._step(wire, numbers[start + 2 : stop], quarters)
            start = stop
        kept = turns.copy()
        self._history.append(lambda vectors: vectors.apply(word, kept))

    def measure(self, wire: int, partners: Sequence[int], turns: Floats, dice: Dice) -> Bits:
        (quarters,) = _quarter_turns(turns[None, : self._shots])
        self._prepare_new_wires()
        self._step(wire, partners, quarters)
        outcomes = self._x.pop(wire) ^ np.uint8(self._reference.measure(wire))
        kept = turns.copy()
        same_again = np.resize(dice_that_give(outcomes), len(dice))
        self._history.append(lambda vectors: vectors.measure(wire, partners, kept, same_again))
        return outcomes

    def _prepare_new_wires(self) -> None:
        """A frame starts with a random power of the wire's own stabiliser. That is what makes outcomes random."""
        for wire, axis in self._new_wires.items():
            getattr(self._reference, f"reset_{axis.name}")(wire)
            coin: Any = self._nature.integers(2, size=self._shots, dtype=np.uint8)
            backwards = np.zeros_like(coin) ^ axis.backwards
            frames = {"x": (coin, backwards), "y": (coin, coin ^ backwards), "z": (backwards, coin)}
            self._x[wire], self._z[wire] = frames[axis.name]
        self._new_wires = {}

    def _step(self, wire: int, partners: Sequence[int], quarters: Bits) -> None:
        """The CZs, and then J by so many quarter turns."""
        x = self._x
        z = self._z
        for partner in partners:
            self._reference.cz(wire, partner)
            z[wire] = z[wire] ^ x[partner]
            z[partner] = z[partner] ^ x[wire]
        if quarters[0] % 2:
            self._reference.s_dag(wire)
            z[wire] = z[wire] ^ x[wire]
        z[wire] = z[wire] ^ (quarters >= 2)
        self._reference.h(wire)
        x[wire], z[wire] = z[wire], x[wire]
