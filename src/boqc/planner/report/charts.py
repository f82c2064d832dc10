"""The charts of a plan."""

from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from boqc.hardware.operations import ARRIVALS, CZ, GATE, MEASURE, NONE, SWAP, TRANSPORT
from boqc.planner.improvement import ALL_ERRORS
from boqc.planner.planning import Plan
from boqc.planner.report.canvas import INK, OWNER_COLOURS, PALETTE, new_figure, spin_name

NODES_IN_TIMELINE = 120
_LOCAL = {
    SWAP: ("swap", "#BBBBBB"),
    TRANSPORT: ("transport", "#DDCCAA"),
    CZ: ("CZ", PALETTE[2]),
    GATE: ("gate", "#777777"),
    MEASURE: ("measurement", "#000000"),
}
_WIDTH = 10  # inches
_MOST_HEIGHT = 9.0
_BAR_HEIGHT = 0.76  # of a row
_MOST_ROWS_LABELLED = 20
_LABELS_ACROSS = 55  # a bar must be wider than the chart over this to get a label
_LABEL_LENGTH = 6
_LABEL_STYLE = {"color": "white", "fontsize": 7, "ha": "center", "va": "center", "parse_math": False}


def timeline_figure(plan: Plan) -> Figure:
    """Draw a row for what the machine does, and one for the qubits that each memory holds."""
    timeline = plan.timeline
    public = plan.program.public
    times = timeline.boundaries_ms(plan.hardware)
    prepared, measured = timeline.lifetimes
    last = int(measured[:NODES_IN_TIMELINE][-1])
    # For each row and colour, the start and length of each bar. The operations are in the row NONE.
    bars = defaultdict[tuple[int, str], list[tuple[float, float]]](list)
    for k, (kind, node, _) in enumerate(timeline.operations[: last + 1]):
        if kind in ARRIVALS:
            colour = OWNER_COLOURS[public.owners[node]]
        elif kind in _LOCAL:
            _, colour = _LOCAL[kind]
        else:
            continue
        bars[NONE, colour].append((times[k], times[k + 1] - times[k]))
    stays = [(node, spin) for node, spin in enumerate(timeline.memory) if spin != NONE and prepared[node] < last]
    spins = max((spin for _, spin in stays), default=NONE) + 1
    figure = new_figure(_WIDTH, min(_MOST_HEIGHT, 1.5 + 0.38 * spins))
    axes = figure.subplots()
    for node, spin in stays:
        start = times[prepared[node] + 1]
        end = times[min(last, measured[node])]
        bars[spin, OWNER_COLOURS[public.owners[node]]].append((start, end - start))
        if end - start > times[last] / _LABELS_ACROSS and spins < _MOST_ROWS_LABELLED:
            label = ascii(public.order[node]).strip("'")[:_LABEL_LENGTH]
            axes.text((start + end) / 2, spin, label, _LABEL_STYLE)
    for (spin, colour), spans in bars.items():
        outline = 0.0 if spin == NONE else 0.5
        heights = (spin - _BAR_HEIGHT / 2, _BAR_HEIGHT)
        axes.broken_barh(spans, heights, facecolors=colour, edgecolor="white", linewidth=outline)
    ticks = range(NONE, spins, 1 + spins // _MOST_ROWS_LABELLED)
    axes.set_yticks(ticks, ["operations", *map(spin_name, ticks[1:])])
    axes.set(xlabel="time (ms)", xlim=(0, times[last + 1] or 1), ylim=(spins - 0.4, -1.6))
    keys = [(f"{owner.capitalize()}'s qubit", colour) for owner, colour in OWNER_COLOURS.items()]
    keys += [key for kind, key in _LOCAL.items() if timeline.totals[kind]]
    handles = [Patch(color=colour, label=name) for name, colour in keys]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(keys), frameon=False)
    return figure


def idle_figure(plan: Plan) -> Figure:
    """Draw how long each node idles, or a histogram if there are many."""
    figure = new_figure(_WIDTH, 2.5)
    idle = plan.idle_ms
    owners = plan.program.public.owners
    axes = figure.subplots()
    if len(idle) <= NODES_IN_TIMELINE:
        axes.bar(range(1, len(idle) + 1), idle, color=[OWNER_COLOURS[owner] for owner in owners])
        axes.axhline(plan.mean_idle_ms, color=INK, linestyle="--", linewidth=1, label="mean")
        axes.set(xlabel="place in the measurement order", ylabel="idle (ms)")
        axes.locator_params(axis="x", integer=True)
        figure.legend(loc="outside right center", frameon=False)
    else:
        axes.hist(idle, bins=40, color=PALETTE[0], log=True)
        axes.set(xlabel="idle (ms)", ylabel="nodes")
    return figure


def budget_figure(plan: Plan) -> Figure:
    """Draw the errors of each source."""
    figure = new_figure(_WIDTH, 2.3)
    axes = figure.subplots()
    lines = plan.error_budget[::-1]
    bars = axes.barh([line.source for line in lines], [line.errors_per_run for line in lines], color=PALETTE[0])
    axes.bar_label(bars, fmt="%.3g", padding=3)
    axes.margins(x=0.08)
    axes.set(xlabel="errors in one run")
    return figure


def sweep_figure(plan: Plan) -> Figure:
    """Draw success against the improvement of each hardware parameter."""
    figure = new_figure(_WIDTH, 3.6)
    axes = figure.subplots()
    for k, sweep in enumerate(plan.sweeps):
        factors, successes = np.array(sweep.curve).T
        colour = "black" if sweep.parameter == ALL_ERRORS else PALETTE[(k - 1) % len(PALETTE)]
        axes.semilogx(factors, successes, marker=".", color=colour, label=sweep.parameter)
    axes.axhline(plan.target, color=INK, linestyle="--", linewidth=1, label="target")
    if plan.classical_success is not None:
        axes.axhline(plan.classical_success, color=INK, linestyle=":", linewidth=1, label="classical")
    reach = 30 * max([30, *(sweep.factor or 1 for sweep in plan.sweeps)])
    axes.set(xlabel="improvement factor", ylabel="success", ylim=(0, 1.03), xlim=(1, reach), xscale="log")
    figure.legend(loc="outside right center", frameon=False)
    return figure
