"""How often the shots of a private lookup or an intersection are repeated against noise.

A retry would tell Bob and Oscar that something had gone wrong. So Alice fixes the repeats beforehand, from the forecast
for the graph. That depends on public sizes alone.
"""

from collections.abc import Callable
from typing import Annotated

from msgspec import Meta

from boqc.mbqc.program import MAX_FAILURE
from boqc.runtime.executor import Executor, Message
from boqc.util import binomial
from boqc.util.errors import InputError

MOST_REPEATS = 999
_ADVICE = "use a smaller table, or a platform with smaller errors"


class Repeats(Message, frozen=True):
    """Alice to Oscar: how many shots she takes for each one that noiseless qubits would need."""

    times: Annotated[int, Meta(ge=1, le=MOST_REPEATS)]


def agreed(executor: Executor, choose: Callable[[], Repeats]) -> int:
    """Alice chooses, if she knows of any noise, and tells Oscar."""
    if not executor.can_repeat:
        return 1
    told: Repeats = executor.tell("alice", Repeats, lambda: Repeats(1) if executor.setting.is_noiseless else choose())
    return told.times


def for_a_majority(flip: float, bits: int) -> Repeats:
    """The fewest with which all bits win their majority votes, if each shot is wrong with the probability `flip`."""
    for times in range(1, MOST_REPEATS + 1, 2):
        lost = binomial.at_most(times // 2, times, 1 - flip) if flip else 0.0
        if bits * lost <= MAX_FAILURE:
            return Repeats(times)
    raise InputError(
        f"with this noise a bit of the lookup is wrong with probability {flip:.2g}, "
        f"and {MOST_REPEATS} repeats would not mend that; {_ADVICE}"
    )


def for_faultless_runs(faultless: float, runs: int, error: float) -> Repeats:
    """The fewest with which at least `runs` shots have no error, but with the probability `error`."""
    if faultless == 1:
        return Repeats(1)
    for times in range(1, MOST_REPEATS + 1):
        if faultless > 0 and binomial.at_most(runs - 1, times * runs, faultless) <= error:
            return Repeats(times)
    raise InputError(
        f"with this noise a search of the bins is free of errors with probability {faultless:.2g}, "
        f"and {MOST_REPEATS} repeats would not mend that; {_ADVICE}"
    )
