"""Oscar's process. He holds a table or a program's oracles, and takes calls from Alice alone."""

import hashlib
from collections.abc import Callable
from typing import Any

from boqc.backends.network.channel import Address, Channel, Identity
from boqc.backends.network.clients import NetworkExecutor, Servers
from boqc.backends.network.server import TlsServer, UsedTokens, require_version
from boqc.backends.network.wire import Request
from boqc.mbqc.program import Program
from boqc.protocol.deviant_oscar import Oscar
from boqc.runtime.executor import Setting
from boqc.runtime.sampling import Sampling, sample
from boqc.tables.intersection import Intersecting, intersect
from boqc.tables.private_lookup import LookingUp, look_up
from boqc.tables.search import Searching, search
from boqc.tables.table import Table
from boqc.util.errors import InputError
from boqc.util.files import MIB

_QUESTIONS: Any = Sampling | Searching | LookingUp | Intersecting


def oscar_server(
    identity: Identity,
    address: Address,
    log: Callable[[str], None],
    servers: Servers,
    holding: Table | Program,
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
        match alice.receive(_QUESTIONS, limit=MIB), holding:
            case Sampling() as asked, Program() as program:
                sample(executor, asked, program, {"oscar": {}})
            case Searching() as asked, Table() as table:
                search(executor, asked, table)
            case LookingUp() as asked, Table() as table:
                look_up(executor, asked, (), table)
            case Intersecting() as asked, Table() as table:
                intersect(executor, asked, [], table)
            case _:
                raise InputError(f"I hold a {type(holding).__name__.lower()}, and that is not what was asked for")

    return TlsServer(identity, address, ("alice",), serve, log)
