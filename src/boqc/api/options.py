"""The options that say how something is run. `run`, `search`, `intersect`, `write_job` and `Experiment` all take them.

Each stands here once, with its default and its documentation. `boqc.cli.running` has the flag for each.
"""

# ruff: noqa: RUF009
# `_option` returns a dataclass field, which is no mutable default.

import difflib
import os
import textwrap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self, TypeVar, get_args

from boqc.hardware.error_sources import is_noisy
from boqc.hardware.own_channels import OwnChannels, as_json, depends_on_secrets, own_channels
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import resolve_hardware
from boqc.mbqc.program import Owner, Program, Public
from boqc.mbqc.slot import Offer
from boqc.mbqc.steps import ScheduleName
from boqc.protocol.choices import DeliveryName, ProtocolName, SharedBits
from boqc.protocol.cutting import CuttingClient
from boqc.protocol.deviant_bob import Behaviour, Bob, acts_on_qubits, behaviour_of, classical_behaviour_of
from boqc.protocol.deviant_clients import Alice, ClientBehaviour, Oscar
from boqc.protocol.randomness import seed_of_call
from boqc.protocol.records import Records
from boqc.protocol.verification.settings import Advice, Verification, states_noise
from boqc.runtime.adapters import Adapter
from boqc.runtime.backend_factory import BackendFactory
from boqc.runtime.executor import Executor, Setting
from boqc.runtime.provenance import Provenance, provenance_of
from boqc.runtime.record_file import save_record
from boqc.runtime.results import RunResult
from boqc.runtime.sampling import needs_outputs_last, outputs_last
from boqc.tables.intersection import Intersection
from boqc.tables.search import SearchResult
from boqc.tables.table import Table
from boqc.util.argument_types import check_fields
from boqc.util.errors import InputError
from boqc.util.files import PathLike, require_distinct, require_writable
from boqc.util.memory import MAX_LIVE_QUBITS
from boqc.util.notes import note
from boqc.util.option_names import option
from boqc.util.overrides import require_no_stray_method
from boqc.util.progress import Progress, silent

Documented = TypeVar("Documented")
Result = TypeVar("Result", RunResult, SearchResult, Intersection)

OF_SEPARATE_PARTIES = ("protocol", "schedule", "delivery", "alice", "bob", "oscar", "transcript", "secrets", "network")
"""The options that have no meaning where one circuit plays all parties."""
CONFLICTS = {
    **{(name, "backend"): "where one circuit plays all parties" for name in OF_SEPARATE_PARTIES},
    ("hardware", "backend"): "which has noise of its own",
    ("device", "backend"): "since each says where the qubits are",
    ("hardware", "device"): "since it adds a model's noise to simulated qubits",
    ("channels", "backend"): "which has noise of its own",
    ("channels", "device"): "since they act on simulated qubits",
    ("channels", "network"): "whose physics takes only a platform's noise",
    ("schedule", "hardware"): "whose model follows the lazy schedule",
    ("schedule", "network"): "whose processes follow the lazy schedule",
    ("secrets", "network"): "where no process holds both clients' masks",
}
"""Why the first of two options cannot go with the second. All other pairs can."""
_NOT_AMONG_THE_OPTIONS = ("hardware", "channels", "seed", "record", "transcript", "secrets", "progress")
"""Of a provenance. It states the first three in its own way, and the others do not change a result."""


def _option(default: Any, documentation: str) -> Any:
    return field(default=default, metadata={"documentation": documentation})


