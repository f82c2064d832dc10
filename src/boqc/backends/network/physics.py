"""The process that holds the qubits: our simulator, or a laboratory's device. It is trusted: it sees every θ.

Clients can only prepare qubits or measure their halves of singlets, and Bob only choose the angles that he measures at.
"""

from collections.abc import Callable
from contextlib import nullcontext
from threading import Lock

from boqc.backends.network import wire
from boqc.backends.network.channel import Address, Channel, Identity
from boqc.backends.network.server import Meetings, TlsServer
from boqc.protocol.agreement import batches
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import CLIENTS
from boqc.protocol.session import play
from boqc.runtime.backend_factory import BackendFactory

_CALLERS = (*CLIENTS, "bob")


def physics_server(
    identity: Identity, address: Address, log: Callable[[str], None], backends: BackendFactory
) -> TlsServer:
    meetings = Meetings(_CALLERS, identity.timeout)
    one_at_a_time = Lock() if backends.adapter else nullcontext()

    def serve(channel: Channel) -> None:
        with meetings.attend(channel) as session:
            if not session:
                return
            terms, channels = session
            schedule = terms.schedule(backends.max_shots)
            links = wire.TlsTransport("physics", channels)
            backend_for = backends.places(schedule, even=bool(terms.tests))  # or Bob would know the tests by his clock
            for owner in CLIENTS:
                channels[owner].send(wire.RanOn(backends.description[:200]))
            with one_at_a_time:
                for batch in batches(terms.shots, terms.batch):
                    with backend_for(len(batch), RandomStream.from_seed(None)) as place:
                        play(schedule, len(batch), {}, None, place, links)

    return TlsServer(identity, address, _CALLERS, serve, log)
