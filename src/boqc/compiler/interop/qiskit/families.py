"""Oscar's oracles as one circuit."""

from collections.abc import Sequence

from boqc.compiler.circuits.diagonal import DiagonalOracle, as_diagonal
from boqc.compiler.circuits.gates import Algorithm, Call, Cz, Gate, Single
from boqc.compiler.circuits.general import Family, lower
from boqc.compiler.circuits.merging import merge
from boqc.compiler.circuits.parity_networks import parity_templates
from boqc.compiler.circuits.rotations import Rotation, as_gates, as_steps
from boqc.compiler.circuits.skeleton import common_skeleton
from boqc.compiler.interop.qiskit.flat import FlatCircuit
from boqc.compiler.interop.qiskit.translation import LEVELS, oracle_gates, oracle_matrix
from boqc.util.errors import InputError

_MAX_MATRIX_ENTRIES = 2**22  # over the family, for finding out whether it is diagonal
_MAX_TABLE_ENTRIES = 2**24
Member = FlatCircuit | DiagonalOracle


def families(members: list[Member], any_diagonal: bool, *, open_nodes: bool) -> list[Family]:
    """The smallest plain template, and then the smallest whose rotations merge for all members at once."""
    qubits = members[0].qubits
    tables = [member for member in members if isinstance(member, DiagonalOracle)]
    circuits = [member for member in members if isinstance(member, FlatCircuit)]
    diagonal = None
    if len(tables) << qubits > _MAX_TABLE_ENTRIES:
        raise InputError(f"the truth tables pass the limit of {_MAX_TABLE_ENTRIES:,} values in all")
    if len(circuits) << 2 * qubits <= _MAX_MATRIX_ENTRIES:
        found = as_diagonal(list(map(oracle_matrix, circuits))) if circuits else []
        if found is not None and len({table.turned for table in (*found, *tables)}) == 1:
            converted = iter(found)
            diagonal = [member if isinstance(member, DiagonalOracle) else next(converted) for member in members]
    if any_diagonal and not diagonal:
        raise InputError("the oracles are not all diagonal in one basis, or are too large to tell")
    templates = parity_templates(diagonal) if diagonal and not any_diagonal else []
    unfused = list[list[Gate]]()
    if any_diagonal and diagonal:  # a member whose every angle is awkward keeps each node of the network in place
        generic = DiagonalOracle(tuple((k + 2.5) ** 2.5 for k in range(2**qubits)), diagonal[0].turned)
        templates = parity_templates([*diagonal, generic], every_parity=True)
    elif circuits or not diagonal:
        templates += [common_skeleton([_gates(member, level) for member in members]) for level in LEVELS]
        unfused = [common_skeleton([_gates(member, 0) for member in members])]
    commuting = frozenset(range(qubits)) - diagonal[0].turned if diagonal else frozenset[int]()
    alone = Algorithm(qubits, [Call(tuple(range(qubits)))], tuple(range(qubits)))

    def nodes(gates: Sequence[Gate]) -> int:
        return lower(alone, Family(gates, len(members), commuting), quantum_io=True, hidden_depth=None).nodes

    def secret_angles(gates: Sequence[Gate]) -> int:
        return sum(isinstance(step, Rotation) and step.quarters is None for step in as_steps(gates))

    best = [min(templates, key=nodes)]
    if not any_diagonal:
        merged = (_merged(gates, qubits, open_nodes) for gates in (*templates, *unfused))
        best.append(min(merged, key=secret_angles if open_nodes else nodes))
    return [Family(gates, len(members), commuting, any_diagonal) for gates in best]


def _merged(template: list[Gate], qubits: int, apart: bool) -> list[Gate]:
    merge(steps := as_steps(template), qubits, from_zero=False)
    return [gate for gate in as_gates(steps, qubits, apart=apart) if isinstance(gate, Single | Cz)]


def _gates(member: Member, level: int) -> list[Gate]:
    return oracle_gates(member, level) if isinstance(member, FlatCircuit) else min(parity_templates([member]), key=len)
