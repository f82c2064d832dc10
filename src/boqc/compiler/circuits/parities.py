"""Fewer parities for a phase polynomial of T gates, up to a Clifford gate.

This is TODD (Heyfron and Campbell, arXiv:1712.01557), with one elimination for all shifts as in Vandaele's FastTODD
(arXiv:2407.08695). Adding a shift z to some parities changes only a Clifford gate if their outer products sum to zero
modulo z. Two parities that differ by z then cancel, if just one of them is shifted.
"""

import random
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import combinations, islice
from operator import xor

from boqc.util.gf2 import Echelon, bits_of, reduced

_SHIFTS_COMPARED = 8
_MIXTURES = 16


def dependencies(vectors: Iterable[int], echelon: Echelon, notes: int) -> list[int]:
    """Add the vectors, and give the notes of those sums that vanish."""
    return [rest for vector in vectors if 0 < (rest := reduced(vector, echelon, notes)).bit_length() <= notes]


def _canonical(vector: int, echelon: Echelon) -> int:
    """The one vector of its coset that is zero at every pivot."""
    for top in sorted(echelon, reverse=True):
        if vector >> top & 1:
            vector ^= echelon[top]
    return vector


def _improvements(parities: list[int], width: int, rng: random.Random) -> Iterator[set[int]]:
    count = len(parities)
    span = Echelon()

    def outer(a: int, b: int) -> int:
        return sum(b << k * width for k in bits_of(a)) << count

    always = dependencies((outer(p, p) | 1 << k for k, p in enumerate(parities)), span, count)
    units = [1 << k for k in range(width)]
    crossed = [[_canonical(outer(a, b) ^ outer(b, a), span) for b in units] for a in units]
    squares = [_canonical(outer(a, a), span) for a in units]
    shifts = Counter(a ^ b for a, b in combinations([0, *parities], 2))
    for shift in sorted(shifts, key=lambda shift: rng.random() - shifts[shift]):
        ones = list(bits_of(shift))
        square = reduce(xor, [squares[a] for a in ones] + [crossed[a][b] for a, b in combinations(ones, 2)])
        vanishing = [square, *(reduce(xor, map(row.__getitem__, ones)) for row in crossed)]
        choices = always + dependencies(vanishing, {}, count)
        if all(choice.bit_count() <= 2 for choice in choices):  # these only exchange two parities
            continue
        best = set(parities)
        for _ in range(_MIXTURES):
            chosen = reduce(xor, (choices[k] for k in bits_of(rng.getrandbits(len(choices)))), 0)
            shifted = [parities[k] for k in bits_of(chosen)] + [0] * (chosen.bit_count() % 2)
            best = min(best, (set(parities) ^ set(shifted) ^ {p ^ shift for p in shifted}) - {0}, key=len)
        if len(best) < count:
            yield best


def fewer_parities(parities: Iterable[int], width: int, rng: random.Random) -> list[int]:
    """One greedy descent.

    >>> fewer_parities(range(1, 16), 4, random.Random(0))
    []
    """
    current = sorted(parity for parity, count in Counter(parities).items() if count % 2)
    while found := list(islice(_improvements(current, width, rng), _SHIFTS_COMPARED)):
        best = min(found, key=len)
        current = sorted(best)
    return current
