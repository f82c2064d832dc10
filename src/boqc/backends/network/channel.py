"""Typed messages over one TLS connection: four bytes of length, then MessagePack."""

import json
import os
import select
import selectors
import socket
import ssl
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Self, TypeVar

import msgspec

from boqc.backends.network.credentials import Role, host_name, tls_context
from boqc.backends.network.wire import Done, Escaped, Refusal
from boqc.runtime.executor import Message
from boqc.util.documents import schema_cause
from boqc.util.errors import BoqcError, InputError, ProtocolError, system_cause
from boqc.util.files import MIB, PathLike

M = TypeVar("M", bound=Message)
Address = tuple[str, int]
MAX_MESSAGE_BYTES = 64 * MIB
NO_REASON = "the session was ended"
_REUSE_SECONDS = 1.0  # how long a connection may rest and still serve another session
_LIFETIME_SECONDS = 60.0  # after which credentials must be shown again
# A server may itself be waiting for another party. Outwait it, so that it can say who stalled.
_PATIENCE = {"physics": 1.2, "bob": 1.4, "oscar": 1.6}
_LINGER_SECONDS = 0.001
_READ_SIZE = 1 << 16
_ENCODER = msgspec.msgpack.Encoder()


def parse_address(text: str) -> Address:
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdecimal() and len(port) <= 5 and int(port) < 2**16):
        raise InputError(f"{text!r} is not an address such as 127.0.0.1:7701")
    return host.strip("[]") or "127.0.0.1", int(port)


@cache
def _decoder(kind: Any) -> "msgspec.msgpack.Decoder[Any]":
    return msgspec.msgpack.Decoder(kind | Refusal | Escaped)


def _encoded(message: Message) -> bytearray:
    """After four bytes of room for its length."""
    content = bytearray(4)
    try:
        _ENCODER.encode_into(message, content, 4)
    except UnicodeEncodeError:
        return _encoded(Escaped(json.dumps(msgspec.to_builtins(message)).encode()))
    return content


def _decoded(content: bytearray, kind: Any) -> Any:
    message = _decoder(kind).decode(content)
    return msgspec.convert(json.loads(message.content), kind | Refusal) if isinstance(message, Escaped) else message


class Channel:
    """Leaving the `with` block on an error tells the peer why. `step` numbers catch replayed or misplaced messages."""

    def __init__(
        self, connection: ssl.SSLSocket, peer: str, timeout: float, *, discreet: bool = False, name: str | None = None
    ) -> None:
        """`peer` is a role, and `name` tells several Alices apart. A `discreet` channel never gives the reason."""
        self._socket = connection
        self.peer = peer
        self.name = name or peer
        self._timeout = timeout
        self.discreet = discreet
        self._incoming = bytearray()
        self._arrivals: Any = select.poll() if hasattr(select, "poll") else None
        if self._arrivals:
            self._arrivals.register(connection, select.POLLIN)
        self.expires = time.monotonic() + _LIFETIME_SECONDS

    def __enter__(self) -> Self:
        return self

    def is_quiet(self, seconds: float) -> bool:
        """Wait for the peer to send something, or to hang up."""
        with selectors.DefaultSelector() as selector:
            selector.register(self._socket, selectors.EVENT_READ)
            return not (self._incoming or self._socket.pending() or selector.select(seconds))

    def has_more(self) -> bool:
        """Whether the peer begins another session on this connection soon."""
        with suppress(ProtocolError):
            if not self.is_quiet(2 * _REUSE_SECONDS):
                self._fill(1, time.monotonic() + self._timeout)
        return bool(self._incoming)

    def close(self) -> None:
        self._socket.close()

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with suppress(BoqcError, OSError):
            if error is not None:
                self._socket.settimeout(0.5)
                self.send(Refusal(self._reason(error), isinstance(error, InputError) and self.peer == "alice"))
        self.close()

    def _reason(self, error: BaseException) -> str:
        """A client's errors can quote the request, and so go to the other client only."""
        if self.discreet or not isinstance(error, BoqcError):
            return NO_REASON
        return str(error)[:1000]

    def send(self, message: Message) -> None:
        content = _encoded(message)
        if len(content) > MAX_MESSAGE_BYTES:
            raise InputError(f"a message to {self.peer} would pass the limit of {MAX_MESSAGE_BYTES // MIB} MiB")
        content[:4] = (len(content) - 4).to_bytes(4)
        try:
            self._socket.sendall(content)
        except OSError as error:
            if not isinstance(error, TimeoutError | ssl.SSLError) or isinstance(error, ssl.SSLEOFError):
                self.receive(Done)  # a peer that hung up may have said why
            raise self._lost(error) from None

    def _lost(self, error: OSError) -> ProtocolError:
        if isinstance(error, TimeoutError):
            return ProtocolError(f"{self.peer} did not answer within {self._timeout:g} s")
        if isinstance(error, ssl.SSLError) and "ALERT" in (error.reason or ""):
            return ProtocolError(f"{self.peer} refused our credentials ({error.reason})")
        return ProtocolError(f"{self.peer} closed the connection (it stopped, or does not accept our credentials)")

    def _linger(self) -> None:
        """A near peer answers sooner than a sleeping core wakes, so watch for a moment before blocking."""
        until = time.perf_counter() + _LINGER_SECONDS
        while not self._arrivals.poll(0) and time.perf_counter() < until:
            os.sched_yield()

    def _fill(self, size: int, deadline: float) -> None:
        try:
            while len(self._incoming) < size:
                if time.monotonic() > deadline:  # a peer that drips bytes must not hold us for ever
                    raise TimeoutError
                if not (chunk := self._socket.recv(_READ_SIZE)):
                    raise ConnectionError
                self._incoming += chunk
        except OSError as error:
            raise self._lost(error) from None

    def receive(self, kind: type[M], step: int | None = None, limit: int = MAX_MESSAGE_BYTES) -> M:
        deadline = time.monotonic() + self._timeout
        if self._arrivals and not self._incoming and not self._socket.pending():
            self._linger()
        self._fill(4, deadline)
        if (size := int.from_bytes(self._incoming[:4])) > limit:
            raise ProtocolError(f"{self.peer} sent an oversized message of {size:,} bytes")
        self._fill(4 + size, deadline)
        content = self._incoming[4 : 4 + size]
        del self._incoming[: 4 + size]
        try:
            message: M | Refusal = _decoded(content, kind)
        except (msgspec.MsgspecError, ValueError, RecursionError) as error:
            cause = f": {schema_cause(error)}" if isinstance(error, msgspec.ValidationError) else ""
            raise ProtocolError(
                f"{self.peer} sent a malformed message where {getattr(kind, '__name__', 'a question')} was due{cause}"
            ) from None
        if isinstance(message, Refusal):
            raise (InputError if message.bad_input else ProtocolError)(f"{self.peer}: {message.reason[:1000]}")
        if step is not None and getattr(message, "step", None) != step:
            raise ProtocolError(f"{self.peer} sent a replayed or out-of-order message")
        return message


