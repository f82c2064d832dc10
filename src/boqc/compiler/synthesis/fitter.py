"""Fit the angles of words in J and CZ to conditions on states. Circuits of CNOTs and patterns are both such words.

A `Problem` writes the circuit and its conditions down as a table of operations, whose format `derivatives` defines.
The compiled kernel in `levenberg` then minimises the sum of the squared residuals.
"""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.synthesis.derivatives import CZ, DECODE, DIFFUSE, MATCH, PHASE, SWAP, VANISH, J
from boqc.compiler.synthesis.levenberg import minimise
from boqc.mbqc.matrices import Complex
from boqc.mbqc.word import Step

Reals = NDArray[np.float64]
EXACT = 1e-10
"""A sum of squared residuals below this counts as a solution."""
_PROMISING = 1e-4
_RELAXABLE = 2e-6
_FIELDS = 5  # of an operation
_ANGLE_FIELD = 3
_NO_ANGLE = -1
_ALL_COLUMNS = -1  # every bit is set
# These two only tell the kernel its precision.
_SINGLE = np.empty((0, 0), np.float32)
_DOUBLE = np.empty((0, 0), np.float64)


class Fit(NamedTuple):
    """Angles in radians, and the sum of the squared residuals that they leave."""

    error: float
    angles: Reals


def index_set(indices: Iterable[int]) -> int:
    """The indices as a bit set, which is how a `Problem` takes them."""
    return sum(1 << index for index in indices)


