"""Colouring the graph so that no two neighbours are alike. The fewer the colours, the more a test by colour sees."""

from functools import lru_cache
from itertools import count

from boqc.mbqc.program import Public


def _peeling_order(public: Public) -> list[int]:
    """Remove nodes one by one, always one that has few neighbours left."""
    degrees = [len(neighbours) for neighbours in public.adjacent]
    peeled = list[int]()
    left = set(range(len(degrees)))
    most = 0
    while left:
        due = sorted(node for node in left if degrees[node] <= most)
        for node in due:  # grows as it is read
            left.remove(node)
            peeled.append(node)
            for other in public.adjacent[node]:
                degrees[other] -= 1
                if degrees[other] == most and other in left:
                    due.append(other)
        most += 1
    return peeled


def _two_colouring(public: Public) -> tuple[int, ...] | None:
    """None if the graph has an odd cycle."""
    colours: dict[int, int] = {}
    for start in range(len(public.order)):
        reached = [] if start in colours else [start]
        colours.setdefault(start, 0)
        for node in reached:  # grows as it is read
            for other in public.adjacent[node]:
                if other not in colours:
                    colours[other] = 1 - colours[node]
                    reached.append(other)
                elif colours[other] == colours[node]:
                    return None
    return tuple(colours[node] for node in range(len(colours)))


@lru_cache(maxsize=8)
def colouring(public: Public) -> tuple[int, ...]:
    """Two colours wherever they suffice. Otherwise greedy, taking the nodes with the smallest degree last."""
    if two := _two_colouring(public):
        return two
    colours: dict[int, int] = {}
    for node in reversed(_peeling_order(public)):
        taken = {colours.get(other) for other in public.adjacent[node]}
        colours[node] = next(colour for colour in count() if colour not in taken)
    return tuple(colours[node] for node in range(len(colours)))
