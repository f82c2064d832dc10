"""A job with a circuit for each round, and the folder in which it waits for a vendor's queue."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from boqc.backends.vendors.chip_rounds import NOTHING_HIDDEN, deal
from boqc.backends.vendors.dialects import VENDORS, circuits_per_ibm_job, write_qasm
from boqc.backends.vendors.job_file import Job, job_name, job_rounds, new_folder, save_job
from boqc.backends.vendors.names import VendorName
from boqc.backends.vendors.round_circuit import Radians, RoundCircuit
from boqc.mbqc.program import Program
from boqc.protocol.agreement import Agreement, Work
from boqc.protocol.batching import require_readable
from boqc.protocol.randomness import RandomStream
from boqc.util.errors import InputError
from boqc.util.files import PathLike, make_folder
from boqc.util.notes import note
from boqc.util.option_names import option
from boqc.util.progress import Progress

if TYPE_CHECKING:  # it needs Qiskit
    from boqc.backends.vendors.sampler import ChipSampler

MAX_CIRCUITS = 100_000
MAX_NODE_ROUNDS = 4_000_000


class WrittenJob(NamedTuple):
    """A job that has been written.

    Attributes:
        paths: The circuits to submit.
        cost: For Quantinuum, their price in credits.
        acceptance: With `verify` and `hardware`, the forecast probability that an honest run is accepted.
    """

    paths: list[Path]
    cost: float | None = None
    acceptance: float | None = None


class CircuitFile(NamedTuple):
    name: str
    content: bytes
    shots: int = 1


def dealt(program: Program, work: Work, vendor: VendorName, entropy: RandomStream) -> tuple[Job, Radians]:
    """Draw the secrets of all rounds at once. Returns the job, and its angle table."""
    schedule = work.schedule()
    require_readable(schedule.public)
    agreed = Agreement(work, schedule, entropy)
    if work.shots > MAX_CIRCUITS or work.shots * len(work.public.order) > MAX_NODE_ROUNDS:
        raise InputError(f"a job holds at most {MAX_CIRCUITS:,} rounds, and {MAX_NODE_ROUNDS:,} nodes in them all")
    angles, key = deal(schedule, agreed, range(work.shots), entropy)
    name = job_name(vendor, program, angles.tobytes(), entropy.key())
    return Job(name, vendor, program, job_rounds(key, agreed.vote), testing=work.testing), angles


def write_rounds(
    job: Job, angles: Radians, folder: PathLike, sampler: "ChipSampler | None", progress: Progress
) -> WrittenJob:
    """With a sampler, the circuits are laid out for its Qiskit backend, and saved as QPY."""
    vendor = VENDORS[job.vendor]
    circuit = RoundCircuit.of(job.public)
    names = job.circuits
    in_one_ibm_job = circuits_per_ibm_job(circuit) if job.vendor == "qiskit" else len(names)
    costs: list[float] = []

    def files() -> Iterator[CircuitFile]:
        for number, name in enumerate(names):
            progress(number / len(names), "")
            if sampler:
                yield CircuitFile(f"{name}.qpy", sampler.saved(angles[..., number], name))
                continue
            text = write_qasm(job.vendor, circuit, angles[..., number], name, "one round: it holds the secrets")
            if vendor.cost:
                costs.append(vendor.cost(text, 1))
            yield CircuitFile(f"{name}.qasm", text.encode())

    paths = write_folder(job, folder, files())
    if in_one_ibm_job < len(names):
        note(
            f"IBM's limit on conditions allows {in_one_ibm_job:,} of these circuits in one job; "
            "judge reads several results"
        )
    if job.vendor == "qiskit" and not sampler:
        note(
            "a device takes only circuits that are laid out for it, all on the same qubits; "
            f"{option('backend')} writes those"
        )
    if vendor.remark:
        note(vendor.remark)
    return WrittenJob(paths, sum(costs) if costs else None)


def write_folder(job: Job, folder: PathLike, files: Iterable[CircuitFile]) -> list[Path]:
    """The circuits go into `folder`/submit, with a list of their shots. The job's key stays beside that."""
    shots: dict[str, int] = {}
    with new_folder(folder) as draft:
        submit = make_folder(draft / "submit")
        for file in files:
            (submit / file.name).write_bytes(file.content)
            shots[file.name] = file.shots
        by_circuit = {Path(name).stem: count for name, count in shots.items()}
        (submit / "shots.json").write_text(json.dumps(by_circuit, indent=0) + "\n", encoding="utf-8")
        save_job(job, draft)
    note(NOTHING_HIDDEN)
    return [Path(folder, "submit", name) for name in shots]
