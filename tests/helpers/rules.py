"""The oracle rules of docs/formats.md, checked on whole block matrices that Qiskit computes."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector

from boqc.compiler.algorithms.hoyer import diffusion_matrix, hoyer_phases, uniform_state
from boqc.mbqc.flow import find_causal_flow
from boqc.mbqc.graph import OpenGraph


def block_circuit(program, oracle, k):
    """Block k on logical wires, for a program whose nodes lie on wires."""
    public = program.public
    block, last = public.blocks[k], k == len(public.blocks) - 1
    angles = dict(zip(public.order, program.angles(oracle), strict=True))
    before = public.blocks[k - 1].outputs if k else ()
    flow = find_causal_flow(OpenGraph.from_edges({*block.nodes, *block.outputs}, block.edges, before, block.outputs))
    successor = {node: next(iter(nodes)) for node, nodes in flow.correcting_sets.items()}
    starts = before or sorted(set(flow.order) - set(successor.values()))
    framed = public.blocks[k - 1].hadamard if k else set(starts) - set(public.inputs)
    wire, width = {node: w for w, node in enumerate(starts)}, len(block.outputs)
    circuit = QuantumCircuit(width)
    for node in framed:
        circuit.h(wire[node])
    edges = {frozenset(edge) for edge in block.edges}
    inner = [node for node in flow.order if node not in block.outputs]
    for node in (*inner, *block.outputs):
        for edge in [edge for edge in edges if node in edge]:
            edges.remove(edge)
            (other,) = edge - {node}
            if node in inner and other == successor[node]:
                wire[other] = wire[node]
            else:
                circuit.cz(wire[node], wire[other])
        if node in inner or last:
            circuit.p(-2 * np.pi * angles[node] / 2**public.angle_bits, wire[node])
        if node in inner or last or node in block.hadamard:
            circuit.h(wire[node])
    places = [wire[node] for node in block.outputs]
    for w in range(width):
        if (other := places[w]) != w:
            circuit.swap(w, other)
            places[places.index(w)], places[w] = other, w
    return circuit.reverse_bits()


def same_map(a, b):
    return abs(np.vdot(a, b)) ** 2 > (1 - 3e-4) * np.vdot(a, a).real * np.vdot(b, b).real


def assert_obeys_rule(program):
    database, phases, read = list(program.alice.database), {}, {}
    for oracle in program.oscar.oracles:
        maps = [Operator(block_circuit(program, oracle, k)).data for k in range(len(program.public.blocks))]
        size = len(maps[0])
        state = Statevector.from_int(0, size).data
        for k, matrix in enumerate(maps):
            if program.oscar.rule == "phase" and program.public.blocks[k].owner == "oscar":
                assert np.linalg.norm(state[database]) ** 2 > 1 - 3e-4
                marks = list(oracle.marks or oracle.accepts)
                diagonal = np.diag(matrix) / np.diag(matrix)[next(i for i in database if i not in marks)]
                marked = [i for i in marks if abs(diagonal[i] - 1) > 0.1]
                wanted = np.eye(size, dtype=complex)
                wanted[marked, marked] = phases.setdefault(k, diagonal[marked[0]])
                assert same_map(wanted[:, database], matrix[:, database])
            state = matrix @ state
        assert np.linalg.norm(state[list(oracle.accepts)]) ** 2 >= (program.alice.success or 1) - 1e-4
        for key in [("accepts", i) for i in oracle.accepts] + [("marks", i) for i in oracle.marks or oracle.accepts]:
            assert read.setdefault(key, oracle.entry) == oracle.entry
        if program.oscar.rule == "free":
            _assert_free_blocks(maps, database)


def _assert_free_blocks(maps, database):
    size, iterations = len(maps[0]), hoyer_phases(len(database))
    assert len(maps) == 1 + 2 * len(iterations)
    assert same_map(maps[0][:, 0], uniform_state(database, size))
    assert np.linalg.norm(maps[1][np.ix_(database, database)]) ** 2 > len(database) * (1 - 3e-4)
    for call, (_, psi) in enumerate(iterations):
        assert same_map(maps[1][:, database], maps[2 * call + 1][:, database])
        wanted, got = diffusion_matrix(database, psi, size)[:, database], maps[2 * call + 2][:, database]
        if call == len(iterations) - 1:
            wanted = wanted * np.exp(1j * np.angle((got * wanted.conj()).sum(axis=1)))[:, None]
        assert same_map(wanted, got)
