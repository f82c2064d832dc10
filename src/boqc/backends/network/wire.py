"""What crosses the network, beside the messages of each question."""

from typing import Annotated

from msgspec import Meta

from boqc.mbqc.program import Public
from boqc.mbqc.validation import validate_public
from boqc.protocol.batching import MAX_SHOTS, batch_size
from boqc.protocol.choices import DeliveryName, ProtocolName, SchemeName
from boqc.protocol.schedule import Schedule
from boqc.runtime.executor import Message
from boqc.util.errors import ProtocolError

VERSION = 3
"""Of the messages. A session that needs the fields which an older peer would pass over says `NEWEST_VERSION`."""
NEWEST_VERSION = 4
Token = Annotated[bytes, Meta(min_length=32, max_length=32)]
Positive = Annotated[int, Meta(ge=1, le=MAX_SHOTS)]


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
    protocol: ProtocolName = "paper"
    dummies_anywhere: bool = False  # only an Alice who deviates sends dummies outside tests


class Nonce(Message, frozen=True):
    """Oscar to Alice, for each graph. It is mixed into ξ, so that no ξ serves twice even if Alice repeats one."""

    content: Token
    dummies_anywhere: bool = False  # only an Oscar who deviates sends dummies outside tests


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
    tests: SchemeName | None = None
    dummies_anywhere: bool = False
    protocol: ProtocolName = "paper"
    contract: Annotated[bytes, Meta(max_length=32)] = b""  # with a silent Oscar, its digest

    def schedule(self, limit: int | None = MAX_SHOTS) -> Schedule:
        """Refuses terms that cannot run here, where a device may set a `limit` on the shots in a batch."""
        validate_public(self.public)
        schedule = Schedule(
            self.public,
            delivery=self.delivery,
            tests=self.tests,
            just_in_time=True,
            dummies_anywhere=self.dummies_anywhere,
            protocol=self.protocol,
        ).cached()
        most = batch_size(schedule, limit, constant_work=self.tests is not None)
        if self.batch > most:
            raise ProtocolError(f"a batch of this program holds at most {most:,} shots here; ask with --batch {most}")
        return schedule


class RanOn(Message, frozen=True, tag="Site"):  # the tag is that of version 3
    """The physics to both clients: where the qubits are."""

    description: Annotated[str, Meta(max_length=200)]


class Packed(Message, frozen=True):
    """One of the protocol's arrays, as bit planes."""

    step: int
    kind: Annotated[str, Meta(max_length=32)]
    content: bytes


class Done(Message, frozen=True):
    """Bob to both clients, once any transcript is on disk."""
