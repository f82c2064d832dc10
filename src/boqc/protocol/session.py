"""The protocol, written once as a whole. Each process calls `play` with the parties that it holds."""

import hmac
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np

from boqc.mbqc.planes import Planes, width
from boqc.mbqc.program import Owner
from boqc.protocol.bob import Server
from boqc.protocol.clients import Client
from boqc.protocol.devices import Place
from boqc.protocol.schedule import CLIENTS, Script
from boqc.util.progress import Progress, silent

Role = Literal["alice", "oscar", "bob", "physics"]
Kind = Literal["qubits", "pins", "found", "flips", "angles", "aims", "outcomes", "heard"]
Carry = Callable[[Role, Role, Kind, Any, tuple[int, ...]], Any]
"""Takes the sender, the receiver, a message's kind, its content where the sender is here, and its shape.

It returns the content where the receiver is here. This is all that a transport does.
"""
_MOST_UNHEARD = 256


def by_hand(sender: Role, receiver: Role, kind: Kind, content: Any, shape: tuple[int, ...]) -> Any:
    return content


def play(
    script: Script,
    shots: int,
    clients: Mapping[Owner, Client],
    bob: Server | None,
    place: Place | None,
    carry: Carry = by_hand,
    progress: Progress = silent,
) -> bool:
    """Run one batch. Returns false to Alice if there are tests, and Oscar has not heard the outcomes that she has."""
    count, bits, size = len(script.public.order), script.public.angle_bits, width(shots)
    told, rows = dict.fromkeys(CLIENTS, 0), script.rows

    def deliver(owner: Owner, nodes: Any) -> None:
        client, pinnable = clients.get(owner), script.pinnable[nodes].any()
        theta, pins = client.qubits(nodes) if client else (None, None)
        theta = carry(owner, "physics", "qubits", theta, (len(nodes), bits, size))
        pins = carry(owner, "physics", "pins", pins, (2, len(nodes), size)) if pinnable else None
        found = place and place.deliver(nodes, theta, pins)
        if script.delivery != "direct":
            found = carry("physics", owner, "found", found, (len(nodes), size))
            flips = carry(owner, "bob", "flips", client and client.steer(nodes, found), (len(nodes), size))
            if bob:
                bob.owe(nodes, flips)

    def tell(owner: Owner, stop: int) -> None:
        """Each client hears her own copy, when she next needs it."""
        if (start := told[owner]) < stop:
            outcomes = carry("bob", owner, "outcomes", bob and bob.report(owner, start, stop), (stop - start, size))
            told[owner] = stop
            if owner in clients:
                clients[owner].hear(start, outcomes)

    reported = 0
    for start, stop, arrivals, speakers in script.layers:
        for owner, nodes in arrivals:
            deliver(owner, nodes)
        if script.returned and not speakers and start in script.outputs:
            for owner in CLIENTS:
                tell(owner, start)
                told[owner] = stop
            continue
        announced = dict[Owner, Planes]()
        for owner in speakers:
            tell(owner, start)
            angles = clients[owner].announce(start, stop) if owner in clients else None
            announced[owner] = carry(
                owner, "bob", "angles", angles, (rows[owner][stop] - rows[owner][start], bits, size)
            )
        aims = carry("bob", "physics", "aims", bob and bob.aim(start, stop, announced), (stop - start, bits, size))
        found = carry("physics", "bob", "outcomes", place and place.measure(start, stop, aims), (stop - start, size))
        if bob:
            bob.note(start, stop, found)
        if stop - reported >= _MOST_UNHEARD or stop == count:  # so that a client who has no say does not time out
            for owner in CLIENTS:
                tell(owner, stop)
            progress((reported := stop) / count, "")
    if not script.tests:
        return True
    digests = {owner: np.frombuffer(client.digest(), np.uint8) for owner, client in clients.items()}
    his = carry("oscar", "alice", "heard", digests.get("oscar"), (32,))
    return "alice" not in clients or hmac.compare_digest(digests["alice"].tobytes(), his.tobytes())
