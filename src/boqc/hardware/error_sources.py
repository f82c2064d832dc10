"""The sources of error, and platforms on which some are smaller."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from boqc.hardware.parameters import ESSENTIAL, PARAMETERS, scaled_error
from boqc.hardware.platform import Hardware

SOURCES = {
    "singlets": ("singlet_fidelity",),
    "CZ gates": ("cz_fidelity",),
    "swaps": ("swap_fidelity",),
    "readout": ("readout_fidelity",),
    "dephasing in time": ("memory_coherence", "electron_coherence", "slow_dephasing"),
    "dephasing by attempts": ("dephasing_per_attempt",),
    "one-qubit gates": ("one_qubit_fidelity",),
    "preparation": ("preparation_fidelity",),
    "leakage": ("cz_leakage", "one_qubit_leakage"),
    "transport": ("transport_fidelity",),
    "crosstalk": ("crosstalk_fidelity",),
    "depolarising in time": ("memory_depolarising",),
}
ERROR_PARAMETERS = tuple(key for keys in SOURCES.values() for key in keys)


def is_perfect(hardware: Hardware, key: str) -> bool:
    return bool(getattr(hardware, key) == PARAMETERS[key].neutral)


def stated_parameters(hardware: Hardware) -> list[str]:
    """Those that its kind must state, and the others that it does."""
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
    """Every other error is gone."""
    return improved(hardware, set(ERROR_PARAMETERS) - set(keys), math.inf)
