"""`boqc.Sampler`, against Qiskit's own, and what both primitives share."""

import json
import subprocess
import sys

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.classical import expr
from qiskit.circuit.library import UnitaryGate, real_amplitudes
from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from qiskit_algorithms.state_fidelities import ComputeUncompute
from support import assert_follows

import boqc
from boqc.api.primitives import runner

W = ParameterVector("w", 12)


def sampled(pub, **options):
    return boqc.Sampler(**{"seed": 1, "default_shots": 4} | options).run([pub]).result()[0]


def bitstrings(result):
    return {name: bits.get_bitstrings() for name, bits in result.data.items()}


def coin():
    circuit = QuantumCircuit(1)
    circuit.h(0)
    circuit.measure_all()
    return circuit


def scattered():
    """Three registers, with bits that are never written, one that is written twice, and a qubit read twice."""
    low, long, unused = ClassicalRegister(3, "low"), ClassicalRegister(11, "long"), ClassicalRegister(2, "unused")
    circuit = QuantumCircuit(QuantumRegister(12, "q"), low, long, unused, metadata={"name": "scattered"})
    for qubit, parameter in enumerate(W):
        circuit.rx(parameter, qubit)
    circuit.measure([0, 1, 2], [low[2], low[0], low[0]])
    circuit.measure(range(3, 12), long[9:0:-1])
    circuit.measure(0, long[10])
    return circuit


def test_registers_shapes_and_metadata_are_qiskits():
    values = np.pi * np.random.default_rng(0).integers(2, size=(2, 3, 12))
    pubs = [(scattered(), values), (scattered(), {W: values[0, 0]}, 7), (scattered(), values[:0, 0])]
    job = boqc.Sampler().run(pubs, shots=5)
    theirs = StatevectorSampler().run(pubs, shots=5).result()
    assert isinstance(boqc.Sampler(), BaseSamplerV2)
    assert job.done() and job.in_final_state() and job.result().metadata == theirs.metadata
    for own, other in zip(job.result(), theirs, strict=True):
        assert own.metadata.pop("provenance")["function"] == "Sampler"
        assert own.metadata == other.metadata and own.data.shape == other.data.shape
        assert list(own.data.items()) == list(other.data.items())
    assert boqc.Sampler().run([coin()]).result()[0].data.meas.num_shots == 1024
    assert len(boqc.Sampler().run([]).result()) == 0


@pytest.mark.parametrize(
    "options",
    [{}, {"hide_circuit": True}, {"angle_bits": 12}, {"protocol": "silent-oscar"}, {"hardware": "ideal"}],
    ids=str,
)
def test_the_distribution_is_the_circuits(options):
    ansatz = real_amplitudes(3, reps=1)
    values = np.linspace(0.3, 2.5, 6)
    counts = sampled((ansatz.measure_all(inplace=False), values, 8000), **options).data.meas.get_int_counts()
    assert_follows(counts, Statevector(ansatz.assign_parameters(values)).probabilities())


def test_many_verified_shots_take_few_more_tests():
    (verdict,) = sampled((coin(), None, 200_000), verify=True).metadata["verdicts"]
    assert verdict.computation_rounds == 200_000 and verdict.test_rounds < 5000 and verdict.error_bound <= 1e-6


@pytest.mark.parametrize("options", [{}, {"verify": True}, {"hardware": "quantinuum-h1"}], ids=str)
def test_shots_come_in_a_random_order(options):
    bits = sampled((coin(), None, 20_000), **options).data.meas.array.ravel()
    assert len(bits) == 20_000
    for lag in (1, 2, 8, 64):
        assert np.mean(bits[lag:] == bits[:-lag]) == pytest.approx(0.5, abs=0.02)
    assert bits.reshape(10, -1).mean(axis=1) == pytest.approx(0.5, abs=0.05)


def test_a_seed_gives_one_sequence_of_fresh_samples():
    def sequence(seed):
        sampler = boqc.Sampler(seed=seed, default_shots=64)
        return [str(bitstrings(each)) for _ in range(2) for each in sampler.run([coin(), coin()]).result()]

    assert sequence(1) == sequence(1) and len({*sequence(1), *sequence(2)}) == 8
    assert sequence(np.random.default_rng(1)) == sequence(np.random.default_rng(1))


