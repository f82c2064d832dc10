"""Jobs that wait in a vendor's queue: write their circuits, and judge what comes back."""

import hashlib
import json
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex
from typing import Literal, get_args

import numpy as np
from msgspec.json import encode
from msgspec.structs import replace

from boqc.feedback.errors import InputError
from boqc.feedback.notes import note
from boqc.feedback.progress import Progress, silent
from boqc.interop.job_file import Job, job_rounds, load_job, save_job
from boqc.pattern.angles import Bits
from boqc.pattern.ideal import certainty
from boqc.pattern.program import Program
from boqc.pattern.validation import validate_program
from boqc.planner.counts_file import add_run
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification import Ballot, Verifiable, Verification
from boqc.runtime.batches import Agreement, batch_size
from boqc.runtime.chip_rounds import NOTHING_HIDDEN, Unmasked, deal
from boqc.runtime.results import RunResult, count_indices
from boqc.storage.files import PathLike, make_folder, require_distinct
from boqc.vendors.dialects import Dialect, circuits_per_ibm_job, require_dialect, write_qasm
from boqc.vendors.round_circuit import RoundCircuit
from boqc.vendors.saved_results import Counts, Listed, Unordered, mirrored, read_results

MAX_CIRCUITS, MAX_NODE_ROUNDS = 100_000, 4_000_000
DEFAULT_ROUNDS = 100
BitOrder = Literal["first", "last"]


