"""What each part of a search program must do, as problems for the fitter.

A problem's angles are the goal's leading ones, then one for each J of the shape, then the goal's trailing ones.
"""

import math
from typing import ClassVar

import numpy as np
from msgspec import Struct

from boqc.compiler.algorithms.databases import Database, Groups, index_bits
from boqc.compiler.algorithms.hoyer import diffusion_matrix, hoyer_phases, uniform_state
from boqc.compiler.minimizer.query import Query, parity_query
from boqc.compiler.minimizer.shapes import Shape
from boqc.compiler.synthesis.fitter import Problem, index_set
from boqc.compiler.synthesis.targets import search_problem
from boqc.mbqc.matrices import Complex
from boqc.mbqc.word import Step

Frame = tuple[int, ...]
"""The wires that hold H·(the logical wire) at a boundary."""


class _Goal(Struct, frozen=True, tag=True):
    """What all goals have in common. Each also has a method `problem`, which takes a shape and a problem's number."""

    database: Database
    measures: ClassVar[bool] = False  # whether the final measurement's Js follow the last word

    @property
    def wires(self) -> int:
        return index_bits(self.database)

    @property
    def word_count(self) -> int:
        """The number of words in a shape for this goal."""
        return 1

    @property
    def leading_angles(self) -> int:
        """The number of angles that come before those of the shape's Js."""
        return 0

    @property
    def problem_count(self) -> int:
        """The number of problems that one shape must solve, each with angles of its own."""
        return 1

    def measurement(self) -> tuple[Step, ...]:
        """The Js of the final measurement, if this goal ends in it."""
        if not self.measures:
            return ()
        return tuple((wire, wire) for wire in range(self.wires))

    def _pluses(self, columns: int = 1) -> Complex:
        """So many copies of the state |+…+⟩."""
        return np.full((columns, 2**self.wires), 2 ** (-self.wires / 2), np.complex128)


class _BlockGoal(_Goal, frozen=True):
    """One block of the `free` rule, between two frames."""

    before: Frame
    after: Frame

    def _apply(self, problem: Problem, shape: Shape) -> int:
        """Append the block to the problem, and return the number of the first angle that it does not use."""
        problem.hadamards(self.before)
        used = problem.word(shape.words[0] + self.measurement(), 0)
        problem.relabel(shape.carriers[0])
        problem.hadamards(self.after)
        return used


class Preparation(_BlockGoal, frozen=True):
    """The paper's A, which makes the uniform state on the database. The wires in `before` start in |0⟩, not |+⟩."""

    def problem(self, shape: Shape, _: int) -> Problem:
        problem = Problem(self._pluses())
        global_phase_angle = self._apply(problem, shape)
        problem.require_equal(uniform_state(self.database, 2**self.wires)[None], global_phase_angle)
        return problem


class Diffusion(_BlockGoal, frozen=True):
    """The diffusion D(π), exactly, on the span of the database."""

    def problem(self, shape: Shape, _: int) -> Problem:
        rows = list(self.database)
        size = 2**self.wires
        problem = Problem(np.eye(size, dtype=np.complex128)[rows])
        global_phase_angle = self._apply(problem, shape)
        problem.require_equal(diffusion_matrix(rows, math.pi, size)[rows], global_phase_angle)
        return problem


class LastDiffusion(_BlockGoal, frozen=True):
    """The diffusion D(ψ) and the measurement, which does not see phases: D(ψ)†|j⟩ must give the index j."""

    measures: ClassVar[bool] = True

    def problem(self, shape: Shape, _: int) -> Problem:
        rows = list(self.database)
        psi = hoyer_phases(len(self.database))[-1].diffusion_phase
        problem = Problem(diffusion_matrix(rows, -psi, 2**self.wires)[rows])
        self._apply(problem, shape)
        problem.require_zero([problem.everything ^ (1 << index) for index in rows])
        return problem


class FreeOracle(_BlockGoal, frozen=True):
    """An oracle that for each entry keeps span(w), and makes Alice's fixed blocks end in the entry's group."""

    entries: int
    groups: Groups | None  # None leaves the grouping to the search

    @property
    def problem_count(self) -> int:
        return self.entries

    def problem(self, shape: Shape, entry: int) -> Problem:
        return search_problem(self.database, shape.groups[entry], lambda problem: self._apply(problem, shape))


class JointAlice(_Goal, frozen=True):
    """All of Alice's blocks under the `phase` rule, around ideal queries whose phases are the leading angles.

    A query takes its wires in the computational frame and leaves them in the Hadamard frame, which is cheapest.
    """

    entries: int
    calls: int
    marks: Groups | None  # None leaves it to the search which indices each call marks for each entry
    measures: ClassVar[bool] = True

    @property
    def word_count(self) -> int:
        return self.calls + 1

    @property
    def leading_angles(self) -> int:
        return self.calls

    @property
    def query(self) -> Query:
        return parity_query(self.database, self.marks)

    def problem(self, shape: Shape, _: int) -> Problem:
        problem = Problem(self._pluses(self.entries))
        used = self.calls
        outside = problem.everything ^ index_set(self.database)
        for call in range(self.calls):
            used = problem.word(shape.words[call], used)
            problem.relabel(shape.carriers[call])
            problem.require_zero(outside)
            problem.phase(shape.groups[call * self.entries : (call + 1) * self.entries], call)
            problem.hadamards(range(self.wires))
        problem.word(shape.words[-1] + self.measurement(), used)
        problem.require_distinguishable()
        return problem


BlockGoal = Preparation | Diffusion | LastDiffusion | FreeOracle
Goal = BlockGoal | JointAlice
