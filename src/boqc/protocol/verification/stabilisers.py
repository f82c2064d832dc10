"""The stabilisers that a test may measure when some nodes' bases are fixed, as an open node's is.

A set T of nodes is an integer with a bit for each. It suits a node measured along X if that is not in odd(T), one along
Y if that is in both or neither, and one along Z if that is not in T. These conditions are linear.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from msgspec.structs import replace

from boqc.mbqc.planes import Planes
from boqc.mbqc.program import Public
from boqc.util.gf2 import Echelon, bits_of, reduced


def open_bases(public: Public) -> dict[int, str]:
    half_turn = 1 << public.angle_bits - 1
    return {node: "Y" if angle % half_turn else "X" for node, angle in public.open_angles.items()}


def conditions(public: Public, bases: Mapping[int, str]) -> dict[int, list[int]]:
    """Some nodes, in order, each of which is in T exactly if an odd number of some earlier ones are."""
    echelon: Echelon = {}
    for node, basis in bases.items():
        nodes = (node,) if basis == "Z" else public.adjacent[node] + (node,) * (basis == "Y")
        reduced(sum(1 << other for other in nodes), echelon)
    return {node: list(bits_of(echelon[node] ^ 1 << node)) for node in sorted(echelon)}


@lru_cache(maxsize=4)
def open_conditions(public: Public) -> dict[int, list[int]]:
    return conditions(public, open_bases(public))


def made_to_suit(table: Planes, rules: Mapping[int, list[int]]) -> Planes:
    """Uniform sets become uniform among those that keep the rules."""
    for node, others in rules.items():
        table[node] = np.bitwise_xor.reduce(table[others])
    return table


def generators(count: int, rules: Mapping[int, list[int]]) -> Planes:
    """A basis of the sets that keep the rules: a column for each, with a 0 or a 1 for each node."""
    free = [node for node in range(count) if node not in rules]
    table = np.zeros((count, len(free)), np.uint8)
    table[free, range(len(free))] = 1
    return made_to_suit(table, rules)


@lru_cache(maxsize=4)
def testable(public: Public) -> Public:
    """With those outputs closed of which some parity is a coin that Bob tosses in the open.

    No test can tell if he picks such a coin's side. An open output is otherwise masked by the closed nodes' outcomes.
    """
    bases = open_bases(public)
    outputs = {public.position[node] for node in public.outputs}
    flips = dict[int, int]()
    masks = Echelon()
    exposed = []
    for node, (xs, zs) in enumerate(zip(*public.corrections, strict=True) if outputs & bases.keys() else ()):
        signal = flips.pop(node, 0) if node in bases else 1 << node
        if node in outputs and node in bases and not reduced(signal, masks):
            exposed.append(node)
        for other in (*(other for other in xs if bases.get(other) == "Y"), *zs):
            if other in bases:
                flips[other] = flips.get(other, 0) ^ signal
    if not exposed or len(exposed) == len(bases) - len(open_conditions(public)):  # all are certain, and so tested
        return public
    names = {str(public.order[node]) for node in exposed}
    return replace(public, open={name: angle for name, angle in public.open.items() if name not in names})
