"""Circuit files, against the simulators of those who write them."""

import cirq
import numpy as np
import pytest
import pytket
from braket import circuits as braket
from braket.circuits.serialization import IRType
from circuit_support import assert_same_distribution, distribution
from hypothesis import given
from hypothesis import strategies as st
from pytket.qasm import circuit_to_qasm_str
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Gate
from qiskit.circuit import library as lib
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector, random_statevector, random_unitary

import boqc

TWO, THREE = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n', 'OPENQASM 3;\ninclude "stdgates.inc";\n'


def assert_gives(program, amplitudes):
    """Those of a simulator whose first qubit is the most significant."""
    wanted = abs(np.reshape(amplitudes, [2] * program.index_bits).T.ravel()) ** 2
    assert abs(distribution(program) - wanted).sum() / 2 < 1e-3


@given(st.integers(1, 5), st.integers(1, 5), st.integers(0, 2**30), st.sampled_from([qasm2, qasm3]))
def test_any_circuit_of_standard_gates_survives_export(tmp_path_factory, qubits, depth, seed, language):
    circuit, path = random_circuit(qubits, depth, seed=seed), tmp_path_factory.getbasetemp() / "random.qasm"
    path.write_text(language.dumps(circuit))
    assert_same_distribution(boqc.compile_circuit(path), circuit)


@pytest.mark.parametrize("language", [qasm2, qasm3])
def test_every_standard_gate_survives_export(compiled, language):
    rng, circuit = np.random.default_rng(0), QuantumCircuit(4)
    for gate in lib.get_standard_gate_name_mapping().values():
        if isinstance(gate, Gate) and gate.num_qubits:
            circuit.append(
                gate.base_class(*rng.normal(size=len(gate.params))), rng.permutation(4)[: gate.num_qubits].tolist()
            )
            circuit.u(*rng.normal(size=3), int(rng.integers(4)))
    assert_same_distribution(compiled(language.dumps(circuit)), circuit)


BRAKET = {
    (1, 0): "i h x y z s si t ti v vi",
    (1, 1): "rx ry rz phaseshift gpi gpi2",
    (1, 2): "prx",
    (1, 3): "u",
    (2, 0): "cnot cy cz cv swap iswap ecr",
    (2, 1): "cphaseshift cphaseshift00 cphaseshift01 cphaseshift10 pswap xy xx yy zz",
    (2, 3): "ms",
    (3, 0): "ccnot cswap",
}


@pytest.mark.parametrize(
    "modifier", [{}, {"control": 3}, {"control": 3, "control_state": 0, "power": -2}, {"power": 0.3}]
)
def test_what_braket_writes(compiled, modifier):
    from braket.devices import LocalSimulator

    rng, circuit = np.random.default_rng(1), braket.Circuit().h(range(4))
    circuit.unitary(matrix=random_unitary(4, seed=0).data, targets=[2, 0])
    for (qubits, angles), names in BRAKET.items():
        for name in names.split():
            arguments = *rng.permutation(3)[:qubits].tolist(), *rng.normal(size=angles).tolist()
            # Controlled gates take no further control, and Braket's simulator does not give swap⁻² as the identity.
            plain = name[0] == "c" or name == "swap"
            getattr(circuit, name)(*arguments, **({} if plain else modifier))
            circuit.u(int(rng.integers(4)), *rng.normal(size=3).tolist())
    program = compiled(circuit.to_ir(IRType.OPENQASM).source)
    assert_gives(program, LocalSimulator().run(circuit.state_vector(), shots=0).result().values[0])


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_what_cirq_writes(compiled, version):
    a, b, c = qubits = cirq.LineQubit.range(3)
    circuit = cirq.testing.random_circuit(qubits, 8, 1, random_state=2)
    circuit += [
        cirq.X(a) ** -0.5,
        cirq.H(b) ** 0.3,
        cirq.CCZ(a, b, c),
        cirq.FSimGate(0.4, 0.2)(c, a),
        cirq.CZ(a, b) ** 0.3,
    ]
    circuit += [cirq.PhasedXPowGate(phase_exponent=0.2, exponent=0.7)(b), cirq.CSWAP(b, a, c), cirq.H.on_each(qubits)]
    text = (cirq.Circuit(cirq.reset(a)) + circuit + cirq.measure(*qubits, key="m", invert_mask=(True,))).to_qasm(
        version=version
    )
    assert_gives(compiled(text), (circuit + cirq.X(a)).final_state_vector(qubit_order=qubits))


