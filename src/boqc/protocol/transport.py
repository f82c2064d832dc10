"""How the protocol's messages travel: within one process, over TLS, or over NetQASM's sockets."""

from typing import Any, Literal, Protocol

from boqc.mbqc.planes import Planes

Role = Literal["alice", "oscar", "bob", "physics"]
"""The physics is whoever holds the qubits: our simulator, or a laboratory's device. It stands for nature."""

MessageKind = Literal[
    "qubits",
    "dummies",
    "found",
    "flips",
    "angles",
    "measurement angles",
    "outcomes",
    "heard",
    "angle pairs",
    "selections",
    "keys",
    "ready",
    "shares",
]
"""
qubits              client → physics   θ of each qubit that she sends
dummies             client → physics   which of those are basis states instead, and their values
found               physics → client   over singlets, what she measured on her halves
flips               client → Bob       over singlets, which qubits he must flip
angles              client → Bob       δ
measurement angles  Bob → physics      the angles at which he measures
outcomes            physics → Bob, and Bob → client
heard               Oscar → Alice      in a verified run, a digest of all outcomes that he was told

With a silent Oscar, these take the place of `angles` and `heard`, and only Alice is sent `outcomes`:

angle pairs         owner → Bob        δ for either sign of φ, each under a pad
selections, keys    the other → Bob    which of the two he is to take, and its pad
ready               Bob → Oscar        nothing; it keeps Oscar from running far ahead
shares              Oscar → Alice      his shares of the outputs that she may read
"""


class Transport(Protocol):
    def __call__(
        self, sender: Role, receiver: Role, kind: MessageKind, content: Planes | None, shape: tuple[int, ...]
    ) -> Any:
        """Carry one message.

        Every process calls this for every message, in the same order, so each knows what is due and its `shape`.
        `content` is None unless the sender is in this process. It returns the content if the receiver is.
        """


def in_process(
    sender: Role, receiver: Role, kind: MessageKind, content: Planes | None, shape: tuple[int, ...]
) -> Planes | None:
    """The transport for parties that are all in this process."""
    return content
