"""Makes the backend for each batch of a run: our simulator, with or without noise, or a laboratory's device."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Self

from boqc.hardware.noise import Noise, best_timeline
from boqc.hardware.own_channels import OwnChannels
from boqc.hardware.platform import Hardware
from boqc.mbqc.program import Public
from boqc.protocol.backend import Backend
from boqc.protocol.device_backend import DeviceBackend
from boqc.protocol.devices import Device
from boqc.protocol.held_qubits import Interference
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.runtime.adapters import SIMULATOR, Adapter, GuardedDevice, load_adapter
from boqc.simulator.laboratory import Laboratory
from boqc.simulator.noisy_backend import NoisyBackend
from boqc.util.errors import InputError

SIMULATED = "simulated qubits"
BackendForBatch = Callable[[int, RandomStream, Interference | None], AbstractContextManager[Backend]]
"""Takes a batch's number of shots, the stream from which a simulator draws nature's choices, and a cheating Bob."""


@dataclass(frozen=True)
class BackendFactory:
    """Where the qubits of a run are.

    Attributes:
        name: The device's.
        adapter: A laboratory's. Without one, the qubits are simulated.
        hardware: The platform whose noise the simulated qubits have, if any.
        shortcuts: Whether that platform spares swaps.
        noise: In place of a platform, noise that is already worked out.
        channels: A user's own noise, on top of that.
        bob_acts_on_qubits: Whether Bob does more to them than the protocol asks.
    """

    name: str = SIMULATOR
    adapter: Adapter | None = None
    hardware: Hardware | None = None
    shortcuts: bool = False
    noise: Noise | None = None
    channels: OwnChannels = field(default_factory=dict)
    bob_acts_on_qubits: bool = False

    @classmethod
    def of(cls, device: str | Adapter | None) -> Self:
        """From the option `device`."""
        if device is None or device == SIMULATOR:
            return cls()
        if isinstance(device, str):
            return cls(device, load_adapter(device))
        return cls(getattr(device, "__name__", "?"), device)

    @property
    def description(self) -> str:
        return f"the device {self.name}" if self.adapter else SIMULATED

    @property
    def max_shots(self) -> int | None:
        """The most shots in one batch, if a device sets the limit. One that does not say takes one at a time."""
        if not self.adapter:
            return None
        most = getattr(self.adapter, "max_shots", 1)
        if type(most) is not int or most < 1:
            raise InputError(f"max_shots of the device {self.name} is {most!r}; it must be a positive integer")
        return most

    @property
    def _is_stepwise(self) -> bool:
        return bool(self.channels) or self.bob_acts_on_qubits

    def max_shots_for(self, schedule: Schedule) -> int | None:
        """The same, where the simulator may set a limit too."""
        if not self._is_stepwise:
            return self.max_shots
        from boqc.simulator.stepwise import shots_at_once

        return shots_at_once(schedule)

    def warm_up(self) -> None:
        """Compile the simulator's kernels now, rather than while someone waits."""
        if not self.adapter:
            from boqc.simulator.simulator import load_kernels

            load_kernels()

    def for_run(self, schedule: Schedule, *, constant_work: bool = False) -> BackendForBatch:
        """With `constant_work`, the simulator takes as long for a test as for a computation."""
        if self.adapter:
            return partial(self._on_device, schedule)
        from boqc.simulator.simulator import Samplers, Simulator  # here, since the parties on a network need none

        noise = noise_on(schedule.public, self.hardware, self.shortcuts) if self.hardware else self.noise
        if self._is_stepwise:
            return partial(self._stepwise, schedule, noise)
        samplers = Samplers()

        @contextmanager
        def simulated(shots: int, nature: RandomStream, bob: Interference | None) -> Iterator[Backend]:
            ideal = Simulator(schedule, shots, nature, samplers, constant_work=constant_work)
            yield NoisyBackend(ideal, noise, shots, nature.generator()) if noise else ideal

        return simulated

    @contextmanager
    def _stepwise(
        self, schedule: Schedule, noise: Noise | None, shots: int, nature: RandomStream, bob: Interference | None
    ) -> Iterator[Backend]:
        from boqc.simulator.stepwise import StepwiseSimulator

        yield StepwiseSimulator(schedule, shots, nature, bob or Interference(), self.channels, noise)

    @contextmanager
    def _on_device(
        self, schedule: Schedule, shots: int, nature: RandomStream, bob: Interference | None
    ) -> Iterator[Backend]:
        with self.device(shots, schedule.public.angle_bits) as device:
            yield DeviceBackend(schedule, shots, device)

    def device(self, shots: int, angle_bits: int) -> AbstractContextManager[Device]:
        """The device itself, for one batch. Without an adapter it is the plain simulator."""
        return closing(GuardedDevice(self.name, self.adapter or Laboratory, shots, angle_bits))


@lru_cache(maxsize=2)
def noise_on(public: Public, hardware: Hardware, shortcuts: bool) -> Noise:
    """The noise that a graph meets on a platform."""
    return Noise.of(best_timeline(public, hardware, shortcuts or public.shortcuts), hardware)