@pytest.mark.parametrize("header", ["qelib1", "hqslib1"])
def test_what_pytket_writes(compiled, header):
    circuit = (
        pytket.Circuit(3)
        .H(0)
        .Ry(0.3, 1)
        .Rx(0.2, 2)
        .CU3(0.3, 0.2, 0.1, 0, 1)
        .CS(1, 2)
        .SX(0)
        .CSWAP(0, 1, 2)
        .CRy(0.4, 2, 0)
    )
    if header == "hqslib1":
        circuit.PhasedX(0.3, 0.7, 1)
    circuit.ZZMax(0, 2).ZZPhase(0.3, 0, 1).Rz(0.1, 2).TK2(0.3, 0.2, 0.1, 1, 2).XXPhase(0.2, 0, 1).H(2)
    assert_gives(compiled(circuit_to_qasm_str(circuit, header=header)), circuit.get_statevector())


@pytest.mark.parametrize("state", [random_statevector(8, seed=3), "+r1", 5])
def test_fresh_qubits_are_initialised(compiled, state):
    circuit = QuantumCircuit(3)
    circuit.reset(1)
    circuit.initialize(state)
    circuit.h(1)
    assert_same_distribution(boqc.compile_circuit(circuit), circuit)
    assert_same_distribution(compiled(qasm2.dumps(circuit)), circuit)
    with pytest.raises(boqc.InputError, match="holds an input"):
        boqc.compile_circuit(circuit, quantum_io=True)


@pytest.mark.parametrize("name", ["swap", "rzz", "cx", "global_phase", "initialize", "unitary", "ZZ", "cnot", "ecr"])
def test_a_files_own_gate_wins(compiled, name):
    body = f"gate {name} a, b {{ x b; }} gate outer a, b {{ {name} a, b; }} qreg q[3]; outer q[0], q[1];"
    assert distribution(compiled(TWO + body))[2] > 0.999
    assert distribution(compiled(THREE + body + f"ctrl @ {name} q[1], q[0], q[2];"))[6] > 0.999
    inner, circuit = QuantumCircuit(2, name=name), QuantumCircuit(3)
    inner.x(1)
    circuit.append(inner.to_gate(), [0, 1])
    circuit.append(inner.to_gate().control(annotated=True), [1, 0, 2])
    assert distribution(boqc.compile_circuit(circuit))[6] > 0.999


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ("const int n = 3; qubit[n + 1] q; x q[0]; for int k in [1:n - 1] { cx q[k - 1], q[k]; }", 7),
        ("qubit[4] q; for uint i in [0:3] { for int j in [i:-1:1] { x q[j]; } }", 10),
        ("qubit[4] q; for int k in {0, 1, 3} { if (k % 2 == 1) x q[k]; }", 10),
        ("qubit[4] q; let odd = q[1:2:3]; x odd[-1]; x q[{0, 1}]; cx q[0:1], q[2:3];", 7),
        ("qubit q; gate half(t) a { rx(t / 2) a; } half(1) q; half(tau - 1) q;", 1),
        ("qubit q; pow(1/2) @ x q; inv @ sxdg q;", 1),
        ("qubit[2] q; h q[0]; ctrl @ gphase(pi) q[0]; h q[0]; negctrl @ x q[1], q[0];", 0),
        ("qubit[2] q; array[float, 2] t = {0, pi}; for int k in [0:1] { ry(t[k]) q[k]; }", 2),
        ("x $2; box { delay[10ns] $0; } bit[2] c; c[0] = measure $2; c[1] = measure $0;", 1),
        (
            "qubit[2] q; reset q; uint[4] s = 2; for int k in [0:1] if (s[k] == 1) x q[k]; bit[2] c = measure q;",
            2,
        ),
    ],
)
def test_the_classical_skeleton_is_unrolled(compiled, text, index):
    assert distribution(compiled(THREE + text))[index] > 0.999


