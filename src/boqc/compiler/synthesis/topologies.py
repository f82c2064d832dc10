"""Networks of CNOTs, and which of them are equivalent (after DiVincenzo and Smolin 1994)."""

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
    steps = [step for a, b in topology for step in ((a, a), (a, a), (b, b), (b, b), (a, b))]
    return steps + [(wire, wire) for wire in range(wires) for _ in range(3)]


def _renamed(topology: Iterable[Step], names: tuple[int, ...] | list[int]) -> Topology:
    return tuple((min(names[a], names[b]), max(names[a], names[b])) for a, b in topology)


def _runs(topology: Topology) -> Iterator[tuple[Step, int, int]]:
    start = 0
    for pair, run in groupby(topology):
        yield pair, start, (start := start + len(list(run)))


def _equivalents(topology: Topology, symmetry: Symmetry) -> Iterator[Topology]:
    """The topologies that are one move away."""
    yield from (_renamed(topology, names) for names in symmetry.permutations)
    if symmetry.reversible:
        yield topology[::-1]
    for k in range(len(topology) - 1):
        if not set(topology[k]) & set(topology[k + 1]):
            yield (*topology[:k], topology[k + 1], topology[k], *topology[k + 2 :])
    # A SWAP is free only inside a full run, so it takes two of them to conjugate what lies between.
    full = [run for run in _runs(topology) if run[2] - run[1] >= _FULL_RUN]
    for ((a, b), _, after), (pair, before, _) in combinations(full, 2):
        if pair == (a, b):
            names = list(range(len(symmetry.permutations[0])))
            names[a] = b
            names[b] = a
            yield topology[:after] + _renamed(topology[after:before], names) + topology[before:]


def equivalence_class(topology: Topology, symmetry: Symmetry, most: int = 500) -> set[Topology]:
    """The class, or about `most` members of it."""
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
            seen |= (members := equivalence_class(topology, symmetry))
            if all(end - start <= _FULL_RUN for member in members for _, start, end in _runs(member)):
                kept[topology] = members
    return kept


def all_topologies(wires: int, cnots: int) -> Iterator[Topology]:
    return product(wire_pairs(wires), repeat=cnots)


def one_longer(topology: Topology, wires: int) -> Iterator[Topology]:
    gaps = reversed(range(len(topology) + 1))
    return ((*topology[:gap], pair, *topology[gap:]) for gap in gaps for pair in wire_pairs(wires))


def one_shorter(topology: Topology) -> Iterator[Topology]:
    return (topology[:k] + topology[k + 1 :] for k in range(len(topology)))
