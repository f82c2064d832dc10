"""The copies of a slot in a graph: checking that they are whole, and putting Oscar's angles on them.

Each of Oscar's blocks is one copy, and lists its nodes in the order of the slot's Js. A node's *place* is its number in
that list.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from msgspec.structs import replace

from boqc.mbqc.graph import Node
from boqc.mbqc.program import Block, Oracle, OscarPart, Program, Public
from boqc.mbqc.slot import Offer, Slot
from boqc.mbqc.word import Word, lay_out
from boqc.util.errors import InputError


class _Outline(NamedTuple):
    """A block's edges, without the names of its nodes."""

    inner_edges: set[frozenset[int]]  # between two places
    attachments: Counter[frozenset[int]]  # for each node outside that is joined to the block, the places that it meets
    outer_edges: int  # how many join two nodes outside


def require_whole_copies(public: Public, slot: Slot) -> None:
    """Refuse a graph that uses Oscar's nodes in any way but as calls of his oracle. The graph itself must be valid."""
    calls = public.sizes()["oracle_calls"]
    if calls > slot.most_calls:
        raise InputError(f"the graph calls the oracle {calls:,} times, and the slot allows {slot.most_calls:,}")
    if public.angle_bits < slot.angle_bits:
        raise InputError(f"the graph has {public.angle_bits} angle bits, and the slot needs {slot.angle_bits}")
    if len(set(map(str, public.order))) < len(public.order):  # angles are looked up by a node's name as text
        raise InputError("the graph has two nodes whose names read the same")

    reference = _one_call(slot)
    outline = _outline(reference)
    exits = _exits(reference)
    entrances = _entrances(slot)
    inputs = set(public.inputs)
    handed_over = tuple[Node, ...]()
    for number, block in enumerate(public.blocks):
        if block.owner == "oscar":
            key = f"public.blocks[{number}]"
            if len(block.nodes) != slot.nodes or _outline(block) != outline:
                raise InputError(f"{key} is no copy of the slot: its nodes or edges differ")
            # In a valid graph, another block's edge can reach only a node that is handed over to this one.
            inner_nodes = {node for place, node in enumerate(block.nodes) if place not in entrances}
            if not inner_nodes.isdisjoint(handed_over):
                raise InputError(f"{key} is no copy of the slot: an earlier block reaches one of its inner nodes")
            if not inputs.isdisjoint(block.nodes):
                raise InputError(f"{key} is no copy of the slot: one of its nodes is an input")
            if not _runs_forwards(public, block, slot, exits):
                raise InputError(f"{key} is no copy of the slot: the order does not follow its wires")
        handed_over = block.outputs

    oscars_names = map(str, public.nodes_of("oscar"))
    opened = {name: public.open[name] for name in oscars_names if name in public.open}
    if opened != on_copies(public, slot, slot.open):
        raise InputError("public.open differs from the slot in which of Oscar's nodes are open, or in their angles")


def require_same_slot(digest: bytes, offer: Offer) -> None:
    """`digest` is that of the slot against which Alice compiled."""
    if digest != offer.slot.digest:
        raise InputError("the offer is for another slot than the program; compile the circuit against the offer's slot")


def on_copies(public: Public, slot: Slot, angles: Mapping[int, int]) -> dict[str, int]:
    """Angles of the slot's places as those of the graph's nodes, in every copy and at the graph's resolution."""
    added_bits = public.angle_bits - slot.angle_bits
    by_node = {}
    for block in public.blocks:
        if block.owner == "oscar":
            for place, angle in angles.items():
                by_node[str(block.nodes[place])] = angle << added_bits
    return by_node


def offered_angles(public: Public, offer: Offer) -> dict[str, int]:
    """Oscar's angles by node, for a graph whose copies are whole."""
    return on_copies(public, offer.slot, dict(enumerate(offer.angles)))


def joined(program: Program, offer: Offer) -> Program:
    """The complete program that Alice's half and the offer for its slot make."""
    oracle = Oracle(offered_angles(program.public, offer), entry=0)
    return replace(program, oscar=OscarPart("none", (oracle,)))


def _one_call(slot: Slot) -> Block:
    measurements = tuple((qubit, qubit) for qubit in range(slot.qubits))
    words = [Word("oscar", slot.steps), Word("alice", measurements)]
    return lay_out(words, slot.qubits, slot.angle_bits).blocks[0]


def _entrances(slot: Slot) -> set[int]:
    """The place of the first node on each wire. It takes over the qubit, and so has edges of the blocks before."""
    wire_of_place = [a for a, b in slot.steps if a == b]
    first_on_wire: dict[int, int] = {}
    for place, wire in enumerate(wire_of_place):
        first_on_wire.setdefault(wire, place)
    return set(first_on_wire.values())


def _exits(reference: Block) -> list[frozenset[int]]:
    """For each wire, the places that are met by the node of Alice's which takes its qubit back."""
    places_met = _places_met(reference)
    return [places_met[node] for node in reference.outputs]


def _runs_forwards(public: Public, block: Block, slot: Slot, exits: list[frozenset[int]]) -> bool:
    """Whether each node hands its qubit on along its wire.

    Measured from the other end, a copy is the transposed oracle.
    """
    position = public.position

    def hands_on(node: Node, successor: Node) -> bool:
        """As in a flow, it is measured before its successor, and before that node's other neighbours."""
        others = (position[successor], *public.adjacent[position[successor]])
        return min(others) == position[node]

    places_met = _places_met(block)
    next_on_wire: dict[int, Node] = {}
    for place, wire in reversed(list(enumerate(a for a, b in slot.steps if a == b))):
        if wire in next_on_wire:
            successors = [next_on_wire[wire]]
        else:  # the wire's last node, whose successor is one of Alice's
            successors = [node for node, places in places_met.items() if places == exits[wire]]
        if not any(hands_on(block.nodes[place], successor) for successor in successors):
            return False
        next_on_wire[wire] = block.nodes[place]
    return True


def _edges(block: Block) -> list[frozenset[Node]]:
    times_listed = Counter(frozenset(edge) for edge in block.edges)
    return [edge for edge, times in times_listed.items() if times % 2]  # two CZs cancel


def _places_met(block: Block) -> dict[Node, frozenset[int]]:
    """For each node outside the block that its edges join to it, the places that this node meets."""
    place_of = {node: place for place, node in enumerate(block.nodes)}
    met = defaultdict[Node, frozenset[int]](frozenset)
    for edge in _edges(block):
        outside = [node for node in edge if node not in place_of]
        if len(outside) == 1:
            met[outside[0]] |= {place_of[node] for node in edge if node in place_of}
    return met


def _outline(block: Block) -> _Outline:
    place_of = {node: place for place, node in enumerate(block.nodes)}
    ends_inside = [frozenset(place_of[node] for node in edge if node in place_of) for edge in _edges(block)]
    inner_edges = {places for places in ends_inside if len(places) == 2}
    return _Outline(inner_edges, Counter(_places_met(block).values()), outer_edges=ends_inside.count(frozenset()))
