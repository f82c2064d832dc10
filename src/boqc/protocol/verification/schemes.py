"""A scheme is a way to draw tests: a kind of test, and one of its variants."""

from functools import lru_cache
from typing import Annotated, get_args

from msgspec import Meta, Struct
from msgspec.structs import replace

from boqc.mbqc.graph import Node
from boqc.mbqc.planes import Planes
from boqc.mbqc.program import Public
from boqc.protocol.choices import SchemeName, TestsName
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification.by_colouring import ColouringTests
from boqc.protocol.verification.by_stabiliser import StabiliserTests
from boqc.protocol.verification.kind import MOST_TESTS, TOTAL_WEIGHT, KindOfTest
from boqc.protocol.verification.own_tests import OwnLoneTraps, OwnTests, WeightedTests, mixture_of, traps_are_apart
from boqc.protocol.verification.stabilisers import made_to_suit, open_conditions
from boqc.protocol.verification.traps import Traps

KINDS: dict[SchemeName, KindOfTest] = {
    "colouring": ColouringTests(),
    "stabiliser": StabiliserTests(),
    "own lone traps": OwnLoneTraps(),
    "own sets": OwnTests(),
}
"""Of two kinds that see equally much, the earlier is the default."""

_Weight = Annotated[int, Meta(ge=1, le=TOTAL_WEIGHT)]


class Scheme(Struct, frozen=True, omit_defaults=True):
    """`KindOfTest` explains the methods."""

    name: SchemeName
    mixture: Annotated[tuple[tuple[_Weight, str], ...], Meta(max_length=MOST_TESTS)] = ()

    @property
    def is_users_own(self) -> bool:
        return self.name not in get_args(TestsName)

    def detection(self, public: Public) -> float:
        return KINDS[self.name].detection(public, self.mixture)

    def weakest_error(self, public: Public) -> tuple[Node, ...]:
        return KINDS[self.name].weakest_error(public, self.mixture)

    def busiest(self, public: Public) -> float:
        return KINDS[self.name].busiest(public, self.mixture)

    def graph(self, public: Public) -> Public:
        """What Bob is given: the same graph, but with at least two angle bits if the tests need quarter turns."""
        if public.angle_bits > 1 or not KINDS[self.name].measures_along_y(self.mixture):
            return public
        return replace(public, angle_bits=2, open={node: 2 * angle for node, angle in public.open.items()})

    def draw(self, public: Public, computing: Planes, shared: RandomStream) -> Traps:
        """The tests of a batch, in the rounds that are not `computing`."""
        shape = (len(public.order), len(computing))
        stabilisers = made_to_suit(shared.planes(*shape), open_conditions(public))
        checks = KINDS[self.name].draw(public, self.mixture, stabilisers, shared)
        return Traps.of(public, computing, stabilisers, checks, coins=shared.planes(*shape))


@lru_cache(maxsize=8)
def schemes_for(public: Public, wanted: TestsName | WeightedTests | None) -> list[Scheme]:
    """The schemes that can test this graph, of one kind or of any. The first sees most, and is the default."""
    if isinstance(wanted, tuple):
        mixture = mixture_of(wanted)
        return [Scheme("own lone traps" if traps_are_apart(public, mixture) else "own sets", mixture)]
    names: list[SchemeName] = list(KINDS) if wanted is None else [wanted]
    schemes = [
        Scheme(name, mixture)
        for name in names
        for mixture in KINDS[name].variants(public, by_request=wanted is not None)
    ]
    return sorted(schemes, key=lambda scheme: -round(scheme.detection(public), 3))
