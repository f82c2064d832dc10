"""Words whose angles are formulas in the entry. Their shape cannot depend on an entry, since none is known yet."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.word import Step

_ENTRY_BITS = 32


class Term(NamedTuple):
    """The angle (constant + weight·phase), negated when the entry has odd parity on the bits of `mask`."""

    constant: float
    weight: float
    mask: int

    def negated(self) -> "Term":
        return Term(-self.constant, -self.weight, self.mask)


@dataclass(frozen=True)
class Template:
    """A word in J and CZ, with a formula for the phase that each J applies before its Hadamard."""

    steps: tuple[Step, ...]
    formulas: tuple[tuple[Term, ...], ...]  # one sum for each J

    def angles(self, phase: float, entries: NDArray[np.int64]) -> NDArray[np.float64]:
        """The measurement angles in radians, with a row for each node and a column for each entry."""
        angles = np.zeros((len(self.formulas), len(entries)))
        places = np.arange(_ENTRY_BITS)
        entry_bits = (entries[:, None] >> places) & 1
        for row, formula in zip(angles, self.formulas, strict=True):
            for constant, weight, mask in formula:
                mask_bits = (mask >> places) & 1
                parity = (entry_bits @ mask_bits) & 1
                signs = 1 - 2 * parity
                row -= (constant + weight * phase) * signs  # J(α) applies the phase −α
        return angles


class TemplateBuilder:
    """Builds a template from H, phase and CZ gates. Pairs of H cancel, and a phase waits for the wire's next J."""

    def __init__(self, wires: int) -> None:
        self._steps: list[Step] = []
        self._formulas: list[tuple[Term, ...]] = []
        self._phases: list[list[Term]] = [[] for _ in range(wires)]
        self._hadamard_due = [False] * wires

    def hadamard(self, wire: int) -> None:
        self._hadamard_due[wire] = not self._hadamard_due[wire]

    def phase(self, wire: int, terms: Iterable[Term]) -> None:
        self._settle(wire)
        self._phases[wire] += terms

    def cz(self, a: int, b: int) -> None:
        self._settle(a)
        self._settle(b)
        self._steps.append((a, b))

    def cnot(self, control: int, target: int) -> None:
        self.hadamard(target)
        self.cz(control, target)
        self.hadamard(target)

    def _settle(self, wire: int) -> None:
        """Place the Hadamard that is due on this wire, if there is one."""
        if self._hadamard_due[wire]:
            self._hadamard_due[wire] = False
            self._emit(wire)

    def _emit(self, wire: int) -> None:
        """Place a J, which takes in the phases that wait."""
        self._steps.append((wire, wire))
        self._formulas.append(tuple(self._phases[wire]))
        self._phases[wire] = []

    def finish(self, *, measure: bool = False) -> Template:
        """End the block. With `measure`, every wire ends in the J that measures it in the computational basis."""
        wires = range(len(self._phases))
        for wire in wires:
            if measure:
                self.hadamard(wire)  # measuring is a J, and so brings an H of its own
            self._settle(wire)
            if self._phases[wire] and not measure:  # a phase may not wait for another party's node
                self._emit(wire)
                self._emit(wire)
        if measure:
            for wire in wires:
                self._emit(wire)
        return Template(tuple(self._steps), tuple(self._formulas))
