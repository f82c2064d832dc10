"""What crosses the network, beside the messages of each question."""

import math
from collections.abc import Mapping
from itertools import count
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from msgspec import Meta

from boqc.mbqc.program import Public
from boqc.mbqc.validation import validate_public
from boqc.protocol.agreement import MAX_SHOTS, batch_size
from boqc.protocol.schedule import DeliveryName, Schedule, TestsName
from boqc.protocol.session import Kind, Role
from boqc.runtime.executor import Message
from boqc.util.errors import ProtocolError

if TYPE_CHECKING:
    from boqc.backends.network.channel import Channel

VERSION = 3
Token = Annotated[bytes, Meta(min_length=32, max_length=32)]
Positive = Annotated[int, Meta(ge=1, le=MAX_SHOTS)]
_OVERHEAD_BYTES = 4096


class Refusal(Message, frozen=True):
    """Anyone to anyone, in place of any message. It ends the session."""

    reason: str
    bad_input: bool


class Escaped(Message, frozen=True):
    """Another message, as JSON in ASCII. Python's text may hold half a surrogate pair, and MessagePack's may not."""

    content: bytes


class Request(Message, frozen=True):
    """Alice to Oscar alone, before her question. With no seed ξ, she sends every bit."""

    version: int
    session: Token
    seed: Token | None
    delivery: DeliveryName = "direct"
    batch: Positive | None = None  # the most shots at once, if the device sets a limit


class Nonce(Message, frozen=True):
    """Oscar to Alice, for each graph. It is mixed into ξ, so that no ξ serves twice even if Alice repeats one."""

    content: Token
    free: bool = False  # whether he pins qubits outside tests, as only one who deviates does


class SharedBytes(Message, frozen=True):
    """Alice to Oscar alone."""

    content: bytes


class Open(Message, frozen=True):
    """Each party to Bob and to the physics: all that Bob is told. The parties of a session must agree on it."""

    version: int
    session: Token
    public: Public
    shots: Positive
    batch: Positive
    delivery: DeliveryName = "direct"
    tests: TestsName | None = None
    free: bool = False

    def schedule(self, limit: int | None = MAX_SHOTS) -> Schedule:
        validate_public(self.public)
        schedule = Schedule(self.public, delivery=self.delivery, tests=self.tests, paced=True, free=self.free).shared()
        if self.batch > (most := batch_size(schedule, limit, even=bool(self.tests))):
            raise ProtocolError(f"a batch of this program holds at most {most:,} shots here; ask with --batch {most}")
        return schedule


class RanOn(Message, frozen=True, tag="Site"):  # the tag is that of version 3
    """The physics to both clients: where the qubits are."""

    description: Annotated[str, Meta(max_length=200)]


class Packed(Message, frozen=True):
    """One of the protocol's arrays, as bit planes."""

    step: int
    kind: Kind
    content: bytes


class Done(Message, frozen=True):
    """Bob to both clients, once any transcript is on disk."""


class TlsTransport:
    """The transport. Every process numbers the protocol's messages alike, and accepts no other."""

    def __init__(self, role: Role, channels: Mapping[str, "Channel"]) -> None:
        self._role = role
        self._channels = channels
        self._steps = count()

    def __call__(self, sender: Role, receiver: Role, kind: Kind, content: Any, shape: tuple[int, ...]) -> Any:
        step = next(self._steps)
        if sender == self._role:
            self._channels[receiver].send(Packed(step, kind, content.tobytes()))
        elif receiver == self._role:
            message = self._channels[sender].receive(Packed, step, math.prod(shape) + _OVERHEAD_BYTES)
            if message.kind != kind or len(message.content) != math.prod(shape):
                raise ProtocolError(f"{sender} sent the wrong number of bits where {kind} were due")
            return np.frombuffer(message.content, np.uint8).reshape(shape)
        return None
