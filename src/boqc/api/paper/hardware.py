"""The paper's time estimates for NV centres."""

from boqc.api.paper.comparison import Comparison, Row, near
from boqc.api.paper.patterns import printed_program
from boqc.hardware.operations import PREPARE
from boqc.hardware.platform_file import load_hardware
from boqc.hardware.timeline import Timeline

# Total, mean idle and worst idle in ms; the worst node; the remote preparations during its wait.
_PRINTED = {97: (3000, 91, 370, 23, 11), 10: (305, 54, 170, 4, 5)}
_NOTES = (
    "A qubit idles from the end of its remote preparation to the start of its measurement. Same means within 5%.",
    "The paper does not define idling. Its worst cases lie nearer to a count that includes the qubit's own",
    "preparation, and its means to one that does not. Node 4 waits through 4 other preparations; the paper counts 5.",
)


def hardware() -> Comparison:
    platform = load_hardware("nv-2019")
    rows = list[Row]()
    for nodes, (total, mean, worst, worst_node, preparations) in _PRINTED.items():
        public = printed_program(nodes).public
        timeline = Timeline.of(public)
        idle = timeline.idle_ms(platform)
        longest = int(idle.argmax())
        figures = (
            ("total, ms", total, timeline.boundaries_ms(platform)[-1]),
            ("mean idle, ms", mean, idle.mean()),
            ("worst idle, ms", worst, idle.max()),
            ("worst idle with its own preparation, ms", worst, idle.max() + platform.remote_preparation),
        )
        rows += [near(f"{nodes} nodes: {name}", paper, float(ours), 0.05 * paper, 1) for name, paper, ours in figures]
        rows.append(near(f"{nodes} nodes: worst node", worst_node, int(public.order[longest]), 0))
        rows.append(
            near(f"{nodes} nodes: preparations during its wait", preparations, int(timeline.waits[longest, PREPARE]), 0)
        )
    return Comparison("Times on NV centres", rows, _NOTES)