class Problem:
    """A circuit that acts on some input states, the columns, with conditions along the way.

    Methods append to the circuit. Angles are numbered by the caller; numbering them in order of use is fastest.

    Attributes:
        everything: The bit set of all basis indices.
        columns: The bit set of the columns on which the next operations act.
        relaxed: If set, it makes a problem with weaker conditions on the same angles, which a near miss may meet.
        angle_count: The number of angles so far.
    """

    def __init__(self, inputs: Complex) -> None:
        """`inputs` has a row for each input state."""
        size: int = inputs.shape[1]
        self.everything = (1 << size) - 1
        self.columns = _ALL_COLUMNS
        self.relaxed: Callable[[], Problem] | None = None
        self.angle_count = 0

        self._inputs = np.ascontiguousarray(inputs, np.complex128)
        self._targets = self._inputs  # a stand-in of the right type, until `require_equal` gives some
        self._wires = size.bit_length() - 1
        self._rows = 0  # the number of real residuals
        self._operations: list[int] = []  # the rows of the table, one after another
        self._index_sets: list[Sequence[int]] = []
        self._basis: list[int] = []  # the inputs' indices and then the rest, where derivatives can be pulled back
        self._constants: list[complex] = []

    def _bit(self, wire: int) -> int:
        """The mask of a wire in a basis index. Wire 0 is the most significant."""
        return 1 << (self._wires - 1 - wire)

    def word(self, steps: Iterable[Step], first_angle: int) -> int:
        """Apply a word whose Js take consecutive angles, and return the number of the next angle."""
        operations = self._operations
        top = 1 << (self._wires - 1)
        columns = self.columns
        angle = first_angle
        partners = [0] * self._wires  # a CZ waits in these masks, and joins the next J of one of its wires
        for a, b in steps:
            if a != b:
                partners[a] ^= top >> b
                partners[b] ^= top >> a
                continue
            operations += (J, top >> a, partners[a], angle, columns)
            angle += 1
            if partners[a]:
                partners = [mask & ~(top >> a) for mask in partners]
                partners[a] = 0
        for wire, mask in enumerate(partners):
            later_partners = mask & ((top >> wire) - 1)  # so that a CZ that is left over stands only once
            if later_partners:
                operations += (CZ, top >> wire, later_partners, _NO_ANGLE, columns)
        self.angle_count = max(self.angle_count, angle)
        return angle

    def hadamards(self, wires: Iterable[int]) -> None:
        for wire in wires:
            self._operations += (J, self._bit(wire), 0, _NO_ANGLE, self.columns)

    def relabel(self, carriers: Sequence[int]) -> None:
        """Bring wire `carriers[i]` to place i."""
        places = list(carriers)
        for wire, carrier in enumerate(places):
            if carrier != wire:
                self._operations += (SWAP, self._bit(wire), self._bit(carrier), _NO_ANGLE, self.columns)
                places[places.index(wire, wire + 1)] = carrier

    def _on_indices(self, kind: int, indices: int | Sequence[int], second: int = 0, angle: int = _NO_ANGLE) -> None:
        """Append an operation on one index set for all columns, or on one for each."""
        sets = [indices] * len(self._inputs) if isinstance(indices, int) else indices
        self._operations += (kind, len(self._index_sets), second, angle, self.columns)
        self._index_sets.append(sets)
        if kind in (VANISH, MATCH, DECODE):
            amplitudes = sum(chosen.bit_count() for column, chosen in enumerate(sets) if (self.columns >> column) & 1)
            self._rows += 2 * amplitudes

    def phase(self, indices: int | Sequence[int], angle: int) -> None:
        """Multiply by e^{−iα}, where α is the angle of this number, on an index set or on one for each column."""
        self._on_indices(PHASE, indices, angle=angle)
        self.angle_count = max(self.angle_count, angle + 1)

    def diffuse(self, database: int, psi: float) -> None:
        """Apply the diffusion D(ψ) on the indices in the bit set `database`."""
        self._on_indices(DIFFUSE, database, second=len(self._constants))
        self._constants.append((cmath.exp(1j * psi) - 1) / database.bit_count())

    def require_zero(self, indices: int | Sequence[int]) -> None:
        """Require that no amplitude is left on an index set, or on one for each column."""
        self._on_indices(VANISH, indices)

    def require_equal(self, targets: Complex, phase_angle: int, indices: int | None = None) -> None:
        """Require that the columns equal `targets`, at all indices or at some, up to the phase of a last angle."""
        self._targets = np.ascontiguousarray(targets, np.complex128)
        columns, size = targets.shape
        kinds = self._operations[::_FIELDS]
        angle_numbers = self._operations[_ANGLE_FIELD::_FIELDS]
        only_js = all(kind == J for kind in kinds) and angle_numbers == list(range(phase_angle))
        self.phase(self.everything, phase_angle)
        self._on_indices(MATCH, indices or self.everything)
        has_basis_inputs = np.count_nonzero(self._inputs) == columns
        if only_js and indices is None and 2 * columns >= size and has_basis_inputs:  # `pullback` is then faster
            given = abs(self._inputs).argmax(axis=1).tolist()
            self._basis = [*given, *sorted(set(range(size)) - set(given))]
            self._rows = columns * (2 * size - columns)

    def require_distinguishable(self) -> None:
        """Require that measuring tells the columns apart. The error is the sum of their failure probabilities."""
        self._on_indices(DECODE, self.everything)

    def _minimise(
        self,
        guess: Reals | None,
        frozen: NDArray[np.bool_] | None,
        *,
        starts: int,
        seed: int,
        goal: float,
        stall: float,
        bar: float,
        like: NDArray[Any],
    ) -> Fit:
        angles = np.full(self.angle_count, np.nan) if guess is None else np.array(guess, np.float64)
        if len(angles) != self.angle_count:
            raise ValueError(f"{len(angles)} angles were given for {self.angle_count}")
        arrays = (
            np.array(self._operations, np.int64).reshape(-1, _FIELDS),
            np.array(self._index_sets, np.int64),
            np.array(self._constants, np.complex128),
            self._inputs,
            self._targets,
            self._rows,
            np.array(self._basis, np.int64),
        )
        frozen = np.zeros(len(angles), np.bool_) if frozen is None else frozen
        error = minimise(arrays, angles, frozen, starts, seed, goal, stall, bar, like)  # it overwrites `angles`
        return Fit(error, angles)

    def explore(
        self,
        seed: int,
        starts: int = 16,
        guess: Reals | None = None,
        *,
        stall: float = 0.01,
        goal: float = EXACT,
        bar: float = math.inf,
    ) -> Fit:
        """The best of several starts in single precision, stopping at the first that reaches `goal`.

        With a `bar`, only errors below it are of interest, and hopeless starts end early.
        """
        return self._minimise(guess, None, starts=starts, seed=seed, goal=goal, stall=stall, bar=bar, like=_SINGLE)

    def polish(self, angles: Reals, frozen: NDArray[np.bool_] | None = None, goal: float = 1e-26) -> Fit:
        """Descend from `angles` in double precision, leaving the `frozen` ones alone."""
        return self._minimise(angles, frozen, starts=1, seed=0, goal=goal, stall=0.002, bar=math.inf, like=_DOUBLE)

    def solve(self, seed: int, starts: int) -> Fit:
        """Explore, and polish a near miss, since single precision can stall just short of a solution."""
        fit = self.explore(seed, starts)
        return self.refine(fit.angles, goal=EXACT) if EXACT < fit.error < _PROMISING else fit

    def refine(self, angles: Reals, goal: float = 1e-26) -> Fit:
        """Polish, and fall back on the relaxed conditions if only they can be met."""
        fit = self.polish(angles, goal=goal)
        if self.relaxed and EXACT < fit.error < _RELAXABLE:
            weaker = self.relaxed().polish(fit.angles, goal=goal)
            return weaker if weaker.error <= EXACT else fit
        return fit
