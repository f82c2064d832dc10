"""A plan as a timed list of each party's operations."""

import csv
import io
from collections.abc import Iterator
from typing import NamedTuple

from boqc.hardware.operations import MEASURE, MESSAGES, NONE, OPERATION_NAMES, PREPARE
from boqc.mbqc.graph import Node
from boqc.planner.planning import Plan
from boqc.util.notes import printable

_ACTION_NAMES = {MESSAGES: "announce angle", MEASURE: "measure and broadcast"}


class TimedOperation(NamedTuple):
    """One party's part in one operation."""

    party: str
    start_ms: float
    end_ms: float
    operation: str
    node: Node
    other_node: Node | None
    memory: int | None  # counted from 1; None for a qubit that stays on the electron


def memory_number(spin: int) -> int | None:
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
        memory = memory_number(timeline.memory[node])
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
