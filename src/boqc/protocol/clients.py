"""Alice and Oscar (Section 3.1 of the paper). They follow the same steps, each for her or his own nodes.

For each node, its owner hides the measurement angle φ behind a random θ, and the outcome behind a random bit r:

    she sends      |+_θ⟩ = (|0⟩ + e^{iθ}|1⟩)/√2
    she announces  δ = (−1)^x φ + πz + θ + πr,  where x and z count the corrections that earlier outcomes call for
    both unmask    s = b ⊕ r,                   where b is the outcome that Bob reports

Unlike in the paper, Alice draws the masks of her outputs herself, so that Oscar cannot unmask those.
"""

import hmac
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, all_shots, any_of, choose, unpack, width
from boqc.mbqc.program import Owner
from boqc.mbqc.readout import spelled_indices
from boqc.mbqc.wiring import Positions
from boqc.protocol.backend import Dummies
from boqc.protocol.corrections import PendingPauli
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.protocol.verification.traps import Traps
from boqc.protocol.verification.verdict import Rounds

DIGEST_BYTES = 32


class SharedSecrets(NamedTuple):
    """What both clients know of a batch, and Bob must not."""

    masks: Planes  # r, for each node
    pads: Planes  # for each input node, whether its one-time pad holds an X
    traps: Traps | None = None  # in a verified run, which shots are tests, and what they check
    key: bytes = b""  # with which the clients compare what they heard
    pad_stream: RandomStream | None = None  # with a silent Oscar, for the pads of the angles


