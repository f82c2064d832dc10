"""`boqc calibrate`: fit a platform to the test rounds of an experiment."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from boqc.cli import options
from boqc.cli.output import print_columns, print_json, progress_bar, say
from boqc.util.files import require_distinct
from boqc.util.notes import note

if TYPE_CHECKING:
    from boqc.planner.calibration import Calibration


def calibrate(
    counts: Annotated[
        Path, Argument(metavar="COUNTS", help="JSON, whose keys name program files beside it; or a record.")
    ],
    hardware: options.Platform,
    program: Annotated[Path | None, Option(help="The program that ran, if COUNTS is a record.")] = None,
    output: Annotated[Path | None, Option("--output", "-o", help="Write the fitted platform.")] = None,
    seed: options.UnusedSeed = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit a platform's errors to the test rounds of an experiment."""
    import boqc
    from boqc.planner.counts_file import program_path

    require_distinct(counts, program, output)
    with progress_bar("Calibrating") as progress:
        ran = boqc.load_program(program) if program else None
        found = boqc.calibrate(counts, hardware, program=ran, progress=progress)
    if not program:
        for name in found.runs:
            require_distinct(program_path(counts, name), output)
    if output:
        boqc.save_hardware(found.hardware, output)
    if not found.fits:
        worst = max(found.runs, key=lambda name: abs(found.runs[name].standard_errors))
        note(f"the model does not fit these counts (p = {found.p_value:.2g}), least of all {worst}; doubt the result")
    if as_json:
        print_json(_as_json(found))
        return
    _print(found)
    if output:
        say(f"Wrote {output}.")


def _as_json(found: "Calibration") -> dict[str, Any]:
    return {
        "figures": {
            key: {name: None if value == math.inf else value for name, value in fitted._asdict().items()}
            for key, fitted in found.figures.items()
        },
        "inseparable": found.inseparable,
        "overall_factor": found.overall[1:],
        "runs": {name: run._asdict() for name, run in found.runs.items()},
        "traps": {name: {trap: each._asdict() for trap, each in own.items()} for name, own in found.traps.items()},
        "fits": found.fits,
        "p_value": found.p_value,
    }


def _print(found: "Calibration") -> None:
    from boqc.planner.report.summary import parameter_text

    runs = [
        (name, f"{n:,}", *(f"{x:.4f}" for x in fractions), f"{off:+.1f}")
        for name, (n, *fractions, off) in found.runs.items()
    ]
    print_columns([("Run", "Test rounds", "Failed", "Forecast", "Fitted", "Standard errors off"), *runs])
    say()
    parameters = [
        (key, *(parameter_text(key, value) for value in fitted[:4]), "yes" if fitted.determined else "no")
        for key, fitted in found.figures.items()
    ]
    print_columns([("Parameter", "Before", "Fitted", "95%: from", "to", "Determined"), *parameters])
    say()
    say(f"Together, the fitted errors are right to a factor from {found.overall.low:.2f} to {found.overall.high:.2f}.")
    for group in found.inseparable:
        say(f"These counts cannot tell apart: {', '.join(group)}. Graphs of other shapes, or more rounds, may.")
    for name, traps in found.traps.items():
        worst = max(traps, key=lambda trap: abs(traps[trap].standard_errors))
        off = traps[worst].standard_errors
        say(
            f"{name} was fitted trap by trap. Of its {len(traps):,}, "
            f"trap {worst} is furthest off: {off:+.1f} standard errors."
        )
    if found.p_value is None:
        say("There are too few runs to test the model.")
    else:
        say(f"The model {'fits' if found.fits else 'does not fit'} the test rounds: p = {found.p_value:.2g}.")
