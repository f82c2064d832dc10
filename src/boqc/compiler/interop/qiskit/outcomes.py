"""Classical values that depend on measurements still to come, and the conditions under which statements run."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from functools import reduce
from typing import Any
from weakref import WeakValueDictionary

from boqc.util.errors import InputError

Diagram = Any
"""A plain value, or `Cases` that choose between several by the outcomes of measurements."""
MAX_CASES = 2**13
MAX_PASSES = 10_000
TOO_MANY_PASSES = f"a while loop has no fixed bound, or passes the limit of {MAX_PASSES:,} passes"
_MAX_UNDECIDED_PASSES = 32
_UNBOUNDED = (
    f"a while loop has no fixed bound: after {_MAX_UNDECIDED_PASSES} passes it still depends on what is measured, and "
    "the graph is laid out before that; count the passes in its condition, or use a for loop with a break"
)


class TooManyCases(InputError):
    def __init__(self) -> None:
        super().__init__(f"a value depends on too many measured bits: it passes the limit of {MAX_CASES:,} cases")


class Cases:
    """A decision diagram. Later bits are asked first, and equal diagrams are one object."""

    __slots__ = ("__weakref__", "bit", "if_one", "if_zero")

    def __init__(self, bit: int, if_zero: Any, if_one: Any) -> None:
        self.bit = bit
        self.if_zero = if_zero
        self.if_one = if_one


_made = WeakValueDictionary[Hashable, Cases]()


def _identity(value: Any) -> Any:
    return value if isinstance(value, Cases) else (type(value), value)


def _cases(bit: int, if_zero: Any, if_one: Any) -> Any:
    zero = _identity(if_zero)
    one = _identity(if_one)
    return if_zero if zero == one else _made.setdefault((bit, zero, one), Cases(bit, if_zero, if_one))


def outcome(bit: int) -> Any:
    return _cases(bit, False, True)


def lift(function: Callable[..., Any], *values: Any) -> Any:
    """The function, case by case."""
    known = dict[Hashable, Any]()

    def lifted(given: tuple[Any, ...]) -> Any:
        if (bit := max((value.bit for value in given if isinstance(value, Cases)), default=-1)) < 0:
            return function(*given)
        if (key := tuple(map(_identity, given))) not in known:
            if len(known) > MAX_CASES:
                raise TooManyCases
            halves = [(v.if_zero, v.if_one) if isinstance(v, Cases) and v.bit == bit else (v, v) for v in given]
            known[key] = _cases(bit, *map(lifted, zip(*halves, strict=True)))
        return known[key]

    try:
        return lifted(values)
    except RecursionError:
        raise TooManyCases from None


def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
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
    """Whether the bits, lowest first, are the number's."""
    holds: Any = True
    for bit in bits:
        holds = choose(bit if number & 1 else negation(bit), holds, False)
        number = number >> 1
    return False if number else holds


def integer(bits: Iterable[Any]) -> Any:
    return reduce(lambda total, at: lift(lambda n, bit: n | bit << at[0], total, at[1]), enumerate(bits), 0)


def digits(value: Any, count: int) -> list[Any]:
    """The lowest bits of an integer."""
    return [lift(lambda n, k=k: bool(n >> k & 1), value) for k in range(count)]


def substituted(value: Any, bits: list[Any]) -> Any:
    """With each bit replaced by its own value."""
    known = dict[Cases, Any]()

    def walk(part: Any) -> Any:
        if isinstance(part, Cases) and part not in known:
            known[part] = choose(bits[part.bit], walk(part.if_one), walk(part.if_zero))
        return known[part] if isinstance(part, Cases) else part

    return walk(value)


def cubes(condition: Any, *, by_parity: bool) -> Iterator[dict[int, bool]]:
    """Settings of some bits. Where the condition holds, one of them does; or `by_parity`, an odd number."""
    if not isinstance(condition, Cases):
        yield from [{}] * bool(condition)
    elif by_parity and _identity(condition.if_one) == _identity(negation(condition.if_zero)):
        yield {condition.bit: True}
        yield from cubes(condition.if_zero, by_parity=True)
    else:
        for value, rest in ((False, condition.if_zero), (True, condition.if_one)):
            yield from ({condition.bit: value, **cube} for cube in cubes(rest, by_parity=by_parity))


class ControlFlow:
    """`when` is the condition under which the present statement runs. Both sides of a branch are laid out in turn."""

    def __init__(self) -> None:
        self.when: Any = True
        self._left: dict[str, Any] = {"end": False}  # for each way out, where it has been taken

    def sides(self, condition: Any) -> Iterator[bool]:
        """True and then False, each if it can happen, with `when` narrowed to it."""
        if not isinstance(condition, Cases):
            if self.when is not False:
                yield bool(condition)
            return
        before = self.when
        after = False
        for side in (True, False):
            self.when = choose(condition if side else negation(condition), before, False)
            if self.when is not False:
                yield side
            after = choose(self.when, True, after)
        self.when = after

    def first_of(self, cases: Iterable[tuple[list[Any], Any]]) -> Iterator[Any]:
        """A switch: each block, where one of its conditions holds and none before did."""
        with self.rejoining("case"):
            for conditions, block in cases:
                for side in self.sides(reduce(lambda a, b: choose(a, True, b), conditions, False)):
                    if side:
                        yield block
                        self.leave("case")

    def leave(self, way: str) -> None:
        if way not in self._left:
            raise InputError(f"a {way} stands outside any {'subroutine' if way == 'return' else 'loop'}")
        self._left[way] = choose(self.when, True, self._left[way])
        self.when = False

    @contextmanager
    def rejoining(self, way: str) -> Iterator[None]:
        """The runs that leave in this way go on after the block."""
        outer = self._left.get(way)
        self._left[way] = False
        yield
        self.when = choose(self._left.pop(way), True, self.when)
        if outer is not None:
            self._left[way] = outer

    def passes(self, values: Iterable[Any]) -> Iterator[Any]:
        with self.rejoining("break"):
            for value in values:
                if self.when is False:
                    break
                with self.rejoining("continue"):
                    yield value

    def passes_while(self, decide: Callable[[], Any]) -> Iterator[None]:
        """`decide` is asked before each pass."""
        start = self.when
        undecided = 0
        for done in self.passes(range(MAX_PASSES + 1)):
            try:
                for holds in self.sides(decide()):
                    if not holds:
                        self.leave("break")
            except TooManyCases:
                raise InputError(_UNBOUNDED) if undecided else TooManyCases() from None
            if self.when is not False:
                if (undecided := undecided + (self.when is not start)) > _MAX_UNDECIDED_PASSES:
                    raise InputError(_UNBOUNDED)
                if done == MAX_PASSES:
                    raise InputError(TOO_MANY_PASSES)
                yield None
