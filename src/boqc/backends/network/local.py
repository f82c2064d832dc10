"""The three servers as child processes on loopback, with credentials that last for one use."""

import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, cast

from boqc.backends.network.bob import bob_server
from boqc.backends.network.channel import Address, Identity
from boqc.backends.network.clients import Asker, Servers
from boqc.backends.network.credentials import Role, make_credentials
from boqc.backends.network.oscar import oscar_server
from boqc.backends.network.physics import physics_server
from boqc.backends.network.questions import Holding
from boqc.runtime.executor import Setting
from boqc.util.errors import InputError, ProtocolError
from boqc.util.option_names import speaking_of_flags, speaks_of_flags

_MAKERS: dict[Role, Any] = {"physics": physics_server, "bob": bob_server, "oscar": oscar_server}
_CHILD = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"


def _send(pipe: IO[bytes] | None, value: object) -> None:
    assert pipe
    pipe.write(pickle.dumps(value))
    pipe.flush()


def serve() -> None:
    """The child leaves when its standard input closes, so it cannot outlive a killed parent."""
    replies = sys.stdout.buffer
    sys.stdout = sys.stderr
    try:
        role, keys, timeout, with_flags, arguments = pickle.load(sys.stdin.buffer)
        server = _MAKERS[role](Identity(role, keys, timeout), ("127.0.0.1", 0), lambda _: None, *arguments)
    except Exception as error:
        _send(replies, f"{type(error).__name__}: {error}")
        return
    with speaking_of_flags(with_flags):  # its errors reach the parent's user
        threading.Thread(target=server.serve_forever, daemon=True).start()
        _send(replies, server.server_address)
        sys.stdin.buffer.read()


@contextmanager
def local_network(holding: Holding, setting: Setting, timeout: float = 120) -> Iterator[Asker]:
    """Each child is handed its own part of the setting, and no other."""
    with tempfile.TemporaryDirectory(prefix="boqc-") as keys, ExitStack() as stack:
        children: dict[Role, subprocess.Popen[bytes]] = {}
        for role in _MAKERS:
            pipe = subprocess.PIPE
            command = [sys.executable, "-P", "-c", _CHILD]
            children[role] = stack.enter_context(
                subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
            )
            stack.callback(children[role].kill)
            _send(children[role].stdin, sys.path)
        make_credentials(keys, days=7)

        def started(role: Role, *arguments: object) -> Address:
            try:
                _send(children[role].stdin, (role, keys, timeout, speaks_of_flags(), arguments))
                reply: Address | str = pickle.load(cast(IO[bytes], children[role].stdout))
            except (pickle.PicklingError, AttributeError, TypeError) as error:
                reply = str(error)
            except (EOFError, OSError):
                raise ProtocolError(f"{role} did not start") from None
            if isinstance(reply, str):
                raise InputError(f"{role} runs in another process, which must be able to import its class ({reply})")
            return reply

        physics = started("physics", setting.backends)
        servers = Servers(started("bob", physics, setting.bob, setting.records), physics)
        oscar = started("oscar", servers, holding, setting.oscar)
        yield Asker(Identity("alice", keys, timeout), oscar, servers, setting.backends.max_shots)
