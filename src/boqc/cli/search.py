"""boqc search"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from boqc.cli import options, output
from boqc.files import require_distinct

if TYPE_CHECKING:
    from boqc.runtime.table_search import SearchResult


def search(
    table: Annotated[Path, typer.Argument(help="A CSV, TSV or XLSX file of at most 65,536 rows.")],
    where: options.Where,
    limit: options.Limit = 1,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    header_row: options.HeaderRow = None,
    sheet: options.Sheet = None,
    transcript: options.Transcript = None,
    secrets: options.Secrets = None,
    seed: options.Seed = None,
    as_json: options.AsJson = False,
) -> None:
    """Find rows of a table by a blind, exact quantum search."""
    import boqc

    request = options.parse_where(where)
    require_distinct(table, transcript, secrets)
    content = boqc.read_table(table, encoding=encoding, delimiter=delimiter, header_row=header_row, sheet=sheet)
    for note in content.notes:
        output.complain(f"note: {note}")
    output.warn_if_seeded(seed)
    with output.progress_bar("Searching") as progress:
        result = boqc.search(
            content, request, limit=limit, seed=seed, transcript=transcript, secrets=secrets, progress=progress
        )
    print_result(result, as_json)


def print_result(result: "SearchResult", as_json: bool) -> None:
    sizes = result.public.sizes()
    if as_json:
        facts = {"searches": result.searches, "success_probability": result.success_probability}
        output.print_json({"rows": result.rows, **sizes, **facts})
    else:
        for row in result.rows:
            output.print_columns(row.items())
            output.say()
        searches = output.counted(result.searches, "blind search", "blind searches")
        output.say(f"{searches} on simulated qubits: {output.describe_sizes(sizes)}.")
        output.say(f"Success probability {result.success_probability:.6f}.")
        output.say("Bob learned the graph and how often it ran, nothing else: not the request, the table or the row.")
    if not result.rows:
        output.complain("No row matches.")
        raise typer.Exit(output.EXIT_NOT_FOUND)
