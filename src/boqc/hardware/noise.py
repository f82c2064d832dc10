"""The noise of one timeline on one platform: which channel acts on which qubits, and when.

`Noise.play` is the only walk over a machine's operations. The density matrix, the sampled Pauli errors and the forecast
of failed tests all follow it, so they cannot drift apart.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from boqc.hardware.channels import PauliChannel, depolarising, depolarising_rate, rate_of
from boqc.hardware.operations import (
    CZ,
    GATE,
    KIND_OF_COLUMN,
    MEASURE,
    PREPARE,
    PREPARE_COLUMN,
    PREPARE_LOCALLY,
    SWAP,
    TRANSPORT,
)
from boqc.hardware.pauli_weights import PauliWeights
from boqc.hardware.platform import Hardware
from boqc.hardware.slow_dephasing import SlowDephasing, WaitsOfALink
from boqc.hardware.timeline import Counts, Reals, Timeline, durations
from boqc.hardware.waiting import Waiting
from boqc.mbqc.program import CLIENTS, Owner, Public


class LinkNoise(NamedTuple):
    """What one remote preparation over one client's link does.

    Attributes:
        waiting: The number of attempts that it takes.
        dephasing: The rate at which one attempt, with the time that it takes, dephases each stored qubit.
        depolarising: Likewise, the rate at which it depolarises each.
        errors: On the qubit that arrives, unless they are a Werner pair's. That is depolarising, and counts with the
            rest.
    """

    waiting: Waiting
    dephasing: float
    depolarising: float
    errors: PauliWeights | None

    @classmethod
    def of(cls, hardware: Hardware, owner: Owner) -> Self:
        _, errors, waiting, *_ = hardware.delivery(owner)
        by_the_attempt = rate_of(2 * hardware.parameters_for(owner)["dephasing_per_attempt"])
        dephasing = waiting.attempt_ms / hardware.memory_coherence + by_the_attempt
        depolarising = waiting.attempt_ms / hardware.memory_depolarising
        return cls(waiting, dephasing, depolarising, None if errors.is_werner else errors)


class NoisyQubits(Protocol):
    """A description of the live qubits that noise can act on."""

    def add(self, node: int) -> None:
        """A new qubit, with no error yet."""

    def apply(self, channel: PauliChannel) -> None: ...

    def cz(self, a: int, b: int) -> None: ...

    def apply_weights(self, node: int, errors: PauliWeights) -> None:
        """Give a new qubit an X, a Y or a Z with these probabilities. Not all such have the form of a channel."""

    def wait_for_link(self, link: LinkNoise) -> None:
        """All held qubits decay through one remote preparation. Its random number of attempts is the same for all."""


def mirror_contrasts(public: Public) -> list[float]:
    """For each node, what an X error does to its outcome: 1 if nothing, −1 if it flips it, and 0 if it randomises it.

    An X negates the measurement angle. Under a random θ that makes the outcome random, unless θ is only ever 0 or π.
    An open node has no θ: along X nothing changes, and along Y the outcome flips.
    """
    contrasts = [1.0 if public.angle_bits == 1 else 0.0] * len(public.order)
    for node in public.open_angles:
        contrasts[node] = -1.0 if node in public.open_along_y else 1.0
    return contrasts


@dataclass(frozen=True, eq=False)
class Noise:
    """The rates of all channels. `boqc.hardware.channels` says what a rate is.

    Attributes:
        timeline: The machine's operations.
        on_subject: For each column of operations, the depolarising of each qubit that it acts on.
        on_bystander: Likewise of every qubit that waits through it, unless it is a remote preparation.
        on_pair: The depolarising of a CZ's two qubits together.
        links: What each client's remote preparations do.
        dephasing: For each node, all its dephasing that does not depend on how long those take.
        slow: The slow dephasing, if that does.
        misread: The probability that an outcome 0 is misread, and that a 1 is.
    """

    timeline: Timeline
    on_subject: Reals
    on_bystander: Reals
    on_pair: float
    links: dict[Owner, LinkNoise]
    dephasing: Reals
    slow: SlowDephasing | None
    misread: tuple[float, float]

    @classmethod
    def of(cls, timeline: Timeline, hardware: Hardware) -> Self:
        links = {owner: LinkNoise.of(hardware, owner) for owner in CLIENTS}
        slow = _slow_dephasing(timeline, hardware, links)
        readout_error = 1 - hardware.readout_fidelity
        asymmetry = hardware.readout_asymmetry
        return cls(
            timeline,
            on_subject=_rates_on_subject(hardware),
            on_bystander=_rates_on_bystander(hardware),
            on_pair=depolarising_rate(hardware.cz_fidelity, qubits=2),
            links=links,
            dephasing=_dephasing_rates(timeline, hardware, with_slow=slow is None),
            slow=slow,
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
            if kind == PREPARE:
                link = self.links[self.timeline.owners[node]]
                if link.dephasing or link.depolarising or self.slow:
                    qubits.wait_for_link(link)
                qubits.add(node)
                if link.errors:
                    qubits.apply_weights(node, link.errors)
            elif kind == PREPARE_LOCALLY:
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
    def _fixed_contrasts(self) -> Reals:
        """The mask r evens out the two ways to misread."""
        return np.asarray(np.exp(-self.dephasing) * (1 - sum(self.misread) * self.timeline.is_read))

    @cached_property
    def contrasts(self) -> Reals:
        """For each node, what dephasing and readout leave of its outcome: 1 less twice the probability of a flip.

        It is for an exact forecast, which has the rest from `survival`. Only the two together are a probability.
        """
        return self._fixed_contrasts * self.slow.as_exponential.factors if self.slow else self._fixed_contrasts

    def survival(
        self, link: LinkNoise, nodes: Sequence[int], sees_z: Sequence[ArrayLike], sees_any: ArrayLike
    ) -> Reals:
        """What one remote preparation leaves of the means of some Pauli operators, averaged over its attempts.

        `sees_z` says for each of the nodes whether a Z on it changes an operator's sign, and `sees_any` on how many
        nodes the operator acts at all.
        """
        decay = link.depolarising * np.asarray(sees_any)
        for node, sees in zip(nodes, sees_z, strict=True):
            slow = self.slow.as_exponential.rates[node] * link.waiting.attempt_ms if self.slow else 0
            decay = decay + (link.dephasing + slow) * np.asarray(sees)
        return link.waiting.mean_survival(decay)

    def log_faultless(self) -> float:
        """The logarithm of the probability that a run has no error at all.

        Different kinds of decay in one wait are taken as independent. They are not, so this errs on the low side.
        """
        timeline = self.timeline
        by_operations = timeline.touches @ _log_spared(self.on_subject, qubits=1)
        by_czs = timeline.totals[CZ] * _log_spared(self.on_pair, qubits=2)
        by_waiting = timeline.waits.sum(axis=0) @ _log_spared(self.on_bystander, qubits=1)
        contrasts = self._fixed_contrasts * self.slow.mean_coherence if self.slow else self._fixed_contrasts
        by_flips = np.log((1 + contrasts) / 2).sum()
        by_links = sum(self._log_spared_by_link(owner) for owner in CLIENTS)
        return min(0.0, float(by_operations + by_czs + by_waiting + by_flips + by_links))

    def _log_spared_by_link(self, owner: Owner) -> float:
        link = self.links[owner]
        stored = self.timeline.stored_during_preparations[owner]
        total = len(stored) * math.log(max(1e-300, link.errors.fidelity)) if link.errors else 0.0
        for rate, harmless in ((link.dephasing, 1 / 2), (link.depolarising, 1 / 4)):
            if rate:
                total += _log_spared_while_stored(link.waiting, rate, harmless, stored)
        return total


def _log_spared_while_stored(waiting: Waiting, rate: float, harmless: float, stored: Counts) -> float:
    """One qubit is spared with probability h + (1 − h)·exp(−rate × attempts), where a strike is harmless with h.

    For several that share a wait, expand the power of that, and average each term.
    """
    total = 0.0
    terms = np.ones(1)
    for preparations in np.bincount(stored):  # with 0, 1, 2, ... stored qubits
        spared = float(terms @ waiting.mean_survival(rate * np.arange(len(terms))))
        total += preparations * math.log(max(1e-300, spared))
        terms = np.convolve(terms, [harmless, 1 - harmless])
    return total


def _rates_on_subject(hardware: Hardware) -> Reals:
    """A qubit that leaks is taken as fully depolarised."""
    one_qubit_gate = depolarising_rate(hardware.one_qubit_fidelity) + rate_of(hardware.one_qubit_leakage)
    preparation = depolarising_rate(hardware.preparation_fidelity)
    rates = np.zeros(len(KIND_OF_COLUMN))
    for owner, column in PREPARE_COLUMN.items():
        rates[column] = preparation
        if hardware.delivery(owner).errors.is_werner:
            rates[column] += depolarising_rate(hardware.link(owner).fidelity)
    rates[PREPARE_LOCALLY] = preparation + one_qubit_gate
    rates[SWAP] = depolarising_rate(hardware.swap_fidelity)
    rates[CZ] = rate_of(hardware.cz_leakage / 2)
    rates[MEASURE] = one_qubit_gate  # which turns the basis
    rates[GATE] = one_qubit_gate
    return rates


def _fixed_durations(hardware: Hardware) -> Reals:
    """Without the remote preparations, whose time is random. `LinkNoise` has what happens during those."""
    times = durations(hardware)
    times[list(PREPARE_COLUMN.values())] = 0
    return times


def _rates_on_bystander(hardware: Hardware) -> Reals:
    rates = _fixed_durations(hardware) / hardware.memory_depolarising
    rates[TRANSPORT] += depolarising_rate(hardware.transport_fidelity)
    rates[MEASURE] += depolarising_rate(hardware.crosstalk_fidelity)
    return rates


def _dephasing_rates(timeline: Timeline, hardware: Hardware, *, with_slow: bool) -> Reals:
    times = _fixed_durations(hardware)
    on_electron = timeline.waits_exposed @ times
    in_memory = timeline.waits @ times - on_electron
    rates = in_memory / hardware.memory_coherence + on_electron / hardware.electron_coherence
    return np.asarray(rates + (timeline.idle_ms(hardware) / hardware.slow_dephasing) ** 2 if with_slow else rates)


def _slow_dephasing(timeline: Timeline, hardware: Hardware, links: dict[Owner, LinkNoise]) -> SlowDephasing | None:
    """None if there is none, or if no wait is random."""
    if hardware.slow_dephasing == math.inf or all(link.waiting.success == 1 for link in links.values()):
        return None
    waits = [
        WaitsOfALink(link.waiting, link.dephasing + link.depolarising, timeline.waits[:, PREPARE_COLUMN[owner]])
        for owner, link in links.items()
    ]
    return SlowDephasing(hardware.slow_dephasing, timeline.waits @ _fixed_durations(hardware), waits)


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
