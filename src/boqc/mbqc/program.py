"""A program in three parts, one for each party. docs/formats.md describes the file that holds it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import chain
from typing import Any, Literal, NoReturn

import numpy as np
from msgspec import Struct

from boqc.mbqc.angles import Angles, angle_type
from boqc.mbqc.flow import Flow, flow_for_order
from boqc.mbqc.graph import Edge, Node, OpenGraph
from boqc.mbqc.readout import Readout
from boqc.mbqc.slot import Slot
from boqc.mbqc.wiring import Lists, Wiring, grouped
from boqc.util.errors import InputError
from boqc.util.notebook import shown
from boqc.util.option_names import option, speaks_of_flags

Owner = Literal["alice", "oscar"]
CLIENTS: tuple[Owner, ...] = ("alice", "oscar")
Rule = Literal["phase", "free", "none"]
MAX_FAILURE = 1e-4
"""A search counts as exact when every entry fails with at most this probability."""
_ENTRIES_LISTED = 10


class Block(Struct, frozen=True, omit_defaults=True):
    """One client's turn: one of the paper's subgraphs F and G.

    Attributes:
        owner: Who prepares its nodes, and announces their angles.
        nodes: Those that it measures.
        edges: Its CZs.
        outputs: The unmeasured nodes that it passes on, the most significant first. The last block measures them.
        hadamard: Those outputs that hold H applied to the logical wire. It matters only for reading it as a matrix.
    """

    owner: Owner
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    outputs: tuple[Node, ...]
    hadamard: tuple[Node, ...] = ()


class Public(Struct, frozen=True, omit_defaults=True, dict=True):
    """All that Bob is told. The protocol refers to a node by its position in `order`.

    Attributes:
        angle_bits: The resolution of all angles: k stands for 2πk / 2^angle_bits.
        order: The names of the nodes, in the order in which they are measured.
        blocks: The clients' turns. The graph is made of all their edges.
        inputs: The nodes that start in Alice's input, by default |0⟩. The others start in |+⟩.
        open: The nodes that Bob prepares and measures himself, with their angles. All others are blind.
        shortcuts: Whether the program was chosen for a network node that spares swaps.
    """

    angle_bits: int
    order: tuple[Node, ...]
    blocks: tuple[Block, ...]
    inputs: tuple[Node, ...] = ()
    open: dict[str, int] = {}
    shortcuts: bool = False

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
        """From each node's name to its place in the order."""
        return dict(zip(self.order, range(len(self.order)), strict=True))

    @cached_property
    def wiring(self) -> Wiring:
        ends = chain.from_iterable(chain.from_iterable(block.edges for block in self.blocks))
        return Wiring.of(len(self.order), np.fromiter(map(self.position.__getitem__, ends), np.int64))

    @cached_property
    def adjacent(self) -> Lists:
        """For each position, the positions of its neighbours."""
        return grouped(self.wiring.tails, self.wiring.heads.tolist(), len(self.order))

    @cached_property
    def corrections(self) -> tuple[Lists, Lists]:
        """The flow by position: for each node, those that take an X from its outcome, and those that take a Z."""
        if causal := self.wiring.causal_corrections(self._positions(self.inputs), self._positions(self.outputs)):
            return causal
        x_targets = tuple(self._positions(self.flow.x_corrections(node)) for node in self.order)
        z_targets = tuple(self._positions(self.flow.z_corrections(node)) for node in self.order)
        return x_targets, z_targets

    def _positions(self, nodes: Iterable[Node]) -> tuple[int, ...]:
        return tuple(sorted(self.position[node] for node in nodes))

    @cached_property
    def owners(self) -> tuple[Owner, ...]:
        """Each position's owner."""
        his = set(chain.from_iterable(block.nodes for block in self.blocks if block.owner == "oscar"))
        return tuple(["oscar" if node in his else "alice" for node in self.order])

    @cached_property
    def open_angles(self) -> Mapping[int, int]:
        """From each open node's position to its angle."""
        if not self.open:
            return {}
        return {k: self.open[name] for k, name in enumerate(map(str, self.order)) if name in self.open}

    @cached_property
    def open_along_y(self) -> frozenset[int]:
        """The open nodes that are measured along Y, by position. The other open ones are measured along X."""
        half_turn = 1 << (self.angle_bits - 1)
        return frozenset(node for node, angle in self.open_angles.items() if angle % half_turn)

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
        """The counts that describe the graph. Each blind node takes one remote preparation."""
        return {
            "nodes": len(self.order),
            "remote_preparations": len(self.order) - len(self.open),
            "edges": len(self.wiring.tails) // 2,
            "live_qubits": self.live_qubits,
            "oracle_calls": sum(block.owner == "oscar" for block in self.blocks),
            "angle_bits": self.angle_bits,
        }


