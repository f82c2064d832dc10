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


class BlockSpace(NamedTuple):
    index_bits: int
    local_bits: int

    @property
    def spans(self) -> dict[str, range]:
        """By letter: global, low and high."""
        low = range(self.local_bits)
        everything = range(self.index_bits)
        return {"G": everything} | ({"L": low, "H": everything[self.local_bits :]} if low != everything else {})

    def start(self) -> Complex:
        return np.kron(_uniform(self.local_bits), _uniform(self.index_bits - self.local_bits)).astype(np.complex128)

    def projector(self, bits: range) -> Reals:
        """On the states that are uniform in these bits."""
        return _projector(self, bits)

    def after(self, stages: Iterable[Stage], states: Complex | None = None) -> Complex:
        states = self.start() if states is None else states
        for bits, *phases in stages:
            states = advance(states, self.projector(bits), *phases)
        return states


def _uniform(bits: int) -> Reals:
    return np.sqrt([2.0**-bits, 1 - 2.0**-bits])


@cache
def _projector(space: BlockSpace, bits: range) -> Reals:
    low = _uniform(space.local_bits)
    high = _uniform(space.index_bits - space.local_bits)
    on_low = bits.start == 0
    on_high = bits.stop == space.index_bits
    return np.asarray(
        np.kron(np.outer(low, low) if on_low else np.eye(2), np.outer(high, high) if on_high else np.eye(2))
    )


def advance(states: Complex, projectors: Reals, oracle_phase: ArrayLike, diffusion_phase: ArrayLike) -> Complex:
    """One stage, on any array of states with matching arrays of settings."""
    marked = np.exp(1j * np.multiply.outer(oracle_phase, [1, 0, 0, 0])) * states
    projected = (projectors @ marked[..., None])[..., 0]
    return np.asarray(marked + (np.exp(1j * np.asarray(diffusion_phase))[..., None] - 1) * projected)


def failures(states: Complex) -> Reals:
    return np.asarray((abs(states[..., 1:]) ** 2).sum(axis=-1))
