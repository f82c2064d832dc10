"""The smallest programs that the minimiser has found, shipped as data."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import as_file, files

import numpy as np

from boqc.mbqc.angles import Angles
from boqc.mbqc.ideal import success_probability
from boqc.mbqc.open_nodes import fully_blind, opened
from boqc.mbqc.program import AlicePart, Oracle, Program, Public, Rule
from boqc.mbqc.program_file import load_program

_DATA = files("boqc.compiler.search").joinpath("data")


@dataclass(frozen=True)
class StoredSearch:
    """A program from the catalogue, as a `SearchDesign`."""

    program: Program

    @property
    def public(self) -> Public:
        return self.program.public

    @property
    def alice(self) -> AlicePart:
        return self.program.alice

    @property
    def rule(self) -> Rule:
        return self.program.oscar.rule

    @cached_property
    def worst_success(self) -> float:
        return min(success_probability(self.program, oracle) for oracle in self.program.oscar.oracles)

    def oracles(self, entries: Sequence[int]) -> tuple[Oracle, ...]:
        return tuple(map(self.program.oracle, entries))

    def oscar_angles(self, entries: Sequence[int]) -> Angles:
        return np.hstack([self.public.angle_column("oscar", oracle.angles) for oracle in self.oracles(entries)])

    def entry_at(self, index: int) -> int | None:
        return self.program.entry_at(index)

    def opened(self) -> "StoredSearch":
        return StoredSearch(opened(self.program))


@cache
def catalogued(name: str) -> Program:
    """Load the program of this name from the catalogue."""
    with as_file(_DATA.joinpath(f"{name}.json")) as path:
        return load_program(path)


@cache
def catalogue_names() -> list[str]:
    """The names of all programs in the catalogue.

    Each begins KIND-ENTRIES, where the kind is a rule, `open` for few remote preparations, or `short` for one call.
    """
    return sorted(item.name.removesuffix(".json") for item in _DATA.iterdir() if "-" in item.name)


def stored_searches(entries: int, kinds: Collection[str]) -> list[StoredSearch]:
    """The searches of these kinds that have room for so many entries, the smallest first, with no node open."""
    fitting = []
    for name in catalogue_names():
        kind, room, *_ = name.split("-")
        if kind in kinds and int(room) >= entries:
            fitting.append((int(room), name))
    return [StoredSearch(fully_blind(catalogued(name))) for _, name in sorted(fitting)]
