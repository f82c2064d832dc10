"""Open nodes: Bob makes them himself, and learns nothing by it."""

import json
from dataclasses import replace as replaced
from itertools import product

import numpy as np
import pytest
from msgspec.structs import replace
from network_support import in_threads
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Gate
from qiskit_aer import AerSimulator
from rules import assert_obeys_rule
from support import EXAMPLES, assert_follows, random_gflow_program, random_word_program
from views import bobs_view, trace_distance

import boqc
from boqc.backends.network.credentials import make_credentials
from boqc.hardware.noise import Noise
from boqc.hardware.operations import CZ, GATE, PREPARE
from boqc.hardware.platform_file import platform_names
from boqc.hardware.timeline import Timeline
from boqc.mbqc.ideal import output_probabilities
from boqc.mbqc.open_nodes import fully_blind, opened
from boqc.mbqc.program import AlicePart, Oracle, OscarPart, Program
from boqc.mbqc.resolution import at_resolution
from boqc.mbqc.word import Word, lay_out
from boqc.planner.methods import PauliPropagation
from boqc.simulator.density import noisy_probabilities

FIVE = boqc.compile_search(5, open_nodes=True)
RANDOM = [
    *(opened(random_word_program(seed, angle_bits=3, inputs=[1][: seed % 2])[0]) for seed in range(4)),
    *(opened(at_resolution(random_gflow_program(seed, inputs=seed % 3), 3)) for seed in (0, 1, 3, 5)),
]


def mixed_wire():
    """Open nodes at π/2 and π stand before, between and after two secret ones."""
    public = lay_out([Word("alice", ((0, 0),)), Word("oscar", ((0, 0),) * 3), Word("alice", ((0, 0),))], 1, 2)
    oracles = tuple(Oracle({"2": a, "3": 1, "4": b}) for a, b in ((0, 0), (1, 2), (3, 1)))
    return opened(Program(public, AlicePart({"1": 1, "5": 2}), OscarPart("none", oracles)))


@pytest.mark.parametrize("program", [boqc.compile_search(4, open_nodes=True), mixed_wire()])
def test_bobs_view_is_the_same_for_every_entry_until_a_secret_node_is_opened(program):
    assert len(program.public.order) - len(program.public.open) == 2
    for replies in product((0, 1), repeat=len(program.public.order)):
        first, *others = (bobs_view(program, entry, replies) for entry in program.entries)
        assert max(trace_distance(first, other) for other in others) < 1e-12

    def leaking(entry):
        secret = {"2": program.oracle(entry).angles["2"]}
        return replace(program, public=replace(program.public, open=program.public.open | secret))

    first, *others = (bobs_view(leaking(entry), entry, replies) for entry in program.entries)
    assert max(trace_distance(first, other) for other in others) > 0.99
    with pytest.raises(boqc.InputError, match="node 2 holds a secret"):
        boqc.run(leaking(0), 0)


@pytest.mark.parametrize("program", RANDOM)
def test_open_programs_compute_the_same(program):
    expected = output_probabilities(program, program.oracle())
    assert program.public.open
    for schedule, delivery in (("lazy", "direct"), ("block", "remote"), ("whole", "measured")):
        assert_follows(boqc.run(program, shots=10_000, schedule=schedule, delivery=delivery, seed=0).counts, expected)
    circuit = qasm3.loads(boqc.to_qasm3(program, seed=0))
    assert_follows(
        AerSimulator(seed_simulator=0).run(circuit, shots=400).result().get_counts().int_outcomes(), expected
    )


@pytest.mark.parametrize(("entries", "most"), [(4, 2), (5, 10), (8, 18), (9, 37), (16, 60), (1024, 2236)])
def test_open_searches_are_exact_and_small(entries, most):
    program = boqc.compile_search(entries, only=[0, entries - 1], open_nodes=True)
    assert program.public.sizes()["remote_preparations"] <= most
    assert program.public == boqc.compile_search(entries, only=[2], open_nodes=True).public
    assert {program.entry_at(index) for index in boqc.run(program, entries - 1, shots=16, seed=0).counts} == {
        entries - 1
    }
    assert not boqc.compile_search(entries, only=[0]).public.open


def test_a_constructed_search_opens_only_what_all_entries_share():
    program = boqc.compile_search(64, open_nodes=True)
    assert program.public.open == opened(fully_blind(program)).public.open


def test_transcripts_audits_and_pictures_know_open_nodes(cli, tmp_path):
    boqc.save_program(FIVE, tmp_path / "p")
    boqc.run(FIVE, 4, shots=300, seed=0, transcript=tmp_path / "t", secrets=tmp_path / "s")
    seen, hidden = (json.loads((tmp_path / name).read_text())["shots"] for name in "ts")
    for k, angle in FIVE.public.open_angles.items():
        assert {(a["angles"][k], b["theta"][k]) for a, b in zip(seen, hidden, strict=True)} == {(angle, 0)}
    places = [FIVE.public.position[node] for node in FIVE.public.outputs]
    indices = {
        int("".join(str(a["outcomes"][k] ^ b["r"][k]) for k in places), 2) for a, b in zip(seen, hidden, strict=True)
    }
    assert set(map(FIVE.entry_at, indices)) == {4} and cli("audit", tmp_path / "t").code == 0
    assert (
        cli("draw", tmp_path / "p", "-o", tmp_path / "g.svg").code == 0 and "open" in (tmp_path / "g.svg").read_text()
    )
    flags = ["--order", "best", "--html", tmp_path / "r.html", "--csv", tmp_path / "r.csv"]
    assert cli("plan", tmp_path / "p", *flags).code == 0 and ",gate," in (tmp_path / "r.csv").read_text()


