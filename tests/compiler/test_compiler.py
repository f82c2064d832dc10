import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from rules import assert_obeys_rule

import boqc
from boqc.compiler.algorithms.hoyer import GROVER, exact_search_state, hoyer_phases, search_success
from boqc.compiler.minimizer.stage_search import best_plan, plan_cost
from boqc.compiler.search.design import Wanted, design_search
from boqc.compiler.search.stages import plan_for
from boqc.mbqc.ideal import success_probability


@pytest.mark.parametrize(
    ("size", "oracle_phase", "psi", "calls", "plain"),
    [
        (5, 1.7076, 0.4510, 1, 0.968),
        (6, 1.8605, 0.8411, 1, 0.907),
        (7, 2.0277, 1.2056, 2, 0.871),
        (8, 2.2143, 1.5708, 2, 0.945),
    ],
)
def test_hoyer_angles_are_the_papers(size, oracle_phase, psi, calls, plain):
    assert hoyer_phases(size)[-1] == pytest.approx((oracle_phase, psi), abs=1e-4)
    assert search_success(size, [GROVER] * calls) == pytest.approx(plain, abs=1e-3)


def test_the_search_is_exact_for_every_size_and_number_marked():
    for size in range(1, 130):
        for marked in range(1, size + 1):
            assert search_success(size, hoyer_phases(size, marked), marked) == pytest.approx(1, abs=1e-9)


@given(st.lists(st.integers(0, 300), min_size=1, max_size=40, unique=True), st.integers(1, 40))
def test_the_search_is_exact_on_any_index_set(database, count):
    marked = database[:count]
    assert np.linalg.norm(exact_search_state(database, marked)[marked]) == pytest.approx(1)


@pytest.mark.parametrize("entries", [1, 2, 3, 4, 8, 16, 17, 40, 100])
def test_compiled_searches_obey_the_phase_rule(entries):
    assert_obeys_rule(boqc.compile_search(entries, only=range(0, entries, 1 + entries // 17 * 11), constructive=True))


@pytest.mark.parametrize("entries", [13, 64, 200, 300, 1000, 2049])
def test_the_stated_success_is_the_simulated_one(entries):
    program = boqc.compile_search(entries, only=[entries - 2])
    stated = design_search(Wanted(entries)).worst_success
    assert success_probability(program, program.oracle()) == pytest.approx(stated, abs=1e-9)
    assert stated >= 1 - 1e-4


def test_sizes_meet_their_bounds():
    assert len(boqc.compile_search(8, constructive=True).public.order) == 44
    sizes = boqc.compile_search(1024, only=[0]).public.sizes()
    assert sizes["nodes"] <= 5000 and sizes["live_qubits"] == 12


def test_the_graph_and_alices_angles_do_not_depend_on_the_entry():
    a, b = (boqc.compile_search(100, only=[entry]) for entry in (0, 93))
    assert (a.public, a.alice) == (b.public, b.alice)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([0], "from 1 to 1,048,576"),
        ([10**12], "from 1 to 1,048,576"),
        ([5, "--entry", 5], "no entry 5"),
        ([5, "--rule", "magic"], "magic"),
        ([20_000], "--entry"),
    ],
)
def test_bad_requests_are_refused_and_the_old_file_stays(cli, tmp_path, arguments, cause):
    (tmp_path / "p").write_text("old")
    reply = cli("compile", "-o", tmp_path / "p", "--entries", *arguments)
    assert reply.code == 2 and cause in reply.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("index_bits", range(4, 21))
def test_stored_stage_plans_are_exact_on_the_whole_state(index_bits):
    state, marked = np.full(2**index_bits, 2 ** (-index_bits / 2), complex), 2**index_bits // 3
    for bits, oracle_phase, diffusion_phase in plan_for(index_bits).stages():
        state[marked] *= np.exp(1j * oracle_phase)
        blocks = state.reshape(-1, 2 ** len(bits), 2**bits.start)
        blocks += (np.exp(1j * diffusion_phase) - 1) * blocks.mean(axis=1, keepdims=True)
    assert abs(state[marked]) == pytest.approx(1, abs=1e-12)


def test_the_stage_search_regenerates_a_stored_plan():
    assert plan_cost(best_plan(6)) == plan_cost(plan_for(6))


@pytest.mark.parametrize(
    ("entries", "bits", "exact"),
    [(2, 1, True), (5, 3, True), (8, 2, True), (16, 3, True), (32, 5, True), (100, 3, None)],
)
def test_a_search_keeps_to_a_grid_and_states_its_true_success(entries, bits, exact):
    program = boqc.compile_search(entries, only=[1, entries - 1], angle_bits=bits)
    assert program.public.angle_bits == bits and exact in (None, program.alice.success is None)
    for oracle in program.oscar.oracles:
        assert success_probability(program, oracle) == pytest.approx(program.alice.success or 1, abs=1e-4)
    assert_obeys_rule(program)


def test_a_grid_that_holds_no_exact_search_or_none_at_all_is_named(cli, tmp_path):
    command = ["compile", "-o", tmp_path / "p", "--entry", 0, "--entries"]
    assert (
        "not exact" in cli(*command, 1024, "--angle-bits", 3).out
        and 0.999 < boqc.load_program(tmp_path / "p").alice.success < 1
    )
    assert "--angle-bits 3" in cli(*command, 100, "--angle-bits", 2).err


def test_a_rounded_circuit_says_what_it_lost():
    circuit = QuantumCircuit(1)
    circuit.ry(1.0, 0)
    lost = abs(np.sin(0.5) ** 2 - np.sin(np.pi / 8) ** 2)
    assert boqc.compile_circuit(circuit, angle_bits=3).alice.success == pytest.approx(1 - lost, abs=1e-3)
    assert boqc.compile_circuit(circuit, angle_bits=30).alice.success is None
