"""`boqc.Estimator`: its values against Qiskit's own, what Bob sees, and the verified interval under attack."""

import json
from contextlib import suppress

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import efficient_su2, real_amplitudes
from qiskit.primitives import BaseEstimatorV2, StatevectorEstimator
from qiskit.quantum_info import SparseObservable, SparsePauliOp, Statevector, random_pauli_list
from qiskit.transpiler import CouplingMap
from qiskit_algorithms import VQE
from qiskit_algorithms.gradients import ParamShiftEstimatorGradient
from qiskit_algorithms.optimizers import COBYLA

import boqc
from boqc.runtime import estimation

H2 = SparsePauliOp(["II", "IZ", "ZI", "ZZ", "XX"], [-1.05237325, 0.39793742, -0.39793742, -0.01128010, 0.18093120])
H2_WEIGHT = abs(H2.coeffs[1:]).sum()
H2_ENERGY = np.linalg.eigvalsh(H2.to_matrix())[0]
OTHER = SparsePauliOp(["YI", "YY", "XZ"], [0.001, -0.002, 700])  # two groups, as H2 has
ANSATZ = real_amplitudes(2, reps=1)
VALUES = [0.3, 1.1, -0.7, 2.0]


def estimate(pub, **options):
    return boqc.Estimator(**{"seed": 1} | options).run([pub]).result()[0]


def exact(pub):
    return StatevectorEstimator().run([pub]).result()[0].data.evs


def assert_near(result, expected):
    assert result.data.evs.shape == result.data.stds.shape == np.shape(expected)
    assert (abs(result.data.evs - expected) <= 4.5 * result.data.stds + 2e-3).all()


def random_observable(qubits, seed):
    coefficients = np.random.default_rng(seed).normal(size=8)
    return SparsePauliOp(random_pauli_list(qubits, 8, seed=seed, phase=False), coefficients)


def test_an_unchanged_vqe_finds_the_energy_of_h2_and_a_verified_interval_holds_it():
    vqe = VQE(boqc.Estimator(seed=1), ANSATZ, COBYLA(maxiter=60), initial_point=[0.1] * 4)
    found = vqe.compute_minimum_eigenvalue(H2, aux_operators=[SparsePauliOp("ZZ")])
    assert found.eigenvalue == pytest.approx(H2_ENERGY, abs=0.02)
    assert found.aux_operators_evaluated[0][0] == pytest.approx(-1, abs=0.05)

    pub = (ANSATZ, H2, found.optimal_point)
    assert exact(pub) == pytest.approx(H2_ENERGY, abs=0.02)
    result = estimate(pub, verify=True)
    low, high = result.data.intervals
    assert low < H2_ENERGY <= exact(pub) < high and high - low < 4 * 0.102 * H2_WEIGHT
    (verdict,) = result.metadata["verdicts"]
    assert verdict.accepted and result.metadata["error_bound"] == verdict.error_bound <= 1e-6
    assert result.metadata["shots"] == verdict.computation_rounds + verdict.test_rounds


def test_qiskits_gradients_take_the_estimator():
    def gradient(estimator):
        return ParamShiftEstimatorGradient(estimator).run([ANSATZ], [H2], [VALUES]).result().gradients[0]

    assert gradient(boqc.Estimator(seed=1)) == pytest.approx(gradient(StatevectorEstimator()), abs=0.03)


@pytest.mark.parametrize(
    "options",
    [{}, {"verify": True}, {"hide_circuit": True}, {"angle_bits": 14}, {"protocol": "silent-oscar"}],
    ids=str,
)
def test_observables_and_values_are_broadcast_as_in_qiskit(options):
    circuit = efficient_su2(3, reps=1)
    observables = [[random_observable(3, 0)], ["YIX"], [{"III": 2.5}]]
    pub = (circuit, observables, np.random.default_rng(0).uniform(-3, 3, (2, 12)))
    result = estimate(pub, **options)
    assert_near(result, exact(pub))
    assert result.data.shape == (3, 2) and result.data.evs[2].tolist() == [2.5, 2.5]
    if "verify" in options:
        low, high = np.moveaxis(result.data.intervals, -1, 0)
        assert (low <= exact(pub) + 1e-12).all() and (exact(pub) - 1e-12 <= high).all()
        assert result.metadata["error_bound"] == pytest.approx(sum(v.error_bound for v in result.metadata["verdicts"]))


