"""The exact output distribution under noise, from density matrices on the live qubits.

The masks θ need no simulating, but they do change what noise does. Under a random θ, a qubit with an X error is
measured at a random angle, so the error acts as dephasing. Yet two X errors on one qubit cancel first, and an X passes
a Z to its neighbours. So X errors are not applied to the matrix: we keep one matrix for each pattern of pending Xs.
"""

import math
from collections.abc import Collection
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.hardware.channels import Pauli, PauliChannel
from boqc.hardware.noise import LinkNoise, Noise, mirror_contrasts
from boqc.hardware.pauli_weights import PauliWeights
from boqc.hardware.timeline import Reals
from boqc.mbqc.angles import to_radians
from boqc.mbqc.program import Oracle, Program

_MAX_WORK = 8_000_000  # entries of matrices, over all nodes


def is_small(program: Program) -> bool:
    """Whether the exact distribution is cheap. Each qubit makes the state eight times as large."""
    public = program.public
    return bool(len(public.order) * 8 ** max(public.live_qubits, len(public.outputs)) <= _MAX_WORK)


@cache
def _bits(qubits: int) -> NDArray[np.int64]:
    """Row q holds qubit q's bit of every index. Qubit 0 is the most significant."""
    return np.asarray((np.arange(2**qubits) >> np.arange(qubits)[::-1, None]) & 1)


@cache
def _differ(qubits: int) -> NDArray[np.int64]:
    """For each qubit, ket and bra, whether the two differ in that qubit."""
    return np.asarray(_bits(qubits)[:, :, None] ^ _bits(qubits)[:, None, :])


@cache
def _action_of(pauli: Pauli, qubits: int) -> tuple[NDArray[np.int64] | None, NDArray[Any] | None]:
    """Its Xs move each matrix to another pattern, and its Zs give signs to the entries. None means no change."""
    patterns = np.arange(2**qubits)
    signs = np.ones((2**qubits, 2**qubits), np.complex128)
    for place, letter in pauli:
        if letter == "x":
            patterns ^= 1 << (qubits - 1 - place)
        else:
            signs *= 1 - 2 * _differ(qubits)[place]
    letters = {letter for _, letter in pauli}
    return patterns if "x" in letters else None, signs if "z" in letters else None


def _with_and_without(pauli: Pauli, state: NDArray[Any], qubits: int) -> NDArray[Any]:
    """PρP + ρ, as a new array. Here the Pauli names places among the live qubits, and not nodes."""
    patterns, signs = _action_of(pauli, qubits)
    if patterns is None:
        return np.asarray(state * (2 if signs is None else 1 + signs))
    total = state.take(patterns, axis=1)
    if signs is not None:
        total *= signs
    total += state
    return total


