"""Compiling apart: what the two halves compute together, against Qiskit, and what each half shows."""

import json
import stat

import numpy as np
import pytest
from circuit_support import assert_same_distribution
from msgspec.structs import replace
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import DiagonalGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector

import boqc
from boqc.mbqc.slot_copies import joined


def diagonal(phases):
    circuit = QuantumCircuit(len(phases).bit_length() - 1)
    circuit.append(DiagonalGate(np.exp(1j * np.array(phases))), circuit.qubits)
    return circuit


def xor_into_last(table):
    circuit = QuantumCircuit(3)
    for index in np.flatnonzero(table):
        circuit.ccx(0, 1, 2, ctrl_state=int(index))
    return circuit


def only_cz():
    circuit = QuantumCircuit(3)
    circuit.cz(0, 2)
    return circuit


SIGNS = [[0, 1, 0, 0, 0, 0, 0, 0], [0] * 8, [1, 1, 0, 1, 0, 0, 1, 0]]
LINEAR = [[0, 1] * 4, [0, 0, 1, 1] * 2, [0, 1, 1, 0] * 2]  # the third qubit takes no part
BITS = [[0, 0, 0, 1], [0, 1, 1, 0], [0, 0, 0, 0]]
PHASES = [diagonal(np.random.default_rng(seed).uniform(0, 6, 8)) for seed in range(3)]
UNITARIES = [random_circuit(3, 3, max_operands=2, seed=seed) for seed in range(3)]


def sign_family(tables):
    return [boqc.phase_oracle(table) for table in tables], [diagonal(np.pi * np.array(table)) for table in tables]


# For each class: its oracles as boqc takes them, the same as Qiskit's circuits, and the options of the offer.
BIT_FAMILY = [boqc.bit_oracle(table) for table in BITS], [xor_into_last(table) for table in BITS]
CLASSES = {
    "any signs": (*sign_family(SIGNS), {"any_diagonal": True}),
    "any phases": (PHASES, PHASES, {"any_diagonal": True}),
    "any bits": (*BIT_FAMILY, {"any_diagonal": True}),
    "parities": (*sign_family(SIGNS), {}),
    "open parities": (*sign_family(SIGNS), {"open_nodes": True}),
    "linear": (*sign_family(LINEAR), {"open_nodes": True}),
    "bits": (*BIT_FAMILY, {}),
    "skeleton": (UNITARIES, UNITARIES, {}),
    "open skeleton": (UNITARIES, UNITARIES, {"open_nodes": True}),
    "no node": ([only_cz()], [only_cz()], {}),
}


