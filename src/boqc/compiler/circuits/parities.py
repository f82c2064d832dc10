"""Fewer parities for a phase polynomial of T gates, up to a Clifford gate.

A circuit of CNOTs and T gates puts a T on some parities of its qubits, each given by a mask of bits. This is TODD
(Heyfron and Campbell, arXiv:1712.01557), with one elimination for all shifts as in Vandaele's FastTODD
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
_RANDOM_SUBSETS_TRIED = 16


def fewer_parities(parities: Iterable[int], width: int, rng: random.Random) -> list[int]:
    """Descend greedily from these parities of `width` bits, until no shift removes any.

    >>> fewer_parities(range(1, 16), 4, random.Random(0))
    []
    """
    current = sorted(parity for parity, count in Counter(parities).items() if count % 2)  # two Ts are a Clifford gate
    while True:
        found = list(islice(_improvements(current, width, rng), _SHIFTS_COMPARED))
        if not found:
            return current
        smallest = min(found, key=len)
        current = sorted(smallest)


def dependencies(vectors: Iterable[int], echelon: Echelon, notes: int) -> list[int]:
    """Add the vectors to the echelon, and for each sum of them that vanishes return its lowest `notes` bits.

    As in `gf2.reduced`, those bits are no coordinates, and record which vectors went into the sum.
    """
    found = []
    for vector in vectors:
        rest = reduced(vector, echelon, notes)
        if 0 < rest.bit_length() <= notes:
            found.append(rest)
    return found


def _improvements(parities: list[int], width: int, rng: random.Random) -> Iterator[set[int]]:
    """For each shift that helps, the smaller set of parities. The shifts that more pairs differ by come first.

    A subset of the parities is a mask with a bit for each of them.
    """
    count = len(parities)

    def outer(a: int, b: int) -> int:
        """The matrix a·bᵀ as one vector, above `count` bits for notes."""
        return sum(b << (row * width) for row in bits_of(a)) << count

    span = Echelon()
    noted = (outer(parity, parity) | (1 << place) for place, parity in enumerate(parities))
    subsets_for_any_shift = dependencies(noted, span, count)
    # The matrices that vanish modulo a shift are sums of these, which are reduced here once for all shifts.
    units = [1 << bit for bit in range(width)]
    squares = [_canonical(outer(a, a), span) for a in units]
    crossed = []
    for a in units:
        crossed.append([_canonical(outer(a, b) ^ outer(b, a), span) for b in units])

    pairs_with_shift = Counter(a ^ b for a, b in combinations([0, *parities], 2))
    for shift in sorted(pairs_with_shift, key=lambda shift: rng.random() - pairs_with_shift[shift]):
        subsets = subsets_for_any_shift + dependencies(_vanishing_modulo(shift, squares, crossed), {}, count)
        if all(subset.bit_count() <= 2 for subset in subsets):  # these only exchange two parities
            continue
        best = set(parities)
        for _ in range(_RANDOM_SUBSETS_TRIED):
            mixture = rng.getrandbits(len(subsets))
            subset = reduce(xor, (subsets[place] for place in bits_of(mixture)), 0)
            best = min(best, _shifted(parities, subset, shift), key=len)
        if len(best) < count:
            yield best


def _vanishing_modulo(shift: int, squares: list[int], crossed: list[list[int]]) -> list[int]:
    """The matrices z·zᵀ, and z·eᵀ + e·zᵀ for each unit vector e, where z is the shift."""
    ones = list(bits_of(shift))
    diagonal = [squares[a] for a in ones]
    off_diagonal = [crossed[a][b] for a, b in combinations(ones, 2)]
    matrices = [reduce(xor, diagonal + off_diagonal)]
    for row in crossed:
        matrices.append(reduce(xor, map(row.__getitem__, ones)))
    return matrices


def _shifted(parities: list[int], subset: int, shift: int) -> set[int]:
    """The parities that are left once the shift is added to a subset of them, and equal ones have cancelled."""
    chosen = {parities[place] for place in bits_of(subset)}
    if len(chosen) % 2:  # the rule needs an even number, and a T on the empty parity is free
        chosen.add(0)
    moved = {parity ^ shift for parity in chosen}
    return (set(parities) ^ chosen ^ moved) - {0}


def _canonical(vector: int, echelon: Echelon) -> int:
    """The one vector of its coset that is zero at every pivot. Unlike `gf2.remainder`, this is a linear map."""
    for pivot in sorted(echelon, reverse=True):
        if (vector >> pivot) & 1:
            vector ^= echelon[pivot]
    return vector
