"""The command line. Commands parse and print; each imports its work only when it runs, so that --help is quick."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from boqc import __version__
from boqc.cli import (
    ask,
    audit,
    calibrate,
    check_device,
    compile,
    draw,
    export,
    intersect,
    jobs,
    minimize,
    offer,
    plan,
    reproduce,
    rerun,
    run,
    search,
    serve,
    synthesize,
)
from boqc.cli.exits import run_and_exit
from boqc.cli.output import for_command, printing_notes
from boqc.cli.running import GroupedCommand
from boqc.util.option_names import speaking_of_flags

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # programs and tables are many small objects, with no cycles
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _command in (
    search.search,
    intersect.intersect,
    compile.compile,
    offer.offer,
    run.run,
    rerun.rerun,
    jobs.job,
    jobs.judge,
    check_device.check_device,
    plan.plan,
    calibrate.calibrate,
    draw.draw,
    export.export,
    synthesize.synthesize,
    minimize.minimize,
    reproduce.reproduce,
    serve.keys,
    ask.ask,
    audit.audit,
):
    app.command(cls=GroupedCommand)(_command)
app.add_typer(serve.app, name="serve")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"boqc {__version__}")
        raise typer.Exit


@app.callback()
def _boqc(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """Blind oracular quantum computation between Alice, Oscar and Bob. By default the qubits are simulated."""


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # spares a last search for cycles, which would free only what the exit frees anyway
    with printing_notes(), speaking_of_flags(), for_command(sys.argv[1:] if arguments is None else arguments):
        run_and_exit(lambda: app(arguments, prog_name="boqc"))
