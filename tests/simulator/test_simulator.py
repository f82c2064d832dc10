"""The simulator's shortcuts, each against Qiskit or Stim: separate wires, qubits in lanes, tableaux, cohorts."""

import os
import re
import signal
import subprocess
import sys
from collections import Counter
from functools import reduce
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import quantum_volume
from qiskit.circuit.random import random_clifford_circuit
from qiskit.quantum_info import StabilizerState, Statevector
from scipy.stats import chi2_contingency
from support import (
    EXAMPLES,
    assert_follows,
    graphix_probabilities,
    interruptible,
    random_gflow_program,
    random_word_program,
)

import boqc
from boqc.hardware.error_sources import improved
from boqc.hardware.parameters import ERROR_PARAMETERS
from boqc.mbqc.ideal import output_probabilities
from boqc.mbqc.open_nodes import opened
from boqc.mbqc.resolution import at_resolution
from boqc.protocol import batching
from boqc.protocol.schedule import Schedule
from boqc.runtime import executor as executor
from boqc.simulator import cohort, engines, register, simulator
from boqc.simulator.laboratory import Laboratory
from boqc.util.native import threads


def pooled(program, total, shots, **options):
    return sum(
        (Counter(boqc.run(program, shots=shots, seed=k, **options).counts) for k in range(total // shots)), Counter()
    )


@pytest.fixture
def unshared(monkeypatch):
    monkeypatch.setattr(simulator.Simulator, "_sample_shared_states", lambda self, shots: shots)


@pytest.fixture
def peak(monkeypatch):
    """The most wires that any state vector held."""
    sizes, add = [0], register.StateVectors.add
    monkeypatch.setattr(
        register.StateVectors, "add", lambda self, wires: add(self, wires) or sizes.append(len(self._wires))
    )
    return lambda: max(sizes)


@pytest.mark.parametrize("seed", range(8))
def test_wires_that_start_apart_follow_qiskit_and_graphix(seed, monkeypatch, unshared):
    monkeypatch.setattr(cohort, "_NARROW", 0)
    monkeypatch.setattr(cohort, "_MOST_STEPS_AT_ONCE", 5)
    program, circuit = random_word_program(
        seed, wires=4, length=7, angle_bits=(2, 3, 12, 40)[seed % 4], inputs=[0, 2][: seed % 3]
    )
    assert_follows(boqc.run(program, shots=10_000, seed=0).counts, Statevector(circuit).probabilities())
    program = random_gflow_program(seed, inputs=seed % 3)
    assert_follows(boqc.run(program, shots=10_000, seed=0).counts, graphix_probabilities(program))


@pytest.mark.parametrize("tile_bits", [3, 11])
def test_a_wide_shared_state_is_qiskits_weight_for_weight(tile_bits, monkeypatch):
    monkeypatch.setattr(register, "_TILE_BITS", tile_bits)
    monkeypatch.setattr(engines, "_SMALL_WORK", 0)
    (program, circuit), found, start = random_word_program(1, wires=12, length=80), [], engines.Urn.__init__
    monkeypatch.setattr(engines.Urn, "__init__", lambda urn, weights: found.append(weights) or start(urn, weights))
    counts, expected = boqc.run(program, shots=100_000, seed=0).counts, Statevector(circuit).probabilities()
    assert np.sort(reduce(np.kron, found)) == pytest.approx(np.sort(expected), abs=1e-6)
    assert_follows(counts, expected)


@pytest.mark.parametrize("stored", [False, True], ids=["compiled", "with outputs in between"])
def test_all_shots_of_a_users_circuit_share_a_state(stored, monkeypatch, tmp_path):
    circuit = quantum_volume(5, seed=0)
    program = boqc.compile_circuit(circuit)
    if stored:
        *body, last = (node for node in program.public.order if node not in program.public.outputs)
        early = sorted(program.public.outputs, key=lambda node: last in program.public.graph.neighbours[node])
        program = replace(program, public=replace(program.public, order=(*body, *early[:-1], last, early[-1])))
    monkeypatch.setattr("boqc.simulator.simulator.Cohort", None)
    counts = boqc.run(program, shots=20_000, seed=0, secrets=None if stored else tmp_path / "s").counts
    assert_follows(counts, Statevector(circuit).probabilities())


class Wobbly(boqc.Bob):
    """Turns some shots' angles and flips some outcomes, alike for each listener."""

    def aim(self, node, angles):
        return angles + (np.arange(len(angles)) % 4 == 0) * (node % 5 == 0)

    def report(self, node, outcomes, listener):
        return outcomes ^ (np.arange(len(outcomes)) % 8 == 1) * (node % 7 == 0)


class Plain(Laboratory):
    max_shots = 4096

    def __init__(self, shots, angle_bits):
        super().__init__(shots, angle_bits, np.random.default_rng(shots))


@pytest.mark.parametrize("small_work", [0, 10**9])
@pytest.mark.parametrize("seed", range(6))
def test_the_shared_state_gives_what_a_state_for_each_shot_does(seed, small_work, monkeypatch):
    monkeypatch.setattr(engines, "_SMALL_WORK", small_work)
    program = random_word_program(seed, angle_bits=(2, 3, 9)[seed % 3], inputs=[1][: seed % 2])[0]
    program = opened(program) if seed > 3 else program
    quiet = improved(boqc.load_hardware("quantinuum-h1"), ERROR_PARAMETERS, 0.2)
    for options in ({"bob": Wobbly()}, {"hardware": quiet}, {"hardware": quiet, "bob": Wobbly(), "delivery": "remote"}):
        shared = boqc.run(program, shots=20_000, seed=0, **options).counts
        with monkeypatch.context() as patch:
            patch.setattr(simulator.Simulator, "_sample_shared_states", lambda self, shots: shots)
            apart = boqc.run(
                program, shots=20_000, seed=1, **options, device=None if "hardware" in options else Plain
            ).counts
        table = [[counts.get(index, 0) for index in {*shared, *apart}] for counts in (shared, apart)]
        assert chi2_contingency(table).pvalue > 1e-4


@pytest.mark.skipif(not find_spec("clifft"), reason="needs Clifft")
def test_clifft_runs_few_rotations_as_qiskit_does_and_at_any_width(monkeypatch, peak):
    wide = QuantumCircuit(40)
    wide.h(range(40)), [wide.cz(k, k + 1) for k in range(39)], wide.t(3), wide.barrier()
    [wide.cz(k, k + 1) for k in range(39)], wide.h(range(40))
    counts = boqc.run(boqc.compile_circuit(wide, hide_circuit=True), shots=4000, seed=0).counts
    assert counts.keys() == {0, 8} and counts[8] / 4000 == pytest.approx(np.sin(np.pi / 8) ** 2, abs=0.03)
    monkeypatch.setattr(engines, "_SMALL_WORK", 0), monkeypatch.setattr(engines, "WIDE", 0)
    monkeypatch.setattr(engines, "_SHOTS_FOR_A_STATE", 10**9)
    program, circuit = random_word_program(3, wires=4, inputs=[1])
    assert_follows(boqc.run(program, shots=10_000, seed=0).counts, Statevector(circuit).probabilities())
    assert peak() < 4


def test_measuring_qubits_in_lanes_follows_qiskit(unshared):
    program, circuit = random_word_program(4, wires=10, length=40)
    marginals = Statevector(circuit).probabilities().reshape(32, 32)
    counts = pooled(program, 3000, 5)
    for expected, part in ((marginals.sum(1), lambda k: k >> 5), (marginals.sum(0), lambda k: k & 31)):
        assert_follows(Counter(map(part, counts.elements())), expected)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("turn", [0, 1])
def test_a_tableau_follows_the_ideal_output_and_gives_way_to_a_state_vector(seed, turn, monkeypatch, peak, unshared):
    for name, value in (("_NARROW", 0), ("_WIDE", 0), ("_MOST_STEPS_AT_ONCE", 4)):
        monkeypatch.setattr(cohort, name, value)
    program = at_resolution(random_word_program(seed, wires=5, length=20, angle_bits=2, inputs=[1])[0], 3)
    program.alice.angles[str(program.public.order[-2])] += turn
    assert_follows(boqc.run(program, shots=4000, seed=0).counts, output_probabilities(program, program.oracle()))
    assert turn or not peak()


def test_a_wide_clifford_circuit_gives_what_qiskit_says_it_can():
    circuit = random_clifford_circuit(40, 300, seed=0)
    state = StabilizerState(circuit)
    counts = boqc.run(boqc.compile_circuit(circuit), shots=8, seed=0).counts
    assert len(counts) > 4 and all(
        state.probabilities_dict_from_bitstring(f"{index:040b}")[f"{index:040b}"] for index in counts
    )


def test_a_clifford_program_of_200_qubits_runs_and_is_verified():
    circuit = QuantumCircuit(200)
    circuit.h(0), [circuit.cx(k, k + 1) for k in range(199)]
    counts = boqc.run(boqc.compile_circuit(circuit), shots=200, seed=0).counts
    assert counts.keys() == {0, 2**200 - 1} and min(counts.values()) > 70
    (
        circuit.barrier(),
        circuit.z(7),
        circuit.barrier(),
        [circuit.cx(k, k + 1) for k in reversed(range(199))],
        circuit.h(0),
    )
    result = boqc.run(boqc.compile_circuit(circuit), verify=boqc.Verification(1e-2), seed=0)
    assert result.verdict.accepted and list(result.counts) == [1]


def test_wires_in_basis_states_cost_no_amplitudes(peak):
    """A ripple of Toffolis on 41 wires, which no state vector could hold, beside one entangled pair."""
    circuit, bits = QuantumCircuit(43), [1, 1] + [0] * 39
    circuit.append(Gate("oracle", 2, []), [0, 1])
    (both := QuantumCircuit(2)).x([0, 1])
    for k in [*range(39), *range(0, 39, 3)]:
        circuit.ccx(k, k + 1, k + 2)
        bits[k + 2] ^= bits[k] & bits[k + 1]
    circuit.ry(1, 41), circuit.cx(41, 42)
    program = boqc.compile_circuit(circuit, [QuantumCircuit(2), both])
    counts, value = boqc.run(program, 1, shots=300, seed=0).counts, sum(bit << k for k, bit in enumerate(bits))
    assert program.public.live_qubits > 30 and peak() <= 2 and counts.keys() == {value, value | 3 << 41}


def test_only_the_computation_rounds_get_a_state_vector(monkeypatch):
    widths, add = [], register.StateVectors.add
    monkeypatch.setattr(
        register.StateVectors, "add", lambda self, wires: widths.append(self._shots) or add(self, wires)
    )
    verdict = boqc.run(boqc.compile_search(64, only=[9]), verify=boqc.Verification(tests="colouring"), seed=0).verdict
    assert verdict.failed_tests == 0 and max(widths, default=0) <= verdict.computation_rounds


def test_batches_side_by_side_give_the_same_for_any_number_of_threads(monkeypatch):
    program, circuit = random_word_program(2)
    monkeypatch.setattr(batching, "_MAX_BATCH", 512)
    results = []
    for count, least in ((1, 1), (3, 1), (3, 10**9)):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        monkeypatch.setattr(executor, "SHOTS_FOR_A_THREAD", least)
        results.append(boqc.run(program, shots=10_000, seed=4))
    assert results[0] == results[1] == results[2]
    assert_follows(results[0].counts, Statevector(circuit).probabilities())


@pytest.mark.parametrize("seed", range(10))
def test_the_flow_in_arrays_is_the_flow_and_layers_keep_to_it(seed):
    program = (
        random_gflow_program(seed, seed % 3) if seed % 2 else random_word_program(seed, inputs=[1], angle_bits=3)[0]
    )
    public = opened(program).public
    layers = [range(layer.start, layer.stop) for layer in Schedule(public).layers]
    layer_of = {node: k for k, layer in enumerate(layers) for node in layer}
    assert sorted(layer_of) == list(range(len(public.order))) and len(layers) < len(public.order)
    for k, node in enumerate(public.order):
        x, z = (
            {public.position[v] for v in targets(node)}
            for targets in (public.flow.x_corrections, public.flow.z_corrections)
        )
        assert (x, z) == (set(public.corrections[0][k]), set(public.corrections[1][k]))
        assert all(layer_of[v] > layer_of[k] for v in x - public.open_angles.keys()) and all(
            layer_of[v] >= layer_of[k] for v in x | z
        )


def test_a_run_loads_its_kernels_without_numba_and_passes_over_a_damaged_cache(tmp_path):
    simulator.load_kernels()
    for cached in Path(register.__file__).with_name("__pycache__").glob("*.o"):
        (tmp_path / cached.name).write_bytes(cached.read_bytes()[:-9])
    schedule = "import boqc, sys; print(boqc.run(boqc.compile_search(4096, only=[1])).counts, 'numba' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", schedule],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.stdout == "{1: 1} False\n"


def test_a_small_search_loads_no_kernel():
    schedule = (
        "import boqc, sys; boqc.search('examples/elements.csv', {'symbol': 'Fe'}); print('llvmlite' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", schedule], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.skipif(os.name != "posix", reason="needs a terminal and signals")
def test_a_long_run_shows_progress_and_ctrl_c_ends_it_cleanly(tmp_path):
    import pty

    screen, terminal = pty.openpty()
    command = ["run", EXAMPLES / "paper_97_nodes.json", "--entry", 0, "--shots", 10**10, "--secrets", tmp_path / "s"]
    with interruptible(*command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        shown = b""
        while not re.search(rb"0:00:0[1-9]", shown):
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    assert b"Running" in shown and b"Traceback" not in os.read(screen, 1 << 16) and not list(tmp_path.iterdir())
