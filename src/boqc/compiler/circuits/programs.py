"""From a lowered circuit to a program under the rule `none`: the graph is laid out, and the angles are rounded."""

import math

import numpy as np

from boqc.compiler.circuits.general import Family
from boqc.compiler.circuits.lowering import Lowering
from boqc.compiler.circuits.unitary import Radians
from boqc.mbqc.angles import from_radians, to_radians
from boqc.mbqc.program import AlicePart, Oracle, OscarPart, Owner, Parameters, Program, Public
from boqc.mbqc.word import angle_table, lay_out
from boqc.util.errors import InputError

MAX_ROUNDING_ERROR = 5e-4
"""Rounding moves the final state by at most this much in norm, and so its distribution in total variation."""
_ERROR_OF_A_HALF = MAX_ROUNDING_ERROR / 2  # clients who compile apart each get half of that
_ANGLE_BITS_TRIED = range(1, 50)
_FIRST_NODES = 4096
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
    angle_bits = angle_bits or angle_bits_of(lowering, family)
    inputs = range(wires)[::-1] if quantum_io else ()
    public = lay_out(lowering.words, wires, angle_bits, inputs)

    if family.slot is None:
        by_entry = from_radians(oscars_radians_in(lowering, family)[:, : family.members], angle_bits).T.tolist()
        oracles = tuple(Oracle(angle_table(public, "oscar", angles), entry) for entry, angles in enumerate(by_entry))
        oscar = OscarPart("none", oracles, _parameters("oscar", lowering, public, names))
    else:
        oscar = OscarPart("none", (), slot=family.slot)
    alice = AlicePart(
        angle_table(public, "alice", from_radians(lowering.angles["alice"], angle_bits).tolist()),
        index_bits=index_bits if index_bits < wires else None,
        quantum_io=quantum_io,
        parameters=_parameters("alice", lowering, public, names),
    )
    return Program(public, alice, oscar)


def angle_bits_of(lowering: Lowering, family: Family) -> int:
    """As many angle bits as the program needs."""
    # Both have a row for each node. Oscar's have a column for each member, and Alice's have one column.
    alices_radians = np.array(lowering.angles["alice"])[:, None]
    oscars_radians = oscars_radians_in(lowering, family)
    # The angle resolution is public. Where more than values is hidden, it must not tell how round the angles are.
    for_any = lowering.rigid or family.has_spare or any(lowering.formulas.values())
    if family.slot is None:
        return _angle_bits([alices_radians, oscars_radians], MAX_ROUNDING_ERROR, for_any=for_any)
    alices_bits = _angle_bits([alices_radians], _ERROR_OF_A_HALF, for_any=for_any)
    return max(alices_bits, family.slot.angle_bits)


def oscars_radians_in(lowering: Lowering, family: Family) -> Radians:
    """A row for each of his nodes, and a column for each member. Any spare member is the last."""
    members = family.members + 1 if family.has_spare else family.members
    rows = [np.broadcast_to(row, members) for row in lowering.angles["oscar"]]
    return np.array(rows).reshape(-1, members)


def slot_angle_bits(radians: Radians, most_calls: int, *, for_any: bool) -> int:
    """Enough bits for the angles of one call, so that all calls together keep within Oscar's half of the error."""
    return _angle_bits([radians], _ERROR_OF_A_HALF / most_calls, for_any=for_any)


def _parameters(owner: Owner, lowering: Lowering, public: Public, names: Names | None) -> Parameters | None:
    """One client's parameters, with the formula that is added to the angle of each node that depends on them."""
    if not names or not names[owner]:
        return None
    nodes = public.nodes_of(owner)
    formulas = {str(nodes[place]): formula for place, formula in lowering.formulas[owner].items()}
    return Parameters(names[owner], formulas)


def _angle_bits(tables: list[Radians], most_error: float, *, for_any: bool) -> int:
    """The fewest bits that keep the rounding error within `most_error`: for these angles, or `for_any` as many."""
    if for_any:  # each angle is off by at most π / 2^bits, which moves the state by half that
        nodes = sum(map(len, tables))
        return math.ceil(math.log2(math.pi * nodes / (2 * most_error)))
    for bits in _ANGLE_BITS_TRIED:
        if any(_rounding_error(radians[:_FIRST_NODES], bits) > most_error for radians in tables):
            continue  # which spares a long program most of the sums
        if sum(_rounding_error(radians, bits) for radians in tables) <= most_error:
            return bits
    raise InputError(f"{_ANGLE_BITS_TRIED[-1]} angle bits are too few for so many nodes")


def _rounding_error(radians: Radians, angle_bits: int) -> float:
    """A bound on how far rounding moves the state, for the worst member. An error of ε moves it by at most ε/2."""
    rounded = to_radians(from_radians(radians, angle_bits), angle_bits)
    errors = (radians - rounded + np.pi) % (2 * np.pi) - np.pi
    return float(abs(errors).sum(axis=0).max()) / 2
