"""What an OpenQASM 3 program's bits and variables hold, in terms of the measurements so far."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from boqc.feedback.errors import InputError
from boqc.interop.qiskit.limits import require_few_wires
from boqc.interop.qiskit.outcomes import MAX_CASES, Cases, Flow, TooManyCases, choose, outcome

T = TypeVar("T")


class Wires(NamedTuple):
    """Qubits or bits, by number."""

    quantum: bool
    numbers: tuple[int, ...]
    is_register: bool = True


@dataclass(eq=False)
class Variable:
    kind: Any
    value: Any


class Undecided(Exception):
    """An expression has read an outcome. It is evaluated again, once for each value of that bit."""

    def __init__(self, bit: int) -> None:
        self.bit = bit


class State(Flow):
    def __init__(self) -> None:
        super().__init__()
        self.bits, self.reported = list[Any](), list[int]()
        self.measured_variables = dict[Variable, int]()  # with their widths
        self.subroutines, self.depth, self.assignments = dict[str, Any](), 0, 0
        self._assumed, self._tried = dict[int, bool](), 0

    def new_bits(self, values: list[Any], *, reported: bool) -> tuple[int, ...]:
        """The index holds those that are `reported`."""
        numbers = tuple(range(len(self.bits), len(self.bits) + len(values)))
        self.bits += values
        self.reported += numbers if reported and not self.depth else ()
        require_few_wires(0, len(self.reported))
        return numbers

    def resolved(self, value: Any) -> Any:
        while isinstance(value, Cases):
            if value.bit not in self._assumed:
                raise Undecided(value.bit)
            value = value.if_one if self._assumed[value.bit] else value.if_zero
        return value

    def _assuming(self, bit: int) -> Iterator[None]:
        self._tried = self._tried + 1 if self._assumed else 0
        if self._tried > MAX_CASES // 2:
            raise TooManyCases
        for self._assumed[bit] in self.sides(outcome(bit)):  # noqa: B020
            yield None
        del self._assumed[bit]

    def branches(self, evaluate: Callable[[], T]) -> Iterator[T]:
        """Each value that it can have, with `when` narrowed to where it has it."""
        try:
            value = evaluate()
        except Undecided as undecided:
            for _ in self._assuming(undecided.bit):
                yield from self.branches(evaluate)
        else:
            yield value

    def cases(self, evaluate: Callable[[], Any]) -> Any:
        """The same as one diagram."""
        try:
            return evaluate()
        except Undecided as undecided:
            bit = undecided.bit
        found = [self.cases(evaluate) for _ in self._assuming(bit)]
        return choose(outcome(bit), found[0], found[-1])

    def known(self, evaluate: Callable[[], Any], what: str) -> Any:
        if isinstance(value := self.cases(evaluate), Cases):
            raise InputError(f"{what} depends on what is measured, and the graph is laid out before that")
        return value
