"""Classical values that depend on measurements still to come, as decision diagrams.

The outcome of the k-th measurement is bit k. A diagram asks for such bits one by one until it reaches a plain value.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any
from weakref import WeakValueDictionary

from boqc.util.errors import InputError

Diagram = Any
"""A plain value, or `Cases` that choose between several by the outcomes of measurements."""
MAX_CASES = 2**13


class TooManyCases(InputError):
    """A diagram has grown past the limit."""

    def __init__(self) -> None:
        super().__init__(f"a value depends on too many measured bits: it passes the limit of {MAX_CASES:,} cases")


class Cases:
    """A choice between two diagrams by one outcome. Later bits are asked first, and equal diagrams are one object."""

    __slots__ = ("__weakref__", "bit", "if_one", "if_zero")

    def __init__(self, bit: int, if_zero: Any, if_one: Any) -> None:
        self.bit = bit
        self.if_zero = if_zero
        self.if_one = if_one


_made = WeakValueDictionary[Hashable, Cases]()


def _identity(value: Any) -> Any:
    """A key that tells values apart, even 1 from True."""
    return value if isinstance(value, Cases) else (type(value), value)


def _cases(bit: int, if_zero: Any, if_one: Any) -> Any:
    """The one object for this choice, or either side if the two are equal."""
    zero = _identity(if_zero)
    one = _identity(if_one)
    if zero == one:
        return if_zero
    return _made.setdefault((bit, zero, one), Cases(bit, if_zero, if_one))


def outcome(bit: int) -> Any:
    """The diagram whose value is that of one outcome."""
    return _cases(bit, False, True)


def lift(function: Callable[..., Any], *values: Any) -> Any:
    """Apply a function of plain values to diagrams, case by case."""
    known = dict[Hashable, Any]()

    def lifted(given: tuple[Any, ...]) -> Any:
        bits_asked = [value.bit for value in given if isinstance(value, Cases)]
        if not bits_asked:
            return function(*given)
        key = tuple(map(_identity, given))
        if key not in known:
            if len(known) > MAX_CASES:
                raise TooManyCases
            bit = max(bits_asked)
            given_zero, given_one = zip(*[_sides(value, bit) for value in given], strict=True)
            known[key] = _cases(bit, lifted(given_zero), lifted(given_one))
        return known[key]

    try:
        return lifted(values)
    except RecursionError:
        raise TooManyCases from None


def _sides(value: Diagram, bit: int) -> tuple[Diagram, Diagram]:
    """The value if this outcome is 0, and if it is 1. The diagram must ask for no later outcome."""
    if isinstance(value, Cases) and value.bit == bit:
        return value.if_zero, value.if_one
    return value, value


def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    """The diagram that is `if_true` where the condition holds, and `if_false` elsewhere."""
    if not isinstance(condition, Cases):
        return if_true if condition else if_false
    return lift(lambda holds, first, second: first if holds else second, condition, if_true, if_false)


def given_that(value: Diagram, bit: int, holds: bool) -> Diagram:
    """The diagram that is left once this outcome is known."""
    known: dict[Cases, Diagram] = {}

    def walk(part: Diagram) -> Diagram:
        if not isinstance(part, Cases) or part.bit < bit:
            return part
        if part.bit == bit:
            return part.if_one if holds else part.if_zero
        if part not in known:
            known[part] = _cases(part.bit, walk(part.if_zero), walk(part.if_one))
        return known[part]

    return walk(value)


def negation(condition: Any) -> Any:
    return choose(condition, False, True)


def spell(bits: Iterable[Any], number: int) -> Any:
    """The condition that the bits, lowest first, are those of the number."""
    holds: Any = True
    for bit in bits:
        holds = choose(bit if number & 1 else negation(bit), holds, False)
        number = number >> 1
    return False if number else holds


def integer(bits: Iterable[Any]) -> Any:
    """The integer that has these bits, lowest first."""
    total: Diagram = 0
    for place, bit in enumerate(bits):
        total = lift(_with_bit, total, bit, place)
    return total


def _with_bit(number: int, bit: int, place: int) -> int:
    return number | (bit << place)


def digits(value: Any, count: int) -> list[Any]:
    """The lowest `count` bits of an integer, each as a diagram."""
    return [lift(_has_bit, value, place) for place in range(count)]


def _has_bit(number: int, place: int) -> bool:
    return bool((number >> place) & 1)


def substituted(value: Any, bits: list[Any]) -> Any:
    """The diagram with each outcome k replaced by the diagram `bits[k]`."""
    known = dict[Cases, Any]()

    def walk(part: Any) -> Any:
        if not isinstance(part, Cases):
            return part
        if part not in known:
            known[part] = choose(bits[part.bit], walk(part.if_one), walk(part.if_zero))
        return known[part]

    return walk(value)


def cubes(condition: Any, *, by_parity: bool) -> Iterator[dict[int, bool]]:
    """Settings of some bits, of which one holds where the condition does, and none elsewhere.

    With `by_parity`, an odd number hold where the condition does, and an even number elsewhere. That suits a gate
    that is its own inverse, and takes far fewer settings for an XOR.
    """
    if not isinstance(condition, Cases):
        if condition:
            yield {}
    elif by_parity and _identity(condition.if_one) == _identity(negation(condition.if_zero)):
        yield {condition.bit: True}
        yield from cubes(condition.if_zero, by_parity=True)
    else:
        for value, rest in ((False, condition.if_zero), (True, condition.if_one)):
            yield from ({condition.bit: value, **cube} for cube in cubes(rest, by_parity=by_parity))
