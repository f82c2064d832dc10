"""An Oscar who deviates. No guarantee of ours holds against him; this is for finding out how much he gains."""

from __future__ import annotations

from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import ArrayLike

from boqc.mbqc.angles import Angles, Bits, one_for_each_shot
from boqc.mbqc.graph import Node
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, unpack
from boqc.mbqc.program import Public
from boqc.protocol.clients import Client, SharedSecrets
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.util.errors import blamed

_EVERY_SHOT = 0xFF


class Oscar:
    """What Oscar does. Derive from this class and override any method, to make him cheat; as it stands he is honest.

    Nodes, arrays and angles are as for `Bob`.

    Attributes:
        public: The graph and its order, once `begin` has been called.

    Example:
        >>> import boqc
        >>> class Contrary(boqc.Oscar):
        ...     def announce(self, node, angles, theta):
        ...         return angles + 1
        >>> boqc.run(boqc.compile_search(4), 2, shots=10, oscar=Contrary()).counts
        {1: 10}
    """

    def begin(self, public: Public) -> None:
        """Called before each batch of shots.

        Args:
            public: The graph and its order.
        """
        self.public = public

    def dummy_for(self, node: Node) -> int | None:
        """Choose whether to send a dummy for a node, which cuts the graph there.

        Args:
            node: One of his blind nodes.

        Returns:
            0 or 1 to send that basis state, or None to send (|0⟩ + e^{iθ}|1⟩)/√2 as he should.
        """
        return self.pin(node)

    def pin(self, node: Node) -> int | None:
        """The older name of `dummy_for`. Override either.

        Args:
            node: One of his blind nodes.

        Returns:
            0 or 1 to send that basis state, or None to send what he should.
        """
        return None

    def announce(self, node: Node, angles: Angles, theta: Angles) -> ArrayLike:
        """Choose the angles to announce for a node.

        Args:
            node: One of his blind nodes.
            angles: The angles δ that an honest Oscar would announce.
            theta: θ of the qubit that Bob holds for it.

        Returns:
            The angles that he announces.
        """
        return angles

    def hear(self, node: Node, outcomes: Bits, masks: Bits) -> None:
        """Called with each outcome that Bob reports to him.

        Args:
            node: The node that was measured, his own or Alice's.
            outcomes: What Bob reported, b.
            masks: The mask r that Oscar has for it. For Alice's outputs that is not the true one.
        """


class DeviantOscar(Client):
    """The honest Oscar, except that a behaviour chooses his dummies and has the last word on each angle."""

    def __init__(
        self,
        behaviour: Oscar,
        schedule: Schedule,
        shots: int,
        angles: Angles,
        shared: SharedSecrets,
        private: RandomStream,
    ) -> None:
        super().__init__("oscar", schedule, shots, angles, shared, private)
        self._behaviour = behaviour
        self._names = schedule.public.order
        with self._blamed("begin"):
            behaviour.begin(schedule.public)
        with self._blamed("dummy_for"):
            for node in self.nodes:
                self._make_dummy(node, behaviour.dummy_for(self._names[node]))

    def _blamed(self, method: str) -> AbstractContextManager[None]:
        return blamed(f"the Oscar {type(self._behaviour).__name__}", method)

    def _make_dummy(self, node: int, value: int | None) -> None:
        if value is not None:
            assert self._dummies is not None  # the schedule allows dummies anywhere
            self._dummies.where[node] = _EVERY_SHOT
            self._dummies.values[node] = _EVERY_SHOT if value else 0

    def announce(self, start: int, stop: int) -> PackedAngles:
        rows = slice(self._row_of[start], self._row_of[stop])
        honest = super().announce(start, stop)
        thetas = self.theta[rows].unpack(self._shots)
        chosen = []
        with self._blamed("announce"):
            for node, delta, theta in zip(self.nodes[rows], honest.unpack(self._shots), thetas, strict=True):
                given = self._behaviour.announce(self._names[node], delta, theta)
                chosen.append(one_for_each_shot(given, self._shots, honest.bits))
        return PackedAngles.pack(np.array(chosen), honest.bits)

    def hear(self, start: int, outcomes: Planes) -> None:
        super().hear(start, outcomes)
        for node in range(start, start + len(outcomes)):
            heard = unpack(self.heard[node], self._shots)
            masks = unpack(self.masks[node], self._shots)
            with self._blamed("hear"):
                self._behaviour.hear(self._names[node], heard, masks)
