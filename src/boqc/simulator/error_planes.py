"""Pauli errors as bit planes, at a cost in proportion to their number.

Errors are rare, so no number is drawn for each place in each shot. A channel's strikes are a Poisson process over the
shots: it draws how many there are, and then one die for each, which picks the shot and the Pauli. A CZ passes the
errors of a whole batch on by two XORs of planes.

`pauli_errors` draws the same errors the plain way. Forecasts take that one, since it needs no kernel.
"""

import numpy as np
from numpy.typing import NDArray

from boqc.hardware.channels import PauliChannel, dephasing, rate_of
from boqc.hardware.noise import LinkNoise, Noise
from boqc.hardware.pauli_weights import PauliWeights
from boqc.mbqc.planes import Planes, pack, width
from boqc.mbqc.qubit_pool import QubitPool
from boqc.simulator.plane_library import KERNELS

_X = 0  # the planes of a place
_Z = 1
_DENSE_RATE = 0.3  # from which it is quicker to draw a number for every shot
_FIRST_PLACES = 8


class ErrorPlanes:
    """The errors on the live qubits, in some shots. It serves `Noise.play` as its `NoisyQubits`."""

    def __init__(self, noise: Noise, shots: int, rng: np.random.Generator) -> None:
        self._noise = noise
        self._shots = shots
        self._rng = rng
        self._planes = np.zeros((_FIRST_PLACES, 2, width(shots)), np.uint8)  # for each place, its Xs and its Zs
        self._places = QubitPool()
        self._place_of: dict[int, int] = {}
        self._waited_ms: dict[int, NDArray[np.float32]] = {}  # for the links, if there is slow dephasing

    def add(self, node: int) -> None:
        place = self._places.take()
        if place == len(self._planes):
            self._planes = np.concatenate([self._planes, np.zeros_like(self._planes)])
        self._place_of[node] = place

    def remove(self, node: int) -> Planes:
        """Stop following a node. Returns two planes: the shots in which it has an X error, and a Z error."""
        place = self._place_of.pop(node)
        self._places.release(place)
        errors: Planes = self._planes[place].copy()
        self._planes[place] = 0
        return errors

    def cz(self, a: int, b: int) -> None:
        first = self._planes[self._place_of[a]]
        second = self._planes[self._place_of[b]]
        first[_Z] ^= second[_X]
        second[_Z] ^= first[_X]

    def apply(self, channel: PauliChannel) -> None:
        if channel.rate > _DENSE_RATE:
            self._apply_where(channel, self._coins_with(-np.expm1(-channel.rate)))
        elif channel.rate and (strikes := self._rng.poisson(channel.rate * self._shots)):
            factors = [
                (number, 2 * self._place_of[node] + (pauli == "z"))
                for number, generator in enumerate(channel.generators)
                for node, pauli in generator
            ]
            dice = self._rng.bit_generator.random_raw(strikes)
            rows = np.array(factors, np.int64)
            KERNELS.strike(self._planes, self._planes.shape[2], self._shots, dice, strikes, rows, len(rows))

    def apply_weights(self, node: int, errors: PauliWeights) -> None:
        struck = self._some_shots(1 - errors.fidelity)
        dice = self._rng.random(len(struck)) * (1 - errors.fidelity)
        self._flip(node, _X, struck[dice < errors.x + errors.y])
        self._flip(node, _Z, struck[dice >= errors.x])

    def wait_for_link(self, link: LinkNoise) -> None:
        """Each shot has its own number of attempts, so this draws a number for each shot, but not for each qubit."""
        if not self._place_of:
            return
        attempts = link.waiting.draw(self._rng, self._shots)
        for rate, paulis in ((link.dephasing, (_Z,)), (link.depolarising, (_X, _Z))):
            if rate:
                self._strike_while_waiting(attempts, rate, paulis)
        if self._noise.slow:
            milliseconds = attempts * np.float32(link.waiting.attempt_ms)
            for node in self._place_of:
                self._waited_ms[node] = self._waited_ms.get(node, 0) + milliseconds

    def dephase(self, node: int) -> None:
        """Apply all the dephasing of a node's life, which `Noise.play` leaves to its caller."""
        self.apply(dephasing(node, self._noise.dephasing[node]))
        if self._noise.slow:
            coherence = self._noise.slow.coherence_after(node, self._waited_ms.pop(node, np.zeros(1, np.float32)))
            self._planes[self._place_of[node], _Z] ^= self._coins_with((1 - coherence) / 2)

    def misread(self, outcomes: Planes) -> None:
        """Flip some of one node's outcomes, in place, as the detector would."""
        likelier = max(self._noise.misread)
        if not likelier:
            return
        # Draw candidates at the higher of the two probabilities, and then thin out those of the other outcome.
        byte, bit = np.divmod(self._some_shots(likelier), 8)
        true_outcomes = (outcomes[byte] >> bit) & 1
        is_wrong = self._rng.random(len(bit)) * likelier < np.array(self._noise.misread)[true_outcomes]
        np.bitwise_xor.at(outcomes, byte, (is_wrong << bit).astype(np.uint8))

    def _strike_while_waiting(self, attempts: NDArray[np.float32], rate: float, paulis: tuple[int, ...]) -> None:
        """A strike is as likely in any attempt of any shot, and on any held qubit."""
        if rate * attempts.mean() > _DENSE_RATE / len(self._place_of):
            probabilities = -np.expm1(attempts * np.float32(-rate))
            for place in self._place_of.values():
                struck = self._coins_with(probabilities)
                for pauli in paulis:
                    self._planes[place, pauli] ^= struck & self._fair_coins()
            return
        ends = np.cumsum(attempts, dtype=np.float64)
        for node in self._place_of:
            spots = np.sort(self._rng.random(self._rng.poisson(rate * ends[-1]))) * ends[-1]
            struck = np.searchsorted(ends[:-1], spots, side="right")
            for pauli in paulis:
                self._flip(node, pauli, struck[self._rng.random(len(struck)) < 1 / 2])

    def _apply_where(self, channel: PauliChannel, struck: Planes) -> None:
        for generator in channel.generators:
            applied = struck & self._fair_coins()
            for node, pauli in generator:
                self._planes[self._place_of[node], int(pauli == "z")] ^= applied

    def _flip(self, node: int, pauli: int, shots: NDArray[np.int64]) -> None:
        if len(shots):
            np.bitwise_xor.at(
                self._planes[self._place_of[node], pauli], shots >> 3, (1 << (shots & 7)).astype(np.uint8)
            )

    def _some_shots(self, probability: float) -> NDArray[np.int64]:
        """The numbers of some shots, in order. Each is among them with this probability."""
        if probability > -np.expm1(-_DENSE_RATE):
            return np.flatnonzero(self._rng.random(self._shots, np.float32) < probability)
        strikes = self._rng.poisson(rate_of(probability) * self._shots)
        struck = np.sort(self._rng.integers(self._shots, size=strikes))
        return struck[np.diff(struck, prepend=-1) > 0] if strikes > 1 else struck

    def _coins_with(self, probability: float | NDArray[np.floating]) -> Planes:
        return pack(self._rng.random(self._shots, np.float32) < probability)

    def _fair_coins(self) -> Planes:
        size = self._planes.shape[2]
        return np.asarray(self._rng.bit_generator.random_raw(width(size)).view(np.uint8)[:size])
