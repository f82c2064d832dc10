"""A plan as JSON, as rows of text, and as a timed list of operations."""

import csv
import io
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from boqc.hardware.operations import MEASURE, MESSAGES, NONE, OPERATION_NAMES, PREPARE
from boqc.hardware.parameters import PARAMETERS
from boqc.hardware.platform import split_path
from boqc.mbqc.graph import Node
from boqc.mbqc.program import CLIENTS
from boqc.planner.improvement import ALL_ERRORS, Sweep
from boqc.planner.planning import Plan
from boqc.util.notes import printable

Rows = list[tuple[str, ...]]
_ACTION_NAMES = {MESSAGES: "announce angle", MEASURE: "measure and broadcast"}
# The plan's attributes that go into its JSON as they are.
_PLAIN_KEYS = (
    "total_ms",
    "mean_idle_ms",
    "worst_idle_ms",
    "memories",
    "success",
    "success_is_exact",
    "classical_success",
    "repetitions",
    "target",
    "order_quality",
    "shortcuts",
    "refresh_nodes",
    "success_method",
    "success_interval",
    "test_failure",
    "test_failure_interval",
    "verifiable",
    "completion",
    "assumed_share",
    "margin",
    "margin_runs",
)
_METHODS = {
    "exact": "exact for the noise model",
    "pauli": "by propagating Paulis",
    "sampled": "from simulated runs",
    "bound": "too large to sample, so any error is taken to spoil the run",
}


class TimedOperation(NamedTuple):
    """One party's part in one operation."""

    party: str
    start_ms: float
    end_ms: float
    operation: str
    node: Node
    other_node: Node | None
    memory: int | None  # counted from 1; None for a qubit that stays on the electron


def _memory_number(spin: int) -> int | None:
    return None if spin == NONE else spin + 1


def _parties(kind: int, owner: str) -> list[str]:
    """Return who takes part in an operation on a node."""
    if kind == MESSAGES:
        return [owner]
    return [owner, "bob"] if kind == PREPARE else ["bob"]


def timed_operations(plan: Plan) -> Iterator[TimedOperation]:
    """Yield every party's part, in order of time."""
    public = plan.program.public
    timeline = plan.timeline
    times = timeline.boundaries_ms(plan.hardware).round(6).tolist()
    for k, (kind, node, other) in enumerate(timeline.operations):
        name = _ACTION_NAMES.get(kind, OPERATION_NAMES[kind])
        other_node = None if other == NONE else public.order[other]
        memory = _memory_number(timeline.memory[node])
        for party in _parties(kind, public.owners[node]):
            yield TimedOperation(party, times[k], times[k + 1], name, public.order[node], other_node, memory)


def operations_csv(plan: Plan) -> str:
    """Write the timed operations as CSV."""

    def inert(cell: object) -> object:
        """A terminal would act on escape bytes in a node's name, and a spreadsheet on one that starts a formula."""
        if not isinstance(cell, str):
            return cell
        text = printable(cell)
        return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text

    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow([*TimedOperation._fields, "format"])
    writer.writerows([*map(inert, operation), "boqc-timeline version 1"] for operation in timed_operations(plan))
    return table.getvalue()


def _verification_json(plan: Plan) -> dict[str, Any]:
    rounds, noise, obstacle = plan.verification
    return {
        "rounds": rounds.total if rounds else None,
        "computation_rounds": rounds.computations if rounds else None,
        "test_rounds": rounds.tests if rounds else None,
        "tolerated_failures": rounds.tolerated if rounds else None,
        "total_ms": plan.verification_ms if plan.verification_ms != math.inf else None,
        "noise": noise,
        "tests": plan.tests,
        "obstacle": obstacle,
    }


def plan_json(plan: Plan) -> dict[str, Any]:
    public = plan.program.public
    memory = plan.timeline.memory
    margin_needs = None
    if plan.margin_needs:
        margin_needs = plan.margin_needs._asdict()
        del margin_needs["curve"]
    return {
        **{name: getattr(plan, name) for name in _PLAIN_KEYS},
        "ms_with_restarts": plan.ms_with_restarts if plan.ms_with_restarts < math.inf else None,
        "margin_needs": margin_needs,
        "verification": _verification_json(plan),
        "hardware": plan.hardware.name,
        "kind": plan.hardware.kind,
        "fits": plan.memories <= plan.hardware.memories,
        **public.sizes(),
        "worst_idle_node": public.order[int(plan.idle_ms.argmax())],
        "order": public.order,
        "memory": {str(node): _memory_number(spin) for node, spin in zip(public.order, memory, strict=True)},
        "idle_ms": dict(zip(map(str, public.order), plan.idle_ms.round(6).tolist(), strict=True)),
        "error_budget": [line._asdict() for line in plan.error_budget],
        "sweeps": [sweep._asdict() for sweep in plan.sweeps],
        "operations": [operation._asdict() for operation in timed_operations(plan)],
        "provenance": plan.provenance,
    }


