"""What must improve: the error budget, and how good each figure must become."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from boqc.hardware.forecast import Forecast
from boqc.hardware.noise import Noise
from boqc.hardware.platform import COHERENCES, RANGES, Hardware

SOURCES = {
    "singlets": ("singlet_fidelity",),
    "CZ gates": ("cz_fidelity",),
    "swaps": ("swap_fidelity",),
    "readout": ("readout_fidelity",),
    "dephasing in time": COHERENCES,
    "dephasing by attempts": ("dephasing_per_attempt",),
}
ERROR_FIGURES = tuple(key for keys in SOURCES.values() for key in keys)
ALL_ERRORS = "all errors"
_SWEPT = (*ERROR_FIGURES, "attempt_success", "remote_preparation")
_FACTORS = (1, 3, 10, 30, 100, 1e3, 1e4, 1e6, 1e9)


class BudgetLine(NamedTuple):
    source: str
    errors_per_run: float  # −log of the probability that the source makes no error
    success_if_alone: float
    success_if_removed: float


class Sweep(NamedTuple):
    """Success as one figure improves by some factor. `needed` is None where that alone cannot reach the target."""

    parameter: str
    now: float
    needed: float | None
    factor: float | None
    curve: tuple[tuple[float, float], ...]


def improved(hardware: Hardware, keys: Iterable[str], factor: float) -> Hardware:
    """Divide errors, or the link's time, by a factor. Likelier attempts make the link faster too."""
    changes: dict[str, Any] = {}
    for key in keys:
        value = getattr(hardware, key)
        if key == "attempt_success":
            changes[key] = min(1.0, value * factor)
            changes["remote_preparation"] = hardware.remote_preparation * value / changes[key]
        elif key in COHERENCES:
            changes[key] = value * factor
        else:
            changes[key] = max(RANGES[key][0], 1 - (1 - value) / factor if key.endswith("fidelity") else value / factor)
    return replace(hardware, **changes)


def error_budget(forecast: Forecast, hardware: Hardware) -> tuple[BudgetLine, ...]:
    lines = []
    for source, keys in SOURCES.items():
        alone = improved(hardware, set(ERROR_FIGURES) - set(keys), math.inf)
        errors = abs(Noise.of(forecast.timeline, alone).log_faultless())
        lines.append(
            BudgetLine(source, errors, forecast.success(alone), forecast.success(improved(hardware, keys, math.inf)))
        )
    return tuple(sorted(lines, key=lambda line: -line.errors_per_run))


def sweeps(forecast: Forecast, hardware: Hardware, target: float) -> tuple[Sweep, ...]:
    """One for each figure that is not perfect yet, and one for all errors shrinking together."""
    found, now = [], forecast.success(hardware)
    for name, keys in ((ALL_ERRORS, ERROR_FIGURES), *((key, (key,)) for key in _SWEPT)):
        if improved(hardware, keys, 2) == hardware:
            continue
        curve = [(1.0, now)]
        for factor in _FACTORS[1:]:
            if len(curve) < 4 or abs(curve[-1][1] - curve[-2][1]) > 1e-4 or not forecast.is_exact or name == ALL_ERRORS:
                curve.append((factor, forecast.success(improved(hardware, keys, factor))))
        reached = next((k for k, (_, success) in enumerate(curve) if success >= target), None)
        low, high = (curve[max(0, reached - 1)][0], curve[reached][0]) if reached is not None else (1, 1)
        while high > 1.01 * low:
            middle = math.sqrt(low * high)
            low, high = (
                (low, middle) if forecast.success(improved(hardware, keys, middle)) >= target else (middle, high)
            )
        before, after = (
            (1.0, 1 / high)
            if name == ALL_ERRORS
            else (getattr(h, name) for h in (hardware, improved(hardware, keys, high)))
        )
        needed, enough = (None, None) if reached is None else (after, high)
        found.append(Sweep(name, before, needed, enough, tuple(curve)))
    return tuple(found)
