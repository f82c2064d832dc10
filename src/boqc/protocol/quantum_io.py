"""Alice with a quantum input and output. Bob holds both only under a one-time pad."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from boqc.pattern.angles import Angles, to_radians
from boqc.protocol.clients import Alice, SharedSecrets
from boqc.protocol.devices import Qubit, Source
from boqc.protocol.messages import Delivery
from boqc.protocol.script import Script
from boqc.randomness import RandomStream

_X = np.array([[0, 1], [1, 0]], np.complex128)
_HADAMARD = np.array([[1, 1], [1, -1]], np.complex128) / np.sqrt(2)


class Laboratory(Protocol):
    """What Alice needs beyond her source: one-qubit gates on the qubits that she holds."""

    def apply(self, qubit: Qubit, gate: NDArray[np.complex128]) -> None: ...


class QuantumAlice(Alice):
    """For a single shot."""

    def __init__(
        self,
        script: Script,
        angles: Angles,
        shared: SharedSecrets,
        private: RandomStream,
        laboratory: Laboratory,
        inputs: list[Qubit],
    ) -> None:
        super().__init__(script, angles, shared, private)
        position = script.public.position
        self._laboratory = laboratory
        self._inputs = {position[node]: qubit for node, qubit in zip(script.public.inputs, inputs, strict=True)}
        self.outputs: dict[int, Qubit] = dict.fromkeys((position[node] for node in script.public.outputs), -1)

    def _rotation(self, angles: Angles) -> NDArray[np.complex128]:
        return np.diag([1, np.exp(1j * to_radians(angles[0], self._script.public.angle_bits))])

    def _prepare(self, node: int, theta: Angles, source: Source) -> Qubit:
        if node not in self._inputs:
            return super()._prepare(node, theta, source)
        self._laboratory.apply(
            self._inputs[node], self._rotation(theta) @ np.linalg.matrix_power(_X, self._pads[node][0])
        )
        return self._inputs[node]

    def take_back(self, delivery: Delivery) -> None:
        self.outputs[delivery.node] = delivery.qubit

    def decrypt(self) -> list[Qubit]:
        """Turn each output as Bob would have before measuring it, and undo r. The angle is never sent."""
        for node, qubit in self.outputs.items():
            # Mirroring the angle undoes an X only up to a Z, which no measurement would have seen.
            unmask = np.diag([1, -1 if node in self._x and self._x[node][0] else 1]) @ np.linalg.matrix_power(
                _X, self.outcome_masks[node][0]
            )
            self._laboratory.apply(qubit, unmask @ _HADAMARD @ self._rotation(self.announce(node).angles).conj())
        return list(self.outputs.values())
