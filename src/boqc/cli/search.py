"""`boqc search`: find rows of a table."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boqc.cli import options, results, running
from boqc.util.files import require_distinct
from boqc.util.notes import note

if TYPE_CHECKING:
    from boqc import Table


@running.taking()
def search(
    table: Annotated[
        Path,
        typer.Argument(
            help="A CSV, TSV, JSON, Parquet or workbook file of at most 1,048,576 rows, or - for standard input."
        ),
    ],
    where: options.Where,
    limit: options.Limit = 1,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    quoting: options.Quoting = None,
    header_row: options.HeaderRow = None,
    sheet: options.Sheet = None,
    private: options.Private = False,
    open_nodes: options.Open = False,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """Find rows of a table by a blind, exact quantum search."""
    from boqc.api.functions import searched
    from boqc.api.options import Options

    request = options.parse_where(where)
    require_distinct(table, *running.files_written(how))
    with running.keywords(how, "Searching") as keywords:
        (chosen := Options.of(keywords)).progress(0, "reading the table")
        content = read_with_notes(
            table, encoding=encoding, delimiter=delimiter, quoting=quoting, header_row=header_row, sheet=sheet
        )
        result = searched(content, request, chosen, limit, open_nodes, private)
    results.print_search(result, as_json)


def read_with_notes(path: Path, **reading: Any) -> "Table":
    import boqc

    table = boqc.read_table(path, **reading)
    for assumed in table.notes:
        note(assumed)
    return table
