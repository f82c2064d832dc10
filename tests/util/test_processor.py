"""Numba's switches choose the processor, the registers that kernels are shaped for, and the file in the cache."""

import os
import platform
import subprocess
import sys

import pytest

from boqc.util.native import machine_code
from boqc.util.native.processor import AVX2, AVX512, NEON, SSE, TargetCpu, chosen_processor

on_x86 = pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86 processors")
SETTINGS = [
    ({"NUMBA_CPU_NAME": "generic"}, SSE),
    ({"NUMBA_ENABLE_AVX": "0"}, SSE),
    ({"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}, AVX2),
    ({"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+avx2,+fma"}, AVX2),
    ({"NUMBA_CPU_NAME": "skylake-avx512", "NUMBA_CPU_FEATURES": ""}, AVX512),
    ({"NUMBA_CPU_NAME": "skylake-avx512", "NUMBA_CPU_FEATURES": "-avx512f"}, AVX2),
]


@pytest.fixture
def processor_under(monkeypatch):
    for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX"):
        monkeypatch.delenv(name, raising=False)

    def choose(switches):
        with monkeypatch.context() as patch:
            for name, value in switches.items():
                patch.setenv(name, value)
            return chosen_processor()

    return choose


@on_x86
@pytest.mark.parametrize(("switches", "registers"), SETTINGS)
def test_the_switches_choose_the_registers(switches, registers, processor_under):
    assert processor_under(switches).vector_registers() == registers


def test_arm_has_neon():
    assert TargetCpu("arm64-apple-darwin", "apple-m1", "").vector_registers() == NEON


@on_x86
def test_each_setting_has_its_own_file_in_the_cache(processor_under):
    processors = [processor_under(switches) for switches, _ in SETTINGS]
    names = {next(machine_code._cache_files("boqc.simulator.dense_kernels", each)).name for each in processors}
    assert len(names) == len(SETTINGS)


@pytest.mark.parametrize("value", ["1", "yes"])
def test_only_zero_turns_avx_off(value, processor_under):
    assert processor_under({"NUMBA_ENABLE_AVX": value}) == processor_under({})


@on_x86
@pytest.mark.parametrize("switches", [{}, {"NUMBA_CPU_NAME": "generic"}, {"NUMBA_CPU_NAME": "x86-64"}, SETTINGS[3][0]])
def test_numba_reads_the_switches_alike(switches, processor_under):
    ours = processor_under(switches)
    script = "from numba.core.registry import cpu_target; print(*cpu_target.target_context.codegen().magic_tuple())"
    environment = os.environ | switches | {"NUMBA_ENABLE_AVX": "1"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
    assert done.stdout.split() == " ".join(ours).split()
