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
    KIND_OF_COLUMN,
    MEASURE,
    MESSAGES,
    MESSAGES_COLUMN,
    NONE,
    OPERATION_NAMES,
    PREPARE,
    PREPARE_COLUMN,
    PREPARE_LOCALLY,
    TIMED_BY,
    Operation,
)
from boqc.hardware.platform import Hardware
from boqc.mbqc.open_nodes import open_successors
from boqc.mbqc.program import CLIENTS, Owner, Public

Reals = NDArray[np.float64]
Counts = NDArray[np.int64]
_COLUMNS = len(KIND_OF_COLUMN)
_LONGEST_LOG = 700  # whose exponential is still a float


def durations(hardware: Hardware) -> Reals:
    """The milliseconds of each kind of operation, in the columns that `operations` describes.

    Before a measurement, the last outcome must reach a client and her angle come back.
    """
    times = np.array([getattr(hardware, key) for key in TIMED_BY.values()], np.float64)
    times[[MEASURE, PREPARE_LOCALLY]] += hardware.one_qubit_gate
    times = times[list(KIND_OF_COLUMN)]
    for owner in CLIENTS:
        times[PREPARE_COLUMN[owner]] = hardware.waiting(owner).mean_ms
        times[MESSAGES_COLUMN[owner]] = 2 * hardware.delivery(owner).latency
    return times


