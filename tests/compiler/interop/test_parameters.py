"""Parameters that stay unbound until the run, against Qiskit's binding of the same circuits."""

import json

import numpy as np
import pytest
from network_support import in_threads
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter, ParameterVector
from qiskit.circuit import library as lib
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import Pauli, Statevector
from support import assert_follows

import boqc
from boqc.backends.network.credentials import make_credentials
from boqc.mbqc.ideal import as_read, output_probabilities

A, B, C = map(Parameter, ("a", "b", "my angle"))


def mixed(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(3)
    angles = [A, B, C, -A, A + 2 * B, A * C - 1, B**2, (A / 3).sin(), B.exp(), 0.3, np.pi]
    for _ in range(14):
        a, b = rng.choice(3, 2, replace=False).tolist()
        first, second = (angles[k] for k in rng.integers(len(angles), size=2))
        gates = [(lib.RXGate(first), [a]), (lib.RYGate(first), [a]), (lib.PhaseGate(first), [a]), (lib.XGate(), [a])]
        gates += [
            (lib.UGate(first, second, 1), [a]),
            (lib.CRZGate(first), [a, b]),
            (lib.RXXGate(first), [a, b]),
            (lib.CXGate(), [a, b]),
        ]
        circuit.append(*gates[rng.integers(len(gates))])
    circuit.ry(A + B + C, 0)
    return circuit


CIRCUITS = [
    *((mixed(seed), ["b"] * (seed % 3 > 0)) for seed in range(12)),
    (lib.efficient_su2(3, reps=2), ["θ[3]", "θ[4]", "θ[17]"]),
    (lib.zz_feature_map(3), ["x"]),
]


@pytest.mark.parametrize(("circuit", "his"), CIRCUITS)
def test_one_graph_serves_every_value(circuit, his, tmp_path):
    boqc.save_program(boqc.compile_circuit(circuit, oscar_owns=his, open_nodes=True), tmp_path / "p")
    program, rng = boqc.load_program(tmp_path / "p"), np.random.default_rng(0)
    for numbers in (*rng.uniform(-4, 4, (2, circuit.num_parameters)), np.zeros(circuit.num_parameters)):
        values, expected = (
            dict(zip(circuit.parameters, numbers, strict=True)),
            Statevector(circuit.assign_parameters(numbers)),
        )
        bound = boqc.bind(program, values)
        assert bound.public == program.public and bool(program.oscar.parameters) == bool(his)
        assert as_read(bound, output_probabilities(bound, bound.oracle())) == pytest.approx(
            expected.probabilities(), abs=1e-3
        )
    assert json.loads((tmp_path / "p").read_text())["version"] == 2


def test_parameters_go_with_oracles_and_with_quantum_input():
    circuit, oracle, values = mixed(1), QuantumCircuit(2), {"a": 0.4, "b": -1, "my angle": 2}
    oracle.h(0), oracle.cx(0, 1)

    def around(gate):
        return circuit.compose(gate, [2, 0]).compose(mixed(2))

    program = boqc.compile_circuit(
        around(Gate("oracle", 2, [])), [QuantumCircuit(2), oracle], oscar_owns=["b"], quantum_io=True
    )
    state = boqc.run_quantum(boqc.bind(program, values), Statevector.from_label("+1r").data, 1, seed=0)
    expected = Statevector.from_label("+1r").evolve(around(oracle.to_gate()).assign_parameters(values))
    assert abs(np.vdot(expected.data, state)) == pytest.approx(1, abs=1e-4)


def test_ten_thousand_bindings_give_qiskits_expectation_values():
    circuit, each = lib.efficient_su2(4, reps=2), 50
    table = np.random.default_rng(0).uniform(-1, 1, (10_000, circuit.num_parameters))
    program = boqc.compile_circuit(circuit, oscar_owns=["θ[0]", "θ[9]"])
    result = boqc.run(program, parameters=dict(zip(circuit.parameters, table.repeat(each, 0).T, strict=True)), seed=0)
    exact = StatevectorEstimator().run([(circuit, Pauli("IZIZ"), table[::10])]).result()[0].data.evs
    sampled = (1 - 2 * ((result.indices ^ result.indices >> 2) & 1)).reshape(-1, each).mean(axis=1)[::10]
    scores = (sampled - exact) / np.sqrt((1 - exact**2) / each)
    assert result.shots == 500_000 and exact.std() > 0.2 and abs(scores.mean()) < 0.13 and 0.9 < scores.std() < 1.1


QASM = """OPENQASM 3; include "stdgates.inc"; input float a; input angle b;
qubit[2] q; ry(a) q[0]; cx q[0], q[1]; rx(b) q[1];"""


@pytest.fixture
def compiled(cli, tmp_path):
    (tmp_path / "c.qasm").write_text(QASM)
    assert (
        "Oscar's parameters: b"
        in cli("compile", "--circuit", tmp_path / "c.qasm", "--oscar-owns", "b", "-o", tmp_path / "p").out
    )
    return tmp_path / "p"


def test_every_command_takes_values_and_none_runs_without(cli, compiled, tmp_path):
    values = ["--set", "a=pi", "--set", "b=-2*pi/2"]
    assert cli("run", compiled, *values, "--verify", "--json").json["answer"] == 1
    for command in (["run"], ["plan"], ["export", "--to", "qasm3"], ["job", "--for", "qiskit", "-o", tmp_path / "j"]):
        assert "b has no value" in cli(command[0], compiled, *command[1:], *values[:2]).err
        assert cli(command[0], compiled, *command[1:], *values).code == 0
    for use in (boqc.run, boqc.plan, boqc.to_qasm3, boqc.to_graphix):
        with pytest.raises(boqc.InputError, match="parameter"):
            use(boqc.load_program(compiled))
    for bad, cause in (("c=1", "not a parameter"), ("b=x", "not a number"), ("b=1/0", "finite"), ("b", "NAME=VALUE")):
        assert cause in cli("run", compiled, *values[:2], "--set", bad).err


def test_on_a_network_each_client_binds_only_her_own(compiled, tmp_path):
    make_credentials(tmp_path / "keys")
    program, circuit = boqc.load_program(compiled), QuantumCircuit(2)
    circuit.ry(1, 0), circuit.cx(0, 1), circuit.rx(2, 1)
    with in_threads(tmp_path / "keys", boqc.bind(program, {"b": 2}, owner="oscar")) as network:
        counts = network.asker.run(boqc.bind(program, {"a": 1}, owner="alice"), None, 10_000).counts
    assert_follows(counts, Statevector(circuit).probabilities())


def test_what_cannot_be_shared_out_or_bound_is_named():
    circuit, x = QuantumCircuit(1), ParameterVector("x", 2)
    circuit.rx(x[0] * x[1], 0)
    for options, cause in (
        ({"oscar_owns": ["x[0]"]}, "mixes"),
        ({"oscar_owns": ["y"]}, "names 'y'"),
        ({"angle_bits": 53}, "at most 52"),
    ):
        with pytest.raises(boqc.InputError, match=cause):
            boqc.compile_circuit(circuit, **options)
    (folded := QuantumCircuit(1)).rx(abs(A + B), 0)
    with pytest.raises(boqc.InputError, match="mixes"):
        boqc.compile_circuit(folded, oscar_owns=[B])
    program = boqc.compile_circuit(circuit)
    for values, options, cause in (
        ([[1, 2], [1, 2, 3]], {}, "differ"),
        ([[1, 2], 1], {"shots": 3}, "3 shots"),
        ([[1, 2], 1], {"verify": boqc.Verification()}, "one number"),
    ):
        with pytest.raises(boqc.InputError, match=cause):
            boqc.run(program, parameters=dict(zip(x, values, strict=True)), **options)


@pytest.mark.parametrize("formula", ["__import__('os')", "p1", "p0.real", "(" * 500, "9**9**9"])
def test_a_formula_in_a_file_is_only_ever_arithmetic(cli, compiled, formula):
    content = json.loads(compiled.read_text())
    content["oscar"]["parameters"]["formulas"] = dict.fromkeys(content["oscar"]["parameters"]["formulas"], formula)
    compiled.write_text(json.dumps(content))
    assert cli("run", compiled, "--set", "a=0", "--set", "b=0").code == 2
