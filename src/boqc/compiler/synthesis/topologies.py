"""Topologies, which are networks of CNOTs without their one-qubit gates, and which of them are equivalent.

Equivalent topologies can make the same gates, so only one of each class need be fitted (after DiVincenzo and Smolin
1994).
"""

from collections.abc import Iterable, Iterator
from itertools import combinations, groupby, product
from typing import NamedTuple

from boqc.mbqc.word import Step

Topology = tuple[Step, ...]
"""The pair of wires under each CNOT, lower wire first. Direction is absorbed by the one-qubit gates."""
_FULL_RUN = 3  # three CNOTs make any two-qubit gate (Vidal and Dawson 2004)


class Symmetry(NamedTuple):
    """What leaves a target unchanged: permutations of the wires, and perhaps running the circuit backwards."""

    permutations: tuple[tuple[int, ...], ...]
    reversible: bool


def wire_pairs(wires: int) -> list[Step]:
    return list(combinations(range(wires), 2))


def word_for(topology: Topology, wires: int) -> list[Step]:
    """A word with room for any one-qubit gates: two Js before each CZ on its wires, and three to close each wire."""
    steps: list[Step] = []
    for a, b in topology:
        steps += [(a, a), (a, a), (b, b), (b, b), (a, b)]
    for wire in range(wires):
        steps += [(wire, wire)] * 3
    return steps


def _renamed(topology: Iterable[Step], names: tuple[int, ...] | list[int]) -> Topology:
    """The topology in which wire k is renamed to `names[k]`."""
    return tuple((min(names[a], names[b]), max(names[a], names[b])) for a, b in topology)


class _CnotRun(NamedTuple):
    """The slice of a topology from `start` to `stop`, in which all CNOTs are on one pair of wires."""

    pair: Step
    start: int
    stop: int

    @property
    def length(self) -> int:
        return self.stop - self.start


def _runs(topology: Topology) -> Iterator[_CnotRun]:
    start = 0
    for pair, cnots in groupby(topology):
        stop = start + len(list(cnots))
        yield _CnotRun(pair, start, stop)
        start = stop


def _equivalents(topology: Topology, symmetry: Symmetry) -> Iterator[Topology]:
    """The topologies that are one move away."""
    yield from (_renamed(topology, names) for names in symmetry.permutations)
    if symmetry.reversible:
        yield topology[::-1]
    for k in range(len(topology) - 1):
        if set(topology[k]).isdisjoint(topology[k + 1]):  # two CNOTs on different wires commute
            yield (*topology[:k], topology[k + 1], topology[k], *topology[k + 2 :])
    # A SWAP is free only inside a full run, so it takes two of them to conjugate what lies between.
    full_runs = [run for run in _runs(topology) if run.length >= _FULL_RUN]
    for earlier, later in combinations(full_runs, 2):
        if earlier.pair == later.pair:
            a, b = earlier.pair
            names = list(range(len(symmetry.permutations[0])))
            names[a] = b
            names[b] = a
            between = _renamed(topology[earlier.stop : later.start], names)
            yield topology[: earlier.stop] + between + topology[later.start :]


def equivalence_class(topology: Topology, symmetry: Symmetry, most: int = 500) -> set[Topology]:
    """The topologies that are equivalent to this one, or about `most` of them."""
    members = {topology}
    waiting = [topology]
    while waiting and len(members) < most:
        fresh = set(_equivalents(waiting.pop(), symmetry)) - members
        members |= fresh
        waiting += sorted(fresh)
    return members


def distinct(candidates: Iterable[Topology], symmetry: Symmetry) -> dict[Topology, set[Topology]]:
    """One topology from each class, with its class, leaving out those that waste a CNOT on a long run."""
    kept = {}
    seen = set[Topology]()
    for topology in candidates:
        if topology not in seen:
            members = equivalence_class(topology, symmetry)
            seen |= members
            if not any(_wastes_a_cnot(member) for member in members):
                kept[topology] = members
    return kept


def _wastes_a_cnot(topology: Topology) -> bool:
    return any(run.length > _FULL_RUN for run in _runs(topology))


def all_topologies(wires: int, cnots: int) -> Iterator[Topology]:
    """Every sequence of so many CNOTs."""
    return product(wire_pairs(wires), repeat=cnots)


def one_longer(topology: Topology, wires: int) -> Iterator[Topology]:
    """The topology with one more CNOT, in every place and on every pair of wires."""
    for gap in reversed(range(len(topology) + 1)):
        for pair in wire_pairs(wires):
            yield (*topology[:gap], pair, *topology[gap:])


def one_shorter(topology: Topology) -> Iterator[Topology]:
    return (topology[:k] + topology[k + 1 :] for k in range(len(topology)))
