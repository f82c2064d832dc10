"""The measurement order with the least idling. It is chosen from the public part alone.

Dynamic programming over sets of measured nodes keeps, for each set, the partial orders that no other beats in every
respect. That is exact until there are too many, when only the most promising are kept.
"""

from itertools import chain
from typing import Any, NamedTuple

from msgspec.structs import replace

from boqc.hardware.operations import CZ, MEASURE, MESSAGES_COLUMN, PREPARE, PREPARE_COLUMN
from boqc.hardware.platform import Hardware
from boqc.hardware.timeline import Timeline, durations
from boqc.mbqc.program import Public

_WIDTHS = (1, 8, 64, 512, 4096)
_EFFORT = 1_000_000  # the most of width × nodes × live qubits²
_GREEDY_EFFORT = 50 * _EFFORT  # for a width of 1
_CHOICES_PER_QUBIT = 4
_ROUNDING = 1e-9
_CEILING_SLACK = 1e-6


class _Partial(NamedTuple):
    """The start of a measurement order. Nodes go by their positions in the given order."""

    worst: float  # the longest that a measured node has idled
    total: float  # the sum over the measured nodes
    ages: dict[int, float]  # how long each live qubit has idled so far
    measured: int  # a bit set
    ready: tuple[int, ...]  # the nodes that the flow allows next
    history: Any  # the last node and the history before it, or None

    def beats(self, other: "_Partial") -> bool:
        """Say whether this is as good in every respect as another order of the same nodes."""
        cheaper = self.worst <= other.worst + _ROUNDING and self.total <= other.total + _ROUNDING
        return cheaper and all(age <= other.ages[node] + _ROUNDING for node, age in self.ages.items())

    def promise(self) -> tuple[float, float]:
        """Return lower bounds on the worst and the total idling of any order that starts like this."""
        return max([self.worst, *self.ages.values()]), self.total + sum(self.ages.values())

    def order(self) -> list[int]:
        backwards = []
        history = self.history
        while history:
            node, history = history
            backwards.append(node)
        return backwards[::-1]


