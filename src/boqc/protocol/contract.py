"""The contract: all that the clients must agree on before Oscar sends a qubit. None of it is secret."""

import hashlib
from typing import Self

from msgspec import Struct, json

from boqc.mbqc.program import Public
from boqc.protocol.agreement import Work
from boqc.protocol.choices import DeliveryName, ProtocolName
from boqc.protocol.schedule import Schedule
from boqc.protocol.verification.settings import Testing


class Contract(Struct, frozen=True):
    """Each client writes it down alone. Bob compares their digests, and the shared seed is hashed with it.

    Attributes:
        protocol: The paper's, or the one with a silent Oscar.
        public: The graph, with its angle resolution and its open nodes.
        delivery: How qubits reach Bob.
        shots: All rounds, tests included.
        testing: How the run is verified, if it is.
        released_outputs: Under `silent-oscar`, how many of the lowest outputs Alice may read in each computation.
    """

    protocol: ProtocolName
    public: Public
    delivery: DeliveryName
    shots: int
    testing: Testing | None
    released_outputs: int

    @classmethod
    def of(cls, work: Work, schedule: Schedule) -> Self:
        released = len(schedule.released)
        return cls(schedule.protocol, schedule.public, schedule.delivery, work.shots, work.testing, released)

    def digest(self) -> bytes:
        return hashlib.sha256(b"boqc contract" + json.encode(self, order="sorted")).digest()

    @property
    def computations(self) -> int:
        if self.testing is None:
            return self.shots
        return self.shots // self.testing.counts.total * self.testing.counts.computations

    @property
    def released_bits(self) -> int:
        """What Oscar gives away. Alice's probability of guessing anything of his grows by at most 2 to this power."""
        return self.computations * self.released_outputs
