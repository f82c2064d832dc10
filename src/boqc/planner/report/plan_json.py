"""A plan as JSON."""

import math
from typing import Any

from boqc.hardware.heralding import infidelity_by_cause
from boqc.hardware.platform import Hardware
from boqc.mbqc.program import CLIENTS, Owner
from boqc.planner.planning import Plan
from boqc.planner.report.timed_operations import memory_number, timed_operations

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


def plan_json(plan: Plan, *, optimised: bool = False) -> dict[str, Any]:
    public = plan.program.public
    margin_needs = None
    if plan.margin_needs:
        margin_needs = plan.margin_needs._asdict()
        del margin_needs["curve"]
    memories = map(memory_number, plan.timeline.memory)
    content = {
        **forecast_json(plan),
        "margin_needs": margin_needs,
        "order": public.order,
        "memory": dict(zip(map(str, public.order), memories, strict=True)),
        "idle_ms": dict(zip(map(str, public.order), plan.idle_ms.round(6).tolist(), strict=True)),
        "sweeps": [sweep._asdict() for sweep in plan.sweeps],
        "operations": [operation._asdict() for operation in timed_operations(plan)],
        "provenance": plan.provenance,
    }
    if optimised:
        content["fastest"] = fastest_json(plan)
        content["reach"] = [{name: _finite(value) for name, value in each._asdict().items()} for each in plan.reach]
    return content


def forecast_json(plan: Plan) -> dict[str, Any]:
    """The part that is quick to work out, and does not grow with the program."""
    hardware = plan.hardware
    public = plan.program.public
    return {
        **{name: getattr(plan, name) for name in _PLAIN_KEYS},
        "ms_with_restarts": _finite(plan.ms_with_restarts),
        "verification": _verification_json(plan),
        "hardware": hardware.name,
        "kind": hardware.kind,
        "links": {owner: _link_json(hardware, owner) for owner in CLIENTS if hardware.has_a_link},
        "fits": plan.memories <= hardware.memories,
        **public.sizes(),
        "worst_idle_node": public.order[int(plan.idle_ms.argmax())],
        "error_budget": [line._asdict() for line in plan.error_budget],
    }


def fastest_json(plan: Plan) -> dict[str, Any] | None:
    best = plan.fastest
    if best is None:
        return None
    return {
        "total_ms": _finite(best.total_ms),
        "rounds": best.rounds,
        "cutoff_attempts": {owner: _finite(attempts) for owner, attempts in best.cutoff_attempts.items()},
        "cutoff_ms": {
            owner: _finite(attempts * best.hardware.waiting(owner).attempt_ms)
            for owner, attempts in best.cutoff_attempts.items()
        },
        "brightness": best.brightness,
    }


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _verification_json(plan: Plan) -> dict[str, Any]:
    rounds, noise, obstacle = plan.verification
    return {
        "rounds": rounds.total if rounds else None,
        "computation_rounds": rounds.computations if rounds else None,
        "test_rounds": rounds.tests if rounds else None,
        "tolerated_failures": rounds.tolerated if rounds else None,
        "error_bound": rounds.error_bound if rounds else None,
        "total_ms": _finite(plan.verification_ms),
        "noise": noise,
        "tests": plan.tests,
        "obstacle": obstacle,
    }


def _link_json(hardware: Hardware, owner: Owner) -> dict[str, Any]:
    link, errors, waiting, latency, heralds = hardware.delivery(owner)
    values = hardware.parameters_for(owner)
    return {
        "distance_km": values["distance"],
        "heralding": values["heralding"],
        "pairs_per_second": 1000 / link.milliseconds if link.milliseconds else None,
        "attempt_success": waiting.success,
        "attempt_ms": waiting.attempt_ms,
        "cutoff_attempts": _finite(waiting.most_attempts),
        "latency_ms": latency,
        "fidelity": link.fidelity,
        "pauli_errors": errors._asdict(),
        "dummy_error": errors.of_a_dummy,
        "equator_error": errors.on_the_equator,
        "pair_phase": values["pair_phase"],
        "infidelity_by_cause": infidelity_by_cause(heralds),
    }
