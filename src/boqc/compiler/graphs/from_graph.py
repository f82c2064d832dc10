"""A program from a user's graph and angles."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from boqc.compiler.circuits.programs import MAX_ROUNDING_ERROR
from boqc.compiler.graphs import reading
from boqc.compiler.graphs.blocks import blocks_of
from boqc.compiler.graphs.ordering import order_for_flow
from boqc.compiler.search.stages import MAX_COMPILED_BITS
from boqc.mbqc.angles import from_radians, to_radians
from boqc.mbqc.flow import Flow, checked_flow, find_flow, require_agreement
from boqc.mbqc.graph import Node, NodeNames, OpenGraph
from boqc.mbqc.program import AlicePart, Oracle, OscarPart, Program, Public
from boqc.mbqc.validation import validate_program
from boqc.util.errors import InputError
from boqc.util.notes import note
from boqc.util.option_names import option


def from_graph(
    graph: Any,
    angles: Mapping[Any, float] | Iterable[float],
    outputs: Iterable[Any],
    *,
    inputs: Iterable[Any] = (),
    owners: Mapping[Any, str] | None = None,
    open_nodes: Iterable[Any] = (),
    order: Iterable[Any] | None = None,
    flow: Mapping[Any, Any] | None = None,
    angle_bits: int = 24,
) -> Program:
    """Make a program on exactly this graph. Each node is a qubit in |+⟩, and each edge is a CZ.

    A node with the angle φ gives the outcome 0 for (|0⟩ + e^{iφ}|1⟩)/√2, and 1 for (|0⟩ − e^{iφ}|1⟩)/√2. That holds for
    the outputs too. Their distribution is the one that they have when all other nodes give 0.

    Args:
        graph: A networkx graph, or a list of edges. A node is a whole number, text, or a tuple of those. The tuple
            (2, 5) is named "2_5" in the program.
        angles: From each node to its angle in radians. A list will do if the graph has its nodes in sorted order.
        outputs: The nodes whose outcomes spell the measured index, the most significant first.
        inputs: Nodes that do not start in |+⟩ but in Alice's input: |0⟩ in `run`, and her state in `run_quantum`. The
            most significant comes first.
        owners: From a node to "alice" or "oscar". Any other node is Alice's, and so must inputs and outputs be.
        open_nodes: Nodes that Bob prepares and measures himself. Their angles become public, and must be multiples of
            π/2.
        order: All nodes, in the order in which they are measured. By default one with few live qubits is chosen.
        flow: From each node but the outputs to the node that corrects it, or to a set of them. It is checked, and it
            decides the order. A program stores no flow, and takes its corrections from its order. By default a causal
            flow is sought, and then a generalised one.
        angle_bits: Every angle is rounded to a multiple of 2π / 2^angle_bits, and so moves by at most half of that.
            From 1 to 32.

    Returns:
        A program with one entry.

    Raises:
        InputError: If the graph has no flow, or an argument does not fit it. The message names the node.

    Example:
        >>> import boqc, math
        >>> program = boqc.from_graph([(1, 2), (2, 3)], {1: math.pi, 2: 0, 3: 0}, outputs=[3])
        >>> boqc.run(program, shots=10).counts
        {1: 10}
    """
    if not 1 <= angle_bits <= MAX_COMPILED_BITS:
        raise InputError(f"{option('angle_bits')} is {angle_bits}; it must be from 1 to {MAX_COMPILED_BITS}")
    angle_bits = int(angle_bits)  # a NumPy integer could not be saved
    given = reading.read_graph(graph)
    names = given.names
    output_names = reading.read_sequence(outputs, names, "outputs")
    if not output_names:
        raise InputError(f"{option('outputs')} is empty, so the program would have no result")
    input_names = reading.read_sequence(inputs, names, "inputs")
    owner_of = reading.read_owners(owners or {}, names, input_names, output_names)
    radians = reading.read_angles(angles, given, output_names)
    open_radians = reading.read_open_nodes(open_nodes, names, input_names, radians)

    open_graph = OpenGraph.from_edges(names, given.edges, input_names, output_names)
    if flow is None:
        chosen_flow = find_flow(open_graph)
    else:
        chosen_flow = checked_flow(open_graph, reading.read_flow(flow or {}, names))
    if order is None:
        chosen_order = order_for_flow(chosen_flow, owner_of, output_names)
    else:
        chosen_order = _whole_order(order, names)
        if flow is not None:
            require_agreement(chosen_flow, chosen_order)

    rounded = _rounded(radians | open_radians, angle_bits)
    blocks = blocks_of(chosen_order, given.edges, owner_of, output_names)
    open_angles = {str(node): rounded[node] for node in chosen_order if node in open_radians}
    public = Public(angle_bits, chosen_order, blocks, input_names, open_angles)
    alices_angles = {str(node): rounded[node] for node in public.nodes_of("alice")}
    oscars_angles = {str(node): rounded[node] for node in public.nodes_of("oscar")}
    alice = AlicePart(alices_angles, quantum_io=bool(input_names))
    program = Program(public, alice, OscarPart("none", (Oracle(oscars_angles, 0),)))
    validate_program(program)

    if flow is not None:
        _note_other_corrections(chosen_flow, public.flow)
    if input_names:  # many texts take an input to be |+⟩ unless they say otherwise
        note(f"in boqc.run the inputs start in |0⟩; leave out {option('inputs')} if every node should start in |+⟩")
    return program


def _whole_order(order: Iterable[Any], names: NodeNames) -> tuple[Node, ...]:
    listed = reading.read_sequence(order, names, "order")
    present = set(listed)
    for node in names:
        if node not in present:
            raise InputError(f"{option('order')} lacks node {node}; it must list every node, the outputs too")
    return listed


def _rounded(radians: Mapping[Node, float], angle_bits: int) -> dict[Node, int]:
    """The nearest angles at this resolution, with a note if that may change the result."""
    values = np.array(list(radians.values()))
    rounded = from_radians(values, angle_bits)
    # An angle that is off by ε moves a probability by at most sin(ε/2).
    error = float(abs(np.sin((values - to_radians(rounded, angle_bits)) / 2)).sum())
    if error > MAX_ROUNDING_ERROR:
        note(
            f"rounding to {angle_bits} angle bits may move a probability by up to {min(1, error):.2g}; "
            f"more {option('angle_bits')} move it less"
        )
    return dict(zip(radians, rounded.tolist(), strict=True))


def _note_other_corrections(given: Flow, used: Flow) -> None:
    for node in used.order:
        if given.x_corrections(node) != used.x_corrections(node):
            note(
                f"the program corrects node {node} otherwise than {option('flow')} does, with the same result; "
                "it stores no flow, and takes its corrections from its order"
            )
            return
