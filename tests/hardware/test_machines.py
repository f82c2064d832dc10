"""Each kind of machine and each channel, against Aer; and the forecasts against each other and the protocol."""

import json
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from aer_noise import attempt_statistics, index_counts, noisy_circuit
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit, random_clifford_circuit
from qiskit_aer import AerSimulator
from support import assert_follows

import boqc
from boqc.api.paper.h1_programs import ring_search, staircase
from boqc.hardware.error_sources import improved, with_only
from boqc.hardware.noise import Noise
from boqc.hardware.parameters import ERROR_PARAMETERS
from boqc.hardware.platform_file import platform_names
from boqc.hardware.timeline import Timeline
from boqc.mbqc.clifford import quarter_turns
from boqc.mbqc.colouring import colouring
from boqc.planner import trap_failure
from boqc.planner.methods import Exact, PauliPropagation, SampledRuns
from boqc.simulator.density import noisy_probabilities

RING = ring_search(1)
H1, QOALA = boqc.load_hardware("quantinuum-h1"), boqc.load_hardware("qoala-ions")
CHIP, LINKED, NODE = with_only(H1, []), with_only(QOALA, []), boqc.load_hardware("ideal")
FAR = replace(LINKED, attempt_success=0.2, remote_preparation=1, distance=15, memory_coherence=60)
CHANNELS = {
    "one-qubit gates": replace(CHIP, one_qubit_fidelity=0.97),
    "preparation": replace(LINKED, preparation_fidelity=0.95),
    "asymmetric readout": replace(CHIP, readout_fidelity=0.95, readout_asymmetry=0.9),
    "leakage": replace(CHIP, cz_leakage=0.06, one_qubit_leakage=0.01),
    "transport": replace(CHIP, transport_fidelity=0.98),
    "crosstalk": replace(CHIP, crosstalk_fidelity=0.97),
    "depolarising memory": replace(NODE, memory_depolarising=800, attempt_success=0.1),
    "distance": FAR,
    "cut-off": replace(FAR, cutoff=2.5, memory_coherence=25),
}
each_channel = pytest.mark.parametrize("hardware", CHANNELS.values(), ids=CHANNELS)


def noise_of(program, hardware):
    return Noise.of(Timeline.on(program.public, hardware), hardware)


def draws(count):
    """Rows of bits, in which every pair of nodes takes each pair of values equally often."""
    return np.array([[(row & column).bit_count() % 2 for column in range(1, count)] for row in range(count)])


def on_aer(circuits, shots):
    return AerSimulator(seed_simulator=1, max_parallel_threads=1).run(circuits, shots=shots).result().get_counts()


@each_channel
@pytest.mark.slow
def test_a_computation_agrees_with_aer(hardware):
    noise, counts = noise_of(RING, hardware), Counter()
    circuits = [noisy_circuit(RING, 0, hardware, noise.timeline, 2 * row[:8], masks=row[8:16]) for row in draws(32)]
    for result in on_aer(circuits, 250):
        counts.update(index_counts(result, 2))
    exact = noisy_probabilities(RING, RING.oracle(), noise)
    assert 0.5 < exact[1] < 0.85
    assert_follows(counts, exact)
    assert_follows(boqc.run(RING, shots=100_000, hardware=hardware, seed=1).counts, exact)


@each_channel
@pytest.mark.slow
def test_failed_tests_agree_with_aer_where_a_qubit_truly_leaks(hardware):
    public, noise, rounds = RING.public, noise_of(RING, hardware), []
    for colour in (0, 1):
        for row in draws(32):
            dummies = {k: row[16 + k] for k, own in enumerate(colouring(public)) if own != colour}
            traps = {
                k: (row[8 + k] + sum(map(dummies.get, public.adjacent[k]))) % 2 for k in set(range(8)) - set(dummies)
            }
            options = {"masks": row[8:16], "dummies": dummies, "true_leakage": True}
            rounds.append((noisy_circuit(RING, 0, hardware, noise.timeline, 2 * row[:8], **options), traps))
    failed = sum(
        count * any(int(bits[-1 - k]) != wanted for k, wanted in traps.items())
        for result, (_, traps) in zip(on_aer([circuit for circuit, _ in rounds], 125), rounds, strict=True)
        for bits, count in result.items()
    )
    share = boqc.plan(RING, hardware, verify=boqc.Verification(tests="colouring")).test_failure
    assert share > 0.08
    assert_follows({0: 8000 - failed, 1: failed}, np.array([1 - share, share]))


