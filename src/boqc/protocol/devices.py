"""What each party can do to qubits. A laboratory implements these operations to run boqc on its own device.

A qubit is a handle: it reveals neither amplitudes nor θ.
"""

from __future__ import annotations

from typing import NoReturn

from boqc.mbqc.angles import Angles, Bits
from boqc.util.errors import InputError

Qubit = int


class NotOffered(InputError):
    """The run needs an operation that the device does not have."""


def _lacks(operation: str) -> NoReturn:
    raise NotOffered(f"the device has no {operation}, which this run needs; 'boqc check-device' lists what it has")


class Processor:
    """Bob's quantum computer. A laboratory overrides what its machine can do; docs/devices.md shows how.

    Every operation acts on all shots of a batch at once, so arrays hold one value for each shot. An angle is an
    integer k, and stands for 2πk / 2^angle_bits. A run that needs an operation which is not overridden raises
    `InputError`.

    Example:
        >>> import boqc
        >>> class Idle(boqc.Processor, boqc.Source):
        ...     def __init__(self, shots, angle_bits): ...
        >>> boqc.check_device(Idle).passed
        False
    """

    def entangle(self, a: Qubit, b: Qubit) -> None:
        """Apply a CZ gate.

        Args:
            a: One qubit's handle.
            b: The other's.
        """
        _lacks("entangle")

    def measure(self, qubit: Qubit, angles: Angles) -> Bits:
        """Measure a qubit in the XY plane, which uses it up.

        Args:
            qubit: Its handle.
            angles: The measurement angle in each shot.

        Returns:
            The outcome in each shot, which is 0 for (|0⟩ + e^{i·angle}|1⟩)/√2, and 1 for the opposite state.
        """
        _lacks("measure")

    def prepare_plus(self) -> Qubit:
        """Prepare (|0⟩ + |1⟩)/√2, for an open node.

        Returns:
            The new qubit's handle.
        """
        _lacks("prepare_plus")

    def emit_singlet(self) -> tuple[Qubit, Qubit]:
        """Make the singlet (|01⟩ − |10⟩)/√2, for a client who can only measure.

        Returns:
            The handles of the half that goes to her, and of Bob's.
        """
        _lacks("emit_singlet")


class Source:
    """A client's small device, and her quantum channel to Bob. It prepares qubits, or measures halves of singlets.

    Arrays and angles are as for `Processor`.

    Example:
        >>> import boqc
        >>> from boqc.simulator.laboratory import Laboratory
        >>> issubclass(Laboratory, boqc.Source)
        True
    """

    def prepare(self, theta: Angles) -> Qubit:
        """Prepare (|0⟩ + e^{iθ}|1⟩)/√2, and send it to Bob.

        Args:
            theta: θ in each shot.

        Returns:
            The new qubit's handle.
        """
        _lacks("prepare")

    def prepare_or_pin(self, theta: Angles, pinned: Bits, values: Bits) -> Qubit:
        """As `prepare`, but in some shots send a dummy, |0⟩ or |1⟩, instead. Tests and input nodes need this.

        Args:
            theta: θ in each shot.
            pinned: 1 in the shots in which the qubit is a dummy.
            values: The dummy's value, 0 or 1, in those shots.

        Returns:
            The new qubit's handle.
        """
        _lacks("prepare_or_pin")

    def share_singlet(self) -> tuple[Qubit, Qubit]:
        """Share the singlet (|01⟩ − |10⟩)/√2 with Bob.

        Returns:
            The handles of the client's half, which she measures at once, and of Bob's.
        """
        _lacks("share_singlet")

    def measure(self, qubit: Qubit, angles: Angles) -> Bits:
        """Measure the client's half of a singlet in the XY plane.

        Args:
            qubit: Its handle.
            angles: The measurement angle in each shot.

        Returns:
            The outcome in each shot, as for `Processor.measure`.
        """
        _lacks("measure")

    def measure_or_read(self, qubit: Qubit, angles: Angles, upright: Bits) -> Bits:
        """As `measure`, but in some shots measure in the Z basis instead. That leaves Bob a dummy.

        Args:
            qubit: Its handle.
            angles: The measurement angle in each shot.
            upright: 1 in the shots that are measured in the Z basis.

        Returns:
            The outcome in each shot. In the Z basis, 0 stands for |0⟩.
        """
        _lacks("measure_or_read")


class Device(Processor, Source):
    """All the qubits of a batch: Bob's, and the clients'."""
