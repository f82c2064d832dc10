"""Every hardware parameter: what it measures, its range, which machines have it, and which error it causes."""

from collections.abc import Collection, Mapping
from math import inf
from typing import Any, Literal, NamedTuple

from boqc.hardware.heralding import HeraldingName

Unit = Literal["duration", "lifetime", "fidelity", "error", "count", "attempts", "length", "number"]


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
        return {"length": " km", "attempts": " attempts"}.get(self.unit, "")


_DURATION = HardwareParameter("duration", 0, 1e9, 0.0)
_LIFETIME = HardwareParameter("lifetime", 1e-9, inf, inf)
_ONE_QUBIT_FIDELITY = HardwareParameter("fidelity", 1 / 4, 1, 1.0)
_PROBABILITY = HardwareParameter("error", 0, 1, 0.0)
_EFFICIENCY = HardwareParameter("number", 1e-12, 1, 1.0)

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
    "attempt_success": _EFFICIENCY,
    "dephasing_per_attempt": HardwareParameter("error", 0, 0.5, 0.0),
    "memories": HardwareParameter("count", 1, 10**6, 1),
    "distillation_rounds": HardwareParameter("count", 0, 8, 0),
}
"""A platform file must state those of these that its kind of machine has, or something in their place."""
_OPTIONAL = {
    "one_qubit_gate": _DURATION,
    "preparation": _DURATION,
    "transport": _DURATION,
    "one_qubit_fidelity": _ONE_QUBIT_FIDELITY,
    "preparation_fidelity": _ONE_QUBIT_FIDELITY,
    "crosstalk_fidelity": _ONE_QUBIT_FIDELITY,
    "one_qubit_leakage": _PROBABILITY,
    "cz_leakage": _PROBABILITY,
    "transport_fidelity": _ONE_QUBIT_FIDELITY,
    "readout_asymmetry": HardwareParameter("number", -1, 1, 0.0),
    "memory_depolarising": _LIFETIME,
    "cutoff": _LIFETIME,
    "distance": HardwareParameter("length", 0, 1000, 0.0),
    "fibre_loss": HardwareParameter("number", 0, 100, 0.2),
}
SINCE_VERSION_3 = {
    "cutoff_attempts": HardwareParameter("attempts", 1, inf, inf),
    "attempt_time": _DURATION,
    "pauli_x": _PROBABILITY,
    "pauli_y": _PROBABILITY,
    "pauli_z": _PROBABILITY,
    "pair_phase": HardwareParameter("error", -3.1416, 3.1416, 0.0),
    "server_efficiency": _EFFICIENCY,
    "client_efficiency": _EFFICIENCY,
    "detector_efficiency": _EFFICIENCY,
    "dark_count_probability": HardwareParameter("number", 0, 0.5, 0.0),
    "visibility": HardwareParameter("number", 0, 1, 1.0),
    "brightness": HardwareParameter("number", 1e-9, 0.5, 0.5),
    "modes": HardwareParameter("count", 1, 10**9, 1),
}
PARAMETERS = ESSENTIAL | _OPTIONAL | SINCE_VERSION_3

PAULI_ERRORS = ("pauli_x", "pauli_y", "pauli_z")
_OF_ANY_PARTS = frozenset({"server_efficiency", "detector_efficiency", "dark_count_probability", "visibility", "modes"})
PARTS: dict[HeraldingName, frozenset[str]] = {
    "one-photon": _OF_ANY_PARTS,
    "single-click": _OF_ANY_PARTS | {"client_efficiency", "brightness"},
    "double-click": _OF_ANY_PARTS | {"client_efficiency"},
}
"""The parameters that each way of heralding has, and that no other link does."""
ALL_PARTS = PARTS["single-click"]
ESSENTIAL_PARTS = ("attempt_time", "server_efficiency", "client_efficiency", "detector_efficiency", "brightness")

ON_EVERY_MACHINE = frozenset(
    {"memories", "cz", "measurement", "classical_delay", "one_qubit_gate", "preparation"}
    | {"cz_fidelity", "readout_fidelity", "readout_asymmetry", "one_qubit_fidelity", "preparation_fidelity"}
    | {"one_qubit_leakage", "cz_leakage", "crosstalk_fidelity"}
    | {"memory_coherence", "slow_dephasing", "memory_depolarising"}
)
OF_A_LINK = frozenset(
    {"remote_preparation", "singlet_fidelity", "attempt_success", "dephasing_per_attempt"}
    | {"cutoff", "distance", "fibre_loss", *SINCE_VERSION_3}
)
OF_A_COMMUNICATION_QUBIT = frozenset({"swap", "swap_fidelity", "electron_coherence"})
FOR_EACH_CLIENT = OF_A_LINK | {"classical_delay", "distillation_rounds"}
"""Those that `[links.alice]` and `[links.oscar]` may set, beside `heralding`."""

_ALTERNATIVES: tuple[tuple[Collection[str], Collection[str]], ...] = (
    (("singlet_fidelity",), PAULI_ERRORS),
    (("remote_preparation",), ("attempt_time",)),
    (("remote_preparation", "attempt_success"), ("heralding", *sorted(ALL_PARTS))),
    (("cutoff",), ("cutoff_attempts",)),
)
"""Pairs of ways to say the same thing. A link has only one of each pair."""

SOURCES = {
    "singlets": ("singlet_fidelity", *PAULI_ERRORS),
    "phase of the pairs": ("pair_phase",),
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
NEUTRAL: dict[str, Any] = {key: parameter.neutral for key, parameter in PARAMETERS.items()} | {"heralding": None}


def displaced_by(values: Mapping[str, Any]) -> set[str]:
    """The parameters that give way when these are set over a platform's own, since they would say the same again."""
    displaced: set[str] = set()
    for first, second in _ALTERNATIVES:
        for stated, other in ((first, second), (second, first)):
            if any(key in values for key in stated if key not in ALL_PARTS):
                displaced.update(other)
    if values.get("heralding") in PARTS:
        displaced |= ALL_PARTS - PARTS[values["heralding"]]
    return displaced - values.keys()


def said_twice(values: Mapping[str, Any]) -> tuple[str, str] | None:
    """Two of these parameters that say the same in different ways, if there are such."""
    for alternatives in _ALTERNATIVES:
        first, second = ([key for key in keys if values[key] != NEUTRAL[key]] for keys in alternatives)
        if first and second:
            return first[0], second[0]
    return None


def scaled_error(key: str, value: float, scale: float) -> float:
    """The value of a parameter once its error, or its rate of decay, is multiplied by `scale`."""
    parameter = PARAMETERS[key]
    if parameter.unit == "lifetime":
        return max(parameter.least, value / scale) if scale else inf
    if key == "pair_phase":  # whose error goes with its square
        scale **= 0.5
    scaled = 1 - (1 - value) * scale if parameter.unit == "fidelity" else value * scale
    return min(parameter.most, max(parameter.least, scaled))
