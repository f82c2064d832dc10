"""Databases, which are the paper's index sets w, and their classes under permuting and complementing bits.

Such a relabelling costs no CNOT, so one solution serves a whole class.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from math import comb

from boqc.util.errors import InputError

Database = tuple[int, ...]
"""The indices that a search runs over, in increasing order."""
Groups = tuple[tuple[int, ...], ...]
"""For each entry, the indices from which Alice reads it."""
MAX_CLASSIFIED = 5_000_000


@dataclass(frozen=True)
class Relabelling:
    """Bit k of an index moves to bit `places[k]`; then the bits of `flips` are complemented."""

    places: tuple[int, ...]
    flips: int

    def __call__(self, index: int) -> int:
        moved = sum(((index >> bit) & 1) << place for bit, place in enumerate(self.places))
        return moved ^ self.flips

    def image(self, indices: Iterable[int]) -> Database:
        """The database that these indices are carried to."""
        return tuple(sorted(map(self, indices)))


def relabellings(bits: int) -> Iterator[Relabelling]:
    """Every permutation of so many bits, with every choice of bits to complement."""
    for places in permutations(range(bits)):
        for flips in range(2**bits):
            yield Relabelling(places, flips)


def index_bits(database: Iterable[int]) -> int:
    """The number of bits that the largest index needs."""
    return max(1, max(database).bit_length())


def representative(database: Database, bits: int) -> tuple[Database, Relabelling]:
    """The first database of the class, and the relabelling that carries it, and any solution for it, to `database`.

    >>> representative((0, 1, 3, 4, 5), 3)[0]
    (0, 1, 2, 3, 4)
    """
    first = min(relabel.image(database) for relabel in relabellings(bits))
    goal = tuple(sorted(database))
    carrying = next(relabel for relabel in relabellings(bits) if relabel.image(first) == goal)
    return first, carrying


def database_classes(bits: int, size: int) -> dict[Database, list[Database]]:
    """All databases of `size` indices on so many bits, in lists under the first member of each class."""
    if comb(2**bits, size) > MAX_CLASSIFIED:
        raise InputError(f"there are more than {MAX_CLASSIFIED:,} databases of {size} indices on {bits} bits")
    tables = [list(map(relabel, range(2**bits))) for relabel in relabellings(bits)]
    classes = dict[Database, list[Database]]()
    seen = set[Database]()
    for database in combinations(range(2**bits), size):
        if database not in seen:
            members = set()
            for table in tables:
                members.add(tuple(sorted(table[index] for index in database)))
            classes[database] = sorted(members)
            seen.update(members)
    return classes


def partitions(indices: Sequence[int], count: int) -> Iterator[Groups]:
    """Every way to split indices into `count` groups."""
    if count == 0 or len(indices) < count:
        if len(indices) == count:
            yield ()
        return
    first = indices[0]
    rest = indices[1:]
    for groups in partitions(rest, count):  # the first index joins one of the groups,
        for k, group in enumerate(groups):
            yield tuple(sorted((*groups[:k], (first, *group), *groups[k + 1 :])))
    for groups in partitions(rest, count - 1):  # or stands alone
        yield ((first,), *groups)


def complete_groups(database: Database, joined: Iterable[Sequence[int]]) -> Groups:
    """The group of indices of each entry: those that are `joined`, and each other index alone."""
    groups = [tuple(sorted(group)) for group in joined]
    used = [index for group in groups for index in group]
    if len(set(used)) < len(used) or not set(used) <= set(database) or not all(groups):
        raise InputError(f"groups must be disjoint, and lie in the database {database_name(database)}")
    return tuple(sorted(groups + [(index,) for index in database if index not in used]))


def parse_indices(text: str) -> Database:
    """Read indices that are written as digits, 012345, as in the paper, or as numbers with commas, 0,1,10."""
    parts = [part.strip() for part in text.split(",")] if "," in text else list(text.strip())
    if not parts or not all(part.isdecimal() and len(part) < 10 for part in parts):
        raise InputError(f"{text!r} is not a list of indices such as 012345 or 0,1,10")
    indices = tuple(sorted(map(int, parts)))
    if len(set(indices)) < len(indices):
        raise InputError(f"{text!r} repeats an index; write indices above 9 with commas")
    return indices


def database_name(database: Database) -> str:
    """Write the indices as `parse_indices` reads them."""
    separator = "" if max(database) < 10 else ","
    return separator.join(map(str, database))


def grouping_name(groups: Groups) -> str:
    """Write the groups as in 0,{1,2},3."""
    names = []
    for group in groups:
        indices = ",".join(map(str, group))
        names.append(indices if len(group) == 1 else "{" + indices + "}")
    return ",".join(names)
