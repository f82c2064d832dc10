"""What a kind of test must be able to say and do."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.graph import Node
from boqc.mbqc.planes import Planes
from boqc.mbqc.program import Public
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification.traps import Checks

Mixture = tuple[tuple[int, str], ...]
"""A variant of a kind: some tests with whole-number weights, each test described by text that the kind understands.

It is empty for a kind that needs no such list. It is saved in jobs and sent to Oscar, and so is no secret.
"""
TOTAL_WEIGHT = 55_440
"""Of a mixture. Many small numbers divide it, so that thirds and fifths stay exact."""
MOST_TESTS = 1024


def draw_from(mixture: Mixture, rounds: int, shared: RandomStream) -> NDArray[np.int64]:
    """For each round, the number of its test in the mixture."""
    weights = [weight for weight, _ in mixture]
    dice = shared.below(sum(weights), rounds)
    return np.searchsorted(np.cumsum(weights), dice, side="right")


class KindOfTest(ABC):
    def variants(self, public: Public, *, by_request: bool) -> list[Mixture]:
        """Those that boqc offers for this graph. Unless the user asked for this kind, costly ones may be left out."""
        return []

    @abstractmethod
    def detection(self, public: Public, mixture: Mixture) -> float:
        """The least probability with which one test fails, over all harmful errors. The error bound rests on this."""

    @abstractmethod
    def draw(self, public: Public, mixture: Mixture, stabilisers: Planes, shared: RandomStream) -> Checks:
        """A test for every round of a batch. `stabilisers` holds a uniformly random, allowed set T for each round."""

    def weakest_error(self, public: Public, mixture: Mixture) -> tuple[Node, ...]:
        """The nodes whose outcomes a harmful error flips that is noticed least often, if this kind names one."""
        return ()

    def busiest(self, public: Public, mixture: Mixture) -> float:
        """The largest fraction of the tests in which any one node is a trap."""
        return 1 / 2

    def measures_along_y(self, mixture: Mixture) -> bool:
        """Whether its tests need quarter turns."""
        return True
