"""Outcomes that need no state: among dummies, a qubit is entangled with nothing. Planes are Python's integers here."""

import numpy as np

from boqc.mbqc.angles import to_radians
from boqc.mbqc.planes import Planes, as_number, as_plane, pack, unpack_angles
from boqc.mbqc.program import Public
from boqc.mbqc.wiring import Positions
from boqc.simulator.tape import Tape


class LoneQubits:
    def __init__(self, public: Public, tape: Tape, shots: int, nature: np.random.Generator, *, even: bool) -> None:
        self._public = public
        self._tape = tape
        self._shots = shots
        self._nature = nature
        self._even = even
        self._all = (1 << shots) - 1
        self._inputs = {public.position[node] for node in public.inputs}
        self._is_dummy = dict[int, int]()
        self._values = dict[int, int]()
        self._touched = dict[int, int]()
        self._owed = dict[int, int]()
        self.with_dummies = 0
        """The shots whose pinned qubits are not just the inputs."""

    def deliver(self, nodes: Positions) -> None:
        for node in nodes.tolist():
            is_dummy = self._is_dummy[node] = as_number(self._tape.is_dummy[node]) & self._all
            self._values[node] = as_number(self._tape.values[node]) & is_dummy
            self.with_dummies |= is_dummy ^ self._all if node in self._inputs else is_dummy

    def measure(self, node: int) -> int:
        """Correct the tape's coin where the qubit is alone. Returns the shots whose outcome takes a state to find."""
        is_dummy = self._is_dummy.pop(node, 0)
        value = self._values.pop(node, 0)
        touched = self._touched
        level = self._all ^ is_dummy
        flips = self._owed.pop(node, 0)
        loose = touched.pop(node, 0)
        fresh = 0
        for other in self._public.adjacent[node]:
            if other > node:
                free = self._all ^ self._is_dummy.get(other, 0)
                before = touched.get(other, 0)
                loose = loose | free
                fresh = fresh | free & ~before
                flips = flips ^ self._values.get(other, 0)
                touched[other], self._owed[other] = before | level, self._owed.get(other, 0) ^ value
        if (alone := level & ~loose) or self._even:
            coins = self._tape.outcomes[node]
            coins[:] = as_plane(as_number(coins) & ~alone | (self._found(node, alone) ^ flips) & alone, len(coins))
        return level & loose & ~fresh

    def _found(self, node: int, alone: int) -> int:
        delta = self._tape.delta[node]
        theta = self._tape.theta[node]
        differing: Planes = delta ^ theta
        if not self._even and not as_number(np.bitwise_or.reduce(differing[:-1])) & alone:
            return as_number(differing[-1])
        turns = to_radians(unpack_angles(delta, self._shots) - unpack_angles(theta, self._shots), len(delta))
        return as_number(pack(self._nature.random(self._shots) < np.sin(turns / 2) ** 2))
