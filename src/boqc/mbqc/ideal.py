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
    """Of some nodes' outcomes, the first most significant, given that all others are 0."""
    require_state_fits(max(public.live_qubits, len(outputs)), bytes_per_amplitude=48)
    inputs = {public.position[node] for node in public.inputs}
    kept = set(outputs)
    phases = np.exp(-1j * to_radians(angles, public.angle_bits))
    # Held[0] is the most significant bit.
    state = np.ones(1, np.complex128)
    held = list[int]()
    for k, near in enumerate(public.adjacent):
        later = [other for other in near if other > k]
        for node in (k, *later):
            if node not in held:
                state = np.concatenate([state, 0 * state if node in inputs else state])
                held.insert(0, node)
        axis = held.index(k)
        halves = state.reshape(1 << axis, 2, -1)
        zero = halves[:, 0].ravel()
        one = halves[:, 1].ravel() * phases[k]
        del held[axis]
        for other in later:
            one.reshape(1 << held.index(other), 2, -1)[:, 1] *= -1
        if k in kept:
            state = np.concatenate([zero + one, zero - one])
            held.insert(0, k)
        else:
            state = (zero + one) * 0.5**0.5
    weights = np.abs(state.reshape((2,) * len(held)).transpose([held.index(k) for k in outputs]).ravel()) ** 2
    return np.asarray(weights / weights.sum())


def as_read(program: Program, probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
    """Sum over the outputs that Alice does not read."""
    return np.asarray(probabilities.reshape(-1, 1 << program.index_bits).sum(axis=0))


def success_probability(program: Program, oracle: Oracle) -> float:
    return min(1.0, float(output_probabilities(program, oracle)[list(oracle.accepts or ())].sum()))


def likeliest(program: Program, oracle: Oracle) -> tuple[float, float]:
    """The chances of Alice's two likeliest answers: entries if the program is a search, and otherwise indices."""
    is_wide = max(program.public.live_qubits, len(program.public.outputs)) > _WIDE
    if is_wide and program.oscar.rule == "none" and (quarters := quarter_turns(program, oracle)) is not None:
        each = 2.0 ** -len(output_space(program, quarters, program.index_bits).directions)
        return each, each * (each < 1)
    probabilities = as_read(program, output_probabilities(program, oracle))
    if program.oscar.rule != "none":
        by_entry = defaultdict[int, float](float)
        for index, entry in program.readings.items():
            by_entry[entry] += probabilities[index] if index < len(probabilities) else 0
        probabilities = np.array([*by_entry.values()])
    second, first = np.partition(np.append(probabilities, 0), -2)[-2:].tolist()
    return first, second
