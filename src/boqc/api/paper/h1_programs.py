"""The graphs that Gustiani et al. ran on Quantinuum's H1-1, with masks in steps of π/4."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from boqc.mbqc.program import AlicePart, Block, Oracle, OscarPart, Program, Public

_ANGLE_BITS = 3
_HALF_TURN = 4
_WIRES = 4


def _two_party(
    order: Sequence[int], edges: Sequence[tuple[int, int]], outputs: Sequence[int], turned: Collection[int]
) -> Program:
    """Make a program of Alice alone. The `turned` nodes are measured at π, and all others at 0."""
    public = Public(_ANGLE_BITS, tuple(order), (Block("alice", tuple(order), tuple(edges), tuple(outputs)),))
    angles = {str(node): _HALF_TURN if node in turned else 0 for node in order}
    return Program(public, AlicePart(angles), OscarPart("none", (Oracle({}, 0),)))


def ring_search(marked: int) -> Program:
    """Make the two-qubit search, on a ring of eight nodes."""
    order = (0, 1, 3, 2, 5, 4, 6, 7)
    ring = list(pairwise((0, 1, 3, 4, 7, 6, 5, 2, 0)))
    outputs = (6, 7)
    high_bit, low_bit = divmod(marked, 2)
    oracle = [node for node, bit in ((2, high_bit), (3, low_bit)) if bit == 0]
    return _two_party(order, ring, outputs, [*oracle, *outputs])


def staircase(layers: int, input_bits: str) -> Program:
    """Layers of CNOTs down four wires, on a classical input. A layer is a chain of eight nodes, two on each wire."""
    order = list(range(_WIRES))
    ends = list(range(_WIRES, 2 * _WIRES))
    edges = list(zip(order, ends, strict=True))
    for layer in range(1, layers + 1):
        chain = range(2 * _WIRES * layer, 2 * _WIRES * (layer + 1))
        steps = list(zip(ends, chain[::2], strict=True))
        order += [node for step in steps for node in step]
        edges = [*edges, *steps, *pairwise(chain)]
        ends = list(chain[1::2])
    outputs = range(ends[-1] + 1, ends[-1] + 1 + _WIRES)
    ones = [wire for wire, bit in enumerate(input_bits) if bit == "1"]
    return _two_party([*order, *ends, *outputs], [*edges, *zip(ends, outputs, strict=True)], outputs, ones)
