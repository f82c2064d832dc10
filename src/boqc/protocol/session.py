"""The protocol, written once as a whole. Each process calls `play` with the parties that it holds."""

import hmac
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np

from boqc.mbqc.planes import Planes, width
from boqc.mbqc.program import Owner
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import Client
from boqc.protocol.devices import Backend
from boqc.protocol.schedule import CLIENTS, Schedule
from boqc.util.progress import Progress, silent

Role = Literal["alice", "oscar", "bob", "physics"]
Kind = Literal["qubits", "pins", "found", "flips", "angles", "aims", "outcomes", "heard"]
Transport = Callable[[Role, Role, Kind, Any, tuple[int, ...]], Any]
"""Takes the sender, the receiver, a message's kind, its content where the sender is here, and its shape.

It returns the content where the receiver is here. This is all that a transport does.
"""
_MOST_UNHEARD = 256


def in_process(sender: Role, receiver: Role, kind: Kind, content: Any, shape: tuple[int, ...]) -> Any:
    return content


def play(
    schedule: Schedule,
    shots: int,
    clients: Mapping[Owner, Client],
    bob: HonestBob | None,
    place: Backend | None,
    transport: Transport = in_process,
    progress: Progress = silent,
) -> bool:
    """Run one batch. Returns false to Alice if there are tests, and Oscar has not heard the outcomes that she has."""
    count = len(schedule.public.order)
    bits = schedule.public.angle_bits
    size = width(shots)
    told = dict.fromkeys(CLIENTS, 0)
    rows = schedule.rows

    def deliver(owner: Owner, nodes: Any) -> None:
        client = clients.get(owner)
        may_be_dummy = schedule.may_be_dummy[nodes].any()
        theta, dummies = client.qubits(nodes) if client else (None, None)
        theta = transport(owner, "physics", "qubits", theta, (len(nodes), bits, size))
        dummies = transport(owner, "physics", "pins", dummies, (2, len(nodes), size)) if may_be_dummy else None
        found = place and place.deliver(nodes, theta, dummies)
        if schedule.delivery != "direct":
            found = transport("physics", owner, "found", found, (len(nodes), size))
            flips = transport(owner, "bob", "flips", client and client.steer(nodes, found), (len(nodes), size))
            if bob:
                bob.owe(nodes, flips)

    def tell(owner: Owner, stop: int) -> None:
        """Each client hears her own copy, when she next needs it."""
        if (start := told[owner]) < stop:
            outcomes = transport("bob", owner, "outcomes", bob and bob.report(owner, start, stop), (stop - start, size))
            told[owner] = stop
            if owner in clients:
                clients[owner].hear(start, outcomes)

    reported = 0
    for start, stop, arrivals, speakers in schedule.layers:
        for owner, nodes in arrivals:
            deliver(owner, nodes)
        if schedule.returned and not speakers and start in schedule.outputs:
            for owner in CLIENTS:
                tell(owner, start)
                told[owner] = stop
            continue
        announced = dict[Owner, Planes]()
        for owner in speakers:
            tell(owner, start)
            angles = clients[owner].announce(start, stop) if owner in clients else None
            announced[owner] = transport(
                owner, "bob", "angles", angles, (rows[owner][stop] - rows[owner][start], bits, size)
            )
        aims = transport("bob", "physics", "aims", bob and bob.aim(start, stop, announced), (stop - start, bits, size))
        found = transport(
            "physics", "bob", "outcomes", place and place.measure(start, stop, aims), (stop - start, size)
        )
        if bob:
            bob.note(start, stop, found)
        if stop - reported >= _MOST_UNHEARD or stop == count:  # so that a client who has no say does not time out
            for owner in CLIENTS:
                tell(owner, stop)
            progress((reported := stop) / count, "")
    if not schedule.tests:
        return True
    digests = {owner: np.frombuffer(client.digest(), np.uint8) for owner, client in clients.items()}
    his = transport("oscar", "alice", "heard", digests.get("oscar"), (32,))
    return "alice" not in clients or hmac.compare_digest(digests["alice"].tobytes(), his.tobytes())
