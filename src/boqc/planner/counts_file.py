"""Read and write files of measured counts. Each run in one is named after its program's file, which lies beside it."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_args

import msgspec

from boqc.mbqc.graph import Node
from boqc.mbqc.open_nodes import fully_blind
from boqc.mbqc.program import Program, Public
from boqc.mbqc.program_file import digest_of, load_program, save_program
from boqc.protocol.choices import WITH_LONE_TRAPS, TestsName
from boqc.protocol.verification.schemes import Scheme
from boqc.protocol.verification.stabilisers import testable
from boqc.runtime.record import RunRecord
from boqc.util.documents import encode_document, json_digest, read_document, schema_cause
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, require_distinct, write_atomically
from boqc.util.notes import note

FORMAT = "boqc-counts"
VERSION = 3
_MAX_BYTES = 16 * MIB
_COLOURING = Scheme("colouring")
_HEADER = ("format", "version")
_MAX_RUNS = 200
_Count = Annotated[int, msgspec.Meta(ge=0, le=10**12)]


class OneTest(msgspec.Struct, frozen=True):
    """The rounds of one test whose traps are each checked alone.

    Attributes:
        rounds: How many had this test.
        first_failed: For each of its traps by name, in how many it was the first to fail, in measurement order. One
            error can fail several traps, so only these counts are independent evidence.
    """

    rounds: _Count
    first_failed: dict[str, _Count]


class _Tests(msgspec.Struct, omit_defaults=True):
    """One run as it is stored. Computation rounds are not even read, so that they stay an honest check."""

    test_rounds: _Count
    failed_tests: _Count
    scheme: Scheme = _COLOURING
    by_trap: tuple[OneTest, ...] = ()


class Tested(NamedTuple):
    """One run's test rounds: the graph as it was tested, their number, how many failed, their kind, and any detail."""

    public: Public
    rounds: int
    failed: int
    scheme: Scheme = _COLOURING
    by_trap: tuple[OneTest, ...] = ()
    shortcuts: bool = False


def program_path(counts: PathLike, name: str) -> Path:
    return Path(counts).parent / (name if name.endswith(".json") else f"{name}.json")


def _stored_runs(path: PathLike) -> dict[str, Any]:
    document = read_document(path, FORMAT, dict[str, Any], _MAX_BYTES, VERSION)
    return {name: value for name, value in document.items() if name not in _HEADER}


def read_counts(path: PathLike) -> Mapping[str, Tested]:
    """Read the runs that have test rounds, each with its program's graph."""
    runs = _stored_runs(path)
    if not 1 <= len(runs) <= _MAX_RUNS:
        raise InputError(f"{path} holds {len(runs)} runs; it needs from 1 to {_MAX_RUNS}")
    found = {}
    for name, value in runs.items():
        try:
            tests = msgspec.convert(value, _Tests)
        except msgspec.ValidationError as error:
            raise InputError(f"{path}: in the run {name!r}, {schema_cause(error)}") from None
        if tests.failed_tests > tests.test_rounds:
            raise InputError(f"{path}: the run {name!r} has more failed_tests than test_rounds")
        if Path(name).name != name or "\0" in name or not program_path(path, name).is_file():
            raise InputError(
                f"{path}: the run {name!r} needs its program, {name.removesuffix('.json')}.json, beside it"
            )
        if tests.test_rounds:
            program = fully_blind(load_program(program_path(path, name)))
            public = tests.scheme.graph(program.public)
            found[name] = Tested(public, tests.test_rounds, tests.failed_tests, tests.scheme, tests.by_trap)
            _require_detail_fits(found[name], f"{path}: in the run {name!r}")
    if not found:
        raise InputError(f"{path} holds no test rounds, and calibration uses nothing else")
    return found


