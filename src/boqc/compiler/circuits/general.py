"""Any algorithm, with any family of oracles, as a program under the rule `none`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boqc.compiler.circuits.brickwork import Wall
from boqc.compiler.circuits.gates import Algorithm, Call, Cz, Gate, Operation, Single, Turn, placed
from boqc.compiler.circuits.lowering import Lowering
from boqc.compiler.circuits.one_qubit import Radians, is_monomial
from boqc.compiler.search.design import MAX_STORED_ANGLES
from boqc.mbqc.angles import from_radians, to_radians
from boqc.mbqc.program import AlicePart, Oracle, OscarPart, Owner, Parameters, Program
from boqc.mbqc.word import angle_table, lay_out
from boqc.util.errors import InputError
from boqc.util.option_names import option

MAX_ROUNDING_ERROR = 5e-4
"""Rounding moves the final state by at most this much in norm, and so its distribution in total variation."""
MAX_NODES = 3_000_000
Names = dict[Owner, tuple[str, ...]]
"""Each client's parameters."""


class Family(NamedTuple):
    """The oracles as one circuit. On the qubits in `commuting`, every member commutes with Z."""

    gates: Sequence[Gate]
    members: int
    commuting: frozenset[int] = frozenset()
    has_spare: bool = False  # whether the gates hold one more member, who shapes the graph and is then dropped


def lower(algorithm: Algorithm, family: Family, *, quantum_io: bool, hidden_depth: int | None) -> Lowering:
    """With a `hidden_depth`, Alice's blocks become brickwork of at least that many layers."""
    calls = sum(isinstance(gate, Call) for gate in algorithm.gates)
    if calls * len(family.gates) > 2 * MAX_NODES or calls * len(family.gates) * family.members > 4 * MAX_STORED_ANGLES:
        raise InputError(
            f"the oracle calls would pass the limit of {MAX_NODES:,} nodes or {MAX_STORED_ANGLES:,} angles"
        )
    if hidden_depth is not None:
        return _lower_hidden(algorithm, family, quantum_io, hidden_depth)
    qubits, gates, result = algorithm if quantum_io else _without_waste(algorithm)
    lowering = Lowering(qubits, quantum_input=quantum_io)
    for gate in gates:
        if isinstance(gate, Call):
            lowering.call(placed(family.gates, gate.qubits), gate.qubits, [gate.qubits[k] for k in family.commuting])
        elif isinstance(gate, Turn):
            lowering.turn(gate)
        else:
            lowering.apply([gate])
    lowering.finish(_output_order(qubits, result), set(result), keep_phases=quantum_io)
    return lowering


def _output_order(qubits: int, result: Sequence[int]) -> list[int]:
    """Most significant first: the qubits that are not read, then the result."""
    return [*sorted(set(range(qubits)) - set(result)), *reversed(result)]


def _without_waste(algorithm: Algorithm) -> Algorithm:
    """Drop the gates that cannot change the result's distribution, and the qubits that nothing then touches."""
    needed = set(algorithm.result)
    in_superposition = set[int]()
    kept = list[Operation]()
    for gate in reversed(algorithm.gates):
        if isinstance(gate, Call):
            needed.update(gate.qubits)
            in_superposition.update(gate.qubits)
        elif isinstance(gate, Cz):
            if in_superposition.isdisjoint(gate):
                continue
            needed.update(gate)
        elif gate.qubit not in needed:
            continue
        elif isinstance(gate, Single) and not is_monomial(gate.matrices):
            in_superposition.add(gate.qubit)
        kept.append(gate)
    new = [0] * algorithm.qubits
    for k, qubit in enumerate(sorted(needed)):
        new[qubit] = k

    def moved(gate: Operation) -> Operation:
        if isinstance(gate, Call):
            return Call(tuple(new[qubit] for qubit in gate.qubits))
        return gate._replace(qubit=new[gate.qubit]) if isinstance(gate, Turn) else placed([gate], new)[0]

    gates = list(map(moved, reversed(kept)))
    return Algorithm(len(needed), gates, tuple(new[qubit] for qubit in algorithm.result))


