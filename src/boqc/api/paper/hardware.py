"""The paper's time estimates for NV centres."""

from typing import NamedTuple

from boqc.api.paper.comparison import Comparison, Row, near
from boqc.api.paper.patterns import printed_program
from boqc.hardware.operations import PREPARE_COLUMN
from boqc.hardware.platform_file import load_hardware
from boqc.hardware.timeline import Timeline


class _PrintedTimes(NamedTuple):
    total_ms: int
    mean_idle_ms: int
    worst_idle_ms: int
    worst_node: int
    preparations: int  # the remote ones during the worst node's wait


_PRINTED = {97: _PrintedTimes(3000, 91, 370, 23, 11), 10: _PrintedTimes(305, 54, 170, 4, 5)}
_TOLERANCE = 0.05
_NOTES = (
    "A qubit idles from the end of its remote preparation to the start of its measurement. Same means within 5%.",
    "The paper does not define idling. Its worst cases lie nearer to a count that includes the qubit's own",
    "preparation, and its means to one that does not. Node 4 waits through 4 other preparations; the paper counts 5.",
)


def hardware() -> Comparison:
    """Compare the printed times of both patterns with our timeline."""
    platform = load_hardware("nv-2019")
    rows = list[Row]()
    for nodes, printed in _PRINTED.items():
        public = printed_program(nodes).public
        timeline = Timeline.of(public)
        idle = timeline.idle_ms(platform)
        longest = int(idle.argmax())
        times = (
            ("total, ms", printed.total_ms, timeline.boundaries_ms(platform)[-1]),
            ("mean idle, ms", printed.mean_idle_ms, idle.mean()),
            ("worst idle, ms", printed.worst_idle_ms, idle.max()),
            (
                "worst idle with its own preparation, ms",
                printed.worst_idle_ms,
                idle.max() + platform.remote_preparation,
            ),
        )
        for name, paper, ours in times:
            rows.append(near(f"{nodes} nodes: {name}", paper, float(ours), _TOLERANCE * paper, 1))
        rows.append(near(f"{nodes} nodes: worst node", printed.worst_node, int(public.order[longest]), 0))
        preparations = int(timeline.waits[longest, list(PREPARE_COLUMN.values())].sum())
        rows.append(near(f"{nodes} nodes: preparations during its wait", printed.preparations, preparations, 0))
    return Comparison("Times on NV centres", rows, _NOTES)
