"""The command line. Commands parse and print; each imports its work only when it runs, so that --help is quick."""

import sys
from typing import Annotated

import typer

from boqc.cli import ask, audit, compile, draw, export, minimize, plan, reproduce, run, search, serve, synthesize
from boqc.cli.output import EXIT_BAD_INPUT, EXIT_FAILED, complain
from boqc.errors import BoqcError, InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _command in (
    search.search,
    compile.compile,
    run.run,
    plan.plan,
    draw.draw,
    export.export,
    synthesize.synthesize,
    minimize.minimize,
    reproduce.reproduce,
    serve.keys,
    ask.ask,
    audit.audit,
):
    app.command()(_command)
app.add_typer(serve.app, name="serve")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"boqc {version('boqc')}")
        raise typer.Exit


@app.callback()
def _boqc(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """Blind oracular quantum computation between Alice, Oscar and Bob, on simulated qubits."""


def main(arguments: list[str] | None = None) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="boqc")
    except (InputError, OSError) as error:
        complain(f"error: {error}")
        sys.exit(EXIT_BAD_INPUT)
    except BoqcError as error:
        complain(f"error: {error}")
        sys.exit(EXIT_FAILED)