def _lower_hidden(algorithm: Algorithm, family: Family, quantum_io: bool, least_depth: int) -> Lowering:
    """The oracle always sits on the first wires and the outputs in one order, so neither tells anything."""
    qubits = algorithm.qubits
    line = list(range(algorithm.qubits))
    gathered = list[Gate]()
    walls = []
    widths = []
    for gate in algorithm.gates:
        if isinstance(gate, Call):
            after = [*gate.qubits, *(qubit for qubit in line if qubit not in gate.qubits)]
            walls.append(Wall(gathered, line, after))
            widths.append(len(gate.qubits))
            line = after
            gathered = []
        elif isinstance(gate, Turn):
            raise InputError(f"{option('hide_circuit')} cannot go with parameters; their values are hidden in any case")
        else:
            gathered.append(gate)
    walls.append(Wall(gathered, line, _output_order(qubits, algorithm.result)[::-1]))
    depth = max(least_depth, *(wall.depth for wall in walls))
    if 4 * depth * qubits * len(walls) > MAX_NODES:
        raise InputError(f"brickwork of depth {depth:,} would pass the limit of {MAX_NODES:,} nodes")
    lowering = Lowering(qubits, quantum_input=quantum_io)
    lowering.rigid = True
    for wall, width in zip(walls, [*widths, 0], strict=True):
        wall.lay(lowering, depth)
        if width:
            lowering.call(family.gates, range(width), ())
    lowering.finish(range(qubits)[::-1], range(qubits), keep_phases=quantum_io)
    return lowering


def program_from(
    lowering: Lowering,
    family: Family,
    index_bits: int,
    *,
    quantum_io: bool,
    angle_bits: int = 0,
    names: Names | None = None,
) -> Program:
    members = family.members + family.has_spare
    wires = len(lowering.words[-1].carriers or ())
    alice = np.concatenate(lowering.angles["alice"])[:, None]
    oscar = np.array([np.broadcast_to(row, members) for row in lowering.angles["oscar"]]).reshape(-1, members)
    if not angle_bits and (
        lowering.rigid or family.has_spare or any(lowering.formulas.values())
    ):  # the grid must not tell how round the angles are
        angle_bits = math.ceil(math.log2(math.pi * (len(alice) + len(oscar)) / (2 * MAX_ROUNDING_ERROR)))
    elif not angle_bits:
        angle_bits = next(b for b in range(1, 50) if _drift(alice, b) + _drift(oscar, b) <= MAX_ROUNDING_ERROR)
    public = lay_out(lowering.words, wires, angle_bits, range(wires)[::-1] if quantum_io else ())
    columns = from_radians(oscar[:, : family.members], angle_bits).T.tolist()
    oracles = tuple(Oracle(angle_table(public, "oscar", column), entry) for entry, column in enumerate(columns))
    table = angle_table(public, "alice", from_radians(alice[:, 0], angle_bits).tolist())

    def parameters(owner: Owner) -> Parameters | None:
        nodes = public.nodes_of(owner)
        formulas = {str(nodes[k]): formula for k, formula in lowering.formulas[owner].items()}
        return Parameters(names[owner], formulas) if names and names[owner] else None

    read = index_bits if index_bits < wires else None
    own = AlicePart(table, index_bits=read, quantum_io=quantum_io, parameters=parameters("alice"))
    return Program(public, own, OscarPart("none", oracles, parameters("oscar")))


def _drift(radians: Radians, angle_bits: int) -> float:
    """An angle that is off by ε moves a state by at most ε/2."""
    errors = (radians - to_radians(from_radians(radians, angle_bits), angle_bits) + np.pi) % (2 * np.pi) - np.pi
    return float(abs(errors).sum(axis=0).max()) / 2
