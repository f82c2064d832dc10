"""A device as a place for qubits: the script's rounds, one operation at a time."""

from collections.abc import Callable
from functools import partial

import numpy as np

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.planes import Planes, pack, unpack, unpack_angles
from boqc.mbqc.wiring import Positions
from boqc.protocol.devices import Backend, Device, Qubit
from boqc.protocol.schedule import Schedule


class DeviceBackend(Backend):
    def __init__(self, schedule: Schedule, shots: int, device: Device) -> None:
        self._schedule = schedule
        self._shots = shots
        self._device = device
        self._built = 0
        self.held: dict[int, Qubit] = {}
        self._ordered: dict[int, Callable[[], Qubit]] = {}  # each is made only when its round comes

    def deliver(self, nodes: Positions, theta: Planes, dummies: Planes | None) -> Planes | None:
        found = []
        for k, node in enumerate(nodes.tolist()):
            pin = (
                tuple(unpack(dummies[:, k], self._shots))
                if dummies is not None and self._schedule.may_be_dummy[node]
                else ()
            )
            if self._schedule.delivery == "direct":
                self._ordered[node] = partial(self._make, node, unpack_angles(theta[k], self._shots), *pin)
            else:
                found.append(self._steer(node, unpack_angles(theta[k], self._shots), *pin[:1]))
        return pack(np.array(found)) if found else None

    def _make(self, node: int, theta: Angles, *pin: Bits) -> Qubit:
        return self._device.prepare_or_pin(theta, *pin) if pin else self._device.prepare(theta)

    def _steer(self, node: int, theta: Angles, upright: Bits | None = None) -> Bits:
        device = self._device
        near, self.held[node] = (
            device.emit_singlet() if self._schedule.delivery == "measured" else device.share_singlet()
        )
        return device.measure(near, theta) if upright is None else device.measure_or_read(near, theta, upright)

    def build(self, stop: int) -> None:
        """The qubits and edges that are due before the nodes up to `stop` are measured."""
        held = self.held
        for deliver, edges, _ in self._schedule.steps[self._built : stop]:
            held.update(
                (node, self._ordered.pop(node, self._device.prepare_plus)()) for node in deliver if node not in held
            )
            for a, b in edges:
                self._device.entangle(held[a], held[b])
        self._built = stop

    def measure(self, start: int, stop: int, angles: Planes) -> Planes:
        outcomes = []
        for node, aim in enumerate(unpack_angles(angles, self._shots), start):
            self.build(node + 1)
            outcomes.append(self._device.measure(self.held.pop(node), aim))
        return pack(np.array(outcomes))
