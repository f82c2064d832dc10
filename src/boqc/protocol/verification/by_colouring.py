"""Tests by colouring (Leichtle et al.): the nodes of one random colour are traps, and all others are dummies.

No two traps are neighbours, so each is checked by itself, and simulating a test takes no state vector.
"""

import numpy as np

from boqc.mbqc.colouring import colouring
from boqc.mbqc.planes import Planes, pack
from boqc.mbqc.program import Public
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification.kind import KindOfTest, Mixture
from boqc.protocol.verification.traps import Checks
from boqc.util.errors import InputError
from boqc.util.option_names import option


class ColouringTests(KindOfTest):
    def variants(self, public: Public, *, by_request: bool) -> list[Mixture]:
        if public.open and by_request:
            raise InputError(
                f"a colouring cannot test open nodes, which are never dummies; use {option('tests', 'stabiliser')}"
            )
        return [] if public.open else [()]

    def detection(self, public: Public, mixture: Mixture) -> float:
        """An error on any node is seen when that node's colour is drawn."""
        return 1 / (max(colouring(public)) + 1)

    def draw(self, public: Public, mixture: Mixture, stabilisers: Planes, shared: RandomStream) -> Checks:
        colour_of_node = np.array(colouring(public))
        colours = colour_of_node.max() + 1
        colour_of_round = shared.below(colours, 8 * stabilisers.shape[1])
        rounds_of_colour = pack(np.equal.outer(range(colours), colour_of_round))
        return Checks(alone=rounds_of_colour[colour_of_node], sets=np.zeros((0, *stabilisers.shape), np.uint8))

    def measures_along_y(self, mixture: Mixture) -> bool:
        return False
