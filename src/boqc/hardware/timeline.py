"""What Bob's one electron spin does, in order, and for how long each qubit waits."""

import heapq
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from boqc.hardware.platform import Hardware
from boqc.pattern.program import Public
from boqc.pattern.schedule import make_schedule

Reals = NDArray[np.float64]
PREPARE, SWAP, CZ, MESSAGES, MEASURE = range(5)
OPERATION_NAMES = ("remote preparation", "swap", "cz", "messages", "measurement")
NONE = -1


class Operation(NamedTuple):
    """Nodes are positions. In a CZ, `node` is on the electron. A swap that trades two qubits names both."""

    kind: int
    node: int
    other: int = NONE


def durations(hardware: Hardware) -> Reals:
    """By kind of operation. Before a measurement, the last outcome must reach a client and her angle come back."""
    times = (
        hardware.link().milliseconds,
        hardware.swap,
        hardware.cz,
        2 * hardware.classical_delay,
        hardware.measurement,
    )
    return np.array(times)


@dataclass(frozen=True)
class Timeline:
    operations: tuple[Operation, ...]
    memory: tuple[int, ...]  # each node's nuclear spin, or NONE if it never leaves the electron

    @classmethod
    def of(cls, public: Public, *, shortcuts: bool = False, memories: int | None = None) -> Self:
        """The paper's procedure, or with `shortcuts` one that spares swaps.

        A new qubit then makes its CZs before it leaves the electron, and stays there if it is measured next. When all
        `memories` are full, it trades places with the qubit to be measured.
        """
        operations, memory = list[Operation](), [NONE] * len(public.order)
        held, free, used = set[int](), list[int](), 0
        for deliver, edges, node in make_schedule(public):
            for arrival in deliver:
                operations.append(Operation(PREPARE, arrival))
                if shortcuts:
                    operations += [Operation(CZ, arrival, other) for other in public.adjacent[arrival] if other in held]
                held.add(arrival)
                is_last = shortcuts and arrival == deliver[-1]
                if is_last and arrival == node:
                    continue
                if is_last and not free and memories is not None and used >= memories:
                    memory[arrival] = memory[node]
                    held.discard(node)
                    operations.append(Operation(SWAP, arrival, node))
                    continue
                memory[arrival] = heapq.heappop(free) if free else used
                used = max(used, memory[arrival] + 1)
                operations.append(Operation(SWAP, arrival))
            for _, other in () if shortcuts else edges:
                operations += [Operation(SWAP, node), Operation(CZ, node, other), Operation(SWAP, node)]
            operations += [Operation(MESSAGES, node), Operation(MEASURE, node)]
            if node in held and memory[node] != NONE:
                heapq.heappush(free, memory[node])
            held.discard(node)
        return cls(tuple(operations), tuple(memory))

    @property
    def memories(self) -> int:
        return max(self.memory) + 1

    @cached_property
    def table(self) -> NDArray[np.int64]:
        return np.array(self.operations)

    @cached_property
    def lifetimes(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For each node, the numbers of the operations that prepare and that measure it."""
        kinds, nodes = self.table[:, 0], self.table[:, 1]
        prepared = np.flatnonzero(kinds == PREPARE)
        return prepared[np.argsort(nodes[prepared])], np.flatnonzero(kinds == MEASURE)

    @cached_property
    def waits(self) -> NDArray[np.int64]:
        """For each node, how many operations of each kind run between its arrival and its measurement."""
        done = np.cumsum(np.eye(len(OPERATION_NAMES), dtype=np.int64)[self.table[:, 0]], axis=0)
        prepared, measured = self.lifetimes
        return np.asarray(done[measured - 1] - done[prepared])

    @cached_property
    def waits_on_electron(self) -> NDArray[np.int64]:
        """The part of `waits` that a qubit spends on the electron."""
        counts, holder = np.zeros_like(self.waits), NONE
        for (kind, node, other), _ in pairwise(self.operations):
            if kind == SWAP:
                holder = other if holder == node else node
            elif kind in (PREPARE, MEASURE):
                holder = node if kind == PREPARE else NONE
            elif holder != NONE:
                counts[holder, kind] += 1
        return counts

    @cached_property
    def stored_during_preparations(self) -> NDArray[np.int64]:
        """For each remote preparation, how many qubits wait in memories."""
        kinds = self.table[:, 0]
        return np.asarray(np.cumsum((kinds == PREPARE).astype(np.int64) - (kinds == MEASURE))[kinds == PREPARE] - 1)

    def idle_ms(self, hardware: Hardware) -> Reals:
        """A qubit idles from the end of its remote preparation to the start of its measurement."""
        return np.asarray(self.waits @ durations(hardware))

    def boundaries_ms(self, hardware: Hardware) -> Reals:
        """Operation k runs from entry k to entry k + 1."""
        return np.concatenate([[0.0], np.cumsum(durations(hardware)[self.table[:, 0]])])
