"""Noise inside the real protocol: a backend that adds a platform's errors to another one."""

import numpy as np

from boqc.hardware.noise import Noise
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, pack
from boqc.mbqc.wiring import Positions
from boqc.protocol.backend import Backend, Dummies
from boqc.simulator.pauli_errors import PauliErrors


class NoisyBackend(Backend):
    """Errors are drawn afresh for every shot, along the machine's timeline."""

    def __init__(self, ideal: Backend, noise: Noise, shots: int, nature: np.random.Generator) -> None:
        self._ideal = ideal
        self._errors = PauliErrors(noise, shots, nature)
        self._errors_in_order = self._errors.at_measurements()
        self._is_read = noise.timeline.is_read

    def deliver(self, nodes: Positions, theta: PackedAngles, dummies: Dummies | None) -> Planes | None:
        return self._ideal.deliver(nodes, theta, dummies)

    def measure(self, start: int, stop: int, angles: PackedAngles) -> Planes:
        """Just before a measurement, an X error negates its angle, and a Z error flips its outcome."""
        errors = [next(self._errors_in_order) for _ in range(start, stop)]
        x = np.array([pack(x) for x, _ in errors])
        z = np.array([pack(z) for _, z in errors])
        outcomes: Planes = self._ideal.measure(start, stop, angles.negated(where=x)) ^ z
        for row in np.flatnonzero(self._is_read[start:stop]):
            self._errors.misread(outcomes[row])
        return outcomes
