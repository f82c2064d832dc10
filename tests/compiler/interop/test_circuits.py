import numpy as np
import pytest
from circuit_support import assert_same_distribution, distribution
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Gate
from qiskit.circuit import library as lib
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, random_statevector, state_fidelity
from support import assert_follows

import boqc
from boqc import builtin


def around_oracle(seed, oracle, qubits=4, places=((2, 0, 3), (1, 3, 2))):
    circuit = random_circuit(qubits, 2, seed=seed)
    for k, place in enumerate(places):
        circuit.append(oracle, place)
        circuit.compose(random_circuit(qubits, 2, seed=seed + k + 1), inplace=True)
    return circuit


def as_gate(gate, qubits):
    circuit = QuantumCircuit(qubits)
    circuit.append(gate, range(qubits))
    return circuit


@pytest.mark.parametrize("seed", range(24))
def test_random_circuits_run_blindly_as_in_qiskit(seed):
    circuit = random_circuit(1 + seed % 8, 2 + seed % 7, seed=seed)
    program = boqc.compile_circuit(circuit)
    assert_same_distribution(program, circuit)
    assert program.public.live_qubits <= circuit.num_qubits + 1
    assert_follows(boqc.run(program, shots=4000, seed=seed).counts, distribution(program))


@pytest.mark.parametrize(
    "circuit",
    [
        as_gate(lib.QFTGate(5), 5),
        as_gate(lib.HalfAdderGate(2), 5),
        as_gate(lib.MCXGate(4), 5),
        as_gate(lib.PermutationGate([2, 0, 1, 3]), 4),
        as_gate(lib.StatePreparation(random_statevector(8, seed=1)), 3),
        lib.quantum_volume(4, seed=2),
        lib.efficient_su2(4, reps=2).assign_parameters(np.arange(24.0)),
        lib.grover_operator(as_gate(lib.CCZGate(), 3)),
    ],
)
def test_library_circuits_act_on_any_input_as_in_qiskit(circuit):
    state = random_statevector(2**circuit.num_qubits, seed=0)
    returned = boqc.run_quantum(boqc.compile_circuit(circuit, quantum_io=True), state, seed=0)
    assert state_fidelity(returned, state.evolve(circuit)) > 1 - 1e-4
    started = random_circuit(circuit.num_qubits, 1, max_operands=1, seed=0).compose(circuit)
    assert_same_distribution(boqc.compile_circuit(started), started)


@pytest.mark.parametrize("hide", [False, True])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_one_graph_serves_oracles_of_different_shapes(seed, hide):
    oracles = [random_circuit(3, depth, seed=seed + depth) for depth in (1, 2, 4)] + [QuantumCircuit(3)]
    oracles.append(as_gate(lib.PermutationGate([1, 2, 0]), 3))
    algorithm, state = around_oracle(seed, Gate("oracle", 3, [])), random_statevector(64, seed=seed)
    classical, quantum = (
        boqc.compile_circuit(algorithm, oracles, hide_circuit=hide, quantum_io=q) for q in (False, True)
    )
    for entry, oracle in enumerate(oracles):
        filled = around_oracle(seed, oracle.to_gate())
        assert_same_distribution(classical, filled, entry)
        entangled_with_reference = boqc.run_quantum(quantum, state, entry, seed=entry)
        assert state_fidelity(entangled_with_reference, state.evolve(filled, range(4))) > 1 - 1e-4


@pytest.mark.parametrize("any_diagonal", [False, True])
def test_truth_tables_act_as_phase_and_bit_oracles(any_diagonal):
    rng, algorithm = np.random.default_rng(0), around_oracle(0, Gate("oracle", 3, []))
    phases, bits = rng.integers(2, size=(3, 8)).tolist(), [[0, 0, 0, 1], [0, 1, 1, 0], [1, 1, 1, 1]]
    toffoli = as_gate(lib.CCXGate(), 3)
    families = [
        ([*map(boqc.phase_oracle, phases)], [np.diag((-1.0) ** np.array(table)) for table in phases]),
        (
            [*map(boqc.bit_oracle, bits), toffoli],
            [*(np.eye(8)[[x ^ t[x % 4] << 2 for x in range(8)]] for t in bits), Operator(toffoli)],
        ),
    ]
    for members, matrices in families:
        program = boqc.compile_circuit(algorithm, members, any_diagonal=any_diagonal)
        for entry, matrix in enumerate(matrices):
            assert_same_distribution(program, around_oracle(0, lib.UnitaryGate(matrix)), entry)


def test_a_graph_for_any_diagonal_oracle_does_not_show_the_family():
    algorithm = around_oracle(0, Gate("oracle", 3, []))
    tables = ([0] * 8, [0, 1] * 4, [0] * 7 + [1])
    assert len({boqc.compile_circuit(algorithm, [boqc.phase_oracle(t)], any_diagonal=True).public for t in tables}) == 1


def test_brickwork_shows_only_width_and_depth():
    circuits = [random_circuit(4, 2, max_operands=2, seed=seed) for seed in range(3)] + [QuantumCircuit(4)]
    programs = [boqc.compile_circuit(circuit, hide_circuit=True, depth=60) for circuit in circuits]
    assert len({program.public for program in programs}) == 1 and len(programs[0].public.order) == 4 * (4 * 60 + 2)
    for program, circuit in zip(programs, circuits, strict=True):
        assert_same_distribution(program, circuit)


