"""Where a picture puts a graph's nodes, and how its edges bend around them."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from boqc.mbqc.flow import FlowError, find_causal_flow
from boqc.mbqc.program import Public

_COLUMNS_IN_A_BAND = 20
_GAP_BETWEEN_BANDS = 0.6  # rows
_CLEARANCE = 0.33  # steps from a node's centre; its radius is about 0.2
_BENDS = (0, 0.1, -0.1, 0.2, -0.2, 0.3, -0.3, 0.45, -0.45)  # the gentlest first
_MOST_SITES_PER_NODE = 8
_ROW_AND_COLUMN = re.compile(r"(-?[0-9]{1,9})_(-?[0-9]{1,9})")


class NodePosition(NamedTuple):
    column: int
    row: int


class GraphLayout(NamedTuple):
    """A place for each node, in measurement order. A long graph is wrapped into bands, one below the other."""

    places: list[NodePosition]
    rows: int
    bands: int
    width: int  # of a band, in columns

    @classmethod
    def of(cls, public: Public) -> Self:
        places = _places_on_grid(public) or _places_on_wires(public)
        rows = max(place.row for place in places) + 1
        columns = max(place.column for place in places) + 1
        bands = math.ceil(columns / _COLUMNS_IN_A_BAND)
        return cls(places, rows, bands, math.ceil(columns / bands))

    @property
    def height(self) -> float:
        """Of all bands together, in rows."""
        return self.bands * (self.rows + _GAP_BETWEEN_BANDS) - _GAP_BETWEEN_BANDS

    def band_of(self, node: int) -> int:
        return self.places[node].column // self.width

    def point(self, node: int, band: int) -> tuple[float, float]:
        """Where a node lies as seen from a band. That is beyond the band's end if the node is in another."""
        column, row = self.places[node]
        return column - band * self.width, row + band * (self.rows + _GAP_BETWEEN_BANDS)

    def bend(self, node: int, other: int) -> float:
        """Choose the gentlest arc between two nodes that keeps clear of all others, or else the clearest."""
        a = self.places[node]
        b = self.places[other]
        others = np.array([complex(*place) for place in self.places if place not in (a, b)] or [np.inf])
        start = complex(*a)
        end = complex(*b)
        along = np.linspace(0, 1, 20 + 5 * math.ceil(abs(end - start)))[:, None]

        def clearance(bend: float) -> float:
            curve = start + (end - start) * (along + 2j * bend * along * (1 - along))
            return min(_CLEARANCE, float(abs(curve - others).min()))

        return 0 if clearance(0) == _CLEARANCE else max(_BENDS, key=clearance)


def _places_on_grid(public: Public) -> list[NodePosition] | None:
    """The places that the nodes' names spell, if each was a pair (row, column)."""
    pairs = []
    for node in public.order:
        match = _ROW_AND_COLUMN.fullmatch(str(node))
        if not match:
            return None
        pairs.append((int(match[1]), int(match[2])))
    if len(set(pairs)) < len(pairs):  # as for 1_1 and 01_1
        return None
    row_of = _ranks([row for row, _ in pairs])
    column_of = _ranks([column for _, column in pairs])
    if len(row_of) * len(column_of) > _MOST_SITES_PER_NODE * len(pairs):  # the picture would be huge and empty
        return None
    return [NodePosition(column_of[column], row_of[row]) for row, column in pairs]


def _ranks(values: Sequence[int]) -> dict[int, int]:
    return {value: rank for rank, value in enumerate(sorted(set(values)))}


def _rows(public: Public) -> list[int]:
    """Give each node the row of its wire, which runs from each node to its successor in the flow."""
    try:
        flow = find_causal_flow(public.graph)
    except FlowError:
        flow = public.flow
    predecessor: dict[int, int] = {}
    for node, correcting in flow.correcting_sets.items():
        # Of several correctors, the wire goes on to a neighbour that is on no other wire, if there is one.
        correctors = [public.position[other] for other in correcting]
        free = set(public.adjacent[public.position[node]]).intersection(correctors).difference(predecessor)
        successor = min(free or correctors)
        predecessor[successor] = public.position[node]
    wire_of: dict[int, int] = {}  # a wire goes by its first node
    for position in range(len(public.order)):
        wire_of[position] = wire_of.get(predecessor.get(position, position), position)
    output_wires = [wire_of[public.position[node]] for node in public.outputs]
    wires = dict.fromkeys([*output_wires, *wire_of.values()])
    row_of = {wire: row for row, wire in enumerate(wires)}
    return [row_of[wire] for wire in wire_of.values()]


def _places_on_wires(public: Public) -> list[NodePosition]:
    """Put each node after the last one on its wire, and no further left than its earlier neighbours."""
    places = list[NodePosition]()
    next_column = Counter[int]()
    for node, row in enumerate(_rows(public)):
        earlier = [places[other].column for other in public.adjacent[node] if other < node]
        column = max([next_column[row], *earlier])
        places.append(NodePosition(column, row))
        next_column[row] = column + 1
    return places
