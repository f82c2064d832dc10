"""Judging what comes back from a vendor: the outcomes are unmasked, the tests counted, and the vote taken."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
from msgspec import structs

from boqc.backends.vendors.account import fetched_results
from boqc.backends.vendors.job_file import FILE_NAME, Job, load_job
from boqc.backends.vendors.names import BitOrder
from boqc.backends.vendors.on_chip.layout import BitLayout
from boqc.backends.vendors.on_chip.replay import replayed
from boqc.backends.vendors.saved_results import Counts, InRows, Listed, Unordered, mirrored, read_results
from boqc.mbqc.angles import Bits
from boqc.mbqc.program_file import digest_of
from boqc.planner.counts_file import add_run
from boqc.protocol.verification.verdict import MajorityVote, Rounds
from boqc.runtime.executor import Played
from boqc.runtime.provenance import Provenance, provenance_of
from boqc.runtime.record import RoundLog, RunRecord
from boqc.runtime.record_file import save_record
from boqc.runtime.results import RunResult, run_result
from boqc.util.errors import InputError
from boqc.util.files import PathLike, require_distinct
from boqc.util.notes import note
from boqc.util.option_names import option

_DISORDER_OF_A_FAILED_TEST = 3.0
_CLEARLY_LESS_DISORDER = 2.0


class _Unmasked(NamedTuple):
    vote: MajorityVote | None
    rounds: Rounds


def judge(
    folder: PathLike,
    *results: PathLike,
    counts: PathLike | None = None,
    bit_order: BitOrder | None = None,
    resend: bool = False,
    record: bool | PathLike = False,
) -> RunResult:
    """Unmask the results of a job that `write_job` wrote, and give the answer and any verdict.

    Args:
        folder: The job's folder.
        *results: JSON files as the vendor's tools save them, or folders of those. A job that `run` sent to IBM needs
            none: its results are fetched, and any part that was never sent is sent.
        counts: A file to which the job's test rounds are added, for `calibrate`.
        bit_order: Where bit 0 stands in bare counts or in lists of bits: "first", as Braket has it, or "last", as
            Qiskit has. By default boqc takes the order that fits, and says so.
        resend: Whether to send again, and pay for, the parts of a run that failed at IBM.
        record: Whether to keep every round, as the result's `record`. Given a path, it is written there as CSV too.

    Returns:
        The result, as `run` gives it.

    Raises:
        InputError: If the results are incomplete, damaged, or of another job.
        ProtocolError: If IBM gives no result for some part.

    Example:
        >>> from pathlib import Path
        >>> import boqc, json, tempfile
        >>> from qiskit import qasm3
        >>> from qiskit_aer import AerSimulator
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     circuits = boqc.write_job(boqc.compile_search(4), folder, entry=2, rounds=3)
        ...     result = AerSimulator().run([qasm3.load(path) for path in circuits], shots=1).result()
        ...     _ = Path(folder, "result.json").write_text(json.dumps(result.to_dict()))
        ...     boqc.judge(folder, Path(folder, "result.json")).counts
        {2: 3}
    """
    started = time.perf_counter()
    job = load_job(folder)
    if counts is not None and not job.is_verified:
        raise InputError(
            f"counts for calibration come from test rounds, and this job was written without {option('verify')}"
        )
    if bit_order not in (None, *get_args(BitOrder)):
        raise InputError("bit 0 stands either 'first' or 'last'")
    record_file = None if isinstance(record, bool | int | None) else record
    for source in (*results, Path(folder, FILE_NAME)):
        require_distinct(source, counts, record_file)
    if job.verification:
        note("this job is of version 1, whose tests cannot see a wrong conditional gate; its bound leaves those out")

    size = BitLayout.of(job.public).bits if job.on_chip else len(job.public.order)
    paths = results or [fetched_results(job, folder, resend=resend)]
    reading = _read(job, read_results(paths, size), size, bit_order)
    result = run_result(Played(reading.vote, iter([reading.rounds])), job.program.readout, started)
    options = {"job": job.name, "vendor": job.vendor, "bit_order": bit_order}
    provenance = provenance_of("judge", digest_of(job.program), options, noisy=None)
    result = replace(result, ran_on=f"a {job.vendor} processor", blind=False, provenance=provenance)
    if counts is not None:
        add_run(counts, job.name, job.program, _record_of(job, reading, provenance))
    if record:
        result = replace(result, record=_record_of(job, reading, provenance))
    if record_file and result.record:
        save_record(result.record, record_file)
    return result


def _record_of(job: Job, reading: _Unmasked, provenance: Provenance) -> RunRecord:
    log = RoundLog(job.public, len(reading.rounds.indices), job.program.index_bits, reading.vote)
    log.add(reading.rounds)
    return log.record(provenance)


def _failed_tests(rounds: Rounds) -> int:
    return int(np.count_nonzero(np.asarray(rounds.failed)))


def _read(job: Job, results: Mapping[str, Counts], size: int, order: BitOrder | None) -> _Unmasked:
    """Where the order of the bits is in doubt, the wrong one gives noise, and so the results themselves tell."""
    kinds_in_doubt = {type(own) for own in results.values() if isinstance(own, Unordered)}
    if order or not kinds_in_doubt:
        return _read_in_order(job, results, size, order or "last")
    has_lists = InRows in kinds_in_doubt
    if has_lists and len(kinds_in_doubt) > 1:
        raise InputError(
            f"some results are lists of bits and some are strings; say with {option('bit_order')} where bit 0 stands"
        )
    usual: BitOrder = "first" if has_lists else "last"
    other: BitOrder = "last" if has_lists else "first"
    if job.on_chip:  # there the wrong order fails the check of the chip's logic
        note(f"the results were read with bit 0 {usual}; {option('bit_order', other)} reads them the other way")
        return _read_in_order(job, results, size, usual)

    as_usual = _read_in_order(job, results, size, usual)
    as_other = _read_in_order(job, results, size, other)
    other_fits = _disorder(as_other) < _disorder(as_usual) - _CLEARLY_LESS_DISORDER
    are_qiskits_strings = job.vendor == "qiskit" and not has_lists
    are_quantinuums_strings = job.vendor == "quantinuum" and kinds_in_doubt == {Listed}
    if are_qiskits_strings or are_quantinuums_strings:  # whose order is documented
        if other_fits:
            note(
                "the counts were read with bit 0 last, as this vendor has it; "
                f"they fit {option('bit_order', 'first')} better"
            )
        return as_usual
    taken = f"{other}, which they fit better" if other_fits else usual
    note(f"bare bits do not say their order, and were read with bit 0 {taken}; {option('bit_order')} settles it")
    return _with_doubled_bound(as_other if other_fits else as_usual)


def _read_in_order(job: Job, results: Mapping[str, Counts], size: int, bit_0: BitOrder) -> _Unmasked:
    if bit_0 == "first":
        results = {name: mirrored(own, size) if isinstance(own, Unordered) else own for name, own in results.items()}
    bits = _outcomes(job, results, size)
    if job.on_chip:
        return _Unmasked(*replayed(job.program, job.on_chip, bits))
    return _Unmasked(job.vote(), job.key().read(job.public, bits))


def _with_doubled_bound(reading: _Unmasked) -> _Unmasked:
    """Since both orders were tried, a wrong answer had two ways to pass."""
    if reading.vote is None:
        return reading
    testing = reading.vote.testing
    counts = testing.counts._replace(error_bound=min(1, 2 * testing.counts.error_bound))
    return reading._replace(vote=reading.vote._replace(testing=structs.replace(testing, counts=counts)))


def _disorder(reading: _Unmasked) -> float:
    """How much a reading looks like noise: by its failed tests, or without tests by the entropy of its indices."""
    if reading.vote:
        return _DISORDER_OF_A_FAILED_TEST * _failed_tests(reading.rounds)
    _, times = np.unique(reading.rounds.indices, return_counts=True)
    return float(-times @ np.log(times / times.sum()))


def _outcomes(job: Job, results: Mapping[str, Counts], size: int) -> Bits:
    """Shaped (bits, rounds)."""
    names = job.circuits
    if foreign := sorted(results.keys() - set(names)):
        raise InputError(f"the results are of another job: {foreign[0]} is no circuit of the job {job.name}")
    if missing := [name for name in names if not results.get(name)]:
        raise InputError(
            f"the results are incomplete: {len(missing):,} of {len(names):,} circuits have none, {missing[0]} first"
        )
    if too_long := [name for name in names if max(results[name]) >> size]:
        raise InputError(f"a result of the circuit {too_long[0]} has more than its {size} bits")

    if job.on_chip:
        (counts,) = results.values()
        if counts.total() != job.on_chip.shots:
            raise InputError(
                f"the job's bound is for exactly {job.on_chip.shots:,} shots, and the results hold {counts.total():,}"
            )
        chosen = list(counts.elements())
    else:
        if any(counts.total() > 1 for counts in results.values()):
            note("some circuits ran more than once; one shot of each counts, since the others repeat its masks")
        chosen = [_one_shot(results[name], name + secret.masks) for name, secret in zip(names, job.rounds, strict=True)]
    return np.array([[(outcome >> bit) & 1 for outcome in chosen] for bit in range(size)], np.uint8)


def _one_shot(counts: Counts, secret: str) -> int:
    """One of a circuit's shots, picked by a secret, so that it is the same at every judging."""
    outcomes, times = zip(*sorted(counts.items()), strict=True)
    draw = int.from_bytes(hashlib.sha256(secret.encode()).digest()) % sum(times)
    return int(outcomes[int(np.searchsorted(np.cumsum(times), draw, side="right"))])
