"""`boqc reproduce`: the paper's results beside ours."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

from typer import Argument, Option

from boqc.cli import options
from boqc.cli.output import print_columns, print_json, progress_bar, say
from boqc.util.errors import InputError

if TYPE_CHECKING:
    from boqc.api.paper.comparison import Comparison

Part = Literal[
    "angles", "grover", "classes", "table", "success", "grouping", "circuit", "patterns", "hardware", "experiments"
]


def reproduce(
    part: Annotated[Part | None, Argument(help="One part; all of them by default. The table takes minutes.")] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            help="With patterns, the refitted 97 nodes. With experiments, the picture: by default experiments.svg.",
        ),
    ] = None,
    scheduler: options.Scheduler = None,
    seed: options.SearchSeed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Compute the paper's results and an experiment's, and show them beside the published ones."""
    if output and part not in ("patterns", "experiments"):
        raise InputError("-o goes with the part 'patterns' or 'experiments'")
    results: dict[str, Any] = {}
    for name in [part] if part else get_args(Part):
        if name == "experiments":
            results[name] = _experiments(output or (Path("experiments.svg") if part else None), as_json)
            continue
        comparison = _compare(name, scheduler, seed or 0, output)
        results[name] = {"rows": [row._asdict() for row in comparison.rows], "notes": comparison.notes}
        if not as_json:
            _print(comparison)
    if as_json:
        print_json(results)


def _experiments(picture: Path | None, as_json: bool) -> dict[str, Any]:
    from boqc.api.paper.experiment_figure import experiment_figure
    from boqc.api.paper.experiments import credit, experiments
    from boqc.planner.report.canvas import picture_kind, save_figure

    if picture:
        picture_kind(picture)
    with progress_bar("experiments"):
        rates = experiments()
    notes = [credit(), "Calibration saw the test rounds only. Intervals are at 95%."]
    if picture:
        save_figure(experiment_figure(rates), picture)
        notes.append(f"Wrote {picture}.")
    if not as_json:
        shown = "{:.3f} ({:.3f} to {:.3f})".format
        head = ("", "Run", "Measured", "Data sheet", "Ratio", "Calibrated", "Standard errors off")
        say("Forecast and measurement on Quantinuum H1-1")
        print_columns(
            [
                head,
                *(
                    (
                        r.rate,
                        r.run,
                        shown(*r.measured),
                        shown(*r.data_sheet),
                        f"{r.ratio:.2f}",
                        shown(*r.calibrated),
                        f"{r.standard_errors:+.1f}",
                    )
                    for r in rates
                ),
            ]
        )
        for line in notes:
            say(line)
    return {"rows": [rate.as_json() for rate in rates], "notes": notes}


def _compare(part: Part, scheduler: str | None, seed: int, output: Path | None) -> "Comparison":
    from boqc.api.paper import search_theory

    theory = {"angles": search_theory.angles, "grover": search_theory.grover, "classes": search_theory.classes}
    if part in theory:
        return theory[part]()
    if part == "patterns":
        from boqc.api.paper import patterns
        from boqc.mbqc.program_file import save_program

        refitted = patterns.refitted_program(seed)
        if output:
            save_program(refitted, output)
        return patterns.patterns(refitted)
    if part == "hardware":
        from boqc.api.paper.hardware import hardware

        return hardware()
    from boqc.api.paper import circuits
    from boqc.compiler.synthesis.synthesizer import open_synthesizer

    fitted = {
        "table": circuits.table,
        "success": circuits.success,
        "grouping": circuits.grouping,
        "circuit": circuits.circuit,
    }
    with (
        progress_bar(part) as progress,
        open_synthesizer(seed=seed, scheduler=scheduler, progress=progress) as synthesizer,
    ):
        return fitted[part](synthesizer)


def _print(comparison: "Comparison") -> None:
    say(comparison.title)
    marks = [(*row[:3], "" if row.verdict == "same" else f"<- {row.verdict}") for row in comparison.rows]
    print_columns([("", "paper", "ours", ""), *marks])
    say(
        ", ".join(f"{count} {verdict}" for verdict, count in Counter(row.verdict for row in comparison.rows).items())
        + "."
    )
    for note in comparison.notes:
        say(note)
    say()
