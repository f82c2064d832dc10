"""Which stabilisers a test may measure, when the bases of some nodes are fixed.

The graph state has a stabiliser for each set T of nodes: X on T, and Z on odd(T), the nodes with an odd number of
neighbours in T. Bob measures an open node in a fixed, public basis, so the stabiliser must suit it:

    measured along X:  the node is not in odd(T)
    measured along Y:  it is in both T and odd(T), or in neither
    measured along Z:  it is not in T

Each of these says that T holds an even number of certain nodes, so they are linear equations over GF(2).
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from msgspec.structs import replace

from boqc.mbqc.planes import Planes
from boqc.mbqc.program import Public
from boqc.util.gf2 import Echelon, bits_of, reduced

Conditions = dict[int, list[int]]
"""The equations, solved. Each key is a node that is in T exactly if an odd number of some earlier nodes are.

The keys are in order. Any node that is no key is free.
"""


def open_bases(public: Public) -> dict[int, str]:
    """For each open node, "X" or "Y"."""
    return {node: "Y" if node in public.open_along_y else "X" for node in public.open_angles}


def conditions(public: Public, bases: Mapping[int, str]) -> Conditions:
    """What makes T suit nodes that are measured along "X", "Y" or "Z"."""
    echelon: Echelon = {}
    for node, basis in bases.items():
        neighbours = public.adjacent[node]
        evenly_in_t = {"X": neighbours, "Y": (*neighbours, node), "Z": (node,)}[basis]
        reduced(sum(1 << other for other in evenly_in_t), echelon)
    return {node: list(bits_of(echelon[node] ^ (1 << node))) for node in sorted(echelon)}


@lru_cache(maxsize=4)
def open_conditions(public: Public) -> Conditions:
    """What makes T suit the open nodes."""
    return conditions(public, open_bases(public))


def made_to_suit(sets: Planes, required: Conditions) -> Planes:
    """Overwrite the rows of the nodes that are not free. Uniformly random sets become uniform among those that suit."""
    for node, earlier in required.items():
        sets[node] = np.bitwise_xor.reduce(sets[earlier])
    return sets


def generators(count: int, required: Conditions) -> Planes:
    """A basis of the sets that suit: a column for each, with a 0 or a 1 for each of `count` nodes."""
    free = [node for node in range(count) if node not in required]
    sets = np.zeros((count, len(free)), np.uint8)
    sets[free, range(len(free))] = 1
    return made_to_suit(sets, required)


@lru_cache(maxsize=4)
def testable(public: Public) -> Public:
    """The graph as a verified run takes it: those open outputs are made blind whose outcome Bob could pick unseen.

    An open output is usually masked all the same, by the outcomes of the blind nodes that correct it. If some parity of
    open outputs has no such mask and is random, then it is a coin that Bob tosses in the open. No test can tell whether
    he picks its side.
    """
    exposed = _unmasked_open_outputs(public)
    # Each equation that follows from the others is a parity of open outcomes which is certain, and so is tested.
    certain_parities = len(public.open) - len(open_conditions(public))
    if not exposed or len(exposed) == certain_parities:
        return public
    names = {str(public.order[node]) for node in exposed}
    return replace(public, open={name: angle for name, angle in public.open.items() if name not in names})


def _unmasked_open_outputs(public: Public) -> list[int]:
    """The open outputs whose mask is zero, or is a sum of earlier open outputs' masks.

    A mask is written here as the set of blind nodes whose r it is the sum of, with a bit for each.
    """
    open_angles = public.open_angles
    open_outputs = {public.position[node] for node in public.outputs} & open_angles.keys()
    if not open_outputs:
        return []
    mask_of: dict[int, int] = {}
    output_masks: Echelon = {}
    exposed = []
    for node, (x_targets, z_targets) in enumerate(zip(*public.corrections, strict=True)):
        mask = mask_of.pop(node, 0) if node in open_angles else 1 << node
        if node in open_outputs and not reduced(mask, output_masks):
            exposed.append(node)
        # A Z flips the outcome of any open node, and an X that of one along Y.
        flipped = [other for other in x_targets if other in public.open_along_y]
        flipped += [other for other in z_targets if other in open_angles]
        for other in flipped:
            mask_of[other] = mask_of.get(other, 0) ^ mask
    return exposed
