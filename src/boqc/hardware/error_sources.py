"""Platforms on which some errors are smaller, from which the planner tells what must improve.

A parameter goes by its *path* here. That is its name, which stands for both clients' links, or for one client's link
something like `links.oscar.singlet_fidelity`.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from boqc.hardware.heralding import heralded_errors
from boqc.hardware.parameters import (
    ALL_PARTS,
    ERROR_PARAMETERS,
    ESSENTIAL,
    FOR_EACH_CLIENT,
    NEUTRAL,
    PARAMETERS,
    PAULI_ERRORS,
    displaced_by,
    scaled_error,
)
from boqc.hardware.pauli_weights import PauliWeights
from boqc.hardware.platform import Hardware, common_parameters, link_path, split_path
from boqc.mbqc.program import CLIENTS
from boqc.util.notes import note

_NEGLIGIBLE = 1e-4


def paths_of(hardware: Hardware, keys: Iterable[str]) -> list[str]:
    """The parameters of these names. Where the clients' links differ, each client has her own."""
    paths = []
    for key in keys:
        if hardware.has_unequal_links and key in FOR_EACH_CLIENT and hardware.has_a_link:
            paths += [link_path(owner, key) for owner in CLIENTS]
        else:
            paths.append(key)
    return paths


def value_of(hardware: Hardware, path: str) -> float:
    """For a name alone, Alice's link stands for both."""
    owner, key = split_path(path)
    value: float = hardware.parameters_for(owner or "alice")[key]
    return value


def with_values(hardware: Hardware, values: Mapping[str, float]) -> Hardware:
    """Set parameters by their paths. A name alone is set for both clients, even if they had values of their own."""
    if hardware.links and not hardware.has_unequal_links:
        hardware = replace(hardware, links={}, **{key: hardware.parameters_for("alice")[key] for key in NEUTRAL})
    common: dict[str, Any] = {}
    links = {owner: dict(own) for owner, own in hardware.links.items()}
    for path, value in values.items():
        if value == value_of(hardware, path):  # so that it displaces nothing
            continue
        owner, key = split_path(path)
        (common if owner is None else links.setdefault(owner, {}))[key] = value
    return replace(hardware, links=links, **common)


def is_perfect(hardware: Hardware, path: str) -> bool:
    _, key = split_path(path)
    return value_of(hardware, path) == PARAMETERS[key].neutral


def is_noisy(hardware: Hardware) -> bool:
    measured = as_if_measured(hardware)
    return not all(is_perfect(measured, path) for path in paths_of(measured, ERROR_PARAMETERS))


def stated_parameters(hardware: Hardware) -> list[str]:
    """The parameters that a platform's kind of machine must state, and those others that the platform does state.

    The clients' own are left out.
    """
    given = {key: value for key, value in common_parameters(hardware).items() if value != NEUTRAL[key]}
    used = (hardware.machine.parameters - displaced_by(given)) - (set() if hardware.heralding else ALL_PARTS)
    return [key for key in PARAMETERS if key in used and (key in ESSENTIAL or key in hardware.sources or key in given)]


def improved(hardware: Hardware, paths: Iterable[str], factor: float) -> Hardware:
    """Divide errors, or the link's time, by a factor. Likelier attempts make the link faster too."""
    changes = {}
    for path in paths_of(hardware, paths):
        _, key = split_path(path)
        value = value_of(hardware, path)
        if key == "attempt_success":
            changes[path] = min(1.0, value * factor)
            mean_time = path.removesuffix(key) + "remote_preparation"
            changes[mean_time] = value_of(hardware, mean_time) * value / changes[path]
        else:
            changes[path] = scaled_error(key, value, 1 / factor)
    return with_values(hardware, changes)


def with_only(hardware: Hardware, paths: Iterable[str]) -> Hardware:
    """The platform with the errors of these parameters, and no others."""
    return improved(hardware, set(paths_of(hardware, ERROR_PARAMETERS)) - set(paths_of(hardware, paths)), math.inf)


def as_if_measured(hardware: Hardware) -> Hardware:
    """The same platform, with each link that is given by its parts described by its rate and its state instead.

    A part such as the brightness sets both of those. Only in this form can an error be removed with all else unchanged.
    """
    links = {owner: dict(own) for owner, own in hardware.links.items()}
    sources = dict(hardware.sources)
    for owner in CLIENTS:
        values = hardware.parameters_for(owner)
        if values["heralding"] is None:
            continue
        undistilled = replace(hardware, links={}, **{**values, "distillation_rounds": 0}).delivery(owner)
        derived = {
            "attempt_success": max(PARAMETERS["attempt_success"].least, 1 / undistilled.link.attempts),
            "attempt_time": undistilled.waiting.attempt_ms,
            **dict(zip(PAULI_ERRORS, undistilled.errors, strict=True)),
            "pair_phase": 0.0,
            "distance": 0.0,
            "classical_delay": undistilled.latency,
        }
        own = links.get(owner, {})
        links[owner] = {key: own[key] for key in own.keys() - displaced_by(derived)} | derived
        behind_them = [
            key
            for key in (*ALL_PARTS, "attempt_time", "singlet_fidelity", *PAULI_ERRORS)
            if values[key] != NEUTRAL[key]
        ]
        is_assumed = any(hardware.is_assumed(link_path(owner, key)) for key in behind_them)
        source = "assumption: from parts of which some are assumed" if is_assumed else "from the link's parts"
        sources |= {link_path(owner, key): source for key in derived}
    return replace(hardware, links=links, sources=sources) if links != hardware.links else hardware


def with_measured_values(hardware: Hardware, values: Mapping[str, float]) -> Hardware:
    """Set errors whose paths and values are those of `as_if_measured(hardware)`, and keep the parts and distances.

    What the parts do not explain of a link's state is put down to its emitters.
    """
    measured = with_values(as_if_measured(hardware), values)
    if not any(hardware.parameters_for(owner)["heralding"] for owner in CLIENTS):
        return measured
    changes = {path: value for path, value in values.items() if split_path(path)[1] not in FOR_EACH_CLIENT}
    for owner in CLIENTS:
        wanted = measured.parameters_for(owner)
        own = {key: wanted[key] for key in ERROR_PARAMETERS if key in FOR_EACH_CLIENT}
        if heralds := hardware.delivery(owner).heralds:
            in_all = PauliWeights(*(wanted[key] for key in PAULI_ERRORS))
            of_emitters = in_all.without(heralded_errors(heralds))
            if min(of_emitters) < -_NEGLIGIBLE:
                note(f"{owner}'s link did better than its parts allow, so check those; the fitted platform keeps them")
            own |= {key: max(0.0, weight) for key, weight in zip(PAULI_ERRORS, of_emitters, strict=True)}
        changes |= {link_path(owner, key): value for key, value in own.items()}
    return with_values(hardware, changes)
