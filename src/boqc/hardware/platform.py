"""A platform's figures."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from boqc.hardware.machines import Machine, machine_of
from boqc.hardware.parameters import PARAMETERS
from boqc.hardware.waiting import Waiting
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
    """Times are in milliseconds; a fidelity is the probability of no error. docs/hardware.md defines each figure.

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
        used = self.machine.parameters
        for key, parameter in PARAMETERS.items():
            if not parameter.least <= (value := getattr(self, key)) <= parameter.most:
                unit = " ms" if parameter.is_time else " km" * (parameter.unit == "length")
                raise InputError(
                    f"{key} is {value:g}{unit}; it must be from {parameter.least:g} to {parameter.most:g}{unit}"
                )
            if key not in used and value != parameter.neutral:
                raise InputError(f"{key} is set, but a machine of the kind {self.kind} has no such figure")
        if self.waiting().most_attempts < 1:
            raise InputError(f"cutoff is {self.cutoff:g} ms, and one attempt takes {self.waiting().attempt_ms:g} ms")

    @property
    def machine(self) -> Machine:
        return machine_of(self.kind)

    @property
    def latency(self) -> float:
        """Of a message, one way."""
        return self.classical_delay + self.distance * _FIBRE_MS_PER_KM

    def is_assumed(self, key: str) -> bool:
        return self.sources.get(key, "assumption").lstrip().lower().startswith("assum")

    def waiting(self) -> Waiting:
        link = self.link()
        return Waiting.until(self.cutoff, link.milliseconds, link.attempts)

    def link(self) -> Link:
        """Over a distance, photons are lost, and each attempt waits for its photon to go and the herald to return.

        Each round of distillation (Bennett et al. 1996) spends two Werner pairs on one, and may fail.
        """
        arriving = max(_LEAST_SUCCESS, 10 ** (-self.fibre_loss * self.distance / 10))
        attempts = 1 / (self.attempt_success * arriving)
        fidelity = self.singlet_fidelity
        time = self.remote_preparation / arriving + attempts * 2 * self.distance * _FIBRE_MS_PER_KM
        for _ in range(self.distillation_rounds):
            stored = _degraded(fidelity, self.swap_fidelity)
            fresh = fidelity
            stored_other = (1 - stored) / 3
            fresh_other = (1 - fresh) / 3
            agree = (stored + stored_other) * (fresh + fresh_other) + 4 * stored_other * fresh_other
            fidelity = _degraded((stored * fresh + stored_other * fresh_other) / agree, self.cz_fidelity)
            local = 2 * self.swap + self.cz + self.measurement + self.latency
            time = (2 * time + local) / agree
            attempts = 2 * attempts / agree
        return Link(time, attempts, fidelity)


def _degraded(fidelity: float, operation_fidelity: float) -> float:
    return fidelity * operation_fidelity + (1 - fidelity) * (1 - operation_fidelity) / 3
