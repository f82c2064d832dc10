"""The report: one HTML page that needs no other file and runs no script."""

from __future__ import annotations

import base64
import json
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure

from boqc.hardware.error_sources import stated_parameters
from boqc.hardware.platform import Hardware, link_path
from boqc.planner.planning import Plan
from boqc.planner.report import charts, summary
from boqc.planner.report.canvas import rendered
from boqc.planner.report.graph import MAX_NODES_DRAWN, graph_figure
from boqc.planner.report.sweep_report import sweep_picture
from boqc.planner.varying import PlanSweep
from boqc.util.files import PathLike, write_atomically
from boqc.util.notes import printable


def embedded(figure: Figure) -> str:
    """Return a picture as a data URL."""
    return "data:image/svg+xml;base64," + base64.b64encode(rendered(figure, "svg")).decode()


def _as_text(value: object) -> object:
    """Autoescaping leaves control characters as they are, and they would act on a terminal that shows the source."""
    return printable(value) if type(value) is str else value


def _platform_rows(hardware: Hardware) -> summary.Rows:
    stated = {key: getattr(hardware, key) for key in ("heralding", *stated_parameters(hardware))}
    stated |= {link_path(owner, key): value for owner, own in hardware.links.items() for key, value in own.items()}
    rows: summary.Rows = [("Parameter", "Value", "Source")]
    for path, value in stated.items():
        if value is not None:
            text = value if isinstance(value, str) else summary.parameter_text(path, value)
            rows.append((path, text, hardware.sources.get(path, "")))
    return rows


def write_report(
    plan: Plan, path: PathLike, *, title: str = "Program", sweep: PlanSweep | None = None, optimise: bool = False
) -> None:
    """Write a plan as one HTML page, which needs no other file and runs no script.

    It shows the graph, the timeline, the idling, the error budget, what must improve, and the platform's sources.

    Args:
        plan: What `boqc.plan` returned.
        path: The file to write. One that exists is replaced.
        title: The program's name on the page.
        sweep: What `boqc.vary` returned, to be shown as curves or as a map.
        optimise: Whether to show the plan's `fastest` settings and its `reach`.

    Raises:
        InputError: If the file cannot be written.

    Example:
        >>> from pathlib import Path
        >>> import boqc, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     page = pathlib.Path(folder, "report.html")
        ...     boqc.write_report(boqc.plan(boqc.compile_search(4)), page)
        ...     "What must improve" in page.read_text(encoding="utf-8")
        True
    """
    public = plan.program.public
    hardware = plan.hardware
    figures = {
        "owners": graph_figure(public),
        "timeline": charts.timeline_figure(plan),
        "idle": charts.idle_figure(plan),
        "budget": charts.budget_figure(plan),
        "sweeps": charts.sweep_figure(plan),
    }
    if len(public.order) <= MAX_NODES_DRAWN:
        figures["memories"] = graph_figure(public, plan.timeline.memory)
    if sweep:
        figures["varied"] = sweep_picture(sweep)
    template = files("boqc.planner.report").joinpath("page.html").read_text(encoding="utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, finalize=_as_text)
    page = environment.from_string(template).render(
        title=title,
        hardware=hardware,
        sizes=public.sizes(),
        shown=charts.NODES_IN_TIMELINE,
        pictures={name: embedded(figure) for name, figure in figures.items()},
        headline=summary.headline_rows(plan) + (summary.tuning_rows(plan) if optimise else []),
        varied=summary.varied_rows(sweep) if sweep else [],
        budget=summary.budget_rows(plan),
        sweeps=summary.sweep_rows(plan),
        platform=_platform_rows(hardware),
        provenance=json.dumps((sweep or plan).provenance),
    )
    write_atomically(path, page.encode(errors="replace"))
