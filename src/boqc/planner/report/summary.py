"""Plans as rows of text."""

import math

from boqc.hardware.heralding import infidelity_by_cause
from boqc.hardware.parameters import PARAMETERS
from boqc.hardware.platform import Hardware, split_path
from boqc.mbqc.program import CLIENTS, Owner
from boqc.planner.improvement import ALL_ERRORS, Sweep
from boqc.planner.planning import Plan
from boqc.planner.tuning import Reach
from boqc.planner.varying import PlanSweep
from boqc.util.notes import rounded_up

Rows = list[tuple[str, ...]]
_LONG_TIMES = {"years": 3.156e10, "days": 8.64e7, "h": 3.6e6}
_METHODS = {
    "exact": "exact for the noise model",
    "pauli": "by propagating Paulis",
    "sampled": "from simulated runs",
    "bound": "too large to sample, so any error is taken to spoil the run",
}


def time_text(milliseconds: float) -> str:
    if milliseconds == math.inf:
        return "unlimited"
    if milliseconds < 10_000:
        return f"{milliseconds:.4g} ms"
    for unit, length in _LONG_TIMES.items():
        if milliseconds >= 3 * length:
            return f"{milliseconds / length:.3g} {unit}"
    return f"{milliseconds / 1000:,.1f} s"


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
    duration = f"{rounds.total:,} rounds in {time_text(plan.verification_ms or 0)}"
    if plan.rounds_are_stated:
        return f"{duration} give an error bound of {rounded_up(rounds.error_bound)}"
    return f"yes: {duration}, tolerating {noise:g} of failed tests"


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
    rows: Rows = [("Order", order), *_link_rows(plan.hardware), ("Time for one run", time_text(plan.total_ms))]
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


def _link_rows(hardware: Hardware) -> Rows:
    if not hardware.has_a_link:
        return []
    if not hardware.has_unequal_links:
        return _rows_of_link("Each link", hardware, "alice")
    return [row for owner in CLIENTS for row in _rows_of_link(f"{owner.title()}'s link", hardware, owner)]


def _rows_of_link(title: str, hardware: Hardware, owner: Owner) -> Rows:
    link, errors, _, _, heralds = hardware.delivery(owner)
    distance = hardware.parameters_for(owner)["distance"]
    over = f"over {distance:g} km, " if distance else ""
    rows: Rows = [(title, f"{over}a pair in {time_text(link.milliseconds)} with fidelity {link.fidelity:.4f}")]
    if not errors.is_werner:
        rows.append(("", f"error {errors.of_a_dummy:.3g} on a dummy, and {errors.on_the_equator:.3g} on the equator"))
    if causes := [f"{lost:.2g} by {cause}" for cause, lost in infidelity_by_cause(heralds).items() if lost]:
        rows.append(("", f"it loses {', '.join(causes)}"))
    return rows


def tuning_rows(plan: Plan) -> Rows:
    """Return the least time to a verified result with its settings, and the greatest distances."""
    best = plan.fastest
    rows: Rows = [("Fastest verified result", "none: no cut-off or brightness that was tried can be verified")]
    if best:
        rows = [("Fastest verified result", f"{time_text(best.total_ms)} for {best.rounds:,} rounds, the least found")]
        for owner, attempts in best.cutoff_attempts.items():
            setting = "no cut-off"
            if attempts < math.inf:
                length = time_text(attempts * best.hardware.waiting(owner).attempt_ms)
                setting = f'cutoff = "{attempts:.0f} attempts" ({length})'
            if owner in best.brightness:
                setting += f", brightness = {best.brightness[owner]:g}"
            rows.append((f"  with, for {owner.title()}", setting))
    return rows + [row for reach in plan.reach for row in _reach_rows(reach)]


def _reach_rows(reach: Reach) -> Rows:
    def text(km: float | None, total_ms: float | None) -> str:
        if km is None or total_ms is None:
            return "not even at distance zero"
        distance = f"{km:,.1f} km" if km < PARAMETERS["distance"].most else f"{km:,.0f} km or more"
        return f"{distance}, where a result takes {time_text(total_ms) if total_ms < math.inf else 'for ever'}"

    who = " and ".join(owner.title() for owner in reach.clients)
    return [
        (f"Greatest distance of {who}", text(reach.km, reach.total_ms)),
        ("  with the least noisy settings", text(reach.km_at_best, reach.total_ms_at_best)),
    ]


def varied_rows(sweep: PlanSweep) -> Rows:
    """Return a row for each plan of a sweep."""
    columns = sweep.columns
    is_tuned = "fastest_ms" in columns
    header = (*sweep.values, "Success", "Failed tests", "Rounds", "Time to a verified result")
    rows: Rows = [(*header, "With the best settings") if is_tuned else header]
    for values in zip(*columns.values(), strict=True):
        plan = dict(zip(columns, values, strict=True))
        row = [parameter_text(path, plan[path]) for path in sweep.values]
        row += [
            f"{plan['success']:.4f}",
            f"{plan['test_failure']:.4f} ({plan['tests']})",
            f"{plan['rounds']:,}" if plan["rounds"] else "",
        ]
        row.append(_time_to_verify(plan["rounds"], plan["verified_ms"]))
        if is_tuned:
            row.append(_time_to_verify(plan["fastest_rounds"], plan["fastest_ms"]))
        rows.append(tuple(row))
    return rows


def _time_to_verify(rounds: int | None, total_ms: float | None) -> str:
    if rounds is None:
        return "cannot be verified"
    return "for ever" if total_ms is None else time_text(total_ms)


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
