"""What the user keeps of a job: which rounds are tests, and the key to the outcomes."""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct, json, to_builtins

from boqc.backends.vendors.chip_rounds import Key
from boqc.backends.vendors.names import VendorName
from boqc.backends.vendors.saved_results import circuit_name
from boqc.mbqc.angles import Bits
from boqc.mbqc.program import Program, Public
from boqc.mbqc.validation import validate_program
from boqc.protocol.verification.round_counts import Demands, RoundCounts
from boqc.protocol.verification.schemes import Scheme
from boqc.protocol.verification.settings import Testing
from boqc.protocol.verification.verdict import MajorityVote
from boqc.util.documents import encode_document, read_document
from boqc.util.drafts import clear_abandoned, draft_path, held
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, make_folder, write_atomically

FORMAT = "boqc-job"
VERSION = 3
_VERSION_WITHOUT_OWN_TESTS = 2
FILE_NAME = "job.json"
_Digits = Annotated[str, Meta(pattern=r"^[01]*\Z")]


class JobRound(Struct, frozen=True, omit_defaults=True):
    """One column of a `Key`. A round without `traps` computes."""

    masks: _Digits
    traps: _Digits = ""
    reads: _Digits = ""
    mirrors: _Digits = ""
    sets: tuple[_Digits, ...] = ()


class OnChip(Struct, frozen=True):
    """One circuit that draws its own secrets. The thresholds follow from `demands`, once the tests are counted."""

    shots: Annotated[int, Meta(ge=1, le=10**6)]
    entry: int | None
    demands: Demands | None = None
    error_bound: float = 1.0


class Job(Struct, frozen=True, omit_defaults=True):
    """The content of job.json. A job has either `rounds` or `on_chip`."""

    name: Annotated[str, Meta(pattern=r"^j[0-9a-f]{8}\Z")]
    vendor: VendorName
    program: Program
    rounds: tuple[JobRound, ...]
    verification: RoundCounts | None = None  # version 1 has this in place of `testing`
    testing: Testing | None = None
    on_chip: OnChip | None = None
    sent: tuple[str, ...] = ()  # the ids that IBM gave, in the order of the rounds

    @property
    def circuits(self) -> list[str]:
        return [circuit_name(self.name, number) for number in range(1 if self.on_chip else len(self.rounds))]

    @property
    def public(self) -> Public:
        return self.testing.graph(self.program.public) if self.testing else self.program.public

    @property
    def is_verified(self) -> bool:
        return bool(self.testing or self.verification or (self.on_chip and self.on_chip.demands))

    def vote(self) -> MajorityVote | None:
        """For a verified job with a circuit for each round."""
        testing = self.testing
        if testing is None and self.verification:
            testing = Testing(Scheme("colouring"), self.verification, quorum=self.verification.computations // 2)
        if testing is None:
            return None
        return MajorityVote(testing, computing=np.array([not each.traps for each in self.rounds]))

    def key(self) -> Key:
        nodes = len(self.program.public.order)
        rounds = self.rounds
        sets = np.zeros((max(len(each.sets) for each in rounds), nodes + 1, len(rounds)), np.uint8)
        for k in range(len(sets)):
            sets[k] = _table([each.sets[k] if k < len(each.sets) else "" for each in rounds], nodes + 1)
        return Key(
            masks=_table([each.masks for each in rounds], nodes),
            traps=_table([each.traps for each in rounds], nodes),
            reads=_table([each.reads for each in rounds], nodes),
            mirrors=_table([each.mirrors for each in rounds], nodes),
            sets=sets,
        )


def _table(columns: list[str], rows: int) -> Bits:
    """From a string of digits for each column. An empty string stands for zeros."""
    digits = "".join(column or "0" * rows for column in columns)
    return np.frombuffer(digits.encode(), np.uint8).reshape(len(columns), rows).T - np.uint8(ord("0"))


def _digits(bits: Bits) -> str:
    return (bits + ord("0")).tobytes().decode()


def job_rounds(key: Key, vote: MajorityVote | None) -> tuple[JobRound, ...]:
    """A key, as the file holds it."""
    rounds = []
    for k in range(key.masks.shape[1]):
        masks = _digits(key.masks[:, k])
        if vote is None or vote.computing[k]:
            rounds.append(JobRound(masks))
            continue
        sets = tuple(_digits(members) for members in key.sets[..., k] if members.any())
        rounds.append(
            JobRound(masks, _digits(key.traps[:, k]), _digits(key.reads[:, k]), _digits(key.mirrors[:, k]), sets)
        )
    return tuple(rounds)


def job_name(*parts: Any) -> str:
    return "j" + hashlib.sha256(json.encode(parts)).hexdigest()[:8]


def save_job(job: Job, folder: PathLike) -> None:
    has_own_tests = job.testing is not None and job.testing.scheme.is_users_own
    version = VERSION if has_own_tests else _VERSION_WITHOUT_OWN_TESTS
    write_atomically(Path(folder, FILE_NAME), encode_document(FORMAT, to_builtins(job), version), private=True)


@contextmanager
def new_folder(folder: PathLike) -> Iterator[Path]:
    """An older job's key must survive, or its results could never be read."""
    home = make_folder(folder)
    clear_abandoned(home)
    if taken := [name for name in (FILE_NAME, "submit") if (home / name).exists()]:
        raise InputError(f"{home / taken[0]} exists, and a job is never overwritten; choose another folder")
    draft = make_folder(draft_path(home))
    try:
        with held(draft):
            yield draft
            for part in sorted(draft.iterdir()):  # the key first
                part.rename(home / part.name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def load_job(folder: PathLike) -> Job:
    if not (path := Path(folder, FILE_NAME)).is_file():
        raise InputError(f"{folder} is not a job's folder: it has no {FILE_NAME}")
    job = read_document(path, FORMAT, Job, 512 * MIB, VERSION)
    validate_program(job.program)
    if not _is_whole(job):
        raise InputError(f"{path} is damaged: its rounds do not fit its program")
    return job


def _is_whole(job: Job) -> bool:
    nodes = len(job.program.public.order)
    if bool(job.rounds) == bool(job.on_chip):
        return False
    for each in job.rounds:
        if len(each.masks) != nodes or not {len(each.traps), len(each.reads), len(each.mirrors)} <= {0, nodes}:
            return False
        if any(len(members) != nodes + 1 for members in each.sets):
            return False
    tests = sum(1 for each in job.rounds if each.traps)
    vote = job.vote()
    if vote is None:
        return tests == 0
    counts = vote.testing.counts
    runs = max(1, len(job.rounds) // counts.total)  # a table may have been searched for several rows
    return (len(job.rounds), tests) == (runs * counts.total, runs * counts.tests)
