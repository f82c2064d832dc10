"""Random programs, and Qiskit's and graphix's opinions of them."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import networkx as nx
import numpy as np
from graphix import BasicStates, Measurement, OpenGraph
from qiskit import QuantumCircuit
from scipy.stats import chisquare

from boqc.mbqc.flow import FlowError, find_generalised_flow
from boqc.mbqc.graph import OpenGraph as Graph
from boqc.mbqc.program import AlicePart, Block, Oracle, OscarPart, Program, Public
from boqc.mbqc.word import Word, angle_table, lay_out

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


@contextmanager
def interruptible(*arguments, **options):
    """The command line as a child that ends with the block. A background job ignores SIGINT, and so would it."""
    start = "import signal, boqc.cli; signal.signal(signal.SIGINT, signal.default_int_handler); boqc.cli.main()"
    with subprocess.Popen([sys.executable, "-c", start, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def with_random_angles(public, rng):
    def table(owner):
        count = len(public.nodes_of(owner))
        return angle_table(public, owner, rng.integers(0, 2**public.angle_bits, count, np.uint64))

    return Program(public, AlicePart(table("alice")), OscarPart("none", (Oracle(table("oscar")),)))


def random_word_program(seed, wires=3, length=12, angle_bits=6, inputs=(), owners=("alice", "oscar", "alice")):
    """A program, and the Qiskit circuit that its word stands for."""
    rng = np.random.default_rng(seed)
    words = []
    for owner in owners:
        pairs = [map(int, rng.integers(wires, size=2)) for _ in range(length)]
        words.append(Word(owner, tuple((a, a) if rng.random() < 0.4 else (a, b) for a, b in pairs)))
    words[-1] = Word("alice", words[-1].steps + tuple((wire, wire) for wire in range(wires)))
    program = with_random_angles(lay_out(words, wires, angle_bits, inputs), rng)
    angles = iter(program.angles(program.oracle()))
    circuit = QuantumCircuit(wires)
    for wire in set(range(wires)) - set(inputs):
        circuit.h(wire)
    for a, b in (step for word in words for step in word.steps):
        if a == b:
            circuit.p(-2 * np.pi * next(angles) / 2**angle_bits, a)
            circuit.h(a)
        else:
            circuit.cz(a, b)
    return program, circuit.reverse_bits()


def random_graph(rng, nodes=8, inputs=0, outputs=3):
    edges = [(a, b) for a in range(nodes) for b in range(a) if rng.random() < 0.45]
    return Graph.from_edges(range(nodes), edges, range(inputs), range(nodes - outputs, nodes)), edges


def random_gflow_program(seed, inputs=0):
    rng = np.random.default_rng(seed)
    while True:
        graph, edges = random_graph(rng, inputs=inputs)
        try:
            order = find_generalised_flow(graph).order
        except FlowError:
            continue
        block = Block("alice", order, tuple(edges), tuple(sorted(graph.outputs)))
        return with_random_angles(Public(5, order, (block,), tuple(range(inputs))), rng)


def graphix_graph(graph, angles=None):
    network = nx.Graph({node: list(near) for node, near in graph.neighbours.items()})
    measurements = {n: Measurement.XY(angles[n] if angles else 0.1) for n in network if n not in graph.outputs}
    return OpenGraph(network, sorted(graph.inputs), sorted(graph.outputs), measurements)


def graphix_probabilities(program):
    """graphix finds its own flow and corrections."""
    public = program.public
    angles = {
        n: 2 * k / 2**public.angle_bits for n, k in zip(public.order, program.angles(program.oracle()), strict=True)
    }
    pattern = graphix_graph(public.graph, angles).to_pattern()
    state = pattern.simulate(input_state=BasicStates.ZERO, rng=np.random.default_rng(0)).flatten()
    basis = np.ones((1, 1))
    for node in public.outputs:
        phase = np.exp(-1j * np.pi * angles[node])
        basis = np.kron(basis, np.array([[1, phase], [1, -phase]]) / np.sqrt(2))
    return abs(basis @ state) ** 2


def assert_follows(counts, probabilities):
    """A chi-squared test, with the rare indices pooled."""
    observed = np.zeros(len(probabilities))
    observed[list(counts)] = list(counts.values())
    expected = probabilities / probabilities.sum() * observed.sum()
    assert observed[probabilities < 1e-12].sum() == 0
    rare = expected < 5
    assert observed[rare].sum() <= expected[rare].sum() + 5 * np.sqrt(expected[rare].sum()) + 2
    if (~rare).sum() > 1:
        scaled = expected[~rare] * observed[~rare].sum() / expected[~rare].sum()
        assert chisquare(observed[~rare], scaled).pvalue > 1e-5
