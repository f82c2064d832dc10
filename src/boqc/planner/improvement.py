"""What must improve: the error budget, and how good each figure must become."""

import math
from typing import NamedTuple

from boqc.hardware.error_sources import improved, is_perfect, stated_parameters, with_only
from boqc.hardware.operations import OPERATION_NAMES, TIMED_BY
from boqc.hardware.parameters import ERROR_PARAMETERS, PARAMETERS, SOURCES
from boqc.hardware.platform import Hardware
from boqc.hardware.timeline import durations
from boqc.planner.forecast import Forecast

ALL_ERRORS = "all errors"
_SWEPT = (*ERROR_PARAMETERS, "attempt_success", "remote_preparation")
_TIME_PARAMETERS = [TIMED_BY[name] for name in OPERATION_NAMES]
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


def error_budget(forecast: Forecast, hardware: Hardware) -> tuple[BudgetLine, ...]:
    lines = []
    success = forecast.what_if(hardware)
    stated = set(stated_parameters(hardware))
    for source, keys in SOURCES.items():
        if stated.intersection(keys):
            alone = with_only(hardware, keys)
            removed = improved(hardware, keys, math.inf)
            lines.append(BudgetLine(source, forecast.errors(alone), success(alone), success(removed)))
    return tuple(sorted(lines, key=lambda line: -line.errors_per_run))


def assumed_share(forecast: Forecast, hardware: Hardware) -> float:
    """Of the errors in a run. Decay in time is assumed if its lifetime is, and else as far as the waiting is."""
    waited = dict(zip(_TIME_PARAMETERS, forecast.timeline.waits.sum(axis=0) * durations(hardware), strict=True))
    assumed_wait = sum(time for key, time in waited.items() if hardware.is_assumed(key)) / (sum(waited.values()) or 1)
    assumed = total = 0.0
    for key in ERROR_PARAMETERS:
        if not is_perfect(hardware, key):
            errors = forecast.errors(with_only(hardware, [key]))
            doubted = hardware.is_assumed(key) or (
                key == "dephasing_per_attempt" and hardware.is_assumed("attempt_success")
            )
            assumed += errors * (1 if doubted else assumed_wait * (PARAMETERS[key].unit == "lifetime"))
            total += errors
    return float(assumed / total) if total else 0.0


def sweeps(forecast: Forecast, hardware: Hardware, target: float) -> tuple[Sweep, ...]:
    """One for each figure that is not perfect yet, and one for all errors shrinking together."""
    found = []
    success = forecast.what_if(hardware)
    for name, keys in ((ALL_ERRORS, ERROR_PARAMETERS), *((key, (key,)) for key in _SWEPT)):
        if improved(hardware, keys, 2) == hardware:
            continue
        curve = [(1.0, success(hardware))]
        for factor in _FACTORS[1:]:
            if len(curve) < 4 or abs(curve[-1][1] - curve[-2][1]) > 1e-4 or not forecast.is_exact or name == ALL_ERRORS:
                curve.append((factor, success(improved(hardware, keys, factor))))
        reached = next((k for k, (_, value) in enumerate(curve) if value >= target), None)
        low, high = (curve[max(0, reached - 1)][0], curve[reached][0]) if reached is not None else (1, 1)
        while high > 1.01 * low:
            middle = math.sqrt(low * high)
            low, high = (low, middle) if success(improved(hardware, keys, middle)) >= target else (middle, high)
        before, after = (
            (1.0, 1 / high)
            if name == ALL_ERRORS
            else (getattr(h, name) for h in (hardware, improved(hardware, keys, high)))
        )
        needed, enough = (None, None) if reached is None else (after, high)
        found.append(Sweep(name, before, needed, enough, tuple(curve)))
    return tuple(found)
