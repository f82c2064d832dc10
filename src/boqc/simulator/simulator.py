"""Simulated physics for a batch of shots. It is exact, and works only from the qubits and angles that it is handed.

Most outcomes are fair coins, which are answered at once and noted on a tape. If no other outcome is asked before the
last layer, shots that run the same circuit share one state. All others get a state each, which catches up on the tape.
"""

import numpy as np

from boqc.mbqc.planes import Planes, as_number, as_plane, everyone, pack, unpack, width
from boqc.mbqc.wiring import Positions
from boqc.protocol.agreement import shots_with_states
from boqc.protocol.devices import Backend
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.simulator import cohort, engines, register
from boqc.simulator.circuit import circuit_of
from boqc.simulator.cohort import Cohort
from boqc.simulator.lone_qubits import LoneQubits
from boqc.simulator.sharing import PauliFrames, all_differ
from boqc.simulator.tape import Excerpt, Tape
from boqc.util.memory import MAX_LIVE_QUBITS

_FEW_SHOTS = 8
_FEWEST_VOTES = 3
_MOST_SAMPLERS = 4
_LARGEST_COHORT = 1 << 15
_EVEN_STEPS = 1024
_LONG = 2048


Memo = dict[bytes, engines.Sampler | None]
"""The circuits that earlier batches of a run have shared."""


class Simulator(Backend):
    def __init__(self, schedule: Schedule, shots: int, nature: RandomStream, memo: Memo, *, even: bool = False) -> None:
        """If `even`, every shot takes the same work, whether it is a test or not."""
        count = len(schedule.public.order)
        bits = schedule.public.angle_bits
        size = width(shots)
        self._schedule = schedule
        self._shots = shots
        self._nature = nature
        self._memo = memo
        self._even = even and schedule.public.live_qubits <= MAX_LIVE_QUBITS
        self._rng = nature.generator()
        self._all = everyone(shots)
        self._with_dummies = self._even and schedule.tests == "stabiliser"
        angles = np.empty((2, count, bits, size), np.uint8)
        dummies = np.zeros((2, count, size), np.uint8)
        angles[0, list(schedule.public.open_angles)] = 0
        self._tape = Tape(angles[0], angles[1], nature.planes(count, size), dummies[0], dummies[1])
        self._cohort: Cohort | None = None
        self._lone = None
        if schedule.tests or schedule.free:
            self._lone = LoneQubits(schedule.public, self._tape, shots, self._rng, even=self._even)
        self._without_successor = set() if schedule.ends_at_once else circuit_of(schedule, False).collapses

    def deliver(self, nodes: Positions, theta: Planes, dummies: Planes | None) -> Planes | None:
        tape = self._tape
        found = None
        tape.theta[nodes] = theta
        if dummies is not None:
            tape.is_dummy[nodes], tape.values[nodes] = dummies
        if self._schedule.delivery != "direct":  # a singlet's halves are opposite along every axis
            found = self._nature.planes(len(nodes), theta.shape[2])
            tape.theta[nodes, -1] ^= ~found
            tape.values[nodes] = ~found
        if self._lone:
            self._lone.deliver(nodes)
        return found

    def measure(self, start: int, stop: int, angles: Planes) -> Planes:
        tape = self._tape
        lone = self._lone
        tape.delta[start:stop] = angles
        if start >= self._schedule.last_layer and stop == len(tape.delta) and self._may_end_at_once(start):
            hard = 0
            for node in range(start, stop):
                hard |= lone.measure(node) if lone else as_number(self._all)
            self._end(as_plane(hard, len(self._all)))
        elif lone or self._without_successor or start >= self._schedule.last_layer:
            for node in range(start, stop):
                without_successor = node in self._without_successor or node >= self._schedule.last_layer
                self._measure_each(node, lone.measure(node) if lone else as_number(self._all) * without_successor)
        return tape.outcomes[start:stop]

    def _may_end_at_once(self, start: int) -> bool:
        return start == self._schedule.last_layer and not (self._cohort or self._even)

    def _measure_each(self, node: int, hard: int) -> None:
        """With a state for every shot. Unless tests need one, it holds them as if they had no dummies."""
        if self._lone and hard & self._lone.with_dummies and not self._with_dummies:
            self._cohort = None
            self._with_dummies = True
        if not (hard or self._even):
            return
        circuit = circuit_of(self._schedule, self._with_dummies)
        if self._cohort is None:
            self._cohort = Cohort(circuit, Excerpt(self._tape, np.arange(self._shots)), self._rng, even=self._even)
        if node in circuit.collapses:
            self._cohort.catch_up(node)
            free = as_plane(hard, len(self._all))
            outcomes = self._tape.outcomes[node]
            outcomes ^= (outcomes ^ pack(self._cohort.measure(node, unpack(free, self._shots)))) & free
        elif node % _EVEN_STEPS == 0:  # so that no one answer takes long
            self._cohort.catch_up(node)

    def _end(self, shots: Planes) -> None:
        schedule = self._schedule
        outcomes = self._tape.outcomes[self._schedule.last_layer :]
        with_dummies = bool(self._lone and as_number(shots) & self._lone.with_dummies)
        if not with_dummies and schedule.ends_at_once and shots.any():
            shots = self._share(shots)
        if not shots.any():
            return
        chosen = np.flatnonzero(unpack(shots, self._shots))
        found = unpack(outcomes, self._shots)
        for at in range(0, len(chosen), most := min(_LARGEST_COHORT, shots_with_states(schedule.public))):
            each = Cohort(circuit_of(schedule, with_dummies), Excerpt(self._tape, chosen[at : at + most]), self._rng)
            each.catch_up(schedule.last_layer)
            found[:, chosen[at : at + most]] = [
                each.measure(node) for node in range(schedule.last_layer, len(self._tape.delta))
            ]
        outcomes[:] = pack(found)

    def _share(self, shots: Planes) -> Planes:
        """Returns the shots that are left."""
        circuit = circuit_of(self._schedule, False)
        samplers = self._memo
        count = as_number(shots[: 1 << 12]).bit_count() or self._shots
        small = engines.is_small(circuit)
        if self._shots == 1 and not small and circuit.slots <= engines.WIDE:
            return shots
        if count > _FEW_SHOTS and len(self._tape.delta) > _LONG and all_differ(self._tape, shots):
            return shots
        frames = PauliFrames(circuit, self._tape)
        outcomes = self._tape.outcomes[circuit.last_layer :]
        left = shots
        for angles, group in frames.groups(
            shots, 1 if count <= _FEW_SHOTS and (small or circuit.slots > engines.WIDE) else _FEWEST_VOTES
        ):
            if (sampler := samplers.get(key := angles.tobytes())) is None:
                sampler = engines.sampler_for(circuit, angles, count)
                if len(samplers) < _MOST_SAMPLERS:
                    samplers[key] = sampler
            if sampler:
                outcomes ^= (sampler(self._shots, self._rng) ^ frames.flips) & group
                left = left & ~group
        return left


def load_kernels() -> None:
    """Compile the kernels, or fetch them from disk, now rather than while someone waits for an answer."""
    cohort.KERNELS.address("measure")
    register.KERNELS.address("advance")
