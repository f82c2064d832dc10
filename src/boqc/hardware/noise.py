"""The noise of one timeline on one platform: which channel acts on which qubits, and when.

`Noise.play` is the only walk over a machine's operations. The density matrix, the sampled Pauli errors and the forecast
of failed tests all follow it, so they cannot drift apart.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from boqc.hardware.channels import PauliChannel, depolarising, depolarising_rate, rate_of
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


class NoisyQubits(Protocol):
    """A description of the live qubits that noise can act on."""

    def add(self, node: int) -> None:
        """A new qubit, with no error yet."""

    def apply(self, channel: PauliChannel) -> None: ...

    def cz(self, a: int, b: int) -> None: ...

    def wait_for_link(self) -> None:
        """All held qubits dephase through one remote preparation. Its random number of attempts is the same for all."""


def mirror_contrasts(public: Public) -> list[float]:
    """For each node, what an X error does to its outcome: 1 if nothing, −1 if it flips it, and 0 if it randomises it.

    An X negates the measurement angle. Under a random θ that makes the outcome random, unless θ is only ever 0 or π.
    An open node has no θ: along X nothing changes, and along Y the outcome flips.
    """
    contrasts = [1.0 if public.angle_bits == 1 else 0.0] * len(public.order)
    for node in public.open_angles:
        contrasts[node] = -1.0 if node in public.open_along_y else 1.0
    return contrasts


@dataclass(frozen=True)
class Noise:
    """The rates of all channels. `boqc.hardware.channels` says what a rate is.

    Attributes:
        timeline: The machine's operations.
        on_subject: For each kind of operation, the depolarising of each qubit that it acts on.
        on_bystander: For each kind of operation, the depolarising of every qubit that waits through it.
        on_pair: The depolarising of a CZ's two qubits together.
        waiting: The number of attempts that a remote preparation takes.
        attempt_decay: The dephasing of a stored qubit by one attempt, and by the time that it takes.
        dephasing: For each node, all its dephasing outside remote preparations.
        misread: The probability that an outcome 0 is misread, and that a 1 is.
    """

    timeline: Timeline
    on_subject: Reals
    on_bystander: Reals
    on_pair: float
    waiting: Waiting
    attempt_decay: float
    dephasing: Reals
    misread: tuple[float, float]

    @classmethod
    def of(cls, timeline: Timeline, hardware: Hardware) -> Self:
        waiting = hardware.waiting()
        readout_error = 1 - hardware.readout_fidelity
        asymmetry = hardware.readout_asymmetry
        return cls(
            timeline,
            on_subject=_rates_on_subject(hardware),
            on_bystander=_rates_on_bystander(hardware),
            on_pair=depolarising_rate(hardware.cz_fidelity, qubits=2),
            waiting=waiting,
            attempt_decay=waiting.attempt_ms / hardware.memory_coherence + rate_of(2 * hardware.dephasing_per_attempt),
            dephasing=_dephasing_rates(timeline, hardware),
            misread=(readout_error * (1 - asymmetry), readout_error * (1 + asymmetry)),
        )

    def play(self, qubits: NoisyQubits) -> Iterator[int]:
        """Act on the qubits, operation by operation, and stop at each node that is to be measured.

        Depolarising of one qubit commutes with everything but a CZ. So it is saved up, and applied only before that
        qubit's next CZ or its measurement. Dephasing commutes even with a CZ; the caller applies it, as `contrasts`.
        """
        saved_rates = iter(self._saved_rates)

        def depolarise(node: int) -> None:
            if rate := next(saved_rates):
                qubits.apply(depolarising((node,), rate))

        for kind, node, other in self.timeline.operations:
            if kind in ARRIVALS:
                if kind == PREPARE and self.attempt_decay:
                    qubits.wait_for_link()
                qubits.add(node)
            elif kind == CZ:
                depolarise(node)
                depolarise(other)
                qubits.cz(node, other)
                if self.on_pair:
                    qubits.apply(depolarising((node, other), self.on_pair))
            elif kind == MEASURE:
                depolarise(node)
                yield node
            elif kind == GATE:  # it does what a faultless new qubit, CZ and measurement would
                depolarise(node)
                qubits.add(other)
                qubits.cz(node, other)
                yield node

    @cached_property
    def _saved_rates(self) -> list[float]:
        acted, waited = self.timeline.stretches
        return list((acted @ self.on_subject + waited @ self.on_bystander).tolist())

    @cached_property
    def contrasts(self) -> Reals:
        """For each node, what dephasing and readout leave of its outcome: 1 less twice the probability of a flip.

        The mask r evens out the two ways to misread.
        """
        return np.asarray(np.exp(-self.dephasing) * (1 - sum(self.misread) * self.timeline.is_read))

    def coherence_after_attempts(self, qubits: ArrayLike) -> Reals:
        """What one remote preparation leaves of a coherence that spans so many qubits."""
        return self.waiting.mean_survival(self.attempt_decay * np.asarray(qubits))

    def log_faultless(self) -> float:
        """The logarithm of the probability that a run has no error at all."""
        timeline = self.timeline
        by_operations = timeline.touches @ _log_spared(self.on_subject, qubits=1)
        by_czs = timeline.totals[CZ] * _log_spared(self.on_pair, qubits=2)
        by_waiting = timeline.waits.sum(axis=0) @ _log_spared(self.on_bystander, qubits=1)
        by_flips = np.log((1 + self.contrasts) / 2).sum()
        return min(0.0, float(by_operations + by_czs + by_waiting + by_flips + self._log_spared_by_attempts()))

    def _log_spared_by_attempts(self) -> float:
        """None of n stored qubits gets a Z with the probability that is the mean coherence over all their subsets."""
        if not self.attempt_decay:
            return 0.0
        total = 0.0
        subsets_by_size = np.ones(1)
        for preparations in np.bincount(self.timeline.stored_during_preparations):  # with 0, 1, 2, ... stored qubits
            spared = float(subsets_by_size @ self.coherence_after_attempts(range(len(subsets_by_size))))
            total += preparations * math.log(max(1e-300, spared))
            subsets_by_size = np.convolve(subsets_by_size, [0.5, 0.5])
        return total


def _rates_on_subject(hardware: Hardware) -> Reals:
    """A qubit that leaks is taken as fully depolarised."""
    one_qubit_gate = depolarising_rate(hardware.one_qubit_fidelity) + rate_of(hardware.one_qubit_leakage)
    preparation = depolarising_rate(hardware.preparation_fidelity)
    rates = np.zeros(len(OPERATION_NAMES))
    rates[PREPARE] = preparation + depolarising_rate(hardware.link().fidelity)
    rates[PREPARE_LOCALLY] = preparation + one_qubit_gate
    rates[SWAP] = depolarising_rate(hardware.swap_fidelity)
    rates[CZ] = rate_of(hardware.cz_leakage / 2)
    rates[MEASURE] = one_qubit_gate  # which turns the basis
    rates[GATE] = one_qubit_gate
    return rates


def _rates_on_bystander(hardware: Hardware) -> Reals:
    rates = durations(hardware) / hardware.memory_depolarising
    rates[TRANSPORT] += depolarising_rate(hardware.transport_fidelity)
    rates[MEASURE] += depolarising_rate(hardware.crosstalk_fidelity)
    return rates


def _dephasing_rates(timeline: Timeline, hardware: Hardware) -> Reals:
    times = durations(hardware)
    slow = (timeline.waits @ times / hardware.slow_dephasing) ** 2
    times[PREPARE] = 0  # `attempt_decay` has that part
    on_electron = timeline.waits_exposed @ times
    in_memory = timeline.waits @ times - on_electron
    return np.asarray(slow + (in_memory / hardware.memory_coherence + on_electron / hardware.electron_coherence))


def _log_spared(rates: ArrayLike, qubits: int) -> Reals:
    """The logarithm of the probability that depolarising at these rates applies the identity."""
    paulis = 4**qubits
    return np.asarray(np.log1p(np.expm1(-np.asarray(rates)) * (paulis - 1) / paulis))


def best_timeline(public: Public, hardware: Hardware, shortcuts: bool) -> Timeline:
    """Open nodes become one-qubit gates, unless qubits of their own make fewer errors."""
    with_gates = Timeline.on(public, hardware, shortcuts, gates=True)
    if not public.open:
        return with_gates
    with_qubits = Timeline.on(public, hardware, shortcuts, gates=False)
    return max(with_gates, with_qubits, key=lambda timeline: Noise.of(timeline, hardware).log_faultless())
