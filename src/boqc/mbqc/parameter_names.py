"""From the ways in which Qiskit's users give values, as vectors or as one array, to a value for each name."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.util.errors import InputError

_ELEMENT = re.compile(r"(.+)\[(\d{1,9})\]|_?(\w+)_(\d{1,9})_")


def as_element(name: str) -> tuple[str, int] | None:
    """The vector and the place that a name stands for, if any. Qiskit's OpenQASM 3 spells w[0] as _w_0_.

    >>> as_element("w[10]"), as_element("_w_3_"), as_element("w")
    (('w', 10), ('w', 3), None)
    """
    found = _ELEMENT.fullmatch(name)
    if found is None:
        return None
    return found[1] or found[3], int(found[2] or found[4])


def elements_of(vector: str, names: Iterable[str]) -> dict[int, str]:
    """By their places, those of the names that are elements of this vector."""
    elements = ((as_element(name), name) for name in names)
    return {element[1]: name for element, name in elements if element and element[0] == vector}


def in_qiskits_order(*lists: Sequence[str]) -> list[str]:
    """Merge lists of names that are each in the order of `QuantumCircuit.parameters`.

    That order is alphabetical, but for the elements of a `ParameterVector`. Names that only look like elements are
    sorted as text, with w[10] before w[2]. Nobody can tell which order an array for those has, so it is refused.
    """

    def key(name: str) -> tuple[str, int]:
        return as_element(name) or (name, -1)

    if any(list(names) != sorted(names, key=key) for names in lists):
        raise InputError(
            "the order of these parameters is in doubt; give a dictionary, by their or their vectors' names"
        )
    return sorted((name for names in lists for name in names), key=key)


def as_columns(values: Any, count: int, what: str) -> NDArray[Any]:
    """The values of each of `count` parameters, from as many numbers or from such a row for each shot."""
    try:
        table = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of the values for {what} differ in length") from None
    if table.ndim not in (1, 2) or table.shape[-1] != count:
        given = f"an array of shape {table.shape}" if table.ndim else f"{values!r:.40}"
        raise InputError(f"give {count} numbers for {what}, or a row of as many for each shot, and not {given}")
    return table.T


def named_values(values: Mapping[Any, Any], wanted: Collection[str], others: Collection[str]) -> dict[str, Any]:
    """With each vector's values shared out among those of its elements that are `wanted`.

    A key is a name, a `Parameter`, a `ParameterVector` or its name, or a tuple of parameters. `others` are the names
    of a client whose values are not given here, who may own some of a vector.
    """
    named: dict[str, Any] = {}
    for key, given in values.items():
        for name, value in _shared_out(key, given, wanted, others):
            if name in named:
                raise InputError(f"the parameter {name} is given two values")
            named[name] = value
    return named


def _shared_out(key: Any, given: Any, wanted: Collection[str], others: Collection[str]) -> Iterator[tuple[str, Any]]:
    if isinstance(key, tuple):
        names = [str(each) for each in key]
        yield from zip(names, as_columns(given, len(names), f"({', '.join(names):.60})"), strict=True)
        return
    is_vector = hasattr(key, "params")
    name = str(key.name if is_vector else key)
    own = {} if name in wanted and not is_vector else elements_of(name, wanted)
    if not own:
        yield name, given
        return
    # A circuit need not use every element, and only the vector itself knows of those beyond the last that it does.
    length = len(key) if is_vector else max([*own, *elements_of(name, others)]) + 1
    columns = as_columns(given, length, f"the vector {name}")
    yield from ((element, columns[place]) for place, element in own.items() if place < length)