@dataclass(frozen=True)
class Options:
    # Where the qubits are
    hardware: Hardware | PathLike | None = _option(
        None, 'A platform whose noise the simulated qubits have: a name such as "nv-2019", a file, or a `Hardware`.'
    )
    shortcuts: bool = _option(False, "Whether that platform spares swaps, as in `plan`.")
    channels: Mapping[str, Any] | PathLike | None = _option(
        None,
        'Noise of your own, on top of any platform\'s: from "source", "preparation", "cz", "idle" or "measurement" to '
        "the Kraus operators that act with each such operation; or a JSON file that holds those.",
    )
    device: str | Adapter | None = _option(
        None, "A laboratory's own device: its adapter class, the name of its entry point, or MODULE:CLASS."
    )
    backend: Any = _option(
        None,
        'A Qiskit backend, or its name: "aer", "fake_kingston", or "ibm_..." for a processor of your account. '
        "There one circuit plays all parties, so nothing is hidden from the processor's owner.",
    )

    # The parties
    protocol: ProtocolName | None = _option(
        None,
        'With "paper", each client must trust the other not to cheat. With "silent-oscar", Oscar hears no outcome and '
        'Alice gets only the bits that he releases, but collusion with Bob does more harm. The default is "paper", and '
        '"silent-oscar" for a private lookup or an intersection.',
    )
    network: Any = _option(None, '"local" gives each party a process of its own, and connects them by TLS.')
    delivery: DeliveryName | None = _option(
        None,
        'How qubits reach Bob. "direct": the clients send them. "remote": they share singlets with him, and measure '
        'their halves. "measured": he makes the singlets. The default is "remote" on a platform with a link, and '
        'otherwise "direct".',
    )
    schedule: ScheduleName = _option(
        "lazy", 'When Bob builds the graph: node by node ("lazy", the default), by "block", or the "whole" at once.'
    )
    bob: Behaviour = _option(
        "honest",
        'How Bob behaves: "honest", the default; "flip", "flip:NODES", "two-faced:NODES", "random" or "phase"; or a '
        "subclass of `Bob`, an instance of one, or MODULE:CLASS.",
    )
    alice: Alice | str | None = _option(
        None, 'Makes Alice deviate: "cut", for the attack that reads Oscar\'s angles, or an instance of your `Alice`.'
    )
    oscar: Oscar | str | None = _option(None, 'Makes Oscar deviate: "cut", or an instance of your `Oscar`.')

    # Verification, secrets and records
    verify: Verification | None = _option(
        None,
        "A `Verification`, or True for its defaults, to hide test rounds among the others and catch a cheating Bob.",
    )
    shared_bits: SharedBits = _option(
        "seed",
        'Whether the clients expand their masks from a shared "seed", the default, or draw each bit at "random".',
    )
    seed: int | None = _option(None, "Makes a simulation reproducible, and its secrets guessable.")
    record: bool | PathLike | None = _option(
        False, "Whether to keep every round, as the result's `record`. Given a path, it is written there as CSV too."
    )
    transcript: PathLike | None = _option(None, "A file to which all that Bob sees is written.")
    secrets: PathLike | None = _option(
        None, "A file to which the masks θ and r are written. They unblind a transcript."
    )
    progress: Progress = _option(silent, "A function that is called with the fraction done and a short note.")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """From the keywords that a public function was given."""
        known = [each.name for each in fields(cls)]
        for name in keywords:
            if name not in known:
                raise TypeError(f"there is no option {name!r}{_advice_for(name, known)}")
        if keywords.get("verify") is True:
            keywords = {**keywords, "verify": Verification()}
        return cls(**keywords)

    def __post_init__(self) -> None:
        check_fields(self)
        for (first, second), reason in CONFLICTS.items():
            if {first, second} <= self.given:
                raise InputError(f"{option(first)} cannot go with {option(second)}, {reason}")
        if self.protocol not in (None, *get_args(ProtocolName)):
            raise InputError(f"unknown protocol {self.protocol!r}; choose paper or silent-oscar")
        if self.oscar == "cut" and self.network:
            raise InputError(
                f"{option('oscar', 'cut')} cannot go with {option('network')}, where his note is not shown"
            )
        if self.delivery not in (None, *get_args(DeliveryName)):
            raise InputError(f"unknown delivery {self.delivery!r}; choose direct, remote or measured")
        if self.schedule not in get_args(ScheduleName):
            raise InputError(f"unknown schedule {self.schedule!r}; choose lazy, block or whole")
        if self.asks_servers and not hasattr(self.network, "executor"):
            raise InputError(f"unknown network {self.network!r:.60}; choose local, or start servers and use 'boqc ask'")
        if self.shortcuts and self.hardware is None:
            note(f"{option('shortcuts')} has no effect without {option('hardware')}")
        hardware_file = None if isinstance(self.hardware, Hardware) else self.hardware
        if not isinstance(self.record, bool | int | str | os.PathLike | None):
            raise InputError(f"{option('record')} is True, False or a path, and not {self.record!r:.60}")
        channels_file = None if isinstance(self.channels, Mapping) else self.channels
        require_distinct(hardware_file, channels_file, *self.files_written)
        if self._record_file:
            require_writable(self._record_file)

    @property
    def _record_file(self) -> PathLike | None:
        return self.record if isinstance(self.record, str | os.PathLike) else None

    @property
    def files_written(self) -> tuple[PathLike | None, ...]:
        return self._record_file, self.transcript, self.secrets

    def silent_by_default(self) -> Self:
        """For a question that each client wants to keep from the other. One chip has no protocol to choose."""
        if self.protocol is None and self.backend is None:
            return replace(self, protocol="silent-oscar")
        return self

    @cached_property
    def given(self) -> set[str]:
        """The names of those that do not have their default."""
        return {each.name for each in fields(self) if getattr(self, each.name) not in (each.default, None)}

    @property
    def asks_servers(self) -> bool:
        """Whether only Alice is here. `network` is then her `Asker`, who knows where the others are."""
        return self.network not in (None, "local")

    @property
    def order_is_unseen(self) -> bool:
        """Whether nothing can tell in which order the nodes are measured."""
        return self.given <= {"protocol", "delivery", "shared_bits", "seed", "record", "progress"}

    def measures_outputs_last(self, public: Public, *, shares_states: bool) -> bool:
        """Whether the simulator needs that, or gains by it unseen because many shots could share a state.

        The choice depends on public sizes alone, since Bob sees the order.
        """
        no_machine_depends_on_it = not self.given & {"hardware", "device", "backend"} and not self.asks_servers
        if no_machine_depends_on_it and needs_outputs_last(public):
            return True
        return shares_states and self.order_is_unseen and outputs_last(public).live_qubits <= MAX_LIVE_QUBITS

    @cached_property
    def setting(self) -> Setting:
        """The options with all names looked up."""
        hardware = None if self.hardware is None else resolve_hardware(self.hardware)
        has_link = hardware is not None and hardware.has_a_link
        bob = self._bob()
        backends = replace(
            BackendFactory.of(self.device),
            hardware=hardware,
            shortcuts=self.shortcuts,
            channels=self._channels(),
            bob_acts_on_qubits=acts_on_qubits(bob),
        )
        return Setting(
            verify=self.verify,
            advice=self._advice(hardware),
            protocol=self.protocol or "paper",
            schedule=self.schedule,
            delivery=self.delivery or ("remote" if has_link else "direct"),
            backends=backends,
            bob=bob,
            alice=_behaviour_of("alice", self.alice),
            oscar=_behaviour_of("oscar", self.oscar),
            shared_bits=self.shared_bits,
            seed=self.seed,
            progress=self.progress,
            keeps_rounds=bool(self.record),
        )

    def _bob(self) -> Bob | None:
        for name in ("network", "device"):
            if name in self.given:
                return classical_behaviour_of(self.bob, f"with {option(name)}")
        return behaviour_of(self.bob)

    def _channels(self) -> OwnChannels:
        channels = own_channels(self.channels or {})
        if depends_on_secrets(channels):
            note(
                "the source's noise acts before a qubit is turned to its secret, and so depends on the secrets: "
                "neither blindness nor the error bound covers it"
            )
        if channels and self.verify and not states_noise(self.verify) and self.verify.threshold is None:
            note(
                f"no forecast counts your {option('channels')}, so an honest Bob may be rejected; "
                f"the verification's {option('noise')} says how much to tolerate"
            )
        return channels

    def _advice(self, hardware: Hardware | None) -> Advice:
        # Each is imported when it is needed, since a plain search should not wait for them.
        if self.backend is not None:
            from boqc.backends.vendors.qiskit_backends import resolve_backend

            backend = resolve_backend(self.backend)  # first, since it says so if Qiskit is missing
            from boqc.backends.vendors.chip_executor import BackendAdvice

            of_account = str(self.backend).startswith("ibm_")
            return BackendAdvice(on_chip=True, backend=backend, seed=self.seed, of_account=of_account)
        if hardware:
            from boqc.planner.planning import advice_on

            return advice_on(hardware, self.shortcuts)
        return Advice()

    def provenance(self, function: str, program: str | None, arguments: Mapping[str, Any], call: int = 0) -> Provenance:
        """For the result of a public function, which had these `arguments` beside the options."""
        channels = self.setting.backends.channels
        listed = {each.name: getattr(self, each.name) for each in fields(self) if each.name in self.given}
        options = {**arguments, **{name: value for name, value in listed.items() if name not in _NOT_AMONG_THE_OPTIONS}}
        if channels:
            options["channels"] = as_json(channels)
        if self.asks_servers:
            options["network"] = "servers"
        seed = None if self.network else seed_of_call(self.seed, call)
        made = provenance_of(function, program, options, self.setting.backends.hardware, seed, noisy=self._is_noisy)
        if depends_on_secrets(channels):
            made["noise_depends_on_secrets"] = True
        return made

    @property
    def _is_noisy(self) -> bool | None:
        """None where the qubits are not ours, so that we cannot know."""
        backends = self.setting.backends
        if backends.adapter or self.backend is not None or self.asks_servers:
            return None
        return bool(backends.channels) or (backends.hardware is not None and is_noisy(backends.hardware))

    def completed(self, result: Result, executor: Executor, provenance: Provenance) -> Result:
        """An executor's result, with its provenance and any record. A file of that is written now."""
        is_blind = result.blind and not provenance.get("noise_depends_on_secrets")
        changes: dict[str, Any] = {"provenance": provenance, "blind": is_blind}
        if executor.log is not None:
            changes["record"] = executor.log.record(provenance)
            if self._record_file:
                save_record(changes["record"], self._record_file)
        return replace(result, **changes)

    @contextmanager
    def executor(self, holding: Table | Program | Offer | None, call: int = 0) -> Iterator[Executor]:
        """`holding` is what Oscar has, unless he is on a server of his own. Each `call` gets its own part of a seed."""
        hardware = self.setting.backends.hardware
        machine = {"platform": None if hardware is None else {"name": hardware.name}, "noisy": self._is_noisy}
        records = Records(self.transcript, self.secrets, machine)
        setting: Any = replace(self.setting, records=records, seed=seed_of_call(self.seed, call))
        if self.backend is not None:
            from boqc.backends.vendors.chip_executor import ChipExecutor

            yield ChipExecutor(setting, setting.advice, holding if isinstance(holding, Program) else None)
        elif self.network is None:
            yield Executor(setting)
        elif self.asks_servers:
            with self.network.executor(setting) as executor:
                yield executor
        else:
            from boqc.backends.network.local import local_network

            if self.seed is not None:
                note(f"{option('seed')} has no effect with {option('network')}, where every secret is fresh")
            assert holding is not None
            with local_network(holding, setting) as asker, asker.executor(setting) as executor:
                yield executor


