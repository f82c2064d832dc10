"""Declaring classical storage, and copying values into it."""

import math
from collections.abc import Sequence
from typing import Any

from openqasm3 import ast

from boqc.compiler.interop.qasm.expressions import Evaluator
from boqc.compiler.interop.qasm.indexing import require_few_elements
from boqc.compiler.interop.qasm.scope import Scope
from boqc.compiler.interop.qasm.state import Undecided
from boqc.compiler.interop.qasm.storage import (
    Array,
    BitRegister,
    Meaning,
    Qubits,
    Scalar,
    Variable,
    new_array,
    new_scalar,
)
from boqc.compiler.interop.qasm.syntax import root_name
from boqc.compiler.interop.qasm.values import BIT, BOOL, ScalarType, Value
from boqc.compiler.interop.qiskit.outcomes import Diagram
from boqc.util.errors import InputError

_MAX_DIMENSIONS = 7  # the language's own limit
_NAMES_STORAGE = (ast.Identifier, ast.IndexExpression, ast.IndexedIdentifier, ast.FunctionCall, ast.Concatenation)


def shape_of(evaluator: Evaluator, kind: Any, scope: Scope) -> list[int]:
    """The sizes of the dimensions of an array type."""
    shape = [evaluator.state.known(lambda: evaluator.integer(size, scope), "a size") for size in kind.dimensions]  # noqa: B023
    if min(shape) < 0 or len(shape) > _MAX_DIMENSIONS:
        raise InputError(f"an array has at most {_MAX_DIMENSIONS} dimensions, and none of negative size")
    require_few_elements(math.prod(max(1, size) for size in shape))
    return shape


