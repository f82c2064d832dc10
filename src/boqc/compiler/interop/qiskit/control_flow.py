"""The conditions under which statements run, when branches and loops depend on measurements still to come."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from boqc.compiler.interop.qiskit.outcomes import Cases, TooManyCases, choose, negation
from boqc.util.errors import InputError

MAX_PASSES = 10_000
TOO_MANY_PASSES = f"a while loop has no fixed bound, or passes the limit of {MAX_PASSES:,} passes"
_MAX_UNDECIDED_PASSES = 32
_UNBOUNDED = (
    f"a while loop has no fixed bound: after {_MAX_UNDECIDED_PASSES} passes it still depends on what is measured, and "
    "the graph is laid out before that; count the passes in its condition, or use a for loop with a break"
)


class ControlFlow:
    """Keeps `when`, the condition on the outcomes under which the present statement runs.

    Both sides of a branch are laid out in turn. The methods are generators: the caller runs a block for each item, and
    finds `when` set for it.
    """

    def __init__(self) -> None:
        self.when: Any = True
        self._left: dict[str, Any] = {"end": False}  # for each way out, where it has been taken

    def sides(self, condition: Any) -> Iterator[bool]:
        """Yield True and then False, each if the condition can have that value, with `when` narrowed to match."""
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
        """Run a switch: yield each block, for where one of its conditions holds and none before did."""
        with self.rejoining("case"):
            for conditions, block in cases:
                any_holds: Any = False
                for condition in conditions:
                    any_holds = choose(any_holds, True, condition)
                for side in self.sides(any_holds):
                    if side:
                        yield block
                        self.leave("case")

    def leave(self, way: str) -> None:
        """Run a break, continue, return or end: nothing more runs under the present condition until it rejoins."""
        if way not in self._left:
            construct = "subroutine" if way == "return" else "loop"
            raise InputError(f"a {way} stands outside any {construct}")
        self._left[way] = choose(self.when, True, self._left[way])
        self.when = False

    @contextmanager
    def rejoining(self, way: str) -> Iterator[None]:
        """Let the runs that leave in this way inside the block go on after it."""
        outer = self._left.get(way)
        self._left[way] = False
        yield
        self.when = choose(self._left.pop(way), True, self.when)
        if outer is not None:
            self._left[way] = outer

    def passes(self, values: Iterable[Any]) -> Iterator[Any]:
        """Run a for loop: yield each value, for as long as some run has not left the loop."""
        with self.rejoining("break"):
            for value in values:
                if self.when is False:
                    break
                with self.rejoining("continue"):
                    yield value

    def passes_while(self, decide: Callable[[], Any]) -> Iterator[None]:
        """Run a while loop: yield once for each pass. `decide` gives the condition before each."""
        start = self.when
        undecided = 0
        for done in self.passes(range(MAX_PASSES + 1)):
            try:
                for holds in self.sides(decide()):
                    if not holds:
                        self.leave("break")
            except TooManyCases:
                if undecided:
                    raise InputError(_UNBOUNDED) from None
                raise
            if self.when is not False:
                if self.when is not start:
                    undecided += 1
                if undecided > _MAX_UNDECIDED_PASSES:
                    raise InputError(_UNBOUNDED)
                if done == MAX_PASSES:
                    raise InputError(TOO_MANY_PASSES)
                yield None
