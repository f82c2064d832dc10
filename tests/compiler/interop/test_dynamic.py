"""Circuits that measure midway and act on what they find, against Aer and against known answers."""

import random

import numpy as np
import pytest
from circuit_support import distribution
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.classical import expr, types
from qiskit_aer import AerSimulator

import boqc

TWO, THREE = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n', 'OPENQASM 3;\ninclude "stdgates.inc";\n'
SHOTS = 4000


def assert_like_aer(program, circuit, entry=None):
    counts = AerSimulator(seed_simulator=1).run(transpile(circuit, AerSimulator(), optimization_level=0), shots=SHOTS)
    seen, ours = np.zeros(2**circuit.num_clbits), np.zeros(2**circuit.num_clbits)
    for index, count in counts.result().get_counts().items():
        seen[int(index.replace(" ", ""), 2)] = count / SHOTS
    ours[: 2**program.index_bits] = distribution(program, entry)
    assert (abs(seen - ours) <= 5 * np.sqrt(ours * abs(1 - ours) / SHOTS) + 1e-3).all()


def random_dynamic(seed, angle, oracle):
    rng = random.Random(seed)
    circuit = QuantumCircuit(QuantumRegister(3, "q"), c := ClassicalRegister(3, "c"))

    def block(depth, length):
        for _ in range(length):
            a, b = rng.sample(range(3), 2)
            match rng.randrange(12 if depth < 2 else 9):
                case 0 | 1:
                    getattr(circuit, rng.choice(["h", "t", "x", "y", "sx"]))(a)
                case 2 | 3:
                    getattr(circuit, rng.choice(["cx", "cz", "swap"]))(a, b)
                case 4 | 5:
                    circuit.ry(rng.choice([angle, rng.uniform(0, 3)]), a)
                case 6 | 7:
                    circuit.measure(a, b)
                case 8:
                    circuit.reset(a)
                case 9 | 10:
                    tests = [(c[a], 1), (c, rng.randrange(4)), expr.bit_xor(c[a], c[b]), expr.greater(c, 2)]
                    with circuit.if_test(rng.choice(tests)) as otherwise:
                        block(depth + 1, 2)
                    with otherwise:
                        block(depth + 1, 1)
                case 11:
                    with circuit.switch(c) as case:
                        for labels in ((1, 2), (case.DEFAULT,)):
                            with case(*labels):
                                block(2, 1)

    circuit.ry(angle, range(3))
    circuit.measure(0, 1)
    block(0, 3)
    circuit.append(oracle, [2, 1])
    block(0, 3)
    circuit.h(2)
    circuit.measure(2, 2)
    return circuit


