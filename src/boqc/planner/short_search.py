"""Find a search with one query for a machine: python -m boqc.planner.short_search ENTRIES HARDWARE SECONDS FILE

It anneals Alice's two words on three wires, with angles on the grid of π/64, by a rough measure of the worst entry's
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
_GRID = 128
_PHASES = (32, 48, 64, 80, 96)
_MEASUREMENT = tuple((wire, wire) for wire in _WIRES)
_HADAMARDS = word_matrix(_MEASUREMENT, [0] * 3, _WIRES)
_ERRORS_OF_A_REMOTE_NODE = 2.5
_ERRORS_OF_A_CZ = 1.3
_ERRORS_OF_A_NODE = 0.2
_STEPS = 6000
_HOT = 0.02
_COLD = 0.0005
_LONGEST = 9
_TUNED = 12
_MEAN_WEIGHT = 0.2  # the worst entry alone gives no slope far from a solution


class _Trial(NamedTuple):
    shape: Shape
    angles: list[int]  # the last three are the measurement's
    phase: int
    marks: list[int]  # the first ones serve
    readings: list[int]  # each index's entry


def _radians(angles: list[int]) -> list[float]:
    return [math.tau * angle / _GRID for angle in angles]


def _opening(trial: _Trial, entries: int) -> tuple[np.ndarray, tuple[int, ...], Query]:
    """The state at the query, the indices on which the query must be true, and the query."""
    state = word_matrix(trial.shape.words[0], _radians(trial.angles), _WIRES) @ _HADAMARDS[0]
    database = tuple(sorted({*np.flatnonzero(abs(state) > 1e-9).tolist(), *trial.marks[:entries]}))
    return state, database, parity_query(database)


def _merit(trial: _Trial, entries: int, error: float) -> float:
    first, second = trial.shape.words
    state, _, query = _opening(trial, entries)
    if query.divisor > 4 or len(first) + len(second) > _LONGEST:
        return 0
    queried = np.tile(state, (entries, 1))
    queried[range(entries), trial.marks[:entries]] *= np.exp(-1j * math.tau * trial.phase / _GRID)
    ending = word_matrix(second + _MEASUREMENT, _radians(trial.angles[node_count(first) :]), _WIRES) @ _HADAMARDS
    accepted = np.equal.outer(range(entries), trial.readings)
    steps = (*first, *second, *query.steps)
    remote = sum(angle % (_GRID // 4) > 0 for angle in trial.angles) + query.weights.any(axis=1).sum()
    errors = _ERRORS_OF_A_REMOTE_NODE * remote + sum(_ERRORS_OF_A_NODE if a == b else _ERRORS_OF_A_CZ for a, b in steps)
    spared = math.exp(-error * errors)
    successes = ((spared * abs(queried @ ending.T) ** 2 + (1 - spared) / 8) * accepted).sum(axis=1)
    return float(successes.min() + _MEAN_WEIGHT * np.sqrt(successes).mean() ** 2)


def _nudged(trial: _Trial, k: int, step: int) -> _Trial:
    return trial._replace(angles=[(old + step * (j == k)) % _GRID for j, old in enumerate(trial.angles)])


def _changed(trial: _Trial, entries: int, rng: random.Random) -> _Trial:
    def angle() -> int:
        return rng.randrange(0, _GRID, rng.choice((32, 32, 32, 16, 8)))

    def one_of(values: list[int], new: int) -> list[int]:
        k = rng.randrange(len(values))
        return [*values[:k], new, *values[k + 1 :]]

    way = rng.random()
    if way < 0.12:
        return _nudged(trial, rng.randrange(len(trial.angles)), rng.choice((-3, -1, 1, 3)))
    if way < 0.35:
        return trial._replace(angles=one_of(trial.angles, angle()))
    if way < 0.5:
        return trial._replace(readings=one_of(trial.readings, rng.randrange(entries)))
    if way < 0.57:
        a, b = rng.sample(range(8), 2)
        return trial._replace(marks=[{a: b, b: a}.get(index, index) for index in trial.marks])
    if way < 0.6:
        return trial._replace(phase=rng.choice(_PHASES))
    draft = Draft(trial.shape, len(_WIRES), rng)
    rng.choice((draft.add_node, draft.drop_node, draft.mutate, draft.mutate))()
    shape, origins = draft.finish()
    return trial._replace(
        shape=shape, angles=[trial.angles[k] if k >= 0 else angle() for k in origins] + trial.angles[-3:]
    )


def _four_and_a_coin(entries: int) -> _Trial:
    """A start: search the first four entries exactly, and let a coin on the top wire guess another."""
    angles = [0, _GRID // 4 - 1, _GRID // 2, _GRID // 2]
    readings = [k if k < 4 else 4 + k % (entries - 4) for k in range(8)]
    return _Trial(Shape((((0, 0),), ((1, 2),)), (_WIRES,) * 2), angles, _GRID // 2, list(range(8)), readings)


def _tuned(trial: _Trial, entries: int, hardware: Hardware) -> tuple[float, _Trial]:
    def success(each: _Trial) -> float:
        return plan(opened(_program(each, entries)), hardware, shortcuts=True).success

    best = success(trial), trial
    for k, step in product(range(len(trial.angles)), (1, -1)):
        while (found := success(nudged := _nudged(best[1], k, step))) > best[0]:
            best = found, nudged
    return best


def short_search(entries: int, hardware: Hardware, seconds: float, seed: int = 0) -> Program:
    error = 1 - hardware.cz_fidelity
    rng = random.Random(seed)
    deadline = time.monotonic() + seconds
    found = list[tuple[float, _Trial]]()
    while not found or time.monotonic() < deadline:
        trial = _four_and_a_coin(entries)
        best = current = _merit(trial, entries, error), trial
        for temperature in np.geomspace(rng.uniform(_COLD, _HOT), _COLD, _STEPS).tolist():
            trial = current[1]
            for _ in range(rng.choice((1, 1, 2, 3))):
                trial = _changed(trial, entries, rng)
            if (merit := _merit(trial, entries, error)) > current[0] - temperature * rng.expovariate(1):
                current = merit, trial
                best = max(best, current, key=lambda pair: pair[0])
        found.append(best)
    finalists = [_four_and_a_coin(entries), *(trial for _, trial in sorted(found, key=lambda pair: -pair[0])[:_TUNED])]
    tuned = (_tuned(trial, entries, hardware) for trial in finalists)
    return _program(max(tuned, key=lambda pair: pair[0])[1], entries)


def _program(trial: _Trial, entries: int) -> Program:
    first, second = trial.shape.words
    _, database, query = _opening(trial, entries)
    words = [Word("alice", first), Word("oscar", query.steps, _WIRES), Word("alice", second + _MEASUREMENT)]
    oscars = [(query.angles((mark,), *_radians([trial.phase])), (mark,)) for mark in trial.marks[:entries]]
    program = phase_program(lay_out(words, len(_WIRES), 7), database, _radians(trial.angles), oscars)
    read = [tuple(index for index, entry in enumerate(trial.readings) if entry == k) for k in range(entries)]
    oracles = tuple(replace(oracle, accepts=own) for oracle, own in zip(program.oscar.oracles, read, strict=True))
    success = round(min(success_probability(program, oracle) for oracle in oracles), 6)
    program = replace(program, oscar=replace(program.oscar, oracles=oracles))
    return at_resolution(replace(program, alice=replace(program.alice, success=success)), needed_bits(program))


if __name__ == "__main__":
    count, platform, budget, path = sys.argv[1:]
    command = f"python -m boqc.planner.short_search {count} {platform} {budget} FILE"
    save_program(replace(short_search(int(count), load_hardware(platform), float(budget)), found_by=(command,)), path)
