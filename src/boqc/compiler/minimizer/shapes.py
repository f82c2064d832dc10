"""Shapes, which are the discrete part of the minimiser's candidates, and the random moves from one to the next."""

import random
from collections.abc import Sequence
from typing import NamedTuple

from boqc.mbqc.word import Step, node_count
from boqc.util.gf2 import bits_of

NO_ORIGIN = -1
"""The origin of a J that is new, and of every CZ."""
_SLIDES = (-4, -3, -2, -1, 1, 2, 3, 4)
_OUTPUTS_FOLLOW = 0.7  # the probability of that when two wires are exchanged


class Shape(NamedTuple):
    """The structure of a part of a program, without its angles.

    Attributes:
        words: The steps of each block.
        carriers: For each word, the wire that carries each of its outputs.
        groups: Bit sets of indices. For a free oracle, they are what each entry accepts. For Alice's joint blocks, they
            are what the first call marks for each entry, then what the second does, and so on.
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
        self.words: list[list[tuple[int, int, int]]] = []  # each step has its two wires, and its origin
        for word in shape.words:
            self.words.append([(a, b, next(numbers) if a == b else NO_ORIGIN) for a, b in word])
        self.carriers = list(shape.carriers)
        self.groups = list(shape.groups)
        self._wires = wires
        self._rng = rng

    def finish(self) -> tuple[Shape, list[int]]:
        """The shape, with each CZ as late as it can be and pairs cancelled, and the origin of each J."""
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
        """Draw the number of a word, and a gap in it."""
        gap = self._rng.randrange(sum(map(len, self.words)) + len(self.words))
        k = 0
        while gap > len(self.words[k]):
            gap -= len(self.words[k]) + 1
            k += 1
        return k, gap

    def _pick(self, *, node: bool) -> tuple[int, int] | None:
        """Draw a J, or with `node` false a CZ, as the number of its word and its place there."""
        found = []
        for k, word in enumerate(self.words):
            found += [(k, place) for place, (a, b, _) in enumerate(word) if (a == b) == node]
        return self._rng.choice(found) if found else None

    def _drop(self, *, node: bool) -> None:
        found = self._pick(node=node)
        if found:
            k, place = found
            del self.words[k][place]

    def add_node(self) -> None:
        k, gap = self._place()
        wire = self._rng.randrange(self._wires)
        self.words[k].insert(gap, (wire, wire, NO_ORIGIN))

    def drop_node(self) -> None:
        self._drop(node=True)

    def add_cz(self) -> None:
        if self._wires > 1:
            k, gap = self._place()
            a, b = self._rng.sample(range(self._wires), 2)
            self.words[k].insert(gap, (a, b, NO_ORIGIN))

    def drop_cz(self) -> None:
        self._drop(node=False)

    def slide(self) -> None:
        """Move a J or a CZ a few places along its word."""
        found = self._pick(node=self._rng.random() < 0.5)
        if found:
            k, place = found
            step = self.words[k].pop(place)
            self.words[k].insert(max(0, place + self._rng.choice(_SLIDES)), step)

    def rewire_node(self) -> None:
        """Move a J to a random wire."""
        found = self._pick(node=True)
        if found:
            k, place = found
            wire = self._rng.randrange(self._wires)
            self.words[k][place] = (wire, wire, NO_ORIGIN)

    def exchange_wires(self) -> None:
        """From some point of a word on, two wires trade roles; the outputs follow them, or not."""
        if self._wires < 2:
            return
        k, gap = self._place()
        a, b = self._rng.sample(range(self._wires), 2)
        swap = {a: b, b: a}
        self.words[k][gap:] = [(swap.get(x, x), swap.get(y, y), origin) for x, y, origin in self.words[k][gap:]]
        if self._rng.random() < _OUTPUTS_FOLLOW:
            self.carriers[k] = tuple(swap.get(wire, wire) for wire in self.carriers[k])

    def regroup(self) -> None:
        """Hand an index to another entry, taking one back if the first would be left with none."""
        giver, taker = self._rng.sample(range(len(self.groups)), 2)
        given = 1 << self._rng.choice(members(self.groups[giver]))
        returned = 1 << self._rng.choice(members(self.groups[taker]))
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
        of_other_entries = [group for other, group in enumerate(self.groups) if other % entries != k % entries]
        taken = any(group & first for group in of_other_entries)
        if not taken and self.groups[k] != first:
            self.groups[k] ^= first

    def mutate(self) -> None:
        """A random move on the words that keeps the number of nodes."""
        move_node = [self.drop_node, self.add_node] if self._pick(node=True) else []
        weighted_moves = (
            (3, [self.add_cz]),
            (3, [self.drop_cz]),
            (2, [self.drop_cz, self.add_cz]),
            (3, [self.slide]),
            (1, [self.rewire_node]),
            (4, move_node),
            (1, [self.exchange_wires]),
        )
        weights, moves = zip(*weighted_moves, strict=True)
        (edits,) = self._rng.choices(moves, weights)
        for edit in edits:
            edit()


def members(indices: int) -> tuple[int, ...]:
    """The indices in a bit set."""
    return tuple(bits_of(indices))