@dataclass(frozen=True)
class Identity:
    """A party's credentials, and its patience."""

    role: Role
    keys: PathLike
    timeout: float = 30.0
    _resting: deque[tuple[Role, Address, float, Channel]] = field(default_factory=deque, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not 0 < self.timeout <= 86_400:
            raise InputError("the timeout must be positive, and at most a day")

    @cached_property
    def client_context(self) -> ssl.SSLContext:
        return tls_context(self.keys, self.role, server=False)

    @contextmanager
    def connect(self, peer: Role, address: Address) -> Iterator[Channel]:
        """A session that ends well leaves its connection for the next: handshakes cost more than a small batch."""
        with ExitStack() as stack:
            channel = stack.enter_context(self._rested(peer, address) or self._dial(peer, address))
            yield channel
            stack.pop_all()
        self._resting.append((peer, address, min(channel.expires, time.monotonic() + _REUSE_SECONDS), channel))

    def hang_up(self) -> None:
        """Close the connections that wait for another session."""
        with suppress(IndexError):
            while True:
                *_, channel = self._resting.popleft()
                channel.close()

    def _rested(self, peer: Role, address: Address) -> Channel | None:
        for _ in range(len(self._resting)):
            with suppress(IndexError):  # another thread took it
                *place, until, channel = resting = self._resting.popleft()
                if time.monotonic() > until or not channel.is_quiet(0):
                    channel.close()
                elif place == [peer, address]:
                    return channel
                else:
                    self._resting.append(resting)
        return None

    def _dial(self, peer: Role, address: Address) -> Channel:
        context = self.client_context
        try:
            with socket.create_connection(address, self.timeout) as plain:
                plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                connection = context.wrap_socket(plain, server_hostname=host_name(peer))
            connection.settimeout(patience := self.timeout * _PATIENCE[peer])
            return Channel(connection, peer, patience, discreet=self.role != "bob" and peer != "oscar")
        except ssl.SSLCertVerificationError as error:
            raise ProtocolError(
                f"the server at {address[0]}:{address[1]} is not our {peer}: {error.verify_message}"
            ) from None
        except (OSError, UnicodeError) as error:
            cause = system_cause(error) if isinstance(error, OSError) else "that is not a host name"
            cause = "the TLS handshake failed" if isinstance(error, ssl.SSLError) else cause
            raise ProtocolError(f"cannot reach {peer} at {address[0]}:{address[1]}: {cause}") from None