def test_a_circuit_that_measures_nothing_gives_its_bits_and_not_its_qubits():
    circuit = QuantumCircuit(2, 2)
    circuit.x(0)
    assert bitstrings(sampled(circuit)) == {"c": ["00"] * 4}
    circuit.store(circuit.clbits[1], expr.lift(True))
    assert bitstrings(sampled(circuit)) == {"c": ["10"] * 4}
    assert bitstrings(sampled('qubit q; bit[3] c = "110"; x q;')) == {"c": ["110"] * 4}
    with pytest.warns(UserWarning, match="no classical register"):
        assert not sampled(QuantumCircuit(1)).data


def test_wide_transpiled_and_dynamic_circuits():
    wide = QuantumCircuit(70)
    wide.x([0, 68])
    wide.measure_all()
    assert sampled(wide).data.meas.get_int_counts() == {2**68 + 1: 4}

    far = QuantumCircuit(3)
    far.x(0)
    far.cx(0, 2)
    far.measure_all()
    routed = transpile(far, coupling_map=CouplingMap.from_line(9), initial_layout=[7, 1, 3], seed_transpiler=0)
    assert bitstrings(sampled(routed)) == {"meas": ["101"] * 4}

    dynamic = QuantumCircuit(2, 2)
    dynamic.h(0)
    dynamic.measure(0, 0)
    with dynamic.if_test((0, 0)):
        dynamic.x(1)
    dynamic.measure(1, 1)
    assert set(sampled((dynamic, None, 50)).data.c.get_counts()) == {"01", "10"}


def test_text_gives_the_registers_of_its_circuit():
    values = np.pi * np.random.default_rng(3).integers(2, size=12)
    expected = bitstrings(sampled((scattered(), values)))
    assert bitstrings(sampled(qasm2.dumps(scattered().assign_parameters(values)))) == expected
    assert bitstrings(sampled((qasm3.dumps(scattered()), {"w": values}))) == expected
    with pytest.raises(boqc.InputError, match="in doubt"):
        sampled((qasm3.dumps(scattered()), values))
    typed = "input uint[2] n; output bit b; qubit q; bit other; rx(n * pi) q; b = measure q;"
    assert bitstrings(sampled((typed, [[1], [2]], 1))) == {"b": ["1", "0"]}
    with pytest.raises(boqc.InputError, match="whole number"):
        sampled((typed, [0.5]))


@pytest.fixture
def compilations(monkeypatch):
    calls = []

    def counted(circuit, **options):
        calls.append(circuit)
        return boqc.compile_circuit(circuit, **options)

    monkeypatch.setattr(runner, "compile_circuit", counted)
    return calls


def test_each_circuit_is_compiled_once(compilations):
    sampler, estimator = boqc.Sampler(default_shots=2), boqc.Estimator(default_precision=0.5)
    for k, observable in enumerate(["XX", "ZY", "IZ"]):
        ansatz = real_amplitudes(2, reps=1)  # an equal circuit, with other objects for its parameters
        ansatz.append(UnitaryGate(np.eye(4)[[1, 2, 3, 0]]), [0, 1])
        sampler.run([(ansatz.measure_all(inplace=False), np.full((2, 4), k))])
        estimator.run([(ansatz, observable, np.full((2, 4), k))])
    assert len(compilations) == 2


def test_a_circuit_that_is_changed_in_place_is_compiled_again():
    sampler = boqc.Sampler(default_shots=1)
    circuit = QuantumCircuit(1, 1)
    inner = QuantumCircuit(1)
    circuit.append(inner.to_gate(), [0])
    circuit.unitary(np.eye(2), [0])
    circuit.rx(Parameter("a"), 0)
    circuit.for_loop(range(1), None, inner, [0], [])
    circuit.measure(0, 0)

    def outcome(*values):
        return sampler.run([(circuit, values)]).result()[0].data.c.get_bitstrings()[0]

    assert outcome(0) == "0"
    circuit.data[0].operation.definition.x(0)
    assert outcome(0) == "1"
    circuit.data[1].operation.params[0][:] = [[0, 1], [1, 0]]
    assert outcome(0) == "0"
    circuit.data[3].operation.blocks[0].x(0)
    assert outcome(0) == "1"
    circuit.assign_parameters([np.pi], inplace=True)
    assert outcome() == "0"
    circuit.x(0)
    circuit.measure(0, 0)
    assert outcome() == "1"


