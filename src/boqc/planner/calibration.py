"""Fit a platform's errors to the test rounds of an experiment.

Each of the larger error sources gets a scale that multiplies its error. The noise model is linearised in the scales,
the scales are fitted to the counts by maximum likelihood, and the two steps repeat until the scales settle.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from boqc.hardware.error_sources import (
    as_if_measured,
    is_perfect,
    paths_of,
    value_of,
    with_measured_values,
    with_only,
    with_values,
)
from boqc.hardware.noise import Noise
from boqc.hardware.parameters import ERROR_PARAMETERS, PARAMETERS, PAULI_ERRORS, scaled_error
from boqc.hardware.platform import Hardware, split_path
from boqc.hardware.platform_file import resolve_hardware
from boqc.hardware.timeline import Reals
from boqc.mbqc.program import Program
from boqc.planner.counts_file import Tested, read_counts, tested_in
from boqc.planner.estimate import Estimate
from boqc.planner.likelihood import Likelihood
from boqc.planner.observations import Observations
from boqc.runtime.record import RunRecord
from boqc.runtime.record_file import holds_record, load_record
from boqc.util.errors import InputError
from boqc.util.files import PathLike
from boqc.util.notes import note
from boqc.util.option_names import option
from boqc.util.progress import Progress, silent

_ALWAYS_FITTED = ("readout_fidelity", "cz_fidelity")
_START_IF_PERFECT = 0.999
_LEAST_FRACTION = 0.02  # of the errors; a smaller source is not fitted
_PROBING_ERRORS = 0.1  # the errors in a run that are added to measure a slope
_MOST_LIFETIME_SCALE = 1e6
_NEAR_THE_LIMIT = 0.99
_MOST_OF_ONE_PAULI = 1 / 4
_TINY = 1e-12
_MOST_STARTING_ERRORS = 3
_MAX_STEPS = 12
_SETTLED = 0.005  # a relative change of the scales
_MISFIT = 0.01  # a p-value
_DETERMINED_WITHIN = 3
_FEWEST_EXPECTED = 5  # failures, for the deviance to follow χ²


class Fitted(NamedTuple):
    """One hardware parameter, before and after calibration.

    Attributes:
        before: Its value on the platform that was given.
        value: Its fitted value.
        low: The lower end of a 95% interval, which holds whatever the other fitted parameters are.
        high: The upper end of that interval.
        determined: Whether the interval fixes the parameter's error to within a factor of three.
    """

    before: float
    value: float
    low: float
    high: float
    determined: bool


class Residual(NamedTuple):
    """How well one run's fraction of failed tests is forecast.

    Attributes:
        test_rounds: The number of its test rounds.
        measured: The fraction of them that failed.
        before: The forecast of that fraction on the platform that was given.
        after: The forecast on the fitted platform.
        standard_errors: By how many standard errors `measured` exceeds `after`.
    """

    test_rounds: int
    measured: float
    before: float
    after: float
    standard_errors: float


@dataclass(frozen=True)
class Calibration:
    """A platform fitted to test rounds, and how far the fit can be trusted.

    Attributes:
        hardware: The fitted platform.
        figures: For each fitted hardware parameter by name, a `Fitted`: its value `before`, its fitted `value`, the
            `low` and `high` ends of a 95% interval, and whether it is `determined` to within a factor of three.
        inseparable: Groups of parameters whose effects these runs cannot tell apart.
        overall: The factor by which all fitted errors together may be off, as an `Estimate`: its `value` is 1, and
            `low` and `high` bound a 95% interval.
        runs: For each run by name, a `Residual`: its `test_rounds`, the fraction of failed tests as `measured` and as
            forecast `before` and `after` the fit, and the `standard_errors` by which the first exceeds the last.
        p_value: The probability of so poor a fit if the noise model is right, or None if there are too few runs to say.
        traps: For each run that had failures by trap, a `Residual` for each trap by name. It counts the rounds in which
            no earlier trap had failed.

    Example:
        >>> import boqc
        >>> boqc.calibrate("examples/h1/counts.json", "quantinuum-h1").inseparable[0][:2]
        ('cz_fidelity', 'readout_fidelity')
    """

    hardware: Hardware
    figures: Mapping[str, Fitted]
    inseparable: tuple[tuple[str, ...], ...]
    overall: Estimate
    runs: Mapping[str, Residual]
    p_value: float | None
    traps: Mapping[str, Mapping[str, Residual]] = field(default_factory=dict)

    @property
    def fits(self) -> bool:
        """Whether the noise model explains the counts. It is false only if `p_value` is below 0.01."""
        return self.p_value is None or self.p_value >= _MISFIT


class _Model:
    """The observations' hazards as a function of the scales.

    Attributes:
        keys: The paths of the hardware parameters that are fitted, in the order of the scales.
        errors: About how many errors the longest run has when all scales are 1.
        most: The largest value of each scale.
    """

    def __init__(self, observations: Observations, given: Hardware) -> None:
        self._observations = observations
        # No scale could give an error to a parameter that has none.
        starts = {key: _START_IF_PERFECT for key in _ALWAYS_FITTED if is_perfect(given, key)}
        self._base = with_values(given, starts)
        errors = {key: self._errors(with_only(self._base, [key])) for key in paths_of(given, ERROR_PARAMETERS)}
        self.errors = sum(errors.values())
        self.keys = [key for key in errors if key in _ALWAYS_FITTED or errors[key] >= _LEAST_FRACTION * self.errors]
        self.most = np.array([self._most(key) for key in self.keys])
        self._steps = np.array([_PROBING_ERRORS / max(errors[key], _TINY) for key in self.keys])

    def _errors(self, hardware: Hardware) -> float:
        return max(-Noise.of(timeline, hardware).log_faultless() for timeline in self._observations.timelines.values())

    def _most(self, key: str) -> float:
        """Return the largest scale that keeps a parameter within its range."""
        _, name = split_path(key)
        parameter = PARAMETERS[name]
        if parameter.unit == "lifetime":
            return _MOST_LIFETIME_SCALE
        error = abs(value_of(self._base, key) - parameter.neutral)
        if name in PAULI_ERRORS:
            return max(1.0, _MOST_OF_ONE_PAULI / error)
        return float(max(1, _NEAR_THE_LIMIT * (parameter.most - parameter.least) / error))

    def parameter(self, key: str, scale: float) -> float:
        """Return a parameter's value with its error scaled. Slow dephasing goes with the square of its rate."""
        factor = math.sqrt(scale) if key == "slow_dephasing" else scale
        return scaled_error(split_path(key)[1], value_of(self._base, key), factor)

    def hardware(self, scales: Reals) -> Hardware:
        pairs = zip(self.keys, scales.tolist(), strict=True)
        return with_values(self._base, {key: self.parameter(key, scale) for key, scale in pairs})

    def _hazards(self, scales: Reals) -> Reals:
        failing = self._observations.failing(self.hardware(scales)).clip(0, 1 - _TINY)
        return np.asarray(-np.log1p(-failing))

    def linearised(self, scales: Reals) -> tuple[Reals, Reals]:
        """Return the offset and the slopes of the hazards around these scales, by finite differences."""
        here = self._hazards(scales)
        room = self.most - scales
        steps = np.where(room > scales / 2, np.minimum(self._steps, room / 2), -scales / 4)  # downwards near a limit
        columns = [(self._hazards(scales + move) - here) / move.sum() for move in np.diag(steps)]
        slopes = np.array(columns).T.clip(0)
        return here - slopes @ scales, slopes


