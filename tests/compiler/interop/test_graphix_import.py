"""Patterns that graphix made or optimised, against its own simulator."""

import graphix
import numpy as np
import pytest
from graphix import Clifford, Measurement, Pattern
from graphix.command import C, E, M, N, X, Z
from graphix.random_objects import rand_circuit
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_follows

import boqc
from boqc.mbqc.ideal import output_probabilities


def simulated(pattern, seed=0):
    return abs(pattern.simulate(rng=np.random.default_rng(seed)).flatten()) ** 2


def imported(pattern):
    program = boqc.from_graphix(pattern)
    return output_probabilities(program, program.oracle())


def remove_paulis(pattern):
    pattern.remove_input_nodes()
    pattern.infer_pauli_measurements()
    pattern.remove_pauli_measurements()


PASSES = [
    Pattern.standardize,
    Pattern.shift_signals,
    Pattern.minimize_space,
    Pattern.parallelize_pattern,
    remove_paulis,
]


@given(st.integers(2, 4), st.integers(0, 2**30), st.lists(st.sampled_from(PASSES), max_size=3, unique=True))
def test_what_the_optimisations_leave(qubits, seed, passes):
    circuit = rand_circuit(qubits, 2, np.random.default_rng(seed), use_rzz=seed % 2 == 1)
    pattern = circuit.transpile().pattern
    for optimise in passes:
        optimise(pattern)
    assert imported(pattern) == pytest.approx(abs(circuit.simulate().state.flatten()) ** 2, abs=1e-5)


@settings(max_examples=80)
@given(st.integers(0, 2**30))
def test_any_plane_and_clifford_is_right_and_a_changed_domain_is_right_or_refused(seed):
    rng, pattern, wires = np.random.default_rng(seed), Pattern([0, 1]), [0, 1]
    for new in range(2, 8):
        angle, wire = float(rng.choice([rng.normal(), rng.integers(4) / 2])), rng.integers(2)
        if (kind := rng.integers(4)) < 2:
            pattern.extend(
                [N(new), E((wires[wire], new)), M(wires[wire], Measurement.XY(angle)), X(new, {wires[wire]})]
            )
            wires[wire] = new
            pattern.extend([E(tuple(wires))] * int(kind))
        else:  # a rotation about ZZ, or in the XZ plane the same with an S on its node
            pattern.extend([N(new), E((wires[0], new)), E((wires[1], new)), *[C(new, Clifford.S)] * int(kind == 3)])
            pattern.extend(
                [M(new, (Measurement.XZ if kind == 3 else Measurement.YZ)(angle)), *(Z(w, {new}) for w in wires)]
            )
    sound = rng.integers(2)
    if not sound:
        pattern.add((X, Z)[rng.integers(2)](wires[0], {int(rng.choice(sorted(set(range(8)) - set(wires))))}))
    pattern.extend(C(wire, Clifford(int(rng.integers(24)))) for wire in wires)
    try:
        found = imported(pattern)
    except boqc.InputError as error:
        assert not sound and "corrections" in str(error)
    else:
        for branch in range(6):
            assert found == pytest.approx(simulated(pattern, branch), abs=1e-5)


def test_a_pattern_without_its_correction_is_refused():
    with pytest.raises(boqc.InputError, match="outcome 1 of node 0"):
        boqc.from_graphix(Pattern([0], [N(1), E((0, 1)), M(0, Measurement.XY(0.3))]))
    with pytest.raises(boqc.InputError, match="node 5"):
        boqc.from_graphix(Pattern([0], [X(0, {5})]))


def test_an_xy_pattern_keeps_its_graph_and_runs_blindly():
    circuit = graphix.Circuit(3)
    circuit.rx(0, 0.3), circuit.rz(1, 0.4), circuit.cnot(0, 1), circuit.ry(2, 0.7), circuit.ccx(2, 1, 0), circuit.h(1)
    pattern = circuit.transpile().pattern
    program = boqc.from_graphix(pattern)
    assert len(program.public.order) == pattern.n_node + 3
    assert_follows(boqc.run(program, shots=20_000, seed=0).counts, abs(circuit.simulate().state.flatten()) ** 2)


@pytest.mark.parametrize("passes", [[], [remove_paulis]])
def test_outputs_that_are_read_in_x_need_no_further_node(passes):
    circuit = rand_circuit(3, 2, np.random.default_rng(5))
    pattern = circuit.transpile().pattern
    for optimise in passes:
        optimise(pattern)
    program = boqc.from_graphix(pattern, output_basis="X")
    for qubit in range(3):
        circuit.h(qubit)
    expected = abs(circuit.simulate().state.flatten()) ** 2
    assert output_probabilities(program, program.oracle()) == pytest.approx(expected, abs=1e-5)
    if not passes:
        edges = {frozenset(edge) for block in program.public.blocks for edge in block.edges}
        assert edges == {frozenset(step.nodes) for step in pattern if step.kind.name == "E"}
        assert len(program.public.order) == pattern.n_node
