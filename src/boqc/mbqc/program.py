"""A program in three parts, one for each party. docs/formats.md describes the file that holds it."""

from collections.abc import Mapping
from functools import cached_property
from itertools import chain
from typing import Any, Literal, NoReturn

import numpy as np
from msgspec import Struct

from boqc.mbqc.angles import Angles, angle_type
from boqc.mbqc.flow import Flow, flow_for_order
from boqc.mbqc.graph import Edge, Node, OpenGraph
from boqc.mbqc.readout import Readout
from boqc.mbqc.wiring import Lists, Wiring, grouped
from boqc.util.errors import InputError
from boqc.util.notebook import shown
from boqc.util.option_names import option, speaks_of_flags

Owner = Literal["alice", "oscar"]
Rule = Literal["phase", "free", "none"]
MAX_FAILURE = 1e-4
"""A search counts as exact when every entry fails with at most this probability."""


class Block(Struct, frozen=True, omit_defaults=True):
    """One party's turn: it entangles along `edges`, measures `nodes` and leaves `outputs`."""

    owner: Owner
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    outputs: tuple[Node, ...]
    hadamard: tuple[Node, ...] = ()


class Public(Struct, frozen=True, omit_defaults=True, dict=True):
    """All that Bob is told. The protocol refers to a node by its position in `order`."""

    angle_bits: int
    order: tuple[Node, ...]
    blocks: tuple[Block, ...]
    inputs: tuple[Node, ...] = ()
    open: dict[str, int] = {}  # the nodes that Bob prepares and measures himself, with their angles
    shortcuts: bool = False  # whether the program was chosen for a network node that spares swaps

    def __hash__(self) -> int:
        return hash((self.angle_bits, len(self.order), len(self.blocks), len(self.open), self.blocks[-1:]))

    def __repr__(self) -> str:
        return f"Public({', '.join(f'{name}={value}' for name, value in self.sizes().items())})"

    @property
    def outputs(self) -> tuple[Node, ...]:
        """The nodes whose outcomes spell the measured index, most significant first."""
        return self.blocks[-1].outputs

    @cached_property
    def graph(self) -> OpenGraph:
        edges = (edge for block in self.blocks for edge in block.edges)
        return OpenGraph.from_edges(self.order, edges, self.inputs, self.outputs)

    @cached_property
    def flow(self) -> Flow:
        return flow_for_order(self.graph, self.order)

    @cached_property
    def position(self) -> Mapping[Node, int]:
        return dict(zip(self.order, range(len(self.order)), strict=True))

    @cached_property
    def wiring(self) -> Wiring:
        ends = chain.from_iterable(chain.from_iterable(block.edges for block in self.blocks))
        return Wiring.of(len(self.order), np.fromiter(map(self.position.__getitem__, ends), np.int64))

    @cached_property
    def adjacent(self) -> Lists:
        """The graph by position."""
        return grouped(self.wiring.tails, self.wiring.heads.tolist(), len(self.order))

    @cached_property
    def corrections(self) -> tuple[Lists, Lists]:
        """The flow by position: for each node, those that take an X from its outcome, and those that take a Z."""
        inputs, outputs = ([self.position[node] for node in nodes] for nodes in (self.inputs, self.outputs))
        if causal := self.wiring.causal_corrections(inputs, outputs):
            return causal
        x, z = (
            tuple(tuple(sorted(map(self.position.__getitem__, targets(node)))) for node in self.order)
            for targets in (self.flow.x_corrections, self.flow.z_corrections)
        )
        return x, z

    @cached_property
    def owners(self) -> tuple[Owner, ...]:
        """Each position's owner."""
        his = set(chain.from_iterable(block.nodes for block in self.blocks if block.owner == "oscar"))
        return tuple(["oscar" if node in his else "alice" for node in self.order])

    @cached_property
    def open_angles(self) -> Mapping[int, int]:
        """By position."""
        names = map(str, self.order if self.open else ())
        return {k: self.open[name] for k, name in enumerate(names) if name in self.open}

    @cached_property
    def live_qubits(self) -> int:
        """The most qubits that Bob holds at once when each arrives as late as it can."""
        return self.wiring.live_qubits()

    def nodes_of(self, owner: Owner) -> list[Node]:
        return [node for node, other in zip(self.order, self.owners, strict=True) if other == owner]

    def angle_column(self, owner: Owner, angles: Mapping[str, int]) -> Angles:
        """An owner's angles as a column, in measurement order."""
        values = [angles[str(node)] for node in self.nodes_of(owner)]
        return np.array(values, angle_type(self.angle_bits)).reshape(-1, 1)

    def sizes(self) -> dict[str, int]:
        return {
            "nodes": len(self.order),
            "remote_preparations": len(self.order) - len(self.open),
            "edges": len(self.wiring.tails) // 2,
            "live_qubits": self.live_qubits,
            "oracle_calls": sum(block.owner == "oscar" for block in self.blocks),
            "angle_bits": self.angle_bits,
        }


