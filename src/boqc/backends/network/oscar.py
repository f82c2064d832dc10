"""Oscar's process. He holds a table or a program's oracles, and takes calls from Alice alone."""

import hashlib
from collections.abc import Callable

from boqc.backends.network.channel import Address, Channel, Identity
from boqc.backends.network.clients import NetworkExecutor, Servers
from boqc.backends.network.questions import Holding, answer
from boqc.backends.network.server import TlsServer, UsedTokens, require_version
from boqc.backends.network.wire import Request
from boqc.protocol.deviant_oscar import Oscar
from boqc.runtime.executor import Setting
from boqc.util.files import MIB


def oscar_server(
    identity: Identity,
    address: Address,
    log: Callable[[str], None],
    servers: Servers,
    holding: Holding,
    behaviour: Oscar | None = None,
) -> TlsServer:
    used = UsedTokens()

    def serve(alice: Channel) -> None:
        request = alice.receive(Request, limit=MIB)
        require_version(request.version)
        used.claim(request.session, "session")
        if request.seed:
            used.claim(hashlib.sha256(request.seed).digest(), "seed")
        setting = Setting(oscar=behaviour, shared_bits="seed" if request.seed else "random")
        executor = NetworkExecutor(setting, identity, servers, alice, request)
        answer(executor, alice, holding)

    return TlsServer(identity, address, ("alice",), serve, log)
