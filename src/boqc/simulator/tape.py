"""The tape: a record of all that has been done to the qubits of a batch.

The simulator answers most measurements at once, without any state. When a state is needed after all, it is worked out
from this record, and only for the shots that need one.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, unpack, width
from boqc.mbqc.program import Public
from boqc.mbqc.wiring import Positions
from boqc.protocol.backend import Dummies
from boqc.protocol.randomness import RandomStream

_MANY_BYTES = 1 << 14  # from which it pays to subtract before unpacking


class Tape(NamedTuple):
    """Each table has a row for each node."""

    theta: PackedAngles  # of the qubit that arrived
    dummies: Dummies
    delta: PackedAngles  # at which it was measured
    outcomes: Planes  # fair coins from the start; those that turn out to need a state are overwritten

    @classmethod
    def blank(cls, public: Public, shots: int, nature: RandomStream) -> Self:
        count = len(public.order)
        theta = PackedAngles.empty(count, public.angle_bits, shots)
        theta.planes[list(public.open_angles)] = 0  # Bob prepares these as |+⟩
        dummies = Dummies(*np.zeros((2, count, width(shots)), np.uint8))
        delta = PackedAngles.empty(count, public.angle_bits, shots)
        return cls(theta, dummies, delta, outcomes=nature.planes(count, width(shots)))

    def note_arrival(
        self, nodes: Positions, theta: PackedAngles, dummies: Dummies | None, found: Planes | None
    ) -> None:
        """Over singlets, the client `found` a fair coin on each of her halves, and Bob's half is the opposite state."""
        self.theta[nodes] = theta
        if dummies is not None:
            self.dummies.where[nodes] = dummies.where
            self.dummies.values[nodes] = dummies.values
        if found is not None:
            self.theta.add_pi(where=~found, rows=nodes)
            self.dummies.values[nodes] = ~found


class Excerpt:
    """Some shots of a tape, unpacked to one number for each shot, as the kernels take them."""

    def __init__(self, tape: Tape, shots: Positions) -> None:
        """`shots` are their numbers, in order."""
        self.shots = len(shots)
        self._tape = tape
        first_byte = int(shots[0]) // 8
        self._bytes = slice(first_byte, int(shots[-1]) // 8 + 1)
        self._chosen = shots - 8 * first_byte
        self._span = int(self._chosen[-1]) + 1

    def _chosen_of(self, table: NDArray[Any]) -> NDArray[Any]:
        return table if self._span == self.shots else table.take(self._chosen, axis=-1)

    def _bits(self, planes: Planes) -> Bits:
        return self._chosen_of(unpack(planes[..., self._bytes], self._span))

    def turns(self, start: int, stop: int) -> Angles:
        """δ − θ for some nodes. Measuring |+_θ⟩ at δ is the same as measuring |+⟩ at that."""
        delta = self._tape.delta[start:stop].of_bytes(self._bytes)
        theta = self._tape.theta[start:stop].of_bytes(self._bytes)
        if delta.planes.size > _MANY_BYTES:
            return self._chosen_of((delta - theta).unpack(self._span))
        return self._chosen_of(delta.unpack(self._span) - theta.unpack(self._span))

    def outcomes(self, start: int, stop: int) -> Bits:
        return self._bits(self._tape.outcomes[start:stop])

    def starting_states(self, node: int) -> Bits:
        """For each shot, 0 if the node's qubit arrived in the XY plane, 1 for |0⟩ and 2 for |1⟩."""
        is_dummy = self._bits(self._tape.dummies.where[node])
        values = self._bits(self._tape.dummies.values[node])
        return np.asarray(is_dummy + (is_dummy & values))
