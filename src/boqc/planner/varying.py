"""Plans for many values of one hardware parameter, or of two."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any

from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import resolve_hardware
from boqc.hardware.variants import MOST_VALUES, edited, varied
from boqc.mbqc.program import Program
from boqc.planner.planning import plan
from boqc.planner.report.plan_json import fastest_json, forecast_json
from boqc.runtime.provenance import Provenance
from boqc.util.argument_types import checks_types
from boqc.util.errors import InputError
from boqc.util.files import PathLike
from boqc.util.native.threads import thread_count
from boqc.util.option_names import option
from boqc.util.progress import Progress, silent
from boqc.util.workers import open_workers

_FEWEST_FOR_PROCESSES = 12  # plans; fewer are done before another process has started
_PLAN_COLUMNS = ("success", "test_failure", "total_ms", "completion", "ms_with_restarts", "verifiable")


@dataclass(frozen=True)
class PlanSweep:
    """A plan for each value of a hardware parameter, or for each pair of values of two.

    Attributes:
        values: From each parameter that was varied to its values. Times are in milliseconds, and distances in km.
        plans: The plans as `boqc plan --json` has them, without the tables by node and what must improve. Each has its
            own values under `varied`. With two parameters, the second changes faster.
        provenance: What made them.

    Example:
        >>> import boqc
        >>> sweep = boqc.vary(boqc.compile_search(4), "oxford-2024", {"distance": [0, 10]})
        >>> sweep.columns["distance"], sweep.plans[0]["success"] > sweep.plans[1]["success"]
        ([0.0, 10.0], True)
    """

    values: Mapping[str, tuple[float, ...]]
    plans: tuple[dict[str, Any], ...] = field(repr=False)
    provenance: Provenance = field(default_factory=dict, repr=False, compare=False)

    @property
    def columns(self) -> dict[str, list[Any]]:
        """The main results as columns, which `pandas.DataFrame` takes. A time that does not exist is None."""
        rows = [_row(values, each) for values, each in zip(self._points(), self.plans, strict=True)]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def _points(self) -> Iterator[dict[str, float]]:
        return _points(self.values)


def _points(values: Mapping[str, Iterable[float]]) -> Iterator[dict[str, float]]:
    return (dict(zip(values, point, strict=True)) for point in product(*values.values()))


def _row(values: dict[str, float], planned: dict[str, Any]) -> dict[str, Any]:
    row = values | {name: planned[name] for name in _PLAN_COLUMNS}
    verification = planned["verification"]
    row |= {"tests": verification["tests"], "rounds": verification["rounds"], "verified_ms": verification["total_ms"]}
    for owner, link in planned["links"].items():
        row |= {f"{owner}_fidelity": link["fidelity"], f"{owner}_pairs_per_second": link["pairs_per_second"]}
    if "fastest" in planned:
        best = planned["fastest"] or {}
        row |= {"fastest_ms": best.get("total_ms"), "fastest_rounds": best.get("rounds")}
        for owner, link in planned["links"].items():
            row[f"fastest_{owner}_cutoff_attempts"] = best.get("cutoff_attempts", {}).get(owner)
            if link["heralding"] == "single-click":
                row[f"fastest_{owner}_brightness"] = best.get("brightness", {}).get(owner)
    return row


def vary(
    program: Program,
    hardware: Hardware | PathLike,
    parameters: Mapping[str, Any],
    *,
    optimise: bool = False,
    scheduler: str | None = None,
    progress: Progress = silent,
    **choices: Any,
) -> PlanSweep:
    """Plan a program for many values of one hardware parameter, or of two. It uses all cores.

    Each plan is the one that `plan` gives if the platform's file has those values.

    Args:
        program: The program, as for `plan`.
        hardware: A `Hardware`, the name of a built-in platform, or a file.
        parameters: From a name such as "cz_fidelity" or "links.oscar.distance" to its values. Those are a list of
            numbers in the units of `Hardware`, or text such as "0km:50km:11". There may be 10,000 plans in all.
        optimise: Whether each plan also finds its `fastest` settings.
        scheduler: The address of a Dask scheduler, whose workers then make the plans.
        progress: Called with the fraction that is done, and a few words.
        **choices: Keywords of `plan`, such as `order` and `verify`.

    Returns:
        The plans.

    Raises:
        InputError: If a parameter is unknown, a value is out of its range, or `plan` refuses the rest.
        ProtocolError: If a worker or the scheduler is lost.

    Example:
        >>> import boqc
        >>> boqc.vary(boqc.compile_search(4), "ideal", {"readout_fidelity": "0.8:1:3"}).columns["verifiable"]
        [False, True, True]
    """
    platform = resolve_hardware(hardware)
    values = dict(varied(platform, path, given) for path, given in parameters.items())
    if not 1 <= len(parameters) == len(values) <= 2:
        raise InputError("vary one parameter for a curve, or two different ones for a map")
    count = math.prod(map(len, values.values()))
    if count > MOST_VALUES:
        raise InputError(f"that is {count:,} plans, and the limit is {MOST_VALUES:,}")
    if optimise and not platform.has_a_link:
        raise InputError(f"{option('optimise')} tunes the links, and {platform.name} has none")
    # Whatever is wrong with the arguments shows now, before any worker starts.
    platforms = [_at(platform, point) for point in _points(values)]
    provenance = checks_types(plan)(program, platform, **choices).provenance

    work = partial(_planned, program, choices, optimise)
    plans: dict[int, dict[str, Any]] = {}
    for number, planned in _each_done(work, platforms, scheduler, is_quick=not optimise):
        plans[number] = planned
        progress(len(plans) / count, f"{len(plans):,} of {count:,} plans")
    listed = tuple({"varied": _finite(point), **plans[number]} for number, point in enumerate(_points(values)))
    options = {
        **provenance["options"],
        "vary": {path: _finite_list(own) for path, own in values.items()},
        "optimise": optimise,
    }
    return PlanSweep({path: tuple(own) for path, own in values.items()}, listed, provenance | {"options": options})


def _finite(point: dict[str, float]) -> dict[str, float | None]:
    return dict(zip(point, _finite_list(point.values()), strict=True))


def _finite_list(values: Iterable[float]) -> list[float | None]:
    """JSON has no infinity."""
    return [value if value < math.inf else None for value in values]


def _at(hardware: Hardware, point: dict[str, float]) -> Hardware:
    try:
        return edited(hardware, point)
    except InputError as error:
        where = " and ".join(f"{path} = {value:g}" for path, value in point.items())
        raise InputError(f"at {where}: {error}") from None


def _planned(program: Program, choices: dict[str, Any], optimise: bool, task: tuple[int, Hardware]) -> dict[str, Any]:
    _, hardware = task
    planned = plan(program, hardware, **choices)
    return forecast_json(planned) | ({"fastest": fastest_json(planned)} if optimise else {})


def _each_done(
    work: partial[dict[str, Any]], platforms: list[Hardware], scheduler: str | None, *, is_quick: bool
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each platform's number with its plan, as they are finished."""
    are_few = len(platforms) < (_FEWEST_FOR_PROCESSES if is_quick else 2)
    if scheduler is None and (are_few or thread_count() == 1):
        for task in enumerate(platforms):
            yield task[0], work(task)
        return
    with open_workers(scheduler, in_processes=True) as workers:
        for (number, _), planned in workers.finished(work, enumerate(platforms)):
            yield number, planned
