"""The Pauli noise of one timeline on one platform. The exact, sampled and Pauli forecasts all play this.

Every channel randomises its qubits with some probability 1 − e^{−rate}, so that rates in a row simply add.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from boqc.hardware.operations import (
    ARRIVALS,
    CZ,
    GATE,
    MEASURE,
    OPERATION_NAMES,
    PREPARE,
    PREPARE_LOCALLY,
    SWAP,
    TRANSPORT,
)
from boqc.hardware.platform import Hardware
from boqc.hardware.timeline import Reals, Timeline, durations
from boqc.hardware.waiting import Waiting
from boqc.mbqc.program import Public

_SURE = 1 - 1e-15


class NoisyQubits(Protocol):
    """A description of the live qubits that noise can act on."""

    def add(self, node: int) -> None: ...

    def wait_for_link(self) -> None:
        """All held qubits dephase, through one and the same number of attempts."""

    def depolarise(self, nodes: Sequence[int], rate: float) -> None: ...

    def cz(self, a: int, b: int) -> None: ...


def mirror_contrasts(public: Public) -> list[float]:
    """What an X error leaves of each outcome. It mirrors the angle, which θ makes random unless θ is only 0 or π.

    An open node has no θ: on the X axis nothing changes, and on the Y axis the outcome flips.
    """
    contrasts = [float(public.angle_bits == 1)] * len(public.order)
    for node, angle in public.open_angles.items():
        contrasts[node] = -1.0 if 2 * angle % 2**public.angle_bits else 1.0
    return contrasts


def _rate(randomised: float) -> float:
    return -math.log1p(-min(randomised, _SURE))


def _pauli_rate(fidelity: float, paulis: int = 4) -> float:
    """Randomising picks the identity too, one time in `paulis`."""
    return _rate((1 - fidelity) * paulis / (paulis - 1))


def _log_spared(rates: ArrayLike, paulis: int) -> Reals:
    return np.asarray(np.log1p(np.expm1(-np.asarray(rates)) * (paulis - 1) / paulis))


@dataclass(frozen=True)
class Noise:
    timeline: Timeline
    on_subject: Reals  # by kind of operation: depolarising of each qubit that it acts on
    on_bystander: Reals  # and of every qubit that waits through it
    on_pair: float  # of a CZ's two qubits together
    waiting: Waiting
    attempt_decay: float  # dephasing of a stored qubit by one attempt and its time
    dephasing: Reals  # for each node, outside remote preparations
    misread: tuple[float, float]  # the probability for an outcome 0, and for a 1

    @classmethod
    def of(cls, timeline: Timeline, hardware: Hardware) -> Self:
        """A qubit that leaks is taken as fully depolarised."""
        times = durations(hardware)
        waiting = hardware.waiting()
        gate = _pauli_rate(hardware.one_qubit_fidelity) + _rate(hardware.one_qubit_leakage)
        fresh = _pauli_rate(hardware.preparation_fidelity)
        on_subject = np.zeros(len(OPERATION_NAMES))
        on_subject[PREPARE] = fresh + _pauli_rate(hardware.link().fidelity)
        on_subject[PREPARE_LOCALLY] = fresh + gate
        on_subject[SWAP] = _pauli_rate(hardware.swap_fidelity)
        on_subject[CZ] = _rate(hardware.cz_leakage / 2)
        on_subject[[MEASURE, GATE]] = gate  # that turns the basis
        on_bystander = times / hardware.memory_depolarising
        on_bystander[TRANSPORT] += _pauli_rate(hardware.transport_fidelity)
        on_bystander[MEASURE] += _pauli_rate(hardware.crosstalk_fidelity)

        decay = waiting.attempt_ms / hardware.memory_coherence + _rate(2 * hardware.dephasing_per_attempt)
        dephasing = (timeline.waits @ times / hardware.slow_dephasing) ** 2
        times[PREPARE] = 0
        exposed = timeline.waits_exposed @ times
        dephasing += (
            timeline.waits @ times - exposed
        ) / hardware.memory_coherence + exposed / hardware.electron_coherence

        error = 1 - hardware.readout_fidelity
        tilt = hardware.readout_asymmetry
        on_pair = _pauli_rate(hardware.cz_fidelity, 16)
        misread = (error * (1 - tilt), error * (1 + tilt))
        return cls(timeline, on_subject, on_bystander, on_pair, waiting, decay, dephasing, misread)

    @cached_property
    def contrasts(self) -> Reals:
        """For each node, what dephasing and readout leave of its outcome. The mask r evens out the two misreadings."""
        return np.asarray(np.exp(-self.dephasing) * (1 - sum(self.misread) * self.timeline.is_read))

    @cached_property
    def _stretch_rates(self) -> list[float]:
        acted, waited = self.timeline.stretches
        return list((acted @ self.on_subject + waited @ self.on_bystander).tolist())

    def play(self, qubits: NoisyQubits) -> Iterator[int]:
        """Act on the qubits, and stop at each node that is to be measured."""
        rates = iter(self._stretch_rates)
        for kind, node, other in self.timeline.operations:
            if kind == PREPARE and self.attempt_decay:
                qubits.wait_for_link()
            if kind in ARRIVALS:
                qubits.add(node)
            elif kind in (CZ, MEASURE, GATE):
                for qubit in (node, other) if kind == CZ else (node,):
                    if rate := next(rates):
                        qubits.depolarise((qubit,), rate)
                if kind == GATE:  # it does what a faultless new qubit, CZ and measurement would
                    qubits.add(other)
                    qubits.cz(node, other)
                if kind != CZ:
                    yield node
                    continue
                qubits.cz(node, other)
                if self.on_pair:
                    qubits.depolarise((node, other), self.on_pair)

    def coherence_after_attempts(self, qubits: ArrayLike) -> Reals:
        """What one remote preparation leaves of a coherence across so many qubits."""
        return self.waiting.mean_survival(self.attempt_decay * np.asarray(qubits))

    def log_faultless(self) -> float:
        """The logarithm of the probability that a run has no error at all."""
        timeline = self.timeline
        total = timeline.touches @ _log_spared(self.on_subject, 4) + timeline.totals[CZ] * _log_spared(self.on_pair, 16)
        total += timeline.waits.sum(axis=0) @ _log_spared(self.on_bystander, 4) + np.log((1 + self.contrasts) / 2).sum()
        weights = np.ones(1)  # of the number of qubits, among those stored, that a coherence spans
        for preparations in np.bincount(timeline.stored_during_preparations) if self.attempt_decay else ():
            spared = float(weights @ self.coherence_after_attempts(range(len(weights))))
            total += preparations * math.log(max(1e-300, spared))
            weights = np.convolve(weights, [0.5, 0.5])
        return min(0.0, float(total))


def best_timeline(public: Public, hardware: Hardware, shortcuts: bool) -> Timeline:
    """Open nodes are gates, unless qubits of their own make fewer errors."""
    timelines = [
        Timeline.on(public, hardware, shortcuts, gates=gates) for gates in (True, False)[: 1 + bool(public.open)]
    ]
    return max(timelines, key=lambda each: Noise.of(each, hardware).log_faultless()) if public.open else timelines[0]
