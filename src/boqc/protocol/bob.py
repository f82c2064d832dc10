"""The server. He is given handles and announced angles, and nothing else."""

from collections.abc import Iterable

from boqc.protocol.devices import Processor, Qubit
from boqc.protocol.messages import Announcement, Delivery, Outcome


class Bob:
    def __init__(self, processor: Processor) -> None:
        self._processor = processor
        self._qubits: dict[int, Qubit] = {}

    def receive(self, delivery: Delivery) -> None:
        self._qubits[delivery.node] = delivery.qubit

    def entangle(self, edges: Iterable[tuple[int, int]]) -> None:
        for a, b in edges:
            self._processor.entangle(self._qubits[a], self._qubits[b])

    def give_back(self, node: int) -> Delivery:
        """A quantum output."""
        return Delivery(node, self._qubits.pop(node))

    def measure(self, announcement: Announcement) -> Outcome:
        node, angles = announcement
        return Outcome(node, self._processor.measure(self._qubits.pop(node), angles))
