"""A channel that boqc does not use itself, so that a new one needs no change in the three ways to simulate noise."""

import numpy as np
import pytest
from qiskit.quantum_info import DensityMatrix, Kraus, Pauli

from boqc.hardware.channels import PauliChannel
from boqc.planner.trap_failure import _ErrorSpectrum
from boqc.simulator.density import _DensityMatrices
from boqc.simulator.pauli_errors import PauliErrors

RATE = 0.2
STRIKES = 1 - np.exp(-RATE)
CORRELATED_DEPHASING = PauliChannel((((0, "z"), (1, "z")),), RATE)


def test_the_density_matrix_is_qiskits():
    matrices = _DensityMatrices(None, inputs=())
    matrices.add(0), matrices.add(1)
    matrices.apply(CORRELATED_DEPHASING)
    kraus = Kraus([np.sqrt(1 - STRIKES / 2) * np.eye(4), np.sqrt(STRIKES / 2) * Pauli("ZZ").to_matrix()])
    assert matrices.state[0, 0] == pytest.approx(DensityMatrix.from_label("++").evolve(kraus).data)


@pytest.mark.parametrize("rate", [RATE, 2.0])
def test_sampled_errors_come_in_pairs_at_the_right_rate(rate):
    errors = PauliErrors(None, 100_000, np.random.default_rng(0))
    errors.add(0), errors.add(1)
    errors._z[0][::2] = 1  # an earlier error must not change what the channel adds
    before = errors._z[0].copy()
    errors.apply(CORRELATED_DEPHASING._replace(rate=rate))
    assert np.array_equal(errors._z[0] ^ before, errors._z[1])
    assert errors._z[1].mean() == pytest.approx((1 - np.exp(-rate)) / 2, abs=0.005)


def test_two_traps_fail_together():
    spectrum = _ErrorSpectrum(None, traps={0, 1})
    spectrum.add(0), spectrum.add(1)
    spectrum.apply(CORRELATED_DEPHASING)
    spectrum.measure(0, 1, 0), spectrum.measure(1, 1, 0)
    assert spectrum.values == pytest.approx(1 - STRIKES / 2)