class Parameters(Struct, frozen=True, omit_defaults=True):
    """One client's. Each formula gives radians, to be added to a node's angle."""

    names: tuple[str, ...]
    formulas: dict[str, str]
    types: dict[str, str] = {}  # OpenQASM 3's, such as uint[4], of those that are not just any real number

    def refuse(self) -> NoReturn:
        how = f"{option('set')}" if speaks_of_flags() else "boqc.bind"
        raise InputError(f"the program has parameters, such as {self.names[0]}; give their values with {how}")


class AlicePart(Struct, frozen=True, omit_defaults=True):
    angles: dict[str, Any]  # checked by `validate_program`, which can name the node
    database: tuple[int, ...] | None = None
    entries: int | None = None  # how many there are, when the file holds only some of their oracles
    index_bits: int | None = None  # Alice reads only so many of the lowest outputs
    quantum_io: bool = False  # whether the phases of the output state are right, too
    algorithm: str | None = None  # a built-in algorithm, whose classical step reads the counts
    success: float | None = None  # without noise, of the entry that fares worst, if the program is not exact
    parameters: Parameters | None = None


class Oracle(Struct, frozen=True, omit_defaults=True):
    """Oscar's angles for one entry, and the indices that Alice reads as that entry."""

    angles: dict[str, Any]
    entry: int | None = None
    accepts: tuple[int, ...] | None = None
    marks: tuple[int, ...] | None = None


class OscarPart(Struct, frozen=True, omit_defaults=True):
    rule: Rule
    oracles: tuple[Oracle, ...]
    parameters: Parameters | None = None


class Program(Struct, frozen=True, omit_defaults=True, dict=True):
    """A graph with a measurement order, Alice's angles, and Oscar's angles for each entry.

    >>> import boqc
    >>> boqc.compile_search(4).public.sizes()["nodes"]
    4
    """

    public: Public
    alice: AlicePart
    oscar: OscarPart
    found_by: tuple[str, ...] = ()  # the commands of the search that found it

    def __repr__(self) -> str:
        return f"Program({self.public!r}, rule={self.oscar.rule!r}, oracles={len(self.oscar.oracles)})"

    def _repr_html_(self) -> str:
        return shown("program", self)

    def _numbered_oracles(self) -> list[tuple[int, Oracle]]:
        return [(k if oracle.entry is None else oracle.entry, oracle) for k, oracle in enumerate(self.oscar.oracles)]

    @property
    def entries(self) -> list[int]:
        """The entries that have an oracle."""
        return sorted({entry for entry, _ in self._numbered_oracles()})

    def oracle(self, entry: int | None = None) -> Oracle:
        """The first oracle for an entry. The entry may be left out when there is only one."""
        entries = self.entries
        if entry is None and len(entries) == 1:
            return self.oscar.oracles[0]
        for number, oracle in self._numbered_oracles():
            if number == entry:
                return oracle
        shown = (
            ", ".join(map(str, entries)) if len(entries) <= 10 else f"{entries[0]}, {entries[1]}, ..., {entries[-1]}"
        )
        problem = (
            f"choose an entry with {option('entry')}" if entry is None else f"there is no oracle for entry {entry}"
        )
        raise InputError(f"{problem}; the program has entries {shown}")

    @property
    def index_bits(self) -> int:
        return len(self.public.outputs) if self.alice.index_bits is None else self.alice.index_bits

    @cached_property
    def readings(self) -> Mapping[int, int]:
        """From each accepted index to the first entry that accepts it."""
        return {index: entry for entry, oracle in reversed(self._numbered_oracles()) for index in oracle.accepts or ()}

    def entry_at(self, index: int) -> int | None:
        """The entry that Alice reads from a measured index."""
        return self.readings.get(index)

    def reading_of(self, index: int) -> int | None:
        """What a measured index stands for: its entry if the program is a search, and otherwise the index itself."""
        return index if self.oscar.rule == "none" else self.entry_at(index)

    @property
    def readout(self) -> Readout:
        """How Alice turns measured indices into her answer."""
        is_search = self.oscar.rule != "none"
        return Readout(self.index_bits, self.entry_at if is_search else None, self.alice.algorithm)

    def parameters_of(self, owner: Owner) -> Parameters:
        return (self.alice if owner == "alice" else self.oscar).parameters or Parameters((), {})

    def fixed_angles(self, oracle: Oracle | None = None) -> dict[str, int]:
        """Alice's, or an oracle's, once no parameter is left in them."""
        if unbound := (self.oscar if oracle else self.alice).parameters:
            unbound.refuse()
        return (oracle or self.alice).angles

    def column(self, oracle: Oracle | None = None) -> Angles:
        """Alice's angles, or an oracle's, as a client takes them."""
        return self.public.angle_column("oscar" if oracle else "alice", self.fixed_angles(oracle))

    def angles(self, oracle: Oracle) -> list[int]:
        """Both clients' angles by position. No party ever has this view; analysis does."""
        source = {"alice": self.fixed_angles(), "oscar": self.fixed_angles(oracle)}
        return [source[owner][str(node)] for node, owner in zip(self.public.order, self.public.owners, strict=True)]
