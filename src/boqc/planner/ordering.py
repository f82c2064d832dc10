"""The measurement order with the least idling. It is chosen from the public part alone.

Dynamic programming over sets of measured nodes keeps, for each set, the partial orders that no other beats in every
respect. That is exact until there are too many, when only the most promising are kept.
"""

from typing import Any, NamedTuple

from msgspec.structs import replace

from boqc.hardware.operations import CZ, MEASURE
from boqc.hardware.platform import Hardware
from boqc.hardware.timeline import Timeline, durations
from boqc.mbqc.program import Public

_WIDTHS = (1, 8, 64, 512, 4096)
_EFFORT = 1_000_000


class _Partial(NamedTuple):
    worst: float
    total: float
    ages: dict[int, float]  # how long each live qubit has idled
    measured: int  # a bit set
    ready: tuple[int, ...]
    history: Any  # (node, earlier history)

    def beats(self, other: "_Partial") -> bool:
        cheaper = self.worst <= other.worst + 1e-9 and self.total <= other.total + 1e-9
        return cheaper and all(age <= other.ages[node] + 1e-9 for node, age in self.ages.items())

    def promise(self) -> tuple[float, float]:
        return max([self.worst, *self.ages.values()]), self.total + sum(self.ages.values())


def best_order(public: Public, hardware: Hardware, *, shortcuts: bool) -> tuple[Public, bool]:
    """The reordered program, and whether the search was complete. Worst idling counts first, then the mean."""
    count = len(public.order)
    adjacent = public.adjacent
    flow = public.flow
    times = durations(hardware)
    recipe = hardware.machine.recipe
    prepare, cz, measure = times[[recipe.arrival[0], CZ, MEASURE]].tolist()
    store, edge, before = (float(times[list(kinds)].sum()) for kinds in (recipe.arrival[1:], *recipe[1:]))
    most_live = max(public.live_qubits, hardware.memories - hardware.distillation_rounds)
    later = [[public.position[t] for t in flow.x_corrections(v) | flow.z_corrections(v)] for v in public.order]
    earlier: list[list[int]] = [[] for _ in range(count)]
    for node, targets in enumerate(later):
        for target in targets:
            earlier[target].append(node)

    def extended(partial: _Partial, node: int) -> _Partial | None:
        done = partial.measured
        ages = partial.ages
        partners = [other for other in adjacent[node] if not done >> other & 1]
        arrivals = [other for other in (node, *partners) if other not in ages]
        if len(ages) + len(arrivals) > most_live:
            return None
        clock = 0.0
        born = dict[int, float]()
        for arrival in arrivals:
            born[arrival] = clock = clock + prepare
            if shortcuts:
                clock += cz * sum(other in ages or other in born for other in adjacent[arrival])
            clock += 0 if shortcuts and arrival == node == arrivals[-1] else store
        clock += before + measure + (0 if shortcuts else len(partners) * edge)
        ages = {v: age + clock for v, age in ages.items()} | {v: clock - birth for v, birth in born.items()}
        idle = ages.pop(node) - measure
        done = done | 1 << node
        freed = [target for target in later[node] if all(done >> source & 1 for source in earlier[target])]
        ready = (*(other for other in partial.ready if other != node), *freed)
        return _Partial(max(partial.worst, idle), partial.total + idle, ages, done, ready, (node, partial.history))

    def search(width: int, ceiling: float) -> tuple[Public, bool]:
        layer = [_Partial(0.0, 0.0, {}, 0, tuple(v for v in range(count) if not earlier[v]), None)]
        complete = True
        for _ in range(count):
            complete &= len(layer) <= width
            by_set: dict[int, list[_Partial]] = {}
            for partial in layer[:width]:
                complete &= len(partial.ready) <= 4 * most_live
                for node in sorted(partial.ready)[: 4 * most_live]:
                    if (new := extended(partial, node)) and new.promise()[0] <= ceiling + 1e-6:
                        rivals = by_set.setdefault(new.measured, [])
                        if not any(rival.beats(new) for rival in rivals):
                            rivals[:] = [*(rival for rival in rivals if not new.beats(rival)), new]
            layer = sorted((partial for rivals in by_set.values() for partial in rivals), key=_Partial.promise)
            if not layer:
                return public, False
        history = layer[0].history
        order = []
        while history:
            node, history = history
            order.append(public.order[node])
        return replace(public, order=tuple(reversed(order))), complete

    # Each narrow search lowers the ceiling under which the next, wider one must stay.
    best = public
    least = _idling(public, hardware, shortcuts)
    complete = False
    for width in _WIDTHS:
        if complete or width * count * public.live_qubits**2 > (_EFFORT if width > 1 else 50 * _EFFORT):
            break
        found, complete = search(width, least[0])
        if (idling := _idling(found, hardware, shortcuts)) < least:
            best = found
            least = idling
    return best, complete


def _idling(public: Public, hardware: Hardware, shortcuts: bool) -> tuple[float, float]:
    idle = Timeline.of(public, shortcuts=shortcuts, kind=hardware.kind).idle_ms(hardware)
    return round(float(idle.max()), 6), round(float(idle.mean()), 6)