@pytest.mark.parametrize("delivery", ["direct", "measured"])
def test_an_open_search_crosses_the_network(tmp_path, delivery):
    make_credentials(tmp_path)
    with in_threads(tmp_path, boqc.read_table(EXAMPLES / "elements.csv")) as network:
        found = network.asker.search([("symbol", "Fe")], open_nodes=True, delivery=delivery)
    assert found.rows[0]["name"] == "iron" and found.public.open


def test_alice_says_what_is_public_and_oscar_opens_only_what_all_oracles_share():
    circuit = QuantumCircuit(2)
    circuit.h([0, 1]), circuit.append(Gate("oracle", 2, []), [0, 1]), circuit.h([0, 1])
    family = [boqc.phase_oracle([0, 0, 0, 0]), boqc.phase_oracle([0, 1, 1, 1])]

    def owners(**options):
        public = boqc.compile_circuit(circuit, family, **options).public
        return {public.owners[k] for k in public.open_angles}

    assert owners() == set() and owners(open_nodes=True) == {"alice", "oscar"}
    assert owners(open_nodes=True, hide_circuit=True) == {"oscar"} and owners(open_nodes=True, any_diagonal=True) == {
        "alice"
    }


@pytest.mark.parametrize("program", RANDOM)
@pytest.mark.parametrize("kind", ["network-node", "measuring-client", "register"])
def test_every_layout_makes_each_edge_once_while_both_qubits_are_held(program, kind):
    public = program.public
    for shortcuts, gates, memories in product((False, True), (False, True), (None, 2)):
        timeline = Timeline.of(public, shortcuts=shortcuts, gates=gates, memories=memories, kind=kind)
        (born, gone), edges = timeline.lifetimes, []
        for k, (operation, a, b) in enumerate(timeline.operations):
            edges += [tuple(sorted((a, b)))] * (operation in (CZ, GATE))
            assert operation != CZ or max(born[a], born[b]) < k < min(gone[a], gone[b])
        assert sorted(edges) == [(a, b) for a, near in enumerate(public.adjacent) for b in near if a < b]
        assert timeline.totals[PREPARE] == public.sizes()["remote_preparations"] * (kind != "register")


@pytest.mark.parametrize("program", RANDOM[::2])
@pytest.mark.parametrize(("platform", "shortcuts"), [("ion-2023", False), ("ion-2023", True), ("quantinuum-h1", False)])
def test_the_exact_forecast_is_what_noisy_runs_give(program, platform, shortcuts):
    hardware = replaced(boqc.load_hardware(platform), readout_fidelity=0.97, one_qubit_fidelity=0.98)
    noise = Noise.of(boqc.plan(program, hardware, shortcuts=shortcuts).timeline, hardware)
    counts = boqc.run(program, shots=200_000, hardware=hardware, shortcuts=shortcuts, seed=0).counts
    assert_follows(counts, noisy_probabilities(program, program.oracle(), noise))


def test_gates_spare_errors_and_paulis_agree_with_the_exact_forecast():
    hardware = replaced(boqc.load_hardware("ion-2023"), cz_fidelity=0.99, swap_fidelity=0.99)
    planned = boqc.plan(FIVE, hardware, entry=1, shortcuts=True)
    assert (
        planned.timeline.totals[GATE] >= 8
        and planned.success > boqc.plan(fully_blind(FIVE), hardware, entry=1, shortcuts=True).success
    )
    sampled = PauliPropagation(FIVE, FIVE.oracle(1), FIVE.angles(FIVE.oracle(1))).success(
        Noise.of(planned.timeline, hardware)
    )
    assert sampled.value == pytest.approx(planned.success, abs=0.01)


@pytest.mark.parametrize(("entries", "calls"), [(5, 1), (8, 1), (16, 2), (100, 3)])
def test_fewer_calls_state_their_success(entries, calls):
    program = boqc.compile_search(entries, only=[1, 4], calls=calls)
    assert program.public.sizes()["oracle_calls"] == calls and (calls + 1) / entries < program.alice.success < 1
    assert_obeys_rule(program)


@pytest.mark.parametrize("entries", [5, 8])
@pytest.mark.slow
def test_a_search_designed_for_the_ion_node_beats_the_classical_one(cli, tmp_path, entries):
    cli("compile", "--entries", entries, "--open", "--for", "ion-2023", "-o", tmp_path / "p")
    program, planned = (
        boqc.load_program(tmp_path / "p"),
        cli("plan", tmp_path / "p", "--hardware", "ion-2023", "--json").json,
    )
    assert_obeys_rule(program)
    assert (
        planned["fits"]
        and planned["margin"] == pytest.approx(planned["success"] - 2 / entries)
        and planned["margin"] > 0
    )
    runs, worst = planned["margin_runs"], 1
    assert planned["margin"] >= 5 * np.sqrt(planned["success"] * (1 - planned["success"]) / runs)
    for entry in program.entries:
        counts = boqc.run(program, entry, shots=200_000, hardware="ion-2023", seed=entry).counts
        worst = min(worst, sum(n for index, n in counts.items() if program.entry_at(index) == entry) / 200_000)
    assert worst == pytest.approx(planned["success"], abs=0.005) and worst > 2 / entries + 0.005


@pytest.mark.parametrize("platform", platform_names())
def test_a_negative_margin_names_an_improvement_that_turns_it(platform):
    program = boqc.compile_search(8, calls=1, only=[0], open_nodes=True)
    planned = boqc.plan(program, platform)
    assert (planned.margin > 0) == (planned.margin_needs is None) == bool(planned.margin_runs)
    if planned.margin_needs and planned.margin_needs.parameter != "all errors":
        better = replaced(planned.hardware, **{planned.margin_needs.parameter: planned.margin_needs.needed})
        assert boqc.plan(program, better).margin > 0
