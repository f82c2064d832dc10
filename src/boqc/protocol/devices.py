"""What each party can do to qubits. A qubit is a handle: it reveals neither amplitudes nor θ."""

from abc import ABC, abstractmethod
from typing import NoReturn

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.planes import Planes
from boqc.mbqc.wiring import Positions
from boqc.util.errors import InputError

Qubit = int


class NotOffered(InputError):
    """The run needs an operation that the device does not have."""


def _lacks(operation: str) -> NoReturn:
    raise NotOffered(f"the device has no {operation}, which this run needs; 'boqc check-device' lists what it has")


class Processor:
    """Bob's quantum computer. A laboratory overrides what its machine can do; docs/devices.md shows how.

    Arrays hold one value for each shot of the batch. An angle k stands for 2πk / 2^angle_bits.

    >>> import boqc
    >>> class Idle(Processor, boqc.Source):
    ...     def __init__(self, shots, angle_bits): ...
    >>> boqc.check_device(Idle).passed
    False
    """

    def entangle(self, a: Qubit, b: Qubit) -> None:
        """Apply CZ."""
        _lacks("entangle")

    def measure(self, qubit: Qubit, angles: Angles) -> Bits:
        """Measure in the XY plane, which uses the qubit up. Outcome 0 is (|0⟩ + e^{i·angle}|1⟩)/√2."""
        _lacks("measure")

    def prepare_plus(self) -> Qubit:
        """(|0⟩ + |1⟩)/√2, made by Bob himself."""
        _lacks("prepare_plus")

    def emit_singlet(self) -> tuple[Qubit, Qubit]:
        """(|01⟩ − |10⟩)/√2, for a client who only measures: the half that goes to her, and Bob's."""
        _lacks("emit_singlet")


class Source:
    """A client's small device, and her quantum channel to Bob. It prepares qubits, or measures halves of singlets.

    >>> from boqc.simulator.laboratory import Laboratory
    >>> issubclass(Laboratory, Source)
    True
    """

    def prepare(self, theta: Angles) -> Qubit:
        """(|0⟩ + e^{iθ}|1⟩)/√2."""
        _lacks("prepare")

    def prepare_or_pin(self, theta: Angles, pinned: Bits, values: Bits) -> Qubit:
        """As `prepare`, but the basis state |value⟩ in the shots where `pinned` is set."""
        _lacks("prepare_or_pin")

    def share_singlet(self) -> tuple[Qubit, Qubit]:
        """(|01⟩ − |10⟩)/√2: the client's half, which she measures at once, and Bob's."""
        _lacks("share_singlet")

    def measure(self, qubit: Qubit, angles: Angles) -> Bits:
        """Measure the client's half of a singlet, as Bob measures."""
        _lacks("measure")

    def measure_or_read(self, qubit: Qubit, angles: Angles, upright: Bits) -> Bits:
        """As `measure`, but in the basis |0⟩, |1⟩ in the shots where `upright` is set."""
        _lacks("measure_or_read")


class Device(Processor, Source):
    """All the qubits of a batch."""


class Backend(ABC):
    """Where the qubits of a batch are. It makes the script's CZs, and the open nodes, when their time comes."""

    @abstractmethod
    def deliver(self, nodes: Positions, theta: Planes, pins: Planes | None) -> Planes | None:
        """A client's qubits. Over singlets she measures at θ, or upright where pinned, and this is what she finds."""

    @abstractmethod
    def measure(self, start: int, stop: int, angles: Planes) -> Planes:
        """A layer."""
