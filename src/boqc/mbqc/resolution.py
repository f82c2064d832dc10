"""Changing the resolution of a program's angles."""

from collections.abc import Mapping

import numpy as np
from msgspec.structs import replace

from boqc.mbqc.angles import MAX_ANGLE_BITS, to_radians
from boqc.mbqc.formulas import MAX_PARAMETER_BITS
from boqc.mbqc.ideal import as_read, output_probabilities
from boqc.mbqc.program import MAX_FAILURE, Program
from boqc.util.errors import InputError
from boqc.util.option_names import option


def require_angle_bits(angle_bits: int) -> None:
    if not 1 <= angle_bits <= MAX_ANGLE_BITS:
        raise InputError(f"{option('angle_bits')} is {angle_bits}; it must be from 1 to {MAX_ANGLE_BITS}")


def at_resolution(program: Program, angle_bits: int) -> Program:
    """The program with each angle rounded to the nearest one that so many angle bits can hold."""
    old = program.public.angle_bits

    def moved(angles: Mapping[str, int]) -> dict[str, int]:
        half = 1 << (old - 1)  # added before the division, so that it rounds to the nearest
        return {node: (((angle << angle_bits) + half) >> old) % 2**angle_bits for node, angle in angles.items()}

    return replace(
        program,
        public=replace(program.public, angle_bits=angle_bits, open=moved(program.public.open)),
        alice=replace(program.alice, angles=moved(program.alice.angles)),
        oscar=replace(program.oscar, oracles=tuple(replace(o, angles=moved(o.angles)) for o in program.oscar.oracles)),
    )


def with_formulas_at_resolution(program: Program, angle_bits: int) -> Program:
    """As `at_resolution`, for a program that may have parameters.

    The angle of a node with a formula is a sum, and rounding both its terms could miss by a whole step. So what
    rounding takes from the fixed term is added to the formula.
    """
    require_angle_bits(angle_bits)
    if angle_bits > MAX_PARAMETER_BITS:
        raise InputError(f"{option('angle_bits')} is {angle_bits}; with parameters it is at most {MAX_PARAMETER_BITS}")
    result = at_resolution(program, angle_bits)
    parameters = program.alice.parameters  # each of Oscar's formulas has a node of its own, whose fixed term is 0
    if parameters is None:
        return result
    formulas = dict(parameters.formulas)
    for node in formulas:
        before = to_radians(program.alice.angles[node], program.public.angle_bits)
        after = to_radians(result.alice.angles[node], angle_bits)
        if before != after:
            formulas[node] += f"+({float(before - after)!r})"
    return replace(result, alice=replace(result.alice, parameters=replace(parameters, formulas=formulas)))


def needed_bits(program: Program) -> int:
    """The fewest angle bits that hold every angle exactly."""
    tables = (program.alice.angles, *(oracle.angles for oracle in program.oscar.oracles))
    lowest_ones = [angle & -angle for table in tables for angle in table.values() if angle]
    if not lowest_ones:
        return 1
    unused_bits: int = min(lowest_ones).bit_length() - 1
    return program.public.angle_bits - unused_bits


def rounded(program: Program, angle_bits: int) -> Program:
    """As `at_resolution`. If that changes the output, `alice.success` says how much of it survives at worst.

    That is 1 less the total variation between the two output distributions. With parameters it depends on their
    values, and is not stated.
    """
    require_angle_bits(angle_bits)
    if program.alice.parameters or program.oscar.parameters:
        return with_formulas_at_resolution(program, angle_bits)
    result = at_resolution(program, angle_bits)
    if needed_bits(program) <= angle_bits:
        return result
    success = 1.0
    for exact_oracle, rounded_oracle in zip(program.oscar.oracles, result.oscar.oracles, strict=True):
        before = as_read(program, output_probabilities(program, exact_oracle))
        after = as_read(result, output_probabilities(result, rounded_oracle))
        success = min(success, float(np.minimum(before, after).sum()))
    if success >= 1 - MAX_FAILURE:
        return result
    return replace(result, alice=replace(result.alice, success=success))
