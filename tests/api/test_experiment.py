"""An experiment that is used more than once, and programs too wide for a state vector."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from support import assert_follows

import boqc


def coins(qubits=12):
    circuit = QuantumCircuit(qubits)
    circuit.h(range(qubits))
    return boqc.compile_circuit(circuit)


def test_a_seeded_experiment_goes_on_in_its_stream():
    def three_samples():
        experiment = boqc.Experiment(coins(), seed=5)
        return [experiment.sample(4).counts for _ in range(3)]

    first, second, third = three_samples()
    assert first != second != third != first
    assert three_samples() == [first, second, third]
    assert first == boqc.run(coins(), shots=4, seed=5).counts


def test_two_jobs_of_a_seeded_experiment_have_their_own_secrets(tmp_path):
    experiment = boqc.Experiment(boqc.compile_search(5), 1, seed=5)
    first, second = (experiment.write_job(tmp_path / name, rounds=1).paths[0].read_text() for name in "ab")
    alone = boqc.write_job(boqc.compile_search(5), tmp_path / "c", 1, rounds=1, seed=5)[0].read_text()
    assert first == alone != second


@pytest.mark.parametrize("noise", [0, 0.01])
def test_too_many_rounds_are_not_blamed_on_the_noise(noise):
    with pytest.raises(boqc.InputError, match=r"limit of 1,000,000 rounds.*larger tolerance") as refusal:
        boqc.run(coins(1), verify=boqc.Verification(noise=noise, tolerance=0.001))
    assert "faulty" not in str(refusal.value)
    with pytest.raises(boqc.InputError, match=r"fraction of 0.2 is faulty"):
        boqc.run(coins(1), verify=boqc.Verification(noise=0.2, tolerance=0.1))


def ghz_with_t(qubits, idle):
    circuit = QuantumCircuit(qubits + idle)
    circuit.h(0)
    for k in range(qubits - 1):
        circuit.cx(k, k + 1)
    circuit.t(qubits - 1)
    circuit.h(qubits - 1)
    return circuit


@pytest.mark.parametrize("options", [{}, {"shots": 50}, {"shots": 50, "network": "local"}, {"bob": boqc.Bob()}])
def test_an_idle_qubit_does_not_stop_a_near_clifford_program(options):
    pytest.importorskip("clifft")
    counts = boqc.run(boqc.compile_circuit(ghz_with_t(30, idle=1)), **options).counts
    assert {index % 2**29 for index in counts} <= {0, 2**29 - 1} and max(counts) < 2**30


@pytest.mark.parametrize("seed", range(4))
def test_a_wide_circuit_with_few_rotations_has_the_right_distribution(seed):
    """Three qubits hold a small circuit with T gates. CNOTs then mix them with many coins, which can be undone."""
    pytest.importorskip("clifft")
    rng, core = np.random.default_rng(seed), QuantumCircuit(3)
    for _ in range(5):
        a, b = map(int, rng.permutation(3)[:2])
        core.h(a), core.t(a), core.h(a), core.cx(a, b)
    width = int(rng.integers(60, 101))
    circuit = QuantumCircuit(width + 2).compose(core, range(3))
    circuit.h(range(3, width))
    cnots = [tuple(map(int, rng.permutation(width)[:2])) for _ in range(3 * width)]
    for control, target in cnots:
        circuit.cx(control, target)
    found = dict.fromkeys(range(8), 0)
    for index, count in boqc.run(boqc.compile_circuit(circuit), shots=1000, seed=seed).counts.items():
        for control, target in reversed(cnots):
            index ^= (index >> control & 1) << target
        assert index >> width == 0
        found[index & 7] += count
    assert_follows(found, Statevector(core).probabilities())


@pytest.mark.parametrize(("python", "advice"), [((3, 11), "needs Python 3.12"), ((3, 12), r"\.\[clifft\]")])
def test_without_clifft_the_refusal_says_what_is_missing(monkeypatch, python, advice):
    program = boqc.compile_circuit(ghz_with_t(30, idle=1))
    for module in ("engines", "register"):
        monkeypatch.setattr(f"boqc.simulator.{module}.find_spec", lambda name: None)
    monkeypatch.setattr("boqc.simulator.register.sys", type("Python", (), {"version_info": python}))
    with pytest.raises(boqc.InputError, match=advice):
        boqc.run(program)
