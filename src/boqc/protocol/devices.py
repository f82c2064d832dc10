"""What each party can do to qubits. A qubit is a handle: it reveals neither amplitudes nor θ."""

from typing import Protocol

from boqc.pattern.angles import Angles, Bits

Qubit = int


class Processor(Protocol):
    """Bob's quantum computer."""

    def entangle(self, a: Qubit, b: Qubit) -> None:
        """Apply CZ."""

    def measure(self, qubit: Qubit, angles: Angles) -> Bits:
        """Measure in the XY plane, which uses the qubit up. Outcome 0 is (|0⟩ + e^{i·angle}|1⟩)/√2."""


class Source(Protocol):
    """A client's small device, and her quantum channel to Bob."""

    def prepare(self, theta: Angles) -> Qubit:
        """(|0⟩ + e^{iθ}|1⟩)/√2."""

    def prepare_or_pin(self, theta: Angles, pinned: Bits, values: Bits) -> Qubit:
        """As `prepare`, but the basis state |value⟩ in the shots where `pinned` is set."""

    def share_singlet(self) -> tuple[Qubit, Qubit]:
        """(|01⟩ − |10⟩)/√2: the client's half, which she measures at once, and Bob's."""

    def measure(self, qubit: Qubit, angles: Angles) -> Bits:
        """Measure the client's half of a singlet."""
