"""Plan a program on a platform: its times, its idling, its success, and what verifying it would take.

This extends the paper's time estimates for NV centres to any program and platform. `plan` fixes the order and the
timeline, and a `Plan` works out each of the costlier results when it is first asked for.
"""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Literal

from msgspec.structs import replace

from boqc.hardware.error_sources import as_if_measured
from boqc.hardware.noise import best_timeline
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import resolve_hardware
from boqc.hardware.timeline import Reals, Timeline
from boqc.mbqc.program import Oracle, Program
from boqc.mbqc.program_file import digest_of
from boqc.mbqc.validation import validate_program
from boqc.planner.classical import classical_success
from boqc.planner.estimate import Estimate
from boqc.planner.forecast import Forecast
from boqc.planner.improvement import ALL_ERRORS, BudgetLine, Sweep, assumed_fraction, error_budget, sweeps
from boqc.planner.ordering import best_order
from boqc.planner.outlook import HardwareAdvice, Outlook, Prospect
from boqc.planner.refresh import refreshed
from boqc.planner.tuning import Attempted, Fastest, Judge, Reach, fastest, reaches
from boqc.protocol.verification.settings import Verification, no_certain_answer, promise_of
from boqc.runtime.provenance import Provenance, provenance_of
from boqc.runtime.sampling import no_promise
from boqc.simulator.density import is_small
from boqc.util.errors import InputError
from boqc.util.files import PathLike
from boqc.util.notebook import shown
from boqc.util.option_names import option

_ORACLES_COMPARED = 16
_SIGMAS = 5
_LEAST_MARGIN = 1e-4
_BY_DEFAULT = Verification()


