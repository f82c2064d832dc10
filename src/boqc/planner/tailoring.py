"""Compile the search that beats a classical one by the most on a given machine.

On noisy hardware a short, inexact search often does better than an exact one. So designs of many lengths are planned,
and the best few are reordered.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from boqc.compiler.search.design import SearchDesign, Wanted, design_search, exact_designs, program_of, short_designs
from boqc.compiler.search.stages import grover_calls
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import resolve_hardware
from boqc.mbqc.flow import FlowError
from boqc.mbqc.program import Program, Public
from boqc.planner.ordering import best_order
from boqc.planner.planning import plan
from boqc.simulator.density import is_small
from boqc.util.files import PathLike
from boqc.util.progress import Progress, silent

_ENTRIES_COMPARED = 16
_FINALISTS = 3
_REORDERINGS = 150
_MOST_NODES_TIMED = 400  # for the order with the least idling


_MOVES = (-4, -3, -2, -1, 1, 2, 3, 4)  # of a node, in places


class Merit(NamedTuple):
    """How good a search is on a platform. Merits compare field by field, and more is better."""

    fits_memories: bool
    margin: float
    negated_ms: float


class _Contender(NamedTuple):
    merit: Merit
    design: SearchDesign
    program: Program


def _call_counts(wanted: Wanted) -> list[int]:
    """Return the numbers of oracle calls to try: every small one, and then doublings."""
    most = min(wanted.calls or wanted.entries, grover_calls(wanted.index_bits))
    doublings = [2**k for k in range(most.bit_length() + 1)]
    return sorted({min(calls, most) for calls in (1, 2, 3, *doublings)})


def _candidates(wanted: Wanted) -> Iterator[SearchDesign]:
    if wanted.rule == "phase":
        for calls in _call_counts(wanted):
            yield from short_designs(wanted, calls)
    yield from exact_designs(wanted)[:_FINALISTS] or [design_search(wanted)]


def _merit(program: Program, hardware: Hardware) -> Merit:
    planned = plan(program, hardware)
    margin = round(planned.success - (planned.classical_success or 0), 6)
    return Merit(planned.memories <= hardware.memories, margin, -planned.total_ms)


def _reordered(start: _Contender, hardware: Hardware) -> _Contender:
    """Try the order with the least idling, and then move one node at a time, keeping each order that is no worse."""
    rng = random.Random(0)
    program = start.program
    tried = {program.public.order}

    def better_of(best: _Contender, public: Public) -> _Contender:
        if public.order in tried:
            return best
        tried.add(public.order)
        candidate = replace(program, public=public)
        try:
            merit = _merit(candidate, hardware)
        except FlowError:
            return best
        return _Contender(merit, start.design, candidate) if merit >= best.merit else best

    best = start
    if len(program.public.order) <= _MOST_NODES_TIMED:
        least_idle, _ = best_order(program.public, hardware, shortcuts=program.public.shortcuts)
        best = better_of(best, least_idle)
    if is_small(program):
        for _ in range(_REORDERINGS):
            order = list(best.program.public.order)
            source = rng.randrange(len(order))
            destination = max(0, source + rng.choice(_MOVES))
            order.insert(destination, order.pop(source))
            best = better_of(best, replace(best.program.public, order=tuple(order)))
    return best


def compile_for(
    entries: int,
    hardware: Hardware | PathLike,
    *,
    only: Sequence[int] | None = None,
    rule: str = "phase",
    constructive: bool = False,
    open_nodes: bool = False,
    angle_bits: int | None = None,
    calls: int | None = None,
    progress: Progress = silent,
) -> Program:
    """Compile a search whose calls, diffusions and order give the worst entry the largest margin found on a platform.

    The margin is the success less that of the best classical search. A program that fits the memories comes first.

    Args:
        entries: The number of entries in the database.
        hardware: A `Hardware`, the name of a built-in platform, or a file.
        only: The entries whose oracles are kept. By default all are.
        rule: What an oracle may do: "phase" for a true phase query, or "free", as in the paper.
        constructive: Whether to construct the search even where the catalogue has a smaller one.
        open_nodes: Whether Bob prepares the nodes that hide nothing.
        angle_bits: The angle resolution, if it is not to be chosen automatically.
        calls: A limit on the oracle calls.
        progress: Called with the fraction that is done, and a few words.

    Returns:
        The program, in the order that was found best.

    Raises:
        InputError: If the platform is not valid, or no search meets the arguments.

    Example:
        >>> import boqc
        >>> boqc.plan(boqc.compile_for(4, "ion-2023"), "ion-2023").margin > 0
        True
    """
    platform = resolve_hardware(hardware)
    wanted = Wanted(entries, rule, constructive, open_nodes, angle_bits, calls)
    shortcuts = "swap" in platform.machine.parameters
    ranked = list[_Contender]()
    for design in _candidates(wanted):
        progress(0, f"trying {len(design.public.order):,} nodes")
        program = program_of(design, wanted, range(min(entries, _ENTRIES_COMPARED)))
        program = replace(program, public=replace(program.public, shortcuts=shortcuts))
        ranked.append(_Contender(_merit(program, platform), design, program))
    ranked.sort(key=lambda contender: contender.merit, reverse=True)
    progress(0.5, "ordering")
    finalists = [_reordered(contender, platform) for contender in ranked[:_FINALISTS]]
    best = max(finalists, key=lambda contender: contender.merit)
    return replace(program_of(best.design, wanted, only), public=best.program.public)
