import runpy

import numpy as np
import pytest
from qiskit import qasm3
from qiskit_aer import AerSimulator
from support import EXAMPLES, assert_follows, random_gflow_program, random_word_program

import boqc
from boqc.mbqc.ideal import output_probabilities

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


def test_braket_runs_its_export(cli, tmp_path):
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program

    boqc.save_program(program := boqc.compile_search(5), tmp_path / "p")
    for entry in program.entries:
        text = cli("export", tmp_path / "p", "--entry", entry, "--to", "braket").out
        counts = LocalSimulator().run(Program(source=text), shots=3).result().measurement_counts
        assert {program.entry_at(int(bits[::-1], 2)) for bits in counts} == {entry}


def test_a_circuit_past_ibms_limit_gets_a_note(caplog):
    boqc.to_qasm3(boqc.compile_search(8), 0)
    assert not caplog.text
    boqc.to_qasm3(boqc.compile_search(300), 0)
    assert "IBM allows 2,400" in caplog.text