@dataclass(frozen=True)
class Plan:
    """A program on a platform, with its times and its forecast for the entry that fares worst.

    Attributes:
        program: The program, in the order that was planned, and with any nodes that were added to refresh qubits.
        hardware: The platform.
        target: The success that `sweeps` aims for.
        shortcuts: Whether swaps between the electron and the memories are spared where possible.
        order_quality: "given" if the order was kept, "optimal" if none idles less, and else "best found".
        refresh_nodes: How many nodes were added to move long-idle qubits to fresh spins.
        provenance: What made the plan: the `version`, a digest of the `program`, the `platform` and the `options`.

    Example:
        >>> import boqc
        >>> boqc.plan(boqc.load_program("examples/paper_10_nodes.json")).total_ms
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
    provenance: Provenance = field(default_factory=dict, repr=False, compare=False)

    @property
    def timeline(self) -> Timeline:
        """Bob's operations, in the order in which he does them."""
        return self._forecast.timeline

    @cached_property
    def idle_ms(self) -> Reals:
        """How long each node waits between its preparation and its measurement, in measurement order."""
        return self.timeline.idle_ms(self.hardware)

    @property
    def total_ms(self) -> float:
        """The time that one run takes."""
        return round(float(self.timeline.boundaries_ms(self.hardware)[-1]), 6)

    @property
    def mean_idle_ms(self) -> float:
        """The mean of `idle_ms`."""
        return round(float(self.idle_ms.mean()), 6)

    @property
    def worst_idle_ms(self) -> float:
        """The largest of `idle_ms`."""
        return round(float(self.idle_ms.max()), 6)

    @property
    def memories(self) -> int:
        """The memories needed, with one for each round of distillation."""
        return self.timeline.memories + self.hardware.distilling_memories

    @cached_property
    def success(self) -> float:
        """The probability of an accepted index. For a program that is no search, the overlap with its ideal output."""
        return self._forecast.success(self.hardware)

    @property
    def success_is_exact(self) -> bool:
        """Whether `success` is exact for the noise model, and not sampled or bounded."""
        return self._forecast.is_exact

    @property
    def success_method(self) -> str:
        """How `success` was found, which is "exact", "pauli" (propagated errors), "sampled" or "bound"."""
        return self._forecast.method.name

    @property
    def success_interval(self) -> tuple[float, float]:
        """The ends of a 95% interval for `success`. It covers sampling, and no error of the noise model."""
        estimate = self._forecast.estimate(self.hardware)
        return estimate.low, estimate.high

    @cached_property
    def _prospect(self) -> Prospect:
        """The best way to verify the program here, or why there is none."""

        by_graph = {self.program.public: self._forecast.estimate(self.hardware)}

        def forecast(program: Program) -> Estimate:
            if program.public not in by_graph:
                by_graph[program.public] = advice.forecast(program)
            return by_graph[program.public]

        advice = advice_on(self.hardware, self.shortcuts)
        promise = promise_of(self.program)
        found = dataclasses.replace(advice, forecast=forecast).prospect(self._verify, self.program, promise)
        if not found.testing or self._verify.tolerance:
            return found
        if self._forecast.method.certainty >= promise.success:
            return found
        is_unpromised = self.program.oscar.slot is not None
        return found._replace(testing=None, obstacle=no_promise() if is_unpromised else no_certain_answer())

    @property
    def tests(self) -> str:
        """The kind of test that a verified run on this platform takes, "colouring" or "stabiliser"."""
        return self._prospect.scheme.name

    @property
    def test_failure(self) -> float:
        """The fraction of test rounds that an honest Bob fails, through noise alone."""
        return self._prospect.failing.value

    @property
    def test_failure_interval(self) -> tuple[float, float]:
        """The ends of a 95% interval for `test_failure`."""
        failing = self._prospect.failing
        return failing.low, failing.high

    @property
    def verification(self) -> Outlook:
        """What verification takes, as an `Outlook`.

        It has the `rounds` that reach the error bound, and the `noise`, the fraction of failed tests to tolerate. If
        no number of rounds will do, both are None, and `obstacle` says why.
        """
        return self._prospect.outlook

    @cached_property
    def verification_ms(self) -> float | None:
        """The time of all rounds of a verified run, with restarts, or None if it cannot be verified."""
        testing = self._prospect.testing
        if not testing:
            return None
        timeline = best_timeline(testing.graph(self.program.public), self.hardware, self.shortcuts)
        return testing.counts.total * round(timeline.ms_with_restarts(self.hardware), 6)

    @property
    def rounds_are_stated(self) -> bool:
        """Whether the user chose the rounds. `verification` then has the bound that they give, however poor."""
        return self._verify.rounds is not None

    @cached_property
    def fastest(self) -> Fastest | None:
        """The cut-off and any brightness that give a verified result soonest, or None if none that was tried will do.

        It has the `total_ms` and `rounds`, each client's `cutoff_attempts` and `brightness`, and the `hardware` with
        those settings. The order of the nodes stays as planned.
        """
        return fastest(self.hardware, self._judge)

    @cached_property
    def reach(self) -> tuple[Reach, ...]:
        """The greatest distance at which the run can be verified: for both clients, or for each if their links differ.

        Each has the `clients`, the `km` and the `total_ms` there, and `km_at_best` and `total_ms_at_best` for the
        settings with the least noise.
        """
        return reaches(self.hardware, self._judge)

    @cached_property
    def _judge(self) -> Judge:
        """Plans the same program on a variant of the platform."""
        if not self.hardware.has_a_link:
            raise InputError(f"{self.hardware.name} has no link, and so no cut-off or distance")
        if self.rounds_are_stated:
            raise InputError(
                f"the best settings are those that need the fewest rounds, so leave {option('rounds')} out"
            )
        entry = self.provenance.get("options", {}).get("entry")

        @cache
        def judge(hardware: Hardware) -> Attempted:
            other = plan(self.program, hardware, shortcuts=self.shortcuts, entry=entry, verify=self._verify)
            prospect = other._prospect
            excess = prospect.failing.value / max(prospect.demands.noise_limit, _LEAST_MARGIN)
            if prospect.testing is None or other.verification_ms is None:
                return Attempted(math.inf, excess, None)
            return Attempted(other.verification_ms, excess, prospect.testing.counts.total)

        return judge

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_judge"}

    def _repr_html_(self) -> str:
        return shown("plan", self)

    @property
    def verifiable(self) -> bool:
        """Whether verification would accept an honest Bob on this platform."""
        return self.verification.rounds is not None

    @property
    def completion(self) -> float:
        """The fraction of runs that no cut-off ends."""
        return self.timeline.completion(self.hardware)

    @property
    def ms_with_restarts(self) -> float:
        """The mean time for a run that finishes, counting the runs before it that a cut-off ended."""
        return round(self.timeline.ms_with_restarts(self.hardware), 6)

    @cached_property
    def _as_if_measured(self) -> Hardware:
        return as_if_measured(self.hardware)

    @cached_property
    def assumed_share(self) -> float:
        """The fraction of the errors that rests on hardware parameters without a source."""
        return assumed_fraction(self._forecast, self._as_if_measured)

    @cached_property
    def classical_success(self) -> float | None:
        """The success of the best classical search with as many queries, or None unless they are true phase queries."""
        return classical_success(self.program)

    @property
    def margin(self) -> float | None:
        """`success` less `classical_success`, or None if there is none."""
        return None if self.classical_success is None else self.success - self.classical_success

    @property
    def margin_runs(self) -> int | None:
        """How many runs put a positive margin five standard deviations from zero, or None if it is not positive."""
        if self.classical_success is None or not self.margin or self.margin < 0:
            return None
        variance = max(probability * (1 - probability) for probability in (self.success, self.classical_success))
        return max(1, math.ceil((_SIGMAS / self.margin) ** 2 * variance))

    @cached_property
    def margin_needs(self) -> Sweep | None:
        """The `Sweep` of the hardware parameter whose least improvement turns the margin positive.

        It is that of all errors together if no parameter does it alone, and None if nothing is needed or would help.
        """
        if self.classical_success is None or self.success > self.classical_success:
            return None
        candidates = sweeps(self._forecast, self.hardware, self.classical_success + _LEAST_MARGIN)
        enough = [sweep for sweep in candidates if sweep.factor]
        return min(enough, key=lambda sweep: (sweep.parameter == ALL_ERRORS, sweep.factor), default=None)

    @cached_property
    def repetitions(self) -> int | None:
        """The runs after which the commonest answer is right with 99% confidence, or None if no practical number is."""
        return self._forecast.repetitions(self.hardware)

    @cached_property
    def error_budget(self) -> tuple[BudgetLine, ...]:
        """A `BudgetLine` for each source of errors, the largest first.

        Each has the `source`, its `errors_per_run`, and the success with it alone and without it:
        `success_if_alone` and `success_if_removed`.
        """
        return error_budget(self._forecast, self._as_if_measured)

    @cached_property
    def sweeps(self) -> tuple[Sweep, ...]:
        """A `Sweep` for all errors together, and one for each hardware parameter that is not perfect.

        Each has the `parameter`, its value `now`, the value `needed` to reach `target` and the `factor` of that
        improvement (both None if it cannot), and a `curve` of pairs of factor and success.
        """
        return sweeps(self._forecast, self.hardware, self.target)


