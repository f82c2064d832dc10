"""One communication qubit, the electron, does everything in turn, and memories hold the rest."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence

from boqc.hardware.machines import Machine, Recipe
from boqc.hardware.operations import (
    ARRIVALS,
    CZ,
    GATE,
    MEASURE,
    MESSAGES,
    NONE,
    PREPARE,
    PREPARE_LOCALLY,
    SWAP,
    MachineLayout,
    Operation,
)
from boqc.hardware.parameters import OF_A_LINK, ON_EVERY_MACHINE
from boqc.mbqc.program import Public
from boqc.mbqc.steps import build_steps


class _Node:
    """The paper's procedure, or with `shortcuts` one that spares swaps.

    A qubit then makes its CZs before it leaves the electron, and stays there if it is measured next. When all
    `memories` are full, it trades places with the qubit to be measured.
    """

    def __init__(self, public: Public, shortcuts: bool, memories: int | None) -> None:
        self._public = public
        self._shortcuts = shortcuts
        self._memories = math.inf if memories is None else memories
        self.operations = list[Operation]()
        self.memory = [NONE] * len(public.order)
        self._missing: dict[int, set[int]] = {}  # for each held qubit, the edges that it still lacks
        self._free = list[int]()
        self._used = 0
        self._electron = NONE

    def _do(self, kind: int, node: int, other: int = NONE) -> None:
        self.operations.append(Operation(kind, node, other))

    def _hold(self, node: int, measured: int) -> None:
        self._missing[node] = {other for other in self._public.adjacent[node] if other > measured}

    def _connect(self) -> None:
        for other in sorted(self._missing[self._electron] & self._missing.keys()):
            self._do(CZ, self._electron, other)
            self._missing[self._electron].remove(other)
            self._missing[other].remove(self._electron)

    def _store(self) -> None:
        if self._electron != NONE:
            self.memory[self._electron] = place = heapq.heappop(self._free) if self._free else self._used
            self._do(SWAP, self._electron)
            self._used = max(self._used, place + 1)
            self._electron = NONE

    def _fetch(self, node: int) -> None:
        if self._electron == NONE:
            self._do(SWAP, node)
            heapq.heappush(self._free, self.memory[node])
        else:
            self._do(SWAP, self._electron, node)
            self.memory[self._electron] = self.memory[node]
        self._electron = node
        self._connect()

    def play(self, deliver: Sequence[int], node: int, successor: int) -> None:
        for arrival in (arrival for arrival in deliver if arrival != successor):
            self._store()
            self._do(PREPARE_LOCALLY if arrival in self._public.open_angles else PREPARE, arrival)
            self._electron = arrival
            self._hold(arrival, node - 1)
            self._connect() if self._shortcuts else self._store()
        self._finish_edges(node, successor)
        if node not in self._public.open_angles:
            self._do(MESSAGES, node)
        self._do(MEASURE if successor == NONE else GATE, node, successor)
        del self._missing[node]
        if successor != NONE:
            self._hold(successor, node)
        if self._electron == node:
            self._electron = successor
            if successor != NONE:
                self._connect()
        elif successor == NONE:
            heapq.heappush(self._free, self.memory[node])
        else:
            self.memory[successor] = self.memory[node]

    def _finish_edges(self, node: int, successor: int) -> None:
        """And clear the electron if a memory is to be measured."""
        missing = sorted(self._missing[node] - {successor})
        if not self._shortcuts:
            for other in missing:
                self.operations += [Operation(SWAP, node), Operation(CZ, node, other), Operation(SWAP, node)]
                self._missing[other].remove(node)
        elif self._electron != node:
            in_the_way = successor == NONE and self._electron != NONE
            if missing or (in_the_way and not self._free and self._used >= self._memories):
                self._fetch(node)
            elif in_the_way:
                self._store()


def _lay_out(public: Public, shortcuts: bool, memories: int | None, successors: Mapping[int, int]) -> MachineLayout:
    machine = _Node(public, shortcuts, memories)
    for deliver, _, node in build_steps(public):
        machine.play(deliver, node, successors.get(node, NONE))
    return MachineLayout(tuple(machine.operations), tuple(machine.memory), tuple(_on_electron(machine.operations)))


def _on_electron(operations: Sequence[Operation]) -> Iterator[int]:
    holder = NONE
    for kind, node, other in operations:
        yield NONE if kind in (SWAP, MEASURE, *ARRIVALS) or (kind == GATE and holder == node) else holder
        if kind == SWAP or (kind == GATE and holder == node):
            holder = other if holder == node else node
        elif kind in (MEASURE, *ARRIVALS):
            holder = NONE if kind == MEASURE else node


MACHINE = Machine(
    ON_EVERY_MACHINE | OF_A_LINK | {"swap", "swap_fidelity", "electron_coherence", "distillation_rounds"},
    Recipe(arrival=(PREPARE, SWAP), edge=(SWAP, CZ, SWAP), before_measuring=(MESSAGES,)),
    _lay_out,
)
