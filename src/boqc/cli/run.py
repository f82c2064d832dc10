"""`boqc run`: run a program file."""

from typing import Any

from boqc.cli import options, results, running
from boqc.util.files import require_distinct


@running.taking()
def run(
    file: options.ProgramFile,
    entry: options.Entry = None,
    offer: options.OfferFile = None,
    settings: options.Settings = None,
    shots: options.Shots = 1000,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """Run a program blindly and count the measured indices."""
    import boqc

    require_distinct(file, offer, *running.files_written(how))
    with running.keywords(how, "Running") as keywords:
        program = boqc.load_program(file)
        values = options.parse_settings(settings)
        offered = boqc.load_offer(offer) if offer else None
        result = boqc.Experiment(program, entry, parameters=values, offer=offered, **keywords).sample(shots)
    results.print_run(program, result, as_json)
