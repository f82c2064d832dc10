"""Platforms on which some errors are smaller, from which the planner tells what must improve."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from boqc.hardware.parameters import ERROR_PARAMETERS, ESSENTIAL, PARAMETERS, scaled_error
from boqc.hardware.platform import Hardware


def is_perfect(hardware: Hardware, key: str) -> bool:
    return bool(getattr(hardware, key) == PARAMETERS[key].neutral)


def is_noisy(hardware: Hardware) -> bool:
    return not all(is_perfect(hardware, key) for key in ERROR_PARAMETERS)


def stated_parameters(hardware: Hardware) -> list[str]:
    """The parameters that a platform's kind of machine must state, and those others that the platform does state."""
    used = (key for key in PARAMETERS if key in hardware.machine.parameters)
    return [key for key in used if key in ESSENTIAL or key in hardware.sources or not is_perfect(hardware, key)]


def improved(hardware: Hardware, keys: Iterable[str], factor: float) -> Hardware:
    """Divide errors, or the link's time, by a factor. Likelier attempts make the link faster too."""
    changes: dict[str, Any] = {}
    for key in keys:
        value = getattr(hardware, key)
        if key == "attempt_success":
            changes[key] = min(1.0, value * factor)
            changes["remote_preparation"] = hardware.remote_preparation * value / changes[key]
        else:
            changes[key] = scaled_error(key, value, 1 / factor)
    return replace(hardware, **changes)


def with_only(hardware: Hardware, keys: Iterable[str]) -> Hardware:
    """The platform with the errors of these parameters, and no others."""
    return improved(hardware, set(ERROR_PARAMETERS) - set(keys), math.inf)
