"""The test rounds of a batch. docs/verification.md has the argument.

A test measures a stabiliser of the graph state: X on a set T of nodes, and Z on odd(T), the nodes with an odd number of
neighbours in T. Where both meet it measures Y. A node outside T is sent as a dummy, |0⟩ or |1⟩, which stands for its Z.
"""

from typing import NamedTuple, Self

import numpy as np

from boqc.mbqc.planes import Planes
from boqc.mbqc.program import Public


def odd_neighbours(public: Public, members: Planes) -> Planes:
    """Each table here has a plane for each node."""
    _, tails, heads = public.wiring
    odd = np.zeros_like(members)
    firsts = np.flatnonzero(np.diff(tails, prepend=-1))
    if len(firsts):
        odd[tails[firsts]] = np.bitwise_xor.reduceat(members[heads], firsts)
    return odd


def parity(table: Planes) -> Planes:
    return np.asarray(np.bitwise_xor.reduce(table, axis=-2))


def _expected(public: Public, members: Planes, values: Planes) -> Planes:
    """The parity of the outcomes on T. Each edge inside T gives a sign, and so does each pair of Ys."""
    odd = odd_neighbours(public, members)
    _, tails, heads = public.wiring
    ys = members & odd
    once = tails < heads
    backwards = [node for node, angle in public.open_angles.items() if angle >> public.angle_bits - 1]
    signs = members[tails[once]] & members[heads[once]], ys[1:] & np.bitwise_xor.accumulate(ys)[:-1]
    return parity(np.concatenate([*signs, odd & values, members[backwards]]))


class Traps(NamedTuple):
    computing: Planes  # one plane: the rounds that are no tests
    twirl: Planes  # the stabiliser that each of those applies
    dummies: Planes
    values: Planes
    quarters: Planes  # the nodes that are measured along Y
    alone: Planes  # the nodes that are checked each by itself, against `outcomes`
    outcomes: Planes
    sets: Planes  # tables of nodes that are checked together, against `parities`
    parities: Planes

    @classmethod
    def of(cls, public: Public, computing: Planes, twirl: Planes, alone: Planes, sets: Planes, coins: Planes) -> Self:
        alone, sets, quarters = alone & ~computing, sets & ~computing, np.zeros_like(alone)
        dummies = ~(computing | alone | np.bitwise_or.reduce(sets, axis=0))
        dummies[list(public.open_angles)] = 0
        values = coins & dummies
        parities = np.zeros((len(sets), len(computing)), np.uint8)
        for k, members in enumerate(sets):
            quarters |= members & odd_neighbours(public, members)
            parities[k] = _expected(public, members, values)
        outcomes = odd_neighbours(public, values)
        return cls(computing, twirl & computing, dummies, values, quarters, alone, outcomes, sets, parities)

    def failed(self, unmasked: Planes) -> Planes:
        wrong = (unmasked ^ self.outcomes) & self.alone, parity(unmasked & self.sets) ^ self.parities
        return np.asarray(np.bitwise_or.reduce(np.concatenate(wrong)))
