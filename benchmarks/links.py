"""The double-click link from its parts, against the discrete-event simulator SeQUeNCe. Nothing is fitted.

Give this an environment of its own: pip install . sequence==1.3.1

SeQUeNCe has two protocols that herald with two photons. "single_heralded" asks for both in one round, and then writes
down a stated fidelity. "barret_kok" (its spelling) takes two rounds, and follows the memories' state vector. Before
each round the two ends agree on a time to emit. That handshake is a round trip, and boqc is given it as `attempt_time`.
A figure more than three standard errors from boqc's is marked. `explain` says why Barrett–Kok's differ.
"""

import dataclasses
import math
from importlib.metadata import version
from typing import NamedTuple

import numpy as np
from sequence.components.memory import Memory
from sequence.components.optical_channel import ClassicalChannel, QuantumChannel
from sequence.constants import BARRET_KOK, BELL_DIAGONAL_STATE_FORMALISM, KET_VECTOR_FORMALISM, SINGLE_HERALDED
from sequence.entanglement_management.generation import EntanglementGenerationA, EntanglementGenerationB
from sequence.kernel.event import Event
from sequence.kernel.process import Process
from sequence.kernel.timeline import Timeline
from sequence.topology.node import BSMNode, Node

import boqc
from boqc.hardware.heralding import infidelity_by_cause

PS_PER_KM = 4_900_000  # SeQUeNCe's own default is 2% slower
FIBRE_LOSS = 0.2
PHI_PLUS = np.array([1, 0, 0, 1]) / math.sqrt(2)

# SeQUeNCe takes the clicks of one time bin, but stops listening once the photons are due. So that a whole bin of dark
# counts is heard, the photons of these cases arrive 0.4998 µs after a multiple of 1 µs, just as their bin ends.
DARK_WINDOW_PS = 1_000_000
DARK_KM = 0.204


class Case(NamedTuple):
    protocol: str
    km: float
    server: float
    client: float
    detector: float
    attempts: int
    dark: float = 0.0
    raw_fidelity: float = 1.0
    modes: int = 1
    has_handshake: bool = True


CASES = [
    Case(SINGLE_HERALDED, 2, 0.9, 0.9, 0.9, 40_000),
    Case(SINGLE_HERALDED, 20, 0.9, 0.4, 0.9, 60_000, raw_fidelity=0.95),
    Case(SINGLE_HERALDED, 50, 0.8, 0.8, 0.9, 80_000, has_handshake=False),
    Case(SINGLE_HERALDED, 50, 0.8, 0.8, 0.9, 10_000, modes=8),
    Case(BARRET_KOK, 2, 0.9, 0.9, 0.9, 15_000, raw_fidelity=0.9),
    Case(BARRET_KOK, 50, 0.8, 0.8, 0.9, 30_000),
    Case(BARRET_KOK, DARK_KM, 0.4, 0.4, 0.8, 160_000, dark=0.02),
    Case(BARRET_KOK, 2, 0.9, 0.3, 0.9, 15_000),
    Case(BARRET_KOK, DARK_KM, 1, 1, 1, 15_000, dark=0.05),
]


class Estimate(NamedTuple):
    mean: float
    error: float

    @classmethod
    def of(cls, samples: np.ndarray) -> "Estimate":
        return cls(samples.mean(), samples.std(ddof=1) / math.sqrt(len(samples)))


class End(Node):
    """A node with one memory for each mode."""

    def __init__(self, name: str, timeline: Timeline, seed: int, case: Case, efficiency: float) -> None:
        super().__init__(name, timeline, seed)
        self.memories = [
            Memory(f"{name}[{k}]", timeline, case.raw_fidelity, 0, efficiency, -1, 1550) for k in range(case.modes)
        ]
        for memory in self.memories:
            self.add_component(memory)
            memory.add_receiver(self)

    def get(self, photon, **kwargs) -> None:
        self.send_qubit(kwargs["dst"], photon)


