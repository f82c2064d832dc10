"""Exact Grover–Høyer search (Høyer 2000), with the corrections listed in docs/paper.md."""

import cmath
import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from boqc.mbqc.matrices import Complex
from boqc.util.errors import InputError


class Iteration(NamedTuple):
    """An oracle call that puts a phase on the marked items, then a diffusion that puts one on the uniform state."""

    oracle_phase: float
    diffusion_phase: float


GROVER = Iteration(math.pi, math.pi)
_ROUNDING_ERROR = 1e-9


def hoyer_phases(size: int, marked: int = 1) -> tuple[Iteration, ...]:
    """The iterations that find one of `marked` items among `size` with certainty.

    All but the last are Grover's. The last holds the paper's φ − u and ψ.

    >>> [round(phase, 4) for phase in hoyer_phases(5)[-1]]
    [1.7076, 0.451]
    """
    if not 1 <= marked <= size:
        raise InputError(f"cannot search for {marked} marked items among {size}")
    fraction = marked / size
    # The state starts at this angle from the unmarked items, and each of Grover's iterations adds twice as much.
    start_angle = math.asin(math.sqrt(fraction))
    full_iterations = int((math.pi / 2 - start_angle) / (2 * start_angle) + _ROUNDING_ERROR)
    grovers = (GROVER,) * full_iterations
    remaining_angle = math.pi / 2 - (2 * full_iterations + 1) * start_angle
    if remaining_angle < _ROUNDING_ERROR:
        return grovers
    cos_psi = 1 - math.sin(remaining_angle) ** 2 / (2 * fraction * (1 - fraction))
    psi = math.acos(max(-1.0, cos_psi))
    phi = 2 * math.atan(math.tan(psi / 2) * (1 - 2 * fraction))
    factor = cmath.exp(1j * psi)
    u = cmath.phase(-fraction * (1 - factor) - factor) - cmath.phase(1 - factor)
    return (*grovers, Iteration((phi - u) % math.tau, psi))


def search_success(size: int, iterations: Iterable[Iteration], marked: int = 1) -> float:
    """The probability of measuring a marked item, computed in the plane that the search never leaves."""
    # The amplitudes of the uniform state on the marked items, which are the good ones, and on the others.
    uniform_good = math.sqrt(marked / size)
    uniform_bad = math.sqrt(1 - marked / size)
    good = complex(uniform_good)
    bad = complex(uniform_bad)
    for oracle_phase, diffusion_phase in iterations:
        good *= cmath.exp(1j * oracle_phase)
        kick = (cmath.exp(1j * diffusion_phase) - 1) * (uniform_good * good + uniform_bad * bad)
        good = good + kick * uniform_good
        bad = bad + kick * uniform_bad
    return min(1.0, abs(good) ** 2)


def uniform_state(database: Sequence[int], dimension: int) -> Complex:
    """The state that the paper's preparation A makes: equal amplitudes on the index set w."""
    state = np.zeros(dimension, np.complex128)
    state[list(database)] = len(database) ** -0.5
    return state


def oracle_matrix(marked: Collection[int], phase: float, dimension: int) -> Complex:
    """The paper's oracle O(φ), which puts a phase on the marked indices, without its overall sign."""
    is_marked = np.isin(np.arange(dimension), list(marked))
    return np.diag(np.exp(1j * np.where(is_marked, phase, 0.0)))


def diffusion_matrix(database: Sequence[int], phase: float, dimension: int) -> Complex:
    """The paper's diffusion D(ψ), which puts a phase on the uniform state, without its overall sign."""
    uniform = uniform_state(database, dimension)
    return np.asarray(np.eye(dimension) + (cmath.exp(1j * phase) - 1) * np.outer(uniform, uniform), np.complex128)


def exact_search_state(database: Sequence[int], marked: Collection[int]) -> Complex:
    """The state that the exact search leaves, for any index set and any marked items in it.

    >>> (abs(exact_search_state([0, 1, 2, 5, 6], [5])) ** 2).round(9).tolist()
    [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]
    """
    if len(set(database)) != len(database) or min(database, default=0) < 0 or not set(marked) <= set(database):
        raise InputError("the indices must be distinct and not negative, and the marked ones must be among them")
    iterations = hoyer_phases(len(database), len(set(marked)))
    uniform = uniform_state(database, 1 << max(database).bit_length())
    state = uniform.copy()
    for oracle_phase, diffusion_phase in iterations:
        state[list(marked)] *= cmath.exp(1j * oracle_phase)
        state += (cmath.exp(1j * diffusion_phase) - 1) * np.vdot(uniform, state) * uniform
    return state
