"""Outcomes that need no state, in a run with dummies.

A CZ with a dummy is only a Z or nothing. So a qubit that has only dummies for neighbours is entangled with nothing, and
its outcome follows from δ − θ alone. That covers every trap of a colouring's test. A dummy's own outcome is a fair
coin.

Sets of shots are Python integers here, with a bit for each shot. For the small batches of a verified run those are
quicker than arrays.
"""

import numpy as np

from boqc.mbqc.angles import to_radians
from boqc.mbqc.planes import any_of, as_number, as_plane, pack
from boqc.mbqc.program import Public
from boqc.mbqc.wiring import Positions
from boqc.simulator.tape import Tape

Shots = int


class LoneQubits:
    """Follows the dummies through the graph, as its nodes are measured.

    Attributes:
        with_dummies: The shots in which the qubits that arrived in basis states are not just the inputs.
    """

    def __init__(
        self, public: Public, tape: Tape, shots: int, nature: np.random.Generator, *, constant_work: bool
    ) -> None:
        self._public = public
        self._tape = tape
        self._shots = shots
        self._nature = nature
        self._constant_work = constant_work
        self._all: Shots = (1 << shots) - 1
        self._inputs = {public.position[node] for node in public.inputs}
        self.with_dummies: Shots = 0
        # For each node that is not yet measured, the shots in which it...
        self._is_dummy: dict[int, Shots] = {}
        self._is_one: dict[int, Shots] = {}  # is the dummy |1⟩,
        self._is_entangled: dict[int, Shots] = {}  # has had a measured neighbour in the XY plane,
        self._has_z: dict[int, Shots] = {}  # or has had an odd number of measured neighbours in |1⟩.

    def deliver(self, nodes: Positions) -> None:
        """Take note of qubits that have just been put on the tape."""
        dummies = self._tape.dummies
        for node in nodes.tolist():
            is_dummy = as_number(dummies.where[node]) & self._all
            self._is_dummy[node] = is_dummy
            self._is_one[node] = as_number(dummies.values[node]) & is_dummy
            self.with_dummies |= is_dummy ^ self._all if node in self._inputs else is_dummy

    def measure(self, node: int) -> Shots:
        """Put the true outcome on the tape where the qubit is alone. Returns the shots whose outcome takes a state."""
        in_plane = self._all ^ self._is_dummy.pop(node, 0)
        is_one = self._is_one.pop(node, 0)
        flipped = self._has_z.pop(node, 0)
        entangled = self._is_entangled.pop(node, 0)
        has_fresh_neighbour = 0  # which makes the outcome a fair coin
        for neighbour in self._public.adjacent[node]:
            if neighbour < node:
                continue
            neighbour_in_plane = self._all ^ self._is_dummy.get(neighbour, 0)
            neighbour_entangled = self._is_entangled.get(neighbour, 0)
            entangled |= neighbour_in_plane
            has_fresh_neighbour |= neighbour_in_plane & ~neighbour_entangled
            flipped ^= self._is_one.get(neighbour, 0)
            self._is_entangled[neighbour] = neighbour_entangled | in_plane
            self._has_z[neighbour] = self._has_z.get(neighbour, 0) ^ is_one

        alone = in_plane & ~entangled
        if alone or self._constant_work:
            on_tape = self._tape.outcomes[node]
            found = self._outcomes_if_alone(node, alone) ^ flipped
            on_tape[:] = as_plane((as_number(on_tape) & ~alone) | (found & alone), len(on_tape))
        return in_plane & entangled & ~has_fresh_neighbour

    def _outcomes_if_alone(self, node: int, alone: Shots) -> Shots:
        """|+_θ⟩, measured at δ, gives 1 with probability sin²((δ − θ)/2)."""
        delta = self._tape.delta[node : node + 1]
        theta = self._tape.theta[node : node + 1]
        if not self._constant_work:
            (differing,) = delta.planes ^ theta.planes
            if not as_number(any_of(differing[:-1])) & alone:  # δ − θ is 0 or π, as in an honest test
                return as_number(differing[-1])
        (turns,) = to_radians(delta.unpack(self._shots) - theta.unpack(self._shots), delta.bits)
        return as_number(pack(self._nature.random(self._shots) < np.sin(turns / 2) ** 2))
