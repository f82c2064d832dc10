"""What a synthesised circuit must do: match an isometry, or serve as the oracle of a blind search."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, get_args

import numpy as np
from numpy.typing import ArrayLike

from boqc.compiler.algorithms.databases import Database, Groups, Relabelling, database_name, index_bits, relabellings
from boqc.compiler.algorithms.hoyer import diffusion_matrix, hoyer_phases, oracle_matrix, uniform_state
from boqc.compiler.synthesis.fitter import Problem, index_set
from boqc.compiler.synthesis.topologies import Symmetry
from boqc.mbqc.matrices import Complex, nearest_isometry
from boqc.mbqc.word import Step
from boqc.util.errors import InputError
from boqc.util.option_names import option

MAX_QUBITS = 4
BlockName = Literal["prepare", "oracle-pi", "diffusion-pi", "oracle-phi", "diffusion-psi"]


class Target(Protocol):
    """The conditions on a circuit, in the form in which the search over topologies needs them."""

    @property
    def wires(self) -> int: ...

    def problems(self, word: Sequence[Step]) -> list[Problem]:
        """The fits that must all succeed on one word."""

    def symmetry(self) -> Symmetry:
        """The changes to a topology that do not alter whether it can meet the target."""

    def conditions(self) -> int:
        """How many real conditions a generic circuit must meet."""

    def identity(self) -> bytes:
        """What tells this target from others in a checkpoint."""


@dataclass(frozen=True, eq=False)
class Isometry:
    """Basis state `inputs[k]` goes to column k of `outputs`, up to one global phase: the paper's f_p and f_b."""

    inputs: Database
    outputs: Complex
    may_leak: bool = False  # f_b reads only the rows in `inputs`, so it barely notices a small leak out of them

    @property
    def wires(self) -> int:
        return len(self.outputs).bit_length() - 1

    def problems(self, word: Sequence[Step]) -> list[Problem]:
        problem = self._problem(word, None)
        if self.may_leak:
            problem.relaxed = lambda: self._problem(word, index_set(self.inputs))
        return [problem]

    def _problem(self, word: Sequence[Step], rows: int | None) -> Problem:
        problem = Problem(np.eye(len(self.outputs), dtype=np.complex128)[list(self.inputs)])
        global_phase_angle = problem.word(word, first_angle=0)
        problem.require_equal(self.outputs.T, global_phase_angle, rows)
        return problem

    def leakage(self, matrix: Complex) -> float:
        """The largest probability with which a circuit takes an input to an index that the target never reaches."""
        is_never_reached = ~self.outputs.any(axis=1)
        leaked = matrix[is_never_reached][:, list(self.inputs)]
        return float((abs(leaked) ** 2).sum(axis=0).max())

    def symmetry(self) -> Symmetry:
        """The permutations of wires that keep the target. Complementing bits is free, and may help them to."""
        size = len(self.outputs)
        matrix = np.zeros((size, size), np.complex128)
        matrix[:, list(self.inputs)] = self.outputs
        kept = set()
        for relabel in relabellings(self.wires):
            names = _wire_names(relabel)
            if names not in kept:
                moved = list(map(relabel, range(size)))
                if _same_ray(matrix, matrix[np.ix_(moved, moved)]):
                    kept.add(names)
        reversible = _same_ray(matrix, matrix.T) or _same_ray(matrix, matrix.T.conj())
        return Symmetry(tuple(sorted(kept)), reversible)

    def conditions(self) -> int:
        size = len(self.outputs)
        columns = len(self.inputs)
        return columns * (2 * size - columns) - 1  # the dimension of the isometries, less the global phase

    def identity(self) -> bytes:
        rounded = self.outputs.round(9) + 0  # the sum turns −0.0 into 0.0
        return repr((self.inputs, self.may_leak)).encode() + rounded.tobytes()


def _wire_names(relabel: Relabelling) -> tuple[int, ...]:
    """The permutation of bits as one of wires, which count from the most significant bit."""
    return tuple(len(relabel.places) - 1 - place for place in reversed(relabel.places))


def _same_ray(a: Complex, b: Complex) -> bool:
    """Whether two matrices of equal norm differ only by a global phase."""
    return bool(abs(np.vdot(a, b)) > np.vdot(a, a).real - 1e-11)


