"""Programs to and from graphix patterns."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, Literal

from boqc.compiler.search.stages import MAX_COMPILED_BITS
from boqc.mbqc.program import Program
from boqc.mbqc.steps import build_steps
from boqc.mbqc.validation import validate_program
from boqc.util.errors import InputError
from boqc.util.extras import require_extra

_IMPORTS = ("from graphix import BasicStates, Measurement, Pattern", "from graphix.command import E, M, N, X")


def to_graphix(program: Program, entry: int | None = None) -> Any:
    """Write a program as a pattern for the graphix library, without any blinding.

    Args:
        program: The program. Its parameters, if it has any, must be bound.
        entry: The entry whose oracle Oscar plays. It may be left out if the program has only one.

    Returns:
        A `graphix.Pattern`. Measuring its output nodes in Z spells the index, the most significant bit first.

    Raises:
        InputError: If the program is invalid or has no such entry, or if graphix is not installed.

    Example:
        >>> import boqc
        >>> state = boqc.to_graphix(boqc.compile_search(4), entry=2).simulate().flatten()
        >>> (abs(state) ** 2).round(6).tolist()
        [0.0, 0.0, 1.0, 0.0]
    """
    require_extra("graphix")
    from graphix import BasicStates, Measurement, Pattern, command

    validate_program(program)
    public = program.public
    count = len(program.public.order)
    half_turns = [angle / 2 ** (public.angle_bits - 1) for angle in program.angles(program.oracle(entry))]
    inputs = {public.position[node] for node in public.inputs}
    pattern = Pattern()
    # An output is measured in the XY plane; one more node turns that into a qubit to be measured in Z.
    readout = {public.position[node]: count + k for k, node in enumerate(public.outputs)}
    x_domain = defaultdict[int, set[int]](set)
    z_domain = defaultdict[int, set[int]](set)
    for deliver, edges, node in build_steps(public):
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


def from_graphix(pattern: Any, *, angle_bits: int = 24, output_basis: Literal["X", "Z"] = "Z") -> Program:
    """Turn a deterministic graphix pattern, whose inputs are |+⟩, into a program for Alice and Bob alone.

    A pattern of XY measurements with a flow keeps its graph. One with other planes, or with Clifford gates on its
    outputs, is turned into a circuit and compiled again.

    Args:
        pattern: A `graphix.Pattern`.
        angle_bits: Every angle is rounded to a multiple of 2π / 2^angle_bits. From 1 to 32.
        output_basis: The basis in which the outputs are measured. For "X" the graph stays exactly as it is. For "Z"
            each output gains one node, since Bob measures only in the XY plane.

    Returns:
        A program with one entry. The pattern's first output is the most significant bit of the measured index.

    Raises:
        InputError: If the pattern cannot run, if its corrections do not undo every outcome, if it must be compiled
            again and has more than 10,000 nodes, if an option is wrong, or if graphix is not installed.

    Example:
        >>> import boqc
        >>> boqc.run(boqc.from_graphix(boqc.to_graphix(boqc.compile_search(4), entry=2)), shots=10).counts
        {2: 10}
    """
    require_extra("graphix")
    from graphix import Pattern

    from boqc.compiler.interop.graphix.conversion import program_of

    if not isinstance(pattern, Pattern) or not 1 <= angle_bits <= MAX_COMPILED_BITS:
        raise InputError(f"expected a graphix.Pattern, and from 1 to {MAX_COMPILED_BITS} angle bits")
    if output_basis not in ("X", "Z"):
        raise InputError(f"output_basis is 'X' or 'Z', not {output_basis!r}")
    return program_of(pattern, angle_bits, output_basis)


def to_graphix_script(program: Program, entry: int | None = None) -> str:
    """Python source that builds the pattern as `pattern`, since graphix has no file format."""
    lines = ["# boqc-graphix-pattern version 1, not blinded", *_IMPORTS, "", "pattern = Pattern()"]
    pattern = to_graphix(program, entry)
    from graphix import BasicStates

    for step in pattern:
        match step.kind.name:
            case "N":
                state = "ZERO" if step.state == BasicStates.ZERO else "PLUS"
                text = f"N({step.node}, BasicStates.{state})"
            case "E":
                text = f"E({step.nodes})"
            case "M":
                domains = f"set({sorted(step.s_domain)}), set({sorted(step.t_domain)})"
                text = f"M({step.node}, Measurement.XY({step.measurement.angle!r}), {domains})"
            case _:
                text = f"X({step.node}, set({sorted(step.domain)}))"
        lines.append(f"pattern.add({text})")
    return "\n".join([*lines, f"pattern.reorder_output_nodes({list(pattern.output_nodes)})", ""])
