"""The test rounds of one batch: which qubits are dummies, and which outcomes must come out.

A test measures a stabiliser of the graph state. That is X on a set T of nodes, and Z on odd(T), the nodes with an odd
number of neighbours in T; where both meet it is Y. The nodes of T are the traps. A node outside T is sent as a dummy,
|0⟩ or |1⟩, whose value stands for its Z. The parity of the traps' outcomes is then certain.

Every table here has a plane for each node.
"""

from typing import NamedTuple, Self

import numpy as np

from boqc.mbqc.planes import Planes, parity
from boqc.mbqc.program import Public
from boqc.protocol.backend import Dummies


class Checks(NamedTuple):
    """What a kind of test draws for each round. Nodes that are in neither table become dummies."""

    alone: Planes  # traps that have only dummies for neighbours, and are checked each by itself
    sets: Planes  # several tables, each a set T whose traps are checked together


class ByTrap(NamedTuple):
    """How some rounds went, in detail. Where the parity of several traps is wrong, all of them count as failed."""

    traps: Planes
    failed: Planes

    @classmethod
    def of(cls, alone: Planes, wrong_outcomes: Planes, sets: Planes, wrong_parities: Planes) -> Self:
        in_any_set = np.bitwise_or.reduce(sets, axis=0)
        in_a_wrong_set = np.bitwise_or.reduce(sets & wrong_parities[:, None], axis=0)
        return cls(alone | in_any_set, wrong_outcomes | in_a_wrong_set)


class Traps(NamedTuple):
    computing: Planes  # one plane: the rounds that are no tests
    twirl: Planes  # the set T of the random stabiliser that each of those rounds applies
    dummies: Dummies
    along_y: Planes  # the traps that are measured along Y; the others are measured along X
    alone: Planes
    expected_outcomes: Planes  # of the traps in `alone`
    sets: Planes
    expected_parities: Planes  # one plane for each of `sets`

    @classmethod
    def of(cls, public: Public, computing: Planes, twirl: Planes, checks: Checks, coins: Planes) -> Self:
        """`twirl` is kept in the computation rounds, and `checks` in the others. `coins` give the dummies' values."""
        alone = checks.alone & ~computing
        sets = checks.sets & ~computing
        is_trap = alone | np.bitwise_or.reduce(sets, axis=0)
        is_dummy = ~(computing | is_trap)
        is_dummy[list(public.open_angles)] = 0  # Bob prepares those himself
        dummies = Dummies(is_dummy, coins & is_dummy)

        along_y = np.zeros_like(alone)
        parities = np.zeros((len(sets), len(computing)), np.uint8)
        for k, members in enumerate(sets):
            along_y |= members & public.wiring.odd_neighbourhood(members)
            parities[k] = _expected_parity(public, members, dummies.values)
        outcomes = public.wiring.odd_neighbourhood(dummies.values)  # each neighbour in |1⟩ flips a lone trap
        return cls(computing, twirl & computing, dummies, along_y, alone, outcomes, sets, parities)

    def checked(self, unmasked: Planes) -> ByTrap:
        """Make the checks, given each node's outcome b ⊕ r."""
        wrong_outcomes = (unmasked ^ self.expected_outcomes) & self.alone
        wrong_parities = parity(unmasked & self.sets) ^ self.expected_parities
        return ByTrap.of(self.alone, wrong_outcomes, self.sets, wrong_parities)


def _expected_parity(public: Public, members: Planes, dummy_values: Planes) -> Planes:
    """The parity of the outcomes on the set T. It counts the minus signs in the product of T's stabilisers."""
    wiring = public.wiring
    odd = wiring.odd_neighbourhood(members)
    along_y = members & odd
    each_edge_once = wiring.tails < wiring.heads
    half_turn = 1 << (public.angle_bits - 1)

    edges_inside = members[wiring.tails[each_edge_once]] & members[wiring.heads[each_edge_once]]
    pairs_of_ys = along_y[1:] & np.bitwise_xor.accumulate(along_y)[:-1]  # each Y, with the parity of those before it
    dummies_in_one = odd & dummy_values
    measured_backwards = members[[node for node, angle in public.open_angles.items() if angle >= half_turn]]
    return parity(np.concatenate([edges_inside, pairs_of_ys, dummies_in_one, measured_backwards]))
