"""Qiskit's Estimator, run blindly."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.api.options import documents_options
from boqc.api.primitives.bases import BaseEstimatorV2
from boqc.api.primitives.runner import NOT_FOR_PRIMITIVES, CompiledCircuit, PrimitiveRunner
from boqc.protocol.verification.settings import Testing
from boqc.runtime.each_shot import require_few_shots
from boqc.runtime.estimation import FEWEST_SHOTS_OF_A_GROUP, Expectation, estimated, verified
from boqc.runtime.observables import Observable
from boqc.runtime.provenance import Provenance
from boqc.util.argument_types import checks_types
from boqc.util.errors import InputError
from boqc.util.extras import require_extra
from boqc.util.option_names import option

if TYPE_CHECKING:
    from boqc.api.primitives.circuits import MeasuredInAnyBasis

_BITS_OF_A_QUARTER_TURN = 2


class _EstimatorTask(NamedTuple):
    """A pub that is checked and compiled. `observables` are in the flat order of the pub's own array of them."""

    pub: Any
    values: NDArray[np.float64]
    measured: MeasuredInAnyBasis
    observables: list[Observable]
    shots_for_a_group: int
    compiled: CompiledCircuit
    testing: Testing | None


@documents_options(without=tuple(NOT_FOR_PRIMITIVES))
class Estimator(BaseEstimatorV2):  # type: ignore[misc]
    """Qiskit's V2 Estimator, run blindly. It compiles each circuit once, and one graph serves every observable.

    An observable's terms are put into groups that commute qubit by qubit, and each round secretly measures one. Bob
    learns the number of groups, and with `verify` not even that. He learns no Pauli, coefficient or parameter's value.

    With `verify`, each expectation value gets one interval. It reaches 2·T·W to each side, where T is the tolerance, by
    default 0.1, and W is the sum of the sizes of the coefficients, without the identity's.

    Args:
        default_precision: For a pub and a call that state none. A precision p takes 1/p² shots for each group, as in
            Qiskit's `BackendEstimatorV2`. The standard error therefore grows with the coefficients; it is in `stds`.
        hide_circuit: Whether to lay circuits on brickwork, which shows only their width and depth.
        depth: The least number of layers of that brickwork.
        angle_bits: Round every angle to a multiple of 2π / 2^angle_bits. Intervals widen by what that may cost.
        **options: Any of the following. Each expectation value is a run, and later runs' files are numbered: t-2.json.

    Keyword Args:
        {options}

    Raises:
        InputError: If the options do not go together, or Qiskit is not installed.

    Example:
        >>> import boqc
        >>> from qiskit import QuantumCircuit
        >>> bell = QuantumCircuit(2)
        >>> _ = bell.h(0)
        >>> _ = bell.cx(0, 1)
        >>> boqc.Estimator(seed=1).run([(bell, {"XX": 2, "YY": 1})]).result()[0].data.evs
        array(1.)
    """

    @checks_types
    def __init__(
        self,
        *,
        default_precision: float = 1 / 64,
        hide_circuit: bool = False,
        depth: int = 0,
        angle_bits: int | None = None,
        **options: Any,
    ) -> None:
        require_extra("qiskit")
        _shots_for(default_precision)
        if angle_bits is not None and angle_bits < _BITS_OF_A_QUARTER_TURN:
            raise InputError(f"{option('angle_bits')} is {angle_bits}; a change of basis takes at least 2")
        self._default_precision = default_precision
        self._runner = PrimitiveRunner(options, hide_circuit, depth, angle_bits)

    @property
    def default_precision(self) -> float:
        """The precision of a pub and a call that state none."""
        return self._default_precision

    @checks_types
    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> Any:
        """Estimate expectation values. The work is done before this returns.

        Args:
            pubs: Each is a tuple of a circuit and observables, and may go on with the parameters' values and its own
                precision. Observables and values are broadcast. A circuit is Qiskit's, or OpenQASM text.
            precision: For the pubs that state none.

        Returns:
            A job whose `result()` has an item for each pub. Its `data` holds the estimates `evs` and their standard
            errors `stds`. With `verify` it also holds `intervals`, with a last axis for the two ends. They all hold,
            but for the probability `metadata["error_bound"]`.

        Raises:
            InputError: If a pub cannot be read or compiled, or passes a limit.
            ProtocolError: If a verified run is rejected, or a party fails.
        """
        # These import Qiskit.
        from qiskit.primitives.containers.estimator_pub import EstimatorPub

        from boqc.api.primitives.job import FinishedJob
        from boqc.api.primitives.pubs import coerced

        checked = coerced(EstimatorPub, pubs, self._default_precision if precision is None else precision, values_at=2)
        tasks = [self._task(pub) for pub in checked]
        return FinishedJob([self._result(task) for task in tasks])

    def _result(self, task: _EstimatorTask) -> Any:
        provenance = self._runner.provenance("Estimator", task.compiled, {"precision": task.pub.precision})
        return _pub_result(task, list(self._expectations(task)), provenance)

    def _task(self, pub: Any) -> _EstimatorTask:
        from boqc.api.primitives.circuits import fingerprint, flattened, measured_in_any_basis
        from boqc.api.primitives.pubs import value_table

        shots = _shots_for(pub.precision)
        measured = measured_in_any_basis(pub.circuit)
        observables = [measured.observable(pub.observables[place]) for place in np.ndindex(pub.observables.shape)]
        if not self._runner.options.verify:
            groups = max((len(observable.groups) for observable in observables), default=1)
            require_few_shots(groups * shots, f"a precision of {pub.precision:g} for {groups:,} groups")
        compiled = self._runner.compiled(
            measured.circuit, fingerprint(flattened(measured.circuit)), measured.input_types
        )
        testing = self._runner.testing(compiled, shots)
        return _EstimatorTask(pub, value_table(pub), measured, observables, shots, compiled, testing)

    def _expectations(self, task: _EstimatorTask) -> Iterator[Expectation]:
        """One run for each place of the pub's shape."""
        pub = task.pub
        program = task.compiled.program
        names = [parameter.name for parameter in pub.circuit.parameters]
        numbers = np.broadcast_to(np.arange(len(task.observables)).reshape(pub.observables.shape), pub.shape)
        for place in np.ndindex(pub.shape):
            observable = task.observables[numbers[place]]
            values = dict(zip(names, task.values[place], strict=True)) | task.measured.basis_values(observable)
            columns = task.compiled.columns(values)
            with self._runner.executor(program) as executor:
                if task.testing:
                    rounding = task.compiled.rounding(values)
                    expectation = verified(executor, program, columns, observable, task.testing, rounding)
                else:
                    shots = task.shots_for_a_group * len(observable.groups)
                    expectation = estimated(executor, program, columns, observable, shots)
            yield expectation