def test_a_verified_sampler_gives_the_verdict_and_says_that_counts_are_not_verified(caplog):
    result = sampled((coin(), None, 100), verify=True)
    (verdict,) = result.metadata["verdicts"]
    assert verdict.accepted and verdict.error_bound <= 1e-6
    assert all(low < 0.5 < high and high - low <= 0.2 for low, high in verdict.estimates.values())
    assert result.data.meas.num_shots == 100
    assert result.metadata["counts_verified"] is False and "not verified" in caplog.text
    with pytest.raises(boqc.ProtocolError, match=r"rejected \(failed tests\)"):
        sampled(coin(), verify=True, bob="flip")


def test_every_run_has_a_transcript_of_its_own(tmp_path):
    sampler = boqc.Sampler(transcript=tmp_path / "t.json")
    sampler.run([(coin(), None, 3), (coin(), None, 4)])
    sampler.run([(coin(), None, 5)])
    shots = {path.name: len(json.loads(path.read_text())["shots"]) for path in tmp_path.iterdir()}
    assert shots == {"t.json": 3, "t-2.json": 4, "t-3.json": 5}


def test_qiskits_algorithms_take_the_sampler():
    ansatz = real_amplitudes(2, reps=1)
    first, second = np.linspace(0, 1, 4), np.linspace(1, 0.5, 4)
    exact = abs(Statevector(ansatz.assign_parameters(first)).inner(Statevector(ansatz.assign_parameters(second)))) ** 2
    job = ComputeUncompute(boqc.Sampler(seed=1, default_shots=10_000)).run([ansatz], [ansatz], [first], [second])
    assert job.result().fidelities[0] == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("primitive", [boqc.Sampler, boqc.Estimator])
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"backend": "aer"}, "`backend` cannot go with a primitive"),
        ({"oscar": "cut"}, "`oscar` cannot go"),
        ({"alice": "cut"}, "`alice` cannot go"),
        ({"depth": 3}, "`hide_circuit`"),
        ({"angle_bits": 0}, "`angle_bits` is 0"),
        ({"angle_bits": "many"}, "`angle_bits` takes a whole number"),
        ({"verify": 0.1}, "`verify` takes a Verification"),
        ({"hardware": "no-such-platform"}, "no-such-platform"),
    ],
)
def test_bad_options_are_refused_at_once(primitive, options, cause):
    with pytest.raises(boqc.InputError, match=cause):
        primitive(**options)


@pytest.mark.parametrize(
    ("pubs", "cause"),
    [
        (coin(), "`pubs` takes a list"),
        ("qubit q;", "in brackets"),
        (["bell.qasm"], "neither a circuit nor OpenQASM"),
        ([coin(), "qubit q;\nnonsense q;"], "pub 1: line 2"),
        ([(scattered(), [1, 2])], "pub 0: "),
        ([(scattered(), [np.nan] * 12)], "NaN"),
        ([(coin(), None, 0)], "positive"),
        ([(coin(), None, 10**9)], "limit of 30,000,000 shots"),
        ([(scattered(), np.zeros((1000, 12)), 10**7)], "limit of 1,024 MiB"),
    ],
)
def test_bad_pubs_are_refused(pubs, cause):
    with pytest.raises(boqc.InputError, match=cause):
        boqc.Sampler().run(pubs)


WITHOUT_QISKIT = """
import pydoc, sys
sys.modules["qiskit"] = None
import boqc
from boqc import *
assert "Estimator" in dir(boqc) and "default_precision" in pydoc.render_doc(boqc)
for primitive in (Sampler, Estimator):
    try:
        primitive()
    except InputError as error:
        print(error)
"""


@pytest.mark.slow
def test_without_qiskit_the_classes_load_and_say_what_they_need():
    done = subprocess.run([sys.executable, "-c", WITHOUT_QISKIT], capture_output=True, text=True)
    assert done.stdout.count('pip install ".[qiskit]"') == 2, done.stderr
