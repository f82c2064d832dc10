"""Bob's process. He is told the graph, and gets the announced angles."""

from collections.abc import Callable, Mapping
from copy import copy
from pathlib import Path

import numpy as np

from boqc.backends.network.channel import Address, Channel, Identity
from boqc.backends.network.server import Meetings, TlsServer
from boqc.backends.network.transport import TlsTransport
from boqc.backends.network.wire import Done, Open
from boqc.mbqc.program import CLIENTS
from boqc.protocol.batching import batches
from boqc.protocol.deviant_bob import Bob, new_bob
from boqc.protocol.records import Records
from boqc.protocol.session import play


def bob_server(
    identity: Identity,
    address: Address,
    log: Callable[[str], None],
    physics: Address,
    behaviour: Bob | None = None,
    transcripts: Path | Records | None = None,
) -> TlsServer:
    """`transcripts` may be a folder, which then gets a file for each session."""
    meetings = Meetings(CLIENTS, identity.timeout)

    def records_for(terms: Open) -> Records:
        if isinstance(transcripts, Path):
            return Records(transcripts / f"{terms.session.hex()[:16]}.json")
        return transcripts or Records()

    def run_session(terms: Open, clients: Mapping[str, Channel]) -> None:
        schedule = terms.schedule()
        own_behaviour = copy(behaviour)  # sessions run side by side
        with identity.connect("physics", physics) as nature, records_for(terms).open(schedule) as recorder:
            nature.send(terms)
            transport = TlsTransport("bob", {**clients, "physics": nature})
            for batch in batches(terms.shots, terms.batch):
                rng = np.random.default_rng()
                bob = new_bob(schedule, len(batch), own_behaviour, rng, keep_view=recorder.needs_view)
                play(schedule, len(batch), {}, bob, None, transport)
                recorder.add(bob, {})
        for client in clients.values():
            client.send(Done())

    def serve(channel: Channel) -> None:
        with meetings.attend(channel) as session:
            if session is not None:
                run_session(*session)

    return TlsServer(identity, address, CLIENTS, serve, log)