QASM2 = """// née Müller
OPENQASM 2.0; include "qelib1.inc";
opaque oracle a, b;
gate wrapped a, b { h a; oracle a, b; }
qreg idle[2]; qreg r[2]; qreg flag[1]; creg low[2]; creg high[2];
x flag[0]; wrapped r[0], r[1]; barrier r; h r[0]; swap r[0], flag[0];
measure r[0] -> high[1]; measure flag[0] -> low[0];
"""
QASM3 = """OPENQASM 3; include "stdgates.inc"; /* no opaque gates here */
qubit[2] idle; qubit[2] r; qubit flag; bit[4] c;
for int k in [0:2] { x flag; }
h r[0]; oracle r[0], r[1]; h r[0]; swap r[0], flag;
c[3] = measure r[0]; c[0] = measure flag;
"""


@pytest.mark.parametrize(
    "content", [QASM2.encode("utf-8-sig"), QASM2.encode("cp1252"), QASM3.replace("\n", "\r\n").encode("utf-16")]
)
def test_files_as_people_write_them(cli, tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    (tmp_path / "z").write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; z q[0];')
    oracles = ["--oracle", "phase:0000", "--oracle", tmp_path / "z"]
    assert cli("compile", "--circuit", tmp_path / "a", *oracles, "-o", tmp_path / "p").code == 0
    counts = [cli("run", tmp_path / "p", "--entry", entry, "--json").json["counts"] for entry in (0, 1)]
    assert counts == [{"8": 1000}, {"9": 1000}]


def test_qubits_that_are_not_measured_are_traced_out():
    circuit = random_circuit(5, 5, seed=3)
    measured = QuantumCircuit(5, 3).compose(circuit)
    measured.measure([4, 1, 2], [0, 1, 2])
    assert_same_distribution(boqc.compile_circuit(measured), circuit, qubits=[4, 1, 2])


def refused(build):
    circuit = QuantumCircuit(2, 1)
    build(circuit)
    return circuit


def unbounded(circuit):
    with circuit.while_loop((0, 0)):
        circuit.h(0)
        circuit.measure(0, 0)


@pytest.mark.parametrize(
    ("circuit", "cause"),
    [
        (refused(unbounded), "no fixed bound"),
        (refused(lambda c: c.append(Gate("mystery", 1, []), [0])), "mystery"),
        (refused(lambda c: c.append(Gate("oracle", 1, []), [0])), "no oracle was given"),
    ],
)
def test_what_cannot_run_is_refused_by_name(cli, tmp_path, circuit, cause):
    with pytest.raises(boqc.InputError, match=cause):
        boqc.compile_circuit(circuit)
    opaque = {"mystery", "oracle"} & circuit.count_ops().keys()
    (tmp_path / "c").write_text((qasm2 if opaque else qasm3).dumps(circuit))
    reply = cli("compile", "--circuit", tmp_path / "c", "-o", tmp_path / "p")
    assert reply.code == 2 and cause in reply.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("OPENQASM 2.0; qreg q[2000000000];", "limit"),
        ("OPENQASM 3;\nqubit q;\nh q q q (", "line 3"),
        ("OPENQASM 3; qubit[2] q; gate oracle a {} ctrl @ oracle q[0], q[1];", "controlled"),
        ("OPENQASM 2.0; qreg q[3]; oracle q[0], q[1], q[2];", "acts on 1 qubits"),
    ],
)
def test_bad_files_are_refused(cli, tmp_path, text, cause):
    (tmp_path / "c").write_text(text)
    reply = cli("compile", "--circuit", tmp_path / "c", "--oracle", "phase:01", "-o", tmp_path / "p")
    assert reply.code == 2 and cause in reply.err


def test_without_qiskit_the_message_says_how_to_install_it(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("boqc.util.extras.find_spec", lambda name: None)
    assert 'pip install ".[qiskit]"' in cli("compile", "--algorithm", "simon", "--qubits", 2, "-o", tmp_path / "p").err


def test_a_wide_circuit_compiles_and_plans_but_does_not_run():
    program = boqc.compile_circuit(lib.efficient_su2(70, reps=2).assign_parameters(np.arange(420.0)))
    assert boqc.plan(program).memories == 71
    with pytest.raises(boqc.InputError, match=r"7\d live qubits would need 2\^7\d bytes"):
        boqc.run(program)


@pytest.mark.parametrize(
    ("name", "qubits", "entry", "answer"),
    [
        ("deutsch-jozsa", 1, 2, "balanced"),
        ("deutsch-jozsa", 3, 1, "constant"),
        ("deutsch-jozsa", 4, 17, "balanced"),
        ("bernstein-vazirani", 5, 19, 19),
        ("simon", 3, 5, 5),
        ("simon", 3, 0, 0),
        ("grover", 4, 0, 15),
    ],
)
def test_built_in_algorithms_give_their_answers(cli, tmp_path, name, qubits, entry, answer):
    assert cli("compile", "--algorithm", name, "--qubits", qubits, "-o", tmp_path / "p").code == 0
    assert cli("run", tmp_path / "p", "--entry", entry, "--json", "--seed", 0).json["answer"] == answer


@pytest.mark.parametrize("marked", [1, 3, 4, 11, 16])
def test_grover_is_exact_for_any_number_marked(marked):
    assert (
        distribution(builtin.grover(4, lambda x: x * 7 % 16 < marked))[np.arange(16) * 7 % 16 < marked].sum() > 1 - 1e-6
    )


def test_a_predicate_is_interpreted_and_never_executed(cli, tmp_path):
    command = ["compile", "--algorithm", "grover", "--qubits", 4, "-o", tmp_path / "p", "--predicate"]
    assert cli(*command, "x % 5 == 2 and 3 < x < 13 or x in (0,)").code == 0
    assert cli("run", tmp_path / "p", "--json").json["counts"].keys() == {"0", "7", "12"}
    assert "not allowed" in cli(*command, "__import__('os')").err
