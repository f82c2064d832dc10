"""A platform's errors, fitted to the test rounds of an experiment."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc

from boqc.hardware.error_sources import is_perfect, with_only
from boqc.hardware.noise import Noise
from boqc.hardware.parameters import ERROR_PARAMETERS, PARAMETERS, scaled_error
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import resolve_hardware
from boqc.hardware.timeline import Reals, Timeline
from boqc.planner.counts_file import Tested, read_counts
from boqc.planner.estimate import Estimate
from boqc.planner.likelihood import Likelihood
from boqc.planner.trap_failure import failed_fraction
from boqc.util.files import PathLike
from boqc.util.progress import Progress, silent

_ALWAYS_FITTED = ("readout_fidelity", "cz_fidelity")
_START_IF_PERFECT = 0.999
_LEAST_FRACTION = 0.02  # of the errors; a smaller source keeps its figure
_PROBING_ERRORS = 0.1
_MOST_STARTING_ERRORS = 3
_MAX_STEPS = 12
_SETTLED = 0.005
_MISFIT = 0.01
_DETERMINED_WITHIN = 3


class Fitted(NamedTuple):
    """`low` and `high` bound a 95% interval, whatever the other fitted figures are."""

    before: float
    value: float
    low: float
    high: float
    determined: bool  # to within a factor of three


class Residual(NamedTuple):
    test_rounds: int
    measured: float
    before: float
    after: float
    standard_errors: float


@dataclass(frozen=True)
class Calibration:
    """`overall` says by what factor all fitted errors together may be off. `p_value` tests the model itself.

    >>> import boqc
    >>> calibrate("examples/h1/counts.json", "quantinuum-h1").inseparable[0][:2]
    ('cz_fidelity', 'readout_fidelity')
    """

    hardware: Hardware
    figures: Mapping[str, Fitted]
    inseparable: tuple[tuple[str, ...], ...]
    overall: Estimate
    runs: Mapping[str, Residual]
    p_value: float | None  # None if there are too few runs to test it

    @property
    def fits(self) -> bool:
        return self.p_value is None or self.p_value >= _MISFIT


class _Model:
    """The runs' hazards, as the errors of some figures are scaled."""

    def __init__(self, runs: Mapping[str, Tested], given: Hardware) -> None:
        self._tested = [(run.public, run.scheme) for run in runs.values()]
        self._timelines = {tested: Timeline.on(tested[0], given) for tested in self._tested}
        starts: dict[str, Any] = {key: _START_IF_PERFECT for key in _ALWAYS_FITTED if is_perfect(given, key)}
        self._base = replace(given, **starts)
        errors = {key: self._errors(with_only(self._base, [key])) for key in ERROR_PARAMETERS}
        self.keys = [k for k in errors if k in _ALWAYS_FITTED or errors[k] >= _LEAST_FRACTION * sum(errors.values())]
        self.errors = sum(errors.values())
        self.most = np.array([self._most(key) for key in self.keys])
        self._steps = np.array([_PROBING_ERRORS / max(errors[key], 1e-12) for key in self.keys])

    def _errors(self, hardware: Hardware) -> float:
        return max(-Noise.of(timeline, hardware).log_faultless() for timeline in self._timelines.values())

    def _most(self, key: str) -> float:
        figure = PARAMETERS[key]
        value = getattr(self._base, key)
        if figure.unit == "lifetime":
            return 1e6
        return float(max(1, 0.99 * (figure.most - figure.least) / abs(value - figure.neutral)))

    def figure(self, key: str, scale: float) -> float:
        return scaled_error(key, getattr(self._base, key), math.sqrt(scale) if key == "slow_dephasing" else scale)

    def hardware(self, scales: Reals) -> Hardware:
        figures: dict[str, Any] = {key: self.figure(key, float(x)) for key, x in zip(self.keys, scales, strict=True)}
        return replace(self._base, **figures)

    def failing(self, hardware: Hardware) -> Reals:
        fractions = {
            (public, scheme): failed_fraction(public, Noise.of(line, hardware), scheme).value
            for (public, scheme), line in self._timelines.items()
        }
        return np.array([fractions[tested] for tested in self._tested])

    def linearised(self, scales: Reals) -> tuple[Reals, Reals]:
        def hazards(point: Reals) -> Reals:
            return np.asarray(-np.log1p(-self.failing(self.hardware(point)).clip(0, 1 - 1e-12)))

        here = hazards(scales)
        room = self.most - scales
        steps = np.where(room > scales / 2, np.minimum(self._steps, room / 2), -scales / 4)
        slopes = np.array([(hazards(scales + move) - here) / move.sum() for move in np.diag(steps)]).T.clip(0)
        return here - slopes @ scales, slopes


