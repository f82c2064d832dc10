"""Every hardware parameter: what it measures, its range, which machines have it, and which error it causes."""

from math import inf
from typing import Literal, NamedTuple

Unit = Literal["duration", "lifetime", "fidelity", "error", "count", "length", "number"]


class HardwareParameter(NamedTuple):
    unit: Unit
    least: float
    most: float
    neutral: float  # the value at which it plays no part

    @property
    def is_time(self) -> bool:
        return self.unit in ("duration", "lifetime")

    @property
    def suffix(self) -> str:
        """The unit in which `Hardware` holds it, to be written after a number."""
        if self.is_time:
            return " ms"
        return " km" if self.unit == "length" else ""


_DURATION = HardwareParameter("duration", 0, 1e9, 0.0)
_LIFETIME = HardwareParameter("lifetime", 1e-9, inf, inf)
_ONE_QUBIT_FIDELITY = HardwareParameter("fidelity", 1 / 4, 1, 1.0)
_LEAKAGE = HardwareParameter("error", 0, 1, 0.0)

ESSENTIAL = {
    "remote_preparation": _DURATION,
    "swap": _DURATION,
    "cz": _DURATION,
    "measurement": _DURATION,
    "classical_delay": _DURATION,
    "memory_coherence": _LIFETIME,
    "electron_coherence": _LIFETIME,
    "slow_dephasing": _LIFETIME,
    "singlet_fidelity": _ONE_QUBIT_FIDELITY,
    "cz_fidelity": HardwareParameter("fidelity", 1 / 16, 1, 1.0),
    "swap_fidelity": _ONE_QUBIT_FIDELITY,
    "readout_fidelity": HardwareParameter("fidelity", 1 / 2, 1, 1.0),
    "attempt_success": HardwareParameter("number", 1e-12, 1, 1.0),
    "dephasing_per_attempt": HardwareParameter("error", 0, 0.5, 0.0),
    "memories": HardwareParameter("count", 1, 10**6, 1),
    "distillation_rounds": HardwareParameter("count", 0, 8, 0),
}
"""A platform file must state those of these that its kind of machine has."""
PARAMETERS = ESSENTIAL | {
    "one_qubit_gate": _DURATION,
    "preparation": _DURATION,
    "transport": _DURATION,
    "one_qubit_fidelity": _ONE_QUBIT_FIDELITY,
    "preparation_fidelity": _ONE_QUBIT_FIDELITY,
    "crosstalk_fidelity": _ONE_QUBIT_FIDELITY,
    "one_qubit_leakage": _LEAKAGE,
    "cz_leakage": _LEAKAGE,
    "transport_fidelity": _ONE_QUBIT_FIDELITY,
    "readout_asymmetry": HardwareParameter("number", -1, 1, 0.0),
    "memory_depolarising": _LIFETIME,
    "cutoff": _LIFETIME,
    "distance": HardwareParameter("length", 0, 1000, 0.0),
    "fibre_loss": HardwareParameter("number", 0, 100, 0.2),
}

ON_EVERY_MACHINE = frozenset(
    {"memories", "cz", "measurement", "classical_delay", "one_qubit_gate", "preparation"}
    | {"cz_fidelity", "readout_fidelity", "readout_asymmetry", "one_qubit_fidelity", "preparation_fidelity"}
    | {"one_qubit_leakage", "cz_leakage", "crosstalk_fidelity"}
    | {"memory_coherence", "slow_dephasing", "memory_depolarising"}
)
OF_A_LINK = frozenset(
    {"remote_preparation", "singlet_fidelity", "attempt_success", "dephasing_per_attempt"}
    | {"cutoff", "distance", "fibre_loss"}
)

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
"""The lines of the error budget, each with the parameters that cause it."""
ERROR_PARAMETERS = tuple(key for keys in SOURCES.values() for key in keys)


def scaled_error(key: str, value: float, scale: float) -> float:
    """The value of a parameter once its error, or its rate of decay, is multiplied by `scale`."""
    parameter = PARAMETERS[key]
    if parameter.unit == "lifetime":
        return max(parameter.least, value / scale) if scale else inf
    scaled = 1 - (1 - value) * scale if parameter.unit == "fidelity" else value * scale
    return min(parameter.most, max(parameter.least, scaled))
