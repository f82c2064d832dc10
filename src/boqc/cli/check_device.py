"""`boqc check-device`: test a laboratory's adapter."""

from typing import Annotated

from typer import Argument, Exit, Option

from boqc.cli import options, output
from boqc.util.errors import EXIT_NOT_FOUND


def check_device(
    name: Annotated[str, Argument(metavar="NAME", help="simulator, an entry point of boqc.devices, or MODULE:CLASS.")],
    rounds: Annotated[int, Option(help="How often to repeat each experiment.")] = 100,
    as_json: options.AsJson = False,
) -> None:
    """Check that a laboratory's adapter keeps boqc's conventions, and name its first fault."""
    import boqc

    with output.progress_bar("Checking") as progress:
        found = boqc.check_device(name, rounds=rounds, progress=progress)
    if as_json:
        checks = [finding._asdict() for finding in found.findings]
        output.print_json({"passed": found.passed, "fault": found.fault, "checks": checks})
    else:
        rows = [(check, status, "" if rate is None else f"{rate:.2f}") for check, status, rate, _ in found.findings]
        output.print_columns([("Operation", "Result", "Wrong"), *rows])
        output.say(f"Fault: {found.fault}." if found.fault else f"{name} keeps the conventions.")
    if found.fault:
        raise Exit(EXIT_NOT_FOUND)
