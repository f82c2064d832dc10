"""Textbook oracle algorithms, and textbook graphs.

Each algorithm is also an example of `boqc.compile_circuit`, and so needs Qiskit. The graphs do not.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import combinations
from typing import Any

from msgspec.structs import replace

from boqc.compiler.circuits.diagonal import bit_oracle, phase_oracle
from boqc.compiler.compile_circuit import compile_circuit
from boqc.compiler.graphs.from_graph import from_graph
from boqc.compiler.graphs.lattices import brickwork_lattice, cluster_lattice, row_after_row
from boqc.mbqc.program import Program
from boqc.mbqc.readout import simon_secret
from boqc.util.argument_types import checks_types
from boqc.util.errors import InputError
from boqc.util.extras import require_extra

__all__ = ["bernstein_vazirani", "brickwork", "cluster", "deutsch_jozsa", "grover", "simon", "simon_secret"]

_MOST_QUBITS = 10
_MOST_QUBITS_FOR_SIMON = 6  # his oracle acts on twice as many
_MOST_QUBITS_FOR_ALL_BALANCED = 3
_BALANCED_FUNCTIONS_DRAWN = 30


@checks_types
def deutsch_jozsa(qubits: int) -> Program:
    """The Deutsch–Jozsa algorithm, which tells a constant function from a balanced one in one oracle call.

    Args:
        qubits: The number of bits of the function's argument, from 1 to 10.

    Returns:
        A program whose measured index is 0 exactly if the function is constant. Entries 0 and 1 are the constant
        functions, and the rest are balanced. Up to three qubits all balanced functions are listed; beyond that 30 of
        them, on a graph that fits every one.

    Raises:
        InputError: If `qubits` is out of range.

    Example:
        >>> import boqc
        >>> boqc.run(boqc.builtin.deutsch_jozsa(2), entry=1, shots=10).counts
        {0: 10}
    """
    circuit = _fourier_sampling(qubits, most=_MOST_QUBITS)
    arguments = range(2**qubits)
    half = len(arguments) // 2
    lists_all = qubits <= _MOST_QUBITS_FOR_ALL_BALANCED
    # A function is given by the arguments at which it is 1.
    functions: list[Collection[int]] = [(), arguments]
    if lists_all:
        functions += combinations(arguments, half)
    else:
        rng = random.Random(0)
        functions += [set(rng.sample(arguments, half)) for _ in range(_BALANCED_FUNCTIONS_DRAWN)]
    oracles = []
    for ones in functions:
        oracles.append(phase_oracle([x in ones for x in arguments]))
    return _named(compile_circuit(circuit, oracles, any_diagonal=not lists_all), "deutsch-jozsa")


@checks_types
def bernstein_vazirani(qubits: int) -> Program:
    """The Bernstein–Vazirani algorithm, which finds the secret s of f(x) = s·x mod 2 in one oracle call.

    Args:
        qubits: The number of bits of s, from 1 to 10.

    Returns:
        A program whose entry s has the secret s, and whose measured index is s.

    Raises:
        InputError: If `qubits` is out of range.

    Example:
        >>> import boqc
        >>> boqc.run(boqc.builtin.bernstein_vazirani(3), entry=5, shots=10).counts
        {5: 10}
    """
    circuit = _fourier_sampling(qubits, most=_MOST_QUBITS)
    oracles = []
    for secret in range(2**qubits):
        table = [(secret & x).bit_count() % 2 for x in range(2**qubits)]
        oracles.append(phase_oracle(table))
    return _named(compile_circuit(circuit, oracles), "bernstein-vazirani")


@checks_types
def simon(qubits: int) -> Program:
    """Simon's algorithm, which finds the secret s of a function with f(x) = f(x ⊕ s).

    Args:
        qubits: The number of bits of s, from 1 to 6.

    Returns:
        A program whose entry s has a linear function with the secret s. Each shot gives a y with y·s = 0 mod 2, and
        `simon_secret` finds s from several shots.

    Raises:
        InputError: If `qubits` is out of range.

    Example:
        >>> import boqc
        >>> boqc.builtin.simon_secret(boqc.run(boqc.builtin.simon(3), entry=6, shots=100).counts, 3)
        6
    """
    circuit = _fourier_sampling(qubits, most=_MOST_QUBITS_FOR_SIMON, outputs=qubits)
    oracles = []
    for secret in range(2**qubits):
        table = [min(x, x ^ secret) for x in range(2**qubits)]
        oracles.append(bit_oracle(table, qubits))
    return _named(compile_circuit(circuit, oracles), "simon")


@checks_types
def grover(qubits: int, predicate: Callable[[int], bool]) -> Program:
    """An exact Grover search for an x that meets a predicate.

    Every call uses one phase, chosen as by Long (2001), so that one oracle serves all calls. Of the predicate, the
    graph shows only the number of calls that it takes.

    Args:
        qubits: The number of bits of x, from 1 to 10.
        predicate: Says whether an x is marked. It is called once for each x below 2^qubits.

    Returns:
        A program with one entry, whose measured index is a marked x, each with the same probability.

    Raises:
        InputError: If `qubits` is out of range, or no x is marked.

    Example:
        >>> import boqc
        >>> sorted(boqc.run(boqc.builtin.grover(3, lambda x: x % 4 == 1), shots=200).counts)
        [1, 5]
    """
    circuit, oracle = _superposition(qubits, most=_MOST_QUBITS)
    table = [bool(predicate(x)) for x in range(2**qubits)]
    if not any(table):
        raise InputError(f"no x below {len(table)} meets the predicate")
    calls, phase = _longs_calls_and_phase(table.count(True) / len(table))
    wires = list(range(qubits))
    for _ in range(calls):
        circuit.append(oracle, wires)
        circuit.ry(math.pi / 2, wires)  # from |+⟩ to |1⟩
        if qubits > 1:
            circuit.mcp(phase, wires[1:], 0)
        else:
            circuit.p(phase, 0)
        circuit.ry(-math.pi / 2, wires)
    return _named(compile_circuit(circuit, [phase_oracle(table, phase)], any_diagonal=True), "grover")


@checks_types
def cluster(rows: int, columns: int, angles: Mapping[Any, float] | Iterable[Any], **keywords: Any) -> Program:
    """A cluster state: a grid in which every node is joined to those beside, above and below it.

    Args:
        rows: The number of wires.
        columns: The number of nodes on each.
        angles: In radians: a table with so many rows and columns, or a dictionary from (row, column) to angle.
        **keywords: Those of `boqc.from_graph`, such as `owners`.

    Returns:
        A program whose nodes are (row, column), counted from 0. Its outputs are the last column, and row 0 is the most
        significant.

    Raises:
        InputError: If the size is out of range, or the angles do not fit it.

    Example:
        >>> import boqc, numpy as np
        >>> boqc.builtin.cluster(3, 3, np.zeros((3, 3))).public.outputs
        ('0_2', '1_2', '2_2')
    """
    lattice = cluster_lattice(rows, columns)
    return checks_types(from_graph)(lattice, row_after_row(angles, rows, columns), lattice.outputs, **keywords)


@checks_types
def brickwork(rows: int, columns: int, angles: Mapping[Any, float] | Iterable[Any], **keywords: Any) -> Program:
    """The brickwork state of Broadbent, Fitzsimons and Kashefi (2009).

    Rows 0 and 1, 2 and 3, and so on are joined in columns 2 and 4. Rows 1 and 2, 3 and 4, and so on are joined in
    columns 6 and 8. That repeats every eight columns.

    Args:
        rows: The number of wires.
        columns: The number of nodes on each. For k whole layers of bricks, it is 4k + 1.
        angles: In radians: a table with so many rows and columns, or a dictionary from (row, column) to angle.
        **keywords: Those of `boqc.from_graph`, such as `owners`.

    Returns:
        A program whose nodes are (row, column), counted from 0. Its outputs are the last column, and row 0 is the most
        significant.

    Raises:
        InputError: If the size is out of range, or the angles do not fit it.

    Example:
        >>> import boqc, numpy as np
        >>> boqc.builtin.brickwork(2, 5, np.zeros((2, 5))).public.sizes()["edges"]
        10
    """
    lattice = brickwork_lattice(rows, columns)
    return checks_types(from_graph)(lattice, row_after_row(angles, rows, columns), lattice.outputs, **keywords)


def _longs_calls_and_phase(marked_fraction: float) -> tuple[int, float]:
    """The fewest calls for an exact search, and their phase. The tiny terms keep rounding from adding a call."""
    amplitude = math.sqrt(marked_fraction)
    calls = max(1, math.ceil(math.pi / (4 * math.asin(amplitude)) - 0.5 - 1e-9))
    sine_of_half_phase = math.sin(math.pi / (4 * calls + 2)) / amplitude + 1e-15
    return calls, 2 * math.asin(min(1, sine_of_half_phase))


def _superposition(qubits: int, most: int, outputs: int = 0) -> tuple[Any, Any]:
    """A circuit that has put its first qubits in |+⟩, and the gate that calls the oracle on all its qubits."""
    require_extra("qiskit")
    from qiskit.circuit import Gate, QuantumCircuit

    if not 1 <= qubits <= most:
        raise InputError(f"this algorithm is built in for 1 to {most} qubits, not {qubits}")
    circuit = QuantumCircuit(qubits + outputs, qubits)
    circuit.h(range(qubits))
    return circuit, Gate("oracle", qubits + outputs, [])


def _fourier_sampling(qubits: int, most: int, outputs: int = 0) -> Any:
    """The circuit of Hadamards, one oracle call, Hadamards and a measurement."""
    circuit, oracle = _superposition(qubits, most, outputs)
    circuit.append(oracle, circuit.qubits)
    circuit.h(range(qubits))
    circuit.measure(range(qubits), range(qubits))
    return circuit


def _named(program: Program, name: str) -> Program:
    return replace(program, alice=replace(program.alice, algorithm=name))
