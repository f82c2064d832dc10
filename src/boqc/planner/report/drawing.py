"""Drawing a program on request, with the secrets that the user asks to see."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from matplotlib.axes import Axes

from boqc.mbqc.graph import Node, NodeNames
from boqc.mbqc.program import Program
from boqc.mbqc.validation import validate_program
from boqc.planner.report.graph import GraphDetails, detailed_figure, draw_graph

_FINEST_FRACTION = 16  # of π; finer angles are written as decimals


def draw(
    program: Program,
    ax: Axes | None = None,
    *,
    angles: bool = False,
    flow: bool = False,
    traps: Iterable[Any] = (),
    entry: int | None = None,
) -> Axes:
    """Draw a program's graph with Matplotlib. Without `angles` and `traps`, it shows only what Bob knows.

    Args:
        program: What to draw. A graph of more than 400 nodes is drawn as a summary of its blocks.
        ax: The axes to draw on. By default they are those of a new figure, which pyplot does not know of: save it with
            `ax.figure.savefig`.
        angles: Whether to write each node's angle beside it, in radians. The angles are the clients' secrets.
        flow: Whether to draw an arrow from each node to those that correct it.
        traps: The traps of one test round. The other blind nodes are then drawn as dummies.
        entry: The entry whose angles are written on Oscar's nodes. It is needed only if there are several.

    Returns:
        The axes.

    Raises:
        InputError: If a trap is not in the graph, if the angles need an entry or values of parameters, or if the graph
            is too large to show what is asked for.

    Example:
        >>> import boqc
        >>> ax = boqc.draw(boqc.compile_search(4), flow=True)
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['Alice', 'Oscar', 'output', 'flow']
    """
    details = details_of(program, angles=angles, flow=flow, traps=traps, entry=entry)
    if not isinstance(ax, Axes):
        return detailed_figure(program.public, details).axes[0]
    draw_graph(ax, program.public, details)
    return ax


def details_of(program: Program, *, angles: bool, flow: bool, traps: Iterable[Any], entry: int | None) -> GraphDetails:
    """What the options of `draw` ask for."""
    validate_program(program)
    trap_names = NodeNames(program.public.order).find_all(traps, "traps")
    return GraphDetails(angles=_angle_texts(program, entry) if angles else {}, flow=flow, traps=frozenset(trap_names))


def _angle_texts(program: Program, entry: int | None) -> dict[Node, str]:
    """A program that was compiled against a slot holds only Alice's angles."""
    public = program.public
    known = {"alice": program.fixed_angles()}
    if program.oscar.slot is None:
        known["oscar"] = program.fixed_angles(program.oracle(entry))
    texts = {}
    for node, owner in zip(public.order, public.owners, strict=True):
        if owner in known:
            texts[node] = _in_radians(known[owner][str(node)], public.angle_bits)
    return texts


def _in_radians(angle: int, angle_bits: int) -> str:
    """Write an angle as a simple fraction of π, if it is one.

    >>> _in_radians(0, 3), _in_radians(4, 3), _in_radians(3, 3), _in_radians(100, 10)
    ('0', 'π', '3π/4', '0.61')
    """
    half_turns = Fraction(2 * angle, 1 << angle_bits)
    if half_turns == 0:
        return "0"
    if half_turns.denominator > _FINEST_FRACTION:
        return f"{math.pi * half_turns:.2f}"
    multiple = "π" if half_turns.numerator == 1 else f"{half_turns.numerator}π"
    return multiple if half_turns.denominator == 1 else f"{multiple}/{half_turns.denominator}"
