"""A user's own Kraus noise, against Aer and against plain density matrices."""

import json
from itertools import product

import numpy as np
import pytest
from density_reference import Reference, X, Y, Z, amplitude_damping, assert_near
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import amplitude_damping_error

import boqc

FOUR = boqc.compile_search(4)
ANGLES = {0: np.pi / 2, 1: np.pi, 2: np.pi / 2}  # which make the output certain
LINE = boqc.from_graph([(0, 1), (1, 2)], ANGLES, [2], angle_bits=2)
DAMPING = amplitude_damping(0.3)
CORRELATED = [np.sqrt(0.8) * np.eye(4), np.sqrt(0.2) * np.kron(Z, Z)]


def on_aer(kind, error):
    """Two blind nodes in a row, for every θ. The second is corrected by a gate, in the frame of its θ."""
    total = np.zeros(2)
    for first, second in product(np.arange(8) * np.pi / 4, repeat=2):
        circuit = QuantumCircuit(2)
        for qubit, theta in enumerate((first, second)):
            circuit.h(qubit)
            circuit.p(theta, qubit)
            if kind == "preparation":
                circuit.append(error, [qubit])
        circuit.cz(0, 1)
        if kind != "preparation":
            circuit.append(error, [0])
            circuit.append(error, [1])
        circuit.p(-np.pi / 4 - first, 0)
        circuit.h(0)
        circuit.p(-second, 1)
        circuit.cx(0, 1)
        circuit.p(-np.pi / 2, 1)
        circuit.h(1)
        circuit.save_probabilities([1])
        total += AerSimulator(method="density_matrix").run(circuit).result().data()["probabilities"]
    return total / 64


@pytest.mark.parametrize("kind", ["preparation", "cz", "measurement"])
def test_amplitude_damping_agrees_with_aer(kind):
    error = amplitude_damping_error(0.3)
    pair = boqc.from_graph([(0, 1)], [np.pi / 4, np.pi / 2], [1], angle_bits=3)
    expected = on_aer(kind, error)
    assert abs(expected - on_aer(kind, amplitude_damping_error(0))).max() > 0.05
    for given in (error, DAMPING):
        assert_near(boqc.run(pair, shots=200_000, channels={kind: given}, seed=1).counts, expected)


def test_all_kinds_together_agree_with_a_density_matrix():
    turn = [np.cos(0.3) * np.eye(2) - 1j * np.sin(0.3) * Y]
    lopsided = [np.kron(operator, np.eye(2)) @ pair for operator in DAMPING for pair in CORRELATED]
    channels = {"preparation": DAMPING, "cz": lopsided, "idle": turn, "measurement": amplitude_damping(0.1)}
    history = [("channel", DAMPING, node) for node in ANGLES]
    for node in ANGLES:
        if node < 2:
            history += [("cz", node, node + 1), ("channel", lopsided, node, node + 1)]
        history += [("channel", channels["measurement"], node), ("measure", node)]
        history += [("channel", turn, node + 1)] if node < 2 else []
    reference = Reference(ANGLES, [(0, 1), (1, 2)], {0: 1, 1: 2}, [2], 2, history)
    assert_near(boqc.run(LINE, shots=400_000, channels=channels, seed=2).counts, reference.computation())
    verify = boqc.Verification(tests=[{1}], tolerance=0.5, rounds=20_000, test_rounds=19_000)
    failed = boqc.run(LINE, channels=channels, verify=verify, seed=2).verdict.failed_tests
    assert_near({0: failed, 1: 19_000 - failed}, [reference.failing({1})])


@pytest.mark.parametrize(
    ("channels", "depends"),
    [
        ({"source": DAMPING}, True),
        ({"source": [np.sqrt(0.9) * np.eye(2), np.sqrt(0.1) * X]}, True),
        ({"source": [np.sqrt(0.9) * np.eye(2), np.sqrt(0.1) * Z]}, False),
        ({"preparation": DAMPING, "cz": CORRELATED}, False),
    ],
)
def test_noise_that_depends_on_the_secrets_is_named(channels, depends, caplog):
    result = boqc.run(FOUR, 1, channels=channels, verify=True)
    assert (result.verdict.error_bound == 1, result.blind) == (depends, not depends)
    assert ("depends on the secrets" in caplog.text) == depends
    assert result.provenance.get("noise_depends_on_secrets", False) == depends and result.provenance["noisy"]


@pytest.mark.parametrize(("kind", "gap"), [("source", 0.25), ("preparation", 0)])
def test_damping_in_the_source_shows_bob_the_traps_and_after_it_does_not(kind, gap):
    class Looking(boqc.Bob):
        found = ()

        def after_arrival(self, qubits, node):
            if node == 1:
                self.found += tuple(qubits.measure(node))

    bob = Looking()
    verify = boqc.Verification(tests="colouring", rounds=20_000)
    record = boqc.run(
        FOUR, 1, channels={kind: amplitude_damping(0.5)}, bob=bob, verify=verify, record=True, seed=1
    ).record
    is_dummy = record["test"] & np.array([1 not in traps for traps in record["traps"]])
    found = np.array(bob.found)
    assert found[is_dummy].mean() - found[~is_dummy].mean() == pytest.approx(gap, abs=0.03)


def test_the_command_line_reads_a_file_and_claims_no_bound_for_secret_noise(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    boqc.save_program(FOUR, "p")
    words = ["run", "p", "--entry", 1, "--channels", "c.json", "--verify", "--seed", 1]
    for kind, says in (("source", "Accepted, but not verified"), ("cz", "Verified")):
        (tmp_path / "c.json").write_text(json.dumps({kind: [k.tolist() for k in amplitude_damping(1e-4)]}))
        printed = cli(*words).out
        assert says in printed and "with the noise of your channels" in printed
        assert ("passes with probability" in printed) == (kind == "cz")
    (tmp_path / "c.json").write_text('{"cz": [[0, "-1j"], ["1j", 0]], "redout": []}')
    reply = cli(*words)
    assert reply.code == 2 and "c.json: there is no operation 'redout'" in reply.err


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"channels": {"CZ": CORRELATED}}, "did you mean 'cz'"),
        ({"channels": {"measurement": CORRELATED}}, "acts on 2 qubits"),
        ({"channels": {"cz": DAMPING[:1]}}, "for 'cz', the matrix is not unitary"),
        ({"channels": {"cz": DAMPING}, "network": "local"}, "cannot go with"),
        ({"channels": {"cz": DAMPING}, "backend": "aer"}, "cannot go with"),
    ],
)
def test_a_channel_that_would_be_ignored_or_is_none_is_refused(how, message):
    with pytest.raises(boqc.InputError, match=message):
        boqc.run(FOUR, 1, **how)


def test_no_plan_or_job_pretends_to_know_them(tmp_path):
    experiment = boqc.Experiment(FOUR, 1, hardware="ideal", channels={"cz": DAMPING})
    for call in (experiment.plan, lambda: experiment.write_job(tmp_path)):
        with pytest.raises(boqc.InputError, match="channels"):
            call()
