"""A sweep of plans as CSV, and as curves or a map."""

import csv
import io
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

from boqc.hardware.parameters import PARAMETERS
from boqc.hardware.platform import split_path
from boqc.hardware.timeline import Reals
from boqc.planner.report.canvas import PALETTE, new_figure
from boqc.planner.varying import PlanSweep

_FORMAT = "boqc-sweep version 1"
_TIME = "time to one verified result (s)"
_UNVERIFIABLE = "#DDDDDD"
_MOST_TICKS = 11


def sweep_csv(sweep: PlanSweep) -> str:
    """It holds no text of the user's. A time that does not exist is an empty cell."""
    columns = sweep.columns
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow([*columns, "format"])
    writer.writerows([*row, _FORMAT] for row in zip(*columns.values(), strict=True))
    return table.getvalue()


def sweep_picture(sweep: PlanSweep) -> Figure:
    return _curves(sweep) if len(sweep.values) == 1 else _maps(sweep)


def _numbers(column: list[Any]) -> Reals:
    return np.array([math.nan if value is None else value for value in column], np.float64)


def _label(path: str) -> str:
    unit = PARAMETERS[split_path(path)[1]].suffix.strip()
    return f"{path} ({unit})" if unit else path


def _curves(sweep: PlanSweep) -> Figure:
    (path,) = sweep.values
    columns = sweep.columns
    values = _numbers(columns[path])
    order = np.argsort(values)
    figure = new_figure(10, 3.6)
    times, fractions = figure.subplots(1, 2)

    def curve(axes: Axes, name: str, label: str, colour: int, scale: float = 1) -> None:
        axes.plot(values[order], _numbers(columns[name])[order] * scale, marker=".", color=PALETTE[colour], label=label)

    curve(times, "verified_ms", "as the platform is set", 0, 1e-3)
    if "fastest_ms" in columns:
        curve(times, "fastest_ms", "with the best settings found", 1, 1e-3)
    if any(columns["verified_ms"] + columns.get("fastest_ms", [])):
        times.set_yscale("log")
    lost = values[~np.array(columns["verifiable"])]
    if len(lost):
        at_the_top = times.get_xaxis_transform()
        times.plot(
            lost, [0.97] * len(lost), "x", color="black", transform=at_the_top, label="cannot be verified as it is set"
        )
    curve(fractions, "success", "success", 2)
    curve(fractions, "test_failure", "failed tests", 3)
    times.set_ylabel(_TIME)
    fractions.set(ylabel="probability", ylim=(0, 1.03))
    for axes in (times, fractions):
        axes.set(xlabel=_label(path), xscale="log" if _is_logarithmic(values[order]) else "linear")
        axes.legend(frameon=False)
    return figure


def _is_logarithmic(values: Reals) -> bool:
    finite = values[np.isfinite(values)]
    return len(finite) > 2 and finite[0] > 0 and float(np.median(finite)) < finite[-1] / 4


def _maps(sweep: PlanSweep) -> Figure:
    """A cell for each plan, whatever the spacing of the values. The first parameter runs from left to right."""
    (across, xs), (upwards, ys) = sweep.values.items()
    columns = sweep.columns

    def grid(name: str) -> Reals:
        return _numbers(columns[name]).reshape(len(xs), len(ys)).T

    is_tuned = "fastest_ms" in columns
    seconds = grid("fastest_ms" if is_tuned else "verified_ms") / 1000
    verifiable = ~np.isnan(grid("fastest_rounds" if is_tuned else "rounds"))
    figure = new_figure(10, 4.2)
    times, successes = figure.subplots(1, 2)
    times.set_facecolor(_UNVERIFIABLE)
    times.set_title("Beyond the line, the run cannot be verified", fontsize=10)
    shown: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    if (seconds > 0).any():
        figure.colorbar(times.imshow(seconds, norm=LogNorm(), **shown), label=_TIME)
    figure.colorbar(successes.imshow(grid("success"), cmap="cividis", **shown), label="success")
    for axes in (times, successes):
        axes.add_collection(LineCollection(_boundary(verifiable), colors=PALETTE[1], linewidths=2.5))
        axes.set(xlabel=_label(across), ylabel=_label(upwards), xlim=(-0.5, len(xs) - 0.5), ylim=(-0.5, len(ys) - 0.5))
        for axis, values in ((axes.xaxis, xs), (axes.yaxis, ys)):
            places = range(0, len(values), math.ceil(len(values) / _MOST_TICKS))
            axis.set_ticks(places, [f"{values[place]:.4g}" for place in places], fontsize=8)
    return figure


def _boundary(verifiable: NDArray[np.bool_]) -> list[list[tuple[float, float]]]:
    """The sides that a cell which can be verified shares with one which cannot."""
    sides = []
    for y, x in np.argwhere(verifiable[:, :-1] != verifiable[:, 1:]):
        sides.append([(x + 0.5, y - 0.5), (x + 0.5, y + 0.5)])
    for y, x in np.argwhere(verifiable[:-1] != verifiable[1:]):
        sides.append([(x - 0.5, y + 0.5), (x + 0.5, y + 0.5)])
    return sides
