import os
import subprocess
import sys

import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from support import EXAMPLES, assert_follows, graphix_probabilities, random_gflow_program, random_word_program

import boqc
from boqc.mbqc.ideal import output_probabilities
from boqc.mbqc.steps import build_steps
from boqc.simulator import register
from boqc.util.native import threads


@pytest.mark.parametrize("delivery", ["direct", "remote"])
@pytest.mark.parametrize("schedule", ["lazy", "block", "whole"])
@pytest.mark.parametrize("angle_bits", [1, 3, 8, 10, 16, 32, 40, 64])
def test_blind_runs_follow_qiskit(angle_bits, schedule, delivery):
    program, circuit = random_word_program(angle_bits, angle_bits=angle_bits, inputs=[1][: angle_bits % 3])
    expected = Statevector(circuit).probabilities()
    assert output_probabilities(program, program.oracle()) == pytest.approx(expected, abs=1e-9)
    assert_follows(boqc.run(program, shots=20_001, schedule=schedule, delivery=delivery, seed=1).counts, expected)


@pytest.mark.parametrize("seed", range(12))
def test_generalised_flows_follow_graphix(seed):
    program = random_gflow_program(seed, inputs=seed % 3)
    expected = graphix_probabilities(program)
    assert output_probabilities(program, program.oracle()) == pytest.approx(expected, abs=1e-9)
    assert_follows(boqc.run(program, shots=20_000, seed=seed).counts, expected)


@pytest.mark.parametrize("shots", [3, 48])
def test_states_larger_than_a_tile_follow_qiskit(shots, monkeypatch):
    monkeypatch.setattr("boqc.simulator.simulator.Simulator._sample_shared_states", lambda self, shots: shots)
    monkeypatch.setattr(register, "_TILE_BITS", 2)
    monkeypatch.setattr(register, "_FEWEST_IN_ONE_SHOT", 5)
    program, circuit = random_word_program(5, wires=7, length=15)
    counts = {}
    for seed in range(2400 // shots):
        for index, count in boqc.run(program, shots=shots, seed=seed).counts.items():
            counts[index] = counts.get(index, 0) + count
    assert_follows(counts, Statevector(circuit).probabilities())


def test_without_oscar_it_is_two_party_blind_computation():
    program, circuit = random_word_program(3, owners=["alice"])
    assert_follows(boqc.run(program, shots=5000, seed=0).counts, Statevector(circuit).probabilities())


@pytest.mark.parametrize("schedule", ["lazy", "block", "whole"])
def test_every_schedule_runs_a_large_graph(schedule):
    assert boqc.run(boqc.compile_search(1024, only=[777]), shots=2, schedule=schedule, seed=0).counts == {777: 2}


def test_schedules_differ_in_what_bob_holds():
    public = boqc.load_program(EXAMPLES / "paper_10_nodes.json").public
    held = {
        name: max(np.cumsum([len(deliver) - 1 for deliver, _, _ in build_steps(public, name)])) + 1
        for name in ("lazy", "block", "whole")
    }
    assert held == {"lazy": 3, "block": 6, "whole": 10}


def test_a_seed_fixes_the_result_whatever_the_thread_count(monkeypatch):
    program, _ = random_word_program(2, wires=6, length=60)
    monkeypatch.setattr(register, "_WORK_PER_THREAD", 1)
    results = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        results.append(boqc.run(program, shots=1000, seed=4))
    assert results[0] == results[1] != boqc.run(program, shots=1000)


def test_a_state_that_cannot_fit_is_refused_with_its_size():
    program, _ = random_word_program(0, wires=40, length=600)
    with pytest.raises(boqc.InputError, match=r"41 live qubits would need 32 TiB"):
        boqc.run(program)


@pytest.mark.parametrize("setting", ["NUMBA_DISABLE_JIT=1", "NUMBA_NUM_THREADS=0", "NUMBA_NUM_THREADS=many"])
def test_a_numba_setting_that_cannot_work_is_named(setting):
    name, value = setting.split("=")
    command = [sys.executable, "-m", "boqc", "search", "examples/elements.csv", "--where", "symbol=Fe", "--private"]
    done = subprocess.run(command, env=os.environ | {name: value}, capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.startswith(f"error: {name}")


@pytest.mark.parametrize(
    "breakage",
    [
        "sys.modules['boqc.util.native.machine_code'] = None",
        "from boqc.util.native import machine_code; machine_code.load = lambda *_: lambda name: 0",
    ],
)
@pytest.mark.slow
def test_numba_takes_over_when_our_loader_fails(breakage):
    script = f"import sys, boqc; {breakage}; "
    script += "print(boqc.run(boqc.compile_search(5), 3, verify=boqc.Verification()).counts)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.startswith("{5: ") and "Numba compiles them" in done.stderr
