"""Where the qubits are: our simulator, or a laboratory's adapter, found by name."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

from boqc.hardware.noise import Noise, best_timeline
from boqc.hardware.platform import Hardware
from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.program import Public
from boqc.protocol.device_backend import DeviceBackend
from boqc.protocol.devices import Backend, Device, Qubit
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.simulator.laboratory import Laboratory
from boqc.simulator.noisy_backend import NoisyBackend
from boqc.util.errors import InputError, blamed

ENTRY_POINTS = "boqc.devices"
SIMULATOR = "simulator"
SIMULATED = "simulated qubits"
Adapter = Callable[[int, int], Any]
"""Takes the number of shots and the angle bits, and gives an object that is a `Processor` and a `Source`."""
_DEFAULT_MAX_SHOTS = 1


@dataclass(frozen=True)
class BackendFactory:
    """Without an adapter the qubits are simulated, with the noise of any `hardware`, or any given `noise`."""

    name: str = SIMULATOR
    adapter: Adapter | None = None
    hardware: Hardware | None = None
    shortcuts: bool = False
    noise: Noise | None = None

    @classmethod
    def of(cls, device: str | Adapter | None) -> Self:
        """A name is an entry point of the group boqc.devices, or MODULE:CLASS."""
        if device is None or device == SIMULATOR:
            return cls()
        return cls(device, _load(device)) if isinstance(device, str) else cls(getattr(device, "__name__", "?"), device)

    @property
    def description(self) -> str:
        return f"the device {self.name}" if self.adapter else SIMULATED

    @property
    def max_shots(self) -> int | None:
        """In one batch, if the device sets the limit."""
        if not self.adapter:
            return None
        if type(most := getattr(self.adapter, "max_shots", _DEFAULT_MAX_SHOTS)) is not int or most < 1:
            raise InputError(f"max_shots of the device {self.name} is {most!r}; it must be a positive integer")
        return most

    def warm_up(self) -> None:
        """Compile the simulator's kernels now, rather than while someone waits."""
        if not self.adapter:
            from boqc.simulator.simulator import load_kernels

            load_kernels()

    def places(
        self, schedule: Schedule, *, even: bool = False
    ) -> Callable[[int, RandomStream], AbstractContextManager[Backend]]:
        """For each batch of a run, from its number of shots and nature's dice."""
        from boqc.simulator.simulator import Memo, Simulator  # the parties on a network need no simulator

        memo = Memo()
        noise = noise_on(schedule.public, self.hardware, self.shortcuts) if self.hardware else self.noise

        @contextmanager
        def place(shots: int, nature: RandomStream) -> Iterator[Backend]:
            if self.adapter:
                with self.device(shots, schedule.public.angle_bits) as device:
                    yield DeviceBackend(schedule, shots, device)
            else:
                ideal = Simulator(schedule, shots, nature, memo, even=even)
                yield NoisyBackend(ideal, noise, shots, nature.generator()) if noise else ideal

        return place

    def device(self, shots: int, angle_bits: int) -> AbstractContextManager[Device]:
        return closing(_Guarded(self.name, self.adapter or Laboratory, shots, angle_bits))


@lru_cache(maxsize=2)
def noise_on(public: Public, hardware: Hardware, shortcuts: bool) -> Noise:
    return Noise.of(best_timeline(public, hardware, shortcuts or public.shortcuts), hardware)


def _load(name: str) -> Adapter:
    from importlib.metadata import EntryPoint, entry_points

    known = entry_points(group=ENTRY_POINTS)
    if name not in known.names and ":" not in name:
        listed = ", ".join(sorted({SIMULATOR, *known.names}))
        raise InputError(f"there is no device {name!r}; choose {listed}, or MODULE:CLASS")
    try:
        adapter: Adapter = (known[name] if name in known.names else EntryPoint(name, name, ENTRY_POINTS)).load()
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load the device {name}: {type(error).__name__}: {error}") from error
    return adapter


class _Guarded(Device):
    """An adapter gets copies of the secrets, and its failures and malformed outcomes become named errors."""

    def __init__(self, name: str, adapter: Adapter, shots: int, angle_bits: int) -> None:
        self._name = name
        self._shots = shots
        with self._blamed("its start"):
            self._inner = adapter(shots, angle_bits)

    def _blamed(self, operation: str) -> AbstractContextManager[None]:
        return blamed(f"the device {self._name}", operation)

    def _call(self, operation: str, *arguments: Any) -> Any:
        method = getattr(self._inner, operation, None) or getattr(Device(), operation)
        with self._blamed(operation):
            return method(*(value.copy() if isinstance(value, np.ndarray) else value for value in arguments))

    def _outcomes(self, operation: str, *arguments: Any) -> Bits:
        given = self._call(operation, *arguments)
        with self._blamed(operation):
            if (bits := np.ravel(given)).shape != (self._shots,) or not ((bits == 0) | (bits == 1)).all():
                raise ValueError(f"it must give a 0 or a 1 for each of {self._shots} shots, not {given!r:.60}")
        return bits.astype(np.uint8)

    def _pair(self, operation: str) -> tuple[Qubit, Qubit]:
        with self._blamed(operation):
            near, far = self._call(operation)
        return near, far

    def _qubit(self, operation: str, *arguments: Any) -> Qubit:
        qubit: Qubit = self._call(operation, *arguments)
        return qubit

    def entangle(self, a: Qubit, b: Qubit) -> None:
        self._call("entangle", a, b)

    def measure(self, qubit: Qubit, angles: Angles) -> Bits:
        return self._outcomes("measure", qubit, angles)

    def measure_or_read(self, qubit: Qubit, angles: Angles, upright: Bits) -> Bits:
        return self._outcomes("measure_or_read", qubit, angles, upright)

    def prepare(self, theta: Angles) -> Qubit:
        return self._qubit("prepare", theta)

    def prepare_or_pin(self, theta: Angles, pinned: Bits, values: Bits) -> Qubit:
        return self._qubit("prepare_or_pin", theta, pinned, values)

    def prepare_plus(self) -> Qubit:
        return self._qubit("prepare_plus")

    def share_singlet(self) -> tuple[Qubit, Qubit]:
        return self._pair("share_singlet")

    def emit_singlet(self) -> tuple[Qubit, Qubit]:
        return self._pair("emit_singlet")

    def close(self) -> None:
        if hasattr(self._inner, "close"):
            self._call("close")
