"""The corrections that make a measurement-based computation deterministic (Section 2.1 of the paper).

An outcome 1 leaves an X on the node's successor in the flow, and a Z on that successor's other neighbours. Nobody
applies these gates. A client keeps count of them, and changes the angle when its node's turn comes.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from boqc.mbqc.planes import Planes


class PendingPauli:
    """For each of some nodes, the shots in which an X waits on it; or, in another instance, a Z."""

    def __init__(self, nodes: frozenset[int], width: int) -> None:
        """Only `nodes` are kept track of. `width` is that of a plane."""
        self._nodes = nodes
        self._waiting: dict[int, Planes] = {}
        self._none = np.zeros(width, np.uint8)

    def add(self, targets: Iterable[int], where: Planes) -> None:
        """One more on each target, in some shots. Two cancel."""
        waiting = self._waiting
        for node in targets:
            if node in waiting:
                waiting[node] = waiting[node] ^ where
            elif node in self._nodes:
                waiting[node] = where

    def on(self, node: int) -> Planes:
        return self._waiting.get(node, self._none)

    def pop(self, node: int) -> Planes:
        """The plane of one node, which is then forgotten."""
        return self._waiting.pop(node, self._none)

    def take(self, nodes: Sequence[int]) -> Planes:
        """A plane for each of these nodes, which are then forgotten."""
        if len(nodes) == 1:  # the usual case in a long program, and quicker without a copy
            return self._waiting.pop(nodes[0], self._none)[None]
        return np.array([self._waiting.pop(node, self._none) for node in nodes])
