"""Alice's or Oscar's process. The seed ξ goes from her to him alone, and so does the question."""

import hashlib
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from msgspec.structs import astuple

from boqc.backends.network.channel import NO_REASON, Address, Channel, Identity
from boqc.backends.network.wire import VERSION, Done, Nonce, Open, RanOn, Request, SharedBytes, TlsTransport
from boqc.mbqc.program import Owner
from boqc.protocol.agreement import Agreement, Work, batch_size, batches
from boqc.protocol.randomness import KEY_BYTES, RandomStream, Relayed
from boqc.protocol.session import play
from boqc.protocol.verification.verdict import Rounds
from boqc.runtime.executor import Executor, Message, Played, Setting
from boqc.util.errors import ProtocolError
from boqc.util.memory import MAX_LIVE_QUBITS
from boqc.util.notes import note
from boqc.util.progress import part_of

_SECONDS_FOR_A_REASON = 1.0


class Servers(NamedTuple):
    bob: Address
    physics: Address


class NetworkExecutor(Executor):
    def __init__(self, setting: Setting, identity: Identity, servers: Servers, peer: Channel, request: Request) -> None:
        super().__init__(setting)
        self._identity = identity
        self._servers = servers
        self._peer = peer
        self._request = request
        self.has_alice = identity.role != "oscar"
        self._role: Owner = "alice" if self.has_alice else "oscar"

    def ask(self, question: Message) -> None:
        if self.has_alice:
            self._peer.send(self._request)
            self._peer.send(question)

    def tell(self, sender: Owner, kind: Any, make: Callable[[], Any]) -> Any:
        if sender != self._role:
            return self._peer.receive(kind)
        self._peer.send(message := make())
        return message

    def _shared_bytes(self, count: int) -> bytes:
        content: bytes = self.tell(
            "alice", SharedBytes, lambda: SharedBytes(self.entropy.octets(count).tobytes())
        ).content
        if len(content) != count:
            raise ProtocolError("alice sent the wrong number of shared bits")
        return content

    @contextmanager
    def _asking_oscar_why(self) -> Iterator[None]:
        """When Oscar fails he tells Alice why, and Bob only that he leaves. Bob's word may reach her first."""
        try:
            yield
        except ProtocolError as error:
            oscar_left = self.has_alice and str(error).endswith(f"oscar: {NO_REASON}")
            if oscar_left and not self._peer.is_quiet(_SECONDS_FOR_A_REASON):
                self._peer.receive(Done)  # raises with his reason
            raise

    def compute(self, work: Work) -> Played:
        request = self._request
        role = self._role
        connect = self._identity.connect
        nonce, free = astuple(self.tell("oscar", Nonce, lambda: Nonce(self.entropy.key(), bool(self.setting.oscar))))
        schedule = work.schedule(delivery=request.delivery, paced=True, free=free)
        size = batch_size(schedule, request.batch, even=bool(work.testing))
        session = _mixed(b"session", request.session, nonce)
        terms = Open(VERSION, session, schedule.public, work.shots, size, request.delivery, schedule.tests, free)
        shared = RandomStream(_mixed(b"stream", request.seed, nonce)) if request.seed else Relayed(self._shared_bytes)
        agreed = Agreement(work, schedule, shared)
        if work.testing and schedule.public.live_qubits > MAX_LIVE_QUBITS:
            note("a simulator answers so wide a graph's tests sooner, so the bound also trusts Bob not to time it")

        def played() -> Iterator[Rounds]:
            with (
                self._asking_oscar_why(),
                connect("bob", self._servers.bob) as bob,
                connect("physics", self._servers.physics) as physics,
            ):
                bob.send(terms)
                physics.send(terms)
                self.ran_on = physics.receive(RanOn, limit=4096).description
                links = TlsTransport(role, {"bob": bob, "physics": physics, self._peer.peer: self._peer})
                for batch in batches(work.shots, size):
                    parts = agreed.angles(role, batch), agreed.secrets(batch), self.entropy.fork()
                    client = self.client(role, schedule, len(batch), *parts)
                    (report := part_of(self.progress, batch.start / work.shots, len(batch) / work.shots))(0, "")
                    alike = play(schedule, len(batch), {role: client}, None, None, links, report)
                    yield Rounds(client.indices(), client.failed(), alike)
                bob.receive(Done, limit=4096)

        return Played(agreed.vote, played())


def _mixed(purpose: bytes, token: bytes, nonce: bytes) -> bytes:
    return hashlib.sha256(b"boqc " + purpose + token + nonce).digest()


@dataclass(frozen=True)
class Asker:
    """Alice, with the addresses of the others."""

    identity: Identity
    oscar: Address
    servers: Servers
    batch: int | None = None

    @contextmanager
    def executor(self, setting: Setting) -> Iterator[Executor]:
        seed = secrets.token_bytes(KEY_BYTES) if setting.shared_bits == "seed" else None
        request = Request(VERSION, secrets.token_bytes(KEY_BYTES), seed, setting.delivery, self.batch)
        with self.identity.connect("oscar", self.oscar) as oscar:
            yield NetworkExecutor(replace(setting, seed=None), self.identity, self.servers, oscar, request)
