"""Words in J(α) = H·diag(1, e^{−iα}) and CZ, and the graph that they spell. A J costs one node, a CZ none."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from boqc.mbqc.graph import Edge
from boqc.mbqc.matrices import Complex
from boqc.mbqc.program import Block, Owner, Public

Step = tuple[int, int]
"""(w, w) is a J on wire w; (a, b) is a CZ. Wire 0 is the most significant."""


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
            matrix = (np.array([[1, turn], [1, -turn]]) * 0.5**0.5 @ matrix.reshape(2**a, 2, -1)).reshape(matrix.shape)
        else:
            matrix[indices >> (wires - 1 - a) & indices >> (wires - 1 - b) & 1 == 1] *= -1
    return matrix.reshape(*[2] * wires, -1).transpose(*carriers, wires).reshape(matrix.shape)


def lay_out(words: Sequence[Word], wires: int, angle_bits: int, inputs: Iterable[int] = ()) -> Public:
    """The graph of a sequence of words. The k-th J measures node k, counting from 1.

    Wires start in |+⟩ unless listed in `inputs`. The last word ends with one J on each wire: the final measurement.
    """
    total = number = sum(node_count(word.steps) for word in words)
    upcoming = [0] * wires  # read backwards, a wire's qubit is the node that its next J measures
    blocks = []
    for word in reversed(words):
        carriers = word.carriers or range(wires)
        outputs = list(upcoming)
        upcoming = [upcoming[carriers.index(wire)] for wire in range(wires)]
        last = number
        edges: dict[Edge, None] = {}
        for a, b in reversed(word.steps):
            if a == b:
                successor = upcoming[a]
                upcoming[a] = number
                number -= 1
                if not successor:
                    outputs[carriers.index(a)] = upcoming[a]
                    continue
                edge = (upcoming[a], successor)
            else:
                edge = (min(upcoming[a], upcoming[b]), max(upcoming[a], upcoming[b]))
            if edge in edges:
                del edges[edge]
            else:
                edges[edge] = None
        nodes = tuple(range(number + 1, last + 1))
        hadamard = tuple(outputs[wire] for wire in word.hadamard)
        blocks.append(Block(word.owner, nodes, tuple(reversed(edges)), tuple(outputs), hadamard))
    order = tuple(range(1, total + 1))
    return Public(angle_bits, order, tuple(reversed(blocks)), tuple(upcoming[wire] for wire in inputs))


def angle_table(public: Public, owner: Owner, angles: Iterable[int]) -> dict[str, int]:
    """An owner's angles, given in measurement order, keyed as the program file keys them."""
    return {str(node): int(angle) for node, angle in zip(public.nodes_of(owner), angles, strict=True)}
