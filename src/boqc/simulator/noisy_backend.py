"""Noise inside the real protocol: a backend that adds a platform's errors to another one."""

import numpy as np

from boqc.hardware.noise import Noise
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes
from boqc.mbqc.wiring import Positions
from boqc.protocol.backend import Backend, Dummies
from boqc.simulator.error_planes import ErrorPlanes


class NoisyBackend(Backend):
    """Errors are drawn afresh for every shot, along the machine's timeline."""

    def __init__(self, ideal: Backend, noise: Noise, shots: int, nature: np.random.Generator) -> None:
        self._ideal = ideal
        self._errors = ErrorPlanes(noise, shots, nature)
        self._ready_to_measure = noise.play(self._errors)
        self._is_read = noise.timeline.is_read

    def deliver(self, nodes: Positions, theta: PackedAngles, dummies: Dummies | None) -> Planes | None:
        return self._ideal.deliver(nodes, theta, dummies)

    def measure(self, start: int, stop: int, angles: PackedAngles) -> Planes:
        """Just before a measurement, an X error negates its angle, and a Z error flips its outcome."""
        x, z = np.stack([self._next_errors() for _ in range(start, stop)], axis=1)
        outcomes: Planes = self._ideal.measure(start, stop, angles.negated(where=x)) ^ z
        for row in np.flatnonzero(self._is_read[start:stop]):
            self._errors.misread(outcomes[row])
        return outcomes

    def _next_errors(self) -> Planes:
        node = next(self._ready_to_measure)
        self._errors.dephase(node)
        return self._errors.remove(node)
