"""What the three servers share: accepting authenticated peers, and gathering the peers of one session."""

import socket
import socketserver
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from boqc.backends.network.channel import Address, Channel, Identity
from boqc.backends.network.credentials import tls_context
from boqc.backends.network.wire import NEWEST_VERSION, VERSION, Open
from boqc.util.errors import BoqcError, InputError, ProtocolError

_MAX_CONNECTIONS = 256
_TOKENS_REMEMBERED = 4096


class TlsServer(socketserver.ThreadingTCPServer):
    """A thread for each connection. A failed session is logged, and harms no other."""

    daemon_threads = allow_reuse_address = True
    request_queue_size = _MAX_CONNECTIONS

    def __init__(
        self,
        identity: Identity,
        address: Address,
        callers: Collection[str],
        serve: Callable[[Channel], None],
        log: Callable[[str], None],
    ) -> None:
        self._identity = identity
        self._callers = callers
        self._serve = serve
        self._log = log
        self._context = tls_context(identity.keys, identity.role, server=True)
        self._slots = threading.BoundedSemaphore(_MAX_CONNECTIONS)
        self.address_family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        try:
            super().__init__(address, socketserver.BaseRequestHandler)
        except OSError as error:
            raise InputError(f"cannot listen on {address[0]}:{address[1]}: {error.strerror}") from None

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._slots.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            request.settimeout(self._identity.timeout)
            request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection = self._context.wrap_socket(request, server_side=True)
            certificate: Any = connection.getpeercert()
            names = [host.partition(".")[0] for _, host in certificate["subjectAltName"]]
            role = names[0]
            with Channel(connection, role, self._identity.timeout, name=names[-1]) as channel:
                if role not in self._callers:
                    raise ProtocolError(f"{self._identity.role} takes no calls from {role}")
                self._serve(channel)
                while channel.has_more() and time.monotonic() < channel.expires + self._identity.timeout:
                    self._serve(channel)
        except Exception as error:
            self._log(
                f"refused {client_address[0]}: {error if isinstance(error, BoqcError | OSError) else repr(error)}"
            )
        finally:
            self._slots.release()


class UsedTokens:
    """Recent session names and seeds. Only so many are kept, so that memory stays flat."""

    def __init__(self) -> None:
        self._tokens: dict[object, None] = {}
        self._lock = threading.Lock()

    def claim(self, token: object, what: str) -> None:
        with self._lock:
            if token in self._tokens:
                raise ProtocolError(f"this {what} was used before: a replay is refused")
            self._tokens[token] = None
            if len(self._tokens) > _TOKENS_REMEMBERED:
                del self._tokens[next(iter(self._tokens))]


def require_version(version: int) -> None:
    if not VERSION <= version <= NEWEST_VERSION:
        raise ProtocolError(
            f"the peer speaks version {version} of the protocol, and we speak {VERSION} and {NEWEST_VERSION}"
        )


@dataclass
class _Meeting:
    terms: Open
    channels: dict[str, Channel] = field(default_factory=dict)
    complete: threading.Event = field(default_factory=threading.Event)
    over: threading.Event = field(default_factory=threading.Event)
    error: BaseException | None = None


class Meetings:
    """Connections wait here until all roles of their session have come. The last to come runs the session."""

    def __init__(self, roles: Collection[str], timeout: float) -> None:
        self._roles = roles
        self._timeout = timeout
        self._waiting: dict[bytes, _Meeting] = {}
        self._used = UsedTokens()
        self._lock = threading.Lock()

    @contextmanager
    def attend(self, channel: Channel) -> Iterator[tuple[Open, dict[str, Channel]] | None]:
        terms = channel.receive(Open)
        require_version(terms.version)
        self._used.claim((terms.session, channel.peer), "session")
        with self._lock:
            meeting = self._waiting.setdefault(terms.session, _Meeting(terms))
            if meeting.terms != terms:
                raise ProtocolError("the parties disagree on the graph, the number of shots or the contract")
            meeting.channels[channel.peer] = channel
            if is_last := len(meeting.channels) == len(self._roles):
                del self._waiting[terms.session]
                meeting.complete.set()
        if not is_last:
            self._wait(meeting)
            yield None
            return
        try:
            yield terms, meeting.channels
        except BaseException as error:
            meeting.error = error
            raise
        finally:
            meeting.over.set()

    def _wait(self, meeting: _Meeting) -> None:
        meeting.complete.wait(self._timeout)
        with self._lock:
            if not meeting.complete.is_set():
                self._waiting.pop(meeting.terms.session, None)
                missing = " and ".join(role for role in self._roles if role not in meeting.channels)
                raise ProtocolError(f"{missing} did not join within {self._timeout:g} s")
        meeting.over.wait()
        if meeting.error:
            raise ProtocolError(str(meeting.error) if isinstance(meeting.error, BoqcError) else "the session failed")
