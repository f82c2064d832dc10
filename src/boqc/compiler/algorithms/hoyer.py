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


def hoyer_phases(size: int, marked: int = 1) -> tuple[Iteration, ...]:
    """The iterations that find one of `marked` items among `size` with certainty.

    All but the last are Grover's. The last holds the paper's φ − u and ψ.

    >>> [round(phase, 4) for phase in hoyer_phases(5)[-1]]
    [1.7076, 0.451]
    """
    if not 1 <= marked <= size:
        raise InputError(f"cannot search for {marked} marked items among {size}")
    fraction = marked / size
    start = math.asin(math.sqrt(fraction))
    full = int((math.pi / 2 - start) / (2 * start) + 1e-9)
    rest = math.pi / 2 - (2 * full + 1) * start
    if rest < 1e-9:
        return (GROVER,) * full
    psi = math.acos(max(-1.0, 1 - math.sin(rest) ** 2 / (2 * fraction * (1 - fraction))))
    phi = 2 * math.atan(math.tan(psi / 2) * (1 - 2 * fraction))
    turn = cmath.exp(1j * psi)
    offset = cmath.phase(-fraction * (1 - turn) - turn) - cmath.phase(1 - turn)
    return (GROVER,) * full + (Iteration((phi - offset) % math.tau, psi),)


def search_success(size: int, iterations: Iterable[Iteration], marked: int = 1) -> float:
    """The probability of measuring a marked item, computed in the plane that the search never leaves."""
    good_fraction = math.sqrt(marked / size)
    bad_fraction = math.sqrt(1 - marked / size)
    good = complex(good_fraction)
    bad = complex(bad_fraction)
    for oracle_phase, diffusion_phase in iterations:
        good *= cmath.exp(1j * oracle_phase)
        kick = (cmath.exp(1j * diffusion_phase) - 1) * (good_fraction * good + bad_fraction * bad)
        good = good + kick * good_fraction
        bad = bad + kick * bad_fraction
    return min(1.0, abs(good) ** 2)


def uniform_state(database: Sequence[int], dimension: int) -> Complex:
    """What the preparation A makes: equal amplitudes on the index set w."""
    state = np.zeros(dimension, np.complex128)
    state[list(database)] = len(database) ** -0.5
    return state


def oracle_matrix(marked: Collection[int], phase: float, dimension: int) -> Complex:
    """O(φ), without the paper's overall sign."""
    return np.diag(np.exp(1j * phase * np.isin(np.arange(dimension), list(marked))))


def diffusion_matrix(database: Sequence[int], phase: float, dimension: int) -> Complex:
    """D(ψ), without the paper's overall sign."""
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
