"""`boqc minimize`: search for a program with fewer nodes."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Exit, Option

from boqc.cli import options
from boqc.cli.output import complain, describe_sizes, print_json, progress_bar, say
from boqc.util.errors import EXIT_NOT_FOUND, InputError


def minimize(
    entries: Annotated[int, Option(help="From 2 to 16.")],
    time: Annotated[float, Option(help="Seconds to search.")],
    output: Annotated[Path, Option("--output", "-o", help="Holds the best program so far; FILE.state resumes.")],
    rule: Annotated[Literal["phase", "free"], Option(help="What Oscar's blocks may do.")] = "phase",
    database: options.Database = None,
    group: options.Group = None,
    calls: Annotated[int | None, Option(min=1, max=8, help="Oracle calls under the phase rule.")] = None,
    open_nodes: Annotated[bool, Option("--open", help="Count remote preparations first, and then nodes.")] = False,
    start: Annotated[Path | None, Option("--from", help="A program to start from; it may have more entries.")] = None,
    scheduler: options.Scheduler = None,
    seed: options.SearchSeed = None,
    as_json: options.AsJson = False,
) -> None:
    """Search for an exact search program with few nodes."""
    from boqc.compiler.algorithms.databases import complete_groups, parse_indices
    from boqc.compiler.minimizer.designs import Brief
    from boqc.compiler.minimizer.minimize import minimize

    indices = None if database is None else parse_indices(database)
    if group and not indices:
        raise InputError("--group needs --database")
    groups = complete_groups(indices, map(parse_indices, group)) if indices and group else None
    with progress_bar("Minimising") as progress:
        brief = Brief(entries, rule, indices, groups, calls, open_nodes)
        campaign = minimize(brief, time, output, start=start, seed=seed, scheduler=scheduler, progress=progress)
    if campaign.best is None:
        complain("No program was found in that time; the same command goes on from here.")
        raise Exit(EXIT_NOT_FOUND)
    sizes = campaign.best.public.sizes()
    tried = campaign.state.shapes_tried
    if as_json:
        print_json({**sizes, "rule": rule, "shapes_tried": tried})
    else:
        say(f"{output} holds the smallest found among {tried:,} shapes: {describe_sizes(sizes)}.")
