"""Oscar's oracles as one circuit, the template, in which the members differ only in their one-qubit gates.

There are two kinds: a parity network, if all members are diagonal in one basis, and a common skeleton of CZs.
"""

from collections.abc import Sequence

from boqc.compiler.circuits.diagonal import DiagonalOracle, as_diagonal
from boqc.compiler.circuits.fusing import as_gates
from boqc.compiler.circuits.gates import Algorithm, Call, Cz, Gate, Single
from boqc.compiler.circuits.general import Family, lower
from boqc.compiler.circuits.merging import merge
from boqc.compiler.circuits.parity_networks import parity_templates
from boqc.compiler.circuits.rotations import Rotation, as_steps
from boqc.compiler.circuits.skeleton import common_skeleton
from boqc.compiler.interop.qiskit.flat import FlatCircuit
from boqc.compiler.interop.qiskit.translation import LEVELS, oracle_gates, oracle_matrix
from boqc.util.errors import InputError

_MAX_MATRIX_ENTRIES = 2**22  # over the family, for finding out whether it is diagonal
_MAX_TABLE_ENTRIES = 2**24
Member = FlatCircuit | DiagonalOracle


def families(members: list[Member], any_diagonal: bool, *, open_nodes: bool) -> list[Family]:
    """The smallest plain template, and then the smallest whose rotations merge for all members at once.

    With `any_diagonal` there is only one, which fits every diagonal oracle.
    """
    qubits = members[0].qubits
    diagonal = all_as_diagonal(members)
    commuting = frozenset(range(qubits)) - diagonal[0].turned if diagonal else frozenset[int]()
    if any_diagonal:
        if not diagonal:
            raise InputError("the oracles are not all diagonal in one basis, or are too large to tell")
        # A spare member whose every angle is awkward keeps each node of the network in place.
        awkward_phases = tuple((k + 2.5) ** 2.5 for k in range(2**qubits))
        spare = DiagonalOracle(awkward_phases, diagonal[0].turned)
        (network,) = parity_templates([*diagonal, spare], every_parity=True)
        return [Family(network, len(members), commuting, has_spare=True)]

    templates = parity_templates(diagonal) if diagonal else []
    unoptimised = []
    if not diagonal or any(isinstance(member, FlatCircuit) for member in members):
        templates += [_skeleton(members, level) for level in LEVELS]
        unoptimised.append(_skeleton(members, 0))
    one_call = Algorithm(qubits, [Call(tuple(range(qubits)))], tuple(range(qubits)))

    def nodes(gates: Sequence[Gate]) -> int:
        return lower(one_call, Family(gates, len(members), commuting), quantum_io=True, hidden_depth=None).nodes

    best_plain = min(templates, key=nodes)
    merged = (_merged(gates, qubits, apart=open_nodes) for gates in (*templates, *unoptimised))
    best_merged = min(merged, key=_secret_angles if open_nodes else nodes)
    return [Family(best_plain, len(members), commuting), Family(best_merged, len(members), commuting)]


def all_as_diagonal(members: list[Member]) -> list[DiagonalOracle] | None:
    """The members as diagonal oracles in one basis. None if they are not, or are too large to tell."""
    size = 2 ** members[0].qubits
    tables = [member for member in members if isinstance(member, DiagonalOracle)]
    circuits = [member for member in members if isinstance(member, FlatCircuit)]
    if len(tables) * size > _MAX_TABLE_ENTRIES:
        raise InputError(f"the truth tables pass the limit of {_MAX_TABLE_ENTRIES:,} values in all")
    if len(circuits) * size**2 > _MAX_MATRIX_ENTRIES:
        return None
    found = as_diagonal([oracle_matrix(circuit) for circuit in circuits]) if circuits else []
    if found is None or len({oracle.turned for oracle in (*found, *tables)}) > 1:
        return None
    converted = iter(found)
    return [member if isinstance(member, DiagonalOracle) else next(converted) for member in members]


def _skeleton(members: list[Member], level: int) -> list[Gate]:
    return common_skeleton([_gates(member, level) for member in members])


def _secret_angles(gates: Sequence[Gate]) -> int:
    """The rotations that are not one Clifford gate for all members, and so cannot be open."""
    return sum(1 for step in as_steps(gates) if isinstance(step, Rotation) and step.quarters is None)


def _merged(template: list[Gate], qubits: int, apart: bool) -> list[Gate]:
    """The template with its rotations merged."""
    steps = as_steps(template)
    merge(steps, qubits, from_zero=False)
    return [gate for gate in as_gates(steps, qubits, apart=apart) if isinstance(gate, Single | Cz)]


def _gates(member: Member, level: int) -> list[Gate]:
    """One member as a circuit of its own."""
    if isinstance(member, FlatCircuit):
        return oracle_gates(member, level)
    return min(parity_templates([member]), key=len)
