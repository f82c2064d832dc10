"""The graph as a circuit on few wires, whatever schedule Bob follows. Step k of the circuit measures node k.

CZs commute with each other, so each can wait until one of its two qubits is measured. Often the measured node then has
a neighbour in the XY plane that nothing has touched yet. In that case the outcome is a fair coin whatever the state,
and the whole step comes down to one gate, J = H·Rz, after which that neighbour, the *successor*, lives on the node's
wire. Only a step without a successor is a true measurement, which collapses the state.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.qubit_pool import QubitPool
from boqc.protocol.schedule import Schedule

Amplitudes = NDArray[np.complex64]


class WireCircuit:
    """Wires are numbered from 0, and a number is used again after its wire has been measured.

    Attributes:
        dummy_nodes: The nodes that may arrive as |0⟩ or |1⟩. They cannot be successors.
        new_wires: For some steps, the nodes that start a wire just before it, each with that wire.
        measurements: The steps without a successor, in order.
        wires: How many there are.
    """

    def __init__(self, schedule: Schedule, *, with_dummies: bool) -> None:
        """Without `with_dummies`, only the inputs arrive in basis states."""
        self.public = schedule.public
        self.last_layer = schedule.last_layer
        self.dummy_nodes = set(np.flatnonzero(schedule.may_be_dummy).tolist() if with_dummies else schedule.inputs)
        self.new_wires: dict[int, list[tuple[int, int]]] = {}
        self.measurements: list[int] = []
        self._pool = QubitPool()
        self._wire_of: dict[int, int] = {}

        word: list[int] = []
        offsets = [0]
        for step, neighbours in enumerate(self.public.wiring.later_neighbours()):
            wire, partners = self._lay_out(step, neighbours)
            word += (wire, len(partners), *partners)
            offsets.append(len(word))
        self._word = np.array(word, np.int64)
        self._offsets = np.array(offsets)
        self.wires = self._pool.size
        self.measurement_set = set(self.measurements)

    def _lay_out(self, step: int, later_neighbours: list[int]) -> tuple[int, list[int]]:
        """The wire of this step's node, and the wires with which it first has a CZ."""
        wire_of = self._wire_of
        wire = wire_of[step] if step in wire_of else self._new_wire(step, step)
        successor = None
        partners = []
        for neighbour in later_neighbours:
            if neighbour in wire_of:
                partners.append(wire_of[neighbour])
            elif successor is None and step < self.last_layer and neighbour not in self.dummy_nodes:
                successor = neighbour
            else:
                partners.append(self._new_wire(neighbour, step))
        del wire_of[step]
        if successor is not None:
            wire_of[successor] = wire
            return wire, partners
        self.measurements.append(step)
        if step < self.last_layer:  # the last outputs keep their wires, so that they can be sampled all at once
            self._pool.release(wire)
        return wire, partners

    def _new_wire(self, node: int, step: int) -> int:
        wire = self._pool.take()
        self._wire_of[node] = wire
        self.new_wires.setdefault(step, []).append((node, wire))
        return wire

    @property
    def wire_starts(self) -> list[tuple[int, int]]:
        """Every node that starts a wire, with that wire."""
        return [pair for pairs in self.new_wires.values() for pair in pairs]

    def word(self, start: int, stop: int) -> NDArray[np.int64]:
        """Some steps as the kernels read them: for each, its wire, the number of its CZ partners, and their wires."""
        return self._word[self._offsets[start] : self._offsets[stop]].copy()

    def steps(self, rows: slice = slice(None)) -> Iterator[tuple[int, list[int]]]:
        """For each of some steps, its wire and its CZ partners."""
        first, last, _ = rows.indices(len(self.public.order))
        word = self.word(first, last).tolist()
        offsets = (self._offsets[first : last + 1] - self._offsets[first]).tolist()
        return ((word[start], word[start + 2 : stop]) for start, stop in pairwise(offsets))

    @property
    def last_wires(self) -> list[int]:
        """The wire of each node of the last layer."""
        return [wire for wire, _ in self.steps(slice(self.last_layer, None))]

    def starting_amplitudes(self) -> Amplitudes:
        """Of all wires, in the state that shots share. An input is |0⟩ there, since its value is in the frame.

        A wire that starts later can as well be there from the start. Wire k is bit k of an amplitude's number.
        """
        inputs = sum(1 << wire for node, wire in self.wire_starts if node in self.dummy_nodes)
        is_possible = np.arange(1 << self.wires, dtype=np.int32) & inputs == 0
        return np.asarray(is_possible * np.complex64(is_possible.sum() ** -0.5))


@lru_cache(maxsize=2)
def circuit_of(schedule: Schedule, with_dummies: bool) -> WireCircuit:
    return WireCircuit(schedule, with_dummies=with_dummies)
