"""`boqc rerun`: make a seeded result again."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from boqc.cli import options, output, results, running
from boqc.util.files import require_distinct


@running.taking("bob", "record", "transcript", "secrets")
def rerun(
    result: Annotated[Path, Argument(metavar="RESULT", help="What 'boqc run --seed N --json' printed, or its record.")],
    file: options.ProgramFile,
    offer: options.OfferFile = None,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """Make a seeded result again, from its provenance and its program.

    Here --bob is needed only if the run had a Bob of your own.
    """
    import boqc

    require_distinct(result, file, offer, *running.files_written(how))
    changes = {name: value for name, value in how.items() if value not in (None, "honest")}
    with output.progress_bar("Running") as progress:
        program = boqc.load_program(file)
        offered = boqc.load_offer(offer) if offer else None
        again = boqc.rerun(result, program, offer=offered, progress=progress, **changes)
    results.print_run(program, again, as_json)