def plan(
    program: Program,
    hardware: Hardware | PathLike = "nv-2019",
    *,
    order: Literal["given", "best"] = "given",
    shortcuts: bool | None = None,
    entry: int | None = None,
    target: float = 0.9,
    verify: Verification | Literal[True] | None = None,
) -> Plan:
    """Work out a program's times, idling and success on a platform.

    Args:
        program: The program, with all its parameters bound. If it was compiled against a slot, nothing is assumed
            of Oscar's angles, and `success` is the probability of a run with no error.
        hardware: A `Hardware`, the name of a built-in platform, or a file.
        order: "given" keeps the measurement order. "best" looks for the one with the least idling, and adds nodes
            that refresh long-idle qubits where that helps.
        shortcuts: Whether to spare swaps, on a machine that has them. By default they are spared with the best
            order, or if the program says so.
        entry: The entry to forecast. By default it is the worst of the first 16, or the first in a large program.
        target: The success that the plan's sweeps aim for.
        verify: The verification to plan for, if it is not the default one.

    Returns:
        The plan.

    Raises:
        InputError: If the program, the platform, the order, the entry or the target is not valid.

    Example:
        >>> import boqc
        >>> boqc.plan(boqc.compile_search(4), "ideal", order="best").success
        1.0
    """
    if order not in ("given", "best"):
        raise InputError(f"unknown order {order!r}; choose given or best")
    if not 0 < target < 1:
        raise InputError(f"the target is {target:g}; it must lie between 0 and 1")
    validate_program(program)
    _require_bound(program)
    platform = resolve_hardware(hardware)
    options = {"order": order, "shortcuts": shortcuts, "entry": entry, "target": target, "verify": verify}
    provenance = provenance_of("plan", digest_of(program), options, platform)
    if shortcuts is None:
        shortcuts = order == "best" or program.public.shortcuts
    spare = shortcuts and "swap" in platform.machine.parameters
    nodes = len(program.public.order)
    quality: Literal["given", "optimal", "best found"] = "given"
    if order == "best":
        public, complete = best_order(program.public, platform, shortcuts=spare)
        program = refreshed(replace(program, public=public), platform, lambda p: best_timeline(p, platform, spare))
        quality = "optimal" if complete and not public.open else "best found"
    timeline = best_timeline(program.public, platform, spare)
    forecasts = [Forecast(program, oracle, timeline) for oracle in _oracles_to_compare(program, entry)]
    worst = min(forecasts, key=lambda forecast: forecast.success(platform))
    added_nodes = len(program.public.order) - nodes
    wanted = verify if isinstance(verify, Verification) else _BY_DEFAULT
    return Plan(program, platform, target, spare, quality, added_nodes, worst, wanted, provenance)


def _require_bound(program: Program) -> None:
    for part in (program.alice, program.oscar):
        if part.parameters:
            part.parameters.refuse()


def _oracles_to_compare(program: Program, entry: int | None) -> tuple[Oracle, ...]:
    if program.oscar.slot is not None and entry is None:
        return (Oracle({}),)  # his angles are unknown, and the forecast for a slot reads none
    if entry is not None:
        return (program.oracle(entry),)
    count = _ORACLES_COMPARED if is_small(program) else 1
    return program.oscar.oracles[:count]


def advice_on(hardware: Hardware, shortcuts: bool, *, on_chip: bool = False) -> HardwareAdvice:
    """Make the adviser that fits a verification to a platform's noise."""

    def forecast(program: Program) -> Estimate:
        planned = plan(program, hardware, shortcuts=shortcuts or program.public.shortcuts)
        return planned._forecast.estimate(hardware)

    return HardwareAdvice(on_chip, hardware=hardware, shortcuts=shortcuts, forecast=forecast)
