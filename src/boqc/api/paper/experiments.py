"""Forecasts beside what Quantinuum's H1-1 measured, from its data sheet and after calibration."""

import math
from typing import Any, NamedTuple

from boqc.api.paper.comparison import paper_figures
from boqc.api.paper.h1_programs import ring_search, staircase
from boqc.hardware.error_sources import improved
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import load_hardware
from boqc.mbqc.program import Program
from boqc.planner.calibration import Calibration, fit
from boqc.planner.counts_file import Tested
from boqc.planner.estimate import Z_95, Estimate
from boqc.planner.planning import plan
from boqc.protocol.verification.settings import Verification

RATES = ("failed tests", "wrong outputs")
POOLED = "searches, pooled"


class Run(NamedTuple):
    """One published run, with its counts."""

    program: Program
    test_rounds: int
    failed_tests: int
    computation_rounds: int
    wrong_outputs: int
    ideal_output: int


class Rate(NamedTuple):
    """One rate of one run: as measured, as forecast from the data sheet, and as forecast after calibration."""

    run: str
    nodes: int
    rate: str
    rounds: int
    measured: Estimate
    data_sheet: Estimate
    calibrated: Estimate

    @property
    def ratio(self) -> float:
        """The measurement over the data sheet's forecast."""
        return self.measured.value / self.data_sheet.value

    @property
    def standard_errors(self) -> float:
        """By how many standard errors the measurement exceeds the calibrated forecast."""
        fraction = self.calibrated.value
        return (self.measured.value - fraction) / math.sqrt(fraction * (1 - fraction) / self.rounds)

    def as_json(self) -> dict[str, Any]:
        fields = {
            key: value._asdict() if isinstance(value, Estimate) else value for key, value in self._asdict().items()
        }
        return fields | {"ratio": self.ratio, "standard_errors": self.standard_errors}


def _data() -> Any:
    return paper_figures("h1_runs")


def credit() -> str:
    return f"Measured by {_data()['credit']}."


def h1_runs() -> dict[str, Run]:
    runs = {f"search for {k}": Run(ring_search(k), *counts) for k, counts in enumerate(_data()["searches"])}
    for run in _data()["staircases"]:
        runs[f"staircase of {run['layers']}"] = Run(staircase(run["layers"], run["input"]), *run["counts"])
    return runs


def _forecast(program: Program, hardware: Hardware) -> tuple[float, float]:
    """Forecast the fractions of failed tests and of wrong outputs."""
    planned = plan(program, hardware, verify=Verification(tests="colouring"))  # as the experiment had them
    return planned.test_failure, 1 - planned.success


def _from_data_sheet(program: Program, sheet: Hardware) -> list[Estimate]:
    """Forecast both rates, with intervals in which the data sheet's own uncertainties add in quadrature."""
    moved = []
    for key, uncertainty in _data()["relative_uncertainty"].items():
        moved.append(_forecast(program, improved(sheet, [key], 1 / (1 + uncertainty))))
    estimates = []
    for k, value in enumerate(_forecast(program, sheet)):
        reach = Z_95 * math.hypot(*(rates[k] - value for rates in moved))
        estimates.append(Estimate(value, value - reach, value + reach))
    return estimates


def _after_calibration(program: Program, calibration: Calibration) -> list[Estimate]:
    """Forecast both rates, with intervals from the size of all fitted errors together."""

    def at(scale: float) -> tuple[float, float]:
        return _forecast(program, improved(calibration.hardware, calibration.figures, 1 / scale))

    overall = calibration.overall
    return [Estimate(*rate) for rate in zip(at(overall.value), at(overall.low), at(overall.high), strict=True)]


def _pooled(runs: list[Run]) -> Run:
    """Add up the counts of runs on one graph."""
    return runs[0]._replace(
        test_rounds=sum(run.test_rounds for run in runs),
        failed_tests=sum(run.failed_tests for run in runs),
        computation_rounds=sum(run.computation_rounds for run in runs),
        wrong_outputs=sum(run.wrong_outputs for run in runs),
    )


def experiments() -> list[Rate]:
    """Return both rates of each run, and of the four searches together."""
    runs = h1_runs()
    sheet = load_hardware("quantinuum-h1")
    tested = {name: Tested(run.program.public, run.test_rounds, run.failed_tests) for name, run in runs.items()}
    calibration = fit(tested, sheet)
    runs[POOLED] = _pooled([run for name, run in runs.items() if name.startswith("search")])
    rates = []
    for name, run in sorted(runs.items()):
        nodes = len(run.program.public.order)
        counts = [(run.test_rounds, run.failed_tests), (run.computation_rounds, run.wrong_outputs)]
        before = _from_data_sheet(run.program, sheet)
        after = _after_calibration(run.program, calibration)
        for rate, (rounds, bad), stated, fitted in zip(RATES, counts, before, after, strict=True):
            rates.append(Rate(name, nodes, rate, rounds, Estimate.sampled(bad / rounds, rounds), stated, fitted))
    return sorted(rates, key=lambda rate: RATES.index(rate.rate))
