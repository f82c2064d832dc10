"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from boqc.util.errors import InputError

if TYPE_CHECKING:
    from boqc.mbqc.program import Owner, Program

AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
ProgramFile = Annotated[Path, Argument(metavar="FILE", help="A program file.")]
Output = Annotated[Path, Option("--output", "-o", help="Where to write the result.")]
Entry = Annotated[int | None, Option(help="The entry whose oracle Oscar plays; needed when there are several.")]
OfferFile = Annotated[Path | None, Option(help="Oscar's offer, if the program was compiled against its slot.")]
Where = Annotated[
    list[str], Option(metavar="COL=VALUE", help="A column and its exact text. Repeat to require several.")
]
Limit = Annotated[int, Option(min=1, help="Rows wanted. Bob sees this number.")]
Encoding = Annotated[str | None, Option(help="The file's text encoding, such as cp1250.")]
Delimiter = Annotated[str | None, Option(help="The column separator: a character, or comma, semicolon, tab, pipe.")]
Quoting = Annotated[
    Literal["double", "backslash", "none"] | None,
    Option(help='How a quote inside a cell is written: as "" within quotes, as \\", or plain.'),
]
HeaderRow = Annotated[
    int | None, Option(min=0, help="The line that holds the column names, counting from 1; 0 if none does.")
]
Sheet = Annotated[str | None, Option(help="The workbook's sheet.")]
Database = Annotated[str | None, Option(help="The indices in use, as 012345 or 0,1,10.")]
Group = Annotated[list[str] | None, Option(metavar="I,J", help="Indices that stand for one entry. May repeat.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run the tasks on this Dask cluster.")]
UnusedSeed = Annotated[int | None, Option("--seed", help="Has no effect: this command draws no random numbers.")]
SearchSeed = Annotated[int | None, Option("--seed", help="Seeds the random starts.")]
Shots = Annotated[int, Option(min=1, help="How many times to run, each with fresh secrets. --verify chooses its own.")]

KEYS = Path("keys")
TIMEOUT = 30.0
PHYSICS = "127.0.0.1:7701"
BOB = "127.0.0.1:7702"
OSCAR = "127.0.0.1:7703"
Keys = Annotated[Path, Option(metavar="DIR", help="The folder with authority.pem and this party's credential.")]
Timeout = Annotated[float, Option(help="Seconds to wait for any one message.")]
BobAddress = Annotated[str, Option(metavar="HOST:PORT", help="Bob's address.")]
PhysicsAddress = Annotated[str, Option(metavar="HOST:PORT", help="The physics' address.")]


def parse_where(conditions: list[str]) -> list[tuple[str, str]]:
    pairs = []
    for condition in conditions:
        column, equals, value = condition.partition("=")
        if not equals or not column.strip():
            raise InputError(f"--where {condition!r} is not of the form COLUMN=VALUE")
        pairs.append((column, value))
    return pairs


Platform = Annotated[
    str,
    Option(
        metavar="NAME|FILE",
        help="nv-2019, ion-2023, oxford-2024, oxford-2024-weights, qoala-ions, "
        "quantinuum-h2, quantinuum-h1, ideal, or a TOML file.",
    ),
]
Open = Annotated[bool, Option("--open", help="Bob prepares the nodes that hide nothing, and is told their angles.")]
AnyDiagonal = Annotated[bool, Option("--any-diagonal", help="Use a graph that fits every diagonal oracle.")]
UPhaseFlag = Annotated[
    Literal["language", "qiskit"] | None, Option(help="Whose phase a controlled U has in OpenQASM 3.")
]
Private = Annotated[
    bool, Option("--private", help="Keep the value from an honest Oscar too, by a lookup in place of a search.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="A parameter's value, such as 0.3 or pi/4. May repeat."),
]

_TRUTH_VALUES = {"true": True, "false": False}


def load_bound(file: Path, settings: list[str] | None, owner: "Owner | None" = None) -> "Program":
    """The program with values for all parameters, or for one client's."""
    import boqc

    return boqc.bind(boqc.load_program(file), parse_settings(settings), owner=owner)


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    """The parameters' values, from --set."""
    import numpy as np

    from boqc.mbqc.formulas import parse_formula

    values: dict[str, Any] = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.rpartition("="))
        if not equals or name in values:
            raise InputError(f"--set {setting!r} is not of the form NAME=VALUE, or repeats a name")
        with np.errstate(all="ignore"):
            values[name] = _TRUTH_VALUES[value] if value in _TRUTH_VALUES else parse_formula(value, 0)({})
    return values
