"""Ways to take Arrow's arrays apart."""

from typing import Any

import pyarrow as pa
from pyarrow import types

_INTEGER_OF_WIDTH = {16: pa.int16(), 32: pa.int32(), 64: pa.int64()}


def storage_of(array: Any) -> Any:
    """Return the plain array in which an extension type, such as a UUID, keeps its values."""
    return array.storage if isinstance(array.type, pa.BaseExtensionType) else array


def as_list_of_pairs(maps: Any) -> Any:
    """View each map as a list of structs, each of a key and a value."""
    return maps.view(pa.list_(pa.field("entries", maps.values.type, nullable=False)))


def as_integers(array: Any) -> Any:
    """View each time or float as the integer with the same bits."""
    return array.view(_INTEGER_OF_WIDTH[array.type.bit_width])


def is_text(kind: Any) -> bool:
    return bool(types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind))


def without_repeats(array: Any) -> Any:
    """Return the array with its distinct values in a dictionary, if Arrow can do that for its type."""
    kind = array.type
    if types.is_floating(kind) or types.is_temporal(kind):
        encoded = as_integers(array).dictionary_encode()  # by their bits, so that −0.0 stays apart from 0.0
        return pa.DictionaryArray.from_arrays(encoded.indices, encoded.dictionary.view(kind))
    try:
        return array.dictionary_encode()
    except pa.ArrowNotImplementedError:
        return array
