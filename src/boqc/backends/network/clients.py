"""Alice's or Oscar's process. The seed ξ goes from her to him alone, and so does the question."""

import hashlib
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from boqc.backends.network.channel import NO_REASON, Address, Channel, Identity
from boqc.backends.network.transport import TlsTransport
from boqc.backends.network.wire import NEWEST_VERSION, VERSION, Done, Nonce, Open, RanOn, Request, SharedBytes
from boqc.mbqc.program import Owner
from boqc.protocol.agreement import Agreement, Work
from boqc.protocol.batching import batch_size, batches
from boqc.protocol.contract import Contract
from boqc.protocol.randomness import KEY_BYTES, RandomStream, Relayed
from boqc.protocol.schedule import Schedule
from boqc.protocol.session import play
from boqc.protocol.verification.verdict import Rounds
from boqc.runtime.executor import Executor, Message, Played, Setting
from boqc.util.errors import ProtocolError
from boqc.util.memory import MAX_LIVE_QUBITS
from boqc.util.notes import note
from boqc.util.progress import part_of

_SECONDS_FOR_A_REASON = 1.0
_SHORT_MESSAGE_BYTES = 4096


class Servers(NamedTuple):
    bob: Address
    physics: Address


class Consent:
    """Oscar's say in what he gives away. Each method raises an error if he refuses; here he never does."""

    def to_contract(self, contract: Contract) -> None:
        """Before he sends his part of a graph's seed."""

    def to_revealing(self, bits: int, what: str) -> None:
        """Before a message that depends on his secret."""


class NetworkExecutor(Executor):
    """One client's executor."""

    def __init__(
        self,
        setting: Setting,
        identity: Identity,
        servers: Servers,
        peer: Channel,
        request: Request,
        consent: Consent | None = None,
    ) -> None:
        """`peer` is the channel to the other client."""
        super().__init__(setting)
        self._consent = consent or Consent()
        self._identity = identity
        self._servers = servers
        self._peer = peer
        self._request = request
        self.can_repeat = request.version > VERSION
        self.has_alice = identity.role != "oscar"
        self._role: Owner = "alice" if self.has_alice else "oscar"

    def ask(self, question: Message) -> None:
        if self.has_alice:
            self._peer.send(self._request)
            self._peer.send(question)

    def tell(self, sender: Owner, kind: Any, make: Callable[[], Any]) -> Any:
        if sender != self._role:
            return self._peer.receive(kind)
        message = make()
        self._peer.send(message)
        return message

    def reveal(self, bits: int, what: str) -> None:
        self._consent.to_revealing(bits, what)

    def _compute(self, work: Work) -> Played:
        request = self._request
        nonce: Nonce = self.tell("oscar", Nonce, lambda: self._accept(work))
        schedule = self._schedule_of(work, nonce.dummies_anywhere)
        contract = Contract.of(work, schedule).digest() if schedule.oscar_is_silent else b""
        terms = Open(
            request.version,
            _mixed(b"session", request.session, nonce.content),
            schedule.public,
            work.shots,
            batch_size(schedule, request.batch, constant_work=work.testing is not None),
            request.delivery,
            schedule.tests,
            schedule.dummies_anywhere,
            schedule.protocol,
            contract,
        )
        if request.seed:
            shared = RandomStream(_mixed(b"stream" + contract, request.seed, nonce.content))
        else:
            shared = Relayed(self._shared_bytes)
        agreed = Agreement(work, schedule, shared)
        if work.testing and schedule.public.live_qubits > MAX_LIVE_QUBITS:
            note("a simulator answers so wide a graph's tests sooner, so the bound also trusts Bob not to time it")
        return Played(agreed.vote, self._play_with_servers(terms, schedule, agreed))

    def _schedule_of(self, work: Work, oscar_deviates: bool) -> Schedule:
        request = self._request
        return work.schedule(
            delivery=request.delivery,
            just_in_time=True,
            dummies_anywhere=oscar_deviates or request.dummies_anywhere,
            protocol=request.protocol,
        )

    def _accept(self, work: Work) -> Nonce:
        """Oscar agrees to a graph by sending his part of its seed."""
        deviates = self.setting.oscar is not None
        work.require_runnable()
        self._consent.to_contract(Contract.of(work, self._schedule_of(work, deviates)))
        return Nonce(self.entropy.key(), deviates)

    def _play_with_servers(self, terms: Open, schedule: Schedule, agreed: Agreement) -> Iterator[Rounds]:
        role = self._role
        with (
            self._asking_oscar_why(),
            self._identity.connect("bob", self._servers.bob) as bob,
            self._identity.connect("physics", self._servers.physics) as physics,
        ):
            bob.send(terms)
            physics.send(terms)
            self.ran_on = physics.receive(RanOn, limit=_SHORT_MESSAGE_BYTES).description
            transport = TlsTransport(role, {"bob": bob, "physics": physics, self._peer.peer: self._peer})
            for batch in batches(terms.shots, terms.batch):
                angles = agreed.angles(role, batch)
                client = self.new_client(role, schedule, len(batch), angles, agreed.secrets(batch), self.entropy.fork())
                progress = part_of(self.progress, batch.start / terms.shots, len(batch) / terms.shots)
                progress(0, "")
                heard_alike = play(schedule, len(batch), {role: client}, None, None, transport, progress)
                yield client.rounds(heard_alike)
            bob.receive(Done, limit=_SHORT_MESSAGE_BYTES)
        self._end_deviations()

    def _shared_bytes(self, count: int) -> bytes:
        """With no seed ξ, Alice draws every shared bit, and sends it to Oscar."""
        sent: SharedBytes = self.tell("alice", SharedBytes, lambda: SharedBytes(self.entropy.octets(count).tobytes()))
        if len(sent.content) != count:
            raise ProtocolError("alice sent the wrong number of shared bits")
        return sent.content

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


def _mixed(purpose: bytes, token: bytes, nonce: bytes) -> bytes:
    """A value that both clients have a part in, so that neither can make it repeat."""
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
        is_silent = setting.protocol == "silent-oscar"
        deviates = setting.alice is not None
        version = NEWEST_VERSION if is_silent or deviates or not setting.is_noiseless else VERSION
        session = secrets.token_bytes(KEY_BYTES)
        request = Request(version, session, seed, setting.delivery, self.batch, setting.protocol, deviates)
        with self.identity.connect("oscar", self.oscar) as oscar:
            oscar.discreet = is_silent  # he is to hear nothing, not even why she stops
            own_part = replace(setting, seed=None, oscar=None)
            yield NetworkExecutor(own_part, self.identity, self.servers, oscar, request)
        if is_silent:  # or the time at which she leaves would show how long it took her to read her result
            self.identity.hang_up()
