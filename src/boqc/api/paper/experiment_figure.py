"""The picture of forecast against measurement."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from boqc.api.paper.experiments import POOLED, RATES, Rate
from boqc.planner.report.canvas import INK, PALETTE, new_figure

# The field of a Rate, its label, colour and marker, and how far it is shifted sideways so that bars do not overlap.
_SERIES = (
    ("data_sheet", "forecast from the data sheet", PALETTE[0], "s", -1.4),
    ("measured", "measured on Quantinuum H1-1", "black", "o", 0),
    ("calibrated", "forecast after calibration on the test rounds", PALETTE[1], "D", 1.4),
)


def experiment_figure(rates: Sequence[Rate]) -> Figure:
    """Draw a panel for each rate against the number of nodes, with the four searches pooled."""
    figure = new_figure(8.5, 3.4)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, kind in zip(panels, RATES, strict=True):
        shown = [rate for rate in rates if rate.rate == kind and (rate.run == POOLED or "search" not in rate.run)]
        nodes = np.array([rate.nodes for rate in shown])
        for field, label, colour, marker, shift in _SERIES:
            value, low, high = 100 * np.array([getattr(rate, field) for rate in shown]).T
            axes.errorbar(
                nodes + shift, value, [value - low, high - value], fmt=marker, color=colour, ms=4.5, label=label
            )
        axes.set(title=kind.capitalize(), xlabel="nodes", xticks=nodes)
        axes.grid(axis="y", linewidth=0.4)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set(ylabel="% of rounds, with 95% intervals", ylim=(0, None))
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False, fontsize=9
    )
    figure.supxlabel("Counts: Gustiani et al., Phys. Rev. Lett. 135, 160801", fontsize=8, color=INK, x=0.99, ha="right")
    return figure
