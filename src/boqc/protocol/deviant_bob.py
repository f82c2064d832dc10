"""A Bob who deviates, for studying attacks. He is handed what the honest one has, and no more."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import ArrayLike

from boqc.mbqc.angles import Angles, Bits, one_for_each_shot
from boqc.mbqc.graph import Node
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, pack, unpack
from boqc.mbqc.program import CLIENTS, Owner, Public
from boqc.protocol.bob import HonestBob
from boqc.protocol.held_qubits import HeldQubits, Interference, QubitAccess
from boqc.protocol.schedule import Schedule
from boqc.util.errors import InputError, blamed
from boqc.util.extras import load_class
from boqc.util.option_names import option
from boqc.util.overrides import require_no_stray_method

_NODES_SHOWN = 8
_ACTING_ON_QUBITS = ("after_arrival", "before_entangling", "after_entangling", "before_measuring")


class Bob:
    """What Bob does. Derive from this class and override any method, to make him cheat; as it stands he is honest.

    A node goes by its name in the program. Arrays hold one value for each shot of a batch, and a method may return a
    single integer for all shots. An angle is an integer k, and stands for 2πk / 2^angle_bits.

    `measure_at` and `report` are his classical choices. The four methods that are handed `HeldQubits` let him apply any
    unitary or channel, and need simulated qubits in this process. A method whose name looks misspelt is refused.

    Attributes:
        public: The graph and its order, once `begin` has been called.
        rng: A generator for his own coins, once `begin` has been called.

    Example:
        >>> import boqc
        >>> class Liar(boqc.Bob):
        ...     def report(self, node, outcomes, listener):
        ...         return outcomes ^ (node == self.public.outputs[0])
        >>> boqc.run(boqc.compile_search(4), 2, bob=Liar(), verify=boqc.Verification()).verdict.accepted
        False
    """

    def begin(self, public: Public, rng: np.random.Generator) -> None:
        """Called before each batch of shots.

        Args:
            public: All that he is told of the program.
            rng: A generator for his own coins. It follows the run's seed, if there is one.
        """
        self.public = public
        self.rng = rng

    def after_arrival(self, qubits: HeldQubits, node: Node) -> None:
        """Called when a node's qubit has arrived, or he has prepared an open node's. It has had no CZ yet.

        Args:
            qubits: Those that he holds, to act on.
            node: The new one.
        """

    def before_entangling(self, qubits: HeldQubits, a: Node, b: Node) -> None:
        """Called just before the CZ along each edge.

        Args:
            qubits: Those that he holds, to act on.
            a: The end of the edge that is measured earlier.
            b: The other end.
        """

    def after_entangling(self, qubits: HeldQubits, a: Node, b: Node) -> None:
        """Called just after the CZ along each edge.

        Args:
            qubits: Those that he holds, to act on.
            a: The end of the edge that is measured earlier.
            b: The other end.
        """

    def before_measuring(self, qubits: HeldQubits, node: Node) -> None:
        """Called just before a node is measured. It has had all its CZs, and `measure_at` has been told its angles.

        Args:
            qubits: Those that he holds, to act on.
            node: The one that is measured next.
        """

    def measure_at(self, node: Node, angles: Angles) -> ArrayLike:
        """Choose the measurement angles for a node.

        Args:
            node: The node. Those whose angles are announced together are all asked about before any is measured.
            angles: The angles at which an honest Bob would measure it.

        Returns:
            The angles at which he does.
        """
        return self.aim(node, angles)

    def aim(self, node: Node, angles: Angles) -> ArrayLike:
        """The older name of `measure_at`. Override either.

        Args:
            node: The node that is measured next.
            angles: The angles at which an honest Bob would measure it.

        Returns:
            The angles at which he does.
        """
        return angles

    def report(self, node: Node, outcomes: Bits, listener: Owner) -> ArrayLike:
        """Choose what to tell a client of a node's outcomes. It is called once for each client.

        Args:
            node: The node that was measured.
            outcomes: What he found, 0 or 1.
            listener: "alice" or "oscar".

        Returns:
            What he says that he found.
        """
        return outcomes


class FlippingBob(Bob):
    """Inverts the outcomes of some nodes, by default the last output's, when he reports to some clients."""

    def __init__(self, names: list[str], listeners: tuple[Owner, ...]) -> None:
        self._names = set(names)
        self._listeners = listeners

    def begin(self, public: Public, rng: np.random.Generator) -> None:
        if unknown := sorted(self._names.difference(map(str, public.order))):
            shown = ", ".join(map(str, public.order[:_NODES_SHOWN]))
            if len(public.order) > _NODES_SHOWN:
                shown += ", ..."
            raise InputError(f"{option('bob')} names the node {unknown[0]!r}, but the nodes are {shown}")
        last = (public.outputs or public.order)[-1]
        self._victims = self._names or {str(last)}

    def report(self, node: Node, outcomes: Bits, listener: Owner) -> ArrayLike:
        if listener in self._listeners and str(node) in self._victims:
            return outcomes ^ 1
        return outcomes


class InventingBob(Bob):
    """Makes all outcomes up, and tells both clients the same."""

    def begin(self, public: Public, rng: np.random.Generator) -> None:
        super().begin(public, rng)
        self._told: dict[Node, Bits] = {}

    def report(self, node: Node, outcomes: Bits, listener: Owner) -> ArrayLike:
        return self._told.setdefault(node, self.rng.integers(2, size=len(outcomes), dtype=np.uint8))


