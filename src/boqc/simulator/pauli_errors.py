"""Pauli errors, drawn afresh for each shot. They pass through CZs, so each waits for its qubit's measurement."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.hardware.noise import Noise, mirror_contrasts
from boqc.mbqc.angles import Bits
from boqc.mbqc.planes import Planes
from boqc.mbqc.program import Public

_DENSE_RATE = 0.3
_DRAWN_AT_ONCE = 1 << 13


class _Stock:
    """Random values that are drawn ahead, since a generator's call costs more than a few of them."""

    def __init__(self, draw: Callable[[int], NDArray[Any]]) -> None:
        self._draw = draw
        self._left = draw(0)

    def take(self, count: int) -> NDArray[Any]:
        if count > len(self._left):
            self._left = self._draw(max(count, _DRAWN_AT_ONCE))
        taken = self._left[:count]
        self._left = self._left[count:]
        return taken


class PauliErrors:
    def __init__(self, noise: Noise, shots: int, rng: np.random.Generator) -> None:
        self._noise = noise
        self._shots = shots
        self._rng = rng
        self._x: dict[int, Bits] = {}
        self._z: dict[int, Bits] = {}
        self._victims = _Stock(lambda count: rng.integers(shots, size=count))
        self._coins = _Stock(lambda count: np.unpackbits(np.frombuffer(rng.bytes(-(-count // 8)), np.uint8)))

    def at_measurements(self) -> Iterator[tuple[Bits, Bits]]:
        """Each node's X and Z errors, in order."""
        for node in self._noise.play(self):
            self._randomise([self._z[node]], self._noise.dephasing[node])
            yield self._x.pop(node), self._z.pop(node)

    def flips(self, public: Public) -> Iterator[Bits]:
        """For each node, in which shots its outcome is wrong, once the masks have made every error a flip."""
        misread = -math.log(max(1e-300, 1 - sum(self._noise.misread)))
        nodes = zip(self.at_measurements(), mirror_contrasts(public), self._noise.timeline.is_read, strict=True)
        for (x, z), contrast, is_read in nodes:
            self._randomise([z], misread * is_read)
            if contrast < 0:
                z ^= x
            elif not contrast:
                mirrored = np.flatnonzero(x)
                z[mirrored] ^= self._coins.take(len(mirrored))
            yield z

    def misread(self, outcomes: Planes) -> None:
        """In place."""
        if most := max(self._noise.misread):
            places, bits = np.divmod(np.unique(self._struck(-math.log1p(-min(most, 1 - 1e-15)))), 8)
            wrong = self._rng.random(len(bits)) * most < np.array(self._noise.misread)[outcomes[places] >> bits & 1]
            np.bitwise_xor.at(outcomes, places, (wrong << bits).astype(np.uint8))

    def add(self, node: int) -> None:
        self._x[node], self._z[node] = np.zeros((2, self._shots), np.uint8)

    def wait_for_link(self) -> None:
        if self._z:
            attempts = self._noise.waiting.draw(self._rng, self._shots)
            flip = np.expm1(attempts * np.float32(-self._noise.attempt_decay)) * np.float32(-0.5)
            for errors in self._z.values():
                errors ^= self._rng.random(self._shots, np.float32) < flip

    def depolarise(self, nodes: Sequence[int], rate: float) -> None:
        self._randomise([errors[node] for node in nodes for errors in (self._x, self._z)], rate)

    def cz(self, a: int, b: int) -> None:
        self._z[a] ^= self._x[b]
        self._z[b] ^= self._x[a]

    def _struck(self, rate: float) -> NDArray[np.int64]:
        """Each shot with probability 1 − e^{−rate}, and some of them more than once."""
        if rate > _DENSE_RATE:
            return np.flatnonzero(self._rng.random(self._shots, np.float32) < -math.expm1(-rate))
        return self._victims.take(self._rng.poisson(rate * self._shots))

    def _randomise(self, rows: Sequence[Bits], rate: float) -> None:
        if rate and len(struck := self._struck(rate)):
            for errors in rows:
                errors[struck] = self._coins.take(len(struck))