def new_storage(evaluator: Evaluator, kind: Any, scope: Scope) -> BitRegister | Variable | Array:
    """Make a variable, a register or an array of this type, which holds zeros."""
    if not isinstance(kind, ast.ArrayType):
        scalar_type = evaluator.type_of(kind, scope)
        single_bits = scalar_type.bits if scalar_type.kind == "bit" else 0
        evaluator.budget.spend(1 + single_bits // 16)
        return new_scalar(scalar_type)
    shape = shape_of(evaluator, kind, scope)
    element_type = evaluator.type_of(kind.base_type, scope)
    evaluator.budget.spend(math.prod(shape) * (element_type.bits if element_type.kind == "bit" else 1))
    return new_array(shape, lambda _: new_scalar(element_type))


def writable(evaluator: Evaluator, target: Any, scope: Scope) -> Scalar | Array:
    """What the left side of an assignment names."""
    name = root_name(target)
    whole = scope.meaning_of(name)
    place = evaluator.meaning(target, scope)
    if isinstance(place, Qubits):
        raise InputError(f"{name} holds qubits, and cannot be assigned to")
    if isinstance(whole, Value) or (isinstance(whole, Array) and whole.read_only):
        raise InputError(f"{name} is a constant or read-only, and cannot be assigned to")
    if isinstance(place, Value):
        raise InputError(f"{name} holds a formula in an input, so boqc cannot assign to single bits of it")
    return place


def assign(evaluator: Evaluator, target: Scalar | Array, source: Any, scope: Scope) -> None:
    """Copy the value of the expression `source`, in those branches in which the present statement runs."""
    state = evaluator.state
    if isinstance(target, Array):
        _assign_array(evaluator, target, source, scope)
    elif (digits := _stored_digits(evaluator, source, target.type, scope)) is not None:
        assign_digits(evaluator, target, digits)
    else:
        value = evaluator.in_both_readings(lambda: _converted(evaluator, evaluator.value(source, scope), target.type))
        target.write(value, state.when)


def assign_digits(evaluator: Evaluator, target: Scalar | Array, digits: Sequence[Diagram]) -> None:
    """Store measured or copied bits, the lowest first. An integer may be wider than they are."""
    if isinstance(target, Array) or not target.type.has_bits:
        raise InputError("a measurement is stored in bits, a bool, an integer or an angle")
    missing = target.type.bits - len(digits)
    if missing < 0 or (missing and target.type.kind == "bit"):
        raise InputError(f"{len(digits)} bit(s) or qubit(s) are stored or measured into {target.type.bits} bit(s)")
    evaluator.budget.spend(target.type.bits // 16)
    target.write_digits([*digits, *[False] * missing], evaluator.state.when)


def implicitly_cast(evaluator: Evaluator, value: Value, kind: ScalarType) -> Value:
    """The value as this type, where the program wrote no cast. Bits are then neither dropped nor made up."""
    copies_bits = value.type.kind == "bit" and kind.kind in ("bit", "angle")
    is_lenient = evaluator.dialect.is_version_2 or evaluator.dialect.is_from_qiskit
    if copies_bits and value.type.bits != kind.bits and not is_lenient:
        raise InputError(f"a value of {value.type.bits} bit(s) is stored in a {kind}; the widths must be equal")
    return evaluator.cast(value, kind)


def _converted(evaluator: Evaluator, value: Value, kind: ScalarType) -> Value:
    if kind == BIT and evaluator.dialect.is_from_qiskit:  # Qiskit stores whether it is zero, and drops that cast
        value = evaluator.cast(value, BOOL)
    converted = implicitly_cast(evaluator, value, kind)
    return evaluator.without_inputs(converted) if kind.kind == "bit" else converted


def _stored_digits(evaluator: Evaluator, source: Any, kind: ScalarType, scope: Scope) -> list[Diagram] | None:
    """The bits of a source that can be copied one by one, which serves any width. None for all other sources."""
    if isinstance(source, ast.Cast) and kind.is_integer and evaluator.type_of(source.type, scope) == kind:
        source = source.argument
        is_cast = True
    else:
        is_cast = False
    if not isinstance(source, _NAMES_STORAGE) or not kind.has_bits:
        return None
    try:
        stored: Meaning = evaluator.meaning(source, scope)
    except Undecided:
        return None
    if isinstance(stored, Value | Qubits | Array) or (isinstance(stored, Variable) and not stored.is_bit_by_bit):
        return None
    if stored.type.kind not in ("bit", "uint") or (kind.kind == "angle" and stored.type.kind != "bit"):
        return None
    if stored.type.bits == kind.bits or (kind.kind in ("int", "uint") and stored.type.bits < kind.bits):
        return stored.digits()
    is_lenient = is_cast or evaluator.dialect.is_version_2 or evaluator.dialect.is_from_qiskit
    if kind.kind == stored.type.kind == "bit" and not is_lenient:
        return stored.digits()  # which is refused, with both widths
    return None


def _assign_array(evaluator: Evaluator, target: Array, source: Any, scope: Scope) -> None:
    state = evaluator.state
    if isinstance(source, ast.ArrayLiteral):
        _require_shape(target.elements.shape[:1], (len(source.values),))
        for part, item in zip(target.elements, source.values, strict=True):
            assign(evaluator, Array(part) if target.elements.ndim > 1 else part, item, scope)
        return
    for array in state.branches(lambda: evaluator.meaning(source, scope)):
        _require_shape(target.elements.shape, array.elements.shape if isinstance(array, Array) else ())
        assert isinstance(array, Array)
        evaluator.budget.spend(4 * array.elements.size)
        pairs = list(zip(target.elements.flat, array.elements.flat, strict=True))
        # All are read before any is written, since the two slices may overlap.
        copies = [value_for(evaluator, element, slot.type) for slot, element in pairs]
        for (slot, _), copy in zip(pairs, copies, strict=True):
            slot.write(copy, state.when)


def value_for(evaluator: Evaluator, stored: Meaning, kind: ScalarType) -> Diagram:
    """What storage of this type holds once it is given `stored`."""
    return evaluator.state.cases(lambda: _converted(evaluator, evaluator.read(stored), kind))


def _require_shape(wanted: tuple[int, ...], given: tuple[int, ...]) -> None:
    if wanted != given:
        raise InputError(
            f"an array of shape {list(wanted)} is given {f'one of shape {list(given)}' if given else 'no array'}"
        )