def calibrate(
    counts: PathLike | RunRecord,
    hardware: Hardware | PathLike,
    *,
    program: Program | None = None,
    progress: Progress = silent,
) -> Calibration:
    """Fit a platform's larger errors to test rounds. Computation rounds play no part.

    Where traps are checked each by itself, as in a colouring, and their failures are known, those are fitted.

    Args:
        counts: A JSON file with `test_rounds` and `failed_tests` for each run. Each run's program lies beside it, in
            a file of the run's name. Or one run's `RunRecord`, or its CSV file.
        hardware: The platform to start from: a `Hardware`, a built-in name, or a file.
        program: The program that ran, if `counts` is a record.
        progress: Called with the fraction that is done, and a few words.

    Returns:
        The fitted platform, with intervals and residuals.

    Raises:
        InputError: If a file cannot be read, a run lacks its program, or there are no test rounds.

    Example:
        >>> import boqc
        >>> boqc.calibrate("examples/h1/counts.json", "quantinuum-h1").fits
        True
    """
    return fit(_runs_in(counts, program), resolve_hardware(hardware), progress)


def _runs_in(counts: PathLike | RunRecord, program: Program | None) -> Mapping[str, Tested]:
    if not isinstance(counts, RunRecord) and not holds_record(counts):
        if program is not None:
            raise InputError(f"{option('program')} goes with a record; a file of counts names its own programs")
        return read_counts(counts)
    if program is None:
        raise InputError(f"a record does not hold its graph; give its {option('program')} too")
    return {"record": tested_in(counts if isinstance(counts, RunRecord) else load_record(counts), program)}


