"""Slices and concatenations of qubits, bits, integers and arrays ("Index sets and slicing")."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from boqc.compiler.interop.qasm import inputs
from boqc.compiler.interop.qasm.storage import Array, BitRegister, Meaning, Qubits, Variable, VariableBits
from boqc.compiler.interop.qasm.values import BIT, Formula, ScalarType, Value
from boqc.util.errors import InputError

MAX_ELEMENTS = 100_000
Index = int | list[int]
"""One place, or those of a range or set. None is negative."""
Places = Callable[[Any, int], Index]
"""Evaluates an index for a dimension of this size."""


def indexed(whole: Meaning, nodes: Sequence[Any], places: Places) -> Meaning:
    """One pair of brackets. The k-th index in them acts on an array's k-th dimension."""
    if isinstance(whole, Array):
        return _of_array(whole, nodes, places)
    if len(nodes) > 1:
        raise InputError(f"only an array takes {len(nodes)} indices in one pair of brackets")
    if isinstance(whole, Qubits):
        index = places(nodes[0], len(whole.numbers))
        if isinstance(index, int):
            return Qubits((whole.numbers[index],), False)
        return Qubits(tuple(whole.numbers[place] for place in index), True)
    if not whole.type.has_bits:
        raise InputError(f"a {whole.type} has no bits to index")
    index = places(nodes[0], whole.type.bits)
    kind, chosen = (BIT, [index]) if isinstance(index, int) else (ScalarType("bit", len(index)), index)
    if isinstance(whole, BitRegister):
        return BitRegister(kind, [whole.bits[place] for place in chosen])
    if isinstance(whole, Variable):
        return VariableBits(kind, whole, chosen)
    if isinstance(whole, VariableBits):
        return VariableBits(kind, whole.variable, [whole.places[place] for place in chosen])
    if whole.is_formula:
        terms = (inputs.bit_of(whole, place).content.expression * (1 << k) for k, place in enumerate(chosen))
        return Value(kind, Formula(sum(terms), *kind.limits))
    return Value(kind, sum(whole.bit(place) << k for k, place in enumerate(chosen)))


def _of_array(array: Array, nodes: Sequence[Any], places: Places) -> Meaning:
    if len(nodes) > array.elements.ndim:
        raise InputError(f"an array of {array.elements.ndim} dimension(s) is given {len(nodes)} indices")
    indices = [places(node, size) for node, size in zip(nodes, array.elements.shape, strict=False)]
    chosen: Any = array.elements
    for axis in reversed(range(len(indices))):  # from the last, since a single index takes its axis away
        chosen = chosen[(slice(None),) * axis + (indices[axis],)]
    return Array(chosen, array.read_only) if isinstance(chosen, np.ndarray) else chosen


def concatenated(left: Meaning, right: Meaning) -> Meaning:
    if isinstance(left, Qubits) and isinstance(right, Qubits):
        _require_apart(left.numbers, right.numbers)
        return Qubits(left.numbers + right.numbers, True)
    if isinstance(left, BitRegister) and isinstance(right, BitRegister):
        _require_apart(left.bits, right.bits)
        bits = [*left.bits, *right.bits]
        return BitRegister(ScalarType("bit", len(bits)), bits)
    if isinstance(left, Array) and isinstance(right, Array) and left.elements.shape[1:] == right.elements.shape[1:]:
        require_few_elements(left.elements.size + right.elements.size)
        return Array(np.concatenate([left.elements, right.elements]), left.read_only or right.read_only)
    raise InputError("++ joins two registers of one kind, or two arrays of one shape")


def require_few_elements(count: int) -> None:
    if count > MAX_ELEMENTS:
        raise InputError(f"an array passes the limit of {MAX_ELEMENTS:,} elements")


def _require_apart(left: Sequence[object], right: Sequence[object]) -> None:
    if not set(left).isdisjoint(right):
        raise InputError("++ joins a register to a part of itself, which the language forbids")
