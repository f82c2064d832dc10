"""The question that Qiskit's primitives put: each shot's result, at angles that may change from shot to shot."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.program import Owner, Program
from boqc.protocol.agreement import AngleSource, Work
from boqc.protocol.verification.round_counts import MAX_ROUNDS
from boqc.protocol.verification.settings import Testing, Verification
from boqc.protocol.verification.verdict import Verdict
from boqc.runtime.executor import Executor, Setting
from boqc.runtime.results import judged
from boqc.runtime.sampling import Sampling, testing_for
from boqc.util.errors import InputError, ProtocolError

MAX_KEPT_SHOTS = 30_000_000


class Computed(NamedTuple):
    """The rounds of a run that were no tests, in the order in which they ran.

    Attributes:
        indices: What each one measured.
        choices: Which column of angles each one had.
        verdict: Of a verified run. It accepts.
    """

    indices: NDArray[Any]
    choices: NDArray[np.int64]
    verdict: Verdict | None


def require_few_shots(shots: float, what: str) -> None:
    if shots > MAX_KEPT_SHOTS:
        raise InputError(f"{what} passes the limit of {MAX_KEPT_SHOTS:,} shots for one result")


def testing_with(setting: Setting, program: Program, computations: int) -> Testing | None:
    """As `testing_for`, but with more rounds if that is what it takes for so many to compute.

    Rounds that the user states stay as they are.
    """
    testing = testing_for(setting, program)
    wanted = setting.verify
    if wanted is None or wanted.rounds or testing is None or testing.counts.computations >= computations:
        return testing
    # The tests bound the fraction of spoilt rounds, so more computations need hardly any more of them.
    bound = max(wanted.error_bound, testing.counts.error_bound)
    tests = testing.counts.tests
    while computations + tests <= MAX_ROUNDS:
        longer = replace(wanted, error_bound=Verification.error_bound, rounds=computations + tests, test_rounds=tests)
        testing = testing_for(replace(setting, verify=longer), program)
        if testing and testing.counts.error_bound <= bound:
            return testing
        tests += tests // 4 + 1
    raise InputError(f"{computations:,} shots with their tests pass the limit of {MAX_ROUNDS:,} verified rounds")


def run_each_shot(
    executor: Executor, program: Program, columns: Angles, choices: NDArray[np.int64], testing: Testing | None
) -> Computed:
    """Run a round for each of the `choices`, with that one of the `columns` as Alice's angles. A test ignores them.

    The program has no oracle. A rejection raises a `ProtocolError`.
    """
    oscars_angles = program.column(program.oracle())
    angles: dict[Owner, AngleSource] = {
        "alice": lambda rounds: columns if columns.shape[1] == 1 else columns[:, choices[rounds.start : rounds.stop]],
        "oscar": lambda _: oscars_angles,
    }
    runs = 1 if testing else len(choices)
    executor.ask(Sampling(None, runs, testing))
    played = executor.compute(Work(program.public, angles, runs, testing, program.index_bits, by_round=True))
    batches = list(played.batches)
    indices = np.concatenate([rounds.indices for rounds in batches])
    if played.vote is None:
        return Computed(indices, choices, None)
    verdict = judged(played._replace(batches=iter(batches)), program.readout).verdict
    if not verdict.accepted:
        raise ProtocolError(
            f"the run is rejected ({verdict.rejection}): {verdict.failed_tests:,} of {verdict.test_rounds:,} tests "
            f"failed, and {verdict.tolerated_failures:,} may; Bob cheated, or is noisier than the verification allows"
        )
    return Computed(indices[played.vote.computing], choices[played.vote.computing], verdict)


def distinct_bits(indices: NDArray[Any], count: int) -> tuple[Bits, NDArray[np.intp]]:
    """A row for each distinct index, with its lowest `count` bits from the lowest on; and the row of each shot."""
    distinct, row_of_shot = np.unique(indices, return_inverse=True)
    if distinct.dtype == object:  # too long for NumPy's integers
        length = int(distinct[-1]).bit_length() // 8 + 1
        octets = np.array([list(int(index).to_bytes(length, "little")) for index in distinct], np.uint8)
    else:
        octets = distinct.astype("<u8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1, count=count, bitorder="little"), row_of_shot
