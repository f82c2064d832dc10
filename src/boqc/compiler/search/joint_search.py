"""Grover's search for the indices that both clients mark, with an oracle that they make together.

After Buhrman, Cleve and Wigderson (1998). Where Alice marks an index she turns a spare qubit about Z, and where Oscar
does he turns it about X. Both then turn it back, which leaves the sign −1 just where both did.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boqc.compiler.search.multiplexer import multiplexer, multiplexer_angles
from boqc.compiler.search.reflection import Condition, reflect
from boqc.compiler.search.stages import CORE_WIRES
from boqc.compiler.search.template import Template, TemplateBuilder
from boqc.mbqc.angles import Angles, Bits, from_radians
from boqc.mbqc.program import Public
from boqc.mbqc.word import Step, Word, lay_out

_SPARE = 0


@dataclass(frozen=True)
class JointSearch:
    """The index is the lowest outputs. It has at least four bits, and there is at least one iteration."""

    index_bits: int
    iterations: int

    def _diffusion(self, last: bool) -> Template:
        builder = TemplateBuilder(self.index_bits + 1)
        wires = range(self.index_bits + 1)
        for wire in wires:
            builder.hadamard(wire)
        reflect(builder, [Condition(wire, 0) for wire in wires[1:]], _SPARE, CORE_WIRES)
        for wire in wires:
            builder.hadamard(wire)
        return builder.finish(measure=last)

    @cached_property
    def _diffusions(self) -> list[Template]:
        return [self._diffusion(last=False)] * (self.iterations - 1) + [self._diffusion(last=True)]

    @cached_property
    def public(self) -> Public:
        turn = multiplexer(_SPARE, range(self.index_bits, 0, -1))
        words = list[Word]()
        waiting = tuple[Step, ...]()
        for diffusion in self._diffusions:
            words += [Word("alice", waiting + turn), Word("oscar", turn), Word("alice", turn), Word("oscar", turn)]
            waiting = diffusion.steps
        return lay_out([*words, Word("alice", waiting)], self.index_bits + 1, self.index_bits + 1)

    def _there_and_back(self, marks: Bits) -> Angles:
        there = multiplexer_angles(marks[:, None], self.index_bits + 1)
        return np.concatenate([there, -there])

    def alice_angles(self, marks: Bits) -> Angles:
        own = self._there_and_back(marks)
        reflections = (
            from_radians(each.angles(math.pi, np.zeros(1, np.int64)), self.index_bits + 1) for each in self._diffusions
        )
        return np.concatenate([part for reflection in reflections for part in (own, reflection.astype(own.dtype))])

    def oscar_angles(self, marks: Bits) -> Angles:
        return np.tile(self._there_and_back(marks), (self.iterations, 1))
