"""Simulated qubits for a batch of shots. It is exact, and works only from the qubits and angles that it is handed.

It does as little as it can for each measurement:

1. Most outcomes are fair coins whatever the state (see `circuit`). They are answered at once, and noted on the tape.
2. A trap among dummies needs no state either (`lone_qubits`).
3. If nothing else is asked before the last layer, shots that ran the same circuit share one state (`sharing`).
4. All other shots get a state each. In a narrow circuit it starts as the shared one (`strays`), and otherwise
   it catches up on the tape (`cohort`).
"""

import numpy as np

from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, all_shots, as_number, as_plane, choose, pack, unpack, width
from boqc.mbqc.wiring import Positions
from boqc.protocol.backend import Backend, Dummies
from boqc.protocol.batching import shots_with_states
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.simulator import cohort, engines, plane_library, register, repeated_blocks, strays
from boqc.simulator.circuit import WireCircuit, circuit_of
from boqc.simulator.cohort import Cohort
from boqc.simulator.lone_qubits import LoneQubits, Shots
from boqc.simulator.sharing import PauliFrames, all_differ
from boqc.simulator.tape import Excerpt, Tape
from boqc.util.memory import MAX_LIVE_QUBITS

_FEW_SHOTS = 8
_FEWEST_TO_SHARE = 3  # among the shots that are polled
_FEWEST_TO_SHARE_CHEAP_SHOTS = 6  # drawing from a shared state takes time for every shot of the batch
_CHEAP_SHOT = 1024  # amplitudes that are updated
_BYTES_COUNTED = 1 << 12  # beyond so many shots, their number makes no difference to any choice
_LONG_PROGRAM = 2048  # nodes, from which it pays to check for shots that differ before working frames out
_MOST_SAMPLERS_KEPT = 4
_LARGEST_COHORT = 1 << 15
_STEPS_BETWEEN_CATCHING_UP = 1024

Samplers = dict[bytes, engines.Sampler | None]
"""The circuits that earlier batches of a run have shared, by their angles."""


