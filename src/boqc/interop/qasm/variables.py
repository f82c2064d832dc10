"""Declarations and assignments of OpenQASM 3's bits and variables."""

import math
from collections import ChainMap
from typing import Any

from openqasm3 import ast

from boqc.feedback.errors import InputError
from boqc.interop.qasm.expressions import Evaluator, Scope
from boqc.interop.qasm.numbers import BitString
from boqc.interop.qasm.state import Variable, Wires
from boqc.interop.qiskit.limits import MAX_QUBITS, require_few_wires
from boqc.interop.qiskit.outcomes import choose, digits


def declare(scope: ChainMap[str, Any], name: str, value: Any) -> None:
    if name in scope.maps[0]:
        raise InputError(f"{name} is declared twice")
    scope[name] = value


def size_of(evaluator: Evaluator, size: Any, scope: Scope) -> int:
    if (count := evaluator.integer(size, scope) if size else 1) < 0:
        raise InputError("a register has a negative size")
    require_few_wires(count, 0)
    return count


def created(evaluator: Evaluator, kind: Any, start: Any, scope: ChainMap[str, Any]) -> Wires | Variable:
    """With the value of the expression `start`, or else zero."""
    if isinstance(kind, ast.BitType):
        count = size_of(evaluator, kind.size, scope)
        bits = _bits(evaluator, start, scope, count) if start else [False] * count
        return Wires(False, evaluator.state.new_bits(bits, reported=True), kind.size is not None)

    def value() -> Any:
        return evaluator.value(start, scope) if start else _zeros(evaluator, kind, scope)

    return Variable(kind, evaluator.state.cases(lambda: evaluator.typed(kind, value(), scope)))


def _zeros(evaluator: Evaluator, kind: Any, scope: Scope) -> Any:
    sizes, zeros = [evaluator.integer(size, scope) for size in getattr(kind, "dimensions", ())], list[Any]([0])
    for size in reversed(sizes if math.prod(sizes) <= MAX_QUBITS else [0]):
        zeros = [zeros * size]
    return zeros[0]


def _bits(evaluator: Evaluator, source: Any, scope: Scope, count: int) -> list[Any]:
    state = evaluator.state
    if isinstance(value := state.cases(lambda: evaluator.value(source, scope)), Wires) and not value.quantum:
        if len(value.numbers) != count:
            raise InputError(f"{len(value.numbers)} bit(s) or qubit(s) are stored or measured into {count} bit(s)")
        return [state.bits[number] for number in value.numbers]
    kind = ast.BitType(ast.IntegerLiteral(count))
    return digits(state.cases(lambda: evaluator.typed(kind, evaluator.value(source, scope), scope)), count)


def held_by(target: Any, scope: Scope) -> Any:
    return scope.get(target.name if isinstance(target, ast.Identifier) else target.name.name)


def assign(evaluator: Evaluator, target: Any, source: Any, scope: Scope) -> None:
    state = evaluator.state
    state.assignments += 1
    if isinstance(held := held_by(target, scope), Variable):
        indices = [k for each in getattr(target, "indices", ()) for k in (each if isinstance(each, list) else [each])]

        def updated() -> Any:
            old = state.resolved(held.value) if indices else None
            return _updated(evaluator, held.kind, old, indices, evaluator.value(source, scope), scope)

        held.value = choose(state.when, state.cases(updated), held.value)
        return
    if held is not None and not isinstance(held, Wires):
        raise InputError("a constant, an input or a loop's variable cannot be assigned to")
    for place in state.branches(lambda: evaluator.wires(target, scope, quantum=False)):
        for number, bit in zip(place.numbers, _bits(evaluator, source, scope, len(place.numbers)), strict=True):
            state.bits[number] = choose(state.when, bit, state.bits[number])


def _updated(evaluator: Evaluator, kind: Any, old: Any, indices: list[Any], value: Any, scope: Scope) -> Any:
    if not indices:
        return evaluator.typed(kind, value, scope)
    size = len(old) if isinstance(old, list) else size_of(evaluator, getattr(kind, "size", None), scope)
    several = isinstance(indices[0], ast.DiscreteSet | ast.RangeDefinition)
    places = evaluator.values(indices[0], scope, size) if several else [evaluator.integer(indices[0], scope)]
    if not all(-size <= place < size for place in places):
        raise InputError(f"an index is out of range for a size of {size}")
    if isinstance(old, list):
        if several:
            raise InputError("boqc assigns to one element of an array at a time")
        new, inner = list(old), kind if isinstance(old[0], list) else kind.base_type
        new[places[0]] = _updated(evaluator, inner, old[places[0]], indices[1:], value, scope)
        return new
    given = evaluator.as_number(value)
    if not isinstance(whole := getattr(old, "steps", old), int) or not isinstance(given, int) or indices[1:]:
        raise InputError("only the bits of an integer or an angle can be assigned to, and only from bits")
    for k, place in enumerate(places):
        whole = whole & ~(1 << place % size) | (given >> k & 1) << place % size
    return evaluator.typed(kind, BitString(whole, size), scope)