@dataclass(frozen=True, eq=False)
class Timeline:
    """A `MachineLayout`, and what follows from it. Operations run one at a time, and are numbered in that order."""

    operations: tuple[Operation, ...]
    memory: tuple[int, ...]
    exposed: tuple[int, ...]
    owners: tuple[Owner, ...]

    @classmethod
    def of(
        cls,
        public: Public,
        *,
        shortcuts: bool = False,
        memories: int | None = None,
        kind: str = "network-node",
        network_ion: bool = False,
        gates: bool = True,
    ) -> Self:
        """With `gates`, an open node takes over its predecessor's qubit where it can."""
        successors = open_successors(public) if gates else {}
        return cls(*machine_of(kind, network_ion).lay_out(public, shortcuts, memories, successors), public.owners)

    @classmethod
    def on(cls, public: Public, hardware: Hardware, shortcuts: bool = False, *, gates: bool = True) -> Self:
        """As `of`, for a platform's kind of machine and its memories."""
        memories = hardware.memories - hardware.distilling_memories
        return cls.of(
            public,
            shortcuts=shortcuts,
            memories=memories,
            kind=hardware.kind,
            network_ion=hardware.network_ion,
            gates=gates,
        )

    @property
    def memories(self) -> int:
        return max(self.memory) + 1

    @cached_property
    def table(self) -> Counts:
        """The operations as an array, with the columns kind, node and other."""
        return np.array(self.operations)

    @property
    def _kinds(self) -> Counts:
        return self.table[:, 0]

    @cached_property
    def _columns(self) -> Counts:
        """For each operation, its column in the tables."""
        is_oscars = np.array([owner == "oscar" for owner in self.owners])[self.table[:, 1]]
        columns = self._kinds.copy()
        columns[is_oscars & (self._kinds == PREPARE)] = PREPARE_COLUMN["oscar"]
        columns[is_oscars & (self._kinds == MESSAGES)] = MESSAGES_COLUMN["oscar"]
        return columns

    @cached_property
    def _done(self) -> Counts:
        """Row k counts the operations of each column before the k-th. The last row counts all."""
        done = np.zeros((len(self.operations) + 1, _COLUMNS), np.int64)
        done[np.arange(1, len(done)), self._columns] = 1
        return np.cumsum(done, axis=0)

    @property
    def totals(self) -> Counts:
        """How many operations there are of each kind."""
        return np.bincount(self._kinds, minlength=len(OPERATION_NAMES))

    def preparations_by(self, owner: Owner) -> int:
        return int(self._done[-1, PREPARE_COLUMN[owner]])

    @cached_property
    def touches(self) -> Counts:
        """By column, how many times it acts on a qubit."""
        kinds, _, others = self.table.T
        acts_on_two = (others != NONE) & (kinds != GATE)
        return np.asarray(self._done[-1] + np.bincount(kinds[acts_on_two], minlength=_COLUMNS))

    @cached_property
    def lifetimes(self) -> tuple[Counts, Counts]:
        """For each node, the number of the operation that prepares it, and that of the one that measures it."""
        kinds, nodes, others = self.table.T
        preparing = np.flatnonzero(np.isin(kinds, (*ARRIVALS, GATE)))
        prepared_node = np.where(kinds == GATE, others, nodes)[preparing]
        measuring = np.flatnonzero(np.isin(kinds, (MEASURE, GATE)))  # these come in the order of the nodes already
        return preparing[np.argsort(prepared_node)], measuring

    @cached_property
    def is_read(self) -> NDArray[np.bool_]:
        """For each node, whether a detector gives its outcome. After a gate, a coin does."""
        _, measuring = self.lifetimes
        return np.asarray(self._kinds[measuring] == MEASURE)

    @cached_property
    def waits(self) -> Counts:
        """For each node, how many operations of each column run between its arrival and its measurement."""
        prepared, measured = self.lifetimes
        return np.asarray(self._done[measured] - self._done[prepared + 1])

    @cached_property
    def waits_exposed(self) -> Counts:
        """The part of `waits` that a qubit spends on the communication qubit."""
        counts = np.zeros_like(self.waits)
        holders = np.array(self.exposed, np.int64)
        during = np.flatnonzero(holders != NONE)
        np.add.at(counts, (holders[during], self._columns[during]), 1)
        return counts

    @cached_property
    def stretches(self) -> tuple[Counts, Counts]:
        """What happens to a qubit between two of its CZs, or from its arrival, or up to its measurement.

        Both tables have a row for each qubit of each CZ and of each measurement, in order, about the stretch of time
        that ends there. The first counts, by column, the operations that acted on the qubit, and the second all that
        ran.
        """
        acted_on: dict[int, list[int]] = {}
        began: dict[int, int] = {}
        rows = []
        spans = []

        def begin(qubit: int, at: int) -> None:
            acted_on[qubit] = [0] * _COLUMNS
            began[qubit] = at

        columns = self._columns.tolist()
        for number, (kind, node, other) in enumerate(self.operations):
            if kind in ARRIVALS:
                begin(node, number + 1)
            for qubit in (node,) if other == NONE or kind == GATE else (node, other):
                if kind in (CZ, MEASURE, GATE):
                    rows.append(acted_on[qubit])
                    spans.append((began[qubit], number))
                if kind == CZ:  # its own error falls into the next stretch, and a measurement's into the last
                    begin(qubit, number)
                acted_on[qubit][columns[number]] += 1
            if kind == GATE:
                begin(other, number + 1)
        starts, ends = np.array(spans).T
        return np.array(rows), self._done[ends] - self._done[starts]

    @cached_property
    def stored_during_preparations(self) -> dict[Owner, Counts]:
        """For each of a client's remote preparations, how many qubits wait in memories."""
        change = np.isin(self._kinds, ARRIVALS).astype(np.int64) - (self._kinds == MEASURE)
        held_before = np.cumsum(change) - change
        return {owner: held_before[self._columns == column] for owner, column in PREPARE_COLUMN.items()}

    def idle_ms(self, hardware: Hardware) -> Reals:
        """A qubit idles from the end of its preparation to the start of its measurement."""
        return np.asarray(self.waits @ durations(hardware))

    def boundaries_ms(self, hardware: Hardware) -> Reals:
        """Operation k runs from entry k to entry k + 1."""
        return np.concatenate([[0.0], np.cumsum(durations(hardware)[self._columns])])

    def completion(self, hardware: Hardware) -> float:
        """The probability that no wait reaches the cut-off."""
        return math.prod(hardware.waiting(owner).in_time ** self.preparations_by(owner) for owner in CLIENTS)

    def ms_with_restarts(self, hardware: Hardware) -> float:
        """The mean time for one complete run, counting the runs that the cut-off ends."""
        times = durations(hardware)
        # An operation is repeated until all remote preparations from there on end in time.
        log_repeats = np.zeros(len(self.operations))
        for owner, column in PREPARE_COLUMN.items():
            waiting = hardware.waiting(owner)
            if too_late := 1 - waiting.in_time:
                times[column] = (
                    waiting.in_time * waiting.mean_ms + too_late * waiting.most_attempts * waiting.attempt_ms
                )
            preparations_left = self._done[-1, column] - self._done[:-1, column]
            log_repeats -= preparations_left * math.log(waiting.in_time)
        if log_repeats.max() >= _LONGEST_LOG:
            return math.inf
        with np.errstate(over="ignore"):
            return float(times[self._columns] @ np.exp(log_repeats))
