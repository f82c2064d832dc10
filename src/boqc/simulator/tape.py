"""All that has been done to the qubits of a batch, so that an engine can play it for the shots that need one."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.planes import Planes, add, unpack, unpack_angles
from boqc.mbqc.wiring import Positions

_MANY_BYTES = 1 << 14  # from which it pays to subtract before unpacking


class Tape(NamedTuple):
    """Each table has a row for each node."""

    theta: Planes
    delta: Planes
    outcomes: Planes
    is_dummy: Planes
    values: Planes


class Excerpt:
    """Some shots of a tape, with a number for each."""

    def __init__(self, tape: Tape, shots: Positions) -> None:
        first = int(shots[0]) // 8
        last = int(shots[-1]) // 8
        self._tape = Tape(*(table[..., first : last + 1] for table in tape))
        self.shots = len(shots)
        self._span = int(shots[-1]) + 1 - 8 * first
        self._chosen = shots - 8 * first

    def _of_mine(self, table: NDArray[Any]) -> NDArray[Any]:
        return table if self._span == self.shots else table.take(self._chosen, axis=-1)

    def turns(self, start: int, stop: int) -> Angles:
        """δ − θ."""
        delta = self._tape.delta[start:stop]
        theta = self._tape.theta[start:stop]
        if delta.size > _MANY_BYTES:
            return self._of_mine(unpack_angles(add(delta, theta, subtract=True), self._span))
        return self._of_mine(unpack_angles(delta, self._span) - unpack_angles(theta, self._span))

    def outcomes(self, start: int, stop: int) -> Bits:
        return self._of_mine(unpack(self._tape.outcomes[start:stop], self._span))

    def kinds(self, node: int) -> Bits:
        """0 on the equator, and else the qubit's value plus 1."""
        is_dummy, values = (self._of_mine(unpack(table[node], self._span)) for table in self._tape[3:])
        return np.asarray(is_dummy + (is_dummy & values))
