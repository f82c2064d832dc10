"""Ways to draw tests, and the least chance that each has of seeing an error."""

from functools import lru_cache
from itertools import product
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct
from msgspec.structs import replace
from numpy.typing import NDArray

from boqc.mbqc.planes import Planes, pack
from boqc.mbqc.program import Public
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import TestsName
from boqc.protocol.verification.colouring import colouring
from boqc.protocol.verification.stabilisers import conditions, generators, made_to_suit, open_bases, open_conditions
from boqc.protocol.verification.traps import Traps
from boqc.util.errors import InputError, ProtocolError
from boqc.util.option_names import option

# For a mixture to be worked out.
_MOST_BLIND = 6
_MOST_GENERATORS = 9
_MOST_NODES = 64
# For stabiliser tests, each of which takes a state vector, to be the default.
_NARROW = 10
_MOST_STEPS = 2000
_WHOLE = 55_440  # of a mixture's weights; many numbers divide it


class Scheme(Struct, frozen=True, omit_defaults=True):
    """A colour at random, a stabiliser at random, or a mixture: weights, each with X, Y or Z for every closed node."""

    name: TestsName
    mixture: Annotated[tuple[tuple[Annotated[int, Meta(ge=1, le=_WHOLE)], str], ...], Meta(max_length=1024)] = ()

    def detection(self, public: Public) -> float:
        if self.name == "colouring":
            return 1 / (max(colouring(public)) + 1)
        if not self.mixture:
            return 1 / 2
        weights, settings = zip(*self.mixture, strict=True)
        return float((weights @ _sees(public, settings)).min() / sum(weights))

    def busiest(self, public: Public) -> float:
        """The largest share of tests in which any one node is no dummy."""
        if not self.mixture:
            return 1 / 2
        weights, settings = zip(*self.mixture, strict=True)
        return float((weights @ _checks(public, settings).any(axis=2)).max() / sum(weights))

    def graph(self, public: Public) -> Public:
        """What Bob is given. A test along Y needs quarter turns."""
        along_y = self.name == "stabiliser" and (not self.mixture or any("Y" in each for _, each in self.mixture))
        if along_y and public.angle_bits == 1:
            return replace(public, angle_bits=2, open={node: 2 * angle for node, angle in public.open.items()})
        return public

    def draw(self, public: Public, computing: Planes, shared: RandomStream) -> Traps:
        shape = (len(public.order), len(computing))
        rounds = 8 * len(computing)
        stabilisers = made_to_suit(shared.planes(*shape), open_conditions(public))
        alone = np.zeros(shape, np.uint8)
        sets = np.zeros((0, *shape), np.uint8)
        if self.name == "colouring":
            colours = np.array(colouring(public))
            alone = pack(np.equal.outer(range(colours.max() + 1), shared.below(colours.max() + 1, rounds)))[colours]
        elif self.mixture:
            weights, settings = zip(*self.mixture, strict=True)
            chosen = np.searchsorted(np.cumsum(weights), shared.below(sum(weights), rounds), side="right")
            sets = pack(_checks(public, settings).T[..., chosen])
        else:
            sets = stabilisers[None]
        return Traps.of(public, computing, stabilisers, alone, sets, shared.planes(*shape))


@lru_cache(maxsize=4)
def _checks(public: Public, settings: tuple[str, ...]) -> NDArray[np.uint8]:
    """All that can be checked at once in each setting, shaped (settings, nodes, sets)."""
    count = len(public.order)
    fixed = open_bases(public)
    closed = [node for node in range(count) if node not in fixed]
    if count > _MOST_NODES or any(len(setting) != len(closed) or setting.strip("XYZ") for setting in settings):
        raise ProtocolError("the mixture of tests does not fit the graph")
    found = [generators(count, conditions(public, fixed | dict(zip(closed, each, strict=True)))) for each in settings]
    most = max(1, *(table.shape[1] for table in found))
    return np.array([np.pad(table, ((0, 0), (0, most - table.shape[1]))) for table in found])


def _sees(public: Public, settings: tuple[str, ...]) -> NDArray[np.bool_]:
    """Whether each setting sees each class of errors. Flips on the nodes that no rule binds stand for all classes."""
    free = [node for node in range(len(public.order)) if node not in open_conditions(public)]
    errors = np.array(list(product((0, 1), repeat=len(free)))[1:])
    return np.asarray((errors @ _checks(public, settings)[:, free] & 1).any(axis=2))


def _best_mixture(public: Public) -> Scheme:
    """By the linear program of Kapourniotis, Kashefi, Leichtle, Music and Ollivier (2022)."""
    from scipy.optimize import linprog

    settings = tuple(map("".join, product("XYZ", repeat=len(public.order) - len(public.open))))
    sees = _sees(public, settings)
    (count,) = np.shape(settings)
    risk = _checks(public, settings).any(axis=2).sum(axis=1) * 1e-5  # among equals, read the fewest nodes
    limits = np.column_stack([-1.0 * sees.T, np.ones(sees.shape[1])])
    found = linprog([*risk, -1], limits, np.zeros(len(limits)), [[1] * count + [0]], [1])
    weights = np.rint(found.x[:-1] * _WHOLE).astype(int).tolist()
    return Scheme("stabiliser", tuple(pair for pair in zip(weights, settings, strict=True) if pair[0]))


@lru_cache(maxsize=8)
def schemes_for(public: Public, wanted: TestsName | None) -> list[Scheme]:
    """Those that can serve, the default first."""
    count = len(public.order)
    by_colour = Scheme("colouring")
    at_random = Scheme("stabiliser")
    if wanted == "colouring":
        if public.open:
            raise InputError(
                f"a colouring cannot test open nodes, which are never dummies; use {option('tests', 'stabiliser')}"
            )
        return [by_colour]
    is_small = count <= _MOST_NODES and count - len(public.open) <= _MOST_BLIND
    mixed = [_best_mixture(public)] if is_small and 0 < count - len(open_conditions(public)) <= _MOST_GENERATORS else []
    if wanted or public.open:
        return [*mixed, at_random]
    cheap = public.live_qubits <= _NARROW and count <= _MOST_STEPS
    return sorted([by_colour, *mixed, *[at_random] * cheap], key=lambda scheme: -round(scheme.detection(public), 3))
