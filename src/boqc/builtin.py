"""Textbook oracle algorithms. Each is also an example of `boqc.compile_circuit`."""

import math
import random
from collections.abc import Callable
from itertools import combinations
from typing import Any

from msgspec.structs import replace

from boqc.compiler.circuits.diagonal import bit_oracle, phase_oracle
from boqc.compiler.compile_circuit import compile_circuit
from boqc.mbqc.program import Program
from boqc.mbqc.readout import simon_secret
from boqc.util.errors import InputError
from boqc.util.extras import require_extra

__all__ = ["bernstein_vazirani", "deutsch_jozsa", "grover", "simon", "simon_secret"]


def _superposition(qubits: int, most: int, outputs: int = 0) -> tuple[Any, Any]:
    """A circuit that has put its first qubits in |+⟩, and the gate that calls the oracle."""
    require_extra("qiskit")
    from qiskit.circuit import Gate, QuantumCircuit

    if not 1 <= qubits <= most:
        raise InputError(f"this algorithm is built in for 1 to {most} qubits, not {qubits}")
    circuit = QuantumCircuit(qubits + outputs, qubits)
    circuit.h(range(qubits))
    return circuit, Gate("oracle", qubits + outputs, [])


def _fourier_sampling(qubits: int, most: int, outputs: int = 0) -> Any:
    circuit, oracle = _superposition(qubits, most, outputs)
    circuit.append(oracle, circuit.qubits)
    circuit.h(range(qubits))
    circuit.measure(range(qubits), range(qubits))
    return circuit


def _named(program: Program, name: str) -> Program:
    return replace(program, alice=replace(program.alice, algorithm=name))


def deutsch_jozsa(qubits: int) -> Program:
    """Index 0 means constant. Entries 0 and 1 are the constant functions, and the rest balanced.

    Up to three qubits all balanced functions are listed; beyond, 30 of them, on a graph that fits every one.

    >>> import boqc
    >>> boqc.run(deutsch_jozsa(2), entry=1, shots=10).counts
    {0: 10}
    """
    circuit = _fourier_sampling(qubits, most=10)
    size = 2**qubits
    rng = random.Random(0)
    halves = (
        combinations(range(size), size // 2) if qubits <= 3 else (rng.sample(range(size), size // 2) for _ in range(30))
    )
    oracles = [phase_oracle([x in ones for x in range(size)]) for ones in map(set, ((), range(size), *halves))]
    return _named(compile_circuit(circuit, oracles, any_diagonal=qubits > 3), "deutsch-jozsa")


def bernstein_vazirani(qubits: int) -> Program:
    """Entry s has f(x) = s·x, and the measured index is s.

    >>> import boqc
    >>> boqc.run(bernstein_vazirani(3), entry=5, shots=10).counts
    {5: 10}
    """
    circuit = _fourier_sampling(qubits, most=10)
    oracles = [phase_oracle([(s & x).bit_count() % 2 for x in range(2**qubits)]) for s in range(2**qubits)]
    return _named(compile_circuit(circuit, oracles), "bernstein-vazirani")


def simon(qubits: int) -> Program:
    """Entry s has a linear f with f(x) = f(x ⊕ s). Each shot gives a y with y·s = 0, from which `simon_secret` finds s.

    >>> import boqc
    >>> simon_secret(boqc.run(simon(3), entry=6, shots=100).counts, 3)
    6
    """
    circuit = _fourier_sampling(qubits, most=6, outputs=qubits)
    oracles = [bit_oracle([min(x, x ^ s) for x in range(2**qubits)], qubits) for s in range(2**qubits)]
    return _named(compile_circuit(circuit, oracles), "simon")


def grover(qubits: int, predicate: Callable[[int], bool]) -> Program:
    """An exact search for an x that meets the predicate. The graph shows only how many calls their number takes.

    Every call uses one phase, chosen as by Long (2001), so that one oracle serves all calls.

    >>> import boqc
    >>> sorted(boqc.run(grover(3, lambda x: x % 4 == 1), shots=200).counts)
    [1, 5]
    """
    circuit, oracle = _superposition(qubits, most=10)
    table = [bool(predicate(x)) for x in range(2**qubits)]
    wires = list(range(qubits))
    if not any(table):
        raise InputError(f"no x below {len(table)} meets the predicate")
    amplitude = math.sqrt(sum(table) / len(table))
    calls = max(1, math.ceil(math.pi / (4 * math.asin(amplitude)) - 0.5 - 1e-9))
    phase = 2 * math.asin(min(1, math.sin(math.pi / (4 * calls + 2)) / amplitude + 1e-15))
    for _ in range(calls):
        circuit.append(oracle, wires)
        circuit.ry(math.pi / 2, wires)  # from |+⟩ to |1⟩
        circuit.mcp(phase, wires[1:], 0) if qubits > 1 else circuit.p(phase, 0)
        circuit.ry(-math.pi / 2, wires)
    return _named(compile_circuit(circuit, [phase_oracle(table, phase)], any_diagonal=True), "grover")
