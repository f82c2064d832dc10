"""Alice's classical step: from the outputs' outcomes to indices, and from those to her answer."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import zero_indices
from boqc.mbqc.planes import Planes, unpack
from boqc.util.argument_types import checks_types
from boqc.util.gf2 import Echelon, reduced

Answer = int | str
"""A measured index, or what a built-in algorithm concludes from one."""


def as_read(indices: NDArray[Any], index_bits: int) -> NDArray[Any]:
    """Without the higher outputs, which Alice does not read."""
    return np.asarray(indices & np.array((1 << index_bits) - 1, indices.dtype))


def spelled_indices(outputs: Planes, shots: int) -> NDArray[Any]:
    """For each shot, the number whose bits the outputs are, the most significant first."""
    indices = zero_indices(len(outputs), shots)
    for start in range(0, len(outputs), 8):  # a byte at a time, since narrow arrays are quicker
        planes = outputs[start : start + 8]
        octet = np.zeros(shots, np.uint8)
        for plane in planes:
            octet += octet
            octet |= unpack(plane, shots)
        indices = (indices << len(planes)) | octet if start else octet.astype(indices.dtype)
    return indices


@checks_types
def simon_secret(samples: Iterable[int], qubits: int) -> int | None:
    """The classical step of Simon's algorithm: find the secret s, for which s·y = 0 in every sample y.

    Args:
        samples: The measured indices. A result's `counts` will do.
        qubits: The number of bits in s.

    Returns:
        s; or 0 if no other number fits, which means that the function is one-to-one; or None while several fit.

    Example:
        >>> simon_secret([0b001, 0b110], 3)
        6
    """
    equations = Echelon()
    for sample in samples:
        reduced(sample, equations)
    if len(equations) == qubits:
        return 0
    if len(equations) != qubits - 1:
        return None
    secret = 0
    for bit in range(qubits):  # the one bit that has no equation is 1, and each other follows from the lower ones
        value = (equations[bit] & secret).bit_count() % 2 if bit in equations else 1
        secret |= value << bit
    return secret


class Winner(NamedTuple):
    """What most shots voted for. Where several indices count as one vote, `index` is the commonest of them."""

    index: int  # type: ignore[assignment]
    entry: int | None  # in a search
    votes: int


@dataclass(frozen=True)
class Readout:
    """How Alice reads a measured index.

    Attributes:
        index_bits: How many of the lowest outputs she reads.
        entry_at: In a search, the entry that an index stands for. Several may stand for one entry, and some for none.
        algorithm: The name of a built-in algorithm, whose answer is worked out from indices.
    """

    index_bits: int
    entry_at: Callable[[int], int | None] | None = None
    algorithm: str | None = None

    def vote_of(self, index: int) -> int | None:
        """What a shot with this index votes for, if anything. Indices that give the same result cast the same vote."""
        if self.entry_at is not None:
            return self.entry_at(index)
        if self.algorithm == "deutsch-jozsa":  # all but 0 say "balanced"
            return min(index, 1)
        return index

    def winner(self, counts: Mapping[int, int]) -> Winner | None:
        """The result with the most votes, or None if no shot has voted."""
        if self.entry_at is None and self.algorithm is None and counts:  # spares a pass over many indices
            index = max(counts, key=counts.__getitem__)
            return Winner(index, None, counts[index])
        vote_of = {index: self.vote_of(index) for index in counts}
        votes = Counter[int]()
        for index, vote in vote_of.items():
            if vote is not None:
                votes[vote] += counts[index]
        if not votes:
            return None
        winning, most = votes.most_common(1)[0]
        own_indices = [index for index, vote in vote_of.items() if vote == winning]
        entry = None if self.entry_at is None else winning
        return Winner(max(own_indices, key=counts.__getitem__), entry, most)

    def answer_of(self, index: int) -> Answer | None:
        """What one index says, with no help from any other shot."""
        if self.algorithm == "deutsch-jozsa":
            return "balanced" if index else "constant"
        if self.algorithm == "simon":
            return simon_secret([index], self.index_bits)
        return index

    def unverified_answer(self, counts: Mapping[int, int]) -> Answer | None:
        """The answer from all shots, any of which Bob may have changed."""
        if not counts:
            return None
        if self.algorithm == "simon":
            return simon_secret(counts, self.index_bits)
        winner = self.winner(counts)
        return self.answer_of(winner.index if winner else max(counts, key=counts.__getitem__))
