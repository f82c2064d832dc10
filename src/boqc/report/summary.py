"""A plan as JSON, as rows of text, and as a timed list of operations."""

import csv
import io
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from boqc.hardware.improvement import ALL_ERRORS, Sweep
from boqc.hardware.planning import Plan
from boqc.hardware.platform import COHERENCES, DURATIONS
from boqc.hardware.timeline import MEASURE, MESSAGES, NONE, OPERATION_NAMES, PREPARE
from boqc.pattern.graph import Node

Rows = list[tuple[str, ...]]


class TimedOperation(NamedTuple):
    party: str
    start_ms: float
    end_ms: float
    operation: str
    node: Node
    other_node: Node | None
    memory: int | None  # counted from 1; None for a qubit that stays on the electron


def timed_operations(plan: Plan) -> Iterator[TimedOperation]:
    """Every party's part, in order of time."""
    public, timeline = plan.program.public, plan.timeline
    times = timeline.boundaries_ms(plan.hardware).round(6).tolist()
    for k, (kind, node, other) in enumerate(timeline.operations):
        name = {MESSAGES: "announce angle", MEASURE: "measure and broadcast"}.get(kind, OPERATION_NAMES[kind])
        nodes = public.order[node], None if other == NONE else public.order[other]
        for party in [public.owners[node]] * (kind in (PREPARE, MESSAGES)) + ["bob"] * (kind != MESSAGES):
            yield TimedOperation(party, times[k], times[k + 1], name, *nodes, timeline.memory[node] + 1 or None)


def operations_csv(plan: Plan) -> str:
    def inert(cell: object) -> object:
        """A spreadsheet would run a node's name that starts like a formula."""
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r")) else cell

    writer = csv.writer(text := io.StringIO())
    writer.writerow([*TimedOperation._fields, "format"])
    writer.writerows([*map(inert, operation), "boqc-timeline version 1"] for operation in timed_operations(plan))
    return text.getvalue()


def plan_json(plan: Plan) -> dict[str, Any]:
    public, memory = plan.program.public, plan.timeline.memory
    names = "total_ms mean_idle_ms worst_idle_ms memories success success_is_exact classical_success repetitions target"
    return {
        **{name: getattr(plan, name) for name in [*names.split(), "order_quality", "shortcuts", "refresh_nodes"]},
        "hardware": plan.hardware.name,
        "fits": plan.memories <= plan.hardware.memories,
        **public.sizes(),
        "worst_idle_node": public.order[int(plan.idle_ms.argmax())],
        "order": public.order,
        "memory": {str(node): spin + 1 or None for node, spin in zip(public.order, memory, strict=True)},
        "idle_ms": dict(zip(map(str, public.order), plan.idle_ms.round(6).tolist(), strict=True)),
        "error_budget": [line._asdict() for line in plan.error_budget],
        "sweeps": [sweep._asdict() for sweep in plan.sweeps],
        "operations": [operation._asdict() for operation in timed_operations(plan)],
    }


def time_text(milliseconds: float) -> str:
    if milliseconds == math.inf:
        return "unlimited"
    return f"{milliseconds:.4g} ms" if milliseconds < 10_000 else f"{milliseconds / 1000:,.1f} s"


def figure_text(key: str, value: float) -> str:
    if key.endswith("fidelity") and 0.999 < value < 1:
        return f"1 − {1 - value:.1e}"
    return time_text(value) if key in DURATIONS + COHERENCES else f"{value:.4g}"


def headline_rows(plan: Plan) -> Rows:
    worst, available = plan.program.public.order[int(plan.idle_ms.argmax())], plan.hardware.memories
    order = plan.order_quality + ", with swaps spared" * plan.shortcuts
    method = "exact for the noise model" if plan.success_is_exact else "estimate: any error is taken to spoil the run"
    rows: Rows = [
        ("Order", order + f", {plan.refresh_nodes} nodes added to refresh qubits" * bool(plan.refresh_nodes)),
        ("Time for one run", time_text(plan.total_ms)),
        ("Idle, mean and worst", f"{time_text(plan.mean_idle_ms)}, {time_text(plan.worst_idle_ms)} (node {worst})"),
        ("Memories", f"{plan.memories} of {available}" + ": it does not fit" * (plan.memories > available)),
        ("Success", f"{plan.success:.4g} ({method})"),
    ]
    if (classical := plan.classical_success) is not None:
        rows.append(
            ("Classical, as many queries", f"{classical:.4g}: {'beaten' if plan.success > classical else 'not beaten'}")
        )
        rows.append(
            ("Runs for a 99% sure vote", f"{plan.repetitions:,}" if plan.repetitions else "no practical number")
        )
    return rows


def budget_rows(plan: Plan) -> Rows:
    rows = [(line.source, *(f"{value:.3g}" for value in line[1:])) for line in plan.error_budget]
    return [("Source", "Errors in a run", "Success with it alone", "Success without it"), *rows]


def sweep_rows(plan: Plan) -> Rows:
    def needed(sweep: Sweep) -> str:
        if sweep.needed is None:
            return f"not enough alone (at best {max(success for _, success in sweep.curve):.3g})"
        if sweep.factor == 1:
            return "good enough"
        return (
            f"{sweep.factor:,.1f} times smaller"
            if sweep.parameter == ALL_ERRORS
            else figure_text(sweep.parameter, sweep.needed)
        )

    rows = [
        (s.parameter, "" if s.parameter == ALL_ERRORS else figure_text(s.parameter, s.now), needed(s))
        for s in plan.sweeps
    ]
    return [("Figure", "Now", f"Needed for success {plan.target:g}"), *rows]
