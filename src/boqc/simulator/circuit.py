"""A graph as a circuit on wires, whatever schedule Bob follows. Step k measures node k.

CZs commute, so each waits until one of its qubits is measured. If a neighbour is then still fresh on the equator, the
outcome is a fair coin whatever the state, and that heir takes over the wire after a J = H·Rz.
"""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from boqc.protocol.schedule import Schedule


class WireCircuit:
    def __init__(self, schedule: Schedule, *, with_dummies: bool) -> None:
        self.public = schedule.public
        self.last_layer = schedule.last_layer
        self.is_dummy = set(np.flatnonzero(schedule.may_be_dummy).tolist() if with_dummies else schedule.inputs)
        self.admissions: dict[
            int, list[tuple[int, int]]
        ] = {}  # before some steps, nodes that start a wire, and its slot
        self.without_successor: list[int] = []
        self.slots = 0
        slot_of = dict[int, int]()
        free = list[int]()
        word = list[int]()
        offsets = [0]

        def admitted(node: int, step: int) -> int:
            slot = slot_of[node] = free.pop() if free else self.slots
            self.slots = max(self.slots, slot + 1)
            self.admissions.setdefault(step, []).append((node, slot))
            return slot

        for step, near in enumerate(self.public.adjacent):
            slot = slot_of[step] if step in slot_of else admitted(step, step)
            successor = None
            others = []
            for other in near:
                if other < step:
                    continue
                if other in slot_of:
                    others.append(slot_of[other])
                elif successor is None and step < self.last_layer and other not in self.is_dummy:
                    successor = other
                else:
                    others.append(admitted(other, step))
            del slot_of[step]
            word += (slot, len(others), *others)
            offsets.append(len(word))
            if successor is not None:
                slot_of[successor] = slot
            else:
                self.without_successor.append(step)
                free += [slot] * (step < self.last_layer)
        self.collapses = set(self.without_successor)
        self._word = np.array(word, np.int64)
        self._offsets = np.array(offsets)

    def word(self, start: int, stop: int) -> NDArray[np.int64]:
        """For each step a slot, the number of its CZ partners, and their slots."""
        return self._word[self._offsets[start] : self._offsets[stop]].copy()

    @cached_property
    def steps(self) -> list[tuple[int, list[int]]]:
        word = self._word.tolist()
        return [(word[at], word[at + 2 : at + 2 + word[at + 1]]) for at in self._offsets[:-1].tolist()]


@lru_cache(maxsize=2)
def circuit_of(schedule: Schedule, with_dummies: bool) -> WireCircuit:
    return WireCircuit(schedule, with_dummies=with_dummies)