def test_true_leakage_harms_a_computation_about_as_the_model_says():
    hardware, counts = CHANNELS["leakage"], Counter()
    timeline = Timeline.on(RING.public, hardware)
    for result in on_aer(
        [noisy_circuit(RING, 0, hardware, timeline, 2 * row[:8], true_leakage=True) for row in draws(16)], 500
    ):
        counts.update(index_counts(result, 2))
    assert 1 - counts[1] / 8000 == pytest.approx(1 - boqc.plan(RING, hardware).success, rel=0.1)


def test_asymmetric_readout_shows_in_bobs_outcomes(tmp_path):
    boqc.run(RING, shots=5000, hardware=CHANNELS["asymmetric readout"], transcript=tmp_path / "t", seed=0)
    outcomes = [shot["outcomes"] for shot in json.loads((tmp_path / "t").read_text())["shots"]]
    assert np.mean(outcomes) == pytest.approx(0.5 - (0.095 - 0.005) / 2, abs=0.008)


@pytest.mark.parametrize("name", ["quantinuum-h1", "ion-2023", "qoala-ions"])
def test_failed_tests_are_the_same_exact_sampled_and_in_the_protocol(monkeypatch, name):
    program = boqc.compile_search(5)
    hardware = improved(boqc.load_hardware(name), ERROR_PARAMETERS, 1 if name == "quantinuum-h1" else 25)
    planned = boqc.plan(program, hardware, entry=0)
    wanted = boqc.Verification(noise=planned.verification.noise)
    verdicts = [boqc.run(program, 0, hardware=hardware, verify=wanted, seed=seed).verdict for seed in range(12)]
    failed, tests = sum(v.failed_tests for v in verdicts), sum(v.test_rounds for v in verdicts)
    assert all(v.accepted for v in verdicts) and verdicts[0].test_rounds == planned.verification.rounds.tests
    assert_follows({0: tests - failed, 1: failed}, np.array([1 - planned.test_failure, planned.test_failure]))
    monkeypatch.setattr(trap_failure, "_MAX_EXACT_WORK", 0)
    assert boqc.plan(program, hardware, entry=0).test_failure == pytest.approx(planned.test_failure, abs=0.003)


def test_the_cutoff_trades_time_for_fidelity():
    instant = replace(FAR, cz=0, measurement=0, one_qubit_gate=0, classical_delay=0)
    patient, hasty = (boqc.plan(RING, replace(instant, cutoff=cutoff)) for cutoff in (math.inf, 5))
    each, attempts, _ = attempt_statistics(hasty.hardware)
    rng, clock, finished, done = np.random.default_rng(0), 0.0, 0, 0
    local = (patient.total_ms - 8 * patient.hardware.link().milliseconds) / 8
    for wait in rng.geometric(0.2 * 10**-0.3, 400_000):
        clock, done = (
            clock + each * min(wait, attempts[-1]) + local * (wait <= attempts[-1]),
            (done + 1) * (wait <= attempts[-1]),
        )
        finished, done = finished + (done == 8), done % 8
    assert hasty.success > patient.success and patient.ms_with_restarts == pytest.approx(patient.total_ms)
    assert hasty.ms_with_restarts == pytest.approx(clock / finished, rel=0.04)
    assert hasty.completion == pytest.approx((1 - (1 - 0.2 * 10**-0.3) ** attempts[-1]) ** 8)


