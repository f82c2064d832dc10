"""Searches whose diffusions act on the low bits, the high bits or all (Grover 2002; Zhang and Korepin 2020).

The state stays in four dimensions: the low bits are the marked index's or uniform over the rest, and so are the high.
"""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from boqc.mbqc.matrices import Complex

Reals = NDArray[np.float64]


class Stage(NamedTuple):
    """An oracle call, then a diffusion on some bits of the index."""

    bits: range
    oracle_phase: float
    diffusion_phase: float

    @property
    def phases(self) -> tuple[float, float]:
        return self.oracle_phase, self.diffusion_phase


class BlockSpace(NamedTuple):
    """The four-dimensional space of a search whose index is split into `local_bits` low bits and the high ones.

    A state's first amplitude is that of the marked index.
    """

    index_bits: int
    local_bits: int

    @property
    def spans(self) -> dict[str, range]:
        """The bits on which each kind of diffusion acts, by its letter: G for global, L for low and H for high."""
        low = range(self.local_bits)
        everything = range(self.index_bits)
        if low == everything:
            return {"G": everything}
        return {"G": everything, "L": low, "H": everything[self.local_bits :]}

    def start(self) -> Complex:
        """The uniform superposition of all indices."""
        return np.kron(_uniform(self.local_bits), _uniform(self.index_bits - self.local_bits)).astype(np.complex128)

    def projector(self, bits: range) -> Reals:
        """The projector on the states that are uniform in these bits."""
        return _projector(self, bits)

    def after(self, stages: Iterable[Stage], states: Complex | None = None) -> Complex:
        """The states after these stages, by default starting from the uniform one."""
        states = self.start() if states is None else states
        for stage in stages:
            states = advance(states, self.projector(stage.bits), stage.oracle_phase, stage.diffusion_phase)
        return states


def _uniform(bits: int) -> Reals:
    """The uniform state of so many bits, as its amplitudes on the marked value and on the rest."""
    return np.sqrt([2.0**-bits, 1 - 2.0**-bits])


@cache
def _projector(space: BlockSpace, bits: range) -> Reals:
    low = _uniform(space.local_bits)
    high = _uniform(space.index_bits - space.local_bits)
    on_low = np.outer(low, low) if bits.start == 0 else np.eye(2)
    on_high = np.outer(high, high) if bits.stop == space.index_bits else np.eye(2)
    return np.asarray(np.kron(on_low, on_high))


def advance(states: Complex, projectors: Reals, oracle_phase: ArrayLike, diffusion_phase: ArrayLike) -> Complex:
    """Apply one stage to an array of states. The other arguments may be arrays too, and are broadcast with it."""
    marked = np.exp(1j * np.multiply.outer(oracle_phase, [1, 0, 0, 0])) * states
    projected = (projectors @ marked[..., None])[..., 0]
    diffusion_factor = np.exp(1j * np.asarray(diffusion_phase))[..., None]
    return np.asarray(marked + (diffusion_factor - 1) * projected)


def failures(states: Complex) -> Reals:
    """For each state, the probability of measuring an index that is not the marked one."""
    return np.asarray((abs(states[..., 1:]) ** 2).sum(axis=-1))
