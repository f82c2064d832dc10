"""The protocol from start to end, as Figure 1 of the paper shows it.

The clients have already shared the seed ξ, which `agreement` expands. Then the graph is worked through a few nodes at
a time, as in the paper's optimised BOQC, so that Bob can use his qubits again:

1. Preparation: each node's owner sends Bob the qubit |+_θ⟩.
2. Entanglement: Bob applies a CZ along each edge. The backend does that, just before it measures.
3. Measurement: the owner announces δ, Bob measures at that angle, and he reports the outcome b to both clients.

With a silent Oscar (see `silent`) the steps are the same, but δ takes both clients, and only Alice hears b.

Every process runs this same code, with those parties that it holds. A party that is elsewhere is None here, and the
transport brings its messages.
"""

import hmac
from collections.abc import Mapping

import numpy as np

from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, width
from boqc.mbqc.program import CLIENTS, Owner
from boqc.mbqc.wiring import Positions
from boqc.protocol.backend import Backend, Dummies
from boqc.protocol.bob import HonestBob, selected_angles
from boqc.protocol.clients import DIGEST_BYTES, Client
from boqc.protocol.schedule import Layer, Schedule
from boqc.protocol.silent import SilentClient
from boqc.protocol.transport import MessageKind, Role, Transport, in_process
from boqc.util.progress import Progress, silent

_MOST_UNREPORTED = 256  # outcomes; a client who has long had nothing to announce would otherwise time out


def play(
    schedule: Schedule,
    shots: int,
    clients: Mapping[Owner, Client],
    bob: HonestBob | None,
    backend: Backend | None,
    transport: Transport = in_process,
    progress: Progress = silent,
) -> bool:
    """Run the protocol for one batch of shots. Afterwards Alice's client holds her results.

    Args:
        schedule: The graph, divided into layers. Before each layer some qubits arrive. Then its `speakers`, the clients
            who own a node in it, announce their angles, and Bob measures it, unless it is a quantum output.
        shots: How many go through the protocol side by side.
        clients: Those that are in this process.
        bob: Bob, if he is.
        backend: The qubits, if they are.
        transport: What carries the messages.
        progress: Is told the fraction of the nodes that is done.

    Returns:
        False only to Alice, and only in a verified run in which Bob told her and Oscar different outcomes.
    """
    kind = _SilentSession if schedule.oscar_is_silent else _Session
    session = kind(schedule, shots, clients, bob, backend, transport)
    count = len(schedule.public.order)
    known_to_all = 0
    for layer in schedule.layers:
        for owner, nodes in layer.arrivals:
            session.send_qubits(owner, nodes)
        if layer.is_returned:
            session.leave_unmeasured(layer)
            continue
        announced = {owner: session.announce_angles(owner, layer) for owner in layer.speakers}
        session.measure(layer, announced)
        if layer.stop == count or layer.stop - known_to_all >= _MOST_UNREPORTED:
            session.report_to_both(layer.stop)
            known_to_all = layer.stop
            progress(known_to_all / count, "")
    return session.conclude()


