"""The protocol's messages over NetQASM's classical sockets."""

import math
from typing import Any

import numpy as np

from boqc.mbqc.planes import Planes
from boqc.protocol.transport import MessageKind, Role
from boqc.util.errors import ProtocolError


class Line:
    """Bytes over a classical socket, which may deliver them glued together or in pieces."""

    def __init__(self, here: str, there: str, config: Any) -> None:
        from netqasm.sdk.external import Socket

        self._socket = Socket(here, there, log_config=config.log_config if config else None)
        self._heard = ""
        # SimulaQron listens anew for each caller, and drops a second one who comes before the first is accepted.
        # So nobody goes on to the next line until both ends have this one.
        self.send(b"")
        self.receive()

    def send(self, content: bytes) -> None:
        self._socket.send(f"{content.hex()};")

    def receive(self, size: int = 0) -> bytes:
        while ";" not in self._heard:
            text = self._socket.recv()
            if not text:
                raise ProtocolError("the other party closed the connection")
            self._heard += text
        digits, _, self._heard = self._heard.partition(";")
        if len(digits) != 2 * size or digits.strip("0123456789abcdef"):
            raise ProtocolError("the other party sent a malformed message")
        return bytes.fromhex(digits)


class SocketTransport:
    """Each node holds its own qubits, so what goes to the physics or comes from it stays on the node."""

    def __init__(self, role: Role, peers: tuple[str, ...], config: Any) -> None:
        self.role = role
        self.lines = {peer: Line(role, peer, config) for peer in peers}

    def __call__(
        self, sender: Role, receiver: Role, kind: MessageKind, content: Planes | None, shape: tuple[int, ...]
    ) -> Planes | None:
        if "physics" in (sender, receiver):
            return content
        if sender == self.role:
            assert content is not None
            # A plane holds one shot. Its other seven bits are noise from the secrets, and must not leave the node.
            self.lines[receiver].send((content if kind == "heard" else content & 1).tobytes())
        if receiver != self.role:
            return None
        return np.frombuffer(self.lines[sender].receive(math.prod(shape)), np.uint8).reshape(shape)