class Experiment:
    """Stands in for both ends' resource managers: it starts an attempt as soon as the last one has ended."""

    def __init__(self, case: Case, seed: int) -> None:
        self.case = case
        is_one_round = case.protocol == SINGLE_HERALDED
        EntanglementGenerationA.set_global_type(case.protocol)
        EntanglementGenerationB.set_global_type(case.protocol)
        self.timeline = Timeline(formalism=BELL_DIAGONAL_STATE_FORMALISM if is_one_round else KET_VECTOR_FORMALISM)
        self.bob = End("bob", self.timeline, seed, case, case.server)
        self.alice = End("alice", self.timeline, seed + 1, case, case.client)
        middle = self._middle(seed + 2)
        self._connect(self.bob, self.alice, middle)
        self._connect(self.alice, self.bob, middle)
        self.entangled: dict[Memory, bool] = {}
        self.pairs: list[int] = []
        self.ended_at = [0]
        self.fidelities: list[float] = []

    def _middle(self, seed: int) -> BSMNode:
        detector = {"efficiency": self.case.detector, "count_rate": 1e9}  # ready again before the next mode
        if self.case.dark:
            # With a dead time of one window a detector clicks at most once in it, as boqc's do.
            per_second = 1e12 / DARK_WINDOW_PS
            detector["count_rate"] = per_second
            detector["time_resolution"] = DARK_WINDOW_PS
            detector["dark_count"] = -math.log1p(-self.case.dark) * per_second
        station = {"detectors": [detector, detector]}
        encoding = "single_heralded" if self.case.protocol == SINGLE_HERALDED else "single_atom"
        templates = {"encoding_type": encoding, "SingleAtomBSM": station, "SingleHeraldedBSM": station}
        return BSMNode("middle", self.timeline, ["bob", "alice"], seed, templates)

    def _connect(self, end: End, other: End, middle: BSMNode) -> None:
        end.resource_manager = self
        metres = self.case.km * 1000
        one_way = self.case.km * PS_PER_KM
        fibre = QuantumChannel(f"{end.name} fibre", self.timeline, FIBRE_LOSS / 1000, metres / 2)
        fibre.light_speed = 1000 / PS_PER_KM
        if self.case.dark:
            fibre.frequency = 1e12 / DARK_WINDOW_PS
        fibre.set_ends(end, middle.name)
        for sender, receiver, delay in (
            (end, middle, one_way / 2),
            (middle, end, one_way / 2),
            (end, other, one_way if self.case.has_handshake else 1),
        ):
            channel = ClassicalChannel(f"{sender.name} to {receiver.name}", self.timeline, 0, delay)
            channel.set_ends(sender, receiver.name)

    def run(self) -> None:
        self.timeline.init()
        self.start_attempt()
        self.timeline.run()

    def start_attempt(self) -> None:
        self.entangled.clear()
        for his_memory, her_memory in zip(self.bob.memories, self.alice.memories, strict=True):
            his = self._protocol(self.bob, self.alice, his_memory)
            hers = self._protocol(self.alice, self.bob, her_memory)
            his.set_others(hers.name, self.alice.name, [her_memory.name])
            hers.set_others(his.name, self.bob.name, [his_memory.name])
            his.start()
            hers.start()

    def _protocol(self, end: End, other: End, memory: Memory) -> EntanglementGenerationA:
        memory.reset()
        name = f"{memory.name} attempt {len(self.pairs)}"
        protocol = EntanglementGenerationA.create(end, name, "middle", other.name, memory)
        end.protocols.append(protocol)
        return protocol

    def update(self, protocol: EntanglementGenerationA, memory: Memory, state: str) -> None:
        """SeQUeNCe calls this when one end knows how one mode has fared."""
        protocol.owner.protocols.remove(protocol)
        self.entangled[memory] = state == "ENTANGLED"
        if len(self.entangled) == 2 * self.case.modes:
            self.timeline.schedule(Event(self.timeline.now(), Process(self, "end_attempt", [])))

    def end_attempt(self) -> None:
        modes = zip(self.bob.memories, self.alice.memories, strict=True)
        heralded = [(his, hers) for his, hers in modes if self.entangled[his] and self.entangled[hers]]
        self.fidelities.extend(self._fidelity(*pair) for pair in heralded)
        self.pairs.append(len(heralded))
        self.ended_at.append(self.timeline.now())
        if len(self.pairs) < self.case.attempts:
            self.start_attempt()
        else:
            self.timeline.stop()

    def _fidelity(self, his: Memory, hers: Memory) -> float:
        """From the quantum state. The memories' own `fidelity` only repeats what they were given."""
        held = self.timeline.quantum_manager.get(his.qstate_key)
        if self.case.protocol == SINGLE_HERALDED:
            return held.state[0]
        vector = held.state
        if len(held.keys) == 1:
            vector = np.kron(vector, self.timeline.quantum_manager.get(hers.qstate_key).state)
        return abs(PHI_PLUS @ vector) ** 2

    def rate(self, pairs: np.ndarray) -> Estimate:
        """A ratio of two sums, since attempts differ in length."""
        seconds = np.diff(self.ended_at) / 1e12
        rate = pairs.sum() / seconds.sum()
        return Estimate(rate, Estimate.of(pairs - rate * seconds).error / seconds.mean())


