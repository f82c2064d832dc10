"""Fewer rotations, the same circuit, and no secret in the graph."""

import random

import numpy as np
import pytest
from circuit_support import assert_same_distribution
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.quantum_info import random_statevector, state_fidelity

import boqc
from boqc.compiler.circuits.parities import fewer_parities

ORACLE = Gate("oracle", 2, [])


def remote(program):
    return program.public.sizes()["remote_preparations"]


def non_clifford(program):
    return sum(4 * angle % 2**program.public.angle_bits > 0 for angle in program.angles(program.oracle()))


def scrambled(seed, qubits, length, angles=(), oracle=None, turns="h"):
    rng, circuit = random.Random(seed), QuantumCircuit(qubits)
    for _ in range(length):
        kind = rng.choice([turns, "s", "x", "t", "tdg", "cx", "cx", "cz", "ccz", "angle", "oracle"])
        on = rng.sample(range(qubits), min(3, qubits))
        if kind == "angle":
            circuit.rz(rng.choice([1, -1]) * rng.choice([*angles, np.pi / 4]), on[0])
        elif kind == "oracle":
            circuit.append(oracle, on[:2]) if oracle else None
        elif kind != "ccz" or qubits > 2:
            getattr(circuit, kind)(*on[: 1 + kind.count("c")])
    return circuit


@pytest.mark.parametrize("seed", range(40))
def test_random_circuits_with_oracles_and_parameters_keep_their_meaning(seed):
    oracles = [scrambled(seed + k, 2, 8, turns="hz"[seed % 2]) for k in (100, 200)]
    values = {"a": 0.4, "b": 1.3}
    symbolic = scrambled(seed, 3 + seed % 2, 50, [*map(Parameter, values), 0.3], ORACLE)
    symbolic.append(ORACLE, [0, 1])
    used = {parameter.name: values[parameter.name] for parameter in symbolic.parameters}
    program = boqc.compile_circuit(symbolic, oracles, open_nodes=seed % 4 < 2, oscar_owns=used.keys() & {"b"})
    for entry, oracle in enumerate(oracles):
        plain = scrambled(seed, 3 + seed % 2, 50, [*values.values(), 0.3], oracle.to_gate()).compose(oracle, [0, 1])
        assert_same_distribution(boqc.bind(program, used), plain, entry)


@pytest.mark.parametrize("seed", range(6))
def test_a_search_for_fewer_t_gates_keeps_the_unitary(monkeypatch, seed):
    monkeypatch.setattr("boqc.compiler.candidates._MOST_CZS", 100)
    circuit, state = QuantumCircuit(5), random_statevector(32, seed)
    for part in range(2):
        circuit.sx(seed % 5), circuit.cx(seed % 5, (seed + 1) % 5), circuit.h(part)
        circuit.compose(scrambled(2 * seed + part, 5, 70, turns="y"), inplace=True)
    plain, program = (boqc.compile_circuit(circuit, quantum_io=True, open_nodes=True, effort=k) for k in (0, 2))
    assert remote(program) < remote(plain) and program.public.live_qubits <= 6
    assert state_fidelity(state.evolve(circuit), boqc.run_quantum(program, state.data), validate=False) > 0.999


@pytest.mark.parametrize("seed", range(10))
def test_fewer_parities_differ_by_a_clifford_gate(seed):
    old = random.Random(seed).sample(range(1, 64), 30)
    new = fewer_parities(old, 6, random.Random(0))
    assert len(new) < 20
    for three in (mask for mask in range(1, 64) if mask.bit_count() <= 3):
        assert sum(parity & three == three for parity in old + new) % 2 == 0


def test_a_ladder_of_toffolis_takes_the_published_fifteen():
    ladder = QuantumCircuit(5)
    ladder.ccx(0, 1, 4), ladder.ccx(2, 4, 3), ladder.ccx(0, 1, 4)
    assert non_clifford(boqc.compile_circuit(ladder, quantum_io=True, open_nodes=True)) == 15


def twice_on_one_parity(first, second):
    circuit = QuantumCircuit(2)
    circuit.h([0, 1]), circuit.cx(0, 1), circuit.rz(first, 1), circuit.cx(0, 1)
    circuit.cx(1, 0), circuit.rz(second, 0), circuit.cx(1, 0), circuit.h([0, 1])
    return circuit


def test_parameters_merge_as_symbols_and_never_across_owners():
    a, b = Parameter("a"), Parameter("b")
    assert remote(boqc.compile_circuit(twice_on_one_parity(a, b), open_nodes=True)) == 1
    shared = boqc.compile_circuit(twice_on_one_parity(a, b), open_nodes=True, oscar_owns=["b"])
    assert remote(shared) == 2 and len(shared.alice.parameters.formulas) == len(shared.oscar.parameters.formulas) == 1


def test_angles_that_cancel_in_one_oracle_still_take_a_secret_node():
    circuit = QuantumCircuit(2)
    circuit.t(0), circuit.append(ORACLE, [0, 1])
    for angles in ([(0.3, -0.3), (0.3, 0.4)], [(0.3, 0.4), (0.3, -0.3)], [(0.3, -0.3), (0.3, np.pi - 0.3)]):
        oracles = [twice_on_one_parity(*pair) for pair in angles]
        public = boqc.compile_circuit(circuit, oracles, open_nodes=True).public
        assert sum(str(node) not in public.open for node in public.nodes_of("oscar")) == 1


def test_a_platform_chooses_between_remote_preparations_and_czs(cli, tmp_path):
    from qiskit import qasm2

    circuit = QuantumCircuit(6)
    circuit.h(range(6)), circuit.compose(scrambled(1, 6, 120, turns="y"), inplace=True), circuit.h(range(6))
    (tmp_path / "c").write_text(qasm2.dumps(circuit))
    errors = {}
    for flags in ([], ["--effort", 1, "--for", "ion-2023"]):
        assert cli("compile", "--circuit", tmp_path / "c", "--open", *flags, "-o", tmp_path / "p").code == 0
        assert_same_distribution(program := boqc.load_program(tmp_path / "p"), circuit)
        errors[bool(flags)] = (planned := boqc.plan(program, "ion-2023"))._forecast.errors(planned.hardware)
    assert errors[True] < errors[False]
