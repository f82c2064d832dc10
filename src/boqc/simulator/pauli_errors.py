"""Pauli errors for a forecast, drawn the plain way. A run has the quicker `error_planes`.

A Pauli error passes through a CZ and stays one. So no state is needed: each qubit carries an X bit and a Z bit for each
shot, until it is measured.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.hardware.channels import PauliChannel, dephasing
from boqc.hardware.noise import LinkNoise, Noise, mirror_contrasts
from boqc.hardware.pauli_weights import PauliWeights
from boqc.mbqc.angles import Bits
from boqc.mbqc.planes import width
from boqc.mbqc.program import Public

_DENSE_RATE = 0.3  # above which it is quicker to draw a number for every shot than to draw the shots that are struck
_DRAWN_AT_ONCE = 1 << 13


class _Stock:
    """Random values that are drawn ahead, since a call of the generator costs more than a few of them."""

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
    """The errors on the live qubits, in some shots. It serves `Noise.play` as its `NoisyQubits`."""

    def __init__(self, noise: Noise, shots: int, rng: np.random.Generator) -> None:
        self._noise = noise
        self._shots = shots
        self._rng = rng
        self._x: dict[int, Bits] = {}
        self._z: dict[int, Bits] = {}
        self._waited_ms: dict[int, NDArray[np.float32]] = {}  # for the links, if there is slow dephasing
        self._errors = {"x": self._x, "z": self._z}
        self._random_shots = _Stock(lambda count: rng.integers(shots, size=count))
        self._coins = _Stock(lambda count: np.unpackbits(np.frombuffer(rng.bytes(width(count)), np.uint8)))

    def at_measurements(self) -> Iterator[tuple[Bits, Bits]]:
        """For each node in order, the shots in which it has an X error when it is measured, and a Z error."""
        for node in self._noise.play(self):
            self.apply(dephasing(node, self._noise.dephasing[node]))
            if self._noise.slow:
                coherence = self._noise.slow.coherence_after(node, self._waited_ms.pop(node, np.zeros(1, np.float32)))
                self._z[node] ^= self._rng.random(self._shots, np.float32) < (1 - coherence) / 2
            yield self._x.pop(node), self._z.pop(node)

    def flips(self, public: Public) -> Iterator[Bits]:
        """For each node in order, the shots in which its outcome is wrong. The masks make every error such a flip."""
        misread_rate = -math.log(max(1e-300, 1 - sum(self._noise.misread)))
        nodes = zip(self.at_measurements(), mirror_contrasts(public), self._noise.timeline.is_read, strict=True)
        for (x, flipped), contrast, is_read in nodes:
            if is_read:
                struck = self._struck(misread_rate)
                flipped[struck] = self._coins.take(len(struck))
            if contrast < 0:
                flipped ^= x
            elif contrast == 0:
                randomised = np.flatnonzero(x)
                flipped[randomised] ^= self._coins.take(len(randomised))
            yield flipped

    def add(self, node: int) -> None:
        self._x[node], self._z[node] = np.zeros((2, self._shots), np.uint8)

    def apply(self, channel: PauliChannel) -> None:
        struck = self._struck(channel.rate)
        if not len(struck):
            return
        for generator in channel.generators:
            # Applying it by a fair coin is the same as applying it wherever that makes its first factor equal a coin.
            first, *others = [self._errors[pauli][node] for node, pauli in generator]
            coins = self._coins.take(len(struck))
            for errors in others:
                errors[struck] ^= coins ^ first[struck]
            first[struck] = coins

    def cz(self, a: int, b: int) -> None:
        self._z[a] ^= self._x[b]
        self._z[b] ^= self._x[a]

    def apply_weights(self, node: int, errors: PauliWeights) -> None:
        dice = self._rng.random(self._shots, np.float32)
        self._x[node] ^= dice < errors.x + errors.y
        self._z[node] ^= (errors.x <= dice) & (dice < errors.x + errors.y + errors.z)

    def wait_for_link(self, link: LinkNoise) -> None:
        if not self._z:
            return
        attempts = link.waiting.draw(self._rng, self._shots)
        if link.dephasing:
            flip_probability = np.expm1(attempts * np.float32(-link.dephasing)) * np.float32(-0.5)
            for errors in self._z.values():
                errors ^= self._rng.random(self._shots, np.float32) < flip_probability
        if link.depolarising:
            strike_probability = -np.expm1(attempts * np.float32(-link.depolarising))
            for node in self._z:
                struck = np.flatnonzero(self._rng.random(self._shots, np.float32) < strike_probability)
                self._x[node][struck] = self._coins.take(len(struck))
                self._z[node][struck] = self._coins.take(len(struck))
        if self._noise.slow:
            milliseconds = attempts * np.float32(link.waiting.attempt_ms)
            for node in self._z:
                self._waited_ms[node] = self._waited_ms.get(node, 0) + milliseconds

    def _struck(self, rate: float) -> NDArray[np.int64]:
        """The numbers of some shots: each with probability 1 − e^{−rate}, and a few of them more than once."""
        if rate > _DENSE_RATE:
            return np.flatnonzero(self._rng.random(self._shots, np.float32) < -math.expm1(-rate))
        return self._random_shots.take(self._rng.poisson(rate * self._shots) if rate else 0)
