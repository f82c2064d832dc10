"""The exact output distribution under noise, by density matrices on the live qubits.

Under the masks θ, a qubit with an X error is measured at a random angle, so the error acts as dephasing; but two X
errors on one qubit cancel first. So the state is one matrix for each pattern of pending X errors.
"""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.hardware.noise import Noise, mirror_contrasts
from boqc.hardware.timeline import Reals
from boqc.mbqc.angles import to_radians
from boqc.mbqc.program import Oracle, Program

_MAX_WORK = 8_000_000


def is_small(program: Program) -> bool:
    public = program.public
    return len(public.order) << 3 * max(public.live_qubits, len(public.outputs)) <= _MAX_WORK


@cache
def _bits(qubits: int) -> NDArray[np.int64]:
    """Row q holds bit q of every index, the most significant first."""
    return np.asarray(np.arange(2**qubits) >> np.arange(qubits)[::-1, None] & 1)


@cache
def _differ(qubits: int) -> NDArray[np.int64]:
    return np.asarray(_bits(qubits)[:, :, None] ^ _bits(qubits)[:, None, :])


class _Mixture:
    """Shaped (earlier outputs' outcomes, X errors, ket, bra)."""

    def __init__(self, noise: Noise, inputs: Collection[int]) -> None:
        self._noise = noise
        self._inputs = inputs
        self.state: NDArray[Any] = np.ones((1, 1, 1, 1), np.complex128)
        self.held: list[int] = []

    def wait_for_link(self) -> None:
        self.state *= self._noise.coherence_after_attempts(_differ(len(self.held)).sum(axis=0))

    def add(self, node: int) -> None:
        outcomes, size = self.state.shape[:2]
        grown = np.zeros((outcomes, 2, size, 2, size, 2, size), np.complex128)
        if node in self._inputs:
            grown[:, 0, :, 0, :, 0] = self.state
        else:
            grown[:, 0] = self.state[:, :, None, :, None] / 2
        self.state = grown.reshape(outcomes, *[2 * size] * 3)
        self.held.insert(0, node)

    def depolarise(self, nodes: Sequence[int], rate: float) -> None:
        twirled = self.state
        weight = -np.expm1(-rate)
        for place in map(self.held.index, nodes):
            halves = twirled.reshape(len(twirled) << place, 2, -1)
            mixed = (halves + halves[:, ::-1]).reshape(self.state.shape)
            twirled = mixed * (0.5 - 0.5 * _differ(len(self.held))[place])
        self.state = (1 - weight) * self.state + weight * twirled

    def cz(self, a: int, b: int) -> None:
        first, second = (_bits(len(self.held))[self.held.index(node)] for node in (a, b))
        signs = 1 - 2 * ((first & second) ^ np.outer(first, second) ^ np.outer(second, first))
        self.state *= signs[:, :, None] * signs[:, None, :]

    def measure(self, node: int, angle: float, contrast: float, x_contrast: float, keep: bool) -> None:
        """Only an output's outcome is kept: the flow makes another node's two branches alike."""
        place = self.held.index(node)
        outcomes = len(self.state)
        half = self.state.shape[1] // 2
        split = (1 << place, 2, half >> place)
        parts = self.state.reshape(outcomes, *split * 3).transpose(2, 5, 8, 0, 1, 3, 4, 6, 7, 9)
        diagonal = (parts[:, 0, 0] + parts[:, 1, 1]).sum(axis=0)
        coherent = parts[0] + x_contrast * parts[1]
        cross = (coherent[0, 1] * np.exp(1j * angle) + coherent[1, 0] * np.exp(-1j * angle)) * contrast
        branches = np.stack([diagonal + cross, diagonal - cross], axis=1) / 2 if keep else diagonal + cross
        self.state = branches.reshape(-1, half, half, half)
        del self.held[place]


def noisy_probabilities(program: Program, oracle: Oracle, noise: Noise) -> Reals:
    public = program.public
    angles = to_radians(program.angles(oracle), public.angle_bits)
    outputs = [public.position[v] for v in public.outputs]
    mixture = _Mixture(noise, {public.position[node] for node in public.inputs})
    mirrors = mirror_contrasts(public)
    for node in noise.play(mixture):
        mixture.measure(node, angles[node], noise.contrasts[node], mirrors[node], node in outputs)
    weights = mixture.state.real.reshape([2] * len(outputs)).transpose([sorted(outputs).index(k) for k in outputs])
    return np.asarray(weights.ravel() / weights.sum())