class _OrderSearch:
    """A beam search over measurement orders, with its own quick model of the machine's times."""

    def __init__(self, public: Public, hardware: Hardware, shortcuts: bool) -> None:
        self._public = public
        self._shortcuts = shortcuts
        self._most_live = max(public.live_qubits, hardware.memories - hardware.distilling_memories)
        times = durations(hardware)
        (preparation, *storing), for_an_edge, _ = hardware.machine.recipe
        self._cz_ms, self._measure_ms = times[[CZ, MEASURE]].tolist()
        preparing = [PREPARE_COLUMN[owner] if preparation == PREPARE else preparation for owner in public.owners]
        self._prepare_ms = times[preparing].tolist()
        self._messages_ms = times[[MESSAGES_COLUMN[owner] for owner in public.owners]].tolist()
        self._store_ms = float(times[storing].sum())
        self._edge_ms = float(times[list(for_an_edge)].sum())
        # A node must be measured before those that its outcome corrects.
        self._later: list[list[int]] = []
        self._earlier: list[list[int]] = [[] for _ in public.order]
        for position, node in enumerate(public.order):
            corrected = public.flow.x_corrections(node) | public.flow.z_corrections(node)
            self._later.append([public.position[target] for target in corrected])
            for target in self._later[-1]:
                self._earlier[target].append(position)

    def run(self, width: int, ceiling: float) -> tuple[Public, bool]:
        """Search among orders that never idle past `ceiling`, keeping `width` of each length.

        Return the best order, and whether nothing had to be dropped on the way.
        """
        first_nodes = tuple(node for node, earlier in enumerate(self._earlier) if not earlier)
        layer = [_Partial(0.0, 0.0, {}, 0, first_nodes, None)]
        most_choices = _CHOICES_PER_QUBIT * self._most_live
        complete = True
        for _ in self._public.order:
            if len(layer) > width or any(len(partial.ready) > most_choices for partial in layer):
                complete = False
            layer = self._next_layer(layer[:width], most_choices, ceiling)
            if not layer:
                return self._public, False
        order = tuple(self._public.order[node] for node in layer[0].order())
        return replace(self._public, order=order), complete

    def _next_layer(self, layer: list[_Partial], most_choices: int, ceiling: float) -> list[_Partial]:
        """Extend each order by one node, and return those that no other beats, the most promising first."""
        by_measured: dict[int, list[_Partial]] = {}
        for partial in layer:
            for node in sorted(partial.ready)[:most_choices]:
                longer = self._extended(partial, node)
                if longer is None:
                    continue
                worst, _ = longer.promise()
                if worst > ceiling + _CEILING_SLACK:
                    continue
                rivals = by_measured.setdefault(longer.measured, [])
                if not any(rival.beats(longer) for rival in rivals):
                    rivals[:] = [rival for rival in rivals if not longer.beats(rival)]
                    rivals.append(longer)
        return sorted(chain.from_iterable(by_measured.values()), key=_Partial.promise)

    def _extended(self, partial: _Partial, node: int) -> _Partial | None:
        """Measure one more node, after preparing its neighbours. Return None if they do not fit in the memories."""
        adjacent = self._public.adjacent
        partners = [other for other in adjacent[node] if not partial.measured >> other & 1]
        arrivals = [other for other in (node, *partners) if other not in partial.ages]
        if len(partial.ages) + len(arrivals) > self._most_live:
            return None
        clock = 0.0
        prepared_at: dict[int, float] = {}
        for arrival in arrivals:
            clock += self._prepare_ms[arrival]
            prepared_at[arrival] = clock
            if self._shortcuts:  # its edges are made while it is still on the electron
                live_neighbours = sum(other in partial.ages or other in prepared_at for other in adjacent[arrival])
                clock += self._cz_ms * live_neighbours
            is_measured_at_once = self._shortcuts and arrivals == [node]
            if not is_measured_at_once:
                clock += self._store_ms
        edges_ms = 0 if self._shortcuts else len(partners) * self._edge_ms
        clock += self._messages_ms[node] + self._measure_ms + edges_ms
        ages = {other: age + clock for other, age in partial.ages.items()}
        ages |= {other: clock - time for other, time in prepared_at.items()}
        idle = ages.pop(node) - self._measure_ms
        measured = partial.measured | 1 << node
        ready = [other for other in partial.ready if other != node]
        for target in self._later[node]:
            if all(measured >> source & 1 for source in self._earlier[target]):
                ready.append(target)
        history = (node, partial.history)
        return _Partial(max(partial.worst, idle), partial.total + idle, ages, measured, tuple(ready), history)


def best_order(public: Public, hardware: Hardware, *, shortcuts: bool) -> tuple[Public, bool]:
    """Return the reordered program, and whether the search was complete. Worst idling counts first, then the mean."""
    search = _OrderSearch(public, hardware, shortcuts)
    best = public
    least_worst, least_mean = _idling(public, hardware, shortcuts)
    complete = False
    # Each narrow search lowers the ceiling under which the next, wider one must stay.
    for width in _WIDTHS:
        effort = width * len(public.order) * public.live_qubits**2
        if complete or effort > (_EFFORT if width > 1 else _GREEDY_EFFORT):
            break
        found, complete = search.run(width, least_worst)
        idling = _idling(found, hardware, shortcuts)
        if idling < (least_worst, least_mean):
            best = found
            least_worst, least_mean = idling
    # Qubits that arrive in one step come in their final order, which the search does not know yet. That matters only if
    # they take different times.
    return best, complete and not hardware.has_unequal_links


def _idling(public: Public, hardware: Hardware, shortcuts: bool) -> tuple[float, float]:
    """Return the worst and the mean idling in the full timeline."""
    idle = Timeline.of(public, shortcuts=shortcuts, kind=hardware.kind, network_ion=hardware.network_ion).idle_ms(
        hardware
    )
    return round(float(idle.max()), 6), round(float(idle.mean()), 6)
