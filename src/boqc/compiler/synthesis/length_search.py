"""The search by increasing number of CNOTs: the paper's Algorithm 2, and a guided form for long circuits."""

import math
from collections.abc import Iterable, Iterator
from itertools import cycle, islice
from typing import Literal, NamedTuple

from boqc.compiler.synthesis.targets import Target
from boqc.compiler.synthesis.topologies import (
    Symmetry,
    Topology,
    all_topologies,
    distinct,
    one_longer,
    one_shorter,
    wire_pairs,
)
from boqc.compiler.synthesis.trials import Failures, Solution, Trials
from boqc.util.errors import InputError
from boqc.util.option_names import option

Strategy = Literal["auto", "exhaustive", "guided"]
_EXHAUSTIVE_UP_TO = {"auto": 20_000, "exhaustive": 2_000_000, "guided": 0}  # networks of one length, before pruning
_BEAM_WIDTH = 3
_BEAM_DEPTH = 20
_ANGLES_FOR_A_WIRE = 3
_ANGLES_FOR_A_CNOT = 4
_ERROR_OF_UNTRIED = 99.0  # larger than any real one
_MOST_TRIMS_TRIED = 16


class Evidence(NamedTuple):
    """What failed with one CNOT fewer. A failed fit is evidence, not proof."""

    search: Literal["exhaustive", "guided"]
    failed_topologies: int
    failed_starts: int
    least_error: float | None


def shortest(target: Target, trials: Trials, strategy: Strategy = "auto") -> tuple[Solution, Evidence]:
    """Try topologies with 0, 1, 2, … CNOTs until one fits.

    All of a length are tried while the strategy allows that many. After that, only the best few of each length are
    made longer, and a solution is trimmed, since a shorter one may have been passed over.
    """
    if strategy not in _EXHAUSTIVE_UP_TO:
        raise InputError(f"unknown strategy {strategy!r}; choose auto, exhaustive or guided")
    symmetry = target.symmetry()
    wires = target.wires
    # A target without structure needs as many angles as it has conditions.
    missing_angles = target.conditions() - _ANGLES_FOR_A_WIRE * wires
    generic_cnots = max(0, math.ceil(missing_angles / _ANGLES_FOR_A_CNOT))

    # These three describe the length before the present one.
    failed = Failures({}, 0)
    errors: dict[Topology, float] = {}  # of every member of each class that was tried
    was_exhaustive = True
    for cnots in range(_BEAM_DEPTH + 1):
        is_exhaustive = cnots == 0 or len(wire_pairs(wires)) ** cnots <= _EXHAUSTIVE_UP_TO[strategy]
        if is_exhaustive:
            candidates = all_topologies(wires, cnots)
        elif strategy == "exhaustive":
            raise InputError(
                f"no circuit has up to {cnots - 1} CNOTs, and longer ones are too many; "
                f"use {option('strategy', 'auto')}"
            )
        elif cnots >= generic_cnots and cnots > 3 * wires:
            break
        else:
            candidates = _best_made_longer(failed.errors, wires)
        classes = distinct(candidates, symmetry)

        solution, failed_now = trials.first_solution(target, _most_promising_first(classes, errors))
        if solution and was_exhaustive:
            return solution, _evidence("exhaustive", failed)
        if solution:
            return _trim(target, solution, symmetry, trials, failed)
        failed = failed_now
        was_exhaustive = is_exhaustive
        errors = {}
        for topology, error in failed.errors.items():
            errors.update(dict.fromkeys(classes[topology], error))
    return _from_generic(target, max(generic_cnots, cnots), symmetry, trials)


def _best_made_longer(errors: dict[Topology, float], wires: int) -> Iterator[Topology]:
    """Every way to add a CNOT to the few topologies that came closest. Rounding makes ties fall alike everywhere."""
    closest_first = sorted(errors, key=lambda topology: round(errors[topology], 4))
    for topology in closest_first[:_BEAM_WIDTH]:
        yield from one_longer(topology, wires)


def _most_promising_first(topologies: Iterable[Topology], shorter_errors: dict[Topology, float]) -> list[Topology]:
    """Sort topologies by the errors of the best two that are left when one CNOT is taken out."""

    def error_of_parts(topology: Topology) -> float:
        errors = sorted(shorter_errors.get(part, _ERROR_OF_UNTRIED) for part in one_shorter(topology))
        return round(sum(errors[:2]), 3)

    return sorted(topologies, key=error_of_parts)


def _evidence(search: Literal["exhaustive", "guided"], failed: Failures) -> Evidence:
    return Evidence(search, len(failed.errors), failed.starts, min(failed.errors.values(), default=None))


def _from_generic(target: Target, cnots: int, symmetry: Symmetry, trials: Trials) -> tuple[Solution, Evidence]:
    """For a target without structure, spread `cnots` or more CNOTs evenly over the pairs of wires."""
    for length in range(cnots, 2 * cnots + 2):
        round_robin = tuple(islice(cycle(wire_pairs(target.wires)), length))
        solution, _ = trials.first_solution(target, [round_robin])
        if solution:
            return _trim(target, solution, symmetry, trials, Failures({}, 0))
    raise InputError(f"no circuit of up to {2 * cnots + 1} CNOTs was found; try more {option('starts')}")


def _trim(
    target: Target, solution: Solution, symmetry: Symmetry, trials: Trials, failed: Failures
) -> tuple[Solution, Evidence]:
    """Remove CNOTs while the rest still fits."""
    while True:
        candidates = list(distinct(one_shorter(solution.topology), symmetry))
        shorter, more = trials.first_solution(target, candidates[:_MOST_TRIMS_TRIED])
        if shorter is None:
            all_failed = Failures(failed.errors | more.errors, failed.starts + more.starts)
            return solution, _evidence("guided", all_failed)
        solution = shorter
        failed = Failures({}, 0)
