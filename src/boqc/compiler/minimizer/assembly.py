"""From solved goals to a program with rounded angles, which is accepted only if simulation confirms it."""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from boqc.compiler.algorithms.databases import Database
from boqc.compiler.minimizer.annealing import Candidate
from boqc.compiler.minimizer.goals import BlockGoal, FreeOracle, Goal, JointAlice, Preparation
from boqc.compiler.minimizer.rounding import round_angles
from boqc.compiler.minimizer.shapes import members
from boqc.compiler.synthesis.fitter import Problem, Reals
from boqc.mbqc.angles import from_radians
from boqc.mbqc.ideal import output_probabilities, success_probability
from boqc.mbqc.program import MAX_FAILURE, AlicePart, Oracle, OscarPart, Program, Public
from boqc.mbqc.word import Word, angle_table, lay_out

Rounding = Callable[[Problem, Reals, Reals], Reals]
FINEST_BITS = 10
_ATTEMPTS_ON_FINEST = 6
_LONG_WORD = 40
_MAX_ROUNDED_ERROR = 4 * MAX_FAILURE  # summed over a block's columns; the rules leave a block more room than this


class _TooCoarse(Exception):
    """Rounding to so few angle bits spoils a block."""


def assemble(
    goals: Sequence[Goal], solutions: Mapping[Goal, Candidate], seed: int, coarsest: int = 1, *, paulis: bool = False
) -> Program | None:
    """The program with the fewest angle bits, from `coarsest` to 10, at which every entry succeeds; or None.

    With `paulis`, rounding prefers multiples of π/2, whose nodes can be open.
    """
    rounding = partial(round_angles, rng=random.Random(seed), paulis=paulis)
    resolutions = [*range(coarsest, FINEST_BITS), *[FINEST_BITS] * _ATTEMPTS_ON_FINEST]
    if max(solution.shape.nodes for solution in solutions.values()) > _LONG_WORD:
        resolutions = [FINEST_BITS]  # rounding is slow here, and the word is only a waypoint
    for angle_bits in resolutions:
        try:
            if isinstance(goals[0], JointAlice):
                program = _phase_program(goals[0], solutions[goals[0]], angle_bits, rounding)
            else:
                blocks = [goal for goal in goals if not isinstance(goal, JointAlice)]
                program = _free_program(blocks, solutions, angle_bits, rounding)
        except _TooCoarse:
            continue
        if all(success_probability(program, oracle) >= 1 - 0.9 * MAX_FAILURE for oracle in program.oscar.oracles):
            return program
    return None


def _rounded(goal: Goal, solution: Candidate, k: int, angle_bits: int, rounding: Rounding) -> Reals:
    """Round the solution of the goal's k-th problem, and return its leading angles and those of its nodes."""
    spacings = np.zeros(len(solution.angles[k]))
    kept = goal.leading_angles + solution.shape.nodes
    kept += len(goal.measurement())
    spacings[:kept] = math.tau / 2**angle_bits
    if isinstance(goal, JointAlice):
        spacings[: goal.calls] *= goal.query.divisor
    problem = goal.problem(solution.shape, k)
    angles = rounding(problem, np.array(solution.angles[k]), spacings)
    if problem.polish(angles, spacings > 0).error > _MAX_ROUNDED_ERROR:
        raise _TooCoarse
    return angles[:kept]


def _free_program(
    goals: Sequence[BlockGoal], solutions: Mapping[Goal, Candidate], angle_bits: int, rounding: Rounding
) -> Program:
    """The program under the free rule. The goals are Alice's and Oscar's in turn."""
    rounded = {}
    for goal in dict.fromkeys(goals):
        solution = solutions[goal]
        rounded[goal] = [_rounded(goal, solution, k, angle_bits, rounding) for k in range(len(solution.angles))]
    words = []
    for goal in goals:
        shape = solutions[goal].shape
        steps = shape.words[0] + goal.measurement()
        words.append(Word("oscar" if isinstance(goal, FreeOracle) else "alice", steps, goal.after, shape.carriers[0]))
    first = goals[0]
    oracle = goals[1]
    public = lay_out(words, first.wires, angle_bits, first.before if isinstance(first, Preparation) else ())
    alice = from_radians(np.concatenate([rounded[goal][0] for goal in goals[::2]]), angle_bits)
    accepted = list(map(members, solutions[oracle].shape.groups))
    oracles = []
    problems_by_entry = sorted(range(len(accepted)), key=lambda k: accepted[k])
    for entry, k in enumerate(problems_by_entry):
        angles = from_radians(np.concatenate([rounded[goal][k] for goal in goals[1::2]]), angle_bits)
        oracles.append(Oracle(angle_table(public, "oscar", angles), entry, accepted[k]))
    alices_part = AlicePart(angle_table(public, "alice", alice), first.database)
    return Program(public, alices_part, OscarPart("free", tuple(oracles)))


def _phase_program(goal: JointAlice, solution: Candidate, angle_bits: int, rounding: Rounding) -> Program:
    """The program under the phase rule, with a query between each two of Alice's words."""
    angles = _rounded(goal, solution, 0, angle_bits, rounding)
    query = goal.query
    shape = solution.shape
    words = []
    for steps, carriers in zip(shape.words[:-1], shape.carriers, strict=False):
        words += [Word("alice", steps, (), carriers), Word("oscar", query.steps, tuple(range(goal.wires)))]
    marks_by_entry = []
    for entry in range(goal.entries):
        marks_by_entry.append([members(group) for group in shape.groups[entry :: goal.entries]])
    oracles = []
    for marks_by_call in sorted(marks_by_entry):
        calls = zip(marks_by_call, angles[: goal.calls], strict=True)
        radians = np.concatenate([query.angles(marks, phase) for marks, phase in calls])
        ever_marked = {index for marks in marks_by_call for index in marks}
        oracles.append((radians, tuple(sorted(ever_marked))))
    words.append(Word("alice", shape.words[-1] + goal.measurement()))
    return phase_program(lay_out(words, goal.wires, angle_bits), goal.database, angles[goal.calls :], oracles)


def phase_program(
    public: Public, database: Database, alices: ArrayLike, oscars: Sequence[tuple[ArrayLike, tuple[int, ...]]]
) -> Program:
    """A program under the phase rule, from Alice's angles in radians, and Oscar's angles and marks for each entry.

    Alice reads an index as the entry that gives it most often.
    """
    alice = AlicePart(angle_table(public, "alice", from_radians(alices, public.angle_bits)), database)
    oracles = [
        Oracle(angle_table(public, "oscar", from_radians(radians, public.angle_bits)), entry, marks=marks)
        for entry, (radians, marks) in enumerate(oscars)
    ]
    draft = Program(public, alice, OscarPart("phase", tuple(oracles)))
    probabilities = np.array([output_probabilities(draft, oracle) for oracle in oracles])
    can_occur = probabilities.max(axis=0) > 1e-9
    likeliest_entry = probabilities.argmax(axis=0)
    read = []
    for entry, oracle in enumerate(oracles):
        accepted = np.flatnonzero(can_occur & (likeliest_entry == entry))
        read.append(replace(oracle, accepts=tuple(accepted.tolist())))
    return Program(public, alice, OscarPart("phase", tuple(read)))
