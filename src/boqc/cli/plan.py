"""`boqc plan`: forecast a program on a platform."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from boqc.cli import options, running
from boqc.cli.output import describe_sizes, print_columns, print_json, progress_bar, say
from boqc.util.errors import InputError
from boqc.util.files import require_distinct, require_writable, write_atomically
from boqc.util.notes import note

if TYPE_CHECKING:
    from boqc import Plan, PlanSweep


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
    csv: Annotated[Path | None, Option(help="Write each party's timed operations, or with --vary the sweep.")] = None,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=START:STOP:COUNT",
            help="Plan for many values, as links.oscar.distance=0km:50km:11. Twice gives a map.",
        ),
    ] = None,
    optimise: Annotated[
        bool,
        Option(
            "--optimise",
            "--optimize",
            help="Find the cut-off and brightness that give a verified result soonest, and the greatest distance.",
        ),
    ] = False,
    scheduler: options.Scheduler = None,
    output: Annotated[Path | None, Option("--output", "-o", help="Write the program in the order planned.")] = None,
    seed: options.UnusedSeed = None,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """Forecast time, idling and success on hardware, and say what must improve."""
    import boqc
    from boqc.planner.report import summary
    from boqc.planner.report.plan_json import plan_json

    platform_file = hardware if Path(hardware).exists() else None
    require_distinct(file, platform_file, html, csv)
    require_distinct(output, platform_file, html, csv)
    for path in filter(None, (html, csv, output)):
        require_writable(path)
    if scheduler and not vary:
        raise InputError("--scheduler goes with --vary")
    platform = boqc.load_hardware(hardware)
    program = options.load_bound(file, settings)
    choices: dict[str, Any] = {"order": order, "shortcuts": shortcuts, "entry": entry, "target": target}
    choices["verify"] = running.verification(how)
    with progress_bar("Planning") as progress:
        sweep = None
        if vary:
            parameters = _parse_vary(vary)
            sweep = boqc.vary(
                program, platform, parameters, optimise=optimise, scheduler=scheduler, progress=progress, **choices
            )
        planned = boqc.plan(program, platform, **choices)
        tables = [summary.headline_rows(planned)]
        if optimise:
            progress(1 if sweep else 0.2, "finding the best settings")
            tables.append(summary.tuning_rows(planned))
        progress(1 if sweep else 0.5, "finding what must improve")
        tables += [summary.varied_rows(sweep)] if sweep else [summary.budget_rows(planned), summary.sweep_rows(planned)]
        if output:
            boqc.save_program(planned.program, output)
        if csv:
            write_atomically(csv, _csv_of(planned, sweep))
        if html:
            boqc.write_report(planned, html, title=file.name, sweep=sweep, optimise=optimise)
    if planned.memories > platform.memories:
        note(f"this needs {planned.memories} memories, and {platform.name} has {platform.memories}")
    if as_json:
        swept = {"sweep": sweep.plans, "provenance": sweep.provenance} if sweep else {}
        print_json(plan_json(planned, optimised=optimise) | swept)
        return
    say(f"{file.name} on {platform.name}: {describe_sizes(planned.program.public.sizes())}.")
    for rows in tables:
        say()
        print_columns(rows)


def _parse_vary(given: list[str]) -> dict[str, str]:
    parameters = {}
    for text in given:
        path, equals, values = text.partition("=")
        if not equals or path in parameters:
            raise InputError(f"--vary {text!r} is not of the form KEY=START:STOP:COUNT, or repeats a key")
        parameters[path] = values
    return parameters


def _csv_of(planned: "Plan", sweep: "PlanSweep | None") -> str:
    from boqc.planner.report.sweep_report import sweep_csv
    from boqc.planner.report.timed_operations import operations_csv

    return sweep_csv(sweep) if sweep else operations_csv(planned)
