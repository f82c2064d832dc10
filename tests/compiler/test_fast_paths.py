"""Each short cut of the circuit compiler, against the plain way."""

import gc
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit import library as lib
from qiskit.circuit.random import random_circuit, random_clifford_circuit
from qiskit.quantum_info import Clifford, Operator, Pauli, random_unitary

import boqc
from boqc.compiler.circuits import merging
from boqc.compiler.circuits.fusing import as_gates
from boqc.compiler.circuits.gates import Algorithm, Cz
from boqc.compiler.circuits.general import NO_ORACLE, lower
from boqc.compiler.circuits.one_qubit import exactly, up_to_diagonal
from boqc.compiler.circuits.pauli_frame import Frame
from boqc.compiler.circuits.programs import program_from
from boqc.compiler.circuits.rotations import as_steps
from boqc.compiler.circuits.unitary import from_matrix, stacked, u_gate
from boqc.compiler.interop.qasm.gates import Gates
from boqc.compiler.interop.qiskit.deferral import DeferredCircuit
from boqc.compiler.interop.qiskit.flat import flatten
from boqc.compiler.interop.qiskit.optimisation import in_u_and_cz
from boqc.compiler.interop.qiskit.translation import translated

SEEDS = st.integers(0, 10**6)
ANGLES = st.one_of(st.integers(-8, 8).map(lambda k: k * np.pi / 4), st.floats(-7, 7))
U_ANGLES = st.tuples(ANGLES, ANGLES, ANGLES)


def matrix_of(unitary):
    return np.array([[unitary.a, unitary.b], [-np.conj(unitary.b), np.conj(unitary.a)]])


def matrix_of_js(angles):
    js = [np.array([[1, np.exp(-1j * angle)], [1, -np.exp(-1j * angle)]]) / np.sqrt(2) for angle in angles]
    return reduce(np.matmul, reversed(js), np.eye(2))


def circuit_of(gates, qubits):
    circuit = QuantumCircuit(qubits)
    for gate in gates:
        if isinstance(gate, Cz):
            circuit.cz(*gate)
        else:
            circuit.unitary(matrix_of(gate.unitary), [gate.qubit])
    return circuit


def assert_equal_up_to_phase(first, second):
    overlap = np.vdot(first, second)
    assert np.allclose(first * overlap / abs(overlap), second, rtol=0, atol=1e-7)


@given(U_ANGLES, U_ANGLES, ANGLES)
def test_two_numbers_multiply_as_matrices_do(first, second, radians):
    plain = lib.PhaseGate(radians).to_matrix() @ lib.UGate(*second).to_matrix() @ lib.UGate(*first).to_matrix()
    product = (u_gate(*second) @ u_gate(*first)).then_phase(radians)
    assert_equal_up_to_phase(matrix_of(product), plain)
    assert_equal_up_to_phase(matrix_of(from_matrix(plain).inverse()), plain.conj().T)


@given(st.lists(U_ANGLES, min_size=1, max_size=3), st.booleans())
def test_the_js_make_each_member_of_a_family(members, two):
    family = stacked([u_gate(*angles) for angles in members])
    some_js, rest = up_to_diagonal(family, two=two)
    all_js = exactly(family)
    for place, angles in enumerate(members):
        corner, *own_some = (np.broadcast_to(row, len(members))[place] for row in [rest.a, *some_js])
        own_all = [np.broadcast_to(row, len(members))[place] for row in all_js]
        plain = lib.UGate(*angles).to_matrix()
        assert_equal_up_to_phase(np.diag([corner, np.conj(corner)]) @ matrix_of_js(own_some), plain)
        assert_equal_up_to_phase(matrix_of_js(own_all), plain)


@given(SEEDS, st.booleans(), st.booleans())
def test_a_circuit_survives_being_taken_apart_and_fused(seed, is_clifford, apart):
    circuit = random_clifford_circuit(3, 30, seed=seed) if is_clifford else random_circuit(3, 6, seed=seed)
    gates = as_gates(as_steps(translated(circuit, 0, {})), 3, apart=apart)
    assert_equal_up_to_phase(Operator(circuit_of(gates, 3)).data, Operator(circuit).data)


