"""Bob's process. He is told the graph, and gets announced angles."""

from collections.abc import Callable
from copy import copy
from pathlib import Path

import numpy as np

from boqc.backends.network.channel import Address, Channel, Identity
from boqc.backends.network.server import Meetings, TlsServer
from boqc.backends.network.wire import Done, TlsTransport
from boqc.protocol.agreement import batches
from boqc.protocol.deviant_bob import Bob, hire
from boqc.protocol.records import Records
from boqc.protocol.schedule import CLIENTS
from boqc.protocol.session import play


def bob_server(
    identity: Identity,
    address: Address,
    log: Callable[[str], None],
    physics: Address,
    conduct: Bob | None = None,
    transcripts: Path | Records | None = None,
) -> TlsServer:
    """`transcripts` may be a folder, with a file for each session."""
    meetings = Meetings(CLIENTS, identity.timeout)

    def serve(channel: Channel) -> None:
        with meetings.attend(channel) as session:
            if not session:
                return
            terms, clients = session
            own = copy(conduct)
            named = (
                Records(transcripts / f"{terms.session.hex()[:16]}.json")
                if isinstance(transcripts, Path)
                else transcripts
            )
            schedule = terms.schedule()
            records = named or Records()
            with identity.connect("physics", physics) as nature, records.open(terms.public) as recorder:
                nature.send(terms)
                links = TlsTransport("bob", {**clients, "physics": nature})
                for batch in batches(terms.shots, terms.batch):
                    bob = hire(schedule, len(batch), own, np.random.default_rng(), keep_view=recorder.needs_view)
                    play(schedule, len(batch), {}, bob, None, links)
                    recorder.add(bob, {})
            for client in clients.values():
                client.send(Done())

    return TlsServer(identity, address, CLIENTS, serve, log)
