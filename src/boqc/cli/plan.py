"""`boqc plan`: forecast a program on a platform."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from boqc.cli import options, running
from boqc.cli.output import describe_sizes, print_columns, print_json, progress_bar, say
from boqc.util.files import require_distinct, write_atomically
from boqc.util.notes import note


@running.taking(*running.OF_VERIFICATION)
def plan(
    file: options.ProgramFile,
    hardware: options.Platform = "nv-2019",
    order: Annotated[Literal["given", "best"], Option(help="The program's order, or the least idle one.")] = "given",
    shortcuts: Annotated[
        bool | None, Option(help="Make a new qubit's CZs on the electron. By default, on with --order best.")
    ] = None,
    entry: Annotated[int | None, Option(help="Forecast this entry, not the one that fares worst.")] = None,
    settings: options.Settings = None,
    target: Annotated[float, Option(help="The success to reach.")] = 0.9,
    html: Annotated[Path | None, Option(help="Write a report.")] = None,
    csv: Annotated[Path | None, Option(help="Write each party's timed operations.")] = None,
    output: Annotated[Path | None, Option("--output", "-o", help="Write the program in the order planned.")] = None,
    seed: options.UnusedSeed = None,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """Forecast time, idling and success on hardware, and say what must improve."""
    import boqc
    from boqc.planner.report import summary

    platform_file = hardware if Path(hardware).exists() else None
    require_distinct(file, platform_file, html, csv)
    require_distinct(output, platform_file, html, csv)
    platform = boqc.load_hardware(hardware)
    program = options.load_bound(file, settings)
    with progress_bar("Planning") as progress:
        planned = boqc.plan(
            program,
            platform,
            order=order,
            shortcuts=shortcuts,
            entry=entry,
            target=target,
            verify=running.verification(how),
        )
        progress(0.3, "sweeping the parameters")
        tables = summary.headline_rows(planned), summary.budget_rows(planned), summary.sweep_rows(planned)
        progress(0.8, "writing")
        if output:
            boqc.save_program(planned.program, output)
        if csv:
            write_atomically(csv, summary.operations_csv(planned))
        if html:
            boqc.write_report(planned, html, title=file.name)
    if planned.memories > platform.memories:
        note(f"this needs {planned.memories} memories, and {platform.name} has {platform.memories}")
    if as_json:
        print_json(summary.plan_json(planned))
        return
    say(f"{file.name} on {platform.name}: {describe_sizes(planned.program.public.sizes())}.")
    for rows in tables:
        say()
        print_columns(rows)
