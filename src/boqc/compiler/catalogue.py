"""The smallest programs that the minimiser has found, shipped as data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import as_file, files

import numpy as np

from boqc.pattern.angles import Angles
from boqc.pattern.ideal import success_probability
from boqc.pattern.program import AlicePart, Oracle, Program, Public, Rule
from boqc.pattern.program_file import load_program

CATALOGUED_ENTRIES = range(2, 9)


@dataclass(frozen=True)
class StoredSearch:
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


@cache
def catalogued(entries: int, rule: str) -> StoredSearch:
    with as_file(files("boqc.compiler").joinpath("data", f"{rule}-{entries}.json")) as path:
        return StoredSearch(load_program(path))


def stored_searches(entries: int, rule: str) -> list[StoredSearch]:
    """All that have room for so many entries."""
    return [catalogued(count, rule) for count in CATALOGUED_ENTRIES if count >= entries]
