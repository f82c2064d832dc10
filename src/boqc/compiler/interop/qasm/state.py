"""Evaluating an expression in every branch that the outcomes of measurements can take.

An expression is evaluated as if all outcomes were known. When it reads one that is not, `Undecided` ends the attempt,
and it is tried again for each value of that outcome.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from boqc.compiler.interop.qiskit.control_flow import ControlFlow
from boqc.compiler.interop.qiskit.outcomes import (
    MAX_CASES,
    Cases,
    Diagram,
    TooManyCases,
    choose,
    given_that,
    outcome,
)
from boqc.util.errors import InputError

T = TypeVar("T")


class Undecided(Exception):
    """An expression has read an outcome that has no value yet in the present branch."""

    def __init__(self, bit: int) -> None:
        self.bit = bit


class ClassicalState(ControlFlow):
    """The control flow, together with the outcomes that the present branch assumes."""

    def __init__(self) -> None:
        super().__init__()
        self._assumed: dict[int, bool] = {}
        self._forks = 0  # since nothing was assumed

    def resolved(self, value: Diagram) -> Any:
        """The diagram's value in the present branch."""
        while isinstance(value, Cases):
            if value.bit not in self._assumed:
                raise Undecided(value.bit)
            value = value.if_one if self._assumed[value.bit] else value.if_zero
        return value

    def branches(self, evaluate: Callable[[], T]) -> Iterator[T]:
        """Each value that it can have, with `when` narrowed to where it has it."""
        try:
            value = evaluate()
        except Undecided as undecided:
            for side in self.sides(outcome(undecided.bit)):
                with self._assuming(undecided.bit, side):
                    yield from self.branches(evaluate)
        else:
            yield value

    def cases(self, evaluate: Callable[[], Any]) -> Diagram:
        """The same values as one diagram."""
        try:
            return evaluate()
        except Undecided as undecided:
            bit = undecided.bit
        when = self.when
        found = []
        try:
            for side in (True, False):
                self.when = given_that(when, bit, side)  # only to pass over the branches that cannot happen
                if self.when is not False:
                    with self._assuming(bit, side):
                        found.append(self.cases(evaluate))
        finally:
            self.when = when
        return choose(outcome(bit), found[0], found[-1])

    def known(self, evaluate: Callable[[], T], what: str) -> T:
        """A value that is the same in all branches."""
        value: T = self.cases(evaluate)
        if isinstance(value, Cases):
            raise InputError(
                f"{what} depends on what is measured or on an input, and the graph is laid out before that is known"
            )
        return value

    @contextmanager
    def _assuming(self, bit: int, value: bool) -> Iterator[None]:
        self._forks = self._forks + 1 if self._assumed else 0
        if self._forks > MAX_CASES:
            raise TooManyCases
        self._assumed[bit] = value
        try:
            yield
        finally:
            del self._assumed[bit]
