"""Oscar's process. He holds a table or a program's oracles, and takes calls from Alice alone."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

from boqc.backends.network.budget import BitBudget
from boqc.backends.network.channel import Address, Channel, Identity
from boqc.backends.network.clients import Consent, NetworkExecutor, Servers
from boqc.backends.network.questions import Holding, answer
from boqc.backends.network.server import TlsServer, UsedTokens, require_version
from boqc.backends.network.wire import Request
from boqc.protocol.choices import ProtocolName
from boqc.protocol.contract import Contract
from boqc.protocol.deviant_clients import ClientBehaviour
from boqc.runtime.executor import Setting
from boqc.util.errors import InputError
from boqc.util.files import MIB


@dataclass(frozen=True)
class _Bookkeeping(Consent):
    """He charges one client's budget, if he keeps one, and logs what he agrees to."""

    client: str
    budget: BitBudget | None
    log: Callable[[str], None]
    protocol: ProtocolName

    def to_contract(self, contract: Contract) -> None:
        terms = f"{contract.protocol}, {len(contract.public.order):,} nodes, {contract.shots:,} shots"
        if self.protocol == "silent-oscar":
            terms += f", {self._charged(contract.released_bits)}"
        self.log(f"accepted contract {contract.digest().hex()[:16]} of {self.client}: {terms}")

    def to_revealing(self, bits: int, what: str) -> None:
        if self.protocol == "silent-oscar":
            self.log(f"told {self.client} {what}: {self._charged(bits)}")

    def _charged(self, bits: int) -> str:
        left = f", {self.budget.charge(self.client, bits):,} left" if self.budget else ""
        return f"{bits:,} bits released{left}"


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

    def serve(alice: Channel) -> None:
        request = alice.receive(Request, limit=MIB)
        require_version(request.version)
        if required not in (None, request.protocol):
            raise InputError(f"I take part only in the protocol {required}; ask with --protocol {required}")
        used.claim(request.session, "session")
        if request.seed:
            used.claim(hashlib.sha256(request.seed).digest(), "seed")
        setting = Setting(protocol=request.protocol, oscar=behaviour, shared_bits="seed" if request.seed else "random")
        executor = NetworkExecutor(
            setting, identity, servers, alice, request, _Bookkeeping(alice.name, budget, log, request.protocol)
        )
        answer(executor, alice, holding, keeps_a_budget=budget is not None)

    return TlsServer(identity, address, ("alice",), serve, log)
