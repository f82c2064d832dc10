"""Simulated qubits on which anything may happen between two steps: a Bob's own operations, or a user's channels.

`simulator` is quick because it knows that only CZs and measurements will come. Here that is not so. Each shot has a
state vector of the qubits as they really are, with their θ. But what commutes is still put off: a qubit joins the
state, and gets its CZs and its platform's Pauli errors, only when it is measured or something else acts on it.
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.hardware.channels import PauliChannel
from boqc.hardware.noise import LinkNoise, Noise
from boqc.hardware.own_channels import ChannelKind, OwnChannels
from boqc.hardware.pauli_weights import PauliWeights
from boqc.mbqc.angles import Angles, Bits, to_radians
from boqc.mbqc.kraus import qubits_of
from boqc.mbqc.matrices import Complex
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, pack, unpack, width
from boqc.mbqc.wiring import Positions
from boqc.protocol.backend import Backend, Dummies
from boqc.protocol.held_qubits import Interference
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.simulator.error_planes import ErrorPlanes
from boqc.simulator.register import padded
from boqc.simulator.tape import Tape
from boqc.simulator.trajectories import Trajectories
from boqc.util.native.aligned import LANES

_CZ = np.diag([1, 1, 1, -1]).astype(np.complex128)[None]
_PAULIS = np.array([np.eye(2), [[0, 1], [1, 0]], np.diag([1, -1]), [[0, 1], [-1, 0]]], np.complex128)  # by x + 2z
_ZERO: NDArray[Any] = np.array([1, 0], np.complex64)
_PLUS: NDArray[Any] = np.array([0.5**0.5, 0.5**0.5], np.complex64)
_AMPLITUDES = 1 << 18  # in all shots of a batch; few, so that they stay in the cache and leave room for ancillas
_MOST_HELD = 20  # if a schedule has Bob hold more, he cannot touch them all anyway


def shots_at_once(schedule: Schedule) -> int:
    """The size of a batch. It depends on public sizes alone."""
    arrived = np.cumsum([len(arrivals) for arrivals, _, _ in schedule.steps])
    held = int((arrived - np.arange(len(arrived))).max())
    return max(LANES, _AMPLITUDES >> (held if held <= _MOST_HELD else schedule.public.live_qubits))


class StepwiseSimulator(Backend):
    """It is also Bob's `QubitAccess`, and the `NoisyQubits` of a platform's noise."""

    def __init__(
        self,
        schedule: Schedule,
        shots: int,
        nature: RandomStream,
        bob: Interference,
        channels: OwnChannels,
        noise: Noise | None,
    ) -> None:
        self._schedule = schedule
        self._shots = shots
        self._nature = nature
        self._rng = nature.generator()
        self._bob = bob
        self._channels = channels
        self._noise = noise
        self._errors = ErrorPlanes(noise, shots, self._rng) if noise else None
        self._tape = Tape.blank(schedule.public, shots, nature)
        self._states = Trajectories(shots)
        self._waiting_czs: dict[int, set[int]] = {}  # for each qubit that Bob holds
        self._in_states: set[int] = set()
        self._ancillas = count(-1, -1)
        self._ready_to_measure = noise.play(self) if noise else self._build()

    # As a backend

    def deliver(self, nodes: Positions, theta: PackedAngles, dummies: Dummies | None) -> Planes | None:
        over_singlets = self._schedule.delivery != "direct"
        found = self._nature.planes(len(nodes), width(self._shots)) if over_singlets else None
        self._tape.note_arrival(nodes, theta, dummies, found)
        return found

    def measure(self, start: int, stop: int, angles: PackedAngles) -> Planes:
        return np.array([self._measure_next(angles[row : row + 1]) for row in range(stop - start)])

    def _build(self) -> Iterator[int]:
        """Without a platform, the schedule says what happens before each measurement."""
        for arrivals, edges, node in self._schedule.steps:
            for arriving in arrivals:
                self.add(arriving)
            for a, b in edges:
                self.cz(a, b)
            yield node

    def _measure_next(self, delta: PackedAngles) -> Planes:
        node = next(self._ready_to_measure)
        if self._errors:
            self._errors.dephase(node)
        self._bob.before_measuring(self, node)
        self._suffer("measurement", node)
        if self._errors and self._noise:
            x, z = self._errors.remove(node)
            angles = delta.negated(where=x[None]).unpack(self._shots)[0]
            outcomes: Planes = pack(self._measure_at(node, angles)) ^ z
            if self._noise.timeline.is_read[node]:
                self._errors.misread(outcomes)
        else:
            outcomes = pack(self._measure_at(node, delta.unpack(self._shots)[0]))
        if "idle" in self._channels:
            self._suffer("idle", *self.held_nodes())
        return outcomes

    # The steps of an honest Bob, and a platform's errors

    def add(self, node: int) -> None:
        self._waiting_czs[node] = set()
        if self._errors:
            self._errors.add(node)
        self._suffer("preparation", node)
        self._bob.after_arrival(self, node)

    def cz(self, a: int, b: int) -> None:
        a, b = sorted((a, b))
        self._bob.before_entangling(self, a, b)
        self._waiting_czs[a].add(b)
        self._waiting_czs[b].add(a)
        if self._errors:
            self._errors.cz(a, b)
        self._suffer("cz", a, b)
        self._bob.after_entangling(self, a, b)

    def apply(self, channel: PauliChannel) -> None:
        assert self._errors
        self._errors.apply(channel)

    def apply_weights(self, node: int, errors: PauliWeights) -> None:
        assert self._errors
        self._errors.apply_weights(node, errors)

    def wait_for_link(self, link: LinkNoise) -> None:
        assert self._errors
        self._errors.wait_for_link(link)

    def _suffer(self, kind: ChannelKind, *nodes: int) -> None:
        """Apply the user's channel of this kind, if she gave one. A channel on one qubit acts on each of the nodes."""
        if kind not in self._channels:
            return
        operators = self._channels[kind]
        for qubits in [[node] for node in nodes] if qubits_of(operators) == 1 else [list(nodes)]:
            self.operate(operators, qubits)

    # What a cheating Bob can do

    def held_nodes(self) -> list[int]:
        return sorted(qubit for qubit in self._waiting_czs if qubit >= 0)

    def new_ancilla(self) -> int:
        ancilla = next(self._ancillas)
        self._waiting_czs[ancilla] = set()
        return ancilla

    def operate(self, operators: Complex, qubits: list[int], where: Bits | None = None) -> NDArray[np.int64]:
        for qubit in qubits:
            self._catch_up(qubit)
        return self._states.apply_channel(operators, qubits, where, self._rng)

    def measure_along_x(self, ancilla: int) -> Bits:
        return self._measure_at(ancilla, np.zeros(self._shots, np.uint8))

    # The states

    def _catch_up(self, qubit: int) -> None:
        """Do all that was put off for a qubit."""
        for partner in self._take_czs(qubit):
            self._states.apply_channel(_CZ, [qubit, partner], None, self._rng)
        if self._errors and qubit >= 0:
            x, z = unpack(self._errors.remove(qubit), self._shots)
            self._errors.add(qubit)
            self._states.apply_chosen(_PAULIS, [qubit], x + 2 * z)

    def _take_czs(self, qubit: int) -> list[int]:
        """Its partners in the CZs that were put off. Afterwards it and they are all in the states."""
        partners = sorted(self._waiting_czs[qubit])
        self._waiting_czs[qubit].clear()
        for partner in partners:
            self._waiting_czs[partner].remove(qubit)
        for joining in (qubit, *partners):
            if joining not in self._in_states:
                self._states.add({joining: self._amplitudes(joining)})
                self._in_states.add(joining)
        return partners

    def _measure_at(self, qubit: int, angles: Angles) -> Bits:
        partners = self._take_czs(qubit)
        turns = np.zeros(padded(self._shots), np.float32)
        turns[: self._shots] = angles * 2.0**-self._schedule.public.angle_bits
        dice = self._rng.bit_generator.random_raw(len(turns) // 2).view(np.uint32)
        del self._waiting_czs[qubit]
        self._in_states.remove(qubit)
        return self._states.measure(qubit, partners, turns, dice)

    def _amplitudes(self, qubit: int) -> Complex | None:
        """Of a qubit as it arrives, for each shot; or None for |+⟩. A source makes |+⟩ or |0⟩, and then turns it."""
        if qubit < 0:
            return np.tile(_ZERO, (self._shots, 1))
        if qubit in self._schedule.public.open_angles:
            return None
        theta = self._tape.theta[qubit : qubit + 1]
        radians = to_radians(theta.unpack(self._shots)[0], theta.bits).astype(np.float32)
        amplitudes = self._from_source(_PLUS)
        amplitudes[:, 1] *= np.cos(radians) + np.complex64(1j) * np.sin(radians)
        if not self._schedule.may_be_dummy[qubit]:
            return amplitudes
        is_dummy = unpack(self._tape.dummies.where[qubit], self._shots)[:, None]
        is_one = unpack(self._tape.dummies.values[qubit], self._shots)[:, None]
        zeros = self._from_source(_ZERO)
        return np.where(is_dummy, np.where(is_one, zeros[:, ::-1], zeros), amplitudes)

    def _from_source(self, state: Complex) -> Complex:
        """A copy of the state for each shot, after any noise of the source."""
        if "source" not in self._channels:
            return np.tile(state, (self._shots, 1))
        branches = self._channels["source"] @ state
        norms = np.linalg.norm(branches, axis=1)
        chosen = self._rng.choice(len(branches), self._shots, p=norms**2 / (norms**2).sum())
        return np.asarray(branches[chosen] / norms[chosen, None], np.complex64)