class TurningBob(Bob):
    """Measures one node, which he picks at random, a quarter turn off."""

    def begin(self, public: Public, rng: np.random.Generator) -> None:
        self._victim = public.order[rng.integers(len(public.order))]
        self._turn = max(1, 2**public.angle_bits // 4)

    def measure_at(self, node: Node, angles: Angles) -> ArrayLike:
        return angles + self._turn if node == self._victim else angles


Behaviour = str | Bob | type[Bob]
"""What the option `bob` takes: a built-in behaviour's name, MODULE:CLASS, a class or an instance."""


def behaviour_of(bob: Behaviour) -> Bob | None:
    """The instance that the option `bob` stands for, or None for the honest Bob."""
    if isinstance(bob, str):
        return _named(bob)
    kind = bob if isinstance(bob, type) else type(bob)
    if not issubclass(kind, Bob):
        raise InputError(f"a Bob is a name or derives from boqc.Bob, and {kind.__name__} does not")
    require_no_stray_method(kind, Bob)
    with blamed(f"the Bob {kind.__name__}", "__init__"):
        return bob() if isinstance(bob, type) else bob


def acts_on_qubits(behaviour: Bob | None) -> bool:
    """Whether he does more than choose angles and reports."""
    if behaviour is None:
        return False
    methods = {name: getattr(behaviour, name) for name in _ACTING_ON_QUBITS}
    return any(getattr(method, "__func__", None) is not getattr(Bob, name) for name, method in methods.items())


def classical_behaviour_of(bob: Behaviour, where: str) -> Bob | None:
    """`behaviour_of`, for a place at which Bob's code cannot reach the qubits."""
    behaviour = behaviour_of(bob)
    if acts_on_qubits(behaviour):
        raise InputError(
            f"the Bob {type(behaviour).__name__} acts on his qubits, which he can do only on simulated qubits "
            f"in the clients' process, and not {where}"
        )
    return behaviour


def is_built_in(text: str) -> bool:
    """Whether a behaviour's name is one of ours, and so loads no code."""
    name, colon, _ = text.partition(":")
    return not colon or name in ("flip", "two-faced")


def _named(text: str) -> Bob | None:
    name, colon, listed = text.partition(":")
    nodes = [node.strip() for node in listed.split(",")] if colon else []
    match name:
        case "flip":
            return FlippingBob(nodes, CLIENTS)
        case "two-faced":
            return FlippingBob(nodes, ("oscar",))
        case _ if colon:
            return behaviour_of(load_class(text, "Bob"))
        case "honest":
            return None
        case "random":
            return InventingBob()
        case "phase":
            return TurningBob()
    raise InputError(
        f"unknown Bob {text!r}; choose honest, flip[:NODES], two-faced:NODES, random, phase or MODULE:CLASS"
    )


class DeviantBob(HonestBob, Interference):
    """The honest Bob, except that a behaviour has the last word on each angle and report, and may act on the qubits."""

    def __init__(
        self, schedule: Schedule, shots: int, behaviour: Bob, rng: np.random.Generator, *, keep_view: bool
    ) -> None:
        super().__init__(schedule, shots, keep_view=keep_view)
        self._behaviour = behaviour
        self._qubits: HeldQubits | None = None
        with self._blamed("begin"):
            behaviour.begin(schedule.public, rng)

    def _blamed(self, method: str) -> AbstractContextManager[None]:
        kind = type(self._behaviour)
        is_ours = kind.__module__ == __name__
        return blamed(f"the Bob {kind.__name__}", method, passing=InputError if is_ours else ())

    def measurement_angles(self, start: int, stop: int, announced: Mapping[Owner, PackedAngles | None]) -> PackedAngles:
        bits = self._public.angle_bits
        honest = super().measurement_angles(start, stop, announced).unpack(self.shots)
        chosen = []
        with self._blamed("measure_at"):
            for node, angles in zip(self._public.order[start:stop], honest, strict=True):
                chosen.append(one_for_each_shot(self._behaviour.measure_at(node, angles), self.shots, bits))
        return PackedAngles.pack(np.array(chosen), bits)

    def report(self, listener: Owner, start: int, stop: int) -> Planes:
        honest = unpack(self.outcomes[start:stop], self.shots)
        chosen = []
        with self._blamed("report"):
            for node, outcomes in zip(self._public.order[start:stop], honest, strict=True):
                chosen.append(one_for_each_shot(self._behaviour.report(node, outcomes, listener), self.shots, 1))
        return pack(np.array(chosen) % 2 == 1)

    def after_arrival(self, access: QubitAccess, node: int) -> None:
        self._act("after_arrival", access, node)

    def before_entangling(self, access: QubitAccess, a: int, b: int) -> None:
        self._act("before_entangling", access, a, b)

    def after_entangling(self, access: QubitAccess, a: int, b: int) -> None:
        self._act("after_entangling", access, a, b)

    def before_measuring(self, access: QubitAccess, node: int) -> None:
        self._act("before_measuring", access, node)

    def _act(self, method: str, access: QubitAccess, *nodes: int) -> None:
        if self._qubits is None:
            self._qubits = HeldQubits(access, self._public, self.shots)
        with blamed(f"the Bob {type(self._behaviour).__name__}", method, passing=InputError):
            returned = getattr(self._behaviour, method)(self._qubits, *(self._public.order[node] for node in nodes))
        if isinstance(returned, np.ndarray) and returned.ndim > 1:
            raise InputError(f"Bob's {method} returns a matrix, which does nothing; give it to `qubits.apply`")


def new_bob(
    schedule: Schedule, shots: int, behaviour: Bob | None, rng: np.random.Generator, *, keep_view: bool
) -> HonestBob:
    """Bob for one batch: the honest one, unless a behaviour is given."""
    if behaviour is None:
        return HonestBob(schedule, shots, keep_view=keep_view)
    return DeviantBob(schedule, shots, behaviour, rng, keep_view=keep_view)
