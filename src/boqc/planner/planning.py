"""Plan a program on a platform."""

import dataclasses
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from msgspec.structs import replace

from boqc.hardware.noise import best_timeline
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import resolve_hardware
from boqc.hardware.timeline import Reals, Timeline
from boqc.mbqc.program import Program
from boqc.mbqc.validation import validate_program
from boqc.planner.classical import classical_success
from boqc.planner.estimate import Estimate
from boqc.planner.forecast import Forecast
from boqc.planner.improvement import ALL_ERRORS, BudgetLine, Sweep, assumed_share, error_budget, sweeps
from boqc.planner.ordering import best_order
from boqc.planner.outlook import HardwareAdvice, Outlook, Prospect
from boqc.planner.refresh import refreshed
from boqc.protocol.verification.settings import Verification, no_certain_answer, promise_of
from boqc.simulator.density import is_small
from boqc.util.errors import InputError
from boqc.util.files import PathLike
from boqc.util.notebook import shown

_ORACLES_COMPARED = 16
_SIGMAS = 5
_BY_DEFAULT = Verification()


@dataclass(frozen=True)
class Plan:
    """A program, in the order planned, with its times and its forecast for the entry that fares worst.

    >>> import boqc
    >>> plan(boqc.load_program("examples/paper_10_nodes.json")).total_ms
    305.0
    """

    program: Program
    hardware: Hardware
    target: float
    shortcuts: bool
    order_quality: Literal["given", "optimal", "best found"]
    refresh_nodes: int
    _forecast: Forecast = field(repr=False, compare=False)
    _verify: Verification = field(default=_BY_DEFAULT, repr=False, compare=False)

    @property
    def timeline(self) -> Timeline:
        return self._forecast.timeline

    @cached_property
    def idle_ms(self) -> Reals:
        """For each node, in measurement order."""
        return self.timeline.idle_ms(self.hardware)

    @property
    def total_ms(self) -> float:
        return round(float(self.timeline.boundaries_ms(self.hardware)[-1]), 6)

    @property
    def mean_idle_ms(self) -> float:
        return round(float(self.idle_ms.mean()), 6)

    @property
    def worst_idle_ms(self) -> float:
        return round(float(self.idle_ms.max()), 6)

    @property
    def memories(self) -> int:
        """The memories needed, with one for each round of distillation."""
        return self.timeline.memories + self.hardware.distillation_rounds

    @cached_property
    def success(self) -> float:
        return self._forecast.success(self.hardware)

    @property
    def success_is_exact(self) -> bool:
        return self._forecast.is_exact

    @property
    def success_method(self) -> str:
        """One of exact, pauli, sampled and bound."""
        return self._forecast.method.name

    @property
    def success_interval(self) -> tuple[float, float]:
        return self._forecast.estimate(self.hardware)[1:]

    @cached_property
    def _prospect(self) -> Prospect:
        def forecast(program: Program) -> Estimate:
            known = program.public == self.program.public
            return self._forecast.estimate(self.hardware) if known else advice.forecast(program)

        advice = advice_on(self.hardware, self.shortcuts)
        promise = promise_of(self.program)
        found = dataclasses.replace(advice, forecast=forecast).prospect(self._verify, self.program, promise)
        is_sure = not found.testing or self._verify.tolerance or self._forecast.method.certainty >= promise.success
        return found if is_sure else found._replace(testing=None, obstacle=no_certain_answer())

    @property
    def tests(self) -> str:
        """The kind that a verified run on this platform takes: colouring or stabiliser."""
        return self._prospect.scheme.name

    @property
    def test_failure(self) -> float:
        """The share of those that an honest Bob fails."""
        return self._prospect.failing.value

    @property
    def test_failure_interval(self) -> tuple[float, float]:
        return self._prospect.failing[1:]

    @property
    def verification(self) -> Outlook:
        """The rounds that the error bound takes, or why no number will do."""
        return self._prospect.outlook

    @cached_property
    def verification_ms(self) -> float | None:
        if not (testing := self._prospect.testing):
            return None
        timeline = best_timeline(testing.graph(self.program.public), self.hardware, self.shortcuts)
        return testing.counts.total * round(timeline.ms_with_restarts(self.hardware), 6)

    def _repr_html_(self) -> str:
        return shown("plan", self)

    @property
    def verifiable(self) -> bool:
        return self.verification.rounds is not None

    @property
    def completion(self) -> float:
        """The share of runs that no cut-off ends."""
        return self.timeline.completion(self.hardware)

    @property
    def ms_with_restarts(self) -> float:
        return round(self.timeline.ms_with_restarts(self.hardware), 6)

    @cached_property
    def assumed_share(self) -> float:
        """How much of the error budget rests on figures without a source."""
        return assumed_share(self._forecast, self.hardware)

    @cached_property
    def classical_success(self) -> float | None:
        """Of the best classical searcher, with as many queries to the same oracle. Only for true phase queries."""
        return classical_success(self.program)

    @property
    def margin(self) -> float | None:
        """Success less that of the best classical strategy with as many queries."""
        return None if self.classical_success is None else self.success - self.classical_success

    @property
    def margin_runs(self) -> int | None:
        """How many runs put a positive margin five standard deviations from zero."""
        if self.classical_success is None or not self.margin or self.margin < 0:
            return None
        variance = max(probability * (1 - probability) for probability in (self.success, self.classical_success))
        return max(1, math.ceil((_SIGMAS / self.margin) ** 2 * variance))

    @cached_property
    def margin_needs(self) -> Sweep | None:
        """The one figure whose least improvement turns the margin positive; all errors together if none does alone."""
        if self.classical_success is None or self.success > self.classical_success:
            return None
        enough = [
            sweep for sweep in sweeps(self._forecast, self.hardware, self.classical_success + 1e-4) if sweep.factor
        ]
        return min(enough, key=lambda sweep: (sweep.parameter == ALL_ERRORS, sweep.factor), default=None)

    @cached_property
    def repetitions(self) -> int | None:
        return self._forecast.repetitions(self.hardware)

    @cached_property
    def error_budget(self) -> tuple[BudgetLine, ...]:
        return error_budget(self._forecast, self.hardware)

    @cached_property
    def sweeps(self) -> tuple[Sweep, ...]:
        return sweeps(self._forecast, self.hardware, self.target)


