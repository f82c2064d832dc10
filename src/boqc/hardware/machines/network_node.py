"""A network node, such as the NV centre of the paper's Section 3.4 and Figure 7.

It has one communication qubit, the *electron*, and some memories. Every qubit arrives on the electron, every CZ is
between the electron and a memory, and swaps move qubits between the two.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

from boqc.hardware.machine import Machine, Recipe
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
from boqc.hardware.parameters import OF_A_COMMUNICATION_QUBIT, OF_A_LINK, ON_EVERY_MACHINE
from boqc.mbqc.program import Public
from boqc.mbqc.qubit_pool import QubitPool
from boqc.mbqc.steps import build_steps


class _Procedure:
    """The paper's procedure, or with `shortcuts` one that spares swaps.

    In the paper every qubit goes to a memory at once, and comes back to the electron for each of its CZs. With
    shortcuts it makes its CZs before it leaves the electron, and stays there if it is measured next. When all
    `memories` are full, it trades places with the qubit that is to be measured.
    """

    def __init__(self, public: Public, shortcuts: bool, memories: int | None) -> None:
        self._public = public
        self._shortcuts = shortcuts
        self._memories = math.inf if memories is None else memories
        self._pool = QubitPool()
        self._on_electron = NONE
        self._missing_edges: dict[int, set[int]] = {}  # for each held qubit, the neighbours that it has had no CZ with
        self.operations: list[Operation] = []
        self.memory_of = [NONE] * len(public.order)

    def step(self, arrivals: Sequence[int], node: int, successor: int) -> None:
        """Receive some qubits, and measure `node`; or, if it has an open `successor`, turn it into that by a gate."""
        for arrival in arrivals:
            if arrival != successor:
                self._receive(arrival, last_measured=node - 1)
        self._finish_edges(node, successor)
        if node not in self._public.open_angles:
            self._do(MESSAGES, node)
        del self._missing_edges[node]
        if successor == NONE:
            self._measure(node)
        else:
            self._turn_into(node, successor)

    def _receive(self, node: int, last_measured: int) -> None:
        self._store()
        self._do(PREPARE_LOCALLY if node in self._public.open_angles else PREPARE, node)
        self._on_electron = node
        self._hold(node, last_measured)
        if self._shortcuts:
            self._connect()
        else:
            self._store()

    def _finish_edges(self, node: int, successor: int) -> None:
        """Make the node's last CZs. A memory is read through the electron, so for that the electron is cleared too."""
        missing = sorted(self._missing_edges[node] - {successor})
        if not self._shortcuts:
            for neighbour in missing:
                self.operations += [Operation(SWAP, node), Operation(CZ, node, neighbour), Operation(SWAP, node)]
                self._missing_edges[neighbour].remove(node)
        elif self._on_electron != node:
            electron_in_the_way = successor == NONE and self._on_electron != NONE
            memories_full = not self._pool.has_free and self._pool.size >= self._memories
            if missing or (electron_in_the_way and memories_full):
                self._fetch(node)
            elif electron_in_the_way:
                self._store()

    def _measure(self, node: int) -> None:
        self._do(MEASURE, node)
        if self._on_electron == node:
            self._on_electron = NONE
        else:
            self._pool.release(self.memory_of[node])

    def _turn_into(self, node: int, successor: int) -> None:
        self._do(GATE, node, successor)
        self._hold(successor, last_measured=node)
        if self._on_electron == node:
            self._on_electron = successor
            self._connect()
        else:
            self.memory_of[successor] = self.memory_of[node]

    def _do(self, kind: int, node: int, other: int = NONE) -> None:
        self.operations.append(Operation(kind, node, other))

    def _hold(self, node: int, last_measured: int) -> None:
        self._missing_edges[node] = {other for other in self._public.adjacent[node] if other > last_measured}

    def _connect(self) -> None:
        """Make all CZs between the qubit on the electron and those in the memories."""
        node = self._on_electron
        for neighbour in sorted(self._missing_edges[node] & self._missing_edges.keys()):
            self._do(CZ, node, neighbour)
            self._missing_edges[node].remove(neighbour)
            self._missing_edges[neighbour].remove(node)

    def _store(self) -> None:
        """Clear the electron."""
        if self._on_electron != NONE:
            self.memory_of[self._on_electron] = self._pool.take()
            self._do(SWAP, self._on_electron)
            self._on_electron = NONE

    def _fetch(self, node: int) -> None:
        """Bring a qubit from its memory to the electron. Any qubit that is there takes its place."""
        if self._on_electron == NONE:
            self._do(SWAP, node)
            self._pool.release(self.memory_of[node])
        else:
            self._do(SWAP, self._on_electron, node)
            self.memory_of[self._on_electron] = self.memory_of[node]
        self._on_electron = node
        self._connect()


def _lay_out(public: Public, shortcuts: bool, memories: int | None, successors: Mapping[int, int]) -> MachineLayout:
    procedure = _Procedure(public, shortcuts, memories)
    for arrivals, _, node in build_steps(public):
        procedure.step(arrivals, node, successors.get(node, NONE))
    operations = tuple(procedure.operations)
    return MachineLayout(operations, tuple(procedure.memory_of), tuple(_waiting_on_electron(operations)))


def _waiting_on_electron(operations: Sequence[Operation]) -> Iterator[int]:
    """For each operation, the node that sits on the electron all through it, or NONE."""
    holder = NONE
    for kind, node, other in operations:
        if kind == SWAP or (kind == GATE and holder == node):
            yield NONE
            holder = other if holder == node else node
        elif kind == MEASURE:
            yield NONE
            holder = NONE
        elif kind in ARRIVALS:
            yield NONE
            holder = node
        else:
            yield holder


NETWORK_NODE = Machine(
    ON_EVERY_MACHINE | OF_A_LINK | OF_A_COMMUNICATION_QUBIT | {"distillation_rounds"},
    Recipe(arrival=(PREPARE, SWAP), edge=(SWAP, CZ, SWAP), before_measuring=(MESSAGES,)),
    _lay_out,
)
WITH_A_NETWORK_ION = NETWORK_NODE._replace(parameters=NETWORK_NODE.parameters - {"distillation_rounds"})
"""The server of a measuring client, whose network ion plays the electron's part. She has no memory to distil with."""