def write_job(
    program: Program,
    folder: PathLike,
    entry: int | None = None,
    *,
    vendor: Dialect = "qiskit",
    rounds: int | None = None,
    verify: Verification | None = None,
    seed: int | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Write a circuit for each round into `folder`/submit, and return their paths. Keep the rest of the folder.

    With `verify`, the rounds are by default those that its error bound takes; given `rounds`, the bound follows.

    >>> import boqc, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     len(write_job(boqc.compile_search(4), folder, entry=2, rounds=3))
    3
    """
    validate_program(program)
    require_dialect(vendor)
    public, oracle, entropy = program.public, program.oracle(entry), RandomStream.from_seed(seed)
    batch_size(public, 1)  # refuses what cannot be read
    verifiable = Verifiable(verify, certainty(program, oracle), rounds) if verify else None
    agreement = Agreement(public, 1 if verify else DEFAULT_ROUNDS if rounds is None else rounds, verifiable, entropy)
    if agreement.shots > MAX_CIRCUITS or agreement.shots * len(public.order) > MAX_NODE_ROUNDS:
        raise InputError(f"a job holds at most {MAX_CIRCUITS:,} rounds, and {MAX_NODE_ROUNDS:,} nodes in them all")
    circuit = RoundCircuit.of(public)
    at_once = circuits_per_ibm_job(circuit) if vendor == "qiskit" else agreement.shots
    with _new_folder(folder) as draft:
        angles, key = deal(program, oracle, agreement.secrets(range(agreement.shots)), entropy)
        counts = agreement.tests.counts if agreement.tests else None
        job = Job("", vendor, program, counts, job_rounds(key))
        job = replace(job, name="j" + hashlib.sha256(encode(job) + angles.tobytes() + entropy.key()).hexdigest()[:8])
        submit, names = make_folder(draft / "submit"), job.circuits
        for number, name in enumerate(names):
            progress(number / len(names), "")
            text = write_qasm(vendor, circuit, angles[..., number], name, "one round: it holds the secrets")
            (submit / f"{name}.qasm").write_text(text, encoding="utf-8")
        (submit / "shots.json").write_text(json.dumps(dict.fromkeys(names, 1), indent=0) + "\n", encoding="utf-8")
        save_job(job, draft)
    note(NOTHING_HIDDEN)
    if at_once < len(names):
        note(f"IBM's limit on conditions allows {at_once:,} of these circuits in one job; judge reads several results")
    if verify and counts and counts.error_bound > verify.error_bound:
        note(
            f"{counts.total} rounds bound a wrong answer's chance by {counts.error_bound:.1e} only; take more for less"
        )
    return [Path(folder, "submit", f"{name}.qasm") for name in names]


@contextmanager
def _new_folder(folder: PathLike) -> Iterator[Path]:
    """An older job's key must survive, or its results could never be read."""
    home = make_folder(folder)
    if taken := [name for name in ("job.json", "submit") if (home / name).exists()]:
        raise InputError(f"{home / taken[0]} exists, and a job is never overwritten; choose another folder")
    draft = make_folder(home / f".{token_hex(4)}.part")
    try:
        yield draft
        for part in sorted(draft.iterdir()):  # the key first
            part.rename(home / part.name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def judge(
    folder: PathLike, *results: PathLike, counts: PathLike | None = None, bit_order: BitOrder | None = None
) -> RunResult:
    """Unmask a job's results, which are files or folders. `counts` gains its test rounds, for `calibrate`.

    `bit_order` says where bit 0 stands in bare counts: "first", as Braket has it, or "last", as Qiskit has.

    >>> import boqc, json, tempfile
    >>> from qiskit import qasm3
    >>> from qiskit_aer import AerSimulator
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     circuits = write_job(boqc.compile_search(4), folder, entry=2, rounds=3)
    ...     result = AerSimulator().run([qasm3.load(path) for path in circuits], shots=1).result()
    ...     _ = Path(folder, "result.json").write_text(json.dumps(result.to_dict()))
    ...     judge(folder, Path(folder, "result.json")).counts
    {2: 3}
    """
    started, job = time.perf_counter(), load_job(folder)
    if counts is not None and not job.verification:
        raise InputError("counts for calibration come from test rounds, and this job was written without --verify")
    for source in (*results, Path(folder, "job.json")):
        require_distinct(source, counts)
    unmasked, tests = _read(job, read_results(results, len(job.program.public.order)), bit_order)
    result = count_indices(job.program, tests, [unmasked], started, f"a {job.vendor} processor", blind=False)
    if counts is not None and result.verdict:
        add_run(counts, job.name, job.program, result.verdict.test_rounds, result.verdict.failed_tests)
    return result


def _read(job: Job, results: Mapping[str, Counts], order: BitOrder | None) -> tuple[Unmasked, Ballot | None]:
    """Where the order of bits is in doubt, the wrong one gives noise, and so the results themselves tell."""
    if order not in (None, *get_args(BitOrder)):
        raise InputError("bit 0 stands either 'first' or 'last'")
    public, tests = job.program.public, job.tests()
    turned = {name: mirrored(own, len(public.order)) for name, own in results.items() if isinstance(own, Unordered)}
    last = job.key().read(public, _outcomes(job, results))
    if not turned or order == "last":
        return last, tests
    first = job.key().read(public, _outcomes(job, {**results, **turned}))
    if order == "first":
        return first, tests
    is_first = _disorder(first, tests) < _disorder(last, tests) - 2
    if job.vendor == "qiskit" or (job.vendor == "quantinuum" and all(type(results[n]) is Listed for n in turned)):
        if is_first:
            note("the counts were read with bit 0 last, as this vendor has it; they fit --bit-order first better")
        return last, tests
    taken = "first, which they fit better" if is_first else "last"
    note(f"bare counts do not say their order, and were read with bit 0 {taken}; --bit-order settles it")
    if tests:  # a wrong answer had two chances to pass
        tests = tests._replace(counts=tests.counts._replace(error_bound=min(1, 2 * tests.counts.error_bound)))
    return first if is_first else last, tests


def _disorder(read: Unmasked, tests: Ballot | None) -> float:
    """The failed tests, or without tests the information in the answers."""
    times = np.unique(read.measured_index, return_counts=True)[1]
    return 3.0 * int(read.tripped.sum()) if tests else float(-times @ np.log(times / times.sum()))


def _outcomes(job: Job, results: Mapping[str, Counts]) -> Bits:
    """Shaped (nodes, rounds)."""
    names, nodes = job.circuits, len(job.program.public.order)
    if foreign := sorted(results.keys() - set(names)):
        raise InputError(f"the results are of another job: {foreign[0]} is no circuit of the job {job.name}")
    if missing := [name for name in names if not results.get(name)]:
        raise InputError(
            f"the results are incomplete: {len(missing):,} of {len(names):,} circuits have none, {missing[0]} first"
        )
    if any(counts.total() > 1 for counts in results.values()):
        note("some circuits ran more than once; one shot of each counts, since the others repeat its masks")
    chosen = []
    for name, secret in zip(names, job.rounds, strict=True):  # the same shot at every judging
        outcomes, times = zip(*sorted(results[name].items()), strict=True)
        draw = int.from_bytes(hashlib.sha256((name + secret.masks).encode()).digest()) % sum(times)
        if max(outcomes) >> nodes:
            raise InputError(f"a result of the circuit {name} has more than its {nodes} bits")
        chosen.append(outcomes[int(np.searchsorted(np.cumsum(times), draw, side="right"))])
    return np.array([[outcome >> node & 1 for outcome in chosen] for node in range(nodes)], np.uint8)