def _advice_for(name: str, known: list[str]) -> str:
    if name == "noise":
        return (
            "; to add noise give `hardware` or `channels`, and to tolerate it write verify=boqc.Verification(noise=...)"
        )
    if name in (each.name for each in fields(Verification)):
        return f"; write verify=boqc.Verification({name}=...)"
    near = difflib.get_close_matches(name, [*known, "shots", "entry", "parameters"], 1)
    return f"; did you mean {near[0]!r}?" if near and near[0] != name else ""


def _behaviour_of(owner: Owner, given: ClientBehaviour | str | None) -> ClientBehaviour | None:
    if given == "cut":
        return CuttingClient(owner)
    if isinstance(given, str):
        raise InputError(f"{option(owner)} is {given!r}; the attack that is built in is 'cut'")
    if given:
        require_no_stray_method(type(given), Alice if owner == "alice" else Oscar)
    return given


def documents_options(*, without: tuple[str, ...] = ()) -> Callable[[Documented], Documented]:
    """Fill the line `{options}` of a docstring with the options' documentation, so that `help` shows it in place."""

    def documented(target: Documented) -> Documented:
        lines = []
        for line in (target.__doc__ or "").split("\n"):
            indent, placeholder, _ = line.partition("{options}")
            lines += _documentation(indent, without) if placeholder else [line]
        target.__doc__ = "\n".join(lines)
        return target

    return documented


def _documentation(indent: str, without: tuple[str, ...]) -> list[str]:
    lines = []
    for each in fields(Options):
        if each.name not in without:
            text = f"{each.name}: {each.metadata['documentation']}"
            lines += textwrap.wrap(text, 112, initial_indent=indent, subsequent_indent=indent + "    ")
    return lines