def search_problem(database: Database, accepted: int, oracle: Callable[[Problem], object]) -> Problem:
    """The conditions of the paper's Algorithm 3, for one entry.

    The same oracle in every call must keep span(w), and lead the search to the indices in the bit set `accepted`.
    The function `oracle` appends one call to the problem.
    """
    size = 2 ** index_bits(database)
    inside = index_set(database)
    outside = [index for index in range(size) if index not in database]
    # The first column is the search's own state, and the others are the indices outside the database.
    first_column = 0b1
    inputs = np.zeros((1 + len(outside), size), np.complex128)
    inputs[0] = uniform_state(database, size)
    inputs[range(1, len(inputs)), outside] = 1
    problem = Problem(inputs)
    for call, (_, psi) in enumerate(hoyer_phases(len(database))):
        oracle(problem)
        if call == 0:  # a unitary keeps span(w) if it keeps the rest, which takes fewer columns
            problem.columns = ~first_column
            problem.require_zero(inside)
            problem.columns = first_column
        problem.diffuse(inside, psi)
    problem.require_zero(problem.everything ^ accepted)
    return problem


@dataclass(frozen=True)
class BlindOracle:
    """One topology that serves every group of indices, each with angles of its own."""

    database: Database
    groups: Groups

    @property
    def wires(self) -> int:
        return index_bits(self.database)

    def problems(self, word: Sequence[Step]) -> list[Problem]:
        def call_oracle(problem: Problem) -> None:
            problem.word(word, first_angle=0)

        return [search_problem(self.database, index_set(group), call_oracle) for group in self.groups]

    def symmetry(self) -> Symmetry:
        kept = set()
        for relabel in relabellings(self.wires):
            keeps_database = relabel.image(self.database) == self.database
            if keeps_database and {relabel.image(group) for group in self.groups} == set(self.groups):
                kept.add(_wire_names(relabel))
        return Symmetry(tuple(sorted(kept)), reversible=False)

    def conditions(self) -> int:
        return 2 * len(self.database) * ((1 << self.wires) - len(self.database) + 1)

    def identity(self) -> bytes:
        return repr(self).encode()


def check_database(database: Sequence[int]) -> Database:
    """The indices in order, if they are a database that can be synthesised for."""
    indices = tuple(sorted(set(database)))
    if len(indices) < 2 or len(indices) < len(database) or indices[0] < 0 or indices[-1] >= 2**MAX_QUBITS:
        raise InputError(f"a database is two or more distinct indices from 0 to {2**MAX_QUBITS - 1}")
    return indices


def block_target(database: Database, block: BlockName, marked: int | None = None, bits: int | None = None) -> Isometry:
    """A block of the exact search. `oracle-phi` and `diffusion-psi` make its last iteration."""
    if block not in get_args(BlockName):
        raise InputError(f"unknown block {block!r}; choose from {', '.join(get_args(BlockName))}")
    size = 2 ** (bits or index_bits(database))
    last = hoyer_phases(len(database))[-1]
    if block.startswith("oracle"):
        if marked not in database:
            raise InputError(f"{block} needs {option('marked')} with one index of {database_name(database)}")
        matrix = oracle_matrix([marked], math.pi if block == "oracle-pi" else last.oracle_phase, size)
    elif marked is not None:
        raise InputError(f"{option('marked')} has no meaning for {block}")
    elif block == "prepare":
        return Isometry((0,), uniform_state(database, size)[:, None])
    else:
        matrix = diffusion_matrix(database, math.pi if block == "diffusion-pi" else last.diffusion_phase, size)
    return Isometry(database, matrix[:, list(database)], may_leak=len(database) < size)


def check_shape(shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> None:
    """Refuse an array that cannot be an isometry on up to four qubits."""
    if dtype.kind not in "biufc":
        raise InputError(f"the target must hold numbers, not {'pickled objects' if dtype.hasobject else dtype}")
    if len(shape) not in (1, 2):
        raise InputError(f"the target must be a vector or a matrix, but its shape is {shape}")
    if shape[0] > 2**MAX_QUBITS:
        raise InputError(
            f"the target is too large: it has {shape[0]:,} rows, and the limit is 16, on {MAX_QUBITS} qubits"
        )
    if shape[0] not in (2, 4, 8, 16):
        raise InputError(f"the target has {shape[0]} rows; qubits give 2, 4, 8 or 16")
    if not 1 <= shape[-1] <= shape[0]:
        raise InputError(f"the target is not an isometry: it has {shape[-1]:,} columns and {shape[0]} rows")


def array_target(array: ArrayLike) -> Isometry:
    """The target for a state, or for a matrix whose column k is the image of |k⟩."""
    try:
        given = np.asarray(array)
    except ValueError:
        raise InputError("the target's rows differ in length") from None
    check_shape(given.shape, given.dtype)
    matrix = given.astype(np.complex128).reshape(len(given), -1)
    return Isometry(tuple(range(matrix.shape[1])), nearest_isometry(matrix, "the target"))
