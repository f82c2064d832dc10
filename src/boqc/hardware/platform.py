"""A platform: a kind of machine, and its parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from boqc.hardware.machine import Machine
from boqc.hardware.machines import machine_of
from boqc.hardware.parameters import PARAMETERS
from boqc.hardware.waiting import Waiting
from boqc.util.argument_types import check_fields
from boqc.util.errors import InputError

_FIBRE_MS_PER_KM = 0.0049  # light in glass of index 1.47
_LEAST_SUCCESS = 1e-100


class Link(NamedTuple):
    """What it takes to deliver one qubit, on average."""

    milliseconds: float
    attempts: float
    fidelity: float


@dataclass(frozen=True)
class Hardware:
    """A platform: a kind of machine, and the numbers that describe it.

    Get one from `load_hardware`, and change it with `dataclasses.replace`. Times are in milliseconds. A fidelity is the
    probability of no Pauli error. docs/hardware.md says how each parameter enters the model.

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

    def __post_init__(self) -> None:
        check_fields(self)
        used = self.machine.parameters
        for key, parameter in PARAMETERS.items():
            value = getattr(self, key)
            if not parameter.least <= value <= parameter.most:
                allowed = f"from {parameter.least:g} to {parameter.most:g}{parameter.suffix}"
                raise InputError(f"{key} is {value:g}{parameter.suffix}; it must be {allowed}")
            if key not in used and value != parameter.neutral:
                raise InputError(f"{key} is set, but a machine of the kind {self.kind} has no such parameter")
        waiting = self.waiting()
        if waiting.most_attempts < 1:
            raise InputError(f"cutoff is {self.cutoff:g} ms, and one attempt takes {waiting.attempt_ms:g} ms")

    @property
    def machine(self) -> Machine:
        """Its kind of machine, which says which operations run in which order."""
        return machine_of(self.kind)

    @property
    def latency(self) -> float:
        """The milliseconds that a message takes, one way, with the distance."""
        return self.classical_delay + self.distance * _FIBRE_MS_PER_KM

    def is_assumed(self, key: str) -> bool:
        """Tell a measured value from a guessed one.

        Args:
            key: A parameter's name.

        Returns:
            Whether its value has no source, or is marked as an assumption.
        """
        return self.sources.get(key, "assumption").lstrip().lower().startswith("assum")

    def waiting(self) -> Waiting:
        """Describe the wait for one remote preparation.

        Returns:
            The distribution of its number of attempts, with the cut-off.
        """
        link = self.link()
        return Waiting.until(self.cutoff, link.milliseconds, link.attempts)

    def link(self) -> Link:
        """Work out the link at its distance, and after any distillation.

        Over a distance photons are lost, and each attempt waits for its photon to go and the herald to return.

        Returns:
            The mean `milliseconds` and `attempts` that one qubit takes, and its `fidelity`.
        """
        arriving = max(_LEAST_SUCCESS, 10 ** (-self.fibre_loss * self.distance / 10))
        attempts = 1 / (self.attempt_success * arriving)
        time = self.remote_preparation / arriving + attempts * 2 * self.distance * _FIBRE_MS_PER_KM
        link = Link(time, attempts, self.singlet_fidelity)
        for _ in range(self.distillation_rounds):
            link = self._distilled(link)
        return link

    def _distilled(self, link: Link) -> Link:
        """One round of distillation (Bennett et al. 1996) spends two Werner pairs on one, and may fail."""
        stored = _degraded(link.fidelity, self.swap_fidelity)
        fresh = link.fidelity
        stored_error = (1 - stored) / 3  # the weight of each of the three other Bell states
        fresh_error = (1 - fresh) / 3
        success = (stored + stored_error) * (fresh + fresh_error) + 4 * stored_error * fresh_error
        fidelity = (stored * fresh + stored_error * fresh_error) / success
        local_time = 2 * self.swap + self.cz + self.measurement + self.latency
        return Link(
            milliseconds=(2 * link.milliseconds + local_time) / success,
            attempts=2 * link.attempts / success,
            fidelity=_degraded(fidelity, self.cz_fidelity),
        )


def _degraded(fidelity: float, operation_fidelity: float) -> float:
    """A Werner pair's fidelity after an operation that depolarises it."""
    return fidelity * operation_fidelity + (1 - fidelity) * (1 - operation_fidelity) / 3
