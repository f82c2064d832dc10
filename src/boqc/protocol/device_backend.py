"""A device as a backend: the protocol's messages become its operations, one at a time."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, pack, unpack
from boqc.mbqc.wiring import Positions
from boqc.protocol.backend import Backend, Dummies
from boqc.protocol.devices import Device, Qubit
from boqc.protocol.schedule import Schedule


class QubitRequest(NamedTuple):
    """One qubit as its client asked for it, with a value for each shot. Without `is_dummy`, it is never one."""

    node: int
    theta: Angles
    is_dummy: Bits | None = None
    values: Bits | None = None


class DeviceBackend(Backend):
    """The qubits of one batch, on a device.

    Attributes:
        held: The handle of each qubit that Bob holds.
    """

    def __init__(self, schedule: Schedule, shots: int, device: Device) -> None:
        self._schedule = schedule
        self._shots = shots
        self._device = device
        self._steps_done = 0
        self._waiting: dict[int, Callable[[], Qubit]] = {}
        self.held: dict[int, Qubit] = {}

    def deliver(self, nodes: Positions, theta: PackedAngles, dummies: Dummies | None) -> Planes | None:
        preparations = self._unpacked(nodes, theta, dummies)
        if self._schedule.delivery != "direct":
            return pack(np.array([self._prepare_remotely(each) for each in preparations]))
        # Clients ask for qubits ahead of need. Each is made only when its turn comes, to spare the device's memory.
        for each in preparations:
            self._waiting[each.node] = partial(self._prepare, each)
        return None

    def _unpacked(self, nodes: Positions, theta: PackedAngles, dummies: Dummies | None) -> list[QubitRequest]:
        preparations = []
        for row, (node, angles) in enumerate(zip(nodes.tolist(), theta.unpack(self._shots), strict=True)):
            if dummies is not None and self._schedule.may_be_dummy[node]:
                is_dummy = unpack(dummies.where[row], self._shots)
                preparations.append(QubitRequest(node, angles, is_dummy, unpack(dummies.values[row], self._shots)))
            else:
                preparations.append(QubitRequest(node, angles))
        return preparations

    def _prepare(self, asked: QubitRequest) -> Qubit:
        if asked.is_dummy is None or asked.values is None:
            return self._device.prepare(asked.theta)
        return self._device.prepare_or_pin(asked.theta, asked.is_dummy, asked.values)

    def _prepare_remotely(self, asked: QubitRequest) -> Bits:
        """The client measures her half of a singlet. Returns her outcomes."""
        device = self._device
        hers, his = device.emit_singlet() if self._schedule.delivery == "measured" else device.share_singlet()
        self.held[asked.node] = his
        if asked.is_dummy is None:
            return device.measure(hers, asked.theta)
        return device.measure_or_read(hers, asked.theta, asked.is_dummy)

    def build(self, stop: int) -> None:
        """Step 2, entanglement: make the qubits and edges that the nodes before `stop` need."""
        for arrivals, edges, _ in self._schedule.steps[self._steps_done : stop]:
            for node in arrivals:
                if node in self._waiting:
                    self.held[node] = self._waiting.pop(node)()
                elif node not in self.held:  # an open node
                    self.held[node] = self._device.prepare_plus()
            for a, b in edges:
                self._device.entangle(self.held[a], self.held[b])
        self._steps_done = stop

    def measure(self, start: int, stop: int, angles: PackedAngles) -> Planes:
        outcomes = []
        for node, own_angles in enumerate(angles.unpack(self._shots), start):
            self.build(node + 1)
            outcomes.append(self._device.measure(self.held.pop(node), own_angles))
        return pack(np.array(outcomes))
