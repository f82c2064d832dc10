"""A private lookup: one shot reads one bit of Oscar's table, at an address that only Alice's angles hold.

Alice puts the address on some wires as a basis state. Oscar's multiplexer turns one more wire by π where his table
has a 1 at that address, and Alice measures that wire.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.search.multiplexer import multiplexer, multiplexer_angles
from boqc.mbqc.angles import Angles, Bits, angle_type
from boqc.mbqc.open_nodes import with_open
from boqc.mbqc.program import Public
from boqc.mbqc.word import Word, lay_out


@lru_cache(maxsize=2)
def lookup_graph(address_bits: int, open_nodes: bool) -> Public:
    """The graph, whose lowest output is the bit that is read."""
    address = range(address_bits)
    target = address_bits
    words = [
        Word("alice", tuple((wire, wire) for wire in address)),
        Word("oscar", (*multiplexer(target, address), (target, target))),
        Word("alice", tuple((wire, wire) for wire in (target, *address))),
    ]
    public = lay_out(words, wires=address_bits + 1, angle_bits=address_bits + 1)
    if not open_nodes:
        return public
    _, oscars_block, _ = public.blocks
    plain_hadamards = oscars_block.nodes[1::2]  # all other nodes hold a secret
    return with_open(public, {str(node): 0 for node in plain_hadamards})


def address_angles(address_bits: int, addresses: NDArray[np.int64]) -> Angles:
    """Alice's angles, with a column for each address. A J at 0 or at π turns |+⟩ into |0⟩ or |1⟩."""
    alices_nodes = 2 * address_bits + 1
    half_turn = 1 << address_bits
    bits = (addresses >> np.arange(address_bits)[:, None]) & 1
    angles = np.zeros((alices_nodes, len(addresses)), angle_type(address_bits + 1))
    angles[:address_bits] = bits * half_turn
    return angles


def table_angles(bits: Bits) -> Angles:
    """Oscar's angles for a table whose `bits` have a row for each address, and a column for each shot."""
    angles = multiplexer_angles(bits, angle_bits=len(bits).bit_length())
    last_hadamard = np.zeros_like(angles[:1])
    return np.concatenate([angles, last_hadamard])
