"""boqc intersect"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from boqc.cli import options, output
from boqc.cli.search import read_with_notes
from boqc.feedback.errors import EXIT_NOT_FOUND
from boqc.feedback.notes import note


def intersect(
    table: Annotated[Path, Argument(help="Oscar's table, of at most 4,096 rows.")],
    column: Annotated[str, Option(help="His column. He learns its name.")],
    values: Annotated[Path, Option("--with", metavar="FILE", help="At most 256 values: one on each line, or a table.")],
    with_column: Annotated[str | None, Option(help="The column of that table, if its name is not --column's.")] = None,
    error_bound: Annotated[float, Option(help="The most that the chance of a miss may be.")] = options.ERROR_BOUND,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    quoting: options.Quoting = None,
    header_row: options.HeaderRow = None,
    sheet: options.Sheet = None,
    bob: options.Behaviour = "honest",
    seed: options.Seed = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the values that a column and your list have in common, while neither side sends one."""
    import boqc
    from boqc.table.lists import read_list

    output.warn_if_seeded(seed)
    lines = read_list(values, with_column or column, note, headed=bool(with_column))
    with output.progress_bar("Intersecting") as progress:
        content = read_with_notes(
            table, encoding=encoding, delimiter=delimiter, quoting=quoting, header_row=header_row, sheet=sheet
        )
        found = boqc.intersect(content, column, lines, error_bound=error_bound, bob=bob, seed=seed, progress=progress)
    if as_json:
        schedule = [sweep._asdict() for sweep in found.schedule]
        output.print_json(
            {"values": found.values, "bins": found.bins, "schedule": schedule, "error_bound": error_bound}
        )
    else:
        for value in (*found.values, *[""] * bool(found.values)):
            output.say(value)
        runs = sum(sweep.runs for sweep in found.schedule)
        output.say(f"{runs:,} blind searches of {found.bins:,} bins on simulated qubits, checked by a private lookup.")
        output.say("Neither side sent a value. Bob and Oscar learned the sizes, and Oscar the column's name.")
    if not found.values:
        output.complain("No value is in both.")
        raise Exit(EXIT_NOT_FOUND)
