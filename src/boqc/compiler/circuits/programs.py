"""From a lowered circuit to a program under the rule `none`: the graph is laid out, and the angles are rounded."""

import math

import numpy as np

from boqc.compiler.circuits.general import Family
from boqc.compiler.circuits.lowering import Lowering
from boqc.compiler.circuits.one_qubit import Radians
from boqc.mbqc.angles import from_radians, to_radians
from boqc.mbqc.program import AlicePart, Oracle, OscarPart, Owner, Parameters, Program, Public
from boqc.mbqc.word import angle_table, lay_out

MAX_ROUNDING_ERROR = 5e-4
"""Rounding moves the final state by at most this much in norm, and so its distribution in total variation."""
_ANGLE_BITS_TRIED = range(1, 50)
Names = dict[Owner, tuple[str, ...]]
"""The names of each client's parameters."""


def program_from(
    lowering: Lowering,
    family: Family,
    index_bits: int,
    *,
    quantum_io: bool,
    angle_bits: int = 0,
    names: Names | None = None,
) -> Program:
    """The program whose lowest `index_bits` outputs are read. With `angle_bits` 0, it takes as many as it needs."""
    wires = len(lowering.words[-1].carriers or ())
    members = family.members + 1 if family.has_spare else family.members
    # Both have a row for each node. Oscar's have a column for each member, and Alice's have one column.
    alices_radians = np.concatenate(lowering.angles["alice"])[:, None]
    oscars_rows = [np.broadcast_to(row, members) for row in lowering.angles["oscar"]]
    oscars_radians = np.array(oscars_rows).reshape(-1, members)

    if not angle_bits:
        hides_more_than_values = lowering.rigid or family.has_spare or any(lowering.formulas.values())
        if hides_more_than_values:  # the angle resolution is public, and must not tell how round the angles are
            angle_bits = _angle_bits_for_any(len(alices_radians) + len(oscars_radians))
        else:
            angle_bits = _fewest_angle_bits(alices_radians, oscars_radians)
    inputs = range(wires)[::-1] if quantum_io else ()
    public = lay_out(lowering.words, wires, angle_bits, inputs)

    by_entry = from_radians(oscars_radians[:, : family.members], angle_bits).T.tolist()
    oracles = tuple(Oracle(angle_table(public, "oscar", angles), entry) for entry, angles in enumerate(by_entry))
    oscar = OscarPart("none", oracles, _parameters("oscar", lowering, public, names))
    alice = AlicePart(
        angle_table(public, "alice", from_radians(alices_radians[:, 0], angle_bits).tolist()),
        index_bits=index_bits if index_bits < wires else None,
        quantum_io=quantum_io,
        parameters=_parameters("alice", lowering, public, names),
    )
    return Program(public, alice, oscar)


def _parameters(owner: Owner, lowering: Lowering, public: Public, names: Names | None) -> Parameters | None:
    """One client's parameters, with the formula that is added to the angle of each node that depends on them."""
    if not names or not names[owner]:
        return None
    nodes = public.nodes_of(owner)
    formulas = {str(nodes[place]): formula for place, formula in lowering.formulas[owner].items()}
    return Parameters(names[owner], formulas)


def _angle_bits_for_any(nodes: int) -> int:
    """Enough bits whatever the angles are: each is off by at most π / 2^bits, which moves the state by half that."""
    return math.ceil(math.log2(math.pi * nodes / (2 * MAX_ROUNDING_ERROR)))


def _fewest_angle_bits(alices_radians: Radians, oscars_radians: Radians) -> int:
    def is_enough(bits: int) -> bool:
        return _rounding_error(alices_radians, bits) + _rounding_error(oscars_radians, bits) <= MAX_ROUNDING_ERROR

    return next(bits for bits in _ANGLE_BITS_TRIED if is_enough(bits))


def _rounding_error(radians: Radians, angle_bits: int) -> float:
    """A bound on how far rounding moves the state, for the worst member. An error of ε moves it by at most ε/2."""
    rounded = to_radians(from_radians(radians, angle_bits), angle_bits)
    errors = (radians - rounded + np.pi) % (2 * np.pi) - np.pi
    return float(abs(errors).sum(axis=0).max()) / 2
