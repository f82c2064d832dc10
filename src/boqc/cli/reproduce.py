"""boqc reproduce"""

from collections import Counter
from typing import TYPE_CHECKING, Annotated, Literal, get_args

from typer import Argument

from boqc.cli import options
from boqc.cli.output import print_columns, print_json, progress_bar, say

if TYPE_CHECKING:
    from boqc.reproduce.comparison import Comparison

Part = Literal["angles", "grover", "classes", "table", "success", "grouping", "circuit"]


def reproduce(
    part: Annotated[Part | None, Argument(help="One part; all of them by default. The table takes minutes.")] = None,
    scheduler: options.Scheduler = None,
    seed: options.SearchSeed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Compute the paper's results, and show them beside the printed ones."""
    results = {}
    for name in [part] if part else get_args(Part):
        comparison = _compare(name, scheduler, seed or 0)
        results[name] = {"rows": [row._asdict() for row in comparison.rows], "notes": comparison.notes}
        if not as_json:
            _print(comparison)
    if as_json:
        print_json(results)


def _compare(part: Part, scheduler: str | None, seed: int) -> "Comparison":
    from boqc.reproduce import search_theory

    theory = {"angles": search_theory.angles, "grover": search_theory.grover, "classes": search_theory.classes}
    if part in theory:
        return theory[part]()
    from boqc.reproduce import circuits
    from boqc.synthesis.synthesizer import open_synthesizer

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
