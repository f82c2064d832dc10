"""The Pauli noise of one timeline on one platform. Sampling, the exact calculation and the estimate all read this."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from boqc.hardware.platform import Hardware
from boqc.hardware.timeline import CZ, NONE, PREPARE, SWAP, Reals, Timeline, durations


@dataclass(frozen=True)
class Noise:
    timeline: Timeline
    singlet_error: float  # of X, Y or Z on the qubit that arrives
    swap_error: float  # of X, Y or Z on each qubit that moves
    cz_error: float  # of one of the 15 Paulis on the pair
    attempt_success: float
    attempt_decay: float  # −log of what one attempt, and its time, leave of a stored qubit's coherence
    flips: Reals  # for each node, of a wrong outcome: readout, and all dephasing outside remote preparations

    @classmethod
    def of(cls, timeline: Timeline, hardware: Hardware) -> Self:
        link, times = hardware.link(), durations(hardware)
        decay = link.milliseconds / link.attempts / hardware.memory_coherence
        decay -= math.log1p(-min(2 * hardware.dephasing_per_attempt, 1 - 1e-15))
        slow = (timeline.waits @ times / hardware.slow_dephasing) ** 2
        times[PREPARE] = 0
        on_electron = timeline.waits_on_electron @ times
        steady = (timeline.waits @ times - on_electron) / hardware.memory_coherence
        contrast = np.exp(-slow - steady - on_electron / hardware.electron_coherence) * (
            2 * hardware.readout_fidelity - 1
        )
        errors = (1 - link.fidelity, 1 - hardware.swap_fidelity, 1 - hardware.cz_fidelity)
        return cls(timeline, *errors, 1 / link.attempts, decay, (1 - contrast) / 2)

    def coherence_after_attempts(self, qubits: ArrayLike) -> Reals:
        """What one remote preparation leaves of a coherence across so many qubits, averaged over its attempts."""
        lost = -np.expm1(-self.attempt_decay * np.asarray(qubits))
        return np.asarray(
            self.attempt_success * (1 - lost) / (self.attempt_success + (1 - self.attempt_success) * lost)
        )

    def log_faultless(self) -> float:
        """The logarithm of the probability that a run has no error at all."""
        kinds, others = self.timeline.table[:, 0], self.timeline.table[:, 2]
        moves = np.sum(kinds == SWAP) + np.sum((kinds == SWAP) & (others != NONE))
        total = np.sum(kinds == PREPARE) * math.log1p(-self.singlet_error) + moves * math.log1p(-self.swap_error)
        total += np.sum(kinds == CZ) * math.log1p(-self.cz_error) + np.log1p(-self.flips).sum()
        weights = np.ones(1)  # of the number of qubits, among those stored, that a coherence spans
        for preparations in np.bincount(self.timeline.stored_during_preparations):
            spared = float(weights @ self.coherence_after_attempts(range(len(weights))))
            total += preparations * math.log(max(1e-300, spared))
            weights = np.convolve(weights, [0.5, 0.5])
        return min(0.0, float(total))
