"""The cutting attack, with which either client reads the other's angles under the paper's protocol.

The attacker sends dummies |0⟩ for the neighbours of one of the victim's nodes. That node is then entangled with
nothing, and its unmasked outcome is 1 with probability sin²(φ/2). A neighbour that is the victim's cannot be cut off.
But the attacker may have a node beyond it, a *probe*: measured along X, that shows what the neighbour adds to the
outcome.

Under `silent-oscar` the same attack sees only coins, or nothing at all.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.graph import Node
from boqc.mbqc.program import Owner, Public
from boqc.protocol.deviant_clients import ClientBehaviour
from boqc.util.notes import note

_NODES_SHOWN = 16


def _probes_by_target(public: Public, attacker: Owner) -> dict[int, set[int]]:
    """As many of the victim's nodes as a greedy choice can read in one shot, each with the probes that it takes."""
    adjacent = [set(neighbours) for neighbours in public.adjacent]
    blind = set(range(len(public.order))) - public.open_angles.keys()
    own = {node for node in blind if public.owners[node] == attacker}
    # Alice masks her outputs herself. An input holds a pad, which also gives its neighbours a Z that `hear` omits.
    inputs = {public.position[node] for node in public.inputs}
    hidden = inputs.union(*(adjacent[node] for node in inputs), map(public.position.__getitem__, public.outputs))

    chosen: dict[int, set[int]] = {}
    probes: set[int] = set()
    dummies: set[int] = set()
    for target in sorted(blind - own - hidden):
        its_probes = set()
        for neighbour in sorted(adjacent[target] - own):
            beyond = (node for node in sorted(adjacent[neighbour] & own) if adjacent[node] - {neighbour} <= own)
            its_probes.add(next((node for node in beyond if node not in dummies), -1))
        if -1 in its_probes:
            continue
        its_dummies = adjacent[target].union(*(adjacent[probe] for probe in its_probes)) & own
        if its_dummies.isdisjoint(probes | its_probes):
            chosen[target] = its_probes
            probes |= its_probes
            dummies |= its_dummies
    return chosen


class CuttingClient(ClientBehaviour):
    """Either client, making the attack. When a graph has run, a note says what it found.

    Attributes:
        readings: For each of the victim's nodes that it read, a bit for each shot, which is 1 with probability
            sin²(φ/2) if the attack works.
    """

    def __init__(self, attacker: Owner) -> None:
        self._attacker = attacker
        self._is_running = False
        self.readings: dict[Node, list[int]] = {}

    def begin(self, public: Public) -> None:
        if not self._is_running:
            self._is_running = True
            self.public = public
            self.readings = {}
            self._probes_of = _probes_by_target(public, self._attacker)
            self._probes = set().union(*self._probes_of.values())
        self._heard: dict[int, Bits] = {}
        self._unmasked: dict[int, Bits] = {}

    def dummy_for(self, node: Node) -> int | None:
        return None if self.public.position[node] in self._probes else 0

    def announce(self, node: Node, angles: Angles, theta: Angles) -> ArrayLike:
        return theta  # along X, and with no mask

    def hear(self, node: Node, outcomes: Bits, masks: Bits) -> None:
        position = self.public.position[node]
        self._heard[position] = outcomes
        self._unmasked[position] = outcomes ^ masks
        if len(self._heard) == len(self.public.order):
            self._read_batch()

    def _read_batch(self) -> None:
        bits = {target: self._unmasked[target].copy() for target in self._probes_of}
        _, z_targets = self.public.corrections
        for node, targets in enumerate(z_targets):  # the victim made corrections that a cut graph does not need
            for target in bits.keys() & targets:
                bits[target] ^= self._unmasked[node]
        for target, probes in self._probes_of.items():
            for probe in probes:
                bits[target] ^= self._heard[probe]
            self.readings.setdefault(self.public.order[target], []).extend(bits[target].tolist())

    def end(self) -> None:
        self._is_running = False
        note(self._findings())

    def _findings(self) -> str:
        attacker, victim = ("Alice", "Oscar") if self._attacker == "alice" else ("Oscar", "Alice")
        if not self._probes_of:
            return f"{attacker} found no node of {victim}'s to cut off in this graph"
        if not self.readings:
            return f"{attacker} cut the graph, but was told no outcome, and so read nothing"
        shown = list(self.readings.items())[:_NODES_SHOWN]
        cosines = ", ".join(f"node {node}: {1 - 2 * np.mean(bits):+.2f}" for node, bits in shown)
        noise = 2 / math.sqrt(len(shown[0][1]))
        return f"{attacker} cut the graph, and measured cos φ of {victim}'s {cosines}; coins would give 0 ± {noise:.2f}"
