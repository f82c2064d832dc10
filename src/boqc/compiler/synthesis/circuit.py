"""The circuits that synthesis gives, of CNOTs and one-qubit gates, and their text in OpenQASM 2."""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from boqc.compiler.algorithms.databases import Relabelling
from boqc.mbqc.matrices import HADAMARD, PAULI_X, Complex
from boqc.mbqc.word import Step
from boqc.util.gf2 import bits_of


class U3(NamedTuple):
    """A one-qubit gate by its Euler angles, as OpenQASM 2's u3."""

    qubit: int
    theta: float
    phi: float
    lam: float

    @classmethod
    def of(cls, qubit: int, matrix: Complex) -> Self:
        """The gate that has this matrix, up to a global phase."""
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
    """A CNOT between two qubits."""

    control: int
    target: int


@dataclass(frozen=True)
class Circuit:
    """A sequence of gates. Qubit 0 is the least significant bit of the index, as in Qiskit."""

    qubits: int
    gates: tuple[U3 | Cnot, ...]

    def __repr__(self) -> str:
        return f"Circuit(qubits={self.qubits}, cnots={self.cnots})"

    @classmethod
    def from_word(cls, word: Iterable[Step], angles: Iterable[float], wires: int) -> Self:
        """The circuit of a word in J and CZ, whose wire 0 is the most significant bit."""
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
        """The circuit in which the one-qubit gates between two CNOTs are multiplied into one."""
        merged = list[U3 | Cnot]()
        waiting = dict[int, Complex]()
        for gate in gates:
            if isinstance(gate, Cnot):
                merged += [U3.of(qubit, waiting.pop(qubit)) for qubit in gate if qubit in waiting]
                merged.append(gate)
            else:
                qubit, matrix = gate
                waiting[qubit] = matrix @ waiting.get(qubit, np.eye(2))
        merged += [U3.of(qubit, waiting[qubit]) for qubit in sorted(waiting)]
        return cls(qubits, tuple(merged))

    @property
    def cnots(self) -> int:
        """The number of its CNOTs."""
        return sum(1 for gate in self.gates if isinstance(gate, Cnot))

    def relabelled(self, relabel: Relabelling, *, from_zero: bool = False) -> Self:
        """The same circuit for an equivalent database. A preparation, `from_zero`, keeps its input |0…0⟩."""
        place = relabel.places
        flips = [(qubit, PAULI_X) for qubit in bits_of(relabel.flips)]
        gates: list[tuple[int, Complex] | Cnot] = []
        if not from_zero:
            gates += flips
        for gate in self.gates:
            if isinstance(gate, Cnot):
                gates.append(Cnot(place[gate.control], place[gate.target]))
            else:
                gates.append((place[gate.qubit], gate.matrix()))
        gates += flips
        return self._merged(self.qubits, gates)

    def matrix(self) -> Complex:
        """Its unitary matrix."""
        matrix = np.eye(2**self.qubits, dtype=np.complex128)
        indices = np.arange(2**self.qubits)
        for gate in self.gates:
            if isinstance(gate, Cnot):
                control_bits = (indices >> gate.control) & 1
                matrix = matrix[indices ^ (control_bits << gate.target)]
            else:
                by_bit = matrix.reshape(len(matrix) >> (gate.qubit + 1), 2, -1)
                matrix = (gate.matrix() @ by_bit).reshape(matrix.shape)
        return matrix

    def qasm(self) -> str:
        """Its text in OpenQASM 2."""
        return blocks_qasm([self])


def blocks_qasm(blocks: Sequence[Circuit]) -> str:
    """Write circuits one after another as OpenQASM 2 in u3 and cx, with a barrier between them."""
    lines = ["OPENQASM 2.0;", "// boqc-circuit version 1", 'include "qelib1.inc";', f"qreg q[{blocks[0].qubits}];"]
    for k, block in enumerate(blocks):
        if k > 0:
            lines.append("barrier q;")
        for gate in block.gates:
            if isinstance(gate, Cnot):
                lines.append(f"cx q[{gate.control}],q[{gate.target}];")
            else:
                lines.append(f"u3({gate.theta:.16f},{gate.phi:.16f},{gate.lam:.16f}) q[{gate.qubit}];")
    return "\n".join(lines) + "\n"
