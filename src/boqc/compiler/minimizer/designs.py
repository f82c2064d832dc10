"""Designs: the choices of database, marks and frames that split a program into parts to be minimised."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Literal

from msgspec import Struct

from boqc.compiler.algorithms.databases import Database, Groups, database_classes, index_bits
from boqc.compiler.algorithms.hoyer import hoyer_phases
from boqc.compiler.minimizer.goals import (
    BlockGoal,
    Diffusion,
    Frame,
    FreeOracle,
    Goal,
    JointAlice,
    LastDiffusion,
    Preparation,
)
from boqc.compiler.synthesis.targets import BlindOracle
from boqc.mbqc.word import node_count
from boqc.util.errors import InputError

MAX_WIRES = 4
_CLASSES_ON_FOUR_WIRES = 3


class Brief(Struct, frozen=True):
    """What the user asks for. Whatever is None is left to the search."""

    entries: int
    rule: Literal["phase", "free"]
    database: Database | None = None
    groups: Groups | None = None
    calls: int | None = None
    open_nodes: bool = False  # whether remote preparations count first

    def check(self) -> None:
        if not 2 <= self.entries <= 2**MAX_WIRES:
            raise InputError(f"the minimiser serves 2 to {2**MAX_WIRES} entries, not {self.entries}")
        if self.database and index_bits(self.database) > MAX_WIRES:
            raise InputError(f"the minimiser serves up to {MAX_WIRES} qubits, so indices below {2**MAX_WIRES}")
        if self.database and len(self.database) < self.entries:
            raise InputError(f"a database of {len(self.database)} indices cannot hold {self.entries} entries")
        if self.groups and len(self.groups) != self.entries:
            raise InputError(f"the database and groups make {len(self.groups)} entries, not {self.entries}")
        if self.calls and self.rule == "free":
            raise InputError("the free rule fixes the number of oracle calls")

    def databases(self) -> list[Database]:
        if self.database:
            return [self.database]
        wires = index_bits([self.entries - 1])
        sizes = {self.entries, 2**wires} if wires > 3 else range(self.entries, 2**wires + 1)
        most = _CLASSES_ON_FOUR_WIRES if wires > 3 else None
        return [database for size in sorted(sizes) for database in list(database_classes(wires, size))[:most]]


class Design(Struct, frozen=True):
    """The goals in the order in which their blocks run, and the nodes that no goal's shape holds."""

    goals: tuple[Goal, ...]
    fixed_nodes: int


def hoyer_blocks(database: Database, into: Frame, out_of: Frame) -> list[BlockGoal]:
    """Alice's blocks of the exact search, given the frames going into an oracle and coming out of it."""
    middle = [Diffusion(database, out_of, into)] * (len(hoyer_phases(len(database))) - 1)
    return [Preparation(database, (), into), *middle, LastDiffusion(database, out_of, ())]


def joint_design(goal: JointAlice) -> Design:
    return Design((goal,), goal.wires + goal.calls * node_count(goal.query.steps))


def designs_for(brief: Brief) -> Iterator[Design]:
    for database in brief.databases():
        wires = index_bits(database)
        if brief.rule == "phase":
            calls = brief.calls or len(hoyer_phases(len(database)))
            yield joint_design(JointAlice(database, brief.entries, calls, brief.groups))
            continue
        frames = [frame for count in range(wires + 1) for frame in combinations(range(wires), count)]
        symmetries = BlindOracle(database, brief.groups or (database,)).symmetry().permutations
        for into, out_of in product(frames, frames):
            images = ([sorted(names[wire] for wire in frame) for frame in (into, out_of)] for names in symmetries)
            if min(images) == [list(into), list(out_of)]:
                first, *rest = hoyer_blocks(database, into, out_of)
                oracle = FreeOracle(database, into, out_of, brief.entries, brief.groups)
                yield Design((first, *(goal for block in rest for goal in (oracle, block))), wires)
