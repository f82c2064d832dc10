"""Programs to and from graphix patterns."""

from collections import defaultdict
from typing import Any

from boqc.extras import require_extra
from boqc.pattern.program import Program
from boqc.pattern.schedule import make_schedule


def to_graphix(program: Program, entry: int | None = None) -> Any:
    """An unblinded `graphix.Pattern`. Measuring its output nodes in Z spells the index, most significant first.

    >>> import boqc
    >>> state = to_graphix(boqc.compile_search(4), entry=2).simulate().flatten()
    >>> (abs(state) ** 2).round(6).tolist()
    [0.0, 0.0, 1.0, 0.0]
    """
    require_extra("graphix")
    from graphix import BasicStates, Measurement, Pattern, command

    public, count = program.public, len(program.public.order)
    half_turns = [angle / 2 ** (public.angle_bits - 1) for angle in program.angles(program.oracle(entry))]
    inputs, pattern = {public.position[node] for node in public.inputs}, Pattern()
    # An output is measured in the XY plane; one more node turns that into a qubit to be measured in Z.
    readout = {public.position[node]: count + k for k, node in enumerate(public.outputs)}
    x_domain, z_domain = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
    for deliver, edges, node in make_schedule(public):
        pattern.extend(command.N(k, BasicStates.ZERO if k in inputs else BasicStates.PLUS) for k in deliver)
        pattern.extend(command.E(edge) for edge in edges)
        if node in readout:
            pattern.extend([command.N(readout[node]), command.E((node, readout[node]))])
        pattern.add(command.M(node, Measurement.XY(half_turns[node]), x_domain[node], z_domain[node]))
        for other in public.flow.x_corrections(public.order[node]):
            x_domain[public.position[other]].add(node)
        for other in public.flow.z_corrections(public.order[node]):
            z_domain[public.position[other]].add(node)
    pattern.extend(command.X(extra, {node}) for node, extra in readout.items())
    pattern.reorder_output_nodes(list(readout.values()))
    return pattern