def test_precision_sets_the_shots_and_stds_is_the_spread():
    estimator = boqc.Estimator(seed=2, default_precision=0.1)
    assert isinstance(estimator, BaseEstimatorV2) and estimator.default_precision == 0.1
    (default,) = estimator.run([(ANSATZ, H2, np.tile(VALUES, (150, 1)))]).result()
    assert default.data.evs.std() == pytest.approx(default.data.stds.mean(), rel=0.2)
    assert default.data.evs.mean() == pytest.approx(exact((ANSATZ, H2, VALUES)), abs=0.02)
    of_call, of_pub = estimator.run([(ANSATZ, H2, VALUES), (ANSATZ, H2, VALUES, 0.01)], precision=0.05).result()
    found = [(each.metadata["target_precision"], each.metadata["shots"]) for each in (default, of_call, of_pub)]
    assert found == [(0.1, 150 * 200), (0.05, 800), (0.01, 20_000)] and of_pub.metadata["groups"] == [2]


@pytest.mark.parametrize("verify", [None, True])
def test_empty_pubs(verify):
    assert len(boqc.Estimator(verify=verify).run([]).result()) == 0
    assert estimate((ANSATZ, H2, np.zeros((0, 4))), verify=verify).data.evs.shape == (0,)
    assert estimate((QuantumCircuit(2), {"ZI": 3, "II": 1}), verify=verify).data.evs == 4


def test_many_groups_on_a_wide_circuit():
    ring = QuantumCircuit(11)
    ring.ry(0.9, range(11))
    ring.cz(range(11), [*range(1, 11), 0])
    ring.rx(0.4, range(11))
    paulis = [first + second + third for first in "XYZ" for second in "XYZ" for third in "XZ"]
    pub = (ring, {"I" * 8 + pauli: np.cos(k) for k, pauli in enumerate(paulis)})
    result = estimate(pub)
    assert result.metadata["groups"] == [18]
    assert_near(result, exact(pub))


def test_projectors():
    circuit = efficient_su2(2, reps=1).assign_parameters(np.linspace(0, 3, 8))
    observables = [SparseObservable.from_list([(label, 1), ("Z0", -0.5)]) for label in ("+1", "-r", "lX")]
    expected = [Statevector(circuit).expectation_value(SparsePauliOp.from_sparse_observable(o)) for o in observables]
    assert_near(estimate((circuit, observables)), np.real(expected))


@pytest.mark.parametrize("hide_circuit", [False, True])
def test_a_transpiled_circuit_takes_an_observable_with_its_layout(hide_circuit):
    circuit = efficient_su2(3, reps=1, entanglement="full")
    observable = random_observable(3, 1)
    values = np.linspace(0, 3, 12)
    line = CouplingMap.from_line(40)
    routed = transpile(circuit, coupling_map=line, initial_layout=[22, 20, 19], seed_transpiler=0)
    on_spare_qubits = SparsePauliOp.from_sparse_list([("Z", [39], 10), ("X", [0], 100)], 40)
    result = estimate(
        (routed, observable.apply_layout(routed.layout) + on_spare_qubits, values), hide_circuit=hide_circuit
    )
    assert_near(result, exact((circuit, observable, values)) + 10)


def test_text_dynamic_circuits_and_a_parameter_named_like_ours():
    assert_near(estimate((qasm3.dumps(ANSATZ), H2, VALUES)), exact((ANSATZ, H2, VALUES)))
    circuit = QuantumCircuit(2, 1, global_phase=Parameter("phase"))
    circuit.ry(Parameter("basis[0]"), 0)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.cregs[0], 1)):
        circuit.h(1)
    observables = ["IX", "IZ", "XI", "ZI"]
    expected = [0, np.cos(1), np.sin(0.5) ** 2, np.cos(0.5) ** 2]
    assert_near(estimate((circuit, observables, [1, 5])), expected)
    text = "input float a; qubit[2] q; ry(a) q[0]; bit c = measure q[0]; if (c) h q[1];"
    assert_near(estimate((text, observables, [1])), expected)


@pytest.mark.parametrize(
    ("pub", "cause"),
    [
        ((ANSATZ, H2, VALUES, 0), "above 0"),
        ((ANSATZ, H2, VALUES, 1e-200), "limit of 30,000,000"),
        ((ANSATZ, H2, VALUES, 2e-4), "for 2 groups passes the limit"),
        ((ANSATZ, "ZZZ", VALUES), "pub 0: .*number of qubits"),
        ((ANSATZ, {"ZZ": 1j}, VALUES), "Hermitian"),
        ((ANSATZ, {"ZZ": np.inf}, VALUES), "coefficient"),
        ((ANSATZ.measure_all(inplace=False), H2, VALUES), "ends in a measurement"),
    ],
)
def test_bad_pubs_are_refused(pub, cause):
    with pytest.raises(boqc.InputError, match=cause):
        estimate(pub)


class Counting(boqc.Bob):
    """Notes the graph and the size of each batch."""

    def __init__(self, seen):
        self.note = seen.append

    def measure_at(self, node, angles):
        self.note((self.public, node, len(angles)))
        return angles


