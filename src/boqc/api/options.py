"""The options that every question takes, and the stage that they make."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal

from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import resolve_hardware
from boqc.mbqc.program import Program
from boqc.mbqc.steps import ScheduleName
from boqc.protocol.deviant_bob import Behaviour, conduct_of
from boqc.protocol.deviant_oscar import Oscar
from boqc.protocol.randomness import seed_of_call
from boqc.protocol.records import Records
from boqc.protocol.schedule import DeliveryName
from boqc.protocol.verification.settings import Advice, Verification
from boqc.runtime.backend_factory import Adapter, BackendFactory
from boqc.runtime.executor import Executor, Setting, SharedBits
from boqc.tables.table import Table
from boqc.util.errors import InputError
from boqc.util.files import PathLike, require_distinct
from boqc.util.notes import note
from boqc.util.option_names import option
from boqc.util.progress import Progress, silent

_ONE_CIRCUIT = "where one circuit plays all parties"
CONFLICTS = {
    **{
        (name, "backend"): _ONE_CIRCUIT
        for name in ("schedule", "delivery", "bob", "oscar", "transcript", "secrets", "network")
    },
    ("hardware", "backend"): "which has noise of its own",
    ("device", "backend"): "since each says where the qubits are",
    ("hardware", "device"): "since it adds a model's noise to simulated qubits",
    ("schedule", "hardware"): "whose model follows the lazy schedule",
    ("schedule", "network"): "whose processes follow the lazy schedule",
    ("secrets", "network"): "where no process holds both clients' masks",
}
"""Why the first of two options cannot go with the second. All other pairs can."""


@dataclass(frozen=True)
class Options:
    schedule: ScheduleName = "lazy"
    delivery: DeliveryName | None = None
    hardware: Hardware | PathLike | None = None
    shortcuts: bool = False
    verify: Verification | None = None
    bob: Behaviour = "honest"
    oscar: Oscar | None = None
    shared_bits: SharedBits = "seed"
    seed: int | None = None
    transcript: PathLike | None = None
    secrets: PathLike | None = None
    progress: Progress = silent
    device: str | Adapter | None = None
    backend: Any = None
    network: Literal["local"] | Any = None  # or an Asker, who knows where the servers are

    @cached_property
    def given(self) -> set[str]:
        return {each.name for each in fields(self) if getattr(self, each.name) not in (each.default, None)}

    @property
    def ignore_order(self) -> bool:
        """Whether nothing can tell in which order the nodes are measured."""
        return self.given <= {"delivery", "shared_bits", "seed", "progress"}

    @property
    def may_reorder(self) -> bool:
        """Whether the qubits are noiseless and simulated here, so that no machine depends on the order."""
        return not self.given & {"hardware", "device", "backend"} and self.network in (None, "local")

    def __post_init__(self) -> None:
        for (first, second), reason in CONFLICTS.items():
            if {first, second} <= self.given:
                raise InputError(f"{option(first)} cannot go with {option(second)}, {reason}")
        if self.delivery not in (None, "direct", "remote", "measured"):
            raise InputError(f"unknown delivery {self.delivery!r}; choose direct, remote or measured")
        if self.schedule not in ("lazy", "block", "whole"):
            raise InputError(f"unknown schedule {self.schedule!r}; choose lazy, block or whole")
        if isinstance(self.network, str) and self.network != "local":
            raise InputError(f"unknown network {self.network!r}; choose local, or start servers and use 'boqc ask'")
        if not isinstance(self.oscar, Oscar | None):
            raise InputError("an Oscar of your own is an instance of a class that derives from boqc.Oscar")
        require_distinct(None if isinstance(self.hardware, Hardware) else self.hardware, self.transcript, self.secrets)

    @cached_property
    def setting(self) -> Setting:
        hardware = None if self.hardware is None else resolve_hardware(self.hardware)
        backends = replace(BackendFactory.of(self.device), hardware=hardware, shortcuts=self.shortcuts)
        delivery = self.delivery or ("remote" if hardware and hardware.kind != "register" else "direct")
        return Setting(
            self.verify,
            self._advice(hardware),
            self.schedule,
            delivery,
            backends,
            conduct_of(self.bob),
            self.oscar,
            self.shared_bits,
            self.seed,
            progress=self.progress,
        )

    def _advice(self, hardware: Hardware | None) -> Advice:
        # Each is imported when it is needed, since a plain search should not wait for them.
        if self.backend is not None:
            from boqc.backends.vendors.qiskit_backends import resolve_backend

            backend = resolve_backend(self.backend)
            from boqc.backends.vendors.chip_executor import BackendAdvice

            return BackendAdvice(
                on_chip=True, backend=backend, seed=self.seed, of_account=str(self.backend).startswith("ibm_")
            )
        if hardware:
            from boqc.planner.planning import advice_on

            return advice_on(hardware, self.shortcuts)
        return Advice()

    @contextmanager
    def executor(self, holding: Table | Program | None, call: int = 0) -> Iterator[Executor]:
        """`holding` is what Oscar has, unless he is on a server of his own. Each `call` gets its own part of a seed."""
        records = Records(self.transcript, self.secrets)
        setting: Any = replace(self.setting, records=records, seed=seed_of_call(self.seed, call))
        if self.backend is not None:
            from boqc.backends.vendors.chip_executor import ChipExecutor

            yield ChipExecutor(setting, setting.advice, holding if isinstance(holding, Program) else None)
        elif self.network is None:
            yield Executor(setting)
        elif self.network != "local":
            with self.network.executor(setting) as executor:
                yield executor
        else:
            from boqc.backends.network.local import local_network

            if self.seed is not None:
                note(f"{option('seed')} has no effect with {option('network')}, where every secret is fresh")
            assert holding is not None
            with local_network(holding, setting) as asker, asker.executor(setting) as executor:
                yield executor
