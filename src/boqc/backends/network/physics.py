"""The process that holds the qubits: our simulator, or a laboratory's device. It is trusted: it sees every θ.

Clients can only prepare qubits or measure their halves of singlets, and Bob only choose the angles that he measures at.
"""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from threading import Lock

from boqc.backends.network.channel import Address, Channel, Identity
from boqc.backends.network.server import Meetings, TlsServer
from boqc.backends.network.transport import TlsTransport
from boqc.backends.network.wire import Open, RanOn
from boqc.mbqc.program import CLIENTS
from boqc.protocol.batching import batches
from boqc.protocol.randomness import RandomStream
from boqc.protocol.session import play
from boqc.runtime.backend_factory import BackendFactory
from boqc.runtime.sampling import needs_outputs_last
from boqc.util.errors import InputError
from boqc.util.memory import MAX_LIVE_QUBITS

_CALLERS = (*CLIENTS, "bob")


def physics_server(
    identity: Identity, address: Address, log: Callable[[str], None], backends: BackendFactory
) -> TlsServer:
    meetings = Meetings(_CALLERS, identity.timeout)
    one_at_a_time = Lock() if backends.adapter else nullcontext()

    def run_session(terms: Open, channels: Mapping[str, Channel]) -> None:
        schedule = terms.schedule(backends.max_shots)
        if schedule.oscar_is_silent and not backends.adapter and needs_outputs_last(terms.public):
            # Whether so wide a state fits depends on the angles, so failing later would give them away.
            raise InputError(
                f"with a silent Oscar I simulate at most {MAX_LIVE_QUBITS} live qubits, "
                "unless all angles are multiples of π/2"
            )
        transport = TlsTransport("physics", channels)
        # Otherwise Bob would know the tests by his clock.
        backend_for = backends.for_run(schedule, constant_work=terms.tests is not None)
        for owner in CLIENTS:
            channels[owner].send(RanOn(backends.description[:200]))
        with one_at_a_time:
            for batch in batches(terms.shots, terms.batch):
                with backend_for(len(batch), RandomStream.from_seed(None), None) as backend:
                    play(schedule, len(batch), {}, None, backend, transport)

    def serve(channel: Channel) -> None:
        with meetings.attend(channel) as session:
            if session is not None:
                run_session(*session)

    return TlsServer(identity, address, _CALLERS, serve, log)
