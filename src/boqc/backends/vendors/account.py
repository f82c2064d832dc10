"""Runs in IBM's queue, which may take hours, and go in several parts if they are long.

All that finishing a run takes is on disk before anything is sent, and each part's results are saved as they come.
So a run may stop at any point, and `judge` goes on from there.
"""

import io
import math
import shutil
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from msgspec import Meta, Struct, to_builtins
from msgspec.structs import replace

from boqc.backends.vendors.job_file import Job, new_folder, save_job
from boqc.backends.vendors.round_circuit import Radians
from boqc.backends.vendors.saved_results import read_results
from boqc.mbqc.angles import Bits
from boqc.util.documents import encode_document, read_document
from boqc.util.errors import InputError, ProtocolError
from boqc.util.extras import require_extra
from boqc.util.files import MIB, PathLike, make_folder, write_atomically
from boqc.util.notes import note

if TYPE_CHECKING:
    from boqc.backends.vendors.sampler import ChipSampler

_RESULTS = "results.json"
_RECEIVED = "received"
_SUBMISSION = "submission.json"
_SUBMISSION_FORMAT = "boqc-submission"
_RESULTS_FORMAT = "boqc-results"


class Submission(Struct, frozen=True):
    """What is sent. The circuit is kept as it was laid out, since all rounds must use the same qubits."""

    backend: str
    rounds_per_part: Annotated[int, Meta(ge=1)]
    circuit: bytes  # QPY
    values: bytes  # for each round, the circuit's parameters as little-endian doubles


def run_stored(job: Job, angles: Radians, sampler: "ChipSampler") -> Bits:
    """The outcomes, shaped (nodes, rounds)."""
    from boqc.backends.vendors.sampler import as_qpy

    values = sampler.values(angles).astype("<f8").tobytes()
    submission = Submission(sampler.name, sampler.rounds_per_job, as_qpy(sampler.to_run), values)
    with new_folder(folder := Path(f"boqc-job-{job.name}")) as draft:
        save_job(job, draft)
        write_atomically(
            draft / _SUBMISSION, encode_document(_SUBMISSION_FORMAT, to_builtins(submission)), private=True
        )
    outcomes = _PartsInQueue(job, folder, submission, sampler.backend).finish()
    nodes = range(len(job.program.public.order))
    return np.array([[outcome >> node & 1 for outcome in outcomes] for node in nodes], np.uint8)


def fetched_results(job: Job, folder: PathLike, *, resend: bool = False) -> Path:
    """The file with the results of a run, which is finished first if it has stopped."""
    if (path := Path(folder, _RESULTS)).is_file():
        return path
    submission = None
    if (stored := Path(folder, _SUBMISSION)).is_file():
        submission = read_document(stored, _SUBMISSION_FORMAT, Submission, 512 * MIB)
    if not job.sent and not submission:
        raise InputError("name the files with the job's results; only a job that 'boqc run' sent needs none")
    require_extra("ibm", "qiskit_ibm_runtime")
    _PartsInQueue(job, Path(folder), submission).finish(resend=resend)
    return path