def time_text(milliseconds: float) -> str:
    if milliseconds == math.inf:
        return "unlimited"
    return f"{milliseconds:.4g} ms" if milliseconds < 10_000 else f"{milliseconds / 1000:,.1f} s"


def parameter_text(key: str, value: float) -> str:
    """Write a hardware parameter's value, with its unit."""
    _, key = split_path(key)
    if key.endswith("fidelity") and 0.999 < value < 1:
        return f"1 − {1 - value:.1e}"
    if PARAMETERS[key].is_time:
        return time_text(value)
    return f"{value:.4g}{PARAMETERS[key].suffix}"


def fraction_text(value: float, low: float, high: float) -> str:
    return f"{value:.4g}" if low == high else f"{value:.3g}, from {low:.3g} to {high:.3g}"


def _method_text(plan: Plan) -> str:
    if plan.program.oscar.slot is not None:
        return "whatever Oscar's angles are, since any error is taken to spoil the run"
    return _METHODS[plan.success_method]


def _verification_text(plan: Plan) -> str:
    rounds, noise, obstacle = plan.verification
    if rounds is None:
        return f"no: {obstacle}"
    return (
        f"yes: {rounds.total:,} rounds in {time_text(plan.verification_ms or 0)}, tolerating {noise:g} of failed tests"
    )


def _margin_text(plan: Plan) -> str:
    if plan.margin_runs:
        return f"{plan.margin:+.3f}, which {plan.margin_runs:,} runs show at five standard deviations"
    sweep = plan.margin_needs
    if sweep is None or sweep.needed is None:
        return f"{plan.margin:+.3f}, and no better hardware makes it positive"
    if sweep.parameter == ALL_ERRORS:
        return (
            f"{plan.margin:+.3f}; no one figure makes it positive, but all errors {sweep.factor:,.1f} times smaller do"
        )
    return f"{plan.margin:+.3f}; positive with {sweep.parameter} {parameter_text(sweep.parameter, sweep.needed)}"


def headline_rows(plan: Plan) -> Rows:
    """Return the plan's main results, each as a name and a text."""
    order: str = plan.order_quality
    if plan.shortcuts:
        order += ", with swaps spared"
    if plan.refresh_nodes:
        order += f", {plan.refresh_nodes} nodes added to refresh qubits"
    memories = f"{plan.memories} of {plan.hardware.memories}"
    if plan.memories > plan.hardware.memories:
        memories += ": it does not fit"
    worst = plan.program.public.order[int(plan.idle_ms.argmax())]
    rows: Rows = [("Order", order), ("Time for one run", time_text(plan.total_ms))]
    if any(plan.hardware.waiting(owner).most_attempts < math.inf for owner in CLIENTS):
        finishing = f"{plan.completion:.3g} of runs finish, one in {time_text(plan.ms_with_restarts)}"
        rows.append(("With the cut-off", finishing))
    rows += [
        ("Idle, mean and worst", f"{time_text(plan.mean_idle_ms)}, {time_text(plan.worst_idle_ms)} (node {worst})"),
        ("Memories", memories),
        ("Success", f"{fraction_text(plan.success, *plan.success_interval)} ({_method_text(plan)})"),
        ("Failed tests", f"{fraction_text(plan.test_failure, *plan.test_failure_interval)} ({plan.tests})"),
        ("Verifiable", _verification_text(plan)),
        ("Resting on assumptions", f"{plan.assumed_share:.0%} of the errors"),
    ]
    classical = plan.classical_success
    if classical is not None:
        outcome = "beaten" if plan.success > classical else "not beaten"
        repetitions = f"{plan.repetitions:,}" if plan.repetitions else "no practical number"
        rows += [
            ("Classical, as many queries", f"{classical:.4g}: {outcome}"),
            ("Margin", _margin_text(plan)),
            ("Runs for a 99% sure vote", repetitions),
        ]
    return rows


def budget_rows(plan: Plan) -> Rows:
    rows: Rows = [("Source", "Errors in a run", "Success with it alone", "Success without it")]
    for line in plan.error_budget:
        values = (line.errors_per_run, line.success_if_alone, line.success_if_removed)
        rows.append((line.source, *(f"{value:.3g}" for value in values)))
    return rows


def sweep_rows(plan: Plan) -> Rows:
    rows: Rows = [("Parameter", "Now", f"Needed for success {plan.target:g}")]
    for sweep in plan.sweeps:
        now = "" if sweep.parameter == ALL_ERRORS else parameter_text(sweep.parameter, sweep.now)
        rows.append((sweep.parameter, now, _needed_text(sweep)))
    return rows


def _needed_text(sweep: Sweep) -> str:
    if sweep.needed is None:
        at_best = max(success for _, success in sweep.curve)
        return f"not enough alone (at best {at_best:.3g})"
    if sweep.factor == 1:
        return "good enough"
    if sweep.parameter == ALL_ERRORS:
        return f"{sweep.factor:,.1f} times smaller"
    return parameter_text(sweep.parameter, sweep.needed)
