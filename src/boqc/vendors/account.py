"""Runs in IBM's queue, which may take hours. The key is on disk before anything is sent, so no result is lost."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from msgspec.structs import replace

from boqc.feedback.errors import InputError, ProtocolError
from boqc.feedback.notes import note
from boqc.host.extras import require_extra
from boqc.pattern.angles import Bits
from boqc.storage.files import PathLike, write_atomically
from boqc.vendors.job_file import Job, new_folder, save_job
from boqc.vendors.round_circuit import Radians

if TYPE_CHECKING:
    from boqc.vendors.sampler import Sampler

_RESULTS = "results.json"


def run_stored(job: Job, angles: Radians, sampler: "Sampler") -> Bits:
    with new_folder(folder := Path(f"boqc-job-{job.name}")) as draft:
        save_job(job, draft)
    handles = []
    for start in range(0, len(job.rounds), sampler.rounds_per_job):
        handles.append(sampler.submit(angles[..., start : start + sampler.rounds_per_job]))
        save_job(job := replace(job, sent=(*job.sent, str(handles[-1].job_id()))), folder)
        note(f"sent to {sampler.name} as {job.sent[-1]}; if this run stops, finish it with: boqc judge {folder}")
    return _collected(job, handles, folder)


def _collected(job: Job, handles: list[Any], folder: PathLike) -> Bits:
    from boqc.vendors.sampler import outcomes_of

    bits = np.concatenate([outcomes_of(handle, len(job.program.public.order)) for handle in handles], axis=1)
    spelt = (hex(int("".join(map(str, column[::-1])), 2)) for column in bits.T)
    write_atomically(
        Path(folder, _RESULTS), json.dumps({n: {key: 1} for n, key in zip(job.circuits, spelt, strict=False)})
    )
    return bits


def fetched_results(job: Job, folder: PathLike) -> Path:
    if (path := Path(folder, _RESULTS)).is_file():
        return path
    if not job.sent:
        raise InputError("name the files with the job's results; only a job that 'boqc run' sent needs none")
    require_extra("ibm", "qiskit_ibm_runtime")
    from qiskit_ibm_runtime import QiskitRuntimeService

    try:
        service = QiskitRuntimeService()
        handles = [service.job(name) for name in job.sent]
    except Exception as error:
        raise ProtocolError(f"cannot fetch {job.sent[0]} with your saved IBM account: {error}") from error
    _collected(job, handles, folder)
    return path
