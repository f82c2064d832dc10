"""A circuit means what its author's tool means."""

import numpy as np
import pytest
from circuit_support import assert_same_distribution, distribution
from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit.circuit import Gate, ParameterVector
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap

import boqc

TWO, THREE = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n', 'OPENQASM 3;\ninclude "stdgates.inc";\n'


@pytest.mark.parametrize("seed", range(4))
def test_a_transpiled_circuit_keeps_its_authors_qubits(seed):
    circuit = random_circuit(4, 3, max_operands=2, seed=seed)
    device = {"coupling_map": CouplingMap.from_line(6), "initial_layout": [5, 0, 3, 1], "seed_transpiler": seed}
    assert_same_distribution(boqc.compile_circuit(transpile(circuit, basis_gates=["u", "cx"], **device)), circuit)


@pytest.mark.parametrize("layout", [None, [2, 0, 1]])
def test_a_transpiled_oracle_keeps_its_swaps(layout):
    oracle, before = random_circuit(3, 3, seed=5), random_circuit(3, 2, seed=6)
    oracle.swap(0, 2)
    device = {"coupling_map": CouplingMap.from_line(4), "initial_layout": layout} if layout else {}
    done = transpile(oracle, basis_gates=["u", "cx"], seed_transpiler=0, **device)
    program = boqc.compile_circuit(before.compose(Gate("oracle", 3, [])), [done])
    assert_same_distribution(program, before.compose(oracle))


@pytest.mark.parametrize("language", [qasm2, qasm3])
def test_each_call_of_an_exported_oracle_is_oscars(compiled, language):
    def algorithm(marked):
        circuit = QuantumCircuit(2)
        for turn in (0.7, 1.1, 0.4):
            circuit.ry(turn, [0, 1])
            (inner := QuantumCircuit(2)).cz(0, 1, ctrl_state=marked)
            (call := QuantumCircuit(2, name="oracle")).append(inner.to_gate(), [0, 1])
            circuit.append(call.to_gate(), [0, 1])
        circuit.h([0, 1])
        return circuit

    text = language.dumps(algorithm(1))
    assert "oracle_" in text
    assert_same_distribution(compiled(text, boqc.phase_oracle([0, 0, 1, 0])), algorithm(0))


def test_a_different_gate_with_a_like_name_stays_alices(compiled, caplog):
    text = TWO + "gate oracle a { z a; } gate oracle_2 a { x a; } qreg q[1]; oracle q; oracle_2 q;"
    assert distribution(compiled(text, boqc.phase_oracle([0, 1])))[1] == pytest.approx(1) and "oracle_2" in caplog.text


@pytest.mark.parametrize(
    ("gate", "chosen", "phase", "said"),
    [
        ("gate g a { U(1, 0, 0) a; gphase(0.3); ry(-1) a; }", None, 0.8, "the language's"),
        ("gate g a { U(1, 0, 0) a; gphase(0.3); ry(-1) a; }", "qiskit", 0.3, ""),
        ("gate g a { U(1, 0, 0) a; ry(-1) a; }", None, 0, "Qiskit's"),
        ("gate g a { u3(0, 1, 1) a; }", "language", -1, ""),
        ("gate g a { U(0, 0, 1) a; }", None, 0, ""),
    ],
)
def test_the_phase_of_a_controlled_u(compiled, caplog, gate, chosen, phase, said):
    program = compiled(f"{THREE}{gate} qubit[2] q; h q[0]; ctrl @ g q[0], q[1]; s q[0]; h q[0];", u_phase=chosen)
    assert distribution(program)[1] == pytest.approx((1 + np.sin(phase)) / 2, abs=1e-3)
    assert said in caplog.text and bool(said) == bool(caplog.text)


@pytest.mark.parametrize(
    ("expression", "sixteenths"),
    [
        ("(a + a) / 2", 4),
        ("a * 3 / 2", 2),
        ("-a", 4),
        ("b / 2", 1),
        ("(b - a) / 7", 1),
        ("a / b * pi / 8", 4),
        ("(a << 1) / 4", 2),
        ('angle[4]("0101")', 5),
    ],
)
def test_angles_wrap(compiled, expression, sixteenths):
    text = f"{THREE}const angle[4] a = 3 * pi / 2; const angle[4] b = 3 * pi / 8; qubit q; ry({expression}) q;"
    assert distribution(compiled(text))[1] == pytest.approx(np.sin(sixteenths * np.pi / 16) ** 2, abs=1e-3)


@pytest.mark.parametrize("n", [-7, -3, 0, 1, 3, 8])
def test_an_integer_input_is_divided_as_a_constant_is(compiled, n):
    body = "qubit q; ry(0.4 * (n / 3) + 0.7 * ((n + 1) % 2) + n / 5.0 + 1) q;"
    bound = boqc.bind(compiled(f"{THREE}input int n; {body}"), {"n": n})
    assert distribution(bound) == pytest.approx(distribution(compiled(f"{THREE}const int n = {n}; {body}")), abs=1e-3)


def test_vectors_of_inputs(compiled):
    circuit, weights = QuantumCircuit(1), ParameterVector("w", 2)
    circuit.u(*weights, 0, 0)
    assert len(compiled(qasm3.dumps(circuit), oscar_owns=["w"]).oscar.parameters.names) == 2
    program = compiled(THREE + "input array[float[64], 2] v; qubit q; ry(v[0] + 2 * v[1]) q;", oscar_owns=["v[1]"])
    assert distribution(boqc.bind(program, {"v[0]": 1, "v[1]": 0.5}))[1] == pytest.approx(np.sin(1) ** 2, abs=1e-3)


@pytest.mark.parametrize("language", [qasm2, qasm3])
def test_delays_and_resets(compiled, language):
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.reset(0)
    for length in (16, 32, 48):
        circuit.delay(length, 0)
    circuit.x(0)
    circuit.measure([0, 1], [0, 1])
    circuit.reset([0, 1])
    assert distribution(compiled(language.dumps(circuit))) == pytest.approx([0, 0.5, 0, 0.5], abs=1e-3)


def test_gphase_in_openqasm_2(compiled):
    assert distribution(compiled(TWO + "qreg q[2]; gphase(0.3) q[0],q[1]; x q[1]; gphase(1);"))[2] == pytest.approx(1)


def test_qpy(tmp_path):
    circuit = random_circuit(3, 3, seed=1)
    with open(path := tmp_path / "c", "wb") as file:
        qpy.dump(circuit, file)
    assert distribution(boqc.compile_circuit(path)) == pytest.approx(Statevector(circuit).probabilities(), abs=1e-3)
    path.write_bytes(path.read_bytes()[:90])
    with pytest.raises(boqc.InputError, match="QPY, but damaged"):
        boqc.compile_circuit(path)
