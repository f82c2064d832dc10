"""Oscar's process. He holds a table or a program's oracles, and takes calls from Alice alone."""

import hashlib
from collections.abc import Callable
from functools import partial

from boqc.backends.network.budget import BitBudget
from boqc.backends.network.channel import Address, Channel, Identity
from boqc.backends.network.clients import NetworkExecutor, Servers
from boqc.backends.network.questions import Holding, answer
from boqc.backends.network.server import TlsServer, UsedTokens, require_version
from boqc.backends.network.wire import Request
from boqc.protocol.choices import ProtocolName
from boqc.protocol.contract import Contract
from boqc.protocol.deviant_clients import ClientBehaviour
from boqc.runtime.executor import Setting
from boqc.util.errors import InputError
from boqc.util.files import MIB


def oscar_server(
    identity: Identity,
    address: Address,
    log: Callable[[str], None],
    servers: Servers,
    holding: Holding,
    behaviour: ClientBehaviour | None = None,
    protocol: ProtocolName | None = None,
    budget: BitBudget | None = None,
) -> TlsServer:
    """With `protocol` he takes part in no other. With a `budget` he is silent, since nothing else could be counted."""
    used = UsedTokens()
    required = "silent-oscar" if budget else protocol

    def approve(client: str, contract: Contract) -> None:
        terms = f"{contract.protocol}, {len(contract.public.order):,} nodes, {contract.shots:,} shots"
        if contract.protocol == "silent-oscar":
            terms += f", {contract.released_bits:,} bits released"
        if budget:
            terms += f", {budget.charge(client, contract.released_bits):,} left"
        log(f"accepted contract {contract.digest().hex()[:16]} of {client}: {terms}")

    def serve(alice: Channel) -> None:
        request = alice.receive(Request, limit=MIB)
        require_version(request.version)
        if required not in (None, request.protocol):
            raise InputError(f"I take part only in the protocol {required}; ask with --protocol {required}")
        used.claim(request.session, "session")
        if request.seed:
            used.claim(hashlib.sha256(request.seed).digest(), "seed")
        setting = Setting(protocol=request.protocol, oscar=behaviour, shared_bits="seed" if request.seed else "random")
        executor = NetworkExecutor(setting, identity, servers, alice, request, partial(approve, alice.name))
        answer(executor, alice, holding, keeps_a_budget=budget is not None)

    return TlsServer(identity, address, ("alice",), serve, log)
