"""`boqc draw`: a picture of a program's graph."""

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
    as_json: options.AsJson = False,
) -> None:
    """Draw a program's graph."""
    import boqc
    from boqc.hardware.timeline import Timeline
    from boqc.planner.report.canvas import picture_kind, save_figure
    from boqc.planner.report.graph import graph_figure

    require_distinct(file, output)
    picture_kind(output)
    with progress_bar("Drawing"):
        public = boqc.load_program(file).public
        save_figure(graph_figure(public, Timeline.of(public).memory if colour == "memory" else None), output)
    if as_json:
        print_json(public.sizes())
    else:
        say(f"Wrote {output}.")
