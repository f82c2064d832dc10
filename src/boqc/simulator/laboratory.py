"""A plain device: one state vector for each shot, and no shortcut. It serves quantum inputs, and checks the rest."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from boqc.mbqc.angles import Angles, Bits, to_radians
from boqc.mbqc.matrices import HADAMARD, Complex
from boqc.protocol.devices import Device, Qubit


class Laboratory(Device):
    max_shots = 256

    def __init__(self, shots: int, angle_bits: int, nature: np.random.Generator | None = None) -> None:
        self._shots = shots
        self._bits = angle_bits
        self._nature = nature or np.random.default_rng()
        self._state = np.ones((shots, 1), np.complex128)
        self._held = list[Qubit]()
        self._handles = count()

    def load(self, state: Complex) -> list[Qubit]:
        """Further qubits, the first most significant. `state` has a row for each shot, or one for all."""
        self._state = (self._state[:, :, None] * state[:, None, :]).reshape(self._shots, -1)
        qubits = [next(self._handles) for _ in range(state.shape[1].bit_length() - 1)]
        self._held += qubits
        return qubits

    def state_of(self, qubits: Sequence[Qubit]) -> Complex:
        """The first shot's state. `qubits` must be all that remain, and the first is the most significant."""
        return np.ravel(self._state[0].reshape([2] * len(qubits)).transpose(list(map(self._held.index, qubits))))

    def _around(self, qubit: Qubit) -> Complex:
        """The state, shaped (shots, the qubits before this one, this one, the qubits after it)."""
        return self._state.reshape(self._shots, 1 << self._held.index(qubit), 2, -1)

    def apply(self, qubit: Qubit, gate: Complex) -> None:
        """Apply a one-qubit gate: one matrix, or one for each shot."""
        self._state = (gate.reshape(-1, 1, 2, 2) @ self._around(qubit)).reshape(self._shots, -1)

    def rotation(self, angles: Angles) -> Complex:
        """For each shot, diag(1, e^{i·angle})."""
        return np.asarray(np.eye(2) * np.exp(1j * to_radians(angles, self._bits)[:, None, None] * [0, 1]))

    def prepare_or_pin(self, theta: Angles, is_dummy: Bits, values: Bits) -> Qubit:
        return self.load(np.where(is_dummy[:, None], np.eye(2)[values], self.rotation(theta) @ HADAMARD[0]))[0]

    def prepare(self, theta: Angles) -> Qubit:
        return self.load(self.rotation(theta) @ HADAMARD[0])[0]

    def prepare_plus(self) -> Qubit:
        return self.load(HADAMARD[:1])[0]

    def share_singlet(self) -> tuple[Qubit, Qubit]:
        near, far = self.load(np.array([[0, 1, -1, 0]]) * 0.5**0.5)
        return near, far

    emit_singlet = share_singlet

    def entangle(self, a: Qubit, b: Qubit) -> None:
        first, second = sorted(map(self._held.index, (a, b)))
        self._state.reshape(self._shots, 1 << first, 2, 1 << (second - first - 1), 2, -1)[:, :, 1, :, 1] *= -1

    def measure(self, qubit: Qubit, angles: Angles) -> Bits:
        return self.measure_or_read(qubit, angles, np.zeros(self._shots, np.uint8))

    def measure_or_read(self, qubit: Qubit, angles: Angles, in_z_basis: Bits) -> Bits:
        self.apply(qubit, np.where(in_z_basis[:, None, None], np.eye(2), HADAMARD @ self.rotation(angles).conj()))
        halves = self._around(qubit)
        weights = (abs(halves) ** 2).sum(axis=(1, 3))
        outcomes = (self._nature.random(self._shots) < weights[:, 1]).astype(np.uint8)
        shots = np.arange(self._shots)
        self._state = halves[shots, :, outcomes].reshape(self._shots, -1) / np.sqrt(weights[shots, outcomes, None])
        self._held.remove(qubit)
        return outcomes
