"""A platform: a kind of machine, and its parameters."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any

from boqc.hardware.heralding import HeraldingName
from boqc.hardware.link import Delivery, Link, delivery_of
from boqc.hardware.machine import Machine
from boqc.hardware.machines import machine_of
from boqc.hardware.parameters import (
    ALL_PARTS,
    FOR_EACH_CLIENT,
    NEUTRAL,
    OF_A_COMMUNICATION_QUBIT,
    PARAMETERS,
    PARTS,
    PAULI_ERRORS,
    displaced_by,
    said_twice,
)
from boqc.hardware.waiting import Waiting
from boqc.mbqc.program import CLIENTS, Owner
from boqc.util.argument_types import check_fields
from boqc.util.errors import InputError

_MOST_PAULI_ERRORS = 3 / 4  # of a pair that is fully mixed
_SLIPS = {
    "dark_count_probability": "; that is the detector's rate of dark counts times the window in which a click counts",
    "pair_phase": "; it is in radians",
    "brightness": "; that is the probability that an emitter is in its bright state",
}


def link_path(owner: Owner, key: str) -> str:
    """How a file, a sweep or the `sources` name a parameter of one client's link."""
    return f"links.{owner}.{key}"


def split_path(path: str) -> tuple[Owner | None, str]:
    """The client whose parameter a path names, if it is one client's, and the parameter's name."""
    for owner in CLIENTS:
        if path.startswith(prefix := link_path(owner, "")):
            return owner, path.removeprefix(prefix)
    return None, path


def common_parameters(hardware: Hardware) -> dict[str, Any]:
    """The parameters at the top of a platform's file, without those of one client's link."""
    return {key: getattr(hardware, key) for key in NEUTRAL}


