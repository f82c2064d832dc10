"""Lowering a whole algorithm, with any family of oracles, to words in J and CZ."""

from collections.abc import Sequence
from typing import NamedTuple

from boqc.compiler.circuits.brickwork import Wall
from boqc.compiler.circuits.gates import Algorithm, Call, Cz, Gate, Operation, Single, Turn, placed
from boqc.compiler.circuits.lowering import Lowering
from boqc.compiler.circuits.one_qubit import is_monomial
from boqc.compiler.circuits.rotations import wires_of
from boqc.compiler.search.design import MAX_STORED_ANGLES
from boqc.mbqc.slot import Slot
from boqc.util.errors import InputError

MAX_NODES = 3_000_000
# Many gates fuse into one node, so the count of gates is refused only well past the limit.
_GATES_FOR_A_NODE = 2
_GATES_FOR_AN_ANGLE = 4
_NODES_FOR_A_WIRE_OF_A_BRICK = 4


class Family(NamedTuple):
    """The oracles as one circuit. On the qubits in `commuting`, every member commutes with Z."""

    gates: Sequence[Gate]
    members: int
    commuting: frozenset[int] = frozenset()
    has_spare: bool = False  # whether the gates hold one more member, who shapes the graph and is then dropped
    slot: Slot | None = None  # it stands for the gates, where Alice compiles without them


NO_ORACLE = Family((), 1)
"""The family of a program without Oscar: one entry, and no gates."""


def lower(algorithm: Algorithm, family: Family, *, quantum_io: bool, hidden_depth: int | None) -> Lowering:
    """Turn Alice's circuit, with the family in place of each call, into words and their angles.

    With a `hidden_depth`, Alice's blocks become brickwork of at least that many layers.
    """
    _require_few_calls(algorithm, family)
    if hidden_depth is not None:
        return _lower_hidden(algorithm, family, quantum_io, hidden_depth)
    if not quantum_io:
        algorithm = _without_waste(algorithm)
    lowering = Lowering(algorithm.qubits, quantum_input=quantum_io, any_oracle=family.has_spare)
    for gate in algorithm.gates:
        if type(gate) is Single:
            lowering.apply_single(gate)
        elif type(gate) is Cz:
            lowering.apply_cz(gate)
        elif isinstance(gate, Call):
            _call(lowering, family, gate.qubits)
        else:
            lowering.turn(gate)
    lowering.finish(_output_order(algorithm), set(algorithm.result), keep_phases=quantum_io)
    return lowering


def _call(lowering: Lowering, family: Family, wires: Sequence[int]) -> None:
    commuting = [wires[k] for k in family.commuting]
    if family.slot is None:
        lowering.call(placed(family.gates, wires), wires, commuting)
    else:
        lowering.call_slot(family.slot, wires, commuting)


def _require_few_calls(algorithm: Algorithm, family: Family) -> None:
    if family is NO_ORACLE:
        return
    calls = sum(1 for gate in algorithm.gates if isinstance(gate, Call))
    gates = calls * len(family.gates if family.slot is None else family.slot.steps)
    if gates > _GATES_FOR_A_NODE * MAX_NODES or gates * family.members > _GATES_FOR_AN_ANGLE * MAX_STORED_ANGLES:
        raise InputError(
            f"the oracle calls would pass the limit of {MAX_NODES:,} nodes or {MAX_STORED_ANGLES:,} angles"
        )


def _output_order(algorithm: Algorithm) -> list[int]:
    """The qubits from the most significant output to the least: those that are not read, and then the result."""
    unread = set(range(algorithm.qubits)) - set(algorithm.result)
    return [*sorted(unread), *reversed(algorithm.result)]


def _without_waste(algorithm: Algorithm) -> Algorithm:
    """Drop the gates that cannot change the result's distribution, and the qubits that nothing then touches."""
    needed = set(algorithm.result)
    phase_matters = set[int]()  # the qubits on which a later gate can turn a phase into a probability
    kept = list[Operation]()
    unseen = list(algorithm.gates)
    while unseen and len(phase_matters) < algorithm.qubits:  # once it matters everywhere, all earlier gates stay
        gate = unseen.pop()
        if isinstance(gate, Call):
            needed.update(gate.qubits)
            phase_matters.update(gate.qubits)
        elif isinstance(gate, Cz):
            if phase_matters.isdisjoint(gate):
                continue
            needed.update(gate)
        elif gate.qubit not in needed:
            continue
        elif isinstance(gate, Single) and not is_monomial(gate.unitary):
            phase_matters.add(gate.qubit)
        kept.append(gate)
    gates = unseen + kept[::-1]
    if len(needed) == algorithm.qubits:
        return algorithm._replace(gates=gates)

    new_number = [0] * algorithm.qubits
    for number, qubit in enumerate(sorted(needed)):
        new_number[qubit] = number
    gates = [_renumbered(gate, new_number) for gate in gates]
    return Algorithm(len(needed), gates, tuple(new_number[qubit] for qubit in algorithm.result))


def _renumbered(gate: Operation, new_number: Sequence[int]) -> Operation:
    if isinstance(gate, Call):
        return Call(tuple(new_number[qubit] for qubit in gate.qubits))
    if isinstance(gate, Turn):
        return gate._replace(qubit=new_number[gate.qubit])
    return placed([gate], new_number)[0]


def _lower_hidden(algorithm: Algorithm, family: Family, quantum_io: bool, least_depth: int) -> Lowering:
    """Lay each of Alice's blocks on brickwork, all of one depth."""
    qubits = algorithm.qubits
    walls, oscars_blocks = _walls_and_oscars_blocks(algorithm)
    depth = max(least_depth, *(wall.depth for wall in walls))
    if _NODES_FOR_A_WIRE_OF_A_BRICK * depth * qubits * len(walls) > MAX_NODES:
        raise InputError(f"brickwork of depth {depth:,} would pass the limit of {MAX_NODES:,} nodes")
    lowering = Lowering(qubits, quantum_input=quantum_io, any_oracle=family.has_spare)
    lowering.rigid = True
    for wall, his in zip(walls[:-1], oscars_blocks, strict=True):
        wall.lay(lowering, depth)
        if isinstance(his, Turn):
            lowering.turn(his._replace(qubit=0))
        elif his.qubits:
            _call(lowering, family, range(len(his.qubits)))
    walls[-1].lay(lowering, depth)
    lowering.finish(range(qubits)[::-1], range(qubits), keep_phases=quantum_io)
    return lowering


def _walls_and_oscars_blocks(algorithm: Algorithm) -> tuple[list[Wall], list[Call | Turn]]:
    """Alice's blocks, and Oscar's between them: the calls, and the phases with his parameters.

    Each block of hers moves his qubits to the first wires, and the last one puts the outputs in one fixed order. So
    neither tells Bob anything.
    """
    order = list(range(algorithm.qubits))
    block: list[Gate | Turn] = []
    walls = []
    oscars_blocks = []
    for gate in algorithm.gates:
        if isinstance(gate, Call) or (isinstance(gate, Turn) and gate.owner == "oscar"):
            his_qubits = wires_of(gate)
            others = [qubit for qubit in order if qubit not in his_qubits]
            next_order = [*his_qubits, *others]
            walls.append(Wall(block, order, next_order))
            oscars_blocks.append(gate)
            order = next_order
            block = []
        else:
            block.append(gate)
    walls.append(Wall(block, order, _output_order(algorithm)[::-1]))
    return walls, oscars_blocks
