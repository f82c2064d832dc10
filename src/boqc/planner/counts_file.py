"""Read and write files of measured counts. Each run in one is named after its program's file, which lies beside it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import msgspec

from boqc.mbqc.open_nodes import fully_blind
from boqc.mbqc.program import Program, Public
from boqc.mbqc.program_file import load_program, save_program
from boqc.protocol.verification.schemes import Scheme
from boqc.util.documents import encode_document, read_document, schema_cause
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, require_distinct, write_atomically

FORMAT = "boqc-counts"
VERSION = 2
_COLOURING = Scheme("colouring")
_HEADER = ("format", "version")
_MAX_RUNS = 200
_Count = Annotated[int, msgspec.Meta(ge=0, le=10**12)]


class _Tests(msgspec.Struct, omit_defaults=True):
    """One run as it is stored. Computation rounds are not even read, so that they stay an honest check."""

    test_rounds: _Count
    failed_tests: _Count
    scheme: Scheme = _COLOURING


class Tested(NamedTuple):
    """One run's test rounds: the graph as it was tested, how many there were, how many failed, and their kind."""

    public: Public
    rounds: int
    failed: int
    scheme: Scheme = _COLOURING


def program_path(counts: PathLike, name: str) -> Path:
    return Path(counts).parent / (name if name.endswith(".json") else f"{name}.json")


def _stored_runs(path: PathLike) -> dict[str, Any]:
    document = read_document(path, FORMAT, dict[str, Any], MIB, VERSION)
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
            found[name] = Tested(public, tests.test_rounds, tests.failed_tests, tests.scheme)
    if not found:
        raise InputError(f"{path} holds no test rounds, and calibration uses nothing else")
    return found


def add_run(path: PathLike, name: str, program: Program, rounds: int, failed: int, scheme: Scheme) -> None:
    """Add a run to a file of counts. The others are kept, since graphs of several shapes calibrate best."""
    runs = _stored_runs(path) if Path(path).is_file() else {}
    if not all(isinstance(run, dict) and "test_rounds" in run for run in runs.values()):
        raise InputError(f"{path} exists and holds something other than counts; choose another name")
    require_distinct(path, program_path(path, name))
    save_program(program, program_path(path, name))
    runs[name] = msgspec.to_builtins(_Tests(rounds, failed, scheme))
    version = VERSION if any("scheme" in run for run in runs.values()) else 1  # the oldest that can hold them
    write_atomically(path, encode_document(FORMAT, runs, version))
