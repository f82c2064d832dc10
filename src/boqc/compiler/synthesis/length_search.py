"""The search by increasing number of CNOTs: the paper's Algorithm 2, and a guided form for long circuits."""

import math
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


class Evidence(NamedTuple):
    """What failed with one CNOT fewer. A failed fit is evidence, not proof."""

    search: Literal["exhaustive", "guided"]
    failed_topologies: int
    failed_starts: int
    least_error: float | None


def shortest(target: Target, trials: Trials, strategy: Strategy = "auto") -> tuple[Solution, Evidence]:
    if strategy not in _EXHAUSTIVE_UP_TO:
        raise InputError(f"unknown strategy {strategy!r}; choose auto, exhaustive or guided")
    symmetry = target.symmetry()
    wires = target.wires
    generic = max(0, math.ceil((target.conditions() - 3 * wires) / 4))  # each CNOT brings four angles
    failed = Failures({}, 0)
    errors = dict[Topology, float]()
    complete = True
    for cnots in range(_BEAM_DEPTH + 1):
        exhaustive = cnots == 0 or len(wire_pairs(wires)) ** cnots <= _EXHAUSTIVE_UP_TO[strategy]
        if exhaustive:
            classes = distinct(all_topologies(wires, cnots), symmetry)
        elif strategy == "exhaustive":
            raise InputError(
                f"no circuit has up to {cnots - 1} CNOTs, and longer ones are too many; "
                f"use {option('strategy', 'auto')}"
            )
        elif cnots >= generic and cnots > 3 * wires:
            break
        else:
            beam = sorted(failed.errors, key=lambda topology: round(failed.errors[topology], 4))[:_BEAM_WIDTH]
            classes = distinct((longer for topology in beam for longer in one_longer(topology, wires)), symmetry)

        def promise(topology: Topology, known: dict[Topology, float] = errors) -> float:
            """Topologies whose parts came close go first."""
            return round(sum(sorted(known.get(part, 99.0) for part in one_shorter(topology))[:2]), 3)

        solution, outcome = trials.first_solution(target, sorted(classes, key=promise))
        if solution and complete:
            return solution, _evidence("exhaustive", failed)
        if solution:
            return _trim(target, solution, symmetry, trials, failed)
        failed = outcome
        complete = exhaustive
        errors = {member: error for topology, error in failed.errors.items() for member in classes[topology]}
    return _from_generic(target, max(generic, cnots), symmetry, trials)


def _evidence(search: Literal["exhaustive", "guided"], failed: Failures) -> Evidence:
    return Evidence(search, len(failed.errors), failed.starts, min(failed.errors.values(), default=None))


def _from_generic(target: Target, cnots: int, symmetry: Symmetry, trials: Trials) -> tuple[Solution, Evidence]:
    """A target without structure needs as many angles as conditions; spread the CNOTs evenly."""
    for length in range(cnots, 2 * cnots + 2):
        solution, _ = trials.first_solution(target, [tuple(islice(cycle(wire_pairs(target.wires)), length))])
        if solution:
            return _trim(target, solution, symmetry, trials, Failures({}, 0))
    raise InputError(f"no circuit of up to {2 * cnots + 1} CNOTs was found; try more {option('starts')}")


def _trim(
    target: Target, solution: Solution, symmetry: Symmetry, trials: Trials, failed: Failures
) -> tuple[Solution, Evidence]:
    """Remove CNOTs while the rest still fits."""
    while True:
        shorter, more = trials.first_solution(target, list(distinct(one_shorter(solution.topology), symmetry))[:16])
        if shorter is None:
            return solution, _evidence("guided", Failures(failed.errors | more.errors, failed.starts + more.starts))
        solution = shorter
        failed = Failures({}, 0)
