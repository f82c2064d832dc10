"""Forecasts beside what Quantinuum's H1-1 measured, from its data sheet and after calibration."""

import math
from typing import Any, NamedTuple

from boqc.api.paper.comparison import paper_figures
from boqc.api.paper.h1_programs import ring_search, staircase
from boqc.hardware.error_sources import improved
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import load_hardware
from boqc.mbqc.program import Program
from boqc.planner.calibration import fit
from boqc.planner.counts_file import Tested
from boqc.planner.estimate import Z_95, Estimate
from boqc.planner.planning import plan
from boqc.protocol.verification.settings import Verification

RATES = ("failed tests", "wrong outputs")
POOLED = "searches, pooled"


class Run(NamedTuple):
    program: Program
    test_rounds: int
    failed_tests: int
    computation_rounds: int
    wrong_outputs: int
    ideal_output: int


class Rate(NamedTuple):
    run: str
    nodes: int
    rate: str
    rounds: int
    measured: Estimate
    data_sheet: Estimate
    calibrated: Estimate

    @property
    def ratio(self) -> float:
        """Of the measurement to the data sheet's forecast."""
        return self.measured.value / self.data_sheet.value

    @property
    def standard_errors(self) -> float:
        """From the calibrated forecast to the measurement."""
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
    planned = plan(program, hardware, verify=Verification(tests="colouring"))  # as the experiment had them
    return planned.test_failure, 1 - planned.success


def _from_data_sheet(program: Program, sheet: Hardware) -> list[Estimate]:
    """The sheet's own uncertainties add in quadrature."""
    moved = [
        _forecast(program, improved(sheet, [key], 1 / (1 + by))) for key, by in _data()["relative_uncertainty"].items()
    ]
    reaches = [
        (value, Z_95 * math.hypot(*(rates[k] - value for rates in moved)))
        for k, value in enumerate(_forecast(program, sheet))
    ]
    return [Estimate(value, value - reach, value + reach) for value, reach in reaches]


def experiments() -> list[Rate]:
    runs = h1_runs()
    sheet = load_hardware("quantinuum-h1")
    rates = list[Rate]()
    found = fit(
        {name: Tested(run.program.public, run.test_rounds, run.failed_tests) for name, run in runs.items()}, sheet
    )
    searches = [run for name, run in runs.items() if name.startswith("search")]
    pooled = Run(searches[0].program, *map(sum, zip(*(run[1:] for run in searches), strict=True)))
    for name, run in sorted((runs | {POOLED: pooled}).items()):
        before = _from_data_sheet(run.program, sheet)
        after = zip(
            *(_forecast(run.program, improved(found.hardware, found.figures, 1 / x)) for x in found.overall),
            strict=True,
        )
        counts = (run.test_rounds, run.failed_tests), (run.computation_rounds, run.wrong_outputs)
        for rate, (rounds, bad), stated, fitted in zip(RATES, counts, before, after, strict=True):
            nodes = len(run.program.public.order)
            rates.append(
                Rate(name, nodes, rate, rounds, Estimate.sampled(bad / rounds, rounds), stated, Estimate(*fitted))
            )
    return sorted(rates, key=lambda rate: RATES.index(rate.rate))