def algorithm(seed, oracle=None):
    """Three calls on qubits of four that are chosen at random. The last two follow each other at once."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(4)
    circuit.h(range(3))
    for call in range(3):
        if call < 2:
            circuit.compose(random_circuit(4, 2, max_operands=2, seed=10 * seed + call), inplace=True)
        circuit.append(Gate("oracle", 3, []) if oracle is None else oracle, rng.permutation(4)[:3].tolist())
    return circuit.compose(random_circuit(4, 2, max_operands=2, seed=10 * seed + 3))


@pytest.mark.parametrize("options", [{}, {"open_nodes": True}, {"hide_circuit": True}], ids=str)
@pytest.mark.parametrize("name", CLASSES)
def test_one_program_of_alices_agrees_with_qiskit_for_every_member(name, options):
    oracles, circuits, choices = CLASSES[name]
    offers = [boqc.make_offer(oracles, entry, **choices) for entry in range(len(oracles))]
    seed = len(name) + len(str(options))
    program = boqc.compile_circuit(algorithm(seed), slot=offers[0].slot, **options)
    assert not program.oscar.oracles
    for offer, circuit in zip(offers, circuits, strict=True):
        assert offer.slot == offers[0].slot
        assert_same_distribution(joined(program, offer), algorithm(seed, circuit))

    counts = boqc.run(program, offer=offers[-1], shots=20_000, seed=1).counts
    sampled = np.array([counts.get(index, 0) for index in range(16)]) / 20_000
    assert abs(sampled - Statevector(algorithm(seed, circuits[-1])).probabilities()).sum() / 2 < 0.03


@pytest.mark.parametrize("qubits", [1, 2, 3, 4])
def test_the_slot_for_any_diagonal_does_not_depend_on_the_oracle(qubits):
    rng = np.random.default_rng(qubits)
    tables = [[0] * 2**qubits, [1] * 2**qubits, *rng.integers(2, size=(8, 2**qubits)).tolist()]
    oracles = [boqc.phase_oracle(table, phase) for table in tables for phase in (np.pi, np.pi / 2, 0.3)]
    assert len({boqc.make_offer([oracle], any_diagonal=True).slot.digest for oracle in oracles}) == 1
    assert len({boqc.make_offer([boqc.bit_oracle(table)], any_diagonal=True).slot.digest for table in tables}) == 1


@pytest.mark.parametrize("hide_circuit", [False, True])
def test_nor_does_the_graph_of_a_complete_program_for_any_diagonal(hide_circuit):
    oracles = [boqc.phase_oracle(table, phase) for table in SIGNS for phase in (np.pi, 0.3, -0.3)]
    programs = [
        boqc.compile_circuit(algorithm(1), [each], any_diagonal=True, hide_circuit=hide_circuit) for each in oracles
    ]
    assert all(program.public == programs[0].public for program in programs)


def test_a_slots_open_nodes_spare_remote_preparations_even_if_alice_opens_none():
    slot = boqc.make_offer(CLASSES["parities"][0], 0, open_nodes=True).slot
    public = boqc.compile_circuit(algorithm(0), slot=slot).public
    assert len(public.open) == 3 * len(slot.open) > 0
    assert public.open.keys() <= set(map(str, public.nodes_of("oscar")))


def test_oscars_angles_are_shifted_up_to_alices_resolution():
    oracles, circuits, _ = CLASSES["linear"]
    offer = boqc.make_offer(oracles, 2)
    program = boqc.compile_circuit(algorithm(5), slot=offer.slot)
    assert offer.slot.angle_bits <= 2 < program.public.angle_bits
    assert_same_distribution(joined(program, offer), algorithm(5, circuits[2]))


def test_alices_parameters_are_bound_or_swept():
    def circuit_with(angle, oracle):
        circuit = QuantumCircuit(1)
        circuit.h(0)
        circuit.rz(angle, 0)
        circuit.append(oracle, [0])
        circuit.rx(2 * angle, 0)
        circuit.append(oracle, [0])
        circuit.h(0)
        return circuit

    oracle = diagonal([0, np.pi / 2])
    offer = boqc.make_offer([oracle], any_diagonal=True)
    program = boqc.compile_circuit(circuit_with(Parameter("a"), Gate("oracle", 1, [])), slot=offer.slot)
    assert_same_distribution(joined(boqc.bind(program, {"a": 0.7}), offer), circuit_with(0.7, oracle))
    assert boqc.run(program, offer=offer, parameters={"a": [0, np.pi, 0]}).indices.tolist() == [1, 0, 1]


@pytest.fixture(scope="module")
def offer():
    return boqc.make_offer([boqc.phase_oracle(SIGNS[0])], any_diagonal=True, most_calls=3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"oracles": [boqc.phase_oracle(SIGNS[0])]}, "`oracles` cannot go with `slot`"),
        ({"any_diagonal": True}, "`any_diagonal` cannot go with `slot`"),
        ({"oscar_owns": ["a"]}, "`oscar_owns` cannot go with `slot`"),
        ({"angle_bits": 5}, "`angle_bits` cannot go with `slot`"),
        ({"quantum_io": True}, "`quantum_io` cannot go with `slot`"),
        ({"success": 0.5}, "above 0.5"),
        ({"success": float("nan")}, "above 0.5"),
        ({"success": 0.9, "slot": None}, "`success` goes with `slot`"),
        ({"circuit": QuantumCircuit(3)}, "never calls"),
        ({"circuit": algorithm(0).compose(algorithm(1))}, "6 times, and the slot allows 3"),
        ({"slot": boqc.Slot(2, (), 1, 5)}, "on 3 qubits, but the slot has 2"),
    ],
)
def test_what_cannot_be_compiled_against_a_slot_is_refused(offer, options, message):
    with pytest.raises(boqc.InputError, match=message):
        boqc.compile_circuit(**{"circuit": algorithm(0), "slot": offer.slot} | options)


@pytest.mark.parametrize(
    ("oracles", "options", "message"),
    [
        ([], {}, "at least one"),
        (PHASES, {}, "which of the 3"),
        (PHASES, {"entry": -1}, "from 0 to 2"),
        (PHASES[:1], {"most_calls": 0}, "`most_calls` is 0"),
        (PHASES[:1], {"any_diagonal": True, "open_nodes": True}, "stay blind"),
        (UNITARIES, {"entry": 0, "any_diagonal": True}, "not all diagonal"),
        ([PHASES[0], boqc.phase_oracle([0, 1])], {"entry": 0}, "oracle 1 acts on 1 qubits"),
        (CLASSES["parities"][0], {"entry": 0, "marks": 1}, "oracle 1 is not in the class"),
        (PHASES[:1], {"marks": 1}, "oracle 0 is not in the class"),
    ],
)
def test_what_cannot_be_offered_is_refused(oracles, options, message):
    with pytest.raises(boqc.InputError, match=message):
        boqc.make_offer(oracles, **options)


def test_the_files_come_back_as_they_were_and_the_offer_is_private(offer, tmp_path):
    program = boqc.compile_circuit(algorithm(0), slot=offer.slot)
    boqc.save_offer(offer, tmp_path / "offer")
    boqc.save_slot(offer.slot, tmp_path / "slot")
    boqc.save_program(program, tmp_path / "program")
    assert boqc.load_offer(tmp_path / "offer") == offer
    assert boqc.load_slot(tmp_path / "slot").digest == offer.slot.digest
    assert boqc.load_program(tmp_path / "program") == program
    assert json.loads((tmp_path / "program").read_text())["version"] == 4
    assert stat.S_IMODE((tmp_path / "offer").stat().st_mode) == 0o600
    assert str(max(offer.angles)) not in repr(offer)
    with pytest.raises(boqc.InputError, match="its format is 'boqc-offer', not 'boqc-slot'"):
        boqc.load_slot(tmp_path / "offer")


@pytest.mark.parametrize(
    "damage",
    [
        {"qubits": 0},
        {"qubits": 10**12},
        {"steps": [[0, 3]]},
        {"steps": [[0]]},
        {"angle_bits": 10**12},
        {"most_calls": -1},
        {"hadamard_in": [-1]},
        {"commuting": "all"},
        {"open": {"99": 0}},
        {"open": {"0": 1}},
        {"marks": 9},
        {"version": 2},
    ],
    ids=str,
)
def test_a_damaged_slot_is_refused_by_its_key(offer, tmp_path, damage):
    path = tmp_path / "slot"
    boqc.save_slot(offer.slot, path)
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(boqc.InputError, match=f"slot.*{next(iter(damage))}"):
        boqc.load_slot(path)


def test_a_damaged_offer_is_refused(offer, tmp_path):
    path = tmp_path / "offer"
    boqc.save_offer(offer, path)
    content = json.loads(path.read_text())
    for angles in (offer.angles[1:], (-1, *offer.angles[1:]), (2**60, *offer.angles[1:]), None):
        path.write_text(json.dumps(content | {"angles": angles}))
        with pytest.raises(boqc.InputError, match="angles"):
            boqc.load_offer(path)
    at_odds = replace(offer, slot=replace(offer.slot, open={0: 0}), angles=(1, *offer.angles[1:]))
    with pytest.raises(boqc.InputError, match="differ from those that its slot has open"):
        boqc.save_offer(at_odds, path)
