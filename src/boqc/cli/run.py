"""`boqc run`: run a program file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from boqc.cli import options, results, running
from boqc.util.files import require_distinct


@running.taking()
def run(
    file: options.ProgramFile,
    entry: options.Entry = None,
    offer: Annotated[Path | None, Option(help="Oscar's offer, if the program was compiled against its slot.")] = None,
    settings: options.Settings = None,
    shots: options.Shots = 1000,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """Run a program blindly and count the measured indices."""
    import boqc

    require_distinct(file, offer, how["transcript"], how["secrets"])
    with running.keywords(how, "Running") as keywords:
        program = options.load_bound(file, settings)
        offered = boqc.load_offer(offer) if offer else None
        result = boqc.Experiment(program, entry, offer=offered, **keywords).sample(shots)
    results.print_run(program, result, as_json)
