"""Circuits of CNOTs and one-qubit gates."""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from boqc.compiler.algorithms.databases import Relabelling
from boqc.mbqc.matrices import HADAMARD, Complex
from boqc.mbqc.word import Step


class U3(NamedTuple):
    qubit: int
    theta: float
    phi: float
    lam: float

    @classmethod
    def of(cls, qubit: int, matrix: Complex) -> Self:
        (a, _), (c, d) = matrix / cmath.sqrt(np.linalg.det(matrix))
        theta = 2 * math.atan2(abs(c), abs(a))
        return cls(qubit, theta, cmath.phase(d) + cmath.phase(c), cmath.phase(d) - cmath.phase(c))

    def matrix(self) -> Complex:
        cos = math.cos(self.theta / 2)
        sin = math.sin(self.theta / 2)
        phi = cmath.exp(1j * self.phi)
        lam = cmath.exp(1j * self.lam)
        return np.array([[cos, -lam * sin], [phi * sin, phi * lam * cos]])


class Cnot(NamedTuple):
    control: int
    target: int


@dataclass(frozen=True)
class Circuit:
    """Qubit 0 is the least significant bit of the index, as in Qiskit."""

    qubits: int
    gates: tuple[U3 | Cnot, ...]

    def __repr__(self) -> str:
        return f"Circuit(qubits={self.qubits}, cnots={self.cnots})"

    @classmethod
    def from_word(cls, word: Iterable[Step], angles: Iterable[float], wires: int) -> Self:
        gates = list[tuple[int, Complex] | Cnot]()
        numbers = iter(angles)
        for a, b in word:
            first = wires - 1 - a
            second = wires - 1 - b
            if a == b:
                gates.append((first, HADAMARD * [1, cmath.exp(-1j * next(numbers))]))
            else:
                gates += [(second, HADAMARD), Cnot(first, second), (second, HADAMARD)]
        return cls._merged(wires, gates)

    @classmethod
    def _merged(cls, qubits: int, gates: Iterable[tuple[int, Complex] | Cnot]) -> Self:
        merged = list[U3 | Cnot]()
        waiting = dict[int, Complex]()
        for gate in gates:
            if isinstance(gate, Cnot):
                merged += [U3.of(qubit, waiting.pop(qubit)) for qubit in gate if qubit in waiting]
                merged.append(gate)
            else:
                waiting[gate[0]] = gate[1] @ waiting.get(gate[0], np.eye(2))
        return cls(qubits, (*merged, *(U3.of(qubit, waiting[qubit]) for qubit in sorted(waiting))))

    @property
    def cnots(self) -> int:
        return sum(isinstance(gate, Cnot) for gate in self.gates)

    def relabelled(self, relabel: Relabelling, *, from_zero: bool = False) -> Self:
        """The same circuit for an equivalent database. A preparation, `from_zero`, keeps its input |0…0⟩."""
        to = relabel.places
        flip = np.array([[0, 1], [1, 0]], np.complex128)
        flips = [(qubit, flip) for qubit in range(self.qubits) if relabel.flips >> qubit & 1]
        moved = [
            Cnot(to[g.control], to[g.target]) if isinstance(g, Cnot) else (to[g.qubit], g.matrix()) for g in self.gates
        ]
        return self._merged(self.qubits, [*([] if from_zero else flips), *moved, *flips])

    def matrix(self) -> Complex:
        matrix = np.eye(2**self.qubits, dtype=np.complex128)
        indices = np.arange(2**self.qubits)
        for gate in self.gates:
            if isinstance(gate, Cnot):
                matrix = matrix[indices ^ (indices >> gate.control & 1) << gate.target]
            else:
                matrix = (gate.matrix() @ matrix.reshape(len(matrix) >> gate.qubit + 1, 2, -1)).reshape(matrix.shape)
        return matrix

    def qasm(self) -> str:
        return blocks_qasm([self])


def blocks_qasm(blocks: Sequence[Circuit]) -> str:
    """OpenQASM 2 in u3 and cx, with a barrier between blocks."""
    lines = ["OPENQASM 2.0;", "// boqc-circuit version 1", 'include "qelib1.inc";', f"qreg q[{blocks[0].qubits}];"]
    for k, block in enumerate(blocks):
        lines += ["barrier q;"] * bool(k)
        for gate in block.gates:
            if isinstance(gate, Cnot):
                lines.append(f"cx q[{gate.control}],q[{gate.target}];")
            else:
                lines.append(f"u3({gate.theta:.16f},{gate.phi:.16f},{gate.lam:.16f}) q[{gate.qubit}];")
    return "\n".join(lines) + "\n"
