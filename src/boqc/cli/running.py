"""The options that say how a question is run. Each command that runs one takes the same, in the same groups.

A flag here has the name of its field in `boqc.api.options.Options`, or in `boqc.Verification`.
"""

import inspect
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from typer import Option
from typer.core import TyperCommand

from boqc.cli import output
from boqc.protocol.choices import DeliveryName, ProtocolName, SharedBits, TestsName
from boqc.util.errors import InputError
from boqc.util.notes import note
from boqc.util.option_names import option

if TYPE_CHECKING:
    from boqc import Verification

Given = dict[str, Any]
_QUBITS = "Where the qubits are"
_PARTIES = "The parties"
_TESTS = "Verification"
_RECORDS = "Secrets and records"
_BOBS = "honest, flip[:NODES], two-faced:NODES, random, phase, or MODULE:CLASS."


class _Flag(NamedTuple):
    annotation: Any
    default: Any


def _option(kind: Any, default: Any, group: str, text: str, *names: str, metavar: str | None = None) -> _Flag:
    return _Flag(Annotated[kind, Option(*names, help=text, metavar=metavar, rich_help_panel=group)], default)


_OPTIONS = {
    "hardware": _option(str | None, None, _QUBITS, "Simulated, with this platform's noise.", metavar="NAME|FILE"),
    "shortcuts": _option(bool, False, _QUBITS, "With --hardware, spare swaps as plan does.", "--shortcuts"),
    "channels": _option(Path | None, None, _QUBITS, "Add the noise of your own Kraus operators, from a JSON file."),
    "device": _option(
        str | None, None, _QUBITS, "A laboratory's adapter: an entry point, or MODULE:CLASS.", metavar="NAME"
    ),
    "backend": _option(
        str | None, None, _QUBITS, "Qiskit's: aer, fake_kingston, or ibm_... of your account.", metavar="NAME"
    ),
    "protocol": _option(
        ProtocolName | None,
        None,
        _PARTIES,
        "With silent-oscar neither client trusts the other. It is the default for --private and intersect.",
    ),
    "network": _option(Literal["local"] | None, None, _PARTIES, "Run each party in a process of its own."),
    "delivery": _option(
        DeliveryName | None,
        None,
        _PARTIES,
        "Clients send qubits, share singlets with Bob, or only measure halves of singlets that he makes.",
    ),
    "schedule": _option(
        Literal["lazy", "block", "whole"], "lazy", _PARTIES, "Build the graph node by node, by blocks, or at once."
    ),
    "bob": _option(str, "honest", _PARTIES, f"How Bob behaves: {_BOBS}", metavar="HOW"),
    "alice": _option(Literal["cut"] | None, None, _PARTIES, "Alice cuts the graph, to read Oscar's angles."),
    "oscar": _option(Literal["cut"] | None, None, _PARTIES, "Oscar cuts the graph, to read Alice's angles."),
    "verify": _option(
        bool, False, _TESTS, "Hide test rounds among the runs, and reject a Bob who fails them.", "--verify"
    ),
    "error_bound": _option(float, 1e-6, _TESTS, "The most that the probability of accepting a wrong result may be."),
    "noise": _option(
        float | None, None, _TESTS, "The fraction of faulty rounds to tolerate: by default the forecast, or 0.01."
    ),
    "tests": _option(TestsName | None, None, _TESTS, "The kind of test, if boqc is not to pick it."),
    "tolerance": _option(float | None, None, _TESTS, "Verify each probability to within this, in place of one answer."),
    "traps": _option(
        list[str] | None,
        None,
        _TESTS,
        "A test of your own: its traps, and any weight. Repeat for each test.",
        metavar="NODES[=WEIGHT]",
    ),
    "rounds": _option(int | None, None, _TESTS, "Run so many rounds, whatever error bound they give."),
    "test_rounds": _option(int | None, None, _TESTS, "How many of the --rounds are tests."),
    "threshold": _option(int | None, None, _TESTS, "With --rounds, how many tests may fail."),
    "shared_bits": _option(
        SharedBits, "seed", _RECORDS, "Expand the masks from a seed, or draw every bit from the system."
    ),
    "seed": _option(int | None, None, _RECORDS, "For reproducible simulation only: it makes the secrets guessable."),
    "record": _option(Path | None, None, _RECORDS, "Write every round to this CSV file. It is secret, and unverified."),
    "transcript": _option(Path | None, None, _RECORDS, "Write all that Bob sees to this file."),
    "secrets": _option(
        Path | None, None, _RECORDS, "Write the masks θ and r to this file. They unblind the transcript."
    ),
}
OF_VERIFICATION = ("error_bound", "noise", "tests", "tolerance", "traps", "rounds", "test_rounds", "threshold")
VERIFYING = ("verify", *OF_VERIFICATION)
_ONLY_WITH_VERIFY = tuple(name for name in OF_VERIFICATION if name not in ("error_bound", "noise"))


def taking(*names: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options, by default all. It gets their values as `**how`."""

    def extended(command: Callable[..., None]) -> Callable[..., None]:
        own = [each for each in inspect.signature(command).parameters.values() if each.name != "how"]
        added = (
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                annotation=_OPTIONS[name].annotation,
                default=_OPTIONS[name].default,
            )
            for name in names or _OPTIONS
        )
        signature = inspect.Signature([*own, *added])
        vars(command)["__signature__"] = signature  # Typer reads the flags off this
        command.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
        return command

    return extended


def verification(how: Given) -> "Verification | None":
    """From the flags. A command that has no --verify, as `plan` has none, always gets one."""
    from boqc import Verification

    if not how.get("verify", True):
        if stray := [name for name in _ONLY_WITH_VERIFY if how.get(name) is not None]:
            raise InputError(f"{option(stray[0])} goes with --verify")
        if how["noise"] is not None:
            note("--noise adds no noise, and has no effect without --verify; --hardware simulates a platform's")
        return None
    stated = {name: how[name] for name in OF_VERIFICATION if how.get(name) is not None}
    if traps := stated.pop("traps", None):
        if "tests" in stated:
            raise InputError("--tests picks one of boqc's kinds of test, and --traps gives your own; choose one")
        stated["tests"] = [_own_test(text) for text in traps]
    return Verification(**stated)


def _own_test(text: str) -> tuple[list[str], float]:
    """From "1,4" or "1,4=0.7"."""
    listed, equals, weight = text.partition("=")
    try:
        return [node.strip() for node in listed.split(",")], float(weight) if equals else 1.0
    except ValueError:
        raise InputError(f"--traps {text!r} is not of the form NODES or NODES=WEIGHT, such as 1,4=0.7") from None


def files_written(how: Given) -> list[Path | None]:
    return [how[name] for name in ("record", "transcript", "secrets")]


@contextmanager
def keywords(how: Given, title: str) -> Iterator[Given]:
    """As `boqc.Experiment` takes them, while a progress bar shows."""
    output.warn_if_seeded(None if how.get("network") else how.get("seed"))
    with output.progress_bar(title) as progress:
        own = {name: value for name, value in how.items() if name not in VERIFYING}
        yield {**own, "verify": verification(how), "progress": progress}


class GroupedCommand(TyperCommand):
    """Its --help lists the flags under the titles of their groups."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups = defaultdict[str, list[tuple[str, str]]](list)
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                groups[getattr(parameter, "rich_help_panel", None) or usual].append(record)
        for title, records in groups.items():
            with formatter.section(title):
                formatter.write_dl(records)
