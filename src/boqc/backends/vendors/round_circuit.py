"""One round of the protocol as a dynamic circuit, which uses measured qubits again.

Every round of a program has the same gates, whether it computes or tests. Only the angles differ.

In the protocol the clients wait for each outcome before they announce the next angle, and a circuit cannot wait for
them. So here, after an outcome 1, a conditional X on the flow's successors leads back to the state that an outcome 0
would have left. The clients can then announce all angles ahead. No Z is needed: those qubits have no edges to
unmeasured ones yet, so the later CZs spread it. An X would negate θ, though. So each conditional X stands between two
turns, which leave its qubit under no more than a random multiple of π/2.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.program import Public
from boqc.mbqc.qubit_pool import QubitPool
from boqc.mbqc.steps import build_steps

Radians = NDArray[np.float64]
"""An *angle table* is shaped (kinds, nodes, rounds). These are the kinds:"""
KINDS = range(6)
TILT = 0  # about Y, from |0⟩ to the XY plane, or to a dummy's value
THETA = 1
INTO_FRAME = 2  # before a conditional X
OUT_OF_FRAME = 3  # and after it
MINUS_DELTA = 4
BASIS = 5  # about Y, just before the measurement in Z


class Gate(NamedTuple):
    """`ry` and `rz` take their angle from the table, at (kind, node). `x_if` reads the bit that `measure` wrote."""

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
        """Bit k holds node k's outcome. With `index_bits`, the bits end up as the lowest outputs instead."""
        outputs = [public.position[node] for node in reversed(public.outputs)]
        measured_last = set() if index_bits is None else set(outputs)
        x_targets, _ = public.corrections
        pool = QubitPool()
        qubit_of: dict[int, int] = {}
        gates: list[Gate] = []

        def turn(axis: Literal["ry", "rz"], kind: int, node: int) -> Gate:
            return Gate(axis, (qubit_of[node],), (kind, node))

        for arrivals, edges, node in build_steps(public):
            for arrival in arrivals:
                was_used = pool.has_free
                qubit_of[arrival] = pool.take()
                if was_used:
                    gates.append(Gate("reset", (qubit_of[arrival],)))
                gates += [turn("ry", TILT, arrival), turn("rz", THETA, arrival)]
            gates += [Gate("cz", (qubit_of[a], qubit_of[b])) for a, b in edges]
            gates += [turn("rz", MINUS_DELTA, node), turn("ry", BASIS, node)]
            if node in measured_last:
                continue
            bit = node if index_bits is None else 0
            gates.append(Gate("measure", (qubit_of[node],), bit=bit))
            pool.release(qubit_of[node])
            if successors := x_targets[node]:
                gates += [turn("rz", INTO_FRAME, successor) for successor in successors]
                gates.append(Gate("x_if", tuple(qubit_of[successor] for successor in successors), bit=bit))
                gates += [turn("rz", OUT_OF_FRAME, successor) for successor in successors]
        if index_bits is None:
            return cls(tuple(gates), pool.size, len(public.order))
        gates += [Gate("measure", (qubit_of[node],), bit=bit) for bit, node in enumerate(outputs[:index_bits])]
        return cls(tuple(gates), pool.size, max(1, index_bits))

    @property
    def conditions(self) -> int:
        return sum(gate.name == "x_if" for gate in self.gates)