def our_link(case: Case) -> boqc.Hardware:
    handshake_ms = 2 * case.km * PS_PER_KM / 1e9
    return dataclasses.replace(
        boqc.load_hardware("ideal"),
        remote_preparation=0,
        attempt_success=1,
        heralding="double-click",
        attempt_time=handshake_ms if case.has_handshake else 12.5e-6,  # SeQUeNCe's fibre has a slot every 12.5 ns
        server_efficiency=case.server,
        client_efficiency=case.client,
        detector_efficiency=case.detector,
        dark_count_probability=case.dark,
        singlet_fidelity=case.raw_fidelity,
        distance=case.km,
        fibre_loss=FIBRE_LOSS,
        modes=case.modes,
    )


def compare(name: str, theirs: Estimate, ours: float) -> None:
    verdict = "agree" if abs(theirs.mean - ours) <= 3 * theirs.error + 1e-9 else "DIFFER"
    print(f"  {name:<44}{theirs.mean:>10.5g} ± {theirs.error:<9.2g}{ours:>10.5g}  {verdict}", flush=True)


def check(case: Case, seed: int) -> None:
    experiment = Experiment(case, seed)
    experiment.run()
    link = our_link(case).link()
    our_rate = 1000 / link.milliseconds
    pairs = np.array(experiment.pairs)
    kept = np.minimum(pairs, 1)  # boqc keeps one pair of an attempt
    print(
        f"{case.protocol}, {case.km:g} km, efficiencies {case.server}, {case.client} and {case.detector}, "
        f"dark counts {case.dark}, raw fidelity {case.raw_fidelity}, modes {case.modes}"
        f"{'' if case.has_handshake else ', no handshake'}"
    )
    compare("success per attempt", Estimate.of(kept), 1 / link.attempts)
    fidelity = Estimate.of(np.array(experiment.fidelities))
    compare("fidelity", fidelity, link.fidelity)
    if not case.dark:  # the long window for dark counts sets the pace
        compare("pairs a second", experiment.rate(kept), our_rate)
    if case.modes > 1:
        compare("pairs a second, if SeQUeNCe keeps them all", experiment.rate(pairs), our_rate)
    if case.protocol == BARRET_KOK:
        explain(case, Estimate.of(kept), fidelity, experiment.rate(kept))


def explain(case: Case, success: Estimate, fidelity: Estimate, rate: Estimate) -> None:
    """Changes boqc's link in the ways in which SeQUeNCe's Barrett–Kok is different, and compares again.

    SeQUeNCe draws afresh in each round which side emits, so in effect both sides have the mean efficiency. Its photons
    choose their detectors independently, as if the visibility were zero, and yet its pairs keep their phase. A click in
    the first round costs it a second handshake and a second flight.
    """
    mean = (case.server + case.client) / 2
    changed = dataclasses.replace(our_link(case), server_efficiency=mean, client_efficiency=mean, visibility=0)
    link = changed.link()
    compare("success, with mean arms and no bunching", success, 1 / link.attempts)
    if case.dark:
        causes = infidelity_by_cause(changed.delivery().heralds)
        compare("fidelity, with no bunching", fidelity, 1 - causes["dark counts"])
        return
    arriving = case.detector * 10 ** (-FIBRE_LOSS * case.km / 20)
    first_round_clicks = mean * arriving - 3 / 8 * case.server * case.client * arriving**2
    compare("pairs a second, with second rounds too", rate, 1000 / link.milliseconds / (1 + first_round_clicks))


def main() -> None:
    print(f"{'SeQUeNCe ' + version('sequence'):>62}{'boqc':>16}")
    for index, case in enumerate(CASES):
        check(case, seed=3 * index)


if __name__ == "__main__":
    main()
