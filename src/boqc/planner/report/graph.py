"""The graph of a program, laid out along its wires."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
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


_BENDS = (0, 0.1, -0.1, 0.2, -0.2, 0.3, -0.3, 0.45, -0.45)  # the gentlest first
_GREY = "#888888"
_INCHES_PER_KEY = 1.15


class _NodeKind(NamedTuple):
    """What a node's colour stands for: its owner, or its spin."""

    name: str
    colour: str


class NodePosition(NamedTuple):
    column: int
    row: int


def _rows(public: Public) -> list[int]:
    """Give each node the row of its wire, which runs from each node to its successor in the flow."""
    try:
        flow = find_causal_flow(public.graph)
    except FlowError:
        flow = public.flow
    predecessor = {}
    for node, correcting in flow.correcting_sets.items():
        successor = min(public.position[other] for other in correcting)
        predecessor[successor] = public.position[node]
    wire_of: dict[int, int] = {}  # a wire goes by its first node
    for position in range(len(public.order)):
        wire_of[position] = wire_of.get(predecessor.get(position, position), position)
    output_wires = [wire_of[public.position[node]] for node in public.outputs]
    wires = dict.fromkeys([*output_wires, *wire_of.values()])
    row_of = {wire: row for row, wire in enumerate(wires)}
    return [row_of[wire] for wire in wire_of.values()]


def _places(public: Public) -> list[NodePosition]:
    """Put each node after the last one on its wire, and no further left than its earlier neighbours."""
    places = list[NodePosition]()
    next_column = Counter[int]()
    for node, row in enumerate(_rows(public)):
        earlier = [places[other].column for other in public.adjacent[node] if other < node]
        column = max([next_column[row], *earlier])
        places.append(NodePosition(column, row))
        next_column[row] = column + 1
    return places


def graph_figure(public: Public, memory: Sequence[int] | None = None) -> Figure:
    """Draw the graph, coloured by owner, or by each node's spin if `memory` is given.

    A long graph is wrapped into bands, and a large one gets a summary of its blocks instead.
    """
    if len(public.order) > MAX_NODES_DRAWN:
        return _summary(public)
    places = _places(public)
    columns = max(place.column for place in places) + 1
    rows = max(place.row for place in places) + 1
    bands = math.ceil(columns / _COLUMNS_IN_A_BAND)
    width = math.ceil(columns / bands)
    if memory is None:
        kinds = [_NodeKind(owner.capitalize(), OWNER_COLOURS[owner]) for owner in public.owners]
    else:
        kinds = [_NodeKind(spin_name(spin), spin_colour(spin)) for spin in memory]
    figure = new_figure(max(3.0, _INCHES_PER_STEP * (width + 1)), _INCHES_PER_STEP * (rows + 0.6) * bands + 0.45)
    for band, axes in enumerate(figure.subplots(bands, squeeze=False)[:, 0]):
        axes.set(xlim=(band * width - 0.6, (band + 1) * width - 0.4), ylim=(rows - 0.5, -0.5), aspect="equal")
        axes.set_axis_off()
        for node, here in enumerate(places):
            for other in public.adjacent[node]:
                there = places[other]
                if other > node and here.column // width <= band <= there.column // width:
                    _draw_edge(axes, here, there, _bend(here, there, places))
            if here.column // width == band:
                _draw_node(axes, public, node, here, kinds[node].colour)
    _add_legend(figure, public, kinds)
    return figure


def _draw_edge(axes: Axes, here: NodePosition, there: NodePosition, bend: float) -> None:
    arc = f"arc3,rad={bend}"
    axes.add_patch(
        FancyArrowPatch(
            here, there, color=INK, linewidth=0.9, arrowstyle="-", connectionstyle=arc, shrinkA=0, shrinkB=0
        )
    )


def _draw_node(axes: Axes, public: Public, position: int, place: NodePosition, colour: str) -> None:
    """Draw an output as a square, an input as a diamond, and an open node hollow."""
    node = public.order[position]
    if node in public.outputs:
        shape = "s"
    elif node in public.inputs:
        shape = "D"
    else:
        shape = "o"
    face, ink = ("white", colour) if position in public.open_angles else (colour, "white")
    axes.plot(*place, shape, markersize=13 if shape == "D" else 15, color=colour, mfc=face, zorder=3)
    axes.text(*place, _label(node), color=ink, fontsize=7, ha="center", va="center_baseline", parse_math=False)


def _add_legend(figure: Figure, public: Public, kinds: list[_NodeKind]) -> None:
    def key(name: str, colour: str, shape: str) -> Line2D:
        return Line2D([], [], linestyle="", marker=shape, color=colour, label=name)

    keys = [key(kind.name, kind.colour, "o") for kind in sorted(set(kinds))]
    keys.append(key("output", _GREY, "s"))
    if public.open:
        hollow = key("open", _GREY, "o")
        hollow.set_markerfacecolor("white")
        keys.append(hollow)
    if public.inputs:
        keys.append(key("input", _GREY, "D"))
    across = min(len(keys), int(figure.get_figwidth() / _INCHES_PER_KEY))
    further_lines = (len(keys) - 1) // across
    figure.set_figheight(figure.get_figheight() + 0.25 * further_lines)
    figure.legend(handles=keys, loc="outside lower center", ncols=across, frameon=False, handletextpad=0.1)


def _label(node: object) -> str:
    return "".join(char for char in str(node)[:4] if char.isprintable())


def _bend(a: NodePosition, b: NodePosition, places: list[NodePosition]) -> float:
    """Choose the gentlest arc for an edge that keeps clear of other nodes, or else the clearest."""
    others = np.array([complex(*place) for place in places if place not in (a, b)] or [np.inf])
    start = complex(*a)
    end = complex(*b)
    along = np.linspace(0, 1, 20 + 5 * abs(b.column - a.column))[:, None]

    def clearance(bend: float) -> float:
        curve = start + (end - start) * (along + 2j * bend * along * (1 - along))
        return min(_CLEARANCE, float(abs(curve - others).min()))

    return max(_BENDS, key=clearance)


def _summary(public: Public) -> Figure:
    figure = new_figure(9, 2.6)
    sizes = public.sizes()
    axes = figure.subplots()
    edges = range(len(public.blocks) + 1)
    for owner, colour in OWNER_COLOURS.items():
        heights = [len(block.nodes) if block.owner == owner else 0 for block in public.blocks]
        axes.stairs(heights, edges, fill=True, color=colour, label=owner.capitalize())
    title = f"{sizes['nodes']:,} nodes and {sizes['edges']:,} edges: too many to draw, so here are the blocks"
    axes.set(xlabel="block", ylabel="nodes", title=title)
    figure.legend(loc="outside right center", frameon=False)
    return figure
