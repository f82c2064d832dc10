"""Where the qubits of a batch are: in the simulator, on a laboratory's device, or on a NetQASM node."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes
from boqc.mbqc.wiring import Positions


class Dummies(NamedTuple):
    """The qubits that are sent as |0⟩ or |1⟩, in place of |+_θ⟩. Both tables have a plane for each node.

    Tests use dummies to cut the graph. An input node is sent in the same way, as |0⟩ under its one-time pad.
    """

    where: Planes
    values: Planes

    def of(self, rows: Positions | slice) -> "Dummies":
        return Dummies(self.where[rows], self.values[rows])


class Backend(ABC):
    """Prepares and measures qubits as the parties ask.

    It also does the paper's step 2 for Bob, the CZ along each edge, and prepares the open nodes. Both follow from the
    schedule alone, and so need no message.
    """

    @abstractmethod
    def deliver(self, nodes: Positions, theta: PackedAngles, dummies: Dummies | None) -> Planes | None:
        """Give Bob a client's qubits, |+_θ⟩ = (|0⟩ + e^{iθ}|1⟩)/√2 or dummies.

        Over singlets she measures her half at θ instead, or in the Z basis for a dummy, and this returns her outcomes.
        """

    def receive(self, nodes: Positions) -> None:  # noqa: B027
        """Called in place of `deliver` if the client has qubits of her own, in another process."""

    @abstractmethod
    def measure(self, start: int, stop: int, angles: PackedAngles) -> Planes:
        """Measure the nodes from `start` to before `stop` in the XY plane, and return their outcomes."""
