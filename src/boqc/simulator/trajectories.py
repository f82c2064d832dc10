"""State vectors that take any channel. In each shot one of its Kraus operators acts, drawn by Born's rule.

Over many shots that gives the channel exactly. This is known as the method of quantum trajectories.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Bits
from boqc.mbqc.kraus import effects_of
from boqc.mbqc.matrices import Complex
from boqc.simulator.register import Floats, StateVectors, padded
from boqc.util.memory import require_state_fits
from boqc.util.native.aligned import aligned
from boqc.util.native.library import KernelLibrary

KERNELS = KernelLibrary("boqc.simulator.operator_kernels")
_ROUNDING = 1e-6  # single precision cannot tell a smaller probability from 0, next to one of order 1


class Trajectories(StateVectors):
    def _suits_across_shots(self, wires: int) -> bool:
        return True

    def add(self, wires: Mapping[int, Complex | None]) -> None:
        require_state_fits(len(self._wires) + len(wires), copies=padded(self._shots))
        super().add(wires)

    def apply_chosen(self, operators: Complex, wires: Sequence[int], chosen: NDArray[np.integer]) -> None:
        """Apply to each shot the unitary whose number is `chosen` for it."""
        self._transform(operators, wires, chosen, np.float32(1))

    def apply_channel(
        self, operators: Complex, wires: Sequence[int], where: Bits | None, nature: np.random.Generator
    ) -> NDArray[np.int64]:
        """Apply a channel in all shots or in some. Returns the number of the operator that acted in each, or else 0."""
        chosen = np.zeros(self._shots, np.int64)
        scales = np.ones(self._shots, np.float32)
        if len(operators) > 1:
            probabilities = self._probabilities(operators, wires)
            below = probabilities.cumsum(axis=0, dtype=np.float64)
            chosen = (below <= nature.random(self._shots) * below[-1]).sum(axis=0)
            scales /= np.sqrt(probabilities[chosen, np.arange(self._shots)])
        if where is None:
            self._transform(operators, wires, chosen, scales)
            return chosen
        or_nothing = np.concatenate([operators, np.eye(operators.shape[1], dtype=np.complex128)[None]])
        self._transform(or_nothing, wires, np.where(where, chosen, len(operators)), np.where(where, scales, 1))
        return np.where(where, chosen, 0)

    def _probabilities(self, operators: Complex, wires: Sequence[int]) -> Floats:
        """A row for each operator, and a column for each shot."""
        effects = effects_of(operators)
        means = np.zeros((len(operators), padded(self._shots)), np.float32)
        KERNELS.expect(*self._kernel_arguments(effects, wires), means)
        # An operator that cannot act must never be drawn, since nothing would be left of the state.
        means[means < _ROUNDING * abs(effects).max(axis=(1, 2))[:, None]] = 0
        return means[:, : self._shots]

    def _transform(
        self, operators: Complex, wires: Sequence[int], chosen: NDArray[np.integer], scales: Floats | np.float32
    ) -> None:
        factors = np.zeros((len(operators), padded(self._shots)), np.float32)
        factors[:, : self._shots] = np.equal.outer(range(len(operators)), chosen) * scales
        size = operators.shape[1]
        KERNELS.transform(*self._kernel_arguments(operators, wires), factors, aligned(2 * size**2), aligned(2 * size))

    def _kernel_arguments(self, operators: Complex, wires: Sequence[int]) -> tuple[object, ...]:
        offsets = [0]
        for wire in reversed(wires):
            bit = 1 << self._wires.index(wire)
            offsets += [offset | bit for offset in offsets]
        is_used = operators.any(axis=0)
        places = np.ascontiguousarray(np.argwhere(is_used), np.int64)
        values = np.ascontiguousarray(operators[:, is_used], np.complex64)
        state = (self._state, self._groups, self._rows)
        return (*state, np.array(offsets, np.int64), len(offsets), places, len(places), values, len(operators))
