"""A laboratory's adapter: its own class for its device, found by name, and guarded while it runs."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from boqc.mbqc.angles import Angles, Bits
from boqc.protocol.devices import Device, Qubit
from boqc.util.errors import BoqcError, InputError, blamed

ENTRY_POINTS = "boqc.devices"
SIMULATOR = "simulator"
Adapter = Callable[[int, int], Any]
"""Takes the number of shots and the angle bits, and gives an object that is a `Processor` and a `Source`."""


def load_adapter(name: str) -> Adapter:
    """`name` is an entry point of the group boqc.devices, or MODULE:CLASS."""
    from importlib.metadata import EntryPoint, entry_points

    known = entry_points(group=ENTRY_POINTS)
    if name not in known.names and ":" not in name:
        listed = ", ".join(sorted({SIMULATOR, *known.names}))
        raise InputError(f"there is no device {name!r}; choose {listed}, or MODULE:CLASS")
    try:
        entry_point = known[name] if name in known.names else EntryPoint(name, name, ENTRY_POINTS)
        adapter: Adapter = entry_point.load()
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load the device {name}: {type(error).__name__}: {error}") from error
    return adapter


class GuardedDevice(Device):
    """An adapter's device. It gets only copies of the secrets, and its failures become errors that name it."""

    def __init__(self, name: str, adapter: Adapter, shots: int, angle_bits: int) -> None:
        self._name = name
        self._shots = shots
        with self._blamed("its start"):
            self._inner = adapter(shots, angle_bits)

    def entangle(self, a: Qubit, b: Qubit) -> None:
        self._call("entangle", a, b)

    def measure(self, qubit: Qubit, angles: Angles) -> Bits:
        return self._outcomes("measure", qubit, angles)

    def measure_or_read(self, qubit: Qubit, angles: Angles, in_z_basis: Bits) -> Bits:
        return self._outcomes("measure_or_read", qubit, angles, in_z_basis)

    def prepare(self, theta: Angles) -> Qubit:
        return self._qubit("prepare", theta)

    def prepare_or_pin(self, theta: Angles, is_dummy: Bits, values: Bits) -> Qubit:
        return self._qubit("prepare_or_pin", theta, is_dummy, values)

    def prepare_plus(self) -> Qubit:
        return self._qubit("prepare_plus")

    def share_singlet(self) -> tuple[Qubit, Qubit]:
        return self._pair("share_singlet")

    def emit_singlet(self) -> tuple[Qubit, Qubit]:
        return self._pair("emit_singlet")

    def close(self) -> None:
        if hasattr(self._inner, "close"):
            self._call("close")

    def _blamed(self, operation: str) -> AbstractContextManager[None]:
        return blamed(f"the device {self._name}", operation, passing=BoqcError)

    def _call(self, operation: str, *arguments: Any) -> Any:
        """An adapter need not derive from `Device`. If it lacks the operation, `Device`'s own method says so."""
        method = getattr(self._inner, operation, None) or getattr(Device(), operation)
        copies = [value.copy() if isinstance(value, np.ndarray) else value for value in arguments]
        with self._blamed(operation):
            return method(*copies)

    def _outcomes(self, operation: str, *arguments: Any) -> Bits:
        given = self._call(operation, *arguments)
        with self._blamed(operation):
            bits = np.ravel(given)
            if bits.shape != (self._shots,) or not ((bits == 0) | (bits == 1)).all():
                raise ValueError(f"it must give a 0 or a 1 for each of {self._shots} shots, not {given!r:.60}")
        return bits.astype(np.uint8)

    def _pair(self, operation: str) -> tuple[Qubit, Qubit]:
        with self._blamed(operation):
            clients_half, bobs_half = self._call(operation)
        return clients_half, bobs_half

    def _qubit(self, operation: str, *arguments: Any) -> Qubit:
        qubit: Qubit = self._call(operation, *arguments)
        return qubit