@pytest.mark.parametrize("head", [TWO, THREE])
@pytest.mark.parametrize(
    ("end", "codec"), [("\r", "utf-8"), ("\r\n", "utf-16"), ("\u2028", "utf-8-sig"), ("\n", "gbk")]
)
def test_includes_and_line_ends(compiled, tmp_path, head, end, codec):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "outer.inc").write_bytes(f'// 外{end}include "inner.inc"; // last'.encode(codec))
    (tmp_path / "lib" / "inner.inc").write_bytes(f"// 内{end}gate swap a, b {{ x b; }}".encode(codec))
    text = head + 'include "lib//outer.inc"; // 门\nqreg q[2];\nswap q[0], q[1];\n'
    assert distribution(compiled(text.replace("\n", end).encode(codec)))[2] > 0.999
    with pytest.raises(boqc.InputError, match=r"c\.qasm: line 6: the gate nothing"):
        compiled((text + "nothing q;").replace("\n", end).encode(codec))


def doubling(first, step, last=""):
    return "qubit q;" + first + "".join(step.format(k, k + 1) for k in range(40)) + last


def tower(height, width=2):
    return "gate g0 a { }" + "".join(f"gate g{k + 1} a {{ {f'g{k} a; ' * width}}}" for k in range(height))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *[(head + tower(50) + "qreg q[1]; g50 q;", "limit of 1,000,000") for head in (TWO, THREE)],
        *[(head + tower(15) + "qreg q[999]; g15 q;", "limit of 1,000,000") for head in (TWO, THREE)],
        *[(head + tower(150, 1) + "qreg q[1]; g150 q;", "nested deeper") for head in (TWO, THREE)],
        *[(head + "qreg q[1]; h q; gate h a { }", "after its first use") for head in (TWO, THREE)],
        *[(head + "qreg q[2]; cx q[0], q[0];", "line 3") for head in (TWO, THREE)],
        *[(head + "qreg q[1]; rx(1/0) q;", "zero") for head in (TWO, THREE)],
        *[(head + "gate g(t) a { rx(1/t) a; } qreg q[1]; g(0) q;", "zero") for head in (TWO, THREE)],
        *[(head + "qreg q[1]; rx(1e999) q;", "infinite") for head in (TWO, THREE)],
        *[(head + "qreg q[1]; x q[1];", "range") for head in (TWO, THREE)],
        (THREE + "qubit q; for int i in [1:999] for int j in [1:999] for int k in [1:999] rx(i * j * k) q;", "limit"),
        (THREE + "qubit q; for int i in [0:10 ** 30] { }", "limit"),
        (THREE + "qubit q; pow(10 ** 9) @ h q;", "limit"),
        (THREE + "qubit q; for int i in [0:9999] if (i > 5) for int j in [0:i] h q;", "1,000,000 gates"),
        (THREE + doubling("def f0(qubit a) { h a; }", "def f{1}(qubit a) {{ f{0}(a); f{0}(a); }}", "f40(q);"), "gates"),
        (THREE + doubling("let a0 = q;", "let a{1} = a{0} ++ a{0};"), "a part of itself"),
        (THREE + doubling("array[int, 2] a0;", "let a{1} = a{0} ++ a{0};"), "100,000 elements"),
        (THREE + doubling("input float x;", "x = sin(x) + cos(x);", "rx(x) q;"), "30,000 characters"),
        (THREE + "qubit q; int i; while (i < 999) { int j; while (j < 999) { j += 1; } i += 1; }", "classical work"),
        (THREE + "qubit q; array[bit[4096], 100, 1000] b;", "classical work"),
        (THREE + f"ctrl(199) @ h {', '.join(f'${k}' for k in range(200))};", "199 controls"),
        (THREE + f"for int k in [0:999] ctrl(30) @ h {', '.join(f'${k}' for k in range(31))};", "1,000,000 gates"),
        (THREE + "qubit q; rx(9 ** 9 ** 9) q;", "out of range"),
        (THREE + "const int n = 1 << 40; qubit[n] q;", "limit"),
        (THREE + "qubit q; const int k = 1; k += 1;", "constant"),
        (THREE + "def f(qubit a) { f(a); } qubit q; f(q);", "nested"),
        (THREE + "qubit q; while (true) { x q; }", "no fixed bound"),
        (THREE + "qubit q; bit c = 1; while (c) { h q; c = measure q; }", "no fixed bound"),
        (THREE + "qubit[2] q; bit[2] c = 1; while (int[2](c) != 0) { h q; c = measure q; }", "no fixed bound"),
        (THREE + "qubit q; bit c = measure q; for int k in [0:int(c)] x q;", "bound depends on what is measured"),
        (THREE + "qubit[40] q; bit[40] c = measure q; if (popcount(c) > 3) x q;", "too many measured bits"),
        (THREE + "qubit q; input float a; if (a) x q;", "parameter"),
        (THREE + "qubit q;\n#pragma braket noise bit_flip(0.1) q", "noise"),
        (THREE + "qubit q; /* x q;", "never closed"),
        (TWO + 'include "c.qasm";', "includes itself"),
        (TWO + 'include "gone.inc";', "gone.inc"),
        (TWO + "qreg q[1]; creg c[2]; if (c[2] == 1) x q;", "no bit"),
        ("// nothing\n", "empty"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_cannot_be_read_is_refused_by_name(compiled, text, cause):
    with pytest.raises(boqc.InputError, match=cause):
        compiled(text)


def test_an_oracle_under_a_control_is_refused_however_it_is_wrapped(compiled):
    with pytest.raises(boqc.InputError, match="controlled"):
        compiled(THREE + "qubit[2] q; gate w a { oracle a; } ctrl @ w q[0], q[1];", boqc.phase_oracle([0, 1]))
    oracle, wrapper = QuantumCircuit(1, name="oracle"), QuantumCircuit(1, name="wrapper")
    oracle.z(0)
    wrapper.append(oracle.to_gate(), [0])
    for annotated in (False, True):
        circuit = QuantumCircuit(2).compose(wrapper, [0])
        circuit.append(wrapper.to_gate().control(annotated=annotated), [0, 1])
        with pytest.raises(boqc.InputError, match="controlled"):
            boqc.compile_circuit(circuit, [boqc.phase_oracle([0, 1])])


def test_qiskits_loops_are_counted_and_unrolled():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(4)) as k:
        circuit.ry(k * np.pi / 6, 0)
    assert distribution(boqc.compile_circuit(circuit))[1] > 0.999
    with circuit.for_loop(range(10**5)), circuit.for_loop(range(10**5)):
        circuit.h(0)
    with pytest.raises(boqc.InputError, match="limit"):
        boqc.compile_circuit(circuit)


def test_a_matrix_typed_to_four_decimals_is_the_nearest_unitary(caplog):
    exact, circuit = random_unitary(4, seed=1), QuantumCircuit(2)
    circuit.append(lib.UnitaryGate(exact.data.round(4), check_input=False), [0, 1])
    assert abs(distribution(boqc.compile_circuit(circuit)) - Statevector(exact.data[:, 0]).probabilities()).max() < 1e-3
    assert "nearest unitary" in caplog.text
    assert boqc.synthesize(random_unitary(2, seed=1).data.round(4)).circuit.cnots == 0
    with pytest.raises(boqc.InputError, match="not a unitary"):
        boqc.synthesize(exact.data.round(1))
