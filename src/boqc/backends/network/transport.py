"""The protocol's messages over TLS."""

import math
from collections.abc import Mapping
from itertools import count

import numpy as np

from boqc.backends.network.channel import Channel
from boqc.backends.network.wire import Packed
from boqc.mbqc.planes import Planes
from boqc.protocol.transport import MessageKind, Role
from boqc.util.errors import ProtocolError

_OVERHEAD_BYTES = 4096
_NAMES_ON_THE_WIRE = {"dummies": "pins", "measurement angles": "aims"}  # as version 3 of the wire format has them


class TlsTransport:
    """Every process numbers the protocol's messages alike, and accepts only the one that is due."""

    def __init__(self, role: Role, channels: Mapping[str, Channel]) -> None:
        self._role = role
        self._channels = channels
        self._steps = count()

    def __call__(
        self, sender: Role, receiver: Role, kind: MessageKind, content: Planes | None, shape: tuple[int, ...]
    ) -> Planes | None:
        step = next(self._steps)
        name = _NAMES_ON_THE_WIRE.get(kind, kind)
        if sender == self._role:
            assert content is not None
            self._channels[receiver].send(Packed(step, name, content.tobytes()))
        if receiver != self._role:
            return None
        size = math.prod(shape)
        message = self._channels[sender].receive(Packed, step, size + _OVERHEAD_BYTES)
        if message.kind != name or len(message.content) != size:
            raise ProtocolError(f"{sender} sent the wrong number of bits where {kind} were due")
        return np.frombuffer(message.content, np.uint8).reshape(shape)
