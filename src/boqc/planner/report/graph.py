"""The picture of a program's graph."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from boqc.mbqc.graph import Node
from boqc.mbqc.program import Public
from boqc.planner.report.canvas import INK, OWNER_COLOURS, PALETTE, new_figure, spin_colour, spin_name
from boqc.planner.report.graph_layout import GraphLayout
from boqc.protocol.verification.stabilisers import testable
from boqc.util.errors import InputError

MAX_NODES_DRAWN = 400
_INCHES_PER_STEP = 0.52
_INCHES_PER_STEP_WITH_ANGLES = 0.7
_INCHES_PER_KEY = 1.15
_INCHES_PER_LINE_OF_KEYS = 0.25
_MARGIN = 0.6  # steps around the outermost nodes
_AXES_SHARE = 0.8  # of each side of a new figure, until it is laid out
_MOST_ENLARGEMENT = 1.6
_NODE_POINTS = 15
_LABEL_POINTS = 7
_CHARACTERS_AT_FULL_SIZE = 3
_LONGEST_LABEL = 6
_GREY = "#888888"
_FLOW_COLOUR = PALETTE[7]
_PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


class _NodeKind(NamedTuple):
    """What a node's colour stands for: its owner, its spin, or its part in a test."""

    name: str
    colour: str


_TRAP = _NodeKind("trap", PALETTE[2])
_DUMMY = _NodeKind("dummy", "#999999")


@dataclass(frozen=True)
class GraphDetails:
    """What a picture shows beyond the graph and its owners.

    Attributes:
        memory: Each node's spin, in measurement order, which then gives its colour.
        angles: The text to write beside some nodes.
        flow: Whether an arrow leads from each node to those that correct it.
        traps: Those of one test. The other blind nodes are then dummies.
    """

    memory: Sequence[int] | None = None
    angles: Mapping[Node, str] = field(default_factory=dict)
    flow: bool = False
    traps: Collection[Node] = ()


def graph_figure(public: Public, memory: Sequence[int] | None = None) -> Figure:
    """Draw the graph on a figure of its own, coloured by owner, or by each node's spin if `memory` is given."""
    return detailed_figure(public, GraphDetails(memory))


def detailed_figure(public: Public, details: GraphDetails) -> Figure:
    """Draw the graph on a new figure that fits it."""
    if len(public.order) > MAX_NODES_DRAWN:
        figure = new_figure(9, 2.6)
    else:
        layout = GraphLayout.of(public)
        step = _inches_per_step(details)
        width = max(3.0, step * (layout.width + 1))
        keys = len(_keys(public, details))
        lines_of_keys = math.ceil(keys / _keys_across(width))
        figure = new_figure(width, step * (layout.height + 0.6) + 0.2 + _INCHES_PER_LINE_OF_KEYS * lines_of_keys)
    draw_graph(figure.subplots(), public, details)
    return figure


def draw_graph(axes: Axes, public: Public, details: GraphDetails) -> None:
    """Draw the graph on these axes. A large one gets a summary of its blocks instead."""
    if len(public.order) <= MAX_NODES_DRAWN:
        _GraphPainter(axes, public, details).paint()
    elif details.angles or details.flow or details.traps:
        raise InputError(
            f"angles, flow and traps are drawn for at most {MAX_NODES_DRAWN} nodes, not for {len(public.order):,}"
        )
    else:
        _draw_summary(axes, public)


