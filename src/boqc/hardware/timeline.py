"""A machine's operations for one graph, in order, and for how long each qubit waits."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from boqc.hardware.machines import machine_of
from boqc.hardware.operations import (
    ARRIVALS,
    CZ,
    GATE,
    MEASURE,
    MESSAGES,
    NONE,
    OPERATION_NAMES,
    PREPARE,
    PREPARE_LOCALLY,
    TIMED_BY,
    Operation,
)
from boqc.hardware.platform import Hardware
from boqc.mbqc.open_nodes import open_successors
from boqc.mbqc.program import Public

Reals = NDArray[np.float64]
Counts = NDArray[np.int64]
_KINDS = len(OPERATION_NAMES)
_LONGEST_LOG = 700


def durations(hardware: Hardware) -> Reals:
    """By kind of operation. Before a measurement, the last outcome must reach a client and her angle come back."""
    times = np.array([getattr(hardware, key) for key in TIMED_BY.values()], np.float64)
    times[PREPARE] = hardware.waiting().mean_ms
    times[MESSAGES] = 2 * hardware.latency
    times[[MEASURE, PREPARE_LOCALLY]] += hardware.one_qubit_gate
    return times


@dataclass(frozen=True)
class Timeline:
    operations: tuple[Operation, ...]
    memory: tuple[int, ...]
    exposed: tuple[int, ...] = ()

    @classmethod
    def of(
        cls,
        public: Public,
        *,
        shortcuts: bool = False,
        memories: int | None = None,
        kind: str = "network-node",
        gates: bool = True,
    ) -> Self:
        """With `gates`, an open node takes over its predecessor's qubit where it can."""
        return cls(*machine_of(kind).lay_out(public, shortcuts, memories, open_successors(public) if gates else {}))

    @classmethod
    def on(cls, public: Public, hardware: Hardware, shortcuts: bool = False, *, gates: bool = True) -> Self:
        memories = hardware.memories - hardware.distillation_rounds
        return cls.of(public, shortcuts=shortcuts, memories=memories, kind=hardware.kind, gates=gates)

    @property
    def memories(self) -> int:
        return max(self.memory) + 1

    @cached_property
    def table(self) -> Counts:
        return np.array(self.operations)

    @cached_property
    def _done(self) -> Counts:
        """Row k counts the operations of each kind before the k-th."""
        return np.cumsum(np.eye(_KINDS + 1, _KINDS, dtype=np.int64)[np.r_[_KINDS, self.table[:, 0]]], axis=0)

    @property
    def totals(self) -> Counts:
        """How many operations there are of each kind."""
        return np.asarray(self._done[-1])

    @cached_property
    def touches(self) -> Counts:
        """By kind of operation, how many times it acts on a qubit."""
        on_two = (self.table[:, 2] != NONE) & (self.table[:, 0] != GATE)
        return self.totals + np.bincount(self.table[on_two, 0], minlength=_KINDS)

    @cached_property
    def lifetimes(self) -> tuple[Counts, Counts]:
        """For each node, the numbers of the operations that prepare and that measure it."""
        kinds = self.table[:, 0]
        prepared = np.flatnonzero(np.isin(kinds, (*ARRIVALS, GATE)))
        born = np.where(kinds == GATE, *self.table.T[:0:-1])
        return prepared[np.argsort(born[prepared])], np.flatnonzero(np.isin(kinds, (MEASURE, GATE)))

    @cached_property
    def is_read(self) -> NDArray[np.bool_]:
        """For each node, whether a detector gives its outcome. After a gate, a coin does."""
        return np.asarray(self.table[self.lifetimes[1], 0] == MEASURE)

    @cached_property
    def waits(self) -> Counts:
        """For each node, how many operations of each kind run between its arrival and its measurement."""
        prepared, measured = self.lifetimes
        return np.asarray(self._done[measured] - self._done[prepared + 1])

    @cached_property
    def waits_exposed(self) -> Counts:
        """The part of `waits` that a qubit spends on the communication qubit."""
        counts = np.zeros_like(self.waits)
        holders = np.array(self.exposed, np.int64)
        during = np.flatnonzero(holders != NONE)
        np.add.at(counts, (holders[during], self.table[during, 0]), 1)
        return counts

    @cached_property
    def stretches(self) -> tuple[Counts, Counts]:
        """A row for each qubit of each CZ and each measurement, in order, about the time since that qubit's last CZ.

        The first table counts the operations that acted on it, and the second those that it waited through.
        """
        acted: dict[int, list[int]] = {}
        since = dict[int, int]()
        rows = []
        spans = []
        for k, (kind, node, other) in enumerate(self.operations):
            for qubit in (node,) if other == NONE else (node, other):
                if kind in ARRIVALS or (kind == GATE and qubit == other):
                    acted[qubit] = [0] * _KINDS
                    since[qubit] = k + 1
                    if kind == GATE:
                        continue
                if kind in (CZ, MEASURE, GATE):
                    rows.append(acted[qubit])
                    spans.append((since[qubit], k))
                if kind == CZ:
                    acted[qubit] = [0] * _KINDS
                    since[qubit] = k
                acted[qubit][kind] += 1
        starts, ends = np.array(spans).T
        return np.array(rows), self._done[ends] - self._done[starts]

    @cached_property
    def stored_during_preparations(self) -> Counts:
        """For each remote preparation, how many qubits wait in memories."""
        held = self._done[:-1, ARRIVALS].sum(axis=1) - self._done[:-1, MEASURE]
        return np.asarray(held[self.table[:, 0] == PREPARE])

    def idle_ms(self, hardware: Hardware) -> Reals:
        """A qubit idles from the end of its preparation to the start of its measurement."""
        return np.asarray(self.waits @ durations(hardware))

    def boundaries_ms(self, hardware: Hardware) -> Reals:
        """Operation k runs from entry k to entry k + 1."""
        return np.concatenate([[0.0], np.cumsum(durations(hardware)[self.table[:, 0]])])

    def completion(self, hardware: Hardware) -> float:
        """The probability that no wait reaches the cut-off."""
        return float(hardware.waiting().in_time ** self.totals[PREPARE])

    def ms_with_restarts(self, hardware: Hardware) -> float:
        """The mean time for one complete run, counting those that the cut-off ends."""
        waiting = hardware.waiting()
        kinds = self.table[:, 0]
        times = durations(hardware)
        late = 1 - waiting.in_time
        if late:
            times[PREPARE] = waiting.in_time * waiting.mean_ms + late * waiting.most_attempts * waiting.attempt_ms
        log_tries = (self._done[:-1, PREPARE] - self.totals[PREPARE]) * math.log(waiting.in_time)
        return float(times[kinds] @ np.exp(log_tries)) if log_tries.max() < _LONGEST_LOG else math.inf
