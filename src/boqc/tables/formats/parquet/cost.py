"""What it would take to turn Arrow's arrays into text, estimated from their types and lengths.

Parquet stores a run of equal values in a few bytes, and a field's name once, so a tiny file can take minutes and
gigabytes to write out. Arrow's arrays stay compact, and so they are weighed before any cell is made. Work is counted
in steps, of which one takes about a microsecond.
"""

import json
from dataclasses import dataclass
from typing import Any

import pyarrow.compute as pc
from pyarrow import types

from boqc.tables.formats.parquet.arrays import as_list_of_pairs, is_text, storage_of, without_repeats

STEPS_OF_ANY_FILE = 7_000_000
STEPS_PER_BYTE = 4
"""A file may take this many more steps for each of its bytes, since a large file is entitled to take long."""

_STEPS_OF_A_SPELLED_VALUE = 5.0  # a float, time, decimal or byte string that is a cell of its own
_STEPS_OF_A_NESTED_CELL = 1.5
_STEPS_OF_A_CONTAINER = 1.0  # a list, struct or map
_STEPS_OF_A_PLAIN_ITEM = 0.25  # an integer, truth value or text in a container
_STEPS_OF_A_FLOAT_ITEM = 0.75
_STEPS_OF_ANOTHER_ITEM = 3.0
_STEPS_OF_A_NESTED_BYTE = 0.02
_SPELLING_FACTOR = 5  # a nested value is written once for each spelling
_STEPS_OF_A_NUMPY_CELL = 20.0
_STEPS_OF_A_NUMPY_ITEM = 4.0
_ESCAPE_BYTES = 5  # JSON writes a control character as \u0001


@dataclass
class Cost:
    """A running total for one column."""

    steps: float = 0.0
    unpacked_bytes: int = 0  # once each value has a copy of its own, and none is shared through a dictionary
    nested_cells: int = 0
    nested_items: int = 0

    @property
    def steps_to_spell(self) -> float:
        """The further steps that it takes to write nested cells as pandas, NumPy and DuckDB show them."""
        by_numpy = _STEPS_OF_A_NUMPY_CELL * self.nested_cells + _STEPS_OF_A_NUMPY_ITEM * self.nested_items
        return (_SPELLING_FACTOR - 1) * self.steps + by_numpy

    def add(self, column: Any) -> None:
        """Count one more batch of the column."""
        column = storage_of(column)
        if types.is_nested(column.type):
            self.nested_cells += len(column)
            self.steps += _STEPS_OF_A_NESTED_CELL * len(column)
            self._add_nested(column)
            return
        self.unpacked_bytes += _unshared_bytes(column)
        if not _is_plain(column.type):
            encoded = without_repeats(column)
            distinct = encoded.dictionary if types.is_dictionary(encoded.type) else encoded
            self.steps += _STEPS_OF_A_SPELLED_VALUE * len(distinct)

    def _add_nested(self, array: Any) -> None:
        array = storage_of(array)
        if types.is_map(array.type):
            array = as_list_of_pairs(array)
        if not types.is_nested(array.type):
            self._add_items(array)
            return
        self.steps += _STEPS_OF_A_CONTAINER * len(array)
        if types.is_struct(array.type):
            for field, members in zip(array.type, array.flatten(), strict=True):
                self._add_nested_text(len(json.dumps(field.name)) * len(array))
                self._add_nested(members)
        else:
            self._add_nested(array.flatten())

    def _add_items(self, items: Any) -> None:
        self.nested_items += len(items)
        if _is_plain(items.type):
            self.steps += _STEPS_OF_A_PLAIN_ITEM * len(items)
        elif types.is_floating(items.type):
            self.steps += _STEPS_OF_A_FLOAT_ITEM * len(items)
        else:
            self.steps += _STEPS_OF_ANOTHER_ITEM * len(items)
        kind = _value_type(items.type)
        if is_text(kind):
            self._add_nested_text(_unshared_bytes(items) + _ESCAPE_BYTES * _control_characters(items))
        elif "binary" in str(kind):
            self._add_nested_text(_ESCAPE_BYTES * _unshared_bytes(items))  # any byte may need an escape
        else:
            self.unpacked_bytes += _unshared_bytes(items)

    def _add_nested_text(self, size: int) -> None:
        self.unpacked_bytes += size
        self.steps += _STEPS_OF_A_NESTED_BYTE * size


def _value_type(kind: Any) -> Any:
    return kind.value_type if types.is_dictionary(kind) else kind


def _is_plain(kind: Any) -> bool:
    """Say whether Python's own text for such a value is all that is needed."""
    kind = _value_type(kind)
    return bool(types.is_integer(kind) or types.is_boolean(kind) or types.is_null(kind) or is_text(kind))


def _unshared_bytes(array: Any) -> int:
    has_lengths = str(_value_type(array.type)).removeprefix("large_") in ("string", "binary")
    if types.is_dictionary(array.type) and has_lengths:
        return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    return int(array.nbytes)


def _control_characters(texts: Any) -> int:
    """Bound how many there are, by the whole length of each text that has one."""
    is_shared = types.is_dictionary(texts.type)
    distinct = (texts.dictionary if is_shared else texts).cast("large_binary")
    has_one = pc.match_substring_regex(distinct, r"[\x00-\x08\x0b\x0e-\x1f]")
    lengths = pc.if_else(has_one, pc.binary_length(distinct), 0)
    return pc.sum(lengths.take(texts.indices) if is_shared else lengths).as_py() or 0
