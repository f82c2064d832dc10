"""An Oscar who deviates. No guarantee of ours holds against him; this is for finding out how much he gains."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.graph import Node
from boqc.mbqc.planes import Planes, unpack, unpack_angles
from boqc.mbqc.program import Public
from boqc.protocol.clients import Client
from boqc.protocol.deviant_bob import repacked
from boqc.util.errors import blamed


class Oscar:
    """What Oscar does; override any part. Nodes and arrays are as for `Bob`.

    >>> import boqc
    >>> class Contrary(Oscar):
    ...     def announce(self, node, angles, theta):
    ...         return angles + 1
    >>> boqc.run(boqc.compile_search(4), 2, shots=10, oscar=Contrary()).counts
    {1: 10}
    """

    def begin(self, public: Public) -> None:
        """Before each batch of shots."""
        self.public = public

    def pin(self, node: Node) -> int | None:
        """0 or 1, to send that basis state in place of (|0⟩ + e^{iθ}|1⟩)/√2."""
        return None

    def announce(self, node: Node, angles: Angles, theta: Angles) -> ArrayLike:
        """The angles that he announces, given those that he should."""
        return angles

    def hear(self, node: Node, outcomes: Bits, masks: Bits) -> None:
        """Each outcome that Bob reports, and the mask r that Oscar has for it."""


class DeviantOscar(Client):
    def __init__(self, conduct: Oscar, *arguments: Any) -> None:
        super().__init__("oscar", *arguments)
        self._conduct = conduct
        self._names = self._schedule.public.order
        self._who = f"the Oscar {type(conduct).__name__}"
        with blamed(self._who, "begin"):
            conduct.begin(self._schedule.public)
        with blamed(self._who, "pin"):
            for node in self.nodes:
                if (value := conduct.pin(self._names[node])) is not None:
                    self._dummies[0, node], self._dummies[1, node] = 255, 255 * bool(value)

    def announce(self, start: int, stop: int) -> Planes:
        rows = slice(self._rows[start], self._rows[stop])
        shots = self._shots
        deltas, thetas = (unpack_angles(table, shots) for table in (super().announce(start, stop), self.theta[rows]))
        chosen = map(self._conduct.announce, (self._names[node] for node in self.nodes[rows]), deltas, thetas)
        with blamed(self._who, "announce"):
            return np.array([repacked(angles, shots, self._schedule.public.angle_bits) for angles in chosen])

    def hear(self, start: int, outcomes: Planes) -> None:
        super().hear(start, outcomes)
        for node in range(start, start + len(outcomes)):
            heard = unpack(self.heard[node], self._shots)
            masks = unpack(self.masks[node], self._shots)
            with blamed(self._who, "hear"):
                self._conduct.hear(self._names[node], heard, masks)
