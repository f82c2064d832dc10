"""Parties that deviate, for studying attacks. Each is handed what the honest one has, and no more."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boqc.mbqc.angles import Angles, Bits, angle_type
from boqc.mbqc.graph import Node
from boqc.mbqc.planes import Planes, pack_angles, unpack, unpack_angles
from boqc.mbqc.program import Owner, Public
from boqc.protocol.bob import HonestBob
from boqc.protocol.schedule import Schedule
from boqc.util.errors import InputError, blamed
from boqc.util.extras import load_class
from boqc.util.option_names import option


class Bob:
    """What Bob does; override any part. A node goes by its name in the program, and arrays hold a value for each shot.

    >>> import boqc
    >>> class Liar(Bob):
    ...     def report(self, node, outcomes, listener):
    ...         return outcomes ^ (node == self.public.outputs[0])
    >>> boqc.run(boqc.compile_search(4), 2, bob=Liar(), verify=boqc.Verification()).verdict.accepted
    False
    """

    def begin(self, public: Public, rng: np.random.Generator) -> None:
        """Before each batch of shots."""
        self.public = public
        self.rng = rng

    def aim(self, node: Node, angles: Angles) -> ArrayLike:
        """The angles at which he measures, given those at which he should. k stands for 2πk / 2^angle_bits."""
        return angles

    def report(self, node: Node, outcomes: Bits, listener: Owner) -> ArrayLike:
        """What he tells "alice" or "oscar" that he found."""
        return outcomes


class Flipping(Bob):
    """Inverts the outcomes of some nodes, by default the last output's, to some listeners."""

    def __init__(self, names: list[str], listeners: tuple[Owner, ...]) -> None:
        self._names = set(names)
        self._listeners = listeners

    def begin(self, public: Public, rng: np.random.Generator) -> None:
        if unknown := sorted(self._names.difference(map(str, public.order))):
            shown = ", ".join(map(str, public.order[:8])) + ", ..." * (len(public.order) > 8)
            raise InputError(f"{option('bob')} names the node {unknown[0]!r}, but the nodes are {shown}")
        self._victims = self._names or {str((public.outputs or public.order)[-1])}

    def report(self, node: Node, outcomes: Bits, listener: Owner) -> ArrayLike:
        return outcomes ^ (listener in self._listeners and str(node) in self._victims)


class Inventing(Bob):
    """Makes all outcomes up."""

    def begin(self, public: Public, rng: np.random.Generator) -> None:
        self.rng = rng
        self._told = dict[Node, Bits]()

    def report(self, node: Node, outcomes: Bits, listener: Owner) -> ArrayLike:
        return self._told.setdefault(node, self.rng.integers(2, size=len(outcomes), dtype=np.uint8))


class Turning(Bob):
    """Turns one node by a quarter turn."""

    def begin(self, public: Public, rng: np.random.Generator) -> None:
        self._victim = public.order[rng.integers(len(public.order))]
        self._turn = max(1, 2**public.angle_bits // 4)

    def aim(self, node: Node, angles: Angles) -> ArrayLike:
        return angles + self._turn if node == self._victim else angles


Behaviour = str | Bob | type[Bob]


def conduct_of(bob: Behaviour) -> Bob | None:
    """None for the honest one."""
    if not isinstance(bob, str):
        kind_of_bob = bob if isinstance(bob, type) else type(bob)
        if not issubclass(kind_of_bob, Bob):
            raise InputError(f"a Bob is a name or derives from boqc.Bob, and {kind_of_bob.__name__} does not")
        with blamed(f"the Bob {kind_of_bob.__name__}", "__init__"):
            return bob() if isinstance(bob, type) else bob
    kind, colon, nodes = bob.partition(":")
    if kind in ("flip", "two-faced"):
        names = [name.strip() for name in nodes.split(",")] if colon else []
        return Flipping(names, ("alice", "oscar") if kind == "flip" else ("oscar",))
    if colon:
        return conduct_of(load_class(bob, "Bob"))
    if kind not in ("honest", "random", "phase"):
        raise InputError(
            f"unknown Bob {bob!r}; choose honest, flip[:NODES], two-faced:NODES, random, phase or MODULE:CLASS"
        )
    return None if kind == "honest" else Inventing() if kind == "random" else Turning()


def repacked(given: ArrayLike, shots: int, bits: int) -> Planes:
    """What a deviating party returned, as angles of so many bits."""
    values: Any = np.asarray(given)
    if values.dtype.kind not in "biu" or values.shape not in ((), (shots,)):
        raise InputError(f"a deviating party must return an integer for each of {shots} shots, not {given!r:.60}")
    return pack_angles(np.broadcast_to(values, shots).astype(angle_type(bits)), bits)


def _blaming(conduct: Bob, method: str) -> AbstractContextManager[None]:
    return blamed(f"the Bob {type(conduct).__name__}", method)


class DeviantBob(HonestBob):
    def __init__(self, schedule: Schedule, shots: int, conduct: Bob, *, keep_view: bool) -> None:
        super().__init__(schedule, shots, keep_view=keep_view)
        self._conduct = conduct

    def aim(self, start: int, stop: int, announced: Mapping[Owner, Planes]) -> Planes:
        honest = zip(
            self._public.order[start:stop], unpack_angles(super().aim(start, stop, announced), self.shots), strict=True
        )
        bits = self._public.angle_bits
        with _blaming(self._conduct, "aim"):
            return np.array([repacked(self._conduct.aim(*each), self.shots, bits) for each in honest])

    def report(self, listener: Owner, start: int, stop: int) -> Planes:
        honest = zip(self._public.order[start:stop], unpack(self.outcomes[start:stop], self.shots), strict=True)
        with _blaming(self._conduct, "report"):
            return np.array([repacked(self._conduct.report(*each, listener), self.shots, 1)[0] for each in honest])


def hire(
    schedule: Schedule, shots: int, conduct: Bob | None, rng: np.random.Generator, *, keep_view: bool
) -> HonestBob:
    if conduct is None:
        return HonestBob(schedule, shots, keep_view=keep_view)
    with _blaming(conduct, "begin"):
        conduct.begin(schedule.public, rng)
    return DeviantBob(schedule, shots, conduct, keep_view=keep_view)