def _require_detail_fits(run: Tested, where: str) -> None:
    if not run.by_trap:
        return
    if run.scheme.name not in WITH_LONE_TRAPS:
        raise InputError(f"{where}, by_trap does not go with {run.scheme.name} tests, which check no trap alone")
    position = {str(node): k for node, k in run.public.position.items()}
    for test in run.by_trap:
        if unknown := test.first_failed.keys() - position.keys():
            raise InputError(f"{where}, the trap {min(unknown)!r:.60} is no node of the program")
        traps = {position[name] for name in test.first_failed}
        if any(traps.intersection(run.public.adjacent[trap]) for trap in traps):
            raise InputError(f"{where}, two traps of one test are neighbours, and so cannot be checked alone")
        if sum(test.first_failed.values()) > test.rounds:
            raise InputError(f"{where}, a test failed in more rounds than it had")
    rounds = sum(test.rounds for test in run.by_trap)
    failed = sum(sum(test.first_failed.values()) for test in run.by_trap)
    if (rounds, failed) != (run.rounds, run.failed):
        raise InputError(
            f"{where}, by_trap adds up to {failed:,} failed tests of {rounds:,}, "
            f"and not {run.failed:,} of {run.rounds:,}"
        )


def tested_in(record: RunRecord, program: Program) -> Tested:
    """The test rounds of a record of this program."""
    # A table's search names only its graph, and that is all that calibration needs.
    if record.provenance.get("program") not in (digest_of(program), json_digest(program.public)):
        raise InputError("the record is not of this program: its provenance has another digest")
    if not record["test"].any():
        raise InputError("the record holds no test rounds, and calibration uses nothing else")
    try:
        scheme = msgspec.convert(record.provenance.get("scheme"), Scheme)
    except msgspec.ValidationError:
        raise InputError("the record's provenance does not say how its tests were drawn") from None
    options = record.provenance.get("options")
    if not isinstance(options, dict):
        raise InputError("the record's provenance has no options")
    ran_on_a_chip = "job" in options or "backend" in options
    shortcuts = bool(options.get("shortcuts")) or program.public.shortcuts
    public = scheme.graph(fully_blind(program).public if ran_on_a_chip else testable(program.public))

    # The model knows the traps, but not the dummies that a chip reads beside them.
    is_test = record["test"]
    outcomes = Counter(zip(record["traps"][is_test], record["failed_traps"][is_test], strict=True))
    rounds = Counter[tuple[Node, ...]]()
    first_failures = Counter[tuple[tuple[Node, ...], Node]]()
    for (traps, failed), times in outcomes.items():
        rounds[traps] += times
        if failed_traps := [node for node in traps if node in failed]:
            first_failures[traps, failed_traps[0]] += times
    if left_out := int(record["failed"].sum()) - first_failures.total():
        note(f"{left_out} failed test(s) went wrong only on a dummy, and the counts for calibration leave those out")
    by_trap = []
    if scheme.name in WITH_LONE_TRAPS:
        for traps, times in rounds.items():
            by_trap.append(OneTest(times, {str(node): first_failures[traps, node] for node in traps}))
    tested = Tested(public, rounds.total(), first_failures.total(), scheme, tuple(by_trap), shortcuts)
    _require_detail_fits(tested, "in the record")
    return tested


def add_run(path: PathLike, name: str, program: Program, record: RunRecord) -> None:
    """Add a run to a file of counts. The others are kept, since graphs of several shapes calibrate best."""
    runs = _stored_runs(path) if Path(path).is_file() else {}
    if not all(isinstance(run, dict) and "test_rounds" in run for run in runs.values()):
        raise InputError(f"{path} exists and holds something other than counts; choose another name")
    require_distinct(path, program_path(path, name))
    tested = tested_in(record, program)
    save_program(program, program_path(path, name))
    runs[name] = msgspec.to_builtins(_Tests(tested.rounds, tested.failed, tested.scheme, tested.by_trap))
    write_atomically(path, encode_document(FORMAT, runs, _oldest_version_for(runs)))


def _oldest_version_for(runs: dict[str, Any]) -> int:
    """Version 2 adds `scheme`, and version 3 a user's own. A reader that ignores `by_trap` only learns less."""
    schemes = [run["scheme"] for run in runs.values() if isinstance(run.get("scheme"), dict)]
    if any(scheme.get("name") not in get_args(TestsName) for scheme in schemes):
        return 3
    return 2 if schemes else 1
