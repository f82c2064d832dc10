"""Alice's classical step: from the indices that she measured to her answer."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from boqc.util.gf2 import Echelon, reduced

Answer = int | str
"""A measured index, or what a built-in algorithm concludes from one."""


def simon_secret(samples: Iterable[int], qubits: int) -> int | None:
    """The s with s·y = 0 for every sample y: 0 if only 0 has that, and None while several are possible.

    >>> simon_secret([0b001, 0b110], 3)
    6
    """
    rows = Echelon()
    for sample in samples:
        reduced(sample, rows)
    if len(rows) != qubits - 1:
        return 0 if len(rows) == qubits else None
    secret = 0
    for bit in range(qubits):
        secret |= ((rows[bit] & secret).bit_count() & 1 if bit in rows else 1) << bit
    return secret


class Winner(NamedTuple):
    """What most shots voted for. In a search that is the `entry`, and `index` is its commonest index."""

    index: int  # type: ignore[assignment]
    entry: int | None
    votes: int


@dataclass(frozen=True)
class Readout:
    """How Alice reads a measured index.

    `entry_at` is given for a search, where several indices may stand for one entry and some for none.
    `algorithm` names a built-in algorithm, whose answer is worked out from indices.
    """

    index_bits: int
    entry_at: Callable[[int], int | None] | None = None
    algorithm: str | None = None

    def winner(self, counts: Mapping[int, int]) -> Winner | None:
        """None if no shot has voted."""
        if not counts:
            return None
        if self.entry_at is None:
            index = max(counts, key=counts.__getitem__)
            return Winner(index, None, counts[index])
        entries = {index: self.entry_at(index) for index in counts}
        votes = Counter[int]()
        for index, entry in entries.items():
            if entry is not None:
                votes[entry] += counts[index]
        if not votes:
            return None
        winning, most = votes.most_common(1)[0]
        own_indices = [index for index, entry in entries.items() if entry == winning]
        return Winner(max(own_indices, key=counts.__getitem__), winning, most)

    def answer_of(self, index: int) -> Answer | None:
        """What one index says, with no help from any other shot."""
        if self.algorithm == "deutsch-jozsa":
            return "balanced" if index else "constant"
        if self.algorithm == "simon":
            return simon_secret([index], self.index_bits)
        return index

    def unverified_answer(self, counts: Mapping[int, int]) -> Answer | None:
        """From all shots, any of which Bob may have changed."""
        if not counts:
            return None
        if self.algorithm == "simon":
            return simon_secret(counts, self.index_bits)
        winner = self.winner(counts)
        return self.answer_of(winner.index if winner else max(counts, key=counts.__getitem__))
