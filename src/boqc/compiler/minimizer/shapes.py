"""The discrete part of a candidate, and the moves between neighbouring ones."""

import random
from collections.abc import Sequence
from typing import NamedTuple

from boqc.mbqc.word import Step, node_count


class Shape(NamedTuple):
    """Words, the wires that carry each word's outputs, and index sets.

    The sets are what each entry accepts, for a free oracle, or what each call marks for each entry, for Alice's blocks.
    """

    words: tuple[tuple[Step, ...], ...]
    carriers: tuple[tuple[int, ...], ...]
    groups: tuple[int, ...] = ()

    @property
    def nodes(self) -> int:
        return sum(map(node_count, self.words))


class Draft:
    """A shape being edited. Each J remembers which J of the old shape it was, so that its angle can be reused."""

    def __init__(self, shape: Shape, wires: int, rng: random.Random) -> None:
        numbers = iter(range(shape.nodes))
        self.words = [[(a, b, next(numbers) if a == b else -1) for a, b in word] for word in shape.words]
        self.carriers = list(shape.carriers)
        self.groups = list(shape.groups)
        self._wires = wires
        self._rng = rng

    def finish(self) -> tuple[Shape, list[int]]:
        """The shape, with each CZ as late as it can be and pairs cancelled, and each J's origin (−1 if new)."""
        words = []
        origins = []
        for word in self.words:
            steps = list[Step]()
            waiting = set[Step]()
            for a, b, origin in word:
                if a != b:
                    waiting ^= {(a, b) if a < b else (b, a)}
                    continue
                due = sorted(pair for pair in waiting if a in pair)
                waiting.difference_update(due)
                steps += (*due, (a, a))
                origins.append(origin)
            words.append((*steps, *sorted(waiting)))
        return Shape(tuple(words), tuple(self.carriers), tuple(self.groups)), origins

    def _place(self) -> tuple[int, int]:
        """A word, and a gap in it."""
        gap = self._rng.randrange(sum(map(len, self.words)) + len(self.words))
        k = 0
        while gap > len(self.words[k]):
            gap -= len(self.words[k]) + 1
            k += 1
        return k, gap

    def _pick(self, *, node: bool) -> tuple[int, int] | None:
        found = [(k, i) for k, word in enumerate(self.words) for i, (a, b, _) in enumerate(word) if (a == b) == node]
        return self._rng.choice(found) if found else None

    def add_node(self) -> None:
        k, gap = self._place()
        wire = self._rng.randrange(self._wires)
        self.words[k].insert(gap, (wire, wire, -1))

    def drop_node(self) -> None:
        if found := self._pick(node=True):
            del self.words[found[0]][found[1]]

    def add_cz(self) -> None:
        if self._wires > 1:
            k, gap = self._place()
            a, b = self._rng.sample(range(self._wires), 2)
            self.words[k].insert(gap, (a, b, -1))

    def drop_cz(self) -> None:
        if found := self._pick(node=False):
            del self.words[found[0]][found[1]]

    def slide(self) -> None:
        if found := self._pick(node=self._rng.random() < 0.5):
            word = self.words[found[0]]
            word.insert(max(0, found[1] + self._rng.choice((-4, -3, -2, -1, 1, 2, 3, 4))), word.pop(found[1]))

    def rewire_node(self) -> None:
        if found := self._pick(node=True):
            wire = self._rng.randrange(self._wires)
            self.words[found[0]][found[1]] = (wire, wire, -1)

    def exchange_wires(self) -> None:
        """From some point of a word on, two wires trade roles; the outputs follow them, or not."""
        if self._wires < 2:
            return
        k, gap = self._place()
        a, b = self._rng.sample(range(self._wires), 2)
        swap = {a: b, b: a}
        self.words[k][gap:] = [(swap.get(x, x), swap.get(y, y), origin) for x, y, origin in self.words[k][gap:]]
        if self._rng.random() < 0.7:
            self.carriers[k] = tuple(swap.get(wire, wire) for wire in self.carriers[k])

    def regroup(self) -> None:
        """Hand an index to another entry, taking one back if the first would be left with none."""
        giver, taker = self._rng.sample(range(len(self.groups)), 2)
        given, returned = (1 << self._rng.choice(members(self.groups[k])) for k in (giver, taker))
        moved = given | returned if self.groups[giver] == given else given
        self.groups[giver] ^= moved
        self.groups[taker] ^= moved

    def remark(self, database: Sequence[int], entries: int) -> None:
        """Two indices trade roles, or one call starts or stops marking an index. No index serves two entries."""
        first, second = (1 << index for index in self._rng.sample(database, 2))
        if self._rng.random() < 0.5:
            both = first | second
            self.groups = [group ^ both if group & both in (first, second) else group for group in self.groups]
            return
        k = self._rng.randrange(len(self.groups))
        taken = any(group & first for other, group in enumerate(self.groups) if (other - k) % entries)
        if not taken and self.groups[k] != first:
            self.groups[k] ^= first

    def mutate(self) -> None:
        """A random move on the words that keeps the number of nodes."""
        moves = (
            [self.add_cz],
            [self.drop_cz],
            [self.drop_cz, self.add_cz],
            [self.slide],
            [self.rewire_node],
            [self.drop_node, self.add_node] if self._pick(node=True) else [],
            [self.exchange_wires],
        )
        for move in self._rng.choices(moves, (3, 3, 2, 3, 1, 4, 1))[0]:
            move()


def members(indices: int) -> tuple[int, ...]:
    return tuple(k for k in range(indices.bit_length()) if indices >> k & 1)