class _PartsInQueue:
    """A job's parts. Older folders have no `submission`, and their parts can be fetched but not sent."""

    def __init__(self, job: Job, folder: Path, submission: Submission | None, backend: Any = None) -> None:
        from boqc.backends.vendors.sampler import rounds_that_fit

        self._job = job
        self._folder = folder
        self._submission = submission
        self._backend = backend
        self._nodes = len(job.program.public.order)
        self._names = job.circuits
        self._part_size = submission.rounds_per_part if submission else rounds_that_fit(self._nodes)
        self._parts = range(math.ceil(len(job.rounds) / self._part_size))
        self._handles: dict[int, Any] = {}

    def finish(self, *, resend: bool = False) -> list[int]:
        """Send what was not sent, wait for all parts, and return each round's outcomes as a number."""
        for part in self._parts[len(self._job.sent) :]:
            self._send(part)
        failures = self._receive_missing()
        if failures and resend:
            for part in [part for part in failures if self._has_failed(part)]:
                self._send(part)
            failures = self._receive_missing()
        if failures:
            raise ProtocolError(self._what_failed(failures))
        received = read_results([self._folder / _RECEIVED], self._nodes)
        outcomes = [min(received[name]) for name in self._names]
        _save_results(self._folder / _RESULTS, self._names, outcomes)
        shutil.rmtree(self._folder / _RECEIVED, ignore_errors=True)
        (self._folder / _SUBMISSION).unlink(missing_ok=True)
        return outcomes

    def _rounds(self, part: int) -> slice:
        return slice(part * self._part_size, (part + 1) * self._part_size)

    def _send(self, part: int) -> None:
        from boqc.backends.vendors.sampler import submit

        if not self._submission:
            raise InputError(f"part {part + 1} of this run must be sent, and {self._folder} has no {_SUBMISSION}")
        self._backend = self._backend or self._from_account("backend", self._submission.backend)
        circuit, values = self._to_send
        self._handles[part] = submit(self._backend, circuit, values[self._rounds(part)])
        name = str(self._handles[part].job_id())
        sent = self._job.sent
        self._job = replace(self._job, sent=(*sent[:part], name, *sent[part + 1 :]))
        save_job(self._job, self._folder)
        which = f"part {part + 1} of {len(self._parts)} " if len(self._parts) > 1 else ""
        note(
            f"sent {which}to {self._submission.backend} as {name}; "
            f"if this run stops, finish it with: boqc judge {self._folder}"
        )

    @cached_property
    def _to_send(self) -> tuple[Any, Radians]:
        from qiskit import qpy

        assert self._submission
        try:
            (circuit,) = qpy.load(io.BytesIO(self._submission.circuit))
            values = np.frombuffer(self._submission.values, "<f8")
            return circuit, values.reshape(len(self._names), circuit.num_parameters)
        except Exception as error:  # Qiskit's reader raises many kinds
            raise InputError(f"{self._folder / _SUBMISSION} is damaged: {error}") from None

    def _receive_missing(self) -> dict[int, ProtocolError]:
        """Why each part that gave no result did not. The others are paid for, and are saved whatever happens."""
        from boqc.backends.vendors.sampler import outcomes_of

        failures = {}
        for part in self._parts:
            path = make_folder(self._folder / _RECEIVED) / f"{part + 1}.json"
            if path.is_file():
                continue
            handle = self._handle(part)
            names = self._names[self._rounds(part)]
            try:
                bits = outcomes_of(handle, self._nodes)
            except ProtocolError as error:
                failures[part] = error
                continue
            if bits.shape[1] != len(names):
                raise ProtocolError(f"{self._job.sent[part]} gave {bits.shape[1]:,} rounds, and not {len(names):,}")
            _save_results(path, names, [int("".join(map(str, column[::-1])), 2) for column in bits.T])
        return failures

    def _handle(self, part: int) -> Any:
        if part not in self._handles:
            self._handles[part] = self._from_account("job", self._job.sent[part])
        return self._handles[part]

    def _has_failed(self, part: int) -> bool:
        """A result may also be missing because the connection broke, and then nothing must be paid twice."""
        try:
            return str(self._handle(part).status()) in ("ERROR", "CANCELLED")
        except Exception:  # the service is out of reach
            return False

    def _from_account(self, kind: str, name: str) -> Any:
        try:
            return getattr(self._service, kind)(name)
        except Exception as error:
            raise ProtocolError(f"cannot fetch {name} with your saved IBM account: {error}") from error

    @cached_property
    def _service(self) -> Any:
        from qiskit_ibm_runtime import QiskitRuntimeService

        return QiskitRuntimeService()

    def _what_failed(self, failures: dict[int, ProtocolError]) -> str:
        first = min(failures)
        return (
            f"{len(failures)} of {len(self._parts)} part(s) of the run are missing, and any others are saved. "
            f"For {self._job.sent[first]}, {failures[first]}. "
            f"To send failed parts again: boqc judge --resend {self._folder}"
        )


def _save_results(path: Path, names: list[str], outcomes: list[int]) -> None:
    counts = {name: {hex(outcome): 1} for name, outcome in zip(names, outcomes, strict=True)}
    write_atomically(path, encode_document(_RESULTS_FORMAT, counts))