def _shots_for(precision: float) -> int:
    """For each group. They must not follow from the coefficients, since Bob counts them."""
    if not 0 < precision < math.inf:
        raise InputError(f"the precision is {precision}; it must be above 0, since a blind run can only sample")
    shots = 1 / precision / precision
    require_few_shots(shots, f"a precision of {precision:g}")
    return max(FEWEST_SHOTS_OF_A_GROUP, math.ceil(round(shots, 6)))


def _pub_result(task: _EstimatorTask, expectations: list[Expectation], provenance: Provenance) -> Any:
    from qiskit.primitives import DataBin, PubResult

    pub = task.pub
    data = {
        "evs": np.reshape([each.value for each in expectations], pub.shape),
        "stds": np.reshape([each.standard_error for each in expectations], pub.shape),
    }
    metadata = {
        "target_precision": pub.precision,
        "shots": sum(each.rounds for each in expectations),
        "groups": [len(observable.groups) for observable in task.observables],
        "circuit_metadata": pub.circuit.metadata,
        "provenance": provenance,
    }
    if task.testing:
        data["intervals"] = np.array([each.interval for each in expectations], np.float64).reshape(*pub.shape, 2)
        metadata["verdicts"] = [each.verdict for each in expectations]
        metadata["error_bound"] = min(1.0, len(expectations) * task.testing.counts.error_bound)
    return PubResult(DataBin(**data, shape=pub.shape), metadata)
