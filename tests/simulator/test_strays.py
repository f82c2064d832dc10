"""Noisy runs at a cost in proportion to their errors, against the plain ways: an array and a state for each shot."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2_contingency
from support import random_word_program

import boqc
from boqc.hardware.noise import Noise
from boqc.hardware.timeline import Timeline
from boqc.mbqc.planes import unpack
from boqc.simulator import strays
from boqc.simulator.error_planes import ErrorPlanes
from boqc.simulator.pauli_errors import PauliErrors

IDEAL = boqc.load_hardware("ideal")
LOSSY = replace(IDEAL, remote_preparation=1.0, attempt_success=0.1)
PLATFORMS = {
    "rare": replace(IDEAL, singlet_fidelity=0.97, cz_fidelity=0.98),
    "common": replace(IDEAL, singlet_fidelity=0.6, cz_fidelity=0.7),
    "weights": replace(IDEAL, pauli_x=0.02, pauli_y=0.05, pauli_z=0.1),
    "short waits": replace(LOSSY, dephasing_per_attempt=0.001, memory_depolarising=50.0),
    "long waits": replace(LOSSY, dephasing_per_attempt=0.02, memory_depolarising=4.0, memory_coherence=20.0),
    "slow dephasing": replace(LOSSY, slow_dephasing=5.0),
}


def assert_alike(first, second):
    common = [key for key in first.keys() | second.keys() if first[key] + second[key] >= 20]
    table = [[counts[key] for key in common] for counts in (first, second)]
    assert len(common) > 1 and chi2_contingency(table).pvalue > 1e-5


@pytest.mark.parametrize("name", PLATFORMS)
def test_errors_in_planes_have_the_plain_joint_distribution(name):
    shots = 100_003
    program = boqc.from_graph([(0, 1), (1, 2), (2, 3)], [0, 0, 0, 0], [3], angle_bits=3)
    noise = Noise.of(Timeline.of(program.public), PLATFORMS[name])
    plain = [
        errors for pair in PauliErrors(noise, shots, np.random.default_rng(1)).at_measurements() for errors in pair
    ]
    planes = ErrorPlanes(noise, shots, np.random.default_rng(2))
    quick = []
    for node in noise.play(planes):
        planes.dephase(node)
        quick += list(unpack(planes.remove(node), shots))
    assert_alike(*(Counter((2 ** np.arange(8) @ np.array(errors)).tolist()) for errors in (plain, quick)))


@pytest.mark.parametrize("seed", range(8))
def test_shots_that_stray_late_end_as_with_a_state_of_their_own(seed, monkeypatch):
    program, _ = random_word_program(seed, wires=2 + seed % 4, length=16, inputs=(0,) * (seed % 2))
    hardware = replace(IDEAL, singlet_fidelity=0.99 if seed < 6 else 0.8)
    monkeypatch.setattr(strays, "_WORK_OF_A_STRETCH", 16)
    monkeypatch.setattr(strays, "_AMPLITUDES_AT_ONCE", 1 << 12)
    quick = Counter(boqc.run(program, shots=60_001, hardware=hardware, seed=seed).counts)
    monkeypatch.setattr(strays, "MOST_WIRES", 0)
    assert_alike(quick, Counter(boqc.run(program, shots=60_001, hardware=hardware, seed=seed + 100).counts))
