"""Judge what comes back from a vendor."""

import hashlib
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

import numpy as np
from msgspec import structs

from boqc.backends.vendors import on_chip
from boqc.backends.vendors.account import fetched_results
from boqc.backends.vendors.job_file import FILE_NAME, Job, load_job
from boqc.backends.vendors.saved_results import Counts, InRows, Listed, Unordered, mirrored, read_results
from boqc.mbqc.angles import Bits
from boqc.planner.counts_file import add_run
from boqc.protocol.verification.verdict import MajorityVote, Rounds
from boqc.runtime.executor import Played
from boqc.runtime.results import RunResult, run_result
from boqc.util.errors import InputError
from boqc.util.files import PathLike, require_distinct
from boqc.util.notes import note
from boqc.util.option_names import option

BitOrder = Literal["first", "last"]


def judge(
    folder: PathLike,
    *results: PathLike,
    counts: PathLike | None = None,
    bit_order: BitOrder | None = None,
    resend: bool = False,
) -> RunResult:
    """Unmask a job's results, which are files or folders. `counts` gains its test rounds, for `calibrate`.

    A job that `run` sent to IBM needs no results: they are fetched, and any part that was never sent is sent.
    With `resend`, so is a part that failed there. `bit_order` says where bit 0 stands in bare counts or in lists of
    bits: "first", as Braket has it, or "last", as Qiskit has.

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
    if counts is not None and not (job.vote() or (job.on_chip and job.on_chip.demands)):
        raise InputError(
            f"counts for calibration come from test rounds, and this job was written without {option('verify')}"
        )
    if bit_order not in (None, *get_args(BitOrder)):
        raise InputError("bit 0 stands either 'first' or 'last'")
    for source in (*results, Path(folder, FILE_NAME)):
        require_distinct(source, counts)
    if job.verification:
        note("this job is of version 1, whose tests cannot see a wrong conditional gate; its bound leaves those out")
    public = job.public
    program = job.program
    size = on_chip.BitLayout.of(len(public.order), public.angle_bits).bits if job.on_chip else len(public.order)
    paths = results or [fetched_results(job, folder, resend=resend)]
    vote, rounds, bits = _read(job, read_results(paths, size), size, bit_order)
    result = run_result(Played(vote, iter([rounds])), program.readout, started)
    if counts is not None and vote:  # the model knows the tests, and not the dummies that a chip reads beside them
        failed = np.count_nonzero(
            np.asarray((rounds if job.on_chip else job.key().read(public, bits, with_reads=False)).failed)
        )
        add_run(counts, job.name, program, vote.testing.counts.tests, int(failed), vote.testing.scheme)
    return replace(result, ran_on=f"a {job.vendor} processor", blind=False)


def _unmasked(job: Job, results: Mapping[str, Counts], size: int) -> tuple[MajorityVote | None, Rounds, Bits]:
    bits = _outcomes(job, results, size)
    if job.on_chip:
        return *on_chip.replayed(job.program, job.on_chip, bits), bits
    return job.vote(), job.key().read(job.public, bits), bits


def _read(
    job: Job, results: Mapping[str, Counts], size: int, order: BitOrder | None
) -> tuple[MajorityVote | None, Rounds, Bits]:
    """Where the order of bits is in doubt, the wrong one gives noise, and so the results themselves tell."""
    doubtful = {name: own for name, own in results.items() if isinstance(own, Unordered)}

    def read(bit_0: BitOrder) -> tuple[MajorityVote | None, Rounds, Bits]:
        turned = {name: mirrored(own, size) for name, own in doubtful.items() if bit_0 == "first"}
        return _unmasked(job, {**results, **turned}, size)

    if order or not doubtful:
        return read(order or "last")
    kinds = set(map(type, doubtful.values()))
    if InRows in kinds and len(kinds) > 1:
        raise InputError(
            f"some results are lists of bits and some are strings; say with {option('bit_order')} where bit 0 stands"
        )
    usual: BitOrder = "first" if InRows in kinds else "last"
    other: BitOrder = "last" if InRows in kinds else "first"
    if job.on_chip:  # there the wrong order fails the check of the chip's logic
        note(f"the results were read with bit 0 {usual}; {option('bit_order', other)} reads them the other way")
        return read(usual)
    as_usual = read(usual)
    as_other = read(other)
    other_fits = _disorder(*as_other[:2]) < _disorder(*as_usual[:2]) - 2
    if (job.vendor == "qiskit" and InRows not in kinds) or (job.vendor == "quantinuum" and kinds == {Listed}):
        if other_fits:
            note(
                "the counts were read with bit 0 last, as this vendor has it; "
                f"they fit {option('bit_order', 'first')} better"
            )
        return as_usual
    vote, rounds, bits = as_other if other_fits else as_usual
    taken = f"{other}, which they fit better" if other_fits else usual
    note(f"bare bits do not say their order, and were read with bit 0 {taken}; {option('bit_order')} settles it")
    if vote:  # a wrong answer had two chances to pass
        counts = vote.testing.counts._replace(error_bound=min(1, 2 * vote.testing.counts.error_bound))
        vote = vote._replace(testing=structs.replace(vote.testing, counts=counts))
    return vote, rounds, bits


def _disorder(vote: MajorityVote | None, rounds: Rounds) -> float:
    """The failed tests, or without tests the information in the answers."""
    times = np.unique(rounds.indices, return_counts=True)[1]
    return 3.0 * np.count_nonzero(np.asarray(rounds.failed)) if vote else float(-times @ np.log(times / times.sum()))


def _outcomes(job: Job, results: Mapping[str, Counts], size: int) -> Bits:
    """Shaped (bits, rounds)."""
    names = job.circuits
    if foreign := sorted(results.keys() - set(names)):
        raise InputError(f"the results are of another job: {foreign[0]} is no circuit of the job {job.name}")
    if missing := [name for name in names if not results.get(name)]:
        raise InputError(
            f"the results are incomplete: {len(missing):,} of {len(names):,} circuits have none, {missing[0]} first"
        )
    if long := [name for name in names if max(results[name]) >> size]:
        raise InputError(f"a result of the circuit {long[0]} has more than its {size} bits")
    if job.on_chip:
        if (shots := results[names[0]].total()) != job.on_chip.shots:
            raise InputError(
                f"the job's bound is for exactly {job.on_chip.shots:,} shots, and the results hold {shots:,}"
            )
        chosen = list(results[names[0]].elements())
    else:
        if any(counts.total() > 1 for counts in results.values()):
            note("some circuits ran more than once; one shot of each counts, since the others repeat its masks")
        chosen = [_one_shot(results[name], name + secret.masks) for name, secret in zip(names, job.rounds, strict=True)]
    return np.array([[outcome >> bit & 1 for outcome in chosen] for bit in range(size)], np.uint8)


def _one_shot(counts: Counts, secret: str) -> int:
    """The same at every judging."""
    outcomes, times = zip(*sorted(counts.items()), strict=True)
    draw = int.from_bytes(hashlib.sha256(secret.encode()).digest()) % sum(times)
    return int(outcomes[int(np.searchsorted(np.cumsum(times), draw, side="right"))])
