"""Search programs for a given number of entries."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from msgspec.structs import replace

from boqc.compiler.search.catalogue import stored_searches
from boqc.compiler.search.constructive import construct_search
from boqc.compiler.search.stages import (
    CORE_WIRES,
    FEWEST_BITS,
    coarse_staging,
    exact_staging,
    grover_calls,
    plan_for,
    short_stagings,
)
from boqc.mbqc.angles import Angles
from boqc.mbqc.program import MAX_FAILURE, AlicePart, Oracle, OscarPart, Program, Public, Rule
from boqc.mbqc.resolution import at_resolution, require_angle_bits
from boqc.util.errors import InputError
from boqc.util.option_names import option

MAX_ENTRIES = 1_048_576
MAX_STORED_ANGLES = 12_000_000


class SearchDesign(Protocol):
    """A search program whose oracles are made on demand."""

    @property
    def public(self) -> Public: ...
    @property
    def alice(self) -> AlicePart: ...
    @property
    def rule(self) -> Rule: ...
    @property
    def worst_success(self) -> float: ...

    def oscar_angles(self, entries: Sequence[int]) -> Angles:
        """Shaped (Oscar's nodes, entries)."""

    def oracles(self, entries: Sequence[int]) -> tuple[Oracle, ...]: ...

    def entry_at(self, index: int) -> int | None:
        """The entry that Alice reads from a measured index."""

    def opened(self) -> "SearchDesign":
        """With every node open that is the same for all entries, and can be."""


@dataclass(frozen=True)
class Wanted:
    """A search. Its design depends on this alone, so each party can work it out."""

    entries: int
    rule: str = "phase"
    constructive: bool = False
    open_nodes: bool = False
    angle_bits: int | None = None
    calls: int | None = None  # at most
    max_failure: float = MAX_FAILURE

    def __post_init__(self) -> None:
        if not 1 <= self.entries <= MAX_ENTRIES:
            raise InputError(f"the number of entries is {self.entries:,}; it must be from 1 to {MAX_ENTRIES:,}")
        if self.rule not in ("phase", "free"):
            raise InputError(f"unknown rule {self.rule!r}; choose phase or free")
        if self.calls is not None and (self.calls < 1 or self.rule == "free"):
            raise InputError(
                f"{option('calls')} must be at least 1, and goes with the phase rule; the free rule fixes the calls"
            )
        if self.angle_bits is not None:
            require_angle_bits(self.angle_bits)

    @property
    def index_bits(self) -> int:
        return max(1, (self.entries - 1).bit_length())

    def admits(self, design: SearchDesign) -> bool:
        public = design.public
        calls = sum(block.owner == "oscar" for block in design.public.blocks)
        return public.angle_bits <= (self.angle_bits or math.inf) and calls <= (self.calls or math.inf)

    def finished(self, designs: Iterable[SearchDesign]) -> list[SearchDesign]:
        """Those that it admits, the smallest first."""
        admitted = [design.opened() if self.open_nodes else design for design in designs if self.admits(design)]
        return sorted(admitted, key=lambda design: cost(design.public))


def cost(public: Public) -> tuple[int, int]:
    """Remote preparations, and then nodes."""
    return len(public.order) - len(public.open), len(public.order)


def exact_designs(wanted: Wanted) -> list[SearchDesign]:
    """Or as nearly exact as the grid allows."""
    designs: list[SearchDesign] = []
    if wanted.rule == "phase":
        for bits in range(
            wanted.index_bits, max(3, wanted.index_bits + 1)
        ):  # four entries take a coarser grid than two
            staging = exact_staging(plan_for(bits), wanted.max_failure)
            if wanted.angle_bits and FEWEST_BITS <= wanted.angle_bits < staging.angle_bits:
                staging = coarse_staging(bits, wanted.angle_bits, wanted.max_failure)
            designs += [construct_search(bits, staging)] if len(staging.stages) <= (wanted.calls or math.inf) else []
    if not wanted.constructive:
        designs += stored_searches(wanted.entries, ("phase", "open") if wanted.rule == "phase" else ("free",))
    return wanted.finished(designs)


def short_designs(wanted: Wanted, calls: int) -> list[SearchDesign]:
    """With so many calls, exact or not: Grover's search, and cheaper ones whose diffusions are partial."""
    bits = wanted.index_bits
    designs = list[SearchDesign]()
    if bits > 2 and (grid := wanted.angle_bits or CORE_WIRES) >= FEWEST_BITS:
        designs += [construct_search(bits, staging) for staging in short_stagings(bits, calls, grid)]
    if calls == 1 and not wanted.constructive:
        designs += stored_searches(wanted.entries, ("short",))
    return wanted.finished(designs)


def design_search(wanted: Wanted) -> SearchDesign:
    """The smallest exact design at hand, or else the one that succeeds most often."""
    designs = exact_designs(wanted)
    if exact := next((design for design in designs if design.worst_success >= 1 - wanted.max_failure), None):
        return exact
    if wanted.calls:
        designs += short_designs(wanted, min(wanted.calls, grover_calls(wanted.index_bits)))
    if designs:
        return max(designs, key=lambda design: round(design.worst_success, 9))
    if wanted.rule == "free":
        raise InputError(
            "programs under the free rule come from the catalogue, which holds up to 8 entries, from five on with "
            "8 angle bits; the constructive compiler follows the phase rule, and 'boqc minimize' searches under either"
        )
    raise InputError(
        f"no such search of {wanted.entries:,} entries is known; take {option('angle_bits', FEWEST_BITS)} or more"
    )


def program_of(design: SearchDesign, wanted: Wanted, only: Sequence[int] | None = None) -> Program:
    entries = wanted.entries
    chosen = range(entries) if only is None else list(dict.fromkeys(only))
    if not chosen:
        raise InputError("no entry was chosen")
    for entry in only or ():
        if not 0 <= entry < entries:
            raise InputError(f"there is no entry {entry}: entries run from 0 to {entries - 1}")
    if (stored := len(chosen) * design.public.owners.count("oscar")) > MAX_STORED_ANGLES:
        raise InputError(
            f"{len(chosen):,} oracles would hold {stored:,} angles, and the limit is {MAX_STORED_ANGLES:,}; "
            f"choose the oracles that you need with {option('only')}"
        )
    alice = design.alice if len(chosen) == entries else replace(design.alice, entries=entries)
    if design.worst_success < 1 - MAX_FAILURE:
        alice = replace(alice, success=round(design.worst_success, 6))
    program = Program(design.public, alice, OscarPart(design.rule, design.oracles(chosen)))
    return at_resolution(program, wanted.angle_bits) if wanted.angle_bits else program


def compile_search(
    entries: int,
    *,
    only: Sequence[int] | None = None,
    rule: str = "phase",
    constructive: bool = False,
    open_nodes: bool = False,
    angle_bits: int | None = None,
    calls: int | None = None,
) -> Program:
    """An exact search with one graph for all entries. `only` keeps just those entries' oracles.

    The catalogue's program is taken when it is smaller, unless `constructive` is set. With `open_nodes`, Bob prepares
    the nodes that hide nothing. If the grid of `angle_bits`, or the limit on `calls`, leaves no exact search,
    `alice.success` says how often the worst entry is found.

    >>> compile_search(1024, only=[7]).public.live_qubits
    12
    >>> compile_search(8, calls=1).alice.success
    0.78125
    """
    wanted = Wanted(entries, rule, constructive, open_nodes, angle_bits, calls)
    return program_of(design_search(wanted), wanted, only)
