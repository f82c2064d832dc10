"""Index sets, and their classes under permuting and complementing bits."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from math import comb

from boqc.util.errors import InputError

Database = tuple[int, ...]
Groups = tuple[tuple[int, ...], ...]
MAX_CLASSIFIED = 5_000_000


@dataclass(frozen=True)
class Relabelling:
    """Bit k of an index moves to bit `places[k]`; then the bits of `flips` are complemented."""

    places: tuple[int, ...]
    flips: int

    def __call__(self, index: int) -> int:
        return sum((index >> bit & 1) << place for bit, place in enumerate(self.places)) ^ self.flips

    def image(self, indices: Iterable[int]) -> Database:
        return tuple(sorted(map(self, indices)))


def relabellings(bits: int) -> Iterator[Relabelling]:
    return (Relabelling(places, flips) for places in permutations(range(bits)) for flips in range(2**bits))


def index_bits(database: Iterable[int]) -> int:
    return max(1, max(database).bit_length())


def representative(database: Database, bits: int) -> tuple[Database, Relabelling]:
    """The first database of the class, and the relabelling that carries it, and any solution for it, to `database`.

    >>> representative((0, 1, 3, 4, 5), 3)[0]
    (0, 1, 2, 3, 4)
    """
    first = min(relabel.image(database) for relabel in relabellings(bits))
    return first, next(relabel for relabel in relabellings(bits) if relabel.image(first) == tuple(sorted(database)))


def database_classes(bits: int, size: int) -> dict[Database, list[Database]]:
    """All databases of a size, under each class's first member."""
    if comb(2**bits, size) > MAX_CLASSIFIED:
        raise InputError(f"there are more than {MAX_CLASSIFIED:,} databases of {size} indices on {bits} bits")
    tables = [[relabel(index) for index in range(2**bits)] for relabel in relabellings(bits)]
    classes = dict[Database, list[Database]]()
    seen = set[Database]()
    for database in combinations(range(2**bits), size):
        if database not in seen:
            classes[database] = sorted({tuple(sorted(table[index] for index in database)) for table in tables})
            seen.update(classes[database])
    return classes


def partitions(indices: Sequence[int], count: int) -> Iterator[Groups]:
    """Every way to split indices into `count` groups."""
    if count == 0 or len(indices) < count:
        yield from [()] * (len(indices) == count)
        return
    first = indices[0]
    rest = indices[1:]
    for groups in partitions(rest, count):
        for k, group in enumerate(groups):
            yield tuple(sorted((*groups[:k], (first, *group), *groups[k + 1 :])))
    for groups in partitions(rest, count - 1):
        yield ((first,), *groups)


def complete_groups(database: Database, joined: Iterable[Sequence[int]]) -> Groups:
    """The entries: the given groups, and each other index alone."""
    groups = [tuple(sorted(group)) for group in joined]
    used = [index for group in groups for index in group]
    if len(set(used)) < len(used) or not set(used) <= set(database) or not all(groups):
        raise InputError(f"groups must be disjoint, and lie in the database {database_name(database)}")
    return tuple(sorted(groups + [(index,) for index in database if index not in used]))


def parse_indices(text: str) -> Database:
    """Digits as the paper writes them, 012345, or numbers with commas, 0,1,10."""
    parts = [part.strip() for part in text.split(",")] if "," in text else list(text.strip())
    if not parts or not all(part.isdecimal() and len(part) < 10 for part in parts):
        raise InputError(f"{text!r} is not a list of indices such as 012345 or 0,1,10")
    indices = tuple(sorted(map(int, parts)))
    if len(set(indices)) < len(indices):
        raise InputError(f"{text!r} repeats an index; write indices above 9 with commas")
    return indices


def database_name(database: Database) -> str:
    return ("" if max(database) < 10 else ",").join(map(str, database))


def grouping_name(groups: Groups) -> str:
    return ",".join(str(group[0]) if len(group) == 1 else f"{{{','.join(map(str, group))}}}" for group in groups)
