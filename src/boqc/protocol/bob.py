"""Bob, who owns the quantum computer. He is told the graph and the angles δ, and nothing else.

This module cannot import a secret, which a lint contract checks.
"""

from collections.abc import Mapping

import numpy as np

from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, choose, width
from boqc.mbqc.program import Owner
from boqc.mbqc.wiring import Positions
from boqc.protocol.schedule import Schedule


def selected_angles(pairs: Planes, selections: Planes, keys: PackedAngles) -> PackedAngles:
    """With a silent Oscar, Bob puts δ together from what both clients sent: δ = c[i] ⊕ key.

    He keeps nothing else of it. With the clients' seed, the pair would give the angle φ away.
    """
    return PackedAngles(choose(selections[:, None], pairs[1], pairs[0]) ^ keys.planes)


class HonestBob:
    """Bob as the paper describes him, for one batch of shots. His attributes are his whole view.

    Attributes:
        angles: δ for each node. He keeps them only if `keep_view` is set, for a transcript.
        outcomes: b for each node.
        flips: Over singlets, for each node that may be a dummy, the shots in which he was told to flip its qubit.
    """

    def __init__(self, schedule: Schedule, shots: int, *, keep_view: bool = False) -> None:
        public = schedule.public
        self._schedule = schedule
        self._public = public
        self.shots = shots
        self.angles = PackedAngles.empty(len(public.order), public.angle_bits, shots) if keep_view else None
        self.outcomes = np.empty((len(public.order), width(shots)), np.uint8)
        self.flips: dict[int, Planes] = {}

    def note_flips(self, nodes: Positions, flips: Planes) -> None:
        """Over singlets, a client tells him to apply an X to some of her qubits.

        That takes no gate. An X negates the angle at which its qubit is measured, and flips its neighbours' outcomes.
        """
        for node, where in zip(nodes.tolist(), flips, strict=True):
            if self._schedule.may_be_dummy[node]:
                self.flips[node] = where

    def measurement_angles(self, start: int, stop: int, announced: Mapping[Owner, PackedAngles | None]) -> PackedAngles:
        """The angles at which he measures the nodes from `start` to before `stop`, given what each client announced."""
        angles = self._in_order(start, stop, announced)
        if self.angles is not None:
            self.angles[start:stop] = angles
        if not self.flips:
            return angles
        no_flip = np.zeros(width(self.shots), np.uint8)
        return angles.negated(where=np.array([self.flips.get(node, no_flip) for node in range(start, stop)]))

    def _in_order(self, start: int, stop: int, announced: Mapping[Owner, PackedAngles | None]) -> PackedAngles:
        """Alice's angles, Oscar's, and the public angles of the open nodes, as one table."""
        for own in announced.values():
            if own is not None and len(own.planes) == stop - start:
                return own
        rows = {owner: iter(own.planes) for owner, own in announced.items() if own is not None}
        open_angles = self._schedule.packed_open_angles
        angles = PackedAngles.empty(stop - start, self._public.angle_bits, self.shots)
        for row, node in enumerate(range(start, stop)):
            angles.planes[row] = open_angles[node] if node in open_angles else next(rows[self._public.owners[node]])
        return angles

    def note_outcomes(self, start: int, stop: int, found: Planes) -> None:
        """Keep what the measurements gave, as it would have been after the flips."""
        self.outcomes[start:stop] = found
        if not self.flips:
            return
        for node in range(start, stop):
            for neighbour in self._public.adjacent[node]:
                if neighbour in self.flips:
                    self.outcomes[node] ^= self.flips[neighbour]

    def report(self, listener: Owner, start: int, stop: int) -> Planes:
        """The outcomes that he tells a client."""
        return self.outcomes[start:stop]
