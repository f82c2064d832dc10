"""`boqc intersect`: the values that a list and a column have in common."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from boqc.cli import options, output, results, running
from boqc.cli.search import read_with_notes
from boqc.util.errors import EXIT_NOT_FOUND
from boqc.util.files import require_distinct
from boqc.util.notes import note


@running.taking()
def intersect(
    table: Annotated[Path, Argument(help="Oscar's table, of at most 4,096 rows.")],
    column: Annotated[str, Option(help="His column. He learns its name.")],
    values: Annotated[Path, Option("--with", metavar="FILE", help="At most 256 values: one on each line, or a table.")],
    with_column: Annotated[str | None, Option(help="The column of that table, if its name is not --column's.")] = None,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    quoting: options.Quoting = None,
    header_row: options.HeaderRow = None,
    sheet: options.Sheet = None,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """Find the values that a column and your list have in common, while neither side sends one.

    Here --error-bound caps the probability that the search misses a value.
    """
    from boqc.api.functions import intersected
    from boqc.api.options import Options
    from boqc.tables.lists import read_list

    for source in (table, values):
        require_distinct(source, *running.files_written(how))
    lines = read_list(values, with_column or column, note, headed=bool(with_column))
    error_bound = how["error_bound"]
    with running.keywords(how, "Intersecting") as keywords:
        content = read_with_notes(
            table, encoding=encoding, delimiter=delimiter, quoting=quoting, header_row=header_row, sheet=sheet
        )
        found = intersected(content, column, lines, Options.of(keywords), error_bound)
    if as_json:
        schedule = [sweep._asdict() for sweep in found.schedule]
        output.print_json(
            {
                "values": found.values,
                "bins": found.bins,
                "schedule": schedule,
                "error_bound": error_bound,
                "ran_on": found.ran_on,
                "protocol": found.protocol,
                "provenance": found.provenance,
            }
        )
    else:
        for value in found.values:
            output.say(value)
        if found.values:
            output.say()
        runs = sum(sweep.runs for sweep in found.schedule)
        output.say(
            f"{runs:,} searches of {found.bins:,} bins on {results.where_it_ran(found)}, checked by a private lookup."
        )
        output.say(results.INTERSECTION[found.protocol] if found.blind else results.why_not_blind(found))
    if not found.values:
        output.complain("No value is in both.")
        raise Exit(EXIT_NOT_FOUND)
