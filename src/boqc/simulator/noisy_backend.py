"""Noise inside the real protocol."""

import numpy as np

from boqc.hardware.noise import Noise
from boqc.mbqc.planes import Planes, mirrored, pack
from boqc.mbqc.wiring import Positions
from boqc.protocol.devices import Backend
from boqc.simulator.pauli_errors import PauliErrors


class NoisyBackend(Backend):
    """Errors are drawn afresh for every shot along the hardware's timeline."""

    def __init__(self, ideal: Backend, noise: Noise, shots: int, nature: np.random.Generator) -> None:
        self._ideal = ideal
        self._frames = PauliErrors(noise, shots, nature)
        self._is_read = noise.timeline.is_read
        self._errors = self._frames.at_measurements()

    def deliver(self, nodes: Positions, theta: Planes, dummies: Planes | None) -> Planes | None:
        return self._ideal.deliver(nodes, theta, dummies)

    def measure(self, start: int, stop: int, angles: Planes) -> Planes:
        """An X error mirrors the angle, and a Z error flips the outcome."""
        x, z = np.array([list(map(pack, next(self._errors))) for _ in range(start, stop)]).swapaxes(0, 1)
        outcomes = self._ideal.measure(start, stop, mirrored(angles, x)) ^ z
        for row in np.flatnonzero(self._is_read[start:stop]):
            self._frames.misread(outcomes[row])
        return np.asarray(outcomes)