class Simulator(Backend):
    def __init__(
        self, schedule: Schedule, shots: int, nature: RandomStream, samplers: Samplers, *, constant_work: bool = False
    ) -> None:
        """With `constant_work`, a test takes the same work as a computation, so that Bob's clock cannot tell them."""
        public = schedule.public
        self._schedule = schedule
        self._shots = shots
        self._all = all_shots(shots)
        self._nature = nature
        self._rng = nature.generator()
        self._samplers = samplers
        self._constant_work = constant_work and public.live_qubits <= MAX_LIVE_QUBITS
        self._tape = Tape.blank(public, shots, nature)

        self._lone = None
        if schedule.tests or schedule.dummies_anywhere:
            self._lone = LoneQubits(public, self._tape, shots, self._rng, constant_work=self._constant_work)
        self._true_measurements = set() if schedule.outcomes_are_coins else circuit_of(schedule, False).measurement_set
        # A state for every shot, if one is needed before the end. Until a test needs it, it leaves the dummies out.
        self._cohort: Cohort | None = None
        self._cohort_has_dummies = self._constant_work and schedule.tests_entangle

    def deliver(self, nodes: Positions, theta: PackedAngles, dummies: Dummies | None) -> Planes | None:
        over_singlets = self._schedule.delivery != "direct"
        found = self._nature.planes(len(nodes), width(self._shots)) if over_singlets else None
        self._tape.note_arrival(nodes, theta, dummies, found)
        if self._lone:
            self._lone.deliver(nodes)
        return found

    def measure(self, start: int, stop: int, angles: PackedAngles) -> Planes:
        self._tape.delta.planes[start:stop] = angles.planes
        last_layer = self._schedule.last_layer
        is_whole_last_layer = start == last_layer and stop == len(self._tape.outcomes)
        if is_whole_last_layer and self._cohort is None and not self._constant_work:
            self._measure_last_layer()
        elif self._lone or self._true_measurements or start >= last_layer:
            for node in range(start, stop):
                self._measure_with_cohort(node, self._shots_that_need_a_state(node))
        return self._tape.outcomes[start:stop]

    def _shots_that_need_a_state(self, node: int) -> Shots:
        """Called once for each node, in order. In all other shots the tape then holds a right outcome."""
        if self._lone:
            return self._lone.measure(node)
        if node in self._true_measurements or node >= self._schedule.last_layer:
            return as_number(self._all)
        return 0

    def _any_with_dummies(self, shots: Shots) -> bool:
        return self._lone is not None and bool(shots & self._lone.with_dummies)

    def _measure_with_cohort(self, node: int, undecided: Shots) -> None:
        """Before the end, a measurement that needs a state gives one to every shot of the batch."""
        if self._any_with_dummies(undecided) and not self._cohort_has_dummies:
            self._cohort = None
            self._cohort_has_dummies = True
        if not undecided and not self._constant_work:
            return
        circuit = circuit_of(self._schedule, self._cohort_has_dummies)
        if self._cohort is None:
            excerpt = Excerpt(self._tape, np.arange(self._shots))
            self._cohort = Cohort(circuit, excerpt, self._rng, constant_work=self._constant_work)
        if node in circuit.measurement_set:
            self._cohort.catch_up(node)
            where = as_plane(undecided, len(self._all))
            found = pack(self._cohort.measure(node, unpack(where, self._shots)))
            self._tape.outcomes[node] = choose(where, found, self._tape.outcomes[node])
        elif node % _STEPS_BETWEEN_CATCHING_UP == 0:  # so that no one answer takes long
            self._cohort.catch_up(node)

    def _measure_last_layer(self) -> None:
        schedule = self._schedule
        undecided = 0
        for node in range(schedule.last_layer, len(self._tape.outcomes)):
            undecided |= self._shots_that_need_a_state(node)
        with_dummies = self._any_with_dummies(undecided)
        shots = as_plane(undecided, len(self._all))
        if undecided and schedule.outcomes_are_coins and not with_dummies:
            shots = self._sample_shared_states(shots)
        if shots.any():
            self._simulate_each(shots, circuit_of(schedule, with_dummies))

    def _sample_shared_states(self, shots: Planes) -> Planes:
        """Settle the last layer for those of the shots that share a circuit with others. Returns the rest.

        In a narrow circuit it settles those too.
        """
        circuit = circuit_of(self._schedule, False)
        count = as_number(shots[:_BYTES_COUNTED]).bit_count() or self._shots
        # NumPy, Stim, Clifft and diagonal blocks can beat the plain steps even for a single shot.
        has_blocks = repeated_blocks.is_promising(circuit)
        pays_for_one = engines.is_small(circuit) or circuit.wires > engines.WIDE or has_blocks
        if self._shots == 1 and not pays_for_one:
            return shots
        is_long = len(self._tape.delta) > _LONG_PROGRAM
        if count > _FEW_SHOTS and is_long and not has_blocks and all_differ(self._tape, shots):
            return shots

        frames = PauliFrames(circuit, self._tape)
        outcomes = self._tape.outcomes[circuit.last_layer :]
        fewest = 1 if has_blocks or (count <= _FEW_SHOTS and pays_for_one) else _FEWEST_TO_SHARE
        are_narrow = circuit.wires <= strays.MOST_WIRES and count > _FEW_SHOTS
        if are_narrow and len(self._tape.delta) << circuit.wires <= _CHEAP_SHOT:
            fewest = _FEWEST_TO_SHARE_CHEAP_SHOTS
        left = shots
        commonest = None
        for angles, group in frames.groups(shots, fewest):
            if commonest is None:
                commonest = angles
            sampler = self._samplers.get(angles.tobytes()) or engines.sampler_for(circuit, angles, count)
            if len(self._samplers) < _MOST_SAMPLERS_KEPT:
                self._samplers[angles.tobytes()] = sampler
            if sampler is not None:
                # The frames count the coins on the tape among their flips, so this takes those off again.
                outcomes ^= (sampler(self._shots, self._rng) ^ frames.flips) & group
                left = left & ~group
        if not are_narrow or not left.any():
            return left
        outcomes ^= strays.stray_outcomes(circuit, frames.asked, left, commonest, self._rng) ^ (frames.flips & left)
        return np.zeros_like(left)

    def _simulate_each(self, shots: Planes, circuit: WireCircuit) -> None:
        """Settle the last layer with a state for each of these shots, as many at once as memory allows."""
        last_layer = range(circuit.last_layer, len(self._tape.outcomes))
        outcomes = unpack(self._tape.outcomes[last_layer.start :], self._shots)
        numbers = np.flatnonzero(unpack(shots, self._shots))
        at_once = min(_LARGEST_COHORT, shots_with_states(circuit.public))
        for first in range(0, len(numbers), at_once):
            members = numbers[first : first + at_once]
            states = Cohort(circuit, Excerpt(self._tape, members), self._rng)
            states.catch_up(last_layer.start)
            outcomes[:, members] = [states.measure(node) for node in last_layer]
        self._tape.outcomes[last_layer.start :] = pack(outcomes)


def load_kernels() -> None:
    """Compile the kernels, or fetch them from disk, now rather than while someone waits for an answer."""
    cohort.KERNELS.address("measure")
    register.KERNELS.address("advance")
    plane_library.KERNELS.address("strike")
    repeated_blocks.KERNELS.address("within_tiles")