def calibrate(counts: PathLike, hardware: Hardware | PathLike, *, progress: Progress = silent) -> Calibration:
    """Fit a platform's larger errors to the test rounds in a file of counts. Computation rounds are never read.

    >>> calibrate("examples/h1/counts.json", "quantinuum-h1").fits
    True
    """
    return fit(read_counts(counts), resolve_hardware(hardware), progress)


def fit(runs: Mapping[str, Tested], given: Hardware, progress: Progress = silent) -> Calibration:
    model = _Model(runs, given)
    rounds, failed = np.array([run[1:3] for run in runs.values()], np.float64).T
    # Hazards grow in proportion only while tests still pass, so a platform that fails them all starts lower.
    scales = np.full(len(model.keys), min(1.0, _MOST_STARTING_ERRORS / model.errors))
    for step in range(_MAX_STEPS):
        progress(step / _MAX_STEPS, "fitting")
        likelihood = Likelihood(rounds, failed, *model.linearised(scales), model.most)
        before = scales
        scales = likelihood.nearest_fit(scales)
        if abs(np.log(scales / before)).max() < _SETTLED:
            break
    figures = {}
    for k, key in enumerate(model.keys):
        least, most = likelihood.interval(k, scales)
        low, high = sorted(model.figure(key, scale) for scale in (least, most))
        determined = scales[k] / _DETERMINED_WITHIN <= least and most <= scales[k] * _DETERMINED_WITHIN
        figures[key] = Fitted(getattr(given, key), model.figure(key, float(scales[k])), low, high, bool(determined))
    fitted = _described(model.hardware(scales), figures, int(rounds.sum()))
    after = model.failing(fitted)
    off = (failed / rounds - after) / np.sqrt((after * (1 - after)).clip(1e-12) / rounds)
    rows = np.array([failed / rounds, model.failing(given), after, off]).T.tolist()
    groups = likelihood.look_alike(scales)
    spare = len(runs) - len(model.keys) + sum(len(group) - 1 for group in groups)
    # No error can be negative, so even runs that leave nothing spare can misfit.
    p_value = float(chdtrc(max(1, spare), likelihood.deviance(scales)[0]))
    return Calibration(
        fitted,
        figures,
        tuple(tuple(model.keys[k] for k in group) for group in groups),
        Estimate(1.0, *likelihood.of_one_factor(scales).interval(0, np.ones(1))),
        {name: Residual(run.rounds, *row) for (name, run), row in zip(runs.items(), rows, strict=True)},
        p_value if spare > 0 or p_value < _MISFIT else None,
    )


def _described(hardware: Hardware, figures: Mapping[str, Fitted], rounds: int) -> Hardware:
    sources = {
        key: f"fitted to {rounds:,} test rounds{'' if fitted.determined else ', which do not determine it alone'}: "
        f"from {fitted.low:.6g} to {fitted.high:.6g}{' ms' * PARAMETERS[key].is_time} at 95%"
        for key, fitted in figures.items()
    }
    name = f"{hardware.name}, calibrated"
    description = f"{hardware.name} with its larger errors fitted to test rounds"
    return replace(hardware, name=name, description=description, sources={**hardware.sources, **sources})