class _GraphPainter:
    """Nodes go by their positions in the order. Marks and text are scaled to the room that the axes have."""

    def __init__(self, axes: Axes, public: Public, details: GraphDetails) -> None:
        self._axes = axes
        self._public = public
        self._details = details
        self._layout = GraphLayout.of(public)
        room = axes.get_position(original=True).transformed(axes.figure.transSubfigure)
        self._inches_across = room.width / axes.figure.dpi
        inches_down = room.height / axes.figure.dpi
        step = min(self._inches_across / self._layout.width, inches_down / self._layout.height)
        full_step = _AXES_SHARE * _inches_per_step(details)
        self._scale = min(_MOST_ENLARGEMENT, step / full_step)

    def paint(self) -> None:
        public = self._public
        self._axes.set_xlim(-_MARGIN, self._layout.width - 1 + _MARGIN)
        self._axes.set_ylim(self._layout.height - 1 + _MARGIN, -_MARGIN)
        self._axes.set_aspect("equal")
        self._axes.set_axis_off()
        for node, kind in enumerate(_kinds(public, self._details)):
            for other in public.adjacent[node]:
                if other > node:
                    self._join(node, other, color=INK, linewidth=0.9 * self._scale, arrowstyle="-")
            self._draw_node(node, kind.colour)
        if self._details.flow:
            self._draw_flow()
        self._axes.legend(
            handles=_keys(public, self._details),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=_keys_across(self._inches_across / _AXES_SHARE),
            frameon=False,
            handletextpad=0.1,
            columnspacing=1,
            borderaxespad=0,
        )

    def _join(self, node: int, other: int, *, gap: float = 0, **style: Any) -> None:
        """Draw a line in each band that it crosses. The axes cut it off at the band's ends."""
        layout = self._layout
        arc = f"arc3,rad={layout.bend(node, other)}"
        first, last = sorted((layout.band_of(node), layout.band_of(other)))
        for band in range(first, last + 1):
            ends = layout.point(node, band), layout.point(other, band)
            self._axes.add_patch(FancyArrowPatch(*ends, connectionstyle=arc, shrinkA=gap, shrinkB=gap, **style))

    def _draw_flow(self) -> None:
        """An arrow is dashed where it follows no edge, as it may in a generalised flow."""
        x_targets, _ = self._public.corrections
        for node, correctors in enumerate(x_targets):
            for other in correctors:
                self._join(
                    node,
                    other,
                    gap=0.55 * _NODE_POINTS * self._scale,
                    color=_FLOW_COLOUR,
                    linewidth=1.4 * self._scale,
                    linestyle="-" if other in self._public.adjacent[node] else ":",
                    arrowstyle="-|>",
                    mutation_scale=9 * self._scale,
                    zorder=2,
                )

    def _draw_node(self, position: int, colour: str) -> None:
        """Draw an output as a square, an input as a diamond, and an open node hollow."""
        public = self._public
        node = public.order[position]
        if node in public.outputs:
            shape = "s"
        elif node in public.inputs:
            shape = "D"
        else:
            shape = "o"
        face, ink = ("white", colour) if position in public.open_angles else (colour, "white")
        point = self._layout.point(position, self._layout.band_of(position))
        size = self._scale * (_NODE_POINTS - 2 if shape == "D" else _NODE_POINTS)
        self._axes.plot(*point, shape, markersize=size, color=colour, mfc=face, zorder=3)

        label = _label(node)
        points = self._scale * _LABEL_POINTS * _CHARACTERS_AT_FULL_SIZE / max(len(label), _CHARACTERS_AT_FULL_SIZE)
        self._axes.text(*point, label, color=ink, fontsize=points, ha="center", va="center_baseline", **_PLAIN_TEXT)
        if node in self._details.angles:
            self._axes.annotate(
                self._details.angles[node],
                point,
                xytext=(0.45 * size, 0.6 * size),
                textcoords="offset points",
                color=INK,
                fontsize=self._scale * _LABEL_POINTS,
                **_PLAIN_TEXT,
            )


def _kinds(public: Public, details: GraphDetails) -> list[_NodeKind]:
    if details.memory is None:
        kinds = [_NodeKind(owner.capitalize(), OWNER_COLOURS[owner]) for owner in public.owners]
    else:
        kinds = [_NodeKind(spin_name(spin), spin_colour(spin)) for spin in details.memory]
    if details.traps:
        never_dummies = testable(public).open_angles  # Bob prepares those himself
        for position, node in enumerate(public.order):
            if node in details.traps:
                kinds[position] = _TRAP
            elif position not in never_dummies:
                kinds[position] = _DUMMY
    return kinds


def _keys(public: Public, details: GraphDetails) -> list[Line2D]:
    """The legend's entries."""

    def key(name: str, colour: str, shape: str) -> Line2D:
        return Line2D([], [], linestyle="", marker=shape, color=colour, label=name)

    keys = [key(kind.name, kind.colour, "o") for kind in sorted(set(_kinds(public, details)))]
    keys.append(key("output", _GREY, "s"))
    if public.open:
        hollow = key("open", _GREY, "o")
        hollow.set_markerfacecolor("white")
        keys.append(hollow)
    if public.inputs:
        keys.append(key("input", _GREY, "D"))
    if details.flow:
        keys.append(key("flow", _FLOW_COLOUR, ">"))
    return keys


def _inches_per_step(details: GraphDetails) -> float:
    return _INCHES_PER_STEP_WITH_ANGLES if details.angles else _INCHES_PER_STEP


def _keys_across(inches: float) -> int:
    return max(1, int(inches / _INCHES_PER_KEY))


def _label(node: Node) -> str:
    """A name that is too long keeps its end, where names most often differ."""
    text = "".join(char for char in str(node) if char.isprintable())
    return text if len(text) <= _LONGEST_LABEL else "…" + text[1 - _LONGEST_LABEL :]


def _draw_summary(axes: Axes, public: Public) -> None:
    sizes = public.sizes()
    edges = range(len(public.blocks) + 1)
    for owner, colour in OWNER_COLOURS.items():
        heights = [len(block.nodes) if block.owner == owner else 0 for block in public.blocks]
        axes.stairs(heights, edges, fill=True, color=colour, label=owner.capitalize())
    title = f"{sizes['nodes']:,} nodes and {sizes['edges']:,} edges: too many to draw, so here are the blocks"
    axes.set(xlabel="block", ylabel="nodes", title=title)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
