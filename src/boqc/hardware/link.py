"""What one client's link delivers, worked out from its parameters: how long a qubit takes, and in which state it is."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from boqc.hardware import heralding
from boqc.hardware.heralding import Herald
from boqc.hardware.pauli_weights import PauliWeights
from boqc.hardware.waiting import Waiting

LinkParameters = Mapping[str, Any]
"""A platform's parameters by name, with those of one client's link in place."""

_FIBRE_MS_PER_KM = 0.0049  # light in glass of index 1.47
_LEAST_TRANSMISSION = 1e-100


class Link(NamedTuple):
    """What it takes to deliver one qubit, on average."""

    milliseconds: float
    attempts: float
    fidelity: float


class Delivery(NamedTuple):
    """One client's link in full.

    Attributes:
        link: The means, at its distance and after any distillation, if there were no cut-off.
        errors: On the qubit that Bob gets.
        waiting: The distribution of the attempts, with the cut-off.
        latency: The milliseconds that a message takes, one way.
        heralds: For a link from its parts, the ways in which an attempt in one mode is heralded.
    """

    link: Link
    errors: PauliWeights
    waiting: Waiting
    latency: float
    heralds: list[Herald]


def delivery_of(values: LinkParameters) -> Delivery:
    one_way_ms = values["distance"] * _FIBRE_MS_PER_KM
    latency = values["classical_delay"] + one_way_ms
    heralds = _heralds(values)
    errors = _stated_errors(values)
    if heralds:
        errors = errors.then(heralding.heralded_errors(heralds))
        in_one_mode = min(1 - 1e-15, sum(herald.probability for herald in heralds))
        attempts = -1 / math.expm1(values["modes"] * math.log1p(-in_one_mode))
        # The photon goes to the detectors and the herald comes back. For two emitters those stand halfway.
        travel_ms = 2 * one_way_ms if values["heralding"] == "one-photon" else one_way_ms
        milliseconds = attempts * (values["attempt_time"] + travel_ms)
    else:
        arriving = _transmission(values, values["distance"])
        attempts = 1 / (values["attempt_success"] * arriving)
        milliseconds = values["remote_preparation"] / arriving + attempts * (values["attempt_time"] + 2 * one_way_ms)

    link = Link(milliseconds, attempts, errors.fidelity)
    for _ in range(values["distillation_rounds"]):
        link = _distilled(link, values, latency)
        errors = PauliWeights.werner(link.fidelity)
    waiting = Waiting.until(values["cutoff"], values["cutoff_attempts"], link.milliseconds, link.attempts)
    return Delivery(link, errors, waiting, latency, heralds)


def _transmission(values: LinkParameters, kilometres: float) -> float:
    return float(max(_LEAST_TRANSMISSION, 10 ** (-values["fibre_loss"] * kilometres / 10)))


def _stated_errors(values: LinkParameters) -> PauliWeights:
    """Under the masks, a phase φ is a Z with probability sin²(φ/2)."""
    errors = PauliWeights(values["pauli_x"], values["pauli_y"], values["pauli_z"])
    if not any(errors):
        errors = PauliWeights.werner(values["singlet_fidelity"])
    turned = math.sin(values["pair_phase"] / 2) ** 2 * (errors.fidelity - errors.z)
    return errors._replace(z=errors.z + turned)


def _heralds(values: LinkParameters) -> list[Herald]:
    name = values["heralding"]
    if name is None:
        return []
    path = values["distance"] if name == "one-photon" else values["distance"] / 2
    detected = _transmission(values, path) * values["detector_efficiency"]
    of_bob = values["server_efficiency"] * detected
    of_the_client = values["client_efficiency"] * detected
    flaws = (values["dark_count_probability"], values["visibility"])
    if name == "one-photon":
        return heralding.one_photon(of_bob, *flaws)
    if name == "single-click":
        return heralding.single_click(of_bob, of_the_client, *flaws, values["brightness"])
    return heralding.double_click(of_bob, of_the_client, *flaws)


def _distilled(link: Link, values: LinkParameters, latency: float) -> Link:
    """One round of distillation (Bennett et al. 1996) twirls two pairs into Werner pairs, and spends them on one."""
    stored = _degraded(link.fidelity, values["swap_fidelity"])
    fresh = link.fidelity
    stored_error = (1 - stored) / 3  # the weight of each of the three other Bell states
    fresh_error = (1 - fresh) / 3
    success = (stored + stored_error) * (fresh + fresh_error) + 4 * stored_error * fresh_error
    fidelity = (stored * fresh + stored_error * fresh_error) / success
    local_time = 2 * values["swap"] + values["cz"] + values["measurement"] + latency
    return Link(
        milliseconds=(2 * link.milliseconds + local_time) / success,
        attempts=2 * link.attempts / success,
        fidelity=_degraded(fidelity, values["cz_fidelity"]),
    )


def _degraded(fidelity: float, operation_fidelity: float) -> float:
    """A Werner pair's fidelity after an operation that depolarises it."""
    return fidelity * operation_fidelity + (1 - fidelity) * (1 - operation_fidelity) / 3
