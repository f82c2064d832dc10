"""From a pattern to a program: on the pattern's own graph where it can be, and otherwise through a circuit."""

import math
from typing import Any, Literal

import numpy as np
from msgspec.structs import replace

from boqc.compiler.circuits.general import NO_ORACLE, lower
from boqc.compiler.circuits.programs import program_from
from boqc.compiler.interop.graphix.determinism import undoing_stabilisers
from boqc.compiler.interop.graphix.extraction import extract_circuit
from boqc.compiler.interop.graphix.standard_form import StandardForm, standard_form
from boqc.mbqc.angles import from_radians
from boqc.mbqc.flow import FlowError, find_generalised_flow
from boqc.mbqc.matrices import HADAMARD
from boqc.mbqc.program import AlicePart, Block, Oracle, OscarPart, Program, Public
from boqc.mbqc.validation import validate_public


def program_of(pattern: Any, angle_bits: int, output_basis: Literal["X", "Z"]) -> Program:
    """Do the work of `from_graphix`."""
    form = standard_form(pattern)
    read_in_z = form if output_basis == "Z" else _with_hadamards(form)
    undoing = undoing_stabilisers(read_in_z)
    program = _on_own_graph(form, angle_bits, output_basis)
    if program is not None:
        return program
    lowering = lower(extract_circuit(read_in_z, undoing), NO_ORACLE, quantum_io=False, hidden_depth=None)
    return program_from(lowering, NO_ORACLE, len(form.outputs), quantum_io=False, angle_bits=angle_bits)


def _with_hadamards(form: StandardForm) -> StandardForm:
    """The pattern, followed by a Hadamard on each output."""
    return form._replace(cliffords={node: HADAMARD @ form.cliffords.get(node, np.eye(2)) for node in form.outputs})


def _on_own_graph(form: StandardForm, angle_bits: int, output_basis: Literal["X", "Z"]) -> Program | None:
    """The program on the pattern's own graph, or None if that has other planes, Clifford gates or no flow."""
    half_turns = {node: basis.xy_half_turns for node, basis in form.bases.items()}
    if form.cliffords or None in half_turns.values():
        return None
    order = (*half_turns, *form.outputs)
    edges = tuple(form.edges)
    outputs = tuple(form.outputs)
    if output_basis == "Z":  # Bob measures in the XY plane alone, so one more node on each output applies a Hadamard
        outputs = tuple(max(form.neighbours) + 1 + k for k in range(len(form.outputs)))
        order += outputs
        edges += tuple(zip(form.outputs, outputs, strict=True))
    public = Public(angle_bits, order, (Block("alice", order, edges, outputs),), tuple(form.zeros))
    try:
        validate_public(public)
    except FlowError:  # graphix has shifted signals, and then reordered
        try:
            public = replace(public, order=find_generalised_flow(public.graph).order)
        except FlowError:  # it is deterministic only because some angles are Pauli's
            return None
    angles = {}
    for node in order:
        radians = math.pi * (half_turns.get(node) or 0)  # the outputs are measured in X
        angles[str(node)] = int(from_radians(radians, angle_bits))
    return Program(public, AlicePart(angles), OscarPart("none", (Oracle({}, 0),)))
