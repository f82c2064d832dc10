"""The graph of a program, laid out along its wires."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from boqc.mbqc.flow import FlowError, find_causal_flow
from boqc.mbqc.program import Public
from boqc.planner.report.canvas import INK, OWNER_COLOURS, new_figure, spin_colour, spin_name

MAX_NODES_DRAWN = 400
_COLUMNS_IN_A_BAND = 20
_INCHES_PER_STEP = 0.52
_CLEARANCE = 0.33  # steps from a node's centre; its radius is about 0.2


class NodePosition(NamedTuple):
    column: int
    row: int


def _places(public: Public) -> list[NodePosition]:
    """A node follows its wire's last node, and stands beside its earlier neighbours on other wires."""
    try:
        flow = find_causal_flow(public.graph)
    except FlowError:
        flow = public.flow
    before = {
        min(map(public.position.__getitem__, later)): public.position[v] for v, later in flow.correcting_sets.items()
    }
    wire_of: dict[int, int] = {}
    for node in range(len(public.order)):
        wire_of[node] = wire_of.get(before.get(node, node), node)
    ends = [wire_of[public.position[node]] for node in public.outputs]
    rows = {wire: row for row, wire in enumerate(dict.fromkeys([*ends, *wire_of.values()]))}
    places = list[NodePosition]()
    next_column = Counter[int]()
    for node, near in enumerate(public.adjacent):
        row = rows[wire_of[node]]
        column = max([next_column[row], *(places[other].column for other in near if other < node)])
        places.append(NodePosition(column, row))
        next_column[row] = column + 1
    return places


def graph_figure(public: Public, memory: Sequence[int] | None = None) -> Figure:
    """Coloured by owner, or by each node's spin. A large program gets a summary of its blocks instead."""
    if len(public.order) > MAX_NODES_DRAWN:
        return _summary(public)
    places = _places(public)
    columns = max(p.column for p in places) + 1
    rows = max(p.row for p in places) + 1
    bands = -(-columns // _COLUMNS_IN_A_BAND)
    width = -(-columns // bands)
    if memory is None:
        kinds = [(owner.capitalize(), OWNER_COLOURS[owner]) for owner in public.owners]
    else:
        kinds = [(spin_name(spin), spin_colour(spin)) for spin in memory]
    figure = new_figure(max(3.0, _INCHES_PER_STEP * (width + 1)), _INCHES_PER_STEP * (rows + 0.6) * bands + 0.45)
    for band, axes in enumerate(figure.subplots(bands, squeeze=False)[:, 0]):
        axes.set(xlim=(band * width - 0.6, (band + 1) * width - 0.4), ylim=(rows - 0.5, -0.5), aspect="equal")
        axes.set_axis_off()
        for node, here in enumerate(places):
            for there in (places[other] for other in public.adjacent[node] if other > node):
                if here.column // width <= band <= there.column // width:
                    bend = _bend(here, there, places)
                    style = {"arrowstyle": "-", "connectionstyle": f"arc3,rad={bend}", "shrinkA": 0, "shrinkB": 0}
                    axes.add_patch(FancyArrowPatch(here, there, color=INK, linewidth=0.9, **style))  # type: ignore[arg-type]
            if here.column // width == band:
                name = public.order[node]
                shape = "s" if name in public.outputs else "D" if name in public.inputs else "o"
                is_open = node in public.open_angles
                colour = kinds[node][1]
                face, ink = ("white", colour) if is_open else (colour, "white")
                axes.plot(*here, shape, markersize=13 if shape == "D" else 15, color=colour, mfc=face, zorder=3)
                axes.text(
                    *here, _label(name), color=ink, fontsize=7, ha="center", va="center_baseline", parse_math=False
                )
    keys = [(name, colour, "o") for name, colour in sorted(set(kinds))] + [("output", "#888888", "s")]
    keys += [("open", "#888888", "o")] * bool(public.open)
    keys += [("input", "#888888", "D")] * bool(public.inputs)
    across = min(len(keys), int(figure.get_figwidth() / 1.15))
    figure.set_figheight(figure.get_figheight() + 0.25 * ((len(keys) - 1) // across))
    handles = [Line2D([], [], linestyle="", marker=shape, color=colour, label=name) for name, colour, shape in keys]
    for handle in (handle for handle in handles if handle.get_label() == "open"):
        handle.set_markerfacecolor("white")
    figure.legend(handles=handles, loc="outside lower center", ncols=across, frameon=False, handletextpad=0.1)
    return figure


def _label(node: object) -> str:
    return "".join(char for char in str(node)[:4] if char.isprintable())


def _bend(a: NodePosition, b: NodePosition, places: list[NodePosition]) -> float:
    """The gentlest arc that keeps clear of other nodes, or else the clearest."""
    others = np.array([complex(*place) for place in places if place not in (a, b)] or [np.inf])
    start = complex(*a)
    end = complex(*b)
    along = np.linspace(0, 1, 20 + 5 * abs(b.column - a.column))[:, None]

    def clearance(bend: float) -> float:
        curve = start + (end - start) * (along + 2j * bend * along * (1 - along))
        return min(_CLEARANCE, float(abs(curve - others).min()))

    return max((sign * size for size in (0, 0.1, 0.2, 0.3, 0.45) for sign in (1, -1)), key=clearance)


def _summary(public: Public) -> Figure:
    figure = new_figure(9, 2.6)
    sizes = public.sizes()
    axes = figure.subplots()
    edges = range(len(public.blocks) + 1)
    for owner, colour in OWNER_COLOURS.items():
        heights = [len(block.nodes) * (block.owner == owner) for block in public.blocks]
        axes.stairs(heights, edges, fill=True, color=colour, label=owner.capitalize())
    title = f"{sizes['nodes']:,} nodes and {sizes['edges']:,} edges: too many to draw, so here are the blocks"
    axes.set(xlabel="block", ylabel="nodes", title=title)
    figure.legend(loc="outside right center", frameon=False)
    return figure
