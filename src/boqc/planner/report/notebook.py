"""What a notebook shows for a program, a result and a plan. Users' text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.figure import Figure

from boqc.mbqc.program import Program
from boqc.planner.planning import Plan
from boqc.planner.report import charts, summary
from boqc.planner.report.canvas import new_figure
from boqc.planner.report.graph import graph_figure
from boqc.planner.report.page import embedded
from boqc.runtime.results import RunResult
from boqc.util.notes import rounded_up

_BARS = 32


def _shown(figure: Figure | None, title: str, rows: Iterable[Sequence[object]]) -> str:
    cells = "".join(f"<tr>{''.join(f'<td>{escape(str(cell))}</td>' for cell in row)}</tr>" for row in rows)
    return (f'<img alt="{title}" src="{embedded(figure)}">' if figure else "") + f"<table>{cells}</table>"


def program(value: Program) -> str:
    sizes = value.public.sizes()
    return _shown(
        graph_figure(value.public), "The graph", [[name.replace("_", " ") for name in sizes], [*sizes.values()]]
    )


def plan(value: Plan) -> str:
    return _shown(charts.timeline_figure(value), "The timeline", summary.headline_rows(value))


def result(value: RunResult) -> str:
    rows: list[tuple[str, object]] = [("Shots", f"{value.shots:,} on {value.ran_on}")]
    if verdict := value.verdict:
        rows.append(("Verdict", "accepted" if verdict.accepted else "rejected"))
        if verdict.answer is not None:
            rows.append(("Verified answer", verdict.answer if verdict.entry is None else f"entry {verdict.entry}"))
        rows.append(("Failed tests", f"{verdict.failed_tests} of {verdict.test_rounds}"))
        rows.append(("Error bound", f"{rounded_up(verdict.error_bound)}, if Alice and Oscar are honest"))
    figure = new_figure(6, 2.4) if value.counts else None
    if figure:
        indices = sorted(sorted(value.counts, key=lambda index: -value.counts[index])[:_BARS])
        axes = figure.subplots()
        axes.bar([f"{index}"[:20] for index in indices], [value.counts[index] for index in indices])
        axes.set(xlabel="index", ylabel="unverified count" if value.verdict else "count")
    return _shown(figure, "The counts", rows)