@given(SEEDS)
def test_packed_paulis_follow_a_clifford_circuit_as_qiskits_do(seed):
    circuit = random_clifford_circuit(4, 30, seed=seed)
    frame = Frame(4)
    for step in as_steps(translated(circuit, 1, {})):
        frame.apply(step)
    for qubit in range(4):
        phase, x, z = frame.z_axis(qubit)
        xs, zs = (format(bits, "04b").replace("0", "I").replace("1", letter) for bits, letter in ((x, "X"), (z, "Z")))
        plain = Pauli("I" * (3 - qubit) + "Z" + "I" * qubit).evolve(Clifford(circuit), frame="h")
        assert 1j**phase * Pauli(xs).dot(Pauli(zs)) == plain


@given(SEEDS, st.sets(st.integers(0, 2)))
def test_stopping_early_drops_the_same_unseen_rotations(seed, read):
    gates = translated(random_circuit(3, 12, seed=seed), 0, {})

    def left(steps_before_a_look):
        steps = as_steps(gates)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(merging, "_STEPS_BEFORE_A_LOOK", steps_before_a_look)
            merging.drop_unseen(steps, 3, read, ())
        return steps

    assert left(1) == left(10**9)


@given(SEEDS, st.booleans(), st.sampled_from([None, 0]))
def test_edges_are_counted_as_the_graph_has_them(seed, quantum_io, hidden_depth):
    gates = translated(random_clifford_circuit(3, 25, seed=seed), 0, {})
    lowering = lower(Algorithm(3, gates, (0, 2, 1)), NO_ORACLE, quantum_io=quantum_io, hidden_depth=hidden_depth)
    sizes = program_from(lowering, NO_ORACLE, 3, quantum_io=quantum_io).public.sizes()
    assert (lowering.nodes, lowering.count_edges()) == (sizes["nodes"], sizes["edges"])


@pytest.mark.parametrize("level", range(3))
@pytest.mark.parametrize("seed", range(12))
def test_our_passes_leave_as_many_gates_as_qiskits_preset(seed, level):
    library = [lib.MCXGate(4), lib.QFTGate(4), lib.HalfAdderGate(2), lib.UnitaryGate(random_unitary(8, seed))]
    circuit = random_circuit(5, 8, seed=seed)
    circuit.append(library[seed % 4], range(library[seed % 4].num_qubits))
    circuit.compose(random_clifford_circuit(5, 60, seed=seed), inplace=True)
    settings = {"routing_method": "none", "qubits_initially_zero": False, "seed_transpiler": 0}
    plain = transpile(circuit, basis_gates=["u", "cz"], optimization_level=level, **settings)
    ours = in_u_and_cz(circuit, level)
    assert ours.count_ops() == plain.count_ops()
    assert Operator(ours).equiv(Operator(circuit))


@given(SEEDS)
def test_standard_gates_are_flattened_as_all_others_are(seed):
    circuit = random_circuit(4, 4, max_operands=2, measure=True, seed=seed)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x(1)
    circuit.compose(random_circuit(4, 3, reset=True, seed=seed + 1), inplace=True)

    def as_any_other(deferred, instruction, on):
        deferred.apply(instruction.operation, on, True, alone=False)

    def listed():
        flat = flatten(circuit, has_oracle=False, starts_in_zero=True)
        (piece,) = flat.pieces
        return flat.result, [(step.operation, [piece.find_bit(q).index for q in step.qubits]) for step in piece.data]

    fast = listed()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(DeferredCircuit, "apply_standard", as_any_other)
        assert listed() == fast


@pytest.mark.parametrize(
    "ending",
    [
        "",
        "let r = q[1:2]; U(0.5, -0.25, 1.5) r[1]; cx r[0], q[0];",
        "bit b = measure q[0]; if (b) { rx(-0.5) q[1]; cx q[1], q[2]; }",
        "gate own a { h a; } own q[0]; h q;",
        "gate cx a, b { cz a, b; }",
        "cx q[1], q[1];",
        "h q[4];",
        "qubit lone; h lone[0];",
        "bit[2] b; h b[0];",
        "rz q[0];",
        "rz(1e999) q[0];",
    ],
)
def test_literal_calls_are_read_as_the_evaluator_reads_them(monkeypatch, ending):
    text = qasm3.dumps(random_circuit(4, 25, max_operands=2, seed=len(ending))) + "cx q[0], q[1];" + ending

    def outcome():
        try:
            return boqc.compile_circuit(text)
        except boqc.InputError as error:
            return str(error)

    fast = outcome()
    monkeypatch.setattr(Gates, "literal", lambda *_: None)
    assert outcome() == fast


def test_the_garbage_collector_runs_again_after_a_refusal():
    with pytest.raises(boqc.InputError):
        boqc.compile_circuit(QuantumCircuit())
    assert gc.isenabled()