def plan(
    program: Program,
    hardware: Hardware | PathLike = "nv-2019",
    *,
    order: Literal["given", "best"] = "given",
    shortcuts: bool | None = None,
    entry: int | None = None,
    target: float = 0.9,
    verify: Verification | None = None,
) -> Plan:
    """Times, idling and success. `shortcuts` spares swaps; by default with the best order, or if the program says so.

    `verify` is the verification to plan for, if it is not the default one.

    >>> import boqc
    >>> plan(boqc.compile_search(4), "ideal", order="best").success
    1.0
    """
    if order not in ("given", "best"):
        raise InputError(f"unknown order {order!r}; choose given or best")
    if not 0 < target < 1:
        raise InputError(f"the target is {target:g}; it must lie between 0 and 1")
    validate_program(program)
    program.angles(program.oscar.oracles[0])  # refuses unbound parameters
    platform = resolve_hardware(hardware)
    spare = (
        order == "best" or program.public.shortcuts if shortcuts is None else shortcuts
    ) and "swap" in platform.machine.parameters
    nodes = len(program.public.order)
    quality: Literal["given", "optimal", "best found"] = "given"
    if order == "best":
        public, complete = best_order(program.public, platform, shortcuts=spare)
        program = refreshed(replace(program, public=public), platform, lambda p: best_timeline(p, platform, spare))
        quality = "optimal" if complete and not public.open else "best found"
    timeline = best_timeline(program.public, platform, spare)
    oracles = program.oscar.oracles[: _ORACLES_COMPARED if is_small(program) else 1]
    forecasts = [Forecast(program, o, timeline) for o in (oracles if entry is None else [program.oracle(entry)])]
    worst = min(forecasts, key=lambda forecast: forecast.success(platform))
    return Plan(
        program, platform, target, spare, quality, len(program.public.order) - nodes, worst, verify or _BY_DEFAULT
    )


def advice_on(hardware: Hardware, shortcuts: bool, *, on_chip: bool = False) -> HardwareAdvice:
    def forecast(program: Program) -> Estimate:
        return plan(program, hardware, shortcuts=shortcuts or program.public.shortcuts)._forecast.estimate(hardware)

    return HardwareAdvice(on_chip, hardware=hardware, shortcuts=shortcuts, forecast=forecast)
