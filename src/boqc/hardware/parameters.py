"""Every figure of a platform: what it measures, its range, and the value at which it plays no part."""

from math import inf
from typing import Literal, NamedTuple

Unit = Literal["duration", "lifetime", "fidelity", "error", "count", "length", "number"]


class HardwareParameter(NamedTuple):
    unit: Unit
    least: float
    most: float
    neutral: float

    @property
    def is_time(self) -> bool:
        return self.unit in ("duration", "lifetime")


def _fidelity(least: float) -> HardwareParameter:
    return HardwareParameter("fidelity", least, 1, 1.0)


_DURATION = HardwareParameter("duration", 0, 1e9, 0.0)
_LIFETIME = HardwareParameter("lifetime", 1e-9, inf, inf)

ESSENTIAL = {
    **dict.fromkeys(("remote_preparation", "swap", "cz", "measurement", "classical_delay"), _DURATION),
    **dict.fromkeys(("memory_coherence", "electron_coherence", "slow_dephasing"), _LIFETIME),
    "singlet_fidelity": _fidelity(1 / 4),
    "cz_fidelity": _fidelity(1 / 16),
    "swap_fidelity": _fidelity(1 / 4),
    "readout_fidelity": _fidelity(1 / 2),
    "attempt_success": HardwareParameter("number", 1e-12, 1, 1.0),
    "dephasing_per_attempt": HardwareParameter("error", 0, 0.5, 0.0),
    "memories": HardwareParameter("count", 1, 10**6, 1),
    "distillation_rounds": HardwareParameter("count", 0, 8, 0),
}
"""A file must state those of these that its kind of machine uses."""
PARAMETERS = ESSENTIAL | {
    **dict.fromkeys(("one_qubit_gate", "preparation", "transport"), _DURATION),
    **dict.fromkeys(("one_qubit_fidelity", "preparation_fidelity", "crosstalk_fidelity"), _fidelity(1 / 4)),
    **dict.fromkeys(("one_qubit_leakage", "cz_leakage"), HardwareParameter("error", 0, 1, 0.0)),
    "transport_fidelity": _fidelity(1 / 4),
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


def scaled_error(key: str, value: float, scale: float) -> float:
    """A figure whose error, or whose rate of decay, is multiplied by `scale`."""
    unit, least, most, _ = PARAMETERS[key]
    if unit == "lifetime":
        return max(least, value / scale) if scale else inf
    return min(most, max(least, 1 - (1 - value) * scale if unit == "fidelity" else value * scale))