class Parameters(Struct, frozen=True, omit_defaults=True):
    """One client's parameters, and for some nodes a formula in them. It gives radians, to be added to the angle."""

    names: tuple[str, ...]
    formulas: dict[str, str]
    types: dict[str, str] = {}  # OpenQASM 3's, such as uint[4], of those that are not just any real number

    def refuse(self) -> NoReturn:
        how = "--set" if speaks_of_flags() else "boqc.bind"
        raise InputError(f"the program has parameters, such as {self.names[0]}; give their values with {how}")


class AlicePart(Struct, frozen=True, omit_defaults=True):
    """What only Alice knows: her angles, by node, and how she reads the result."""

    angles: dict[str, Any]  # checked by `validate_program`, which can name the node
    database: tuple[int, ...] | None = None  # in a search, the indices that are in use: the paper's w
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
    marks: tuple[int, ...] | None = None  # the indices that it may mark, if not those that it accepts


class OscarPart(Struct, frozen=True, omit_defaults=True):
    """What only Oscar knows. `rule` says what his blocks may do in a search, and is "none" for any other program.

    A program that was compiled apart has no oracles, and holds only the `slot` that he published.
    """

    rule: Rule
    oracles: tuple[Oracle, ...]
    parameters: Parameters | None = None
    slot: Slot | None = None