@dataclass(frozen=True)
class Hardware:
    """A platform: a kind of machine, and the numbers that describe it.

    Get one from `load_hardware`, and change it with `dataclasses.replace`. Times are in milliseconds. A fidelity is the
    probability of no Pauli error. docs/hardware.md and docs/links.md say how each parameter enters the model.

    Attributes:
        name: What reports call it.
        memories: How many qubits it can store.
        remote_preparation: The mean time to deliver one qubit, over all attempts.
        swap: The time to move a qubit between the communication qubit and a memory.
        cz: The time of a CZ.
        measurement: The time of a measurement.
        classical_delay: The time of a message, one way.
        singlet_fidelity: Of the pair that delivers a qubit.
        cz_fidelity: Of a CZ, for the pair of qubits.
        swap_fidelity: Of a swap, for each qubit that it moves.
        readout_fidelity: The probability that an outcome is read right.
        memory_coherence: T₂ of a stored qubit.
        electron_coherence: T₂ of the communication qubit.
        slow_dephasing: T₂*, for a further decay as exp(−(t/T₂*)²).
        attempt_success: The probability that one attempt at entanglement succeeds.
        dephasing_per_attempt: The probability that an attempt puts a Z on each stored qubit.
        distillation_rounds: How often pairs are distilled. Each round takes one memory.
        description: A sentence about it.
        sources: From a parameter's name to where its value comes from, or to "assumption".
        kind: "network-node", "measuring-client" or "register".
        one_qubit_gate: The time of a one-qubit gate.
        preparation: The time to prepare a qubit on the chip.
        transport: The time of one round of moving qubits about, in a register.
        one_qubit_fidelity: Of a one-qubit gate.
        preparation_fidelity: Of any fresh qubit. On a link it covers the client's device.
        transport_fidelity: Of a round of transport, for each qubit that is held.
        crosstalk_fidelity: Of another qubit's measurement, for each qubit that is held.
        readout_asymmetry: From −1 to 1. A 1 is misread 1 + a times as often as the mean, and a 0, 1 − a times.
        one_qubit_leakage: The probability that a one-qubit gate leaks its qubit.
        cz_leakage: The probability that a CZ leaks one of its qubits.
        memory_depolarising: The mean time after which a held qubit is randomised.
        cutoff: A remote preparation that takes longer ends the run.
        distance: Between a client and Bob, in km. The link's other parameters are those for distance zero.
        fibre_loss: In dB/km.
        network_ion: Whether a measuring client's server has one qubit that makes photons, and swaps to its memories.
        cutoff_attempts: In place of `cutoff`, the most attempts that a remote preparation may take.
        attempt_time: In place of `remote_preparation`, the time of one attempt.
        pauli_x: In place of `singlet_fidelity`, the probability of an X on the qubit that Bob gets.
        pauli_y: Likewise of a Y.
        pauli_z: Likewise of a Z.
        pair_phase: A phase of the pairs that the client does not correct, in radians.
        heralding: For a link from its parts, "one-photon", "single-click" or "double-click". The next seven are those.
        server_efficiency: The probability that a photon of Bob's enters the fibre.
        client_efficiency: Likewise for the client, if she emits too.
        detector_efficiency: The probability that a photon which arrives is detected.
        dark_count_probability: That one detector clicks with no photon, in one window.
        visibility: Of the interference between the two photons, or between the qubit and its one photon.
        brightness: For single click, the probability that each side emits.
        modes: How many tries run side by side in one attempt.
        links: From "alice" or "oscar" to the parameters that are different for that client's link.

    Raises:
        InputError: If a parameter is out of its range, or its kind of machine has no such parameter.

    Example:
        >>> import boqc, dataclasses
        >>> dataclasses.replace(boqc.load_hardware("nv-2019"), remote_preparation=2.5).link().milliseconds
        2.5
    """

    name: str
    memories: int
    remote_preparation: float
    swap: float
    cz: float
    measurement: float
    classical_delay: float
    singlet_fidelity: float
    cz_fidelity: float
    swap_fidelity: float
    readout_fidelity: float
    memory_coherence: float
    electron_coherence: float
    slow_dephasing: float
    attempt_success: float
    dephasing_per_attempt: float
    distillation_rounds: int
    description: str = ""
    sources: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    _: KW_ONLY
    kind: str = "network-node"
    one_qubit_gate: float = 0.0
    preparation: float = 0.0
    transport: float = 0.0
    one_qubit_fidelity: float = 1.0
    preparation_fidelity: float = 1.0
    transport_fidelity: float = 1.0
    crosstalk_fidelity: float = 1.0
    readout_asymmetry: float = 0.0
    one_qubit_leakage: float = 0.0
    cz_leakage: float = 0.0
    memory_depolarising: float = math.inf
    cutoff: float = math.inf
    distance: float = 0.0
    fibre_loss: float = 0.2
    network_ion: bool = False
    cutoff_attempts: float = math.inf
    attempt_time: float = 0.0
    pauli_x: float = 0.0
    pauli_y: float = 0.0
    pauli_z: float = 0.0
    pair_phase: float = 0.0
    heralding: HeraldingName | None = None
    server_efficiency: float = 1.0
    client_efficiency: float = 1.0
    detector_efficiency: float = 1.0
    dark_count_probability: float = 0.0
    visibility: float = 1.0
    brightness: float = 0.5
    modes: int = 1
    links: Mapping[Owner, Mapping[str, Any]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        check_fields(self)
        object.__setattr__(self, "links", self._checked_links())
        self._require_valid(self._common, "")
        for owner in CLIENTS:
            prefix = link_path(owner, "") if owner in self.links else ""
            if prefix:
                self._require_valid(self.parameters_for(owner), prefix)
            waiting = self.waiting(owner)
            if waiting.most_attempts < 1:
                cutoff = self.parameters_for(owner)["cutoff"]
                raise InputError(f"{prefix}cutoff is {cutoff:g} ms, and one attempt takes {waiting.attempt_ms:g} ms")

    def _checked_links(self) -> dict[Owner, dict[str, Any]]:
        """A copy, so that the platform cannot change afterwards."""
        allowed = FOR_EACH_CLIENT | {"heralding"} if self.has_a_link else {"classical_delay"}
        for owner, own in self.links.items():
            if owner not in CLIENTS or not isinstance(own, Mapping):
                raise InputError(
                    f"links has {owner!r:.40}; it takes a table of parameters for alice, for oscar, or both"
                )
            for key, value in own.items():
                if key not in allowed:
                    raise InputError(
                        f"{link_path(owner, key)} is set, but that is no parameter of one client's link here"
                    )
                if key != "heralding" and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
                    raise InputError(f"{link_path(owner, key)} is {value!r:.40}; it must be a number")
        return {owner: dict(own) for owner, own in self.links.items() if own}

    def _require_valid(self, values: Mapping[str, Any], prefix: str) -> None:
        used = self.machine.parameters
        heralding = values["heralding"]
        if heralding is not None and not (self.has_a_link and isinstance(heralding, str) and heralding in PARTS):
            raise InputError(
                f"{prefix}heralding is {heralding!r:.40}; a machine with a link takes one of {', '.join(PARTS)}"
            )
        for key, parameter in PARAMETERS.items():
            value = values[key]
            if value == parameter.neutral:
                continue
            if not parameter.least <= value <= parameter.most:
                allowed = f"from {parameter.least:g} to {parameter.most:g}{parameter.suffix}"
                is_percent = parameter.most == 1 < value <= 100
                hint = _SLIPS.get(key, f"; if that is per cent, write {value / 100:g}" if is_percent else "")
                raise InputError(f"{prefix}{key} is {value:g}{parameter.suffix}; it must be {allowed}{hint}")
            if parameter.unit == "count" and not isinstance(value, numbers.Integral):
                raise InputError(f"{prefix}{key} is {value:g}; it must be a whole number")
            if key not in used:
                could_swap = self.kind == "measuring-client" and key in OF_A_COMMUNICATION_QUBIT
                hint = " without network_ion = true" if could_swap else ""
                raise InputError(
                    f"{prefix}{key} is set, but a machine of the kind {self.kind} has no such parameter{hint}"
                )
            if key in ALL_PARTS and key not in (PARTS[heralding] if heralding else ()):
                whose = (
                    f"a {heralding} link has no such part"
                    if heralding
                    else "no heralding says how the parts work together"
                )
                raise InputError(f"{prefix}{key} is set, but {whose}")
        if twice := said_twice(values):
            first, second = twice
            raise InputError(f"{prefix}{first} and {prefix}{second} say the same in two ways; keep one")
        if values["cutoff_attempts"] < (pairs := 2 ** values["distillation_rounds"]):
            raise InputError(
                f"{prefix}cutoff is {values['cutoff_attempts']:g} attempts, and distillation needs {pairs} pairs"
            )
        if (total := sum(values[key] for key in PAULI_ERRORS)) > _MOST_PAULI_ERRORS + 1e-9:
            raise InputError(f"{prefix}pauli_errors add up to {total:g}; even a fully mixed pair has only 0.75")

    @property
    def machine(self) -> Machine:
        """Its kind of machine, which says which operations run in which order."""
        return machine_of(self.kind, self.network_ion)

    @property
    def has_a_link(self) -> bool:
        """Whether the clients' qubits come from afar, and are not made on Bob's chip."""
        return "distance" in self.machine.parameters

    @cached_property
    def has_unequal_links(self) -> bool:
        """Whether Alice's link and Oscar's differ in any parameter."""
        return bool(self.links) and self.parameters_for("alice") != self.parameters_for("oscar")

    @property
    def latency(self) -> float:
        """The milliseconds that a message to Alice takes, one way, with the distance."""
        return self.delivery("alice").latency

    @cached_property
    def _common(self) -> dict[str, Any]:
        return common_parameters(self)

    @cached_property
    def _by_client(self) -> dict[Owner, dict[str, Any]]:
        return {
            owner: self._common | {key: NEUTRAL[key] for key in displaced_by(own)} | dict(own)
            for owner, own in self.links.items()
        }

    @cached_property
    def _deliveries(self) -> dict[Owner, Delivery]:
        hers = delivery_of(self.parameters_for("alice"))
        return {"alice": hers, "oscar": delivery_of(self.parameters_for("oscar")) if self.has_unequal_links else hers}

    def parameters_for(self, client: Owner) -> Mapping[str, Any]:
        """Look up the parameters that hold for one client's nodes.

        Args:
            client: "alice" or "oscar".

        Returns:
            From each parameter's name to its value: the client's own where `links` has one, and else the platform's.

        Raises:
            InputError: If there is no such client.
        """
        if client not in CLIENTS:
            raise InputError(f"the client is 'alice' or 'oscar', not {client!r:.40}")
        return MappingProxyType(self._by_client.get(client, self._common))

    def is_assumed(self, key: str) -> bool:
        """Tell a measured value from a guessed one.

        Args:
            key: A parameter's name, or for one client's link such as "links.oscar.distance".

        Returns:
            Whether its value has no source, or is marked as an assumption. For a name alone, on either client's link.
        """
        owner, name = split_path(key)
        paths = [
            link_path(each, name) if name in self.links.get(each, ()) else name
            for each in ([owner] if owner else CLIENTS)
        ]
        return any(self.sources.get(path, "assumption").lstrip().lower().startswith("assum") for path in paths)

    def delivery(self, client: Owner = "alice") -> Delivery:
        """Work out one client's link in full.

        Args:
            client: "alice" or "oscar".

        Returns:
            Its `link`, its `waiting` and its `latency`, and the Pauli `errors` on the qubit that Bob gets.
        """
        self.parameters_for(client)  # refuses any other name
        return self._deliveries[client]

    def waiting(self, client: Owner = "alice") -> Waiting:
        """Describe the wait for one remote preparation.

        Args:
            client: Whose link.

        Returns:
            The distribution of its number of attempts, with the cut-off.
        """
        return self.delivery(client).waiting

    def link(self, client: Owner = "alice") -> Link:
        """Work out the link at its distance, and after any distillation.

        Over a distance photons are lost, and each attempt waits for its photon to go and the herald to return.

        Args:
            client: Whose link.

        Returns:
            The mean `milliseconds` and `attempts` that one qubit takes, and its `fidelity`.
        """
        return self.delivery(client).link

    @property
    def distilling_memories(self) -> int:
        """How many memories are set aside for distillation. The links take turns, and so share them."""
        return max(int(self.parameters_for(owner)["distillation_rounds"]) for owner in CLIENTS)
