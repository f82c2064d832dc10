"""The search that beats a classical one by the most on a given machine."""

import random
from collections.abc import Iterator, Sequence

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

Merit = tuple[bool, float, float]
"""Whether it fits the memories, its margin, and minus its time."""
_ENTRIES_COMPARED = 16
_FINALISTS = 3
_REORDERINGS = 150
_MOST_NODES_TIMED = 400  # for the order with the least idling


def _call_counts(wanted: Wanted) -> list[int]:
    """Every small number of calls, and then doublings."""
    most = min(wanted.calls or wanted.entries, grover_calls(wanted.index_bits))
    return sorted({min(calls, most) for calls in (1, 2, 3, *(2**k for k in range(most.bit_length() + 1)))})


def _candidates(wanted: Wanted) -> Iterator[SearchDesign]:
    for calls in _call_counts(wanted) if wanted.rule == "phase" else ():
        yield from short_designs(wanted, calls)
    yield from exact_designs(wanted)[:_FINALISTS] or [design_search(wanted)]


def _merit(program: Program, hardware: Hardware) -> Merit:
    planned = plan(program, hardware)
    return (
        planned.memories <= hardware.memories,
        round(planned.success - (planned.classical_success or 0), 6),
        -planned.total_ms,
    )


def _reordered(program: Program, merit: Merit, hardware: Hardware) -> tuple[Merit, Program]:
    """From the order with the least idling, move one node at a time while the margin holds."""
    rng = random.Random(0)
    tried = {program.public.order}
    best = program

    def orders() -> Iterator[Public]:
        if len(program.public.order) <= _MOST_NODES_TIMED:
            yield best_order(program.public, hardware, shortcuts=program.public.shortcuts)[0]
        for _ in range(_REORDERINGS if is_small(program) else 0):
            order = list(best.public.order)
            k = rng.randrange(len(best.public.order))
            order.insert(max(0, k + rng.choice((-4, -3, -2, -1, 1, 2, 3, 4))), order.pop(k))
            yield replace(best.public, order=tuple(order))

    for public in orders():
        if public.order not in tried:
            tried.add(public.order)
            try:
                if (found := _merit(candidate := replace(program, public=public), hardware)) >= merit:
                    best = candidate
                    merit = found
            except FlowError:
                continue
    return merit, best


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
    """As `compile_search`, but with the calls, diffusions and order that give the worst entry the largest margin found.

    >>> import boqc
    >>> boqc.plan(compile_for(4, "ion-2023"), "ion-2023").margin > 0
    True
    """
    platform = resolve_hardware(hardware)
    wanted = Wanted(entries, rule, constructive, open_nodes, angle_bits, calls)
    shortcuts = "swap" in platform.machine.parameters
    ranked = list[tuple[Merit, SearchDesign, Program]]()
    for design in _candidates(wanted):
        progress(0, f"trying {len(design.public.order):,} nodes")
        program = program_of(design, wanted, range(min(entries, _ENTRIES_COMPARED)))
        program = replace(program, public=replace(program.public, shortcuts=shortcuts))
        ranked.append((_merit(program, platform), design, program))
    ranked.sort(key=lambda item: item[0], reverse=True)
    progress(0.5, "ordering")
    finalists = [(design, *_reordered(program, merit, platform)) for merit, design, program in ranked[:_FINALISTS]]
    design, _, best = max(finalists, key=lambda item: item[1])
    return replace(program_of(design, wanted, only), public=best.public)
