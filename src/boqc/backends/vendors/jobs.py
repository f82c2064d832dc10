"""Jobs that wait in a vendor's queue."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from boqc.backends.vendors.chip_rounds import NOTHING_HIDDEN, deal
from boqc.backends.vendors.dialects import Dialect, circuits_per_ibm_job, quantinuum_credits, write_qasm
from boqc.backends.vendors.job_file import Job, job_name, job_rounds, new_folder, save_job
from boqc.backends.vendors.round_circuit import Radians, RoundCircuit
from boqc.mbqc.program import Program
from boqc.protocol.agreement import Agreement, Work, batch_size
from boqc.protocol.randomness import RandomStream
from boqc.util.errors import InputError
from boqc.util.files import PathLike, make_folder
from boqc.util.notes import note
from boqc.util.option_names import option
from boqc.util.progress import Progress

if TYPE_CHECKING:
    from boqc.backends.vendors.sampler import Sampler

MAX_CIRCUITS = 100_000
MAX_NODE_ROUNDS = 4_000_000


class WrittenJob(NamedTuple):
    """The circuits to submit, and for Quantinuum their cost in credits. `acceptance` is an honest run's chance."""

    paths: list[Path]
    cost: float | None = None
    acceptance: float | None = None


def dealt(program: Program, work: Work, vendor: Dialect, entropy: RandomStream) -> tuple[Job, Radians]:
    """All rounds at once."""
    batch_size(schedule := work.schedule(), 1)  # refuses what cannot be read
    agreed = Agreement(work, schedule, entropy)
    if work.shots > MAX_CIRCUITS or work.shots * len(work.public.order) > MAX_NODE_ROUNDS:
        raise InputError(f"a job holds at most {MAX_CIRCUITS:,} rounds, and {MAX_NODE_ROUNDS:,} nodes in them all")
    angles, key = deal(schedule, agreed, range(work.shots), entropy)
    rounds = job_rounds(key, agreed.vote)
    return Job(
        job_name(vendor, program, angles.tobytes(), entropy.key()), vendor, program, rounds, testing=work.testing
    ), angles


def write_rounds(
    job: Job, angles: Radians, folder: PathLike, sampler: "Sampler | None", progress: Progress
) -> WrittenJob:
    """With a sampler, the circuits are laid out for its backend, and saved as QPY."""
    circuit = RoundCircuit.of(job.public)
    names = job.circuits
    cost = list[float]()
    at_once = circuits_per_ibm_job(circuit) if job.vendor == "qiskit" else len(names)

    def files() -> Iterator[tuple[str, bytes, int]]:
        for number, name in enumerate(names):
            progress(number / len(names), "")
            if sampler:
                yield f"{name}.qpy", sampler.saved(angles[..., number], name), 1
                continue
            text = write_qasm(job.vendor, circuit, angles[..., number], name, "one round: it holds the secrets")
            cost.extend([quantinuum_credits(text, 1)] if job.vendor == "quantinuum" else [])
            yield f"{name}.qasm", text.encode(), 1

    paths = write_folder(job, folder, files())
    if at_once < len(names):
        note(f"IBM's limit on conditions allows {at_once:,} of these circuits in one job; judge reads several results")
    if job.vendor == "qiskit" and not sampler:
        note(
            "a device takes only circuits that are laid out for it, all on the same qubits; "
            f"{option('backend')} writes those"
        )
    if job.vendor == "braket":
        note("this job is for Braket's local simulator: none of its hosted simulators or QPUs takes an if")
    return WrittenJob(paths, sum(cost) if cost else None)


def write_folder(job: Job, folder: PathLike, files: Iterator[tuple[str, bytes, int]]) -> list[Path]:
    """Each file has a name, its content and its number of shots."""
    shots = dict[str, int]()
    with new_folder(folder) as draft:
        submit = make_folder(draft / "submit")
        for name, content, count in files:
            (submit / name).write_bytes(content)
            shots[name] = count
        listed = {Path(name).stem: count for name, count in shots.items()}
        (submit / "shots.json").write_text(json.dumps(listed, indent=0) + "\n", encoding="utf-8")
        save_job(job, draft)
    note(NOTHING_HIDDEN)
    return [Path(folder, "submit", name) for name in shots]
