"""What a program computes, in double precision, with no blinding and no sampling."""

from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from boqc.mbqc.angles import to_radians
from boqc.mbqc.clifford import output_space, quarter_turns
from boqc.mbqc.program import Oracle, Program, Public
from boqc.util.memory import require_state_fits

_WIDE = 16


def output_probabilities(program: Program, oracle: Oracle) -> NDArray[np.float64]:
    """The distribution of the measured index. With a flow every branch is the same, so follow outcomes 0."""
    public = program.public
    return branch_probabilities(public, program.angles(oracle), [public.position[node] for node in public.outputs])


def branch_probabilities(public: Public, angles: ArrayLike, outputs: list[int]) -> NDArray[np.float64]:
    """The distribution of some nodes' outcomes, the first most significant, given that all other outcomes are 0."""
    require_state_fits(max(public.live_qubits, len(outputs)), bytes_per_amplitude=48)
    inputs = {public.position[node] for node in public.inputs}
    kept = set(outputs)
    phases = np.exp(-1j * to_radians(angles, public.angle_bits))
    state = np.ones(1, np.complex128)
    held: list[int] = []  # the most significant first
    for node, neighbours in enumerate(public.adjacent):
        later = [other for other in neighbours if other > node]
        for arriving in (node, *later):
            if arriving not in held:  # as |0⟩ or as |+⟩
                state = np.concatenate([state, np.zeros_like(state) if arriving in inputs else state])
                held.insert(0, arriving)

        # Take the state apart by this node's value. Its angle and its CZs act only on the half where that is 1.
        halves = state.reshape(1 << held.index(node), 2, -1)
        held.remove(node)
        zero = halves[:, 0].ravel()
        one = halves[:, 1].ravel() * phases[node]
        for other in later:
            one.reshape(1 << held.index(other), 2, -1)[:, 1] *= -1
        if node in kept:
            state = np.concatenate([zero + one, zero - one])
            held.insert(0, node)
        else:
            state = (zero + one) * 0.5**0.5
    amplitudes = state.reshape((2,) * len(held)).transpose([held.index(node) for node in outputs])
    weights = np.abs(amplitudes.ravel()) ** 2
    return np.asarray(weights / weights.sum())


def as_read(program: Program, probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
    """Sum over the outputs that Alice does not read."""
    return np.asarray(probabilities.reshape(-1, 1 << program.index_bits).sum(axis=0))


def success_probability(program: Program, oracle: Oracle) -> float:
    return min(1.0, float(output_probabilities(program, oracle)[list(oracle.accepts or ())].sum()))


def likeliest(program: Program, oracle: Oracle) -> tuple[float, float]:
    """The probabilities of the two results that get most votes: entries in a search, and mostly indices otherwise."""
    readout = program.readout
    is_wide = max(program.public.live_qubits, len(program.public.outputs)) > _WIDE
    if is_wide and readout.entry_at is None and (quarters := quarter_turns(program, oracle)) is not None:
        each = 2.0 ** -len(output_space(program, quarters, program.index_bits).directions)
        return each, each if each < 1 else 0.0
    probabilities = as_read(program, output_probabilities(program, oracle))
    if readout.entry_at is not None or readout.algorithm is not None:
        voting = program.readings if readout.entry_at else range(len(probabilities))
        by_vote = defaultdict[int | None, float](float)
        for index in voting:
            if index < len(probabilities):
                by_vote[readout.vote_of(index)] += probabilities[index]
        probabilities = np.array([0.0, *by_vote.values()])
    second, first = np.partition(np.append(probabilities, 0), -2)[-2:].tolist()
    return first, second
