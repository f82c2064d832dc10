"""Tiles, sweeps, fused gates and waiting wires against one gate at a time, in the shape for each kind of processor."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from plain_gates import assert_kernels_agree, assert_random_steps_agree

from boqc.simulator import planning_kernels, register, sweep_kernels
from boqc.util.native import threads

IN_SHAPE = """
from boqc.util.native import machine_code, processor
processor.TargetCpu.vector_registers = lambda _: processor.{shape}
machine_code._cache_files = lambda *_: []  # the cache knows nothing of this shape
"""
AGREES = """
from boqc.simulator import register, sweep_kernels
from plain_gates import assert_random_steps_agree
for register._TILE_BITS in (2, 5, 11):
    for seed in range(24):
        assert_random_steps_agree(seed)
print(sweep_kernels.WIDTH, sweep_kernels.HELD_QUBITS)
"""
FOR_ARM = """
import llvmlite.binding as llvm
from boqc.simulator.dense_kernels import advance
from boqc.util.native.jit import entry_point
llvm.initialize_all_targets(), llvm.initialize_all_asmprinters()
try:
    machine = processor.TargetCpu("aarch64-unknown-linux-gnu", "neoverse-n1", "").machine()
except RuntimeError:
    raise SystemExit(print("no target"))
module = llvm.parse_assembly(entry_point(advance).inspect_llvm())
module.triple, module.data_layout = machine.triple, str(machine.target_data)
print(machine.emit_assembly(module))
"""


def output_of(script, **switches):
    environment = os.environ | switches | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("tile_bits", [2, 5, 11])
@pytest.mark.parametrize("seed", range(24))
def test_the_kernels_give_what_one_gate_at_a_time_does(seed, tile_bits, monkeypatch):
    monkeypatch.setattr(register, "_TILE_BITS", tile_bits)
    assert_random_steps_agree(seed)


@pytest.mark.parametrize("turn", [0, 0.25, 0.5 - 2**-25, 0.5, 0.5 + 2**-24, 1])
@pytest.mark.parametrize("wire", [0, 3, 7])
def test_rotations_with_a_huge_tangent_stay_exact(turn, wire):
    assert_kernels_agree(np.random.default_rng(0), 8, [(wire, [])] * 400, np.full((400, 1), turn))


def test_the_scratch_space_holds_the_longest_sweep():
    assert register._GATES_IN_A_SWEEP >= planning_kernels._LONGEST_SWEEP
    assert max(sweep_kernels.GATE_FIELDS, sweep_kernels.GATE_VECTORS) <= register._FIELDS
    assert register._ROWS_IN_A_SWEEP >= 1 << sweep_kernels.HELD_QUBITS


def test_wires_wait_until_a_step_needs_them(monkeypatch):
    monkeypatch.setattr(register, "_TILE_BITS", 4)
    vectors = register.StateVectors(1)
    vectors.add(dict.fromkeys(range(14)))
    vectors.apply(np.array([0, 1, 9]), np.zeros((1, 16), np.float32))
    assert vectors._state.size == 2 << 10
    assert vectors.measure(13, [], np.zeros(16, np.float32), np.full(16, 1 << 31, np.uint32)).tolist() == [0]
    assert vectors._state.size == 2 << 13


class LastFirst:
    """Stands in for the pool of threads, and runs the other slices at once, so before the first."""

    def submit(self, work, start, stop):
        work(start, stop)
        return self

    def result(self):
        pass


def weights_while_wires_come_and_go(seed):
    rng = np.random.default_rng(seed)
    vectors, wires, found = register.StateVectors(1), [], []
    for first in range(0, 60, 20):
        new = range(first, first + 13 - len(wires))
        vectors.add({wire: np.exp(2j * np.pi * rng.random((1, 2))) / np.sqrt(2) for wire in new})
        wires += new
        for _ in range(rng.integers(3, 7)):
            wire, partner, target = rng.permutation(wires)[:3].tolist()
            turns = rng.random((2, 16), np.float32)
            vectors.apply(np.array([target, 2, wire, partner]), turns[:1])
            vectors.measure(wire, [partner], turns[1], rng.integers(2**32, size=16, dtype=np.uint32))
            wires.remove(wire)
            found.append(vectors.weights()[1])
    return np.concatenate(found)


@pytest.mark.parametrize("seed", range(12))
def test_a_state_that_changes_in_place_equals_one_in_fresh_arrays(seed, monkeypatch):
    for name, value in (("_TILE_BITS", 5), ("_PAIRS_IN_A_CHUNK", 4), ("_WORK_PER_THREAD", 1)):
        monkeypatch.setattr(register, name, value)
    monkeypatch.setattr(threads, "thread_count", lambda: 1 + seed % 4)
    monkeypatch.setattr(threads, "_pool", lambda _: LastFirst())
    in_place = weights_while_wires_come_and_go(seed)
    monkeypatch.setattr(register.StateVectors, "_is_in_place", False)
    assert np.array_equal(in_place, weights_while_wires_come_and_go(seed))


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "expected"), [("AVX512", "16 3"), ("AVX2", "8 2"), ("NEON", "4 3")])
def test_every_shape_is_right_on_this_processor(shape, expected):
    assert output_of(IN_SHAPE.format(shape=shape) + AGREES).strip() == expected


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="expects SSE")
def test_the_kernels_for_a_generic_processor_are_right(tmp_path):
    assert output_of(AGREES, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path)).strip() == "4 2"


@pytest.mark.slow
def test_the_shape_for_neon_compiles_for_arm():
    assembly = output_of(IN_SHAPE.format(shape="NEON") + FOR_ARM, NUMBA_CPU_NAME="generic")
    if assembly == "no target\n":
        pytest.skip("this llvmlite cannot compile for ARM")
    assert "fmla" in assembly and ".4s" in assembly
