import runpy

import graphix
import numpy as np
import pytest
from qiskit import qasm3
from qiskit_aer import AerSimulator
from support import EXAMPLES, assert_follows, random_gflow_program, random_word_program

import boqc
from boqc.pattern.ideal import output_probabilities

PROGRAMS = [boqc.compile_search(5), random_word_program(1, inputs=[0, 2])[0], random_gflow_program(4, inputs=2)]


@pytest.mark.parametrize("blind", [False, True])
@pytest.mark.parametrize("program", PROGRAMS)
def test_aer_runs_the_exported_circuit(program, blind):
    for seed in range(3):
        circuit = qasm3.loads(boqc.to_qasm3(program, 0, blind=blind, seed=seed))
        counts = AerSimulator(seed_simulator=0, max_parallel_threads=1).run(circuit, shots=600).result().get_counts()
        assert_follows(counts.int_outcomes(), output_probabilities(program, program.oracle(0)))
    assert circuit.num_qubits <= max(program.public.live_qubits, len(program.public.outputs) + 2)


def test_each_blinded_export_has_fresh_secrets(cli):
    command = ["export", EXAMPLES / "paper_10_nodes.json", "--entry", 1, "--to", "qasm3"]
    assert cli(*command).out != cli(*command).out and cli(*command, "--plain").out == cli(*command, "--plain").out


@pytest.mark.parametrize("program", PROGRAMS)
def test_graphix_runs_the_exported_pattern_and_it_comes_back(cli, tmp_path, program):
    boqc.save_program(program, tmp_path / "p")
    assert cli("export", tmp_path / "p", "--entry", 0, "--to", "graphix", "-o", tmp_path / "g.py").code == 0
    pattern, expected = runpy.run_path(tmp_path / "g.py")["pattern"], output_probabilities(program, program.oracle(0))
    assert abs(pattern.simulate(rng=np.random.default_rng(0)).flatten()) ** 2 == pytest.approx(expected, abs=1e-9)
    back = boqc.from_graphix(pattern)
    assert output_probabilities(back, back.oracle()) == pytest.approx(expected, abs=1e-9)


def test_a_pattern_that_graphix_made_runs_blindly():
    circuit = graphix.Circuit(3)
    circuit.rx(0, 0.3), circuit.rz(1, 0.4), circuit.cnot(0, 1), circuit.ry(2, 0.7), circuit.ccx(2, 1, 0), circuit.h(1)
    expected = abs(circuit.simulate().state.flatten()) ** 2
    pattern = circuit.transpile().pattern
    assert_follows(boqc.run(boqc.from_graphix(pattern), shots=20_000, seed=0).counts, expected)
