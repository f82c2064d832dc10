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

_SPARE = 0  # its wire; the index follows, with its highest bit first


@dataclass(frozen=True)
class JointSearch:
    """The graph and the angles of one such search, with at least four index bits and at least one iteration.

    The index is the lowest outputs. `marks` has a bit for each index, which is 1 where that client marks it.
    """

    index_bits: int
    iterations: int

    @cached_property
    def public(self) -> Public:
        """The graph, which is the same whatever the clients mark."""
        # A multiplexer ends in a Hadamard, so Alice's and Oscar's turn the spare qubit about Z and X in turn.
        turn = multiplexer(_SPARE, range(self.index_bits, 0, -1))
        words: list[Word] = []
        last_diffusion: tuple[Step, ...] = ()
        for diffusion in self._diffusions:
            words += [Word("alice", last_diffusion + turn), Word("oscar", turn)]
            words += [Word("alice", turn), Word("oscar", turn)]
            last_diffusion = diffusion.steps
        words.append(Word("alice", last_diffusion))
        return lay_out(words, self._wires, self._angle_bits)

    def alice_angles(self, marks: Bits) -> Angles:
        """Her angles, in one column: in each iteration those of her two turns, and then of the diffusion."""
        turns = self._there_and_back(marks)
        index_zero = np.zeros(1, np.int64)
        parts = []
        for diffusion in self._diffusions:
            angles = from_radians(diffusion.angles(math.pi, index_zero), self._angle_bits)
            parts += [turns, angles.astype(turns.dtype)]
        return np.concatenate(parts)

    def oscar_angles(self, marks: Bits) -> Angles:
        """His angles, in one column."""
        return np.tile(self._there_and_back(marks), (self.iterations, 1))

    @property
    def _wires(self) -> int:
        return self.index_bits + 1

    @property
    def _angle_bits(self) -> int:
        return self.index_bits + 1

    @cached_property
    def _diffusions(self) -> list[Template]:
        return [self._diffusion(last=False)] * (self.iterations - 1) + [self._diffusion(last=True)]

    def _diffusion(self, last: bool) -> Template:
        """The spare qubit, which is |0⟩ between the Hadamards, serves as the reflection's ancilla."""
        builder = TemplateBuilder(self._wires)
        all_zero = [Condition(wire, mask=0) for wire in range(self._wires) if wire != _SPARE]
        for wire in range(self._wires):
            builder.hadamard(wire)
        reflect(builder, all_zero, _SPARE, CORE_WIRES)
        for wire in range(self._wires):
            builder.hadamard(wire)
        return builder.finish(measure=last)

    def _there_and_back(self, marks: Bits) -> Angles:
        there = multiplexer_angles(marks[:, None], self._angle_bits)
        return np.concatenate([there, -there])