def fit(runs: Mapping[str, Tested], platform: Hardware, progress: Progress = silent) -> Calibration:
    """Calibrate a platform on runs that are already in memory."""
    given = as_if_measured(platform)
    if given is not platform:
        note(
            "tests cannot tell a link's parts apart, so the figures are for the state of its pairs; the fitted "
            "platform keeps the parts, and puts the rest of that state down to the emitters"
        )
    observed = Observations(runs, given, by_trap=True)
    model = _Model(observed, given)
    # Hazards grow in proportion only while tests still pass, so a platform that fails them all starts lower.
    scales = np.full(len(model.keys), min(1.0, _MOST_STARTING_ERRORS / model.errors))
    for step in range(_MAX_STEPS):
        progress(step / _MAX_STEPS, "fitting")
        offset, slopes = model.linearised(scales)
        likelihood = Likelihood(observed.rounds, observed.failed, offset, slopes, model.most)
        before = scales
        scales = likelihood.nearest_fit(scales)
        if abs(np.log(scales / before)).max() < _SETTLED:
            break
    parameters = _fitted_parameters(model, given, scales, likelihood.intervals(scales))
    values = {key: model.parameter(key, scale) for key, scale in zip(model.keys, scales.tolist(), strict=True)}
    fitted = _described(with_measured_values(platform, values), parameters, sum(run.rounds for run in runs.values()))
    groups = likelihood.look_alike(scales)
    inseparable = tuple(tuple(model.keys[k] for k in group) for group in groups)
    [(low, high)] = likelihood.of_one_factor(scales).intervals(np.ones(1))
    in_all = _residuals(Observations(runs, given, by_trap=False), given, fitted)
    by_run = {name: residual for (name, _), residual in in_all.items()}
    by_trap: dict[str, dict[str, Residual]] = {}
    for (name, trap), residual in _residuals(observed, given, fitted).items():
        if trap is not None:
            by_trap.setdefault(name, {})[str(runs[name].public.order[trap])] = residual
    p_value = _p_value(likelihood.pooled(_pools(observed, fitted)), scales, groups)
    return Calibration(fitted, parameters, inseparable, Estimate(1.0, low, high), by_run, p_value, by_trap)


def _fitted_parameters(
    model: _Model, given: Hardware, scales: Reals, intervals: list[tuple[float, float]]
) -> dict[str, Fitted]:
    parameters = {}
    for key, scale, (least, most) in zip(model.keys, scales.tolist(), intervals, strict=True):
        low, high = sorted([model.parameter(key, least), model.parameter(key, most)])
        determined = scale / _DETERMINED_WITHIN <= least and most <= scale * _DETERMINED_WITHIN
        parameters[key] = Fitted(value_of(given, key), model.parameter(key, scale), low, high, determined)
    return parameters


def _residuals(observed: Observations, given: Hardware, fitted: Hardware) -> dict[tuple[str, int | None], Residual]:
    """By run and trap. A trap that is in several tests gets one for them all."""
    sums: dict[tuple[str, int | None], Reals] = {}
    for each, before, after in zip(observed.listed, observed.failing(given), observed.failing(fitted), strict=True):
        counts = np.array([each.rounds, each.failed, each.rounds * before, each.rounds * after])
        sums[each.run, each.trap] = sums.get((each.run, each.trap), 0) + counts
    residuals = {}
    for key, (rounds, *failures) in sums.items():
        measured, before, after = (float(count / rounds) for count in failures)
        standard_error = math.sqrt(max(_TINY, after * (1 - after)) / rounds)
        residuals[key] = Residual(int(rounds), measured, before, after, (measured - after) / standard_error)
    return residuals


def _pools(observed: Observations, fitted: Hardware) -> list[list[int]]:
    """For the test of the fit, a run's traps are taken together until they expect a few failures."""
    expected = observed.rounds * observed.failing(fitted)
    pools: list[list[int]] = []
    for number, each in enumerate(observed.listed):
        is_same_run = bool(pools) and observed.listed[number - 1].run == each.run
        if is_same_run and expected[pools[-1]].sum() < _FEWEST_EXPECTED:
            pools[-1].append(number)
        else:
            pools.append([number])
    return pools


def _p_value(likelihood: Likelihood, scales: Reals, groups: list[list[int]]) -> float | None:
    """Test the deviance against χ². A group of inseparable scales counts as one fitted parameter."""
    freedom = len(likelihood.rounds) - len(scales) + sum(len(group) - 1 for group in groups)
    deviance, _ = likelihood.deviance(scales)
    p_value = float(chdtrc(max(1, freedom), deviance))
    # No error can be negative, so even runs that leave no degree of freedom can misfit.
    return p_value if freedom > 0 or p_value < _MISFIT else None


def _described(hardware: Hardware, parameters: Mapping[str, Fitted], rounds: int) -> Hardware:
    """Give a fitted platform its name, and say for each fitted parameter where it comes from."""
    sources = dict(hardware.sources)
    for key, fitted in parameters.items():
        caveat = "" if fitted.determined else ", which do not determine it alone"
        unit = " ms" if PARAMETERS[split_path(key)[1]].is_time else ""
        interval = f"from {fitted.low:.6g} to {fitted.high:.6g}{unit} at 95%"
        sources[key] = f"fitted to {rounds:,} test rounds{caveat}: {interval}"
    name = f"{hardware.name}, calibrated"
    description = f"{hardware.name} with its larger errors fitted to test rounds"
    return replace(hardware, name=name, description=description, sources=sources)
