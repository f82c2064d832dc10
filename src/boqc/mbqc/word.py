"""Words: circuits made of the two gates J(α) = H·diag(1, e^{−iα}) and CZ, and the graph that a word spells.

Measuring a node at α applies J(α) to its wire, which moves on to the next node (the paper's Figure 5). So a J costs one
node, and a CZ is an edge between the nodes that two wires are on, and costs none.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from boqc.mbqc.graph import Edge
from boqc.mbqc.matrices import Complex
from boqc.mbqc.program import Block, Owner, Public

Step = tuple[int, int]
"""(w, w) is a J on wire w; (a, b) is a CZ. Wire 0 is the most significant."""
_NO_NODE = 0


class Word(NamedTuple):
    """One block. Its logical output i lies on wire `carriers[i]`, in the Hadamard frame if i is in `hadamard`."""

    owner: Owner
    steps: tuple[Step, ...]
    hadamard: tuple[int, ...] = ()
    carriers: tuple[int, ...] | None = None


def node_count(steps: Iterable[Step]) -> int:
    return sum(a == b for a, b in steps)


def word_matrix(steps: Iterable[Step], radians: Iterable[float], carriers: Sequence[int]) -> Complex:
    """The unitary of a word, with output i taken from wire `carriers[i]`."""
    wires = len(carriers)
    angles = iter(radians)
    matrix = np.eye(2**wires, dtype=np.complex128)
    indices = np.arange(2**wires)
    for a, b in steps:
        if a == b:
            turn = np.exp(-1j * next(angles))
            j = np.array([[1, turn], [1, -turn]]) * 0.5**0.5
            matrix = (j @ matrix.reshape(2**a, 2, -1)).reshape(matrix.shape)
        else:
            both_set = (indices >> (wires - 1 - a)) & (indices >> (wires - 1 - b)) & 1
            matrix[both_set == 1] *= -1
    return matrix.reshape(*[2] * wires, -1).transpose(*carriers, wires).reshape(matrix.shape)


def lay_out(words: Sequence[Word], wires: int, angle_bits: int, inputs: Iterable[int] = ()) -> Public:
    """The graph of a sequence of words. The k-th J measures node k, counting from 1.

    Wires start in |+⟩ unless listed in `inputs`. The last word ends with one J on each wire: the final measurement.
    """
    # We read the words backwards. Then each wire's qubit is already known: the node that its next J measures.
    total = sum(node_count(word.steps) for word in words)
    next_node = total
    node_on = [_NO_NODE] * wires
    blocks = []
    for word in reversed(words):
        carriers = word.carriers or range(wires)
        outputs = list(node_on)
        node_on = [node_on[carriers.index(wire)] for wire in range(wires)]
        last_node = next_node
        edges: dict[Edge, None] = {}  # a set that keeps its order
        for a, b in reversed(word.steps):
            if a != b:
                _toggle(edges, (min(node_on[a], node_on[b]), max(node_on[a], node_on[b])))
                continue
            successor = node_on[a]
            node_on[a] = next_node
            next_node -= 1
            if successor == _NO_NODE:  # the final measurement
                outputs[carriers.index(a)] = node_on[a]
            else:
                _toggle(edges, (node_on[a], successor))
        nodes = tuple(range(next_node + 1, last_node + 1))
        hadamard = tuple(outputs[wire] for wire in word.hadamard)
        blocks.append(Block(word.owner, nodes, tuple(reversed(edges)), tuple(outputs), hadamard))
    order = tuple(range(1, total + 1))
    return Public(angle_bits, order, tuple(reversed(blocks)), tuple(node_on[wire] for wire in inputs))


def _toggle(edges: dict[Edge, None], edge: Edge) -> None:
    """Two CZs on one pair cancel."""
    if edge in edges:
        del edges[edge]
    else:
        edges[edge] = None


def angle_table(public: Public, owner: Owner, angles: Iterable[int]) -> dict[str, int]:
    """An owner's angles, given in measurement order, keyed as the program file keys them."""
    return dict(zip(map(str, public.nodes_of(owner)), map(int, angles), strict=True))
