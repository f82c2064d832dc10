"""One round of the protocol as a dynamic circuit that reuses measured qubits.

Every round of a program has the same gates, whether it computes or tests; only the angles differ. After an outcome 1,
an X on the flow's successors leads back to the branch of the outcome 0, so the clients can announce all angles ahead.
Those qubits have no edges to unmeasured ones yet, so later CZs spread the Z corrections. An X would
mirror θ, so each conditional gate stands between two turns that leave its qubit under a random multiple of π/2.
"""

import heapq
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.program import Public
from boqc.mbqc.steps import build_steps

Radians = NDArray[np.float64]
"""An angle table has one angle of each kind for each node and round."""
TILT, THETA, INTO_FRAME, OUT_OF_FRAME, MINUS_DELTA, BASIS = KINDS = range(6)


class Gate(NamedTuple):
    """`ry` and `rz` take the angle of one kind for a node. `x_if` reads the bit that `measure` wrote."""

    name: Literal["reset", "ry", "rz", "cz", "measure", "x_if"]
    qubits: tuple[int, ...]
    angle: tuple[int, int] | None = None
    bit: int = 0


@dataclass(frozen=True)
class RoundCircuit:
    gates: tuple[Gate, ...]
    qubits: int
    bits: int

    @classmethod
    def of(cls, public: Public, index_bits: int | None = None) -> Self:
        """Bit k holds node k's outcome. With `index_bits`, the bits end as the lowest outputs instead."""
        outputs = [public.position[node] for node in reversed(public.outputs)]
        gates = list[Gate]()
        slot = dict[int, int]()
        free = list[int]()
        width = 0
        for deliver, edges, node in build_steps(public):
            for arrival in deliver:
                qubit = slot[arrival] = heapq.heappop(free) if free else width
                gates += [Gate("reset", (qubit,))] * (qubit < width)
                gates += [Gate("ry", (qubit,), (TILT, arrival)), Gate("rz", (qubit,), (THETA, arrival))]
                width = max(width, qubit + 1)
            gates += [Gate("cz", (slot[a], slot[b])) for a, b in edges]
            gates += [Gate("rz", (slot[node],), (MINUS_DELTA, node)), Gate("ry", (slot[node],), (BASIS, node))]
            if index_bits is not None and node in outputs:
                continue
            gates.append(Gate("measure", (slot[node],), bit=(bit := node if index_bits is None else 0)))
            heapq.heappush(free, slot[node])
            if targets := sorted(public.position[v] for v in public.flow.x_corrections(public.order[node])):
                gates += [Gate("rz", (slot[k],), (INTO_FRAME, k)) for k in targets]
                gates.append(Gate("x_if", tuple(slot[k] for k in targets), bit=bit))
                gates += [Gate("rz", (slot[k],), (OUT_OF_FRAME, k)) for k in targets]
        if index_bits is None:
            return cls(tuple(gates), width, len(public.order))
        gates += [Gate("measure", (slot[node],), bit=place) for place, node in enumerate(outputs[:index_bits])]
        return cls(tuple(gates), width, max(1, index_bits))

    @property
    def conditions(self) -> int:
        return sum(gate.name == "x_if" for gate in self.gates)
