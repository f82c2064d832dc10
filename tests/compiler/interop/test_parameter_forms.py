"""Values as vectors and arrays, parameters in hidden and in rounded programs, and circuits as text."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Gate, Parameter, ParameterVector
from qiskit.circuit.library import efficient_su2
from qiskit.quantum_info import Statevector

import boqc
from boqc.mbqc.angles import to_radians
from boqc.mbqc.ideal import as_read, output_probabilities

W = ParameterVector("w", 12)
A, Z = Parameter("a"), Parameter("z")


def flips(parameters):
    """Qubit k is 1 if the k-th parameter is π."""
    circuit = QuantumCircuit(len(parameters))
    for qubit, parameter in enumerate(parameters):
        circuit.rx(parameter, qubit)
    return circuit


def angles_for(index, count):
    return np.pi * (np.asarray(index)[..., None] >> np.arange(count) & 1)


def probabilities(program, values, entry=None):
    bound = boqc.bind(program, values)
    return as_read(bound, output_probabilities(bound, bound.oracle(entry)))


@pytest.mark.parametrize("oscar_owns", [(), ["w[3]", "a"]])
def test_values_go_as_vectors_and_in_qiskits_order(oscar_owns):
    program = boqc.compile_circuit(flips([A, *W, Z]), oscar_owns=oscar_owns)
    index = 0b10100000001101
    row = angles_for(index, 14)
    for values in (
        row,
        list(row),
        {W: row[1:13], A: row[0], "z": row[13]},
        {"w": list(row[1:13]), (A, Z): row[[0, 13]]},
    ):
        assert boqc.run(program, parameters=values, shots=3).counts == {index: 3}
        assert boqc.run(boqc.bind(program, values)).counts == {index: 1}
    indices = [5, 9000, 77]
    table = angles_for(indices, 14)
    for values in (table, {W: table[:, 1:13], A: table[:, 0], Z: table[:, 13]}):
        assert boqc.Experiment(program, parameters=values).sample().indices.tolist() == indices


def test_a_vector_may_have_elements_that_are_unused_or_the_other_clients():
    program = boqc.compile_circuit(flips([W[0], W[2], W[3]]), oscar_owns=["w[3]"])
    assert boqc.run(program, parameters={W: angles_for(0b1010, 12)}).counts == {0b100: 1}
    hers = boqc.bind(program, {"w": angles_for(0b1101, 4)}, owner="alice")
    assert boqc.run(hers, parameters=[0]).counts == {0b011: 1}


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([0] * 11, r"give 12 numbers for the program's parameters.*shape \(11,\)"),
        ({W: np.zeros((12, 3))}, "give 12 numbers for the vector w"),
        ({"w": 0.5}, "not 0.5"),
        ({"w": [[0] * 12, [0]]}, "differ in length"),
        ({W: [0] * 12, W[1]: 0}, r"w\[1\] is given two values"),
        ({ParameterVector("v", 12): [0] * 12}, "'v' is not a parameter"),
        (["x"] * 12, "finite number"),
        ("w=1", "not 'w=1'"),
    ],
)
def test_values_of_the_wrong_shape_are_refused(values, cause):
    with pytest.raises(boqc.InputError, match=cause):
        boqc.run(boqc.compile_circuit(flips(W)), parameters=values)


def test_an_array_is_refused_where_two_orders_could_be_meant():
    program = boqc.compile_circuit(qasm3.dumps(flips(W)))  # which sorts _w_10_ before _w_2_
    with pytest.raises(boqc.InputError, match="order of these parameters is in doubt"):
        boqc.run(program, parameters=angles_for(4, 12))
    assert boqc.run(program, parameters={"w": angles_for(4, 12)}).counts == {4: 1}


def random_ansatz(qubits, seed):
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(qubits)
    for k in range(7):
        first, *others = rng.permutation(qubits).tolist()
        circuit.u(*rng.uniform(0, 6, 3), first)
        getattr(circuit, rng.choice(["rx", "ry", "p"]))(W[k % 5] * rng.choice([1, -2]), first)
        if others:
            circuit.cx(first, others[0])
    circuit.u(W[0], W[1] + W[2], 0.3, 0)
    return circuit


@pytest.mark.parametrize("oscar_owns", [(), ["w[1]"]])
@pytest.mark.parametrize("qubits", [1, 2, 3, 4])
def test_a_hidden_circuit_with_parameters_is_right(qubits, oscar_owns):
    circuit = random_ansatz(qubits, qubits)
    program = boqc.compile_circuit(circuit, hide_circuit=True, oscar_owns=oscar_owns)
    values = np.random.default_rng(0).uniform(-4, 4, circuit.num_parameters)
    exact = Statevector(circuit.assign_parameters(values)).probabilities()
    assert probabilities(program, values) == pytest.approx(exact, abs=1e-3)


def test_a_hidden_circuit_with_parameters_calls_an_oracle():
    circuit = QuantumCircuit(2)
    circuit.ry(A, 1)
    circuit.append(Gate("oracle", 1, []), [1])
    circuit.ry(A, 1)
    program = boqc.compile_circuit(circuit, [boqc.phase_oracle([0, k]) for k in (0, 1)], hide_circuit=True)
    assert [probabilities(program, [np.pi / 2], entry).argmax() for entry in (0, 1)] == [2, 0]


def test_brickwork_does_not_show_where_parameters_are_or_whether_there_are_any():
    circuits = [random_ansatz(3, 0), random_ansatz(3, 1), efficient_su2(3), QuantumCircuit(3)]
    publics = [boqc.compile_circuit(circuit, hide_circuit=True, depth=70).public for circuit in circuits]
    assert all(public == publics[0] for public in publics)


def test_brickwork_does_not_show_on_which_qubit_oscars_parameter_acts():
    circuits = [flips([A, Z, 0.3]), flips([0.1, A, Z])]
    first, second = (boqc.compile_circuit(each, hide_circuit=True, depth=30, oscar_owns=[Z]) for each in circuits)
    assert first.public == second.public


@pytest.mark.parametrize("options", [{}, {"hide_circuit": True}, {"oscar_owns": ["w[1]"]}], ids=str)
def test_with_few_angle_bits_each_bound_angle_is_the_nearest(options, tmp_path):
    circuit = random_ansatz(2, 5)
    fine = boqc.compile_circuit(circuit, **options)
    boqc.save_program(boqc.compile_circuit(circuit, angle_bits=4, **options), tmp_path / "p.json")
    coarse = boqc.load_program(tmp_path / "p.json")
    assert coarse.public.angle_bits == 4 and coarse.alice.success is None
    for values in np.random.default_rng(1).uniform(-4, 4, (10, circuit.num_parameters)):
        exact, rounded = (boqc.bind(program, values) for program in (fine, coarse))
        assert rounded.public == coarse.public
        before, after = (to_radians(each.angles(each.oracle()), each.public.angle_bits) for each in (exact, rounded))
        assert abs(np.angle(np.exp(1j * (before - after)))).max() < np.pi / 16 + 1e-3


def test_the_command_states_no_success_for_rounded_parameters(cli, tmp_path):
    (tmp_path / "c.qasm").write_text(qasm3.dumps(flips([A])))
    arguments = ("compile", "--circuit", tmp_path / "c.qasm", "--angle-bits", 3, "-o", tmp_path / "p")
    assert cli(*arguments, "--json").json["success"] is None
    assert "depends on the parameters' values" in cli(*arguments).out


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_text_compiles_as_its_file_does(dumps, compiled):
    text = dumps(random_ansatz(3, 0).assign_parameters(range(5)))
    assert boqc.compile_circuit(text) == compiled(text)
    assert boqc.compile_circuit(text.replace("\n", "\r\n")) == compiled(text)


def test_oracles_and_offers_may_be_text():
    deutsch = "qubit q; h q; oracle q; h q;"
    oracles = ["qubit q; id q;", 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; z q[0];']
    assert boqc.run(boqc.compile_circuit(deutsch, oracles), 1).counts == {1: 1}
    offer = boqc.make_offer(oracles, 1)
    assert boqc.run(boqc.compile_circuit(deutsch, slot=offer.slot), offer=offer).counts == {1: 1}
    with pytest.raises(boqc.InputError, match="in brackets"):
        boqc.compile_circuit(deutsch, oracles[0])


def test_an_error_in_text_names_the_line_and_text_reads_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(boqc.InputError, match=r"^the circuit: line 2: "):
        boqc.compile_circuit("qubit q;\nnonsense q;")
    (tmp_path / "mine.inc").write_text("gate mine a { x a; }")
    with pytest.raises(boqc.InputError, match="only a file can include"):
        boqc.compile_circuit('include "mine.inc"; qubit q; mine q;')
    (tmp_path / "odd;name").write_text('include "mine.inc"; qubit q; mine q;')
    assert boqc.run(boqc.compile_circuit("odd;name")).counts == {1: 1}
