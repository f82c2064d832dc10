"""A user's own tests: sets of traps, each with a weight.

Any set T of nodes makes a test, as `traps` explains. The dummies cut T into parts that no edge joins, and each part
is a stabiliser too. So each part is checked by itself, which sees more than one parity of all T would. If no
two traps are neighbours, each trap is such a part.
"""

import json
import math
import numbers
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from boqc.mbqc.graph import Node, node_name
from boqc.mbqc.planes import Planes, pack
from boqc.mbqc.program import Public
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification.kind import MOST_TESTS, TOTAL_WEIGHT, KindOfTest, Mixture, draw_from
from boqc.protocol.verification.stabilisers import open_bases
from boqc.protocol.verification.traps import Checks
from boqc.protocol.verification.weakest_error import Part, WeakestError, weakest_error
from boqc.util.errors import InputError
from boqc.util.option_names import option

WeightedTests = tuple[tuple[tuple[str, ...], float], ...]
"""For each test the names of its traps, and its weight."""

_MOST_JOINT_PARTS = 64  # in one test; each takes a table as large as a client's masks


def weighted_tests(given: Iterable[Any]) -> WeightedTests:
    """From a list of sets, a list of pairs of a set and its weight, or a mapping from set to weight."""
    pairs = list(given.items()) if isinstance(given, Mapping) else [_with_weight(test) for test in given]
    if not 1 <= len(pairs) <= MOST_TESTS:
        raise InputError(f"there are {len(pairs):,} tests; give from 1 to {MOST_TESTS:,} sets of traps")
    tests = []
    for nodes, weight in pairs:
        if not _is_collection(nodes) or isinstance(nodes, Mapping):
            raise InputError(f"a test is a set of nodes, such as {{1, 4}}, and not {nodes!r:.60}")
        if not (isinstance(weight, numbers.Real) and 0 < float(weight) < math.inf):
            raise InputError(f"a test's weight is {weight!r:.60}; it must be a positive number")
        tests.append((tuple(sorted({str(node_name(node)) for node in nodes})), float(weight)))
    return tuple(tests)


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _with_weight(test: Any) -> tuple[Any, Any]:
    is_pair = isinstance(test, tuple | list) and len(test) == 2
    if is_pair and _is_collection(test[0]) and not _is_collection(test[1]):
        return test[0], test[1]
    if is_pair and isinstance(test[0], numbers.Real) and isinstance(test[1], set | frozenset | list):
        return test[1], test[0]
    return test, 1


def mixture_of(tests: WeightedTests) -> Mixture:
    """The weights become whole numbers. The detection is worked out from those, so rounding cannot flatter it."""
    largest = max(weight for _, weight in tests)
    total = sum(weight / largest for _, weight in tests)
    return tuple(
        (max(1, round(TOTAL_WEIGHT * (weight / largest) / total)), json.dumps(names)) for names, weight in tests
    )


def traps_are_apart(public: Public, mixture: Mixture) -> bool:
    """Whether every trap has only dummies for neighbours."""
    return not public.open and all(len(part) == 1 for test in _parts(public, mixture) for part in test)


class OwnTests(KindOfTest):
    def detection(self, public: Public, mixture: Mixture) -> float:
        return _weakest_error(public, mixture).detection

    def weakest_error(self, public: Public, mixture: Mixture) -> tuple[Node, ...]:
        return tuple(public.order[node] for node in _weakest_error(public, mixture).flipped)

    def busiest(self, public: Public, mixture: Mixture) -> float:
        as_trap = np.zeros(len(public.order))
        for (weight, _), test in zip(mixture, _parts(public, mixture), strict=True):
            as_trap[[node for part in test for node in part]] += weight
        return float(as_trap.max() / sum(weight for weight, _ in mixture))

    def draw(self, public: Public, mixture: Mixture, stabilisers: Planes, shared: RandomStream) -> Checks:
        tests = _parts(public, mixture)
        test_of_round = draw_from(mixture, 8 * stabilisers.shape[1], shared)
        most_joint = max(len(_joint_parts(public, test)) for test in tests)
        alone = np.zeros_like(stabilisers)
        sets = np.zeros((most_joint, *stabilisers.shape), np.uint8)
        for number in np.unique(test_of_round).tolist():
            rounds = pack(test_of_round == number)
            alone[[part[0] for part in tests[number] if _is_alone(public, part)]] |= rounds
            for table, part in zip(sets, _joint_parts(public, tests[number]), strict=False):
                table[list(part)] |= rounds
        return Checks(alone, sets)


class OwnLoneTraps(OwnTests):
    """Tests in which `traps_are_apart`. Like a colouring's, they need neither quarter turns nor a state vector."""

    def measures_along_y(self, mixture: Mixture) -> bool:
        return False


def _is_alone(public: Public, part: Part) -> bool:
    return len(part) == 1 and part[0] not in public.open_angles


def _joint_parts(public: Public, test: tuple[Part, ...]) -> list[Part]:
    return [part for part in test if not _is_alone(public, part)]


@lru_cache(maxsize=4)
def _weakest_error(public: Public, mixture: Mixture) -> WeakestError:
    return weakest_error(public, _parts(public, mixture), [weight for weight, _ in mixture])


@lru_cache(maxsize=4)
def _parts(public: Public, mixture: Mixture) -> tuple[tuple[Part, ...], ...]:
    """For each test, the parts that are checked each by itself. Refuses a test that does not fit the graph."""
    position = {str(node): k for node, k in public.position.items()}
    tests = []
    for _, text in mixture:
        names = _names_in(text)
        if unknown := [name for name in names if name not in position]:
            raise InputError(f"a test names the node {unknown[0]!r:.60}, which the graph does not have")
        traps = {position[name] for name in names}
        _require_allowed(public, traps)
        test = _connected_parts(public, traps)
        if len(_joint_parts(public, test)) > _MOST_JOINT_PARTS:
            raise InputError(f"a test has more than {_MOST_JOINT_PARTS} separate groups of neighbouring traps")
        tests.append(test)
    return tuple(tests)


def _names_in(text: str) -> list[str]:
    try:
        return [str(name) for name in json.loads(text)]
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"{text!r:.60} is no list of traps") from None


def _require_allowed(public: Public, traps: set[int]) -> None:
    """An open node is never a dummy, and its basis is fixed; `stabilisers` says which sets then suit it."""
    for node, basis in open_bases(public).items():
        is_in_odd = sum(other in traps for other in public.adjacent[node]) % 2 == 1
        if is_in_odd != (basis == "Y" and node in traps):
            wanted = "an odd" if not is_in_odd else "an even"
            raise InputError(
                f"one of the {option('tests')} does not suit the open node {public.order[node]}, which Bob measures "
                f"along {basis}: it needs {wanted} number of traps among its neighbours"
            )


def _connected_parts(public: Public, traps: set[int]) -> tuple[Part, ...]:
    """Only a dummy cuts the graph, so an open node joins the traps around it."""
    unvisited = traps | public.open_angles.keys()
    parts = []
    for first in sorted(traps):
        if first not in unvisited:
            continue
        unvisited.remove(first)
        reached = [first]
        for node in reached:  # grows as it is read
            fresh = unvisited.intersection(public.adjacent[node])
            unvisited -= fresh
            reached += fresh
        parts.append(tuple(sorted(traps.intersection(reached))))
    return tuple(parts)
