"""Printing a run whose success is a promise of Alice's, and no figure that was worked out."""

from typing import TYPE_CHECKING

from boqc.cli.output import say
from boqc.cli.results import print_run

if TYPE_CHECKING:
    from boqc import Program, RunResult


def print_run_and_promise(program: "Program", result: "RunResult", as_json: bool) -> None:
    """As `print_run`. For a program that was compiled against a slot, it also says what the verdict rests on."""
    from msgspec.structs import replace

    promised = program.alice.success
    if program.oscar.slot is None or promised is None:
        print_run(program, result, as_json)
        return
    print_run(replace(program, alice=replace(program.alice, success=None)), result, as_json)
    if result.verdict and not result.tolerance and not as_json:
        say(f"The bound also trusts Alice's promise that a run is right with probability at least {promised:g}.")
