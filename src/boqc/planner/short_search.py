"""Find a search with one query for a machine: python -m boqc.planner.short_search ENTRIES HARDWARE SECONDS FILE

It anneals Alice's two words on three wires, with angles in steps of π/64, by a rough measure of the worst entry's
success under noise. The best few are then tuned, and compared, by the planner's forecast.
"""

import math
import random
import sys
import time
from itertools import product
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from boqc.compiler.minimizer.assembly import phase_program
from boqc.compiler.minimizer.query import Query, parity_query
from boqc.compiler.minimizer.shapes import Draft, Shape
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import load_hardware
from boqc.mbqc.ideal import success_probability
from boqc.mbqc.open_nodes import opened
from boqc.mbqc.program import Program
from boqc.mbqc.program_file import save_program
from boqc.mbqc.resolution import at_resolution, needed_bits
from boqc.mbqc.word import Word, lay_out, node_count, word_matrix
from boqc.planner.planning import plan

_WIRES = (0, 1, 2)
_INDICES = 8
_ANGLE_BITS = 7
_TURN = 2**_ANGLE_BITS  # angles are counted in steps, and so many make a full turn
_PHASES = (32, 48, 64, 80, 96)  # that the oracle may give
_ANGLE_STEPS = (32, 32, 32, 16, 8)  # a new angle is a multiple of one of these, mostly of a quarter turn
_MOST_DIVISOR = 4
_MEASUREMENT = tuple((wire, wire) for wire in _WIRES)
_HADAMARDS = word_matrix(_MEASUREMENT, [0] * 3, _WIRES)
# In units of the infidelity of a CZ.
_ERRORS_OF_A_REMOTE_NODE = 2.5
_ERRORS_OF_A_CZ = 1.3
_ERRORS_OF_A_NODE = 0.2
_STEPS = 6000
_HOT = 0.02
_COLD = 0.0005
_LONGEST = 9
_TUNED = 12
_MEAN_WEIGHT = 0.2  # the worst entry alone gives no slope far from a solution


# A change is of the first kind whose bound exceeds a uniform draw, and else it changes the shape.
_NUDGE_BELOW = 0.12
_NEW_ANGLE_BELOW = 0.35
_NEW_READING_BELOW = 0.5
_SWAP_MARKS_BELOW = 0.57
_NEW_PHASE_BELOW = 0.6


class _Trial(NamedTuple):
    """One candidate search."""

    shape: Shape  # Alice's words, before and after the query
    angles: list[int]  # the last three are the measurement's
    phase: int  # that the oracle gives the marked index
    marks: list[int]  # all indices, in such an order that entry k marks the k-th
    readings: list[int]  # the entry that each index is read as


class _RatedTrial(NamedTuple):
    score: float
    trial: _Trial


def _radians(angles: list[int]) -> list[float]:
    return [math.tau * angle / _TURN for angle in angles]


def _opening(trial: _Trial, entries: int) -> tuple[np.ndarray, tuple[int, ...], Query]:
    """Return the state at the query, the indices on which the query must be true, and the query."""
    state = word_matrix(trial.shape.words[0], _radians(trial.angles), _WIRES) @ _HADAMARDS[0]
    database = tuple(sorted({*np.flatnonzero(abs(state) > 1e-9).tolist(), *trial.marks[:entries]}))
    return state, database, parity_query(database)