@pytest.mark.parametrize("seed", range(24))
def test_random_dynamic_circuits_with_oracles_and_parameters_match_aer(tmp_path, seed):
    oracles = [QuantumCircuit(2), QuantumCircuit(2)]
    oracles[0].cp(1.0, 0, 1), oracles[1].cx(1, 0), oracles[1].t(0)
    source = random_dynamic(seed, Parameter("a"), Gate("oracle", 2, []))
    if seed % 2:
        (tmp_path / "c").write_text(qasm3.dumps(source, basis_gates=["U", "oracle"]))
        source = tmp_path / "c"
    program = boqc.bind(boqc.compile_circuit(source, oracles, open_nodes=seed % 3 == 0), {"a": 1.1})
    assert_like_aer(program, random_dynamic(seed, 1.1, oracles[seed // 2 % 2].to_gate()), seed // 2 % 2)


TELEPORT = "qreg q[3]; creg c[2]; creg out[1]; ry(1) q[0]; h q[1]; cx q[1], q[2]; cx q[0], q[1]; h q[0];"
TELEPORT += "measure q[0] -> c[0]; measure q[1] -> c[1]; {} measure q[2] -> out[0];"


@pytest.mark.parametrize("head", [TWO, THREE])
@pytest.mark.parametrize(
    "mend",
    ["if (c[1] == 1) x q[2]; if (c[0] == 1) z q[2];", "if (c == 1) z q[2]; if (c == 2) x q[2]; if (c == 3) y q[2];"],
)
def test_teleportation_takes_no_remote_preparation_for_its_paulis(compiled, head, mend):
    program = compiled(head + TELEPORT.format(mend), open_nodes=True)
    assert distribution(program) == pytest.approx(np.repeat([np.cos(0.5) ** 2, np.sin(0.5) ** 2], 4) / 4, abs=1e-3)
    assert program.public.sizes()["remote_preparations"] == 1


@pytest.mark.parametrize(("flipped", "syndrome"), [(0, 1), (1, 3), (2, 2)])
@pytest.mark.parametrize("cast", ["uint", "int"])
def test_a_repetition_code_mends_any_flip(compiled, flipped, syndrome, cast, caplog):
    program = compiled(f"""{THREE} qubit[3] q; qubit helper; bit[3] data; bit[2] seen;
        def differ(qubit a, qubit b, qubit spare) -> bit {{
            reset spare; cx a, spare; cx b, spare; return measure spare;
        }}
        ry(1) q[0]; cx q[0], q[1]; cx q[0], q[2]; rx(2) q[{flipped}];
        for int k in [0:1] seen[k] = differ(q[k], q[k + 1], helper);
        switch ({cast}[2](seen)) {{ case 1 {{ x q[0]; }} case 3 {{ x q[1]; }} case 2 {{ x q[2]; }} default {{ }} }}
        data = measure q;""")
    wanted = np.zeros((4, 8))
    wanted[np.ix_([0, syndrome], [0, 7])] = np.outer(
        [np.cos(1) ** 2, np.sin(1) ** 2], [np.cos(0.5) ** 2, np.sin(0.5) ** 2]
    )
    assert distribution(program) == pytest.approx(wanted.ravel(), abs=1e-3)
    assert ("compared as a uint" in caplog.text) == (cast == "int")


def test_a_semiclassical_fourier_transform_reads_a_frequency():
    circuit = QuantumCircuit(4, 4)
    for k in range(4):
        circuit.h(k), circuit.p(2 * np.pi * 5.3 / 2 ** (k + 1), k)
        for earlier in range(k):
            with circuit.if_test((earlier, 1)):
                circuit.p(-np.pi / 2 ** (k - earlier), k)
        circuit.h(k), circuit.measure(k, k)
    wanted = abs(np.fft.fft(np.exp(2j * np.pi * 5.3 * np.arange(16) / 16)) / 16) ** 2
    assert distribution(boqc.compile_circuit(circuit)) == pytest.approx(wanted, abs=1e-3)


def test_iterative_phase_estimation_gathers_its_bits_in_an_angle(compiled):
    program = compiled(f"""{THREE} const int n = 6; qubit probe; qubit target; angle[n] found; uint weight = 1 << n;
        x target;
        while (weight > 1) {{
            weight /= 2; found >>= 1;
            reset probe; h probe; cp(weight * tau * 43 / 64) probe, target; inv @ p(found) probe; h probe;
            measure probe -> found[n - 1];
        }}""")
    assert boqc.run(program, shots=50).counts == {43: 50} and len(program.public.order) < 80


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("qubit q; bit[2] c; c[0] = measure q; x q; c[1] = measure q;", {2: 1}),
        ("qubit q; bit[2] c; h q; c[0] = measure q; h q; c[1] = measure q;", dict.fromkeys(range(4), 1 / 4)),
        ("qubit q; bit c; h q; c = measure q; if (c) x q; c = measure q;", {0: 1}),
        ("qubit q; bit c; for int k in [1:3] { h q; c = measure q; if (c) break; }", {0: 1 / 8, 1: 7 / 8}),
        ("qubit q; bit c; int k; while (!c && k < 2) { h q; c = measure q; k += 1; }", {0: 1 / 4, 1: 3 / 4}),
        ("qubit[2] q; bit[2] c; h q; c = measure q; c = ~c << 1;", {0: 1 / 2, 2: 1 / 2}),
        (
            "qubit[3] q; bit[3] c; h q[2]; c[2] = measure q[2]; x q[int(c[2])]; c[0:1] = measure q[0:1];",
            {1: 0.5, 6: 0.5},
        ),
        (
            "qubit[2] q; bit[2] c; h q[0]; c[0] = measure q[0]; if (c[0]) { end; } x q[1]; c[1] = measure q[1];",
            {1: 0.5, 2: 0.5},
        ),
        ("def f(int n) -> int { if (n < 2) return n; return f(n - 1) + f(n - 2); } qubit[4] q; x q[f(4)];", {8: 1}),
        (
            "def most(bit[3] b) -> bit { return popcount(b) > 1; } qubit[3] q; x q[0]; h q[1:2];"
            "bit v; bit[3] c = measure q; v = most(c); c = 0;",
            {0: 1 / 4, 1: 3 / 4},
        ),
        ("qubit[2] q; array[int, 2] a; a[1] = 1; x q[a[1]];", {2: 1}),
    ],
)
def test_the_classical_part_means_what_the_language_says(compiled, text, wanted):
    found = {
        index: probability
        for index, probability in enumerate(distribution(compiled(THREE + text)))
        if probability > 1e-4
    }
    assert found == pytest.approx(wanted, abs=1e-3)


def test_qiskits_variables_bound_a_loop():
    circuit = QuantumCircuit(1, 1)
    tries = circuit.add_var("tries", expr.lift(0, types.Uint(4)))
    with circuit.while_loop(expr.logic_and(expr.logic_not(circuit.clbits[0]), expr.less(tries, 3))):
        circuit.h(0), circuit.measure(0, 0), circuit.store(tries, expr.add(tries, 1))
    assert distribution(boqc.compile_circuit(circuit)) == pytest.approx([1 / 8, 7 / 8], abs=1e-3)


def test_a_wide_register_is_compared_bit_by_bit(compiled):
    program = compiled(THREE + "qubit[30] q; bit[30] c = measure q; if (c == 5) x q[0]; c[0] = measure q[0];")
    assert program.index_bits == 30


def test_a_call_of_the_oracle_cannot_depend_on_an_outcome(compiled):
    with pytest.raises(boqc.InputError, match="oracle cannot depend"):
        compiled(THREE + "qubit q; h q; bit c = measure q; if (c) oracle q;", boqc.phase_oracle([0, 1]))
