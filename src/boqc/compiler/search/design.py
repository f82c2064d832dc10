"""Choosing the search program for a number of entries.

The candidates come from the catalogue of small programs and from the constructive compiler. Each is a `SearchDesign`:
a graph with Alice's angles, whose oracles are made only when they are asked for, since a million would not fit.
"""

from __future__ import annotations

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
    def public(self) -> Public:
        """The graph, and all else that Bob may know."""

    @property
    def alice(self) -> AlicePart:
        """Alice's angles, and her database of indices."""

    @property
    def rule(self) -> Rule:
        """What Oscar's blocks are allowed to do."""

    @property
    def worst_success(self) -> float:
        """The probability of finding the entry, for the entry that is hardest to find."""

    def oscar_angles(self, entries: Sequence[int]) -> Angles:
        """Oscar's angles, with a row for each of his nodes and a column for each of these entries."""

    def oracles(self, entries: Sequence[int]) -> tuple[Oracle, ...]:
        """The same angles as oracles of a program."""

    def entry_at(self, index: int) -> int | None:
        """The entry that Alice reads from a measured index."""

    def opened(self) -> SearchDesign:
        """The same search, with every node open that has one angle for all entries and can be open."""


@dataclass(frozen=True)
class Wanted:
    """What is asked of a search. Its design depends on this alone, so each party can work it out.

    The fields are the arguments of `compile_search`. `max_failure` is the probability of missing the entry up to which
    a search counts as exact.
    """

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

    def allows_calls(self, calls: int) -> bool:
        return self.calls is None or calls <= self.calls

    def admits(self, design: SearchDesign) -> bool:
        """Whether the design keeps to the limits on angle bits and on oracle calls."""
        public = design.public
        if self.angle_bits is not None and public.angle_bits > self.angle_bits:
            return False
        return self.allows_calls(sum(1 for block in public.blocks if block.owner == "oscar"))

    def finished(self, designs: Iterable[SearchDesign]) -> list[SearchDesign]:
        """The designs that it admits, opened if that is wanted, with the cheapest first."""
        admitted = [design for design in designs if self.admits(design)]
        if self.open_nodes:
            admitted = [design.opened() for design in admitted]
        return sorted(admitted, key=lambda design: cost(design.public))


def cost(public: Public) -> tuple[int, int]:
    """The key by which graphs are ranked: the number of remote preparations, and then the number of nodes."""
    return len(public.order) - len(public.open), len(public.order)


def exact_designs(wanted: Wanted) -> list[SearchDesign]:
    """The searches that are exact, or as nearly so as the angle resolution allows."""
    designs: list[SearchDesign] = []
    if wanted.rule == "phase":
        # A search of four entries takes fewer angle bits than one of two, so it is a candidate for two as well.
        index_widths = [1, 2] if wanted.index_bits == 1 else [wanted.index_bits]
        for bits in index_widths:
            staging = exact_staging(plan_for(bits), wanted.max_failure)
            if wanted.angle_bits and FEWEST_BITS <= wanted.angle_bits < staging.angle_bits:
                staging = coarse_staging(bits, wanted.angle_bits, wanted.max_failure)
            if wanted.allows_calls(len(staging.stages)):
                designs.append(construct_search(bits, staging))
    if not wanted.constructive:
        kinds = ("phase", "open") if wanted.rule == "phase" else ("free",)
        designs += stored_searches(wanted.entries, kinds)
    return wanted.finished(designs)


def short_designs(wanted: Wanted, calls: int) -> list[SearchDesign]:
    """The searches with so many calls, exact or not: Grover's, and cheaper ones whose diffusions are partial."""
    bits = wanted.index_bits
    designs = list[SearchDesign]()
    angle_bits = wanted.angle_bits or CORE_WIRES  # a parity network on n wires takes n angle bits
    if bits > 2 and angle_bits >= FEWEST_BITS:
        designs += [construct_search(bits, staging) for staging in short_stagings(bits, calls, angle_bits)]
    if calls == 1 and not wanted.constructive:
        designs += stored_searches(wanted.entries, ("short",))
    return wanted.finished(designs)


def design_search(wanted: Wanted) -> SearchDesign:
    """The smallest exact design at hand, or else the one that succeeds most often."""
    designs = exact_designs(wanted)
    for design in designs:
        if design.worst_success >= 1 - wanted.max_failure:
            return design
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
    """The design as a program, with the oracles of all entries or `only` of some."""
    entries = wanted.entries
    chosen = range(entries) if only is None else list(dict.fromkeys(only))
    if not chosen:
        raise InputError("no entry was chosen")
    for entry in only or ():
        if not 0 <= entry < entries:
            raise InputError(f"there is no entry {entry}: entries run from 0 to {entries - 1}")
    stored = len(chosen) * design.public.owners.count("oscar")
    if stored > MAX_STORED_ANGLES:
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
    """Compile an exact search, with one graph for all entries.

    Args:
        entries: The number of entries among which Oscar marks one, from 1 to 1,048,576.
        only: The entries whose oracles the program holds. By default it holds all.
        rule: What Oscar's blocks may do. Under "phase", each is a phase query on the marked index. Under "free", it may
            be any gate that leads to the right answer, which gives smaller graphs, for up to 8 entries.
        constructive: Whether to pass over the catalogue of small programs, which is otherwise used where it is smaller.
        open_nodes: Whether Bob prepares the nodes that hide nothing.
        angle_bits: Make every angle a multiple of 2π / 2^angle_bits. By default there are as many as the search needs.
        calls: The most oracle calls that the search may make, under the phase rule. By default there is no limit.

    Returns:
        The program. If `angle_bits` or `calls` leaves no exact search, it is the one that succeeds most often, and
        `alice.success` is the probability with which the worst entry is found.

    Raises:
        InputError: If an argument is out of range, if no such search is known, or if the oracles would hold more than
            12,000,000 angles.

    Example:
        >>> import boqc
        >>> boqc.compile_search(1024, only=[7]).public.live_qubits
        12
        >>> boqc.compile_search(8, calls=1).alice.success
        0.78125
    """
    wanted = Wanted(entries, rule, constructive, open_nodes, angle_bits, calls)
    return program_of(design_search(wanted), wanted, only)
