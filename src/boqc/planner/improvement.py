"""Say what must improve: which sources cause the errors, and how good each hardware parameter must become."""

import math
from collections.abc import Callable
from typing import NamedTuple

from boqc.hardware.error_sources import (
    as_if_measured,
    improved,
    is_perfect,
    paths_of,
    stated_parameters,
    value_of,
    with_only,
)
from boqc.hardware.operations import MESSAGES_COLUMN, PREPARE_COLUMN, TIMED_BY
from boqc.hardware.parameters import ERROR_PARAMETERS, PARAMETERS, SOURCES
from boqc.hardware.platform import Hardware, link_path, split_path
from boqc.hardware.timeline import durations
from boqc.planner.forecast import Forecast

ALL_ERRORS = "all errors"
_SWEPT = (*ERROR_PARAMETERS, "attempt_success", "remote_preparation", "attempt_time")
_FACTORS = (3, 10, 30, 100, 1e3, 1e4, 1e6, 1e9)
_FEWEST_POINTS = 4
_FLAT = 1e-4  # a change in success
_FACTOR_TOLERANCE = 1.01


class BudgetLine(NamedTuple):
    """What one source of errors costs.

    Attributes:
        source: Its name.
        errors_per_run: About how many errors it makes in a run: −log of the probability of none.
        success_if_alone: The success if it were the only source.
        success_if_removed: The success without it.
    """

    source: str
    errors_per_run: float
    success_if_alone: float
    success_if_removed: float


class Sweep(NamedTuple):
    """How success grows as one hardware parameter improves.

    Attributes:
        parameter: Its name, such as "cz_fidelity" or "links.oscar.singlet_fidelity", or "all errors" for all of them
            shrinking together.
        now: Its value on the platform. For all errors it is 1.
        needed: The value at which success reaches the target, or None if this parameter alone cannot get there.
        factor: By what factor that is better than now, or None.
        curve: Pairs of a factor of improvement and the success with it.
    """

    parameter: str
    now: float
    needed: float | None
    factor: float | None
    curve: tuple[tuple[float, float], ...]


def error_budget(forecast: Forecast, hardware: Hardware) -> tuple[BudgetLine, ...]:
    """Return a line for each source of errors that the platform has, the largest first."""
    lines = []
    success = forecast.what_if(hardware)
    for source, paths in _sources_of(hardware).items():
        alone = with_only(hardware, paths)
        removed = improved(hardware, paths, math.inf)
        lines.append(BudgetLine(source, forecast.errors(alone), success(alone), success(removed)))
    return tuple(sorted(lines, key=lambda line: -line.errors_per_run))


def _sources_of(hardware: Hardware) -> dict[str, list[str]]:
    """The lines of the budget, each with its parameters. Where the links differ, each has lines of its own."""
    stated = set(stated_parameters(hardware))
    sources: dict[str, list[str]] = {}
    for source, keys in SOURCES.items():
        for path in paths_of(hardware, keys):
            owner, key = split_path(path)
            if key in stated or not is_perfect(hardware, path):
                sources.setdefault(f"{source}, {owner.title()}'s link" if owner else source, []).append(path)
    return sources


def _is_time_assumed(hardware: Hardware) -> list[bool]:
    """For each column of operations, whether its duration rests on an assumption."""
    is_assumed = [hardware.is_assumed(key) for key in TIMED_BY.values()] + [True, True]
    for owner, column in PREPARE_COLUMN.items():
        by_attempts = hardware.parameters_for(owner)["attempt_time"] > 0
        keys = ("attempt_time", "attempt_success") if by_attempts else ("remote_preparation",)
        is_assumed[column] = any(hardware.is_assumed(link_path(owner, key)) for key in keys)
        is_assumed[MESSAGES_COLUMN[owner]] = hardware.is_assumed(link_path(owner, "classical_delay"))
    return is_assumed


def assumed_fraction(forecast: Forecast, hardware: Hardware) -> float:
    """Return the fraction of a run's errors that rests on hardware parameters without a source.

    Decay in time counts in full if its lifetime is assumed, and else as far as the waiting time is.
    """
    waits = forecast.timeline.waits.sum(axis=0) * durations(hardware)
    assumed_wait_fraction = waits[_is_time_assumed(hardware)].sum() / (waits.sum() or 1)
    assumed = 0.0
    total = 0.0
    for path in paths_of(hardware, ERROR_PARAMETERS):
        if is_perfect(hardware, path):
            continue
        _, key = split_path(path)
        errors = forecast.errors(with_only(hardware, [path]))
        total += errors
        attempts_are_assumed = hardware.is_assumed(path.removesuffix(key) + "attempt_success")
        if hardware.is_assumed(path) or (key == "dephasing_per_attempt" and attempts_are_assumed):
            assumed += errors
        elif PARAMETERS[key].unit == "lifetime":
            assumed += errors * assumed_wait_fraction
    return float(assumed / total) if total else 0.0


def sweeps(forecast: Forecast, given: Hardware, target: float) -> tuple[Sweep, ...]:
    """Return a sweep for all errors shrinking together, and one for each parameter that is not perfect yet."""
    hardware = as_if_measured(given)
    success = forecast.what_if(hardware)
    paths = [path for path in paths_of(hardware, _SWEPT) if not _includes_the_flight(given, path)]
    keys_by_name = {ALL_ERRORS: tuple(ERROR_PARAMETERS)} | {path: (path,) for path in paths}
    found = []
    for name, keys in keys_by_name.items():
        better = improved(hardware, keys, 2)
        if any(value_of(better, path) != value_of(hardware, path) for path in paths_of(hardware, keys)):
            stop_when_flat = forecast.is_exact and name != ALL_ERRORS  # each exact point takes a simulation
            found.append(_sweep(name, keys, hardware, success, target, stop_when_flat=stop_when_flat))
    return tuple(found)


def _includes_the_flight(given: Hardware, path: str) -> bool:
    """For a link from its parts, the attempt time in `as_if_measured` has the light's flight, which cannot improve."""
    owner, key = split_path(path)
    return key == "attempt_time" and given.parameters_for(owner or "alice")["heralding"] is not None


def _sweep(
    name: str,
    keys: tuple[str, ...],
    hardware: Hardware,
    success: Callable[[Hardware], float],
    target: float,
    *,
    stop_when_flat: bool,
) -> Sweep:
    def success_at(factor: float) -> float:
        return success(improved(hardware, keys, factor))

    factors = [1.0]
    successes = [success(hardware)]
    for factor in _FACTORS:
        if stop_when_flat and len(factors) >= _FEWEST_POINTS and abs(successes[-1] - successes[-2]) <= _FLAT:
            break
        factors.append(factor)
        successes.append(success_at(factor))
    curve = tuple(zip(factors, successes, strict=True))
    now = 1.0 if name == ALL_ERRORS else value_of(hardware, name)
    reached = next((k for k, value in enumerate(successes) if value >= target), None)
    if reached is None:
        return Sweep(name, now, None, None, curve)
    low = factors[max(0, reached - 1)]
    high = factors[reached]
    while high > _FACTOR_TOLERANCE * low:
        middle = math.sqrt(low * high)
        if success_at(middle) >= target:
            high = middle
        else:
            low = middle
    needed = 1 / high if name == ALL_ERRORS else value_of(improved(hardware, keys, high), name)
    return Sweep(name, now, needed, high, curve)