def _merit(trial: _Trial, entries: int, error: float) -> float:
    """Rate a trial quickly, taking any error to make the outcome random. `error` is the infidelity of a CZ."""
    first, second = trial.shape.words
    state, _, query = _opening(trial, entries)
    if query.divisor > _MOST_DIVISOR or len(first) + len(second) > _LONGEST:
        return 0
    queried = np.tile(state, (entries, 1))
    queried[range(entries), trial.marks[:entries]] *= np.exp(-1j * math.tau * trial.phase / _TURN)
    ending = word_matrix(second + _MEASUREMENT, _radians(trial.angles[node_count(first) :]), _WIRES) @ _HADAMARDS
    steps = (*first, *second, *query.steps)
    remote = sum(angle % (_TURN // 4) > 0 for angle in trial.angles) + query.weights.any(axis=1).sum()
    errors = _ERRORS_OF_A_REMOTE_NODE * remote + sum(_ERRORS_OF_A_NODE if a == b else _ERRORS_OF_A_CZ for a, b in steps)
    faultless = math.exp(-error * errors)
    probabilities = faultless * abs(queried @ ending.T) ** 2 + (1 - faultless) / _INDICES
    accepted = np.equal.outer(range(entries), trial.readings)
    successes = (probabilities * accepted).sum(axis=1)
    return float(successes.min() + _MEAN_WEIGHT * np.sqrt(successes).mean() ** 2)


def _nudged(trial: _Trial, k: int, step: int) -> _Trial:
    angles = list(trial.angles)
    angles[k] = (angles[k] + step) % _TURN
    return trial._replace(angles=angles)


def _changed(trial: _Trial, entries: int, rng: random.Random) -> _Trial:
    """Make one random change."""

    def angle() -> int:
        return rng.randrange(0, _TURN, rng.choice(_ANGLE_STEPS))

    def with_one_replaced(values: list[int], new: int) -> list[int]:
        k = rng.randrange(len(values))
        return [*values[:k], new, *values[k + 1 :]]

    way = rng.random()
    if way < _NUDGE_BELOW:
        return _nudged(trial, rng.randrange(len(trial.angles)), rng.choice((-3, -1, 1, 3)))
    if way < _NEW_ANGLE_BELOW:
        return trial._replace(angles=with_one_replaced(trial.angles, angle()))
    if way < _NEW_READING_BELOW:
        return trial._replace(readings=with_one_replaced(trial.readings, rng.randrange(entries)))
    if way < _SWAP_MARKS_BELOW:
        a, b = rng.sample(range(_INDICES), 2)
        return trial._replace(marks=[{a: b, b: a}.get(index, index) for index in trial.marks])
    if way < _NEW_PHASE_BELOW:
        return trial._replace(phase=rng.choice(_PHASES))
    draft = Draft(trial.shape, len(_WIRES), rng)
    change = rng.choice((draft.add_node, draft.drop_node, draft.mutate, draft.mutate))
    change()
    shape, origins = draft.finish()
    angles = [trial.angles[k] if k >= 0 else angle() for k in origins]
    return trial._replace(shape=shape, angles=angles + trial.angles[-len(_WIRES) :])


def _four_and_a_coin(entries: int) -> _Trial:
    """Make the start: search the first four entries exactly, and let a coin on the top wire guess another."""
    angles = [0, _TURN // 4 - 1, _TURN // 2, _TURN // 2]
    readings = [k if k < 4 else 4 + k % (entries - 4) for k in range(_INDICES)]
    return _Trial(Shape((((0, 0),), ((1, 2),)), (_WIRES,) * 2), angles, _TURN // 2, list(range(_INDICES)), readings)


def _tuned(trial: _Trial, entries: int, hardware: Hardware) -> _RatedTrial:
    """Move each angle for as long as the planner's forecast improves."""

    def rated(candidate: _Trial) -> _RatedTrial:
        return _RatedTrial(plan(opened(_program(candidate, entries)), hardware, shortcuts=True).success, candidate)

    best = rated(trial)
    for k, step in product(range(len(trial.angles)), (1, -1)):
        while True:
            nudged = rated(_nudged(best.trial, k, step))
            if nudged.score <= best.score:
                break
            best = nudged
    return best


def _annealed(entries: int, error: float, rng: random.Random) -> _RatedTrial:
    """Anneal once, from a random temperature, and return the best trial that came up."""
    start = _four_and_a_coin(entries)
    current = _RatedTrial(_merit(start, entries, error), start)
    best = current
    for temperature in np.geomspace(rng.uniform(_COLD, _HOT), _COLD, _STEPS).tolist():
        trial = current.trial
        for _ in range(rng.choice((1, 1, 2, 3))):
            trial = _changed(trial, entries, rng)
        merit = _merit(trial, entries, error)
        if merit > current.score - temperature * rng.expovariate(1):
            current = _RatedTrial(merit, trial)
            if merit > best.score:
                best = current
    return best


def short_search(entries: int, hardware: Hardware, seconds: float, seed: int = 0) -> Program:
    """Anneal for about so many seconds, and return the best search with one query."""
    error = 1 - hardware.cz_fidelity
    rng = random.Random(seed)
    deadline = time.monotonic() + seconds
    found = list[_RatedTrial]()
    while not found or time.monotonic() < deadline:
        found.append(_annealed(entries, error, rng))
    found.sort(key=lambda rated: -rated.score)
    finalists = [_four_and_a_coin(entries), *(rated.trial for rated in found[:_TUNED])]
    tuned = [_tuned(trial, entries, hardware) for trial in finalists]
    return _program(max(tuned, key=lambda rated: rated.score).trial, entries)


def _program(trial: _Trial, entries: int) -> Program:
    first, second = trial.shape.words
    _, database, query = _opening(trial, entries)
    words = [Word("alice", first), Word("oscar", query.steps, _WIRES), Word("alice", second + _MEASUREMENT)]
    oscars = [(query.angles((mark,), *_radians([trial.phase])), (mark,)) for mark in trial.marks[:entries]]
    program = phase_program(lay_out(words, len(_WIRES), _ANGLE_BITS), database, _radians(trial.angles), oscars)
    oracles = []
    for entry, oracle in enumerate(program.oscar.oracles):
        accepts = tuple(index for index, reading in enumerate(trial.readings) if reading == entry)
        oracles.append(replace(oracle, accepts=accepts))
    success = round(min(success_probability(program, oracle) for oracle in oracles), 6)
    program = replace(program, oscar=replace(program.oscar, oracles=tuple(oracles)))
    return at_resolution(replace(program, alice=replace(program.alice, success=success)), needed_bits(program))


if __name__ == "__main__":
    count, platform, budget, path = sys.argv[1:]
    command = f"python -m boqc.planner.short_search {count} {platform} {budget} FILE"
    save_program(replace(short_search(int(count), load_hardware(platform), float(budget)), found_by=(command,)), path)
