"""boqc search"""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from boqc.cli import options, output, results
from boqc.feedback.errors import InputError
from boqc.feedback.notes import note
from boqc.storage.files import require_distinct, write_atomically

if TYPE_CHECKING:
    from boqc import Table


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
    network: Annotated[Literal["local"] | None, typer.Option(help="Run each party in a process of its own.")] = None,
    private: options.Private = False,
    open_nodes: options.Open = False,
    delivery: options.Delivery = None,
    device: options.Device = None,
    verify: options.Verify = False,
    error_bound: options.ErrorBound = options.ERROR_BOUND,
    noise: options.NoiseLevel = options.NOISE,
    bob: options.Behaviour = "honest",
    shared_bits: options.SharedBits = "seed",
    transcript: options.Transcript = None,
    secrets: options.Secrets = None,
    seed: options.Seed = None,
    as_json: options.AsJson = False,
) -> None:
    """Find rows of a table by a blind, exact quantum search."""
    import boqc

    request, verification = options.parse_where(where), boqc.Verification(error_bound, noise) if verify else None
    require_distinct(table, transcript, secrets)
    reading: dict[str, Any] = {
        "encoding": encoding,
        "delimiter": delimiter,
        "quoting": quoting,
        "header_row": header_row,
        "sheet": sheet,
    }
    if not network:
        output.warn_if_seeded(seed)
        with output.progress_bar("Searching") as progress:
            progress(0, "reading the table")
            content = read_with_notes(table, **reading)
            result = boqc.search(
                content,
                request,
                limit=limit,
                verify=verification,
                bob=bob,
                shared_bits=shared_bits,
                seed=seed,
                transcript=transcript,
                secrets=secrets,
                progress=progress,
                delivery=delivery or "direct",
                device=device,
                open_nodes=open_nodes,
                private=private,
            )
        results.print_search(result, as_json)
        return
    from boqc.network.local import local_network
    from boqc.runtime.devices import Site
    from boqc.table.hints import hints

    if secrets:
        raise InputError("--secrets cannot go with --network: no process there holds both clients' masks")
    if seed is not None:
        note("--seed has no effect with --network, where every secret is fresh")
    oscars = [f"--{flag.replace('_', '-')}={value}" for flag, value in reading.items() if value is not None]
    with output.progress_bar("Searching") as progress, tempfile.TemporaryDirectory() as seen, _as_file(table) as file:
        bobs = [f"--bob={bob}", *[f"--transcripts={seen}"] * bool(transcript)]
        with local_network([f"--table={file}", *oscars], bobs, device=device) as asker:
            asker = replace(
                asker, verify=verification, shared_bits=shared_bits, progress=progress, open_nodes=open_nodes
            )
            asker = replace(asker, delivery=delivery or "direct", batch=Site.of(device).max_shots)
            result = (asker.look_up if private else asker.search)(request, limit)
        if not result.rows:
            for hint in hints(boqc.read_table(file, **reading), request, quote=not private):
                note(hint)
        if transcript:
            write_atomically(transcript, next(Path(seen).iterdir()).read_bytes())
    results.print_search(result, as_json)


@contextmanager
def _as_file(table: Path) -> Iterator[Path]:
    """A path that another process can open, which standard input and a pipe are not."""
    from boqc.table.source import table_bytes

    if table.is_file() and not table.absolute().is_relative_to("/dev"):
        yield table
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, table.name)
        copy.write_bytes(table_bytes(table))
        yield copy


def read_with_notes(path: Path, **reading: Any) -> "Table":
    import boqc

    table = boqc.read_table(path, **reading)
    for assumed in table.notes:
        note(assumed)
    return table
