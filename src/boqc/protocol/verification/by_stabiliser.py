"""Tests that measure stabilisers of the graph state (Kapourniotis et al., arXiv:2206.00631 and arXiv:2303.08865).

There are two variants. With no mixture, a test checks one stabiliser, drawn uniformly; that sees any harmful error half
of the time. A small graph can do better with a mixture of *settings*. A setting is a string with X, Y or Z for each
blind node, and its test checks every stabiliser that those bases can measure at once.
"""

from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.planes import Planes, pack
from boqc.mbqc.program import Public
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification.kind import TOTAL_WEIGHT, KindOfTest, Mixture, draw_from
from boqc.protocol.verification.stabilisers import conditions, generators, open_bases, open_conditions
from boqc.protocol.verification.traps import Checks
from boqc.util.errors import ProtocolError

# The largest graph for which a mixture is worked out.
_MOST_BLIND_NODES = 6
_MOST_GENERATORS = 9
_MOST_NODES = 64

# Simulating one of these tests takes a state vector, so on a larger graph they are not the default.
_MOST_CHEAP_LIVE_QUBITS = 10
_MOST_CHEAP_NODES = 2000

_COST_OF_A_TRAP = 1e-5  # among equally good mixtures, take the one with the fewest traps


class StabiliserTests(KindOfTest):
    def variants(self, public: Public, *, by_request: bool) -> list[Mixture]:
        variants = [_best_mixture(public)] if _is_small(public) else []
        is_cheap = public.live_qubits <= _MOST_CHEAP_LIVE_QUBITS and len(public.order) <= _MOST_CHEAP_NODES
        if by_request or is_cheap or public.open:
            variants.append(())
        return variants

    def detection(self, public: Public, mixture: Mixture) -> float:
        if not mixture:
            return 1 / 2
        weights, settings = zip(*mixture, strict=True)
        return float((weights @ _sees(public, settings)).min() / sum(weights))

    def busiest(self, public: Public, mixture: Mixture) -> float:
        if not mixture:
            return 1 / 2
        weights, settings = zip(*mixture, strict=True)
        is_trap = _checked_sets(public, settings).any(axis=2)
        return float((weights @ is_trap).max() / sum(weights))

    def measures_along_y(self, mixture: Mixture) -> bool:
        return not mixture or any("Y" in setting for _, setting in mixture)

    def draw(self, public: Public, mixture: Mixture, stabilisers: Planes, shared: RandomStream) -> Checks:
        none_alone = np.zeros_like(stabilisers)
        if not mixture:
            return Checks(none_alone, sets=stabilisers[None])
        settings = tuple(setting for _, setting in mixture)
        setting_of_round = draw_from(mixture, 8 * stabilisers.shape[1], shared)
        return Checks(none_alone, sets=pack(_checked_sets(public, settings).T[..., setting_of_round]))


def _is_small(public: Public) -> bool:
    count = len(public.order)
    if count > _MOST_NODES or count - len(public.open) > _MOST_BLIND_NODES:
        return False
    return 0 < count - len(open_conditions(public)) <= _MOST_GENERATORS


@lru_cache(maxsize=4)
def _checked_sets(public: Public, settings: tuple[str, ...]) -> NDArray[np.uint8]:
    """For each setting, a basis of the sets T that it can check. Shaped (settings, nodes, sets), and padded with 0."""
    count = len(public.order)
    fixed = open_bases(public)
    blind = [node for node in range(count) if node not in fixed]
    if count > _MOST_NODES or any(len(setting) != len(blind) or setting.strip("XYZ") for setting in settings):
        raise ProtocolError("the mixture of tests does not fit the graph")
    tables = []
    for setting in settings:
        bases = fixed | dict(zip(blind, setting, strict=True))
        tables.append(generators(count, conditions(public, bases)))
    most = max(1, *(table.shape[1] for table in tables))
    return np.array([np.pad(table, ((0, 0), (0, most - table.shape[1]))) for table in tables])


def _sees(public: Public, settings: tuple[str, ...]) -> NDArray[np.bool_]:
    """Whether each setting sees each class of harmful errors. Shaped (settings, classes).

    An error is a set of flipped outcomes, and a check sees it if the two sets overlap in an odd number of nodes. Errors
    that no allowed check can tell apart form a class, and each class has one member that flips only free nodes.
    """
    free = [node for node in range(len(public.order)) if node not in open_conditions(public)]
    _no_error, *errors = product((0, 1), repeat=len(free))
    overlaps = np.array(errors) @ _checked_sets(public, settings)[:, free]
    return np.asarray((overlaps % 2).any(axis=2))


def _best_mixture(public: Public) -> Mixture:
    """The mixture with the best detection, by the linear program of arXiv:2206.00631.

    Its unknowns are a weight for each setting, and last the detection p. It maximises p, such that the weights add up
    to 1, and for each class of errors the settings that see it weigh at least p.
    """
    from scipy.optimize import linprog

    blind_nodes = len(public.order) - len(public.open)
    settings = tuple("".join(bases) for bases in product("XYZ", repeat=blind_nodes))
    sees = _sees(public, settings)
    classes = sees.shape[1]
    traps = _checked_sets(public, settings).any(axis=2).sum(axis=1)
    solution = linprog(
        c=[*(traps * _COST_OF_A_TRAP), -1],
        A_ub=np.column_stack([-1.0 * sees.T, np.ones(classes)]),
        b_ub=np.zeros(classes),
        A_eq=[[1] * len(settings) + [0]],
        b_eq=[1],
    )
    weights = np.rint(solution.x[:-1] * TOTAL_WEIGHT).astype(int).tolist()
    return tuple((weight, setting) for weight, setting in zip(weights, settings, strict=True) if weight)
