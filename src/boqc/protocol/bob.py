"""Bob, the server. He is given announced angles, and nothing else."""

from collections.abc import Mapping

import numpy as np

from boqc.mbqc.planes import Planes, mirrored, pack_angles, width
from boqc.mbqc.program import Owner
from boqc.mbqc.wiring import Positions
from boqc.protocol.schedule import Schedule


class HonestBob:
    def __init__(self, schedule: Schedule, shots: int, *, keep_view: bool = False) -> None:
        self._schedule = schedule
        self._public = schedule.public
        self.shots = shots
        count = len(self._public.order)
        self._shape = (self._public.angle_bits, width(shots))
        self.outcomes = np.empty((count, width(shots)), np.uint8)
        self.angles = np.empty((count, *self._shape), np.uint8) if keep_view else None
        self.flips: dict[int, Planes] = {}
        known = self._public.open_angles
        self._open = dict(
            zip(known, pack_angles(np.array([*known.values()], np.uint64)[:, None], self._shape[0]), strict=True)
        )

    def owe(self, nodes: Positions, flips: Planes) -> None:
        """An X on a qubit takes no gate: it mirrors that qubit's angle, and flips its neighbours' outcomes."""
        self.flips.update(
            pair for pair in zip(nodes.tolist(), flips, strict=True) if self._schedule.may_be_dummy[pair[0]]
        )

    def aim(self, start: int, stop: int, announced: Mapping[Owner, Planes]) -> Planes:
        """The angles at which he measures a layer. An open node's needs no client."""
        if len(announced) != 1 or len(angles := next(iter(announced.values()))) < stop - start:
            angles = np.empty((stop - start, *self._shape), np.uint8)
            rows = {k: iter(v) for k, v in announced.items()}
            for k, node in enumerate(range(start, stop)):
                angles[k] = self._open[node] if node in self._open else next(rows[self._public.owners[node]])
        if self.angles is not None:
            self.angles[start:stop] = angles
        if self.flips:
            none = np.zeros(self._shape[1], np.uint8)
            angles = mirrored(angles, np.array([self.flips.get(node, none) for node in range(start, stop)]))
        return angles

    def note(self, start: int, stop: int, found: Planes) -> None:
        self.outcomes[start:stop] = found
        for node in range(start, stop) if self.flips else ():
            for other in self._public.adjacent[node]:
                if other in self.flips:
                    self.outcomes[node] ^= self.flips[other]

    def report(self, listener: Owner, start: int, stop: int) -> Planes:
        return self.outcomes[start:stop]