@pytest.mark.parametrize("seed", range(6))
def test_paulis_and_sampling_find_the_exact_success(seed):
    circuit = random_clifford_circuit(3, 14, seed=seed)
    program = [boqc.compile_search(4), staircase(1, "0110"), *[boqc.compile_circuit(circuit)] * 4][seed]
    oracle = program.oscar.oracles[-1]
    noise = noise_of(program, improved(H1, ERROR_PARAMETERS, 0.1))
    exact = Exact(program, oracle).success(noise).value
    for method in (PauliPropagation(program, oracle, quarter_turns(program, oracle)), SampledRuns(program, oracle)):
        assert method.success(noise).value == pytest.approx(exact, abs=0.012)
        assert method.by_guessing == pytest.approx(Exact(program, oracle).by_guessing)


def test_the_interval_holds_the_overlap_of_broad_distributions():
    program = boqc.compile_circuit(random_circuit(4, 5, seed=1))
    noise = noise_of(program, improved(H1, ERROR_PARAMETERS, 0.3))
    _, low, high = SampledRuns(program, program.oracle()).success(noise)
    assert low < Exact(program, program.oracle()).success(noise).value < high < low + 0.1


def test_a_large_search_is_sampled():
    program, hardware = (
        boqc.compile_search(32, only=[9]),
        improved(boqc.load_hardware("nv-2019"), ERROR_PARAMETERS, 3000),
    )
    planned = boqc.plan(program, hardware)
    low, high = planned.success_interval
    assert planned.success_method == "sampled" and not planned.success_is_exact and high - low < 0.02
    assert low < boqc.run(program, shots=100_000, hardware=hardware, seed=5).counts[9] / 100_000 < high
    needed = improved(hardware, ERROR_PARAMETERS, planned.sweeps[0].factor)
    assert boqc.plan(program, needed).success == pytest.approx(0.9, abs=0.015)


def test_a_clifford_program_of_any_width_is_forecast():
    circuit = QuantumCircuit(100)
    circuit.h(0), [circuit.cx(k, k + 1) for k in range(99)]
    planned = boqc.plan(boqc.compile_circuit(circuit), replace(CHIP, readout_fidelity=0.999))
    # Two flips for each CNOT can spoil the string; the others leave a GHZ state's distribution as it is.
    assert planned.success_method == "pauli" and planned.success == pytest.approx(0.999**199, abs=0.01)
    assert not planned.verifiable and "certain" in planned.verification.obstacle


@pytest.mark.parametrize("name", platform_names())
def test_every_platform_plans_reports_and_is_saved_whole(cli, tmp_path, name):
    boqc.save_program(boqc.compile_search(4), tmp_path / "p")
    options = ["--order", "best", "--html", tmp_path / "r", "--csv", tmp_path / "c", "--json"]
    reply = cli("plan", tmp_path / "p", "--hardware", name, *options).json
    assert reply["verifiable"] == (name != "nv-2019") == bool(reply["verification"]["rounds"])
    assert (reply["assumed_share"] > 0.5) == (name in ("nv-2019", "ion-2023"))
    boqc.save_hardware(hardware := boqc.load_hardware(name), tmp_path / "h.toml")
    assert (again := boqc.load_hardware(tmp_path / "h.toml")) == hardware and again.sources == hardware.sources


@pytest.mark.parametrize(
    ("name", "one", "two"), [("quantinuum-h1", 2.4e-5, 9.3e-4), ("quantinuum-h2", 3.4e-5, 1.36e-3)]
)
def test_a_platform_gives_back_its_data_sheet(name, one, two):
    """The sheet's error is the average infidelity, plus the leakage over the dimension."""
    machine = boqc.load_hardware(name)
    assert (1 - machine.one_qubit_fidelity) * 2 / 3 + machine.one_qubit_leakage / 2 == pytest.approx(one, rel=0.01)
    assert (1 - machine.cz_fidelity) * 4 / 5 + machine.cz_leakage / 4 == pytest.approx(two, rel=0.01)