@pytest.mark.parametrize("options", [{"default_precision": 0.03}, {"verify": True}], ids=str)
def test_bobs_view_is_the_same_for_two_hamiltonians(options, tmp_path, cli):
    pubs = [(ANSATZ, H2, VALUES), (ANSATZ, OTHER, [0, 0, np.pi, 0])]
    if "verify" in options:  # then not even the number of groups shows
        pubs.append((ANSATZ, random_observable(2, 0), VALUES))
    views = []
    paths = []
    for seed, pub in enumerate(pubs):
        seen = []
        paths.append(tmp_path / f"{seed}.json")
        estimate(pub, transcript=paths[-1], bob=Counting(seen), seed=seed, **options)
        transcript = json.loads(paths[-1].read_text())
        views.append((seen, transcript["public"], len(transcript["shots"])))
    assert views[0][0] and all(view == views[0] for view in views)
    assert cli("audit", *paths).code == 0  # his angles and outcomes are uniform, and alike in all transcripts


@pytest.mark.parametrize("verify", [None, True])
def test_groups_come_in_a_secret_order_and_by_their_weights(verify, monkeypatch):
    drawn = []
    run_each_shot = estimation.run_each_shot

    def noting(executor, program, columns, choices, testing):
        drawn.append(choices)
        return run_each_shot(executor, program, columns, choices, testing)

    monkeypatch.setattr(estimation, "run_each_shot", noting)
    boqc.Estimator(seed=1, verify=verify).run([(ANSATZ, {"XX": 3, "ZZ": -1}, [VALUES, VALUES])])
    first, second = drawn
    assert [part.mean() for part in np.array_split(first, 4)] == pytest.approx([0.25] * 4, abs=0.04)
    assert np.mean(first == second) == pytest.approx(0.25**2 + 0.75**2, abs=0.03)


class Striking(boqc.Bob):
    """Flips one output in a share of the rounds, at random or in the first ones of each batch."""

    def __init__(self, share, at_random):
        self.share = share
        self.at_random = at_random

    def report(self, node, outcomes, listener):
        if node != self.public.outputs[0]:
            return outcomes
        places = np.linspace(0, 1, len(outcomes), endpoint=False)
        if self.at_random:
            places = np.random.default_rng(0).permutation(places)
        return outcomes ^ (places < self.share)


@pytest.mark.parametrize("at_random", [False, True])
def test_the_interval_holds_whatever_share_of_the_rounds_bob_attacks(at_random):
    """Every term is at its maximum, and each flip takes a round's score to the other end of its range."""
    bell = QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    pub = (bell, {"XX": 5, "ZZ": 1, "YY": -0.1, "II": 2})
    lenient = boqc.Verification(noise=0.03)
    accepted = {}
    for seed, share in enumerate([0, 0.02, 0.04, 0.05, 0.06, 0.07, 0.08, 0.1, 0.12, 0.2, 1]):
        with suppress(boqc.ProtocolError):
            accepted[share] = estimate(pub, verify=lenient, bob=Striking(share, at_random), seed=seed).data
    assert all(data.intervals[0] <= 8.1 <= data.intervals[1] + 1e-12 for data in accepted.values())
    assert 0.04 <= max(accepted) < 0.1
    assert accepted[0.04].evs == pytest.approx(8.1 - 0.04 * 2 * 6.1, abs=0.1)  # he does move the estimate
    assert estimate(pub, bob=Striking(0.2, at_random)).data.evs < 8.1 - 0.1 * 2 * 6.1  # and, unverified, past it


@pytest.mark.parametrize("bob", ["flip", "random", "phase", "two-faced:1"])
def test_a_rejected_run_gives_no_number(bob):
    with pytest.raises(boqc.ProtocolError, match="rejected"):
        estimate((ANSATZ, H2, VALUES), verify=True, bob=bob)


def test_the_interval_allows_for_what_few_angle_bits_lose():
    circuit = QuantumCircuit(1)
    circuit.ry(Parameter("a"), 0)
    data = estimate((circuit, "X", [0.39]), verify=True, angle_bits=3).data  # the angle is rounded to 0
    assert abs(data.evs) < 0.05 and data.intervals[0] < np.sin(0.39) < data.intervals[1] < 0.7


def test_noisy_hardware_is_verified_with_its_own_forecast():
    pub = (ANSATZ, H2, VALUES)
    result = estimate(pub, hardware="quantinuum-h1", verify=True)
    assert result.metadata["verdicts"][0].failed_tests > 0
    assert result.data.intervals[0] < exact(pub) < result.data.intervals[1]


@pytest.mark.slow
def test_over_a_local_network():
    pub = (ANSATZ, H2, VALUES)
    low, high = boqc.Estimator(network="local", verify=True).run([pub]).result()[0].data.intervals
    assert low < exact(pub) < high
