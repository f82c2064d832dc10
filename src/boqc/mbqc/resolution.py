"""A program on another grid of angles."""

from collections.abc import Mapping

import numpy as np
from msgspec.structs import replace

from boqc.mbqc.angles import MAX_ANGLE_BITS
from boqc.mbqc.ideal import as_read, output_probabilities
from boqc.mbqc.program import MAX_FAILURE, Program
from boqc.util.errors import InputError
from boqc.util.option_names import option


def require_angle_bits(angle_bits: int) -> None:
    if not 1 <= angle_bits <= MAX_ANGLE_BITS:
        raise InputError(f"{option('angle_bits')} is {angle_bits}; it must be from 1 to {MAX_ANGLE_BITS}")


def at_resolution(program: Program, angle_bits: int) -> Program:
    """Each angle goes to the nearest point of the new grid."""
    old = program.public.angle_bits

    def moved(angles: Mapping[str, int]) -> dict[str, int]:
        return {node: ((angle << angle_bits) + (1 << old - 1) >> old) % 2**angle_bits for node, angle in angles.items()}

    return replace(
        program,
        public=replace(program.public, angle_bits=angle_bits, open=moved(program.public.open)),
        alice=replace(program.alice, angles=moved(program.alice.angles)),
        oscar=replace(program.oscar, oracles=tuple(replace(o, angles=moved(o.angles)) for o in program.oscar.oracles)),
    )


def needed_bits(program: Program) -> int:
    """Of the coarsest grid that holds every angle."""
    tables = (program.alice.angles, *(oracle.angles for oracle in program.oscar.oracles))
    finest = min((angle & -angle for table in tables for angle in table.values() if angle), default=0)
    return program.public.angle_bits + 1 - finest.bit_length() if finest else 1


def rounded(program: Program, angle_bits: int) -> Program:
    """If rounding changes the output, `alice.success` is one less the total variation, for the worst oracle."""
    require_angle_bits(angle_bits)
    if program.alice.parameters or program.oscar.parameters:
        raise InputError(
            f"{option('angle_bits')} cannot go with parameters, since what rounding loses depends on their values"
        )
    result = at_resolution(program, angle_bits)
    success = 1.0
    for pair in (
        zip(program.oscar.oracles, result.oscar.oracles, strict=True) if needed_bits(program) > angle_bits else ()
    ):
        probabilities = [
            as_read(each, output_probabilities(each, o)) for each, o in zip((program, result), pair, strict=True)
        ]
        success = min(success, float(np.minimum(*probabilities).sum()))
    return result if success >= 1 - MAX_FAILURE else replace(result, alice=replace(result.alice, success=success))
