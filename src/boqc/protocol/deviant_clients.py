"""A client who deviates, for finding out how much of the other's secret she or he can gain."""

from __future__ import annotations

from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import ArrayLike

from boqc.mbqc.angles import Angles, Bits, one_for_each_shot
from boqc.mbqc.graph import Node
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, pack, unpack
from boqc.mbqc.program import Owner, Public
from boqc.protocol.clients import Client, SharedSecrets
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.protocol.silent import SilentClient
from boqc.protocol.single_shot import SingleShotClient, suits_a_single_shot
from boqc.util.errors import blamed

_EVERY_SHOT = 0xFF


class ClientBehaviour:
    """The methods that `Alice` and `Oscar` have in common. As they stand, the client is honest."""

    def begin(self, public: Public) -> None:
        """Called before each batch of shots.

        Args:
            public: The graph and its order.
        """
        self.public = public

    def dummy_for(self, node: Node) -> int | None:
        """Choose whether to send a dummy for a node, which cuts the graph there.

        Args:
            node: One of this client's blind nodes.

        Returns:
            0 or 1 to send that basis state, or None to send (|0⟩ + e^{iθ}|1⟩)/√2 as an honest client would.
        """
        return None

    def announce(self, node: Node, angles: Angles, theta: Angles) -> ArrayLike:
        """Choose the angles to announce for a node.

        Under `silent-oscar` this is called twice for each node, once for each sign that the other client may select.
        The other client then adds π or not, by a mask that this one does not know.

        Args:
            node: One of this client's blind nodes.
            angles: The angles δ that an honest client would announce.
            theta: θ of the qubit that Bob holds for it.

        Returns:
            The angles to announce.
        """
        return angles

    def mirror(self, node: Node) -> ArrayLike:
        """Under `silent-oscar`, choose whether to select the wrong sign of one of the other client's angles.

        Args:
            node: One of the other client's blind nodes.

        Returns:
            1 in the shots in which its angle φ is to become −φ, and 0 in the others.
        """
        return 0

    def hear(self, node: Node, outcomes: Bits, masks: Bits) -> None:
        """Called with each outcome that Bob reports to this client. A silent Oscar is told none.

        Args:
            node: The node that was measured, whoever owns it.
            outcomes: What Bob reported, b.
            masks: The mask r that this client has for it. Oscar lacks the true masks of Alice's outputs. Under
                `silent-oscar`, Alice has only her share of each.
        """

    def end(self) -> None:
        """Called once all batches of a graph have run."""


class Alice(ClientBehaviour):
    """What Alice does. Derive from this class and override any method, to make her cheat; as it stands she is honest.

    Give an instance as `alice` to `run`, `search` or `intersect`. Nodes, arrays and angles are as for `Bob`.

    Attributes:
        public: The graph and its order, once `begin` has been called.

    Example:
        >>> import boqc
        >>> class Contrary(boqc.Alice):
        ...     def announce(self, node, angles, theta):
        ...         return angles + 1
        >>> boqc.run(boqc.compile_search(4), 2, shots=10, alice=Contrary()).counts
        {1: 10}
    """


class Oscar(ClientBehaviour):
    """What Oscar does. Derive from this class and override any method, to make him cheat; as it stands he is honest.

    Give an instance as `oscar` to `run`, `search` or `intersect`. Nodes, arrays and angles are as for `Bob`.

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


def blamed_on(owner: Owner, behaviour: ClientBehaviour, method: str) -> AbstractContextManager[None]:
    """An error in the block is reported as one in the user's class."""
    return blamed(f"the {owner.title()} {type(behaviour).__name__}", method)


class DeviantClient(Client):
    """The honest client, except that a behaviour chooses the dummies and has the last word on each angle."""

    def deviate(self, behaviour: ClientBehaviour) -> None:
        self._behaviour = behaviour
        self._names = self._schedule.public.order
        with self._blamed("begin"):
            behaviour.begin(self._schedule.public)
        with self._blamed("dummy_for"):
            for node in self.nodes:
                self._make_dummy(node, behaviour.dummy_for(self._names[node]))

    def _blamed(self, method: str) -> AbstractContextManager[None]:
        return blamed_on(self.owner, self._behaviour, method)

    def _make_dummy(self, node: int, value: int | None) -> None:
        if value is not None:
            assert self._dummies is not None  # the schedule allows dummies anywhere
            self._dummies.where[node] = _EVERY_SHOT
            self._dummies.values[node] = _EVERY_SHOT if value else 0

    def _blinded_angles(self, rows: slice, x: Planes, z: Planes) -> PackedAngles:
        honest = super()._blinded_angles(rows, x, z)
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


class DeviantSilentClient(DeviantClient, SilentClient):
    """Under `silent-oscar`, the behaviour may also select the wrong sign of the other client's angles."""

    def _share_of_x(self, nodes: list[int]) -> Planes:
        with self._blamed("mirror"):
            mirrored = [one_for_each_shot(self._behaviour.mirror(self._names[node]), self._shots, 1) for node in nodes]
        return super()._share_of_x(nodes) ^ pack(np.array(mirrored) % 2 == 1)


def new_client(
    owner: Owner,
    schedule: Schedule,
    shots: int,
    angles: Angles,
    shared: SharedSecrets,
    private: RandomStream,
    behaviour: ClientBehaviour | None = None,
) -> Client:
    """A client for one batch, of the schedule's protocol: the honest one, unless a behaviour is given."""
    arguments = (owner, schedule, shots, angles, shared, private)
    if behaviour is None and schedule.oscar_is_silent:
        return SilentClient(*arguments)
    if behaviour is None:
        return SingleShotClient(*arguments) if suits_a_single_shot(schedule, shots) else Client(*arguments)
    client = DeviantSilentClient(*arguments) if schedule.oscar_is_silent else DeviantClient(*arguments)
    client.deviate(behaviour)
    return client