class Program(Struct, frozen=True, omit_defaults=True, dict=True):
    """A measurement-based computation: a graph with an order, Alice's angles, and Oscar's angles for each entry.

    In the paper's Section 3.1 it is the graph T with the angles Φ and φ. Make one with `compile_search`,
    `compile_circuit` or `from_graph`, and run it with `run`. An angle is an integer k, and stands for 2πk /
    2^angle_bits.

    Attributes:
        public: All that Bob is told: the graph in `blocks`, its measurement `order` and the `angle_bits`. Its method
            `sizes()` counts nodes, edges and live qubits.
        alice: Her `angles`, by node, and how she reads the result.
        oscar: His `oracles`, each with its `angles` and the `entry` that it marks. If the program was compiled
            against a `slot`, that stands here in their place.
        found_by: The commands of the search that found the program, if one did.

    Example:
        >>> import boqc
        >>> boqc.compile_search(4).public.sizes()["nodes"]
        4
    """

    public: Public
    alice: AlicePart
    oscar: OscarPart
    found_by: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Program({self.public!r}, rule={self.oscar.rule!r}, oracles={len(self.oscar.oracles)})"

    def _repr_html_(self) -> str:
        return shown("program", self)

    def _numbered_oracles(self) -> list[tuple[int, Oracle]]:
        """An oracle that names no entry serves the one of its place in the list."""
        return [(k if oracle.entry is None else oracle.entry, oracle) for k, oracle in enumerate(self.oscar.oracles)]

    @property
    def entries(self) -> list[int]:
        """The entries that have an oracle."""
        return sorted({entry for entry, _ in self._numbered_oracles()})

    def oracle(self, entry: int | None = None) -> Oracle:
        """Look up one of Oscar's oracles.

        Args:
            entry: The entry that it serves. It may be left out when there is only one.

        Returns:
            The first oracle for that entry, with its `angles` and the indices that it `accepts`.

        Raises:
            InputError: If there is none, or if there are several entries and none is chosen.
        """
        if self.oscar.slot is not None:
            raise InputError(
                "the program was compiled against a slot, and so lacks Oscar's angles; "
                f"run it with his {option('offer')}, or ask his server"
            )
        entries = self.entries
        if entry is None and len(entries) == 1:
            return self.oscar.oracles[0]
        for number, oracle in self._numbered_oracles():
            if number == entry:
                return oracle
        listed = ", ".join(map(str, entries))
        if len(entries) > _ENTRIES_LISTED:
            listed = f"{entries[0]}, {entries[1]}, ..., {entries[-1]}"
        if entry is None:
            raise InputError(f"choose an entry with {option('entry')}; the program has entries {listed}")
        raise InputError(f"there is no oracle for entry {entry}; the program has entries {listed}")

    @property
    def index_bits(self) -> int:
        """How many of the lowest outputs Alice reads."""
        return len(self.public.outputs) if self.alice.index_bits is None else self.alice.index_bits

    @cached_property
    def readings(self) -> Mapping[int, int]:
        """From each index that some oracle accepts to the first entry that does."""
        return {index: entry for entry, oracle in reversed(self._numbered_oracles()) for index in oracle.accepts or ()}

    def entry_at(self, index: int) -> int | None:
        """Read a measured index of a search.

        Args:
            index: What the outputs spelled.

        Returns:
            The entry that it stands for, or None if it stands for none.
        """
        return self.readings.get(index)

    def reading_of(self, index: int) -> int | None:
        """Read a measured index of any program.

        Args:
            index: What the outputs spelled.

        Returns:
            In a search the same as `entry_at`, and otherwise the index itself.
        """
        return index if self.oscar.rule == "none" else self.entry_at(index)

    @property
    def readout(self) -> Readout:
        """How Alice turns measured indices into her answer."""
        is_search = self.oscar.rule != "none"
        return Readout(self.index_bits, self.entry_at if is_search else None, self.alice.algorithm)

    def parameters_of(self, owner: Owner) -> Parameters:
        """Look up the parameters that still need values.

        Args:
            owner: "alice" or "oscar".

        Returns:
            That client's parameters, with their `names`. There may be none.
        """
        part = self.alice if owner == "alice" else self.oscar
        return part.parameters or Parameters((), {})

    def fixed_angles(self, oracle: Oracle | None = None) -> dict[str, int]:
        """One client's angles, by node.

        Args:
            oracle: One of Oscar's, for his angles. Without it, they are Alice's.

        Returns:
            From each node's name, as text, to its angle.

        Raises:
            InputError: If that client has parameters without values.
        """
        parameters = self.alice.parameters if oracle is None else self.oscar.parameters
        if parameters:
            parameters.refuse()
        return self.alice.angles if oracle is None else oracle.angles

    def column(self, oracle: Oracle | None = None) -> Angles:
        """One client's angles, as the protocol takes them.

        Args:
            oracle: One of Oscar's, for his angles. Without it, they are Alice's.

        Returns:
            An array with one column, and a row for each of that client's nodes in measurement order.

        Raises:
            InputError: If that client has parameters without values.
        """
        return self.public.angle_column("alice" if oracle is None else "oscar", self.fixed_angles(oracle))

    def angles(self, oracle: Oracle) -> list[int]:
        """Both clients' angles together. No party ever has this view; it is for analysis.

        Args:
            oracle: The one that Oscar plays, from the method `oracle`.

        Returns:
            Each node's angle, in measurement order.

        Raises:
            InputError: If the program has parameters without values.
        """
        by_owner = {"alice": self.fixed_angles(), "oscar": self.fixed_angles(oracle)}
        return [by_owner[owner][str(node)] for node, owner in zip(self.public.order, self.public.owners, strict=True)]
