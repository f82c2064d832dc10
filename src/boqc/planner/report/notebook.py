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
from boqc.runtime.provenance import noise_in_words
from boqc.runtime.results import RunResult
from boqc.util.notes import rounded_up

_BARS = 32


def _shown(figure: Figure | None, title: str, rows: Iterable[Sequence[object]]) -> str:
    """Write the HTML of a picture, if there is one, above a table."""
    picture = f'<img alt="{title}" src="{embedded(figure)}">' if figure else ""
    lines = []
    for row in rows:
        cells = "".join(f"<td>{escape(str(cell))}</td>" for cell in row)
        lines.append(f"<tr>{cells}</tr>")
    return f"{picture}<table>{''.join(lines)}</table>"


def program(value: Program) -> str:
    sizes = value.public.sizes()
    names = [name.replace("_", " ") for name in sizes]
    return _shown(graph_figure(value.public), "The graph", [names, list(sizes.values())])


def plan(value: Plan) -> str:
    return _shown(charts.timeline_figure(value), "The timeline", summary.headline_rows(value))


def result(value: RunResult) -> str:
    rows: list[tuple[str, object]] = [("Shots", f"{value.shots:,} on {value.ran_on}{noise_in_words(value.provenance)}")]
    verdict = value.verdict
    if verdict:
        rows.append(("Verdict", "accepted" if verdict.accepted else "rejected"))
        if verdict.answer is not None:
            rows.append(("Verified answer", verdict.answer if verdict.entry is None else f"entry {verdict.entry}"))
        rows.append(("Failed tests", f"{verdict.failed_tests} of {verdict.test_rounds}"))
        rows.append(("Error bound", f"{rounded_up(verdict.error_bound)}, if Alice and Oscar are honest"))
    figure = None
    if value.counts:
        figure = new_figure(6, 2.4)
        commonest = sorted(value.counts, key=lambda index: -value.counts[index])[:_BARS]
        indices = sorted(commonest)
        axes = figure.subplots()
        axes.bar([f"{index}"[:20] for index in indices], [value.counts[index] for index in indices])
        axes.set(xlabel="index", ylabel="unverified count" if value.verdict else "count")
    return _shown(figure, "The counts", rows)
