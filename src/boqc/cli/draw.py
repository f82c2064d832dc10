"""`boqc draw`: a picture of a program's graph."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from boqc.cli import options
from boqc.cli.output import print_json, progress_bar, say
from boqc.util.files import require_distinct


def draw(
    file: options.ProgramFile,
    output: Annotated[Path, Option("--output", "-o", help="A file ending in .svg, .png or .pdf.")],
    colour: Annotated[Literal["owner", "memory"], Option("--colour", "--color", help="What colours a node.")] = "owner",
    angles: Annotated[bool, Option("--angles", help="Write each node's angle, which is a secret.")] = False,
    entry: Annotated[int | None, Option(help="The entry whose angles are written on Oscar's nodes.")] = None,
    flow: Annotated[bool, Option("--flow", help="Draw an arrow from each node to those that correct it.")] = False,
    traps: Annotated[str, Option(metavar="NODES", help="The traps of one test, with commas between them.")] = "",
    as_json: options.AsJson = False,
) -> None:
    """Draw a program's graph."""
    import boqc
    from boqc.hardware.timeline import Timeline
    from boqc.planner.report.canvas import picture_kind, save_figure
    from boqc.planner.report.drawing import details_of
    from boqc.planner.report.graph import detailed_figure

    require_distinct(file, output)
    picture_kind(output)
    with progress_bar("Drawing"):
        program = boqc.load_program(file)
        public = program.public
        trap_names = [name.strip() for name in traps.split(",")] if traps else []
        details = details_of(program, angles=angles, flow=flow, traps=trap_names, entry=entry)
        if colour == "memory":
            details = replace(details, memory=Timeline.of(public).memory)
        save_figure(detailed_figure(public, details), output)
    if as_json:
        print_json(public.sizes())
    else:
        say(f"Wrote {output}.")