class _DensityMatrices:
    """The `NoisyQubits` of the exact forecast.

    Attributes:
        state: Shaped (outcomes of the outputs so far, pattern of X errors, ket, bra).
        held: The live nodes, the most significant first.
    """

    def __init__(self, noise: Noise, inputs: Collection[int]) -> None:
        self._noise = noise
        self._inputs = inputs
        self.state: NDArray[Any] = np.ones((1, 1, 1, 1), np.complex128)
        self.held: list[int] = []

    def add(self, node: int) -> None:
        """As |0⟩ if it is an input, and otherwise as |+⟩."""
        outcomes, size = self.state.shape[:2]
        grown = np.zeros((outcomes, 2, size, 2, size, 2, size), np.complex128)
        without_x = grown[:, 0]
        if node in self._inputs:
            without_x[:, :, 0, :, 0] = self.state
        else:
            without_x[:] = self.state[:, :, None, :, None] / 2
        self.state = grown.reshape(outcomes, 2 * size, 2 * size, 2 * size)
        self.held.insert(0, node)

    def apply(self, channel: PauliChannel) -> None:
        """Each generator in turn doubles the number of terms in `struck`, and all terms are equally likely."""
        if not channel.generators:
            return
        struck = self.state
        for generator in channel.generators:
            by_place = tuple((self.held.index(node), pauli) for node, pauli in generator)
            struck = _with_and_without(by_place, struck, len(self.held))
        probability = -math.expm1(-channel.rate)
        struck *= probability / 2 ** len(channel.generators)
        self.state *= 1 - probability
        self.state += struck

    def cz(self, a: int, b: int) -> None:
        """The sign of a basis state: the CZ's own, and that of the Z which a pending X on one qubit gives the other."""
        bits = _bits(len(self.held))
        first = bits[self.held.index(a)]
        second = bits[self.held.index(b)]
        signs = 1 - 2 * ((first & second) ^ np.outer(first, second) ^ np.outer(second, first))
        self.state *= signs[:, :, None] * signs[:, None, :]

    def apply_weights(self, node: int, errors: PauliWeights) -> None:
        place = self.held.index(node)
        patterns, signs = _action_of(((place, "x"), (place, "z")), len(self.held))
        assert patterns is not None and signs is not None
        with_x = self.state.take(patterns, axis=1)
        self.state = self.state * (errors.fidelity + errors.z * signs) + with_x * (errors.x + errors.y * signs)

    def wait_for_link(self, link: LinkNoise) -> None:
        qubits = len(self.held)
        is_coherence = _differ(qubits)
        if not link.depolarising:
            self.state *= self._noise.survival(link, self.held, list(is_coherence), 0)
            return
        # Depolarising mixes the patterns of Xs. In their Walsh–Hadamard transform it is only a factor, as dephasing is.
        transform = 1 - 2 * (_bits(qubits).T @ _bits(qubits) % 2)
        touched = (_bits(qubits)[:, :, None, None] | is_coherence[:, None]).sum(axis=0)
        spectrum = np.einsum("pq,oqkb->opkb", transform, self.state)
        spectrum *= self._noise.survival(link, self.held, list(is_coherence), touched)
        self.state = np.einsum("pq,oqkb->opkb", transform, spectrum) / 2**qubits

    def measure(self, node: int, angle: float, contrast: float, x_contrast: float, is_output: bool) -> None:
        """Only an output's outcome is kept. For any other node, the flow makes the two branches alike."""
        place = self.held.index(node)
        half = self.state.shape[1] // 2
        around_it = (1 << place, 2, half >> place)
        split = self.state.reshape(len(self.state), *around_it, *around_it, *around_it)
        parts = split.transpose(2, 5, 8, 0, 1, 3, 4, 6, 7, 9)  # this qubit's X, ket and bra come first
        populations = (parts[:, 0, 0] + parts[:, 1, 1]).sum(axis=0)
        coherent = parts[0] + x_contrast * parts[1]
        coherence = (coherent[0, 1] * np.exp(1j * angle) + coherent[1, 0] * np.exp(-1j * angle)) * contrast
        if is_output:
            branches = np.stack([populations + coherence, populations - coherence], axis=1) / 2
        else:
            branches = populations + coherence
        self.state = branches.reshape(-1, half, half, half)
        del self.held[place]


def noisy_probabilities(program: Program, oracle: Oracle, noise: Noise) -> Reals:
    """The probability of each measured index."""
    public = program.public
    angles = to_radians(program.angles(oracle), public.angle_bits)
    outputs = [public.position[node] for node in public.outputs]
    x_contrasts = mirror_contrasts(public)
    matrices = _DensityMatrices(noise, {public.position[node] for node in public.inputs})
    for node in noise.play(matrices):
        matrices.measure(node, angles[node], noise.contrasts[node], x_contrasts[node], node in outputs)
    in_measured_order = matrices.state.real.reshape([2] * len(outputs))
    weights = in_measured_order.transpose([sorted(outputs).index(node) for node in outputs])
    return np.asarray(weights.ravel() / weights.sum())
