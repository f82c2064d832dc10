"""Simulated physics for a batch of shots, behind the handles that the parties use.

CZ gates and rotations about Z commute, so each waits until one of its qubits is measured. The state then holds only
the live qubits, whatever schedule Bob follows.
"""

from itertools import count

import numpy as np

from boqc.pattern.angles import Angles, Bits, angle_type
from boqc.protocol.devices import Device, Qubit
from boqc.protocol.randomness import RandomStream
from boqc.simulator import cohort, register
from boqc.simulator.cohort import Cohort, Divided

_MOST_COHORTS = 4


class Simulator(Device):
    """`width`, the graph's live qubits, changes only the speed."""

    def __init__(self, shots: int, angle_bits: int, nature: RandomStream, width: int = 0) -> None:
        self._shots, self._nature, kind = shots, nature, angle_type(angle_bits)
        self._half_turn, self._no_turn, self._handles = kind(2 ** (angle_bits - 1)), np.zeros(shots, kind), count()
        self._rotation: dict[Qubit, Angles] = {}
        self._partners: dict[Qubit, set[Qubit]] = {}
        self._off_equator: dict[Qubit, Bits] = {}
        self._twin: dict[Qubit, Qubit] = {}
        self.cohorts = [Cohort(shots, angle_bits, width, nature, self._off_equator)]

    def prepare(self, theta: Angles) -> Qubit:
        qubit = next(self._handles)
        self._partners[qubit], self._rotation[qubit] = set(), theta
        return qubit

    def prepare_or_pin(self, theta: Angles, pinned: Bits, values: Bits) -> Qubit:
        qubit = self.prepare(theta)
        self._off_equator[qubit] = pinned + (pinned & values)
        return qubit

    def prepare_plus(self) -> Qubit:
        return self.prepare(self._no_turn)

    def share_singlet(self) -> tuple[Qubit, Qubit]:
        near, far = next(self._handles), self.prepare_plus()
        self._twin[near] = far
        return near, far

    emit_singlet = share_singlet

    def measure_or_read(self, qubit: Qubit, angles: Angles, upright: Bits) -> Bits:
        far, outcomes = self._twin[qubit], self.measure(qubit, angles)
        self._off_equator[far] = upright + (upright & (outcomes ^ 1))
        return outcomes

    def entangle(self, a: Qubit, b: Qubit) -> None:
        if b in (partners := self._partners[a]):
            partners.remove(b)
            self._partners[b].remove(a)
        else:
            partners.add(b)
            self._partners[b].add(a)

    def measure(self, qubit: Qubit, angles: Angles) -> Bits:
        if qubit in self._twin:  # a singlet's halves are opposite along every axis
            outcomes: Bits = self._nature.bits(1, self._shots)[0]
            self._rotation[self._twin.pop(qubit)] = angles + (outcomes ^ 1) * self._half_turn
            return outcomes
        partners, theta = self._partners.pop(qubit), self._rotation.pop(qubit)
        for other in partners:
            self._partners[other].remove(qubit)
        if not self._off_equator and len(self.cohorts) == 1:
            return self.cohorts[0].measure(qubit, partners, angles, theta, False)
        outcomes, waiting, self.cohorts = np.empty(self._shots, np.uint8), self.cohorts, []
        while waiting:  # shots that stay unentangled, as test rounds do, part from those that do not
            each, may_divide = waiting.pop(0), len(waiting) + len(self.cohorts) + 1 < _MOST_COHORTS
            try:
                outcomes[each.columns] = each.measure(
                    qubit, partners, angles[each.columns], theta[each.columns], may_divide
                )
                self.cohorts.append(each)
            except Divided as division:
                waiting += [each.part(chosen, self._shots) for chosen in (division.hard, ~division.hard)]
        self._off_equator.pop(qubit, None)
        return outcomes


def load_kernels() -> None:
    """Compile the kernels, or fetch them from disk, now rather than inside something that is timed."""
    cohort.KERNELS.address("measure")
    register.KERNELS.address("advance")
