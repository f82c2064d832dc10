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
from boqc.backends.vendors.dialects import Dialect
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
VERSION = 2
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
    name: Annotated[str, Meta(pattern=r"^j[0-9a-f]{8}\Z")]
    vendor: Dialect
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

    def vote(self) -> MajorityVote | None:
        old = self.verification and Testing(Scheme("colouring"), self.verification, self.verification.computations // 2)
        testing = self.testing or old
        return MajorityVote(testing, np.array([not each.traps for each in self.rounds])) if testing else None

    def key(self) -> Key:
        nodes = len(self.program.public.order)
        most = max(len(each.sets) for each in self.rounds)
        tables = (_table([getattr(each, name) for each in self.rounds], nodes) for name in Key._fields[:4])
        sets = [_table([(*each.sets, *[""] * most)[k] for each in self.rounds], nodes + 1) for k in range(most)]
        return Key(*tables, sets=np.array(sets, np.uint8).reshape(most, nodes + 1, len(self.rounds)))  # type: ignore[misc]


def _table(columns: list[str], rows: int) -> Bits:
    digits = "".join(column or "0" * rows for column in columns)
    return np.frombuffer(digits.encode(), np.uint8).reshape(len(columns), rows).T & np.uint8(1)


def job_rounds(key: Key, vote: MajorityVote | None) -> tuple[JobRound, ...]:
    def digits(bits: Bits) -> str:
        return (bits + ord("0")).tobytes().decode()

    def column(k: int) -> JobRound:
        if not vote or vote.computing[k]:
            return JobRound(digits(key.masks[:, k]))
        masks, traps, reads, mirrors = (digits(table[:, k]) for table in key[:4])
        return JobRound(masks, traps, reads, mirrors, tuple(digits(each) for each in key.sets[..., k] if each.any()))

    return tuple(map(column, range(key.masks.shape[1])))


def job_name(*parts: Any) -> str:
    return "j" + hashlib.sha256(json.encode(parts)).hexdigest()[:8]


def save_job(job: Job, folder: PathLike) -> None:
    write_atomically(Path(folder, FILE_NAME), encode_document(FORMAT, to_builtins(job), VERSION), private=True)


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
    nodes = len(job.program.public.order)
    tests = sum(bool(each.traps) for each in job.rounds)
    vote = job.vote()
    whole = bool(job.rounds) != bool(job.on_chip) and all(
        len(each.masks) == nodes
        and {len(each.traps), len(each.reads), len(each.mirrors)} <= {0, nodes}
        and all(len(members) == nodes + 1 for members in each.sets)
        for each in job.rounds
    )
    # A table may have been searched for several rows, with a run for each.
    runs = max(1, len(job.rounds) // vote.testing.counts.total) if vote else 1
    expected = (runs * vote.testing.counts.computations, runs * vote.testing.counts.tests) if vote else None
    if not whole or (len(job.rounds) - tests, tests) != (expected or (len(job.rounds), 0)):
        raise InputError(f"{path} is damaged: its rounds do not fit its program")
    return job
