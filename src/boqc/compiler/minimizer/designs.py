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
    """What the user asks the minimiser for. Whatever is None is left to the search.

    Attributes:
        entries: The number of entries.
        rule: What Oscar's blocks may do, as in `compile_search`.
        database: The indices that the search runs over.
        groups: For each entry, the indices from which Alice reads it.
        calls: The number of oracle calls, under the phase rule.
        open_nodes: Whether remote preparations count before nodes.
    """

    entries: int
    rule: Literal["phase", "free"]
    database: Database | None = None
    groups: Groups | None = None
    calls: int | None = None
    open_nodes: bool = False

    def check(self) -> None:
        """Raise `InputError` if the minimiser cannot serve this."""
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
        """The databases to try: the first of each class of each size, and on four wires only a few."""
        if self.database:
            return [self.database]
        wires = index_bits([self.entries - 1])
        databases: list[Database] = []
        if wires < MAX_WIRES:
            for size in range(self.entries, 2**wires + 1):
                databases += database_classes(wires, size)
        else:
            for size in sorted({self.entries, 2**wires}):
                databases += list(database_classes(wires, size))[:_CLASSES_ON_FOUR_WIRES]
        return databases


class Design(Struct, frozen=True):
    """The goals in the order in which their blocks run, and the nodes that no goal's shape holds."""

    goals: tuple[Goal, ...]
    fixed_nodes: int


def hoyer_blocks(database: Database, into: Frame, out_of: Frame) -> list[BlockGoal]:
    """Alice's blocks of the exact search, given the frames going into an oracle and coming out of it."""
    middle = [Diffusion(database, out_of, into)] * (len(hoyer_phases(len(database))) - 1)
    return [Preparation(database, (), into), *middle, LastDiffusion(database, out_of, ())]


def joint_design(goal: JointAlice) -> Design:
    """The design of the phase rule: Alice's blocks are one goal, and the queries and the measurement are fixed."""
    return Design((goal,), goal.wires + goal.calls * node_count(goal.query.steps))


def designs_for(brief: Brief) -> Iterator[Design]:
    """All designs that the brief leaves open."""
    for database in brief.databases():
        if brief.rule == "phase":
            calls = brief.calls or len(hoyer_phases(len(database)))
            yield joint_design(JointAlice(database, brief.entries, calls, brief.groups))
        else:
            yield from _free_designs(database, brief)


def _free_designs(database: Database, brief: Brief) -> Iterator[Design]:
    """One for each pair of frames around the oracle. Of pairs that a symmetry relates, only the least is taken."""
    wires = index_bits(database)
    frames = [frame for count in range(wires + 1) for frame in combinations(range(wires), count)]
    symmetries = BlindOracle(database, brief.groups or (database,)).symmetry().permutations
    for into, out_of in product(frames, frames):
        images = [(_renamed(into, names), _renamed(out_of, names)) for names in symmetries]
        if min(images) != (into, out_of):
            continue
        preparation, *diffusions = hoyer_blocks(database, into, out_of)
        oracle = FreeOracle(database, into, out_of, brief.entries, brief.groups)
        goals: list[Goal] = [preparation]
        for diffusion in diffusions:
            goals += [oracle, diffusion]
        yield Design(tuple(goals), fixed_nodes=wires)


def _renamed(frame: Frame, names: tuple[int, ...]) -> Frame:
    return tuple(sorted(names[wire] for wire in frame))