class Client:
    """Alice or Oscar, for one batch of shots.

    Attributes:
        nodes: Her blind nodes, in order. The tables of angles have a row for each.
        theta: θ of the qubit that Bob holds for each.
        masks: r for every node of the graph. For an open node it is the flip that the corrections give its outcome.
        heard: b for every node, as Bob told it to her.
    """

    def __init__(
        self,
        owner: Owner,
        schedule: Schedule,
        shots: int,
        angles: Angles,
        shared: SharedSecrets,
        private: RandomStream,
    ) -> None:
        """`angles` holds φ: a row for each of her blind nodes, and a column for each shot or one for all.

        What she draws from `private`, the other client does not know.
        """
        self.owner = owner
        self._schedule = schedule
        self._shots = shots
        self._private = private
        self._row_of = schedule.rows[owner]
        self._key = shared.key
        self._pad_stream = shared.pad_stream
        self._traps = shared.traps
        self._computing = shared.traps.computing if shared.traps else all_shots(shots)  # the shots that are no tests
        self._tracked = schedule.tracked[owner]  # the nodes whose corrections she needs
        self._singlet_coins: Planes | None = None
        self.nodes = schedule.nodes[owner]
        self.pending_x = PendingPauli(self._tracked, width(shots))
        self.pending_z = PendingPauli(self._tracked, width(shots))
        self.heard = np.zeros_like(shared.masks)

        self.masks = self._draw_masks(shared)
        self._announced_masks = self.masks[self.nodes]  # r, in the rows of her angles
        self._dummies = self._pad_and_choose_dummies(shared.pads)

        # Whether δ takes +φ or −φ is known only later. Both sums are made now, for all nodes at once, which is quicker.
        self.theta = PackedAngles(private.planes(len(self.nodes), schedule.public.angle_bits, width(shots)))
        phi = self._angles_in_each_shot(angles)
        self._theta_plus_phi = self.theta + phi
        self._theta_minus_phi = self.theta - phi

    # The paper's steps

    def prepare(self, nodes: Positions) -> tuple[PackedAngles, Dummies | None]:
        """Step 1: the θ of each |+_θ⟩ that she sends, and which of these qubits are dummies instead."""
        theta = self.theta[self._rows_of(nodes)]
        may_be_dummy = self._schedule.may_be_dummy[nodes]
        self._singlet_coins = None
        if self._dummies is None or not may_be_dummy.any():
            return theta, None
        if self._schedule.delivery != "direct":
            # A singlet leaves Bob a random basis state, so half of the time he must be told to flip a dummy. That must
            # not give the dummy away: a coin has him flip the other qubits as often, and −θ makes up for the flip.
            self._singlet_coins = self._private.planes(len(nodes), width(self._shots))
            self._singlet_coins[~may_be_dummy] = 0
            theta = theta.negated(where=self._singlet_coins)
        return theta, self._dummies.of(nodes)

    def correct_for_singlets(self, nodes: Positions, found: Planes) -> Planes:
        """Step 1 over singlets, after she has measured her halves. Returns which qubits Bob must flip.

        The halves of a singlet are opposite along every axis. So where she found 0, he holds θ + π, or for a dummy |1⟩.
        """
        opposite = ~found
        rows = self._rows_of(nodes)
        for angles in (self.theta, self._theta_plus_phi, self._theta_minus_phi):
            angles.add_pi(where=opposite, rows=rows)
        if self._dummies is None or self._singlet_coins is None:
            return np.zeros_like(found)
        dummies = self._dummies.of(nodes)
        return choose(dummies.where, opposite ^ dummies.values, self._singlet_coins)

    def announce(self, start: int, stop: int) -> PackedAngles:
        """Step 3: δ for her nodes from `start` to before `stop`, with the corrections that have come in for them."""
        rows = slice(self._row_of[start], self._row_of[stop])
        nodes = self.nodes[rows]
        return self._blinded_angles(rows, x=self.pending_x.take(nodes), z=self.pending_z.take(nodes))

    def _blinded_angles(self, rows: slice, x: Planes, z: Planes) -> PackedAngles:
        """δ = (−1)^x φ + πz + θ + πr."""
        r = self._announced_masks[rows]
        delta = self._theta_plus_phi[rows].replaced(by=self._theta_minus_phi[rows], where=x)
        delta.add_pi(where=z ^ r)
        return delta

    def hear(self, start: int, outcomes: Planes) -> None:
        """Step 3: take in Bob's outcomes b for the nodes from `start` on, and note the corrections that they cause."""
        stop = start + len(outcomes)
        self.heard[start:stop] = outcomes
        self._follow_the_flow(start, stop)

    def _follow_the_flow(self, start: int, stop: int) -> None:
        open_angles = self._schedule.public.open_angles
        for node in range(start, stop):
            if node in open_angles:
                self.masks[node] = self._flip_of_open_node(node)
            self._note_corrections(node)

    def _flip_of_open_node(self, node: int) -> Planes:
        """Bob measured an open node without its corrections. At a multiple of π/2, they only flip the outcome."""
        x = self.pending_x.pop(node)
        z = self.pending_z.pop(node)
        flip: Planes = z ^ x if node in self._schedule.public.open_along_y else z
        return flip

    def _note_corrections(self, node: int) -> None:
        """Where the unmasked outcome s = b ⊕ r is 1, the flow asks for Xs and Zs on later nodes."""
        x_targets, z_targets, already_announced = self._schedule.corrections_of(node)
        if not already_announced and self._tracked.isdisjoint(x_targets + z_targets):
            return
        s = self.heard[node] ^ self.masks[node]
        if self._traps is not None:  # a test corrects nothing
            s &= self._computing
        self.pending_x.add(x_targets, where=s)
        self.pending_z.add(z_targets, where=s)
        for other in already_announced:  # a Z only flips the outcome, so it can still go into the mask
            self.masks[other] ^= s

    def digest(self) -> bytes:
        """A keyed hash of all outcomes that she was told."""
        return hmac.digest(self._key, (self.heard & all_shots(self._shots)).tobytes(), "sha256")

    def indices(self) -> NDArray[Any]:
        """For each shot, the index that the unmasked outputs spell. Only Alice has their masks."""
        return spelled_indices(self._unmasked_outputs(), self._shots)

    def _unmasked_outputs(self) -> Planes:
        outputs = self._schedule.outputs
        unmasked: Planes = self.heard[outputs] ^ self.masks[outputs]
        return unmasked

    def rounds(self, heard_alike: bool = True) -> Rounds:
        """What she knows in the end: each shot's index, and in a verified run how each test went."""
        if self._traps is None:
            return Rounds(self.indices())
        by_trap = self._traps.checked(self.heard ^ self.masks)
        return Rounds(self.indices(), unpack(any_of(by_trap.failed), self._shots), heard_alike, by_trap)

    # What she works out before the first qubit is sent

    def _draw_masks(self, shared: SharedSecrets) -> Planes:
        masks = shared.masks
        if self.owner == "alice":  # outputs correct nothing, so Oscar has no need of their masks
            outputs = self._schedule.outputs
            masks[outputs] = self._private.planes(len(outputs), width(self._shots))
        return masks

    def _angles_in_each_shot(self, angles: Angles) -> PackedAngles:
        """φ in a computation. A test measures along X instead, at angle 0, or along Y, at a quarter turn."""
        bits = self._schedule.public.angle_bits
        phi = PackedAngles.pack(angles, bits)
        if self._traps is None:
            return phi
        planes = phi.planes & self._computing
        quarter_turn = max(0, bits - 2)
        planes[:, quarter_turn] |= self._traps.along_y[self.nodes]
        return PackedAngles(planes)

    def _pad_and_choose_dummies(self, pads: Planes) -> Dummies | None:
        """Decide which qubits are sent as basis states, and note the Xs that the qubits start with.

        An input starts as |0⟩ under a one-time pad. In a verified run, each computation also applies the Xs of a
        random stabiliser, its `twirl`, which leave |+⟩ as it is (step 3 of the argument in docs/verification.md).

        An X before the CZs is the same as an X after them and a Z on each
        neighbour, so the corrections take all of them off again.
        """
        schedule = self._schedule
        traps = self._traps
        if traps is None and not schedule.may_be_dummy.any():
            return None
        if traps is None:
            x = np.zeros_like(self.masks)
            dummies = Dummies(x.copy(), x.copy())
        else:
            x = traps.twirl.copy()
            dummies = Dummies(traps.dummies.where.copy(), traps.dummies.values.copy())
        x[schedule.inputs] ^= pads & self._computing
        dummies.where[schedule.inputs] |= self._computing
        dummies.values[schedule.inputs] |= x[schedule.inputs]
        self._start_corrections(x)
        return dummies

    def _start_corrections(self, x: Planes) -> None:
        z = self._schedule.public.wiring.odd_neighbourhood(x)
        for node in self._tracked:
            self.pending_x.add([node], x[node])
            self.pending_z.add([node], z[node])

    def _rows_of(self, nodes: Positions) -> list[int]:
        return [self._row_of[node] for node in nodes.tolist()]