class _Session:
    """One method for each step of the protocol."""

    def __init__(
        self,
        schedule: Schedule,
        shots: int,
        clients: Mapping[Owner, Client],
        bob: HonestBob | None,
        backend: Backend | None,
        transport: Transport,
    ) -> None:
        self._schedule = schedule
        self._clients = clients
        self._bob = bob
        self._backend = backend
        self._transport = transport
        self._angle_bits = schedule.public.angle_bits
        self._width = width(shots)
        self._next_to_report = dict.fromkeys(CLIENTS, 0)

    def send_qubits(self, owner: Owner, nodes: Positions) -> None:
        """Step 1, preparation: the owner sends |+_θ⟩ = (|0⟩ + e^{iθ}|1⟩)/√2 for each of these nodes."""
        theta = None
        dummies = None
        if owner in self._clients:
            theta, dummies = self._clients[owner].prepare(nodes)
        theta = self._send_angles(owner, "physics", "qubits", theta, len(nodes))
        if self._schedule.may_be_dummy[nodes].any():
            dummies = self._send_dummies(owner, dummies, len(nodes))

        found = None
        if self._backend is not None and theta is not None:
            found = self._backend.deliver(nodes, theta, dummies)
        elif self._backend is not None:
            self._backend.receive(nodes)
        if self._schedule.delivery != "direct":
            self._finish_remote_preparation(owner, nodes, found)

    def _finish_remote_preparation(self, owner: Owner, nodes: Positions, found: Planes | None) -> None:
        """Step 1 over singlets, as in Section 3.4: what the client found on her half tells her what Bob holds."""
        found_by_client = self._send_bits("physics", owner, "found", found, len(nodes))
        flips = None
        if found_by_client is not None:
            flips = self._clients[owner].correct_for_singlets(nodes, found_by_client)
        flips = self._send_bits(owner, "bob", "flips", flips, len(nodes))
        if self._bob is not None and flips is not None:
            self._bob.note_flips(nodes, flips)

    def announce_angles(self, owner: Owner, layer: Layer) -> PackedAngles | None:
        """Step 3, first part: the owner hears all outcomes so far, and announces δ for her nodes in the layer."""
        self.report_outcomes(owner, layer.start)
        delta = None
        if owner in self._clients:
            delta = self._clients[owner].announce(layer.start, layer.stop)
        rows = self._schedule.rows[owner]
        return self._send_angles(owner, "bob", "angles", delta, rows[layer.stop] - rows[layer.start])

    def measure(self, layer: Layer, announced: Mapping[Owner, PackedAngles | None]) -> None:
        """Step 3, second part: Bob measures each qubit of the layer at its δ."""
        count = layer.stop - layer.start
        angles = None
        if self._bob is not None:
            angles = self._bob.measurement_angles(layer.start, layer.stop, announced)
        angles = self._send_angles("bob", "physics", "measurement angles", angles, count)

        outcomes = None
        if self._backend is not None and angles is not None:
            outcomes = self._backend.measure(layer.start, layer.stop, angles)
        outcomes = self._send_bits("physics", "bob", "outcomes", outcomes, count)
        if self._bob is not None and outcomes is not None:
            self._bob.note_outcomes(layer.start, layer.stop, outcomes)

    def report_outcomes(self, listener: Owner, stop: int) -> None:
        """Step 3, last part: Bob tells a client the outcomes b before `stop` that she has not yet heard.

        The paper has him announce them in public. Here each client gets her own copy, so he can tell two stories.
        """
        start = self._next_to_report[listener]
        if start >= stop:
            return
        self._next_to_report[listener] = stop
        outcomes = None
        if self._bob is not None:
            outcomes = self._bob.report(listener, start, stop)
        outcomes = self._send_bits("bob", listener, "outcomes", outcomes, stop - start)
        if listener in self._clients and outcomes is not None:
            self._clients[listener].hear(start, outcomes)

    def report_to_both(self, stop: int) -> None:
        for listener in CLIENTS:
            self.report_outcomes(listener, stop)

    def leave_unmeasured(self, layer: Layer) -> None:
        """For a quantum output: Bob keeps these qubits, to send them to Alice in the end."""
        for listener in CLIENTS:
            self.report_outcomes(listener, layer.start)
            self._next_to_report[listener] = layer.stop

    def conclude(self) -> bool:
        """Not in the paper. Before any verdict, Oscar sends Alice a digest of the outcomes that he was told."""
        if not self._schedule.tests:
            return True
        his = None
        if "oscar" in self._clients:
            his = np.frombuffer(self._clients["oscar"].digest(), np.uint8)
        received = self._transport("oscar", "alice", "heard", his, (DIGEST_BYTES,))
        if "alice" not in self._clients:
            return True
        return hmac.compare_digest(self._clients["alice"].digest(), received.tobytes())

    def _send_bits(
        self, sender: Role, receiver: Role, kind: MessageKind, bits: Planes | None, rows: int
    ) -> Planes | None:
        if self._transport is in_process:
            return bits
        received: Planes | None = self._transport(sender, receiver, kind, bits, (rows, self._width))
        return received

    def _send_angles(
        self, sender: Role, receiver: Role, kind: MessageKind, angles: PackedAngles | None, rows: int
    ) -> PackedAngles | None:
        if self._transport is in_process:  # spares the unwrapping, which a long program would pay for each node
            return angles
        planes = None if angles is None else angles.planes
        received = self._transport(sender, receiver, kind, planes, (rows, self._angle_bits, self._width))
        return None if received is None else PackedAngles(received)

    def _send_dummies(self, sender: Owner, dummies: Dummies | None, rows: int) -> Dummies | None:
        tables = None if dummies is None else np.array(dummies)
        received = self._transport(sender, "physics", "dummies", tables, (2, rows, self._width))
        return None if received is None else Dummies(*received)


class _SilentSession(_Session):
    """The steps that differ when Oscar is silent."""

    def _client(self, owner: Owner) -> SilentClient | None:
        client = self._clients.get(owner)
        assert client is None or isinstance(client, SilentClient)
        return client

    def announce_angles(self, owner: Owner, layer: Layer) -> PackedAngles | None:
        """Step 3, first part: the owner offers δ for either sign of φ, and the other client selects one."""
        other: Owner = "oscar" if owner == "alice" else "alice"
        row_of = self._schedule.rows[owner]
        rows = row_of[layer.stop] - row_of[layer.start]
        for listener in CLIENTS:
            self.report_outcomes(listener, layer.start)

        pairs = None
        if offering := self._client(owner):
            pairs = offering.offer_angles(layer.start, layer.stop)
        pairs = self._transport(owner, "bob", "angle pairs", pairs, (2, rows, self._angle_bits, self._width))

        selections = None
        keys = None
        if selecting := self._client(other):
            selections, keys = selecting.select_angles(owner, layer.start, layer.stop)
        selections = self._send_bits(other, "bob", "selections", selections, rows)
        keys = self._send_angles(other, "bob", "keys", keys, rows)

        if pairs is None or selections is None or keys is None:  # Bob is elsewhere
            return None
        return selected_angles(pairs, selections, keys)

    def report_outcomes(self, listener: Owner, stop: int) -> None:
        """Step 3, last part: Bob tells only Alice. Oscar goes on with his shares, which need no outcome."""
        if listener == "alice":
            super().report_outcomes(listener, stop)
            return
        if oscar := self._client("oscar"):
            oscar.pass_on_shares(self._next_to_report["oscar"], stop)
        self._next_to_report["oscar"] = stop

    def report_to_both(self, stop: int) -> None:
        super().report_to_both(stop)
        nothing = None if self._bob is None else np.zeros((0, self._width), np.uint8)
        self._send_bits("bob", "oscar", "ready", nothing, 0)

    def conclude(self) -> bool:
        """Oscar releases his shares of the outputs. He heard nothing, so there is nothing to compare."""
        shares = None
        if oscar := self._client("oscar"):
            shares = oscar.release()
        shares = self._send_bits("oscar", "alice", "shares", shares, len(self._schedule.released))
        alice = self._client("alice")
        if alice and shares is not None:
            alice.take_released(shares)
        return True
