"""A platform with a few parameters set anew, just as if its file had been edited."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from boqc.hardware.parameters import NEUTRAL, PARAMETERS, PAULI_ERRORS, displaced_by
from boqc.hardware.pauli_weights import PauliWeights
from boqc.hardware.platform import Hardware, common_parameters, link_path, split_path
from boqc.hardware.platform_table import require_known
from boqc.hardware.quantities import key_meant, likely_slip, parsed
from boqc.mbqc.program import CLIENTS, Owner
from boqc.util.errors import InputError
from boqc.util.notes import note

MOST_VALUES = 10_000
_FORM = "START:STOP:COUNT, such as 0km:50km:11; the same with :log after it; or a list with commas"


def edited(hardware: Hardware, values: Mapping[str, float]) -> Hardware:
    """`values` go by their paths. As in a file, a client's own parameter wins over one for both."""
    implied = {other: value for path in values for other, value in _implied(hardware, path).items()}
    values = implied | dict(values)
    common: dict[str, Any] = {}
    links = {owner: dict(own) for owner, own in hardware.links.items()}
    for path, value in values.items():
        owner, key = split_path(path)
        displaced = displaced_by({key: value})
        if owner is None:
            common |= {other: NEUTRAL[other] for other in displaced - values.keys()} | {key: value}
        else:
            own = links.get(owner, {})
            kept = [other for other in own if other not in displaced or link_path(owner, other) in values]
            links[owner] = {other: own[other] for other in kept} | {key: value}
    return replace(hardware, links=links, **common)


def _in_effect(hardware: Hardware, owner: Owner | None) -> Mapping[str, Any]:
    """The parameters of one client's link, or those at the top of the file."""
    return hardware.parameters_for(owner) if owner else common_parameters(hardware)


def _implied(hardware: Hardware, path: str) -> dict[str, float]:
    """What else is set when a parameter of the pairs' state is."""
    owner, key = split_path(path)
    prefix = path.removesuffix(key)
    now = _in_effect(hardware, owner)
    weights = PauliWeights(*(now[name] for name in PAULI_ERRORS))
    if key in PAULI_ERRORS and not any(weights):  # the other two weights stay, though a fidelity stated them
        weights = PauliWeights.werner(now["singlet_fidelity"])
        return {prefix + name: weight for name, weight in zip(PAULI_ERRORS, weights, strict=True)}
    is_another_state = any(weights) or (owner is not None and key not in hardware.links.get(owner, {}))
    if key == "singlet_fidelity" and is_another_state and now["pair_phase"]:
        return {prefix + "pair_phase": 0.0}
    return {}


def varied(hardware: Hardware, given_path: str, given: str | Iterable[Any]) -> tuple[str, list[float]]:
    """A parameter's path and its values, from what the user wrote: a range as text, or a list."""
    owner, key = split_path(str(given_path).strip().replace("pauli_errors.", "pauli_"))
    if key.startswith("links."):
        raise InputError(f"{given_path} names no link; write links.alice.KEY or links.oscar.KEY")
    if key in ("heralding", "kind", "network_ion", "density_matrix", "pauli_errors"):
        raise InputError(f"{given_path} is no number, and only numbers can be varied")
    if key in ("remote_preparation", "attempt_success") and _in_effect(hardware, owner)["heralding"]:
        raise InputError(f"{given_path} follows from the link's parts; vary one of those, or attempt_time")
    require_known({key: None}, list(PARAMETERS), link_path(owner, "") if owner else "")
    if not isinstance(given, Iterable):
        raise InputError(f"the values of {given_path} must be a list, or text of the form {_FORM}")
    words = _words_of(given) if isinstance(given, str) else list(given)
    if not 1 <= len(words) <= MOST_VALUES:
        raise InputError(f"{given_path} has {len(words):,} values; give from 1 to {MOST_VALUES:,}")
    key = key_meant(key, words[0])
    path = link_path(owner, key) if owner else key
    if isinstance(given, str) and ":" in given:
        values = _spread(path, key, words)
    else:
        values = [_value(key, word) for word in words]

    own_keys = [hardware.links.get(each, {}) for each in CLIENTS]
    if owner is None and all(key in own or key in displaced_by(own) for own in own_keys):
        raise InputError(f"both links have their own {key}, so varying it changes nothing; vary links.alice.{key}, say")
    if slips := [slip for value in values if (slip := likely_slip(key, value))]:
        note(f"{path} {slips[0]}")
    return path, values


def _words_of(text: str) -> list[str]:
    return [word.strip() for word in text.split(":" if ":" in text else ",")]


def _value(key: str, given: Any) -> float:
    """A number from Python is in the units of `Hardware`. Text needs its unit, unless it is 0."""
    parameter = PARAMETERS[key]
    if isinstance(given, str):
        try:
            number = float(given)
        except ValueError:
            return parsed(key, given)
        if number and parameter.suffix and parameter.unit != "attempts":
            return parsed(key, given)  # which refuses it, and says what to write
        given = number
    if isinstance(given, bool) or not isinstance(given, int | float | np.number) or math.isnan(given):
        raise InputError(f"{key} cannot be {given!r:.40}")
    return int(given) if parameter.unit == "count" and float(given).is_integer() else float(given)


def _spread(path: str, key: str, words: list[str]) -> list[float]:
    is_logarithmic = words[3:] == ["log"]
    if len(words) != 3 + is_logarithmic or not words[2].isdecimal() or len(words[2]) > len(str(MOST_VALUES)):
        raise InputError(f"the values of {path} are not of the form {_FORM}")
    start, stop = (_value(key, word) for word in words[:2])
    count = int(words[2])
    if not 2 <= count <= MOST_VALUES:
        raise InputError(f"a range of {path} has from 2 to {MOST_VALUES:,} values, and not {count:,}")
    if not math.isfinite(start + stop) or (is_logarithmic and min(start, stop) <= 0):
        raise InputError(f"the ends of a range of {path} must be finite, and above 0 if it is logarithmic")
    spaced = (np.geomspace if is_logarithmic else np.linspace)(start, stop, count)
    if PARAMETERS[key].unit in ("count", "attempts"):
        return list(dict.fromkeys(round(value) for value in spaced.tolist()))
    return [float(f"{value:.12g}") for value in spaced]  # so that 0.3 is the 0.3 of a file
