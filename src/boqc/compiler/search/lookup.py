"""One shot reads one bit of Oscar's table, at an address that only Alice's angles hold."""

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
    """The lowest output is the bit. Only Oscar's plain Hadamards can be open."""
    address = range(address_bits)
    target = address_bits
    words = [
        Word("alice", tuple((wire, wire) for wire in address)),
        Word("oscar", (*multiplexer(target, address), (target, target))),
        Word("alice", tuple((wire, wire) for wire in (target, *address))),
    ]
    public = lay_out(words, address_bits + 1, address_bits + 1)
    return with_open(public, dict.fromkeys(map(str, public.blocks[1].nodes[1::2]), 0)) if open_nodes else public


def address_angles(address_bits: int, addresses: NDArray[np.int64]) -> Angles:
    """A J at 0 or at π turns |+⟩ into |0⟩ or |1⟩."""
    angles = np.zeros((2 * address_bits + 1, len(addresses)), angle_type(address_bits + 1))
    angles[:address_bits] = (addresses >> np.arange(address_bits)[:, None] & 1) << address_bits
    return angles


def table_angles(bits: Bits) -> Angles:
    """`bits` has a row for each address, and a column for each shot."""
    angles = multiplexer_angles(bits, len(bits).bit_length())
    return np.concatenate([angles, np.zeros_like(angles[:1])])
