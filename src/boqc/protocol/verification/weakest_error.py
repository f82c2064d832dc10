"""The harmful error that some tests notice least often. How often they notice it is their detection.

The masks turn any attack into a set of flipped outcomes. A test checks the parities of some sets of nodes, its *parts*,
and so notices an error that meets one of them an odd number of times. Whatever the angles, two kinds of error are
harmless, and all others count as harmful:

- One that meets every allowed set T evenly. Only a graph with open nodes has such. Adding one to another error changes
  nothing, so we need only look at the errors on the nodes that `stabilisers` calls free.
- In a graph without inputs or open nodes, the flip of all nodes of odd degree. It equals an X on every qubit, which
  negates all angles and so only conjugates the amplitudes (Kapourniotis et al., arXiv:2303.08865).

Finding the weakest error is as hard as finding a code's distance. So there are three searches, each exact, and each
quick for one kind of tests.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from boqc.mbqc.program import Public
from boqc.protocol.verification.stabilisers import open_conditions
from boqc.util.errors import InputError
from boqc.util.gf2 import Echelon, bits_of, reduced

Part = tuple[int, ...]
_Test = list[int]
"""A test's parts, each as a vector with a bit for each free node. An error is such a vector too."""

_MOST_ENUMERATED_NODES = 20
_MOST_ROW_OPERATIONS = 3_000_000


class WeakestError(NamedTuple):
    flipped: tuple[int, ...]  # nodes, by position
    detection: float


def weakest_error(public: Public, tests: Sequence[Sequence[Part]], weights: Sequence[int]) -> WeakestError:
    fixed = open_conditions(public)
    free = [node for node in range(len(public.order)) if node not in fixed]
    if not free:
        return WeakestError((), 1.0)
    if not public.open and all(len(part) == 1 for test in tests for part in test):
        return _least_covered_node(len(free), tests, weights)

    bit_of = {node: 1 << k for k, node in enumerate(free)}
    as_vectors = [[sum(bit_of.get(node, 0) for node in part) for part in test] for test in tests]
    search = _among_all_errors if len(free) <= _MOST_ENUMERATED_NODES else _among_sets_of_tests
    error, noticing = search(len(free), as_vectors, weights, _harmless_error(public))
    return WeakestError(tuple(free[k] for k in bits_of(error)), noticing / sum(weights))


def _harmless_error(public: Public) -> int:
    if public.inputs or public.open:
        return 0
    return sum(1 << node for node, neighbours in enumerate(public.adjacent) if len(neighbours) % 2)


def _least_covered_node(nodes: int, tests: Sequence[Sequence[Part]], weights: Sequence[int]) -> WeakestError:
    """Where each trap is checked by itself, a second flip can only give an error away."""
    as_trap = np.zeros(nodes, np.int64)
    for test, weight in zip(tests, weights, strict=True):
        as_trap[[node for (node,) in test]] += weight
    weakest = int(as_trap.argmin())
    return WeakestError((weakest,), int(as_trap[weakest]) / sum(weights))


def _among_all_errors(nodes: int, tests: list[_Test], weights: Sequence[int], harmless: int) -> tuple[int, int]:
    """For a small graph. Returns the error, and the weight of the tests that notice it."""
    noticing = np.zeros(1 << nodes, np.int64)
    odd_parts = np.zeros(1 << nodes, np.uint32)  # for each error, a bit for each part that it meets oddly
    for test, weight in zip(tests, weights, strict=True):
        for node in range(nodes):  # the errors with this node are those without it, and the node
            of_node = sum(1 << k for k, part in enumerate(filter(None, test)) if part >> node & 1)
            odd_parts[1 << node : 2 << node] = odd_parts[: 1 << node] ^ np.uint32(of_node)
        noticing += weight * (odd_parts != 0)
    noticing[[0, harmless]] = sum(weights) + 1
    weakest = np.flatnonzero(noticing == noticing.min()).tolist()
    error = min(weakest, key=int.bit_count)
    return error, int(noticing[error])


def _among_sets_of_tests(nodes: int, tests: list[_Test], weights: Sequence[int], harmless: int) -> tuple[int, int]:
    """For few tests: branch and bound, for the heaviest set of them that all miss one error."""
    heaviest_first = sorted(range(len(tests)), key=lambda number: -weights[number])
    best = (0, sum(weights) + 1)
    work = 0
    # Each branch has decided on the first few tests. It holds the parts of those that are to miss the error, and the
    # weight of the others.
    branches: list[tuple[int, Echelon, int]] = [(0, {}, 0)]
    while branches:
        decided, missing, noticing = branches.pop()
        if noticing >= best[1]:
            continue
        if decided == len(tests):
            best = (_harmful_and_missed(nodes, missing, harmless), noticing)
            continue
        number = heaviest_first[decided]
        work += nodes * (1 + len(tests[number])) // 8
        if work > _MOST_ROW_OPERATIONS:
            raise InputError(
                f"the detection of these {len(tests):,} tests on {nodes:,} nodes is too hard to work out; "
                "give fewer tests, or tests in which no two traps are neighbours"
            )
        also_missing = dict(missing)
        for part in tests[number]:
            reduced(part, also_missing)
        if len(also_missing) > len(missing):  # or else this test misses the error anyway
            branches.append((decided + 1, missing, noticing + weights[number]))
        if _harmful_and_missed(nodes, also_missing, harmless):
            branches.append((decided + 1, also_missing, noticing))
    return best


def _harmful_and_missed(nodes: int, parts: Echelon, harmless: int) -> int:
    """A harmful error that meets all these parts evenly, or 0 if there is none."""
    return next((error for error in _missed_errors(nodes, parts) if error != harmless), 0)


def _missed_errors(nodes: int, parts: Echelon) -> Iterator[int]:
    """A basis of those errors. Each flips one node that is no pivot, and the pivots that make up for it."""
    for node in range(nodes):
        if node not in parts:
            error = 1 << node
            for pivot in sorted(parts):
                error |= ((parts[pivot] & error).bit_count() % 2) << pivot
            yield error
