"""From Alice's circuit and Oscar's family to the smallest program."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from boqc.compiler.diagonal import DiagonalOracle, as_diagonal, parity_templates
from boqc.compiler.gates import Algorithm, Call, Gate
from boqc.compiler.general import Family, lower, program_from
from boqc.compiler.lowering import Lowering
from boqc.compiler.one_qubit import TOLERANCE
from boqc.compiler.skeleton import common_skeleton
from boqc.feedback.errors import InputError
from boqc.interop.compile_circuit import UPhase
from boqc.interop.qasm.reader import read_circuit
from boqc.interop.qiskit.flat import FlatCircuit, flatten
from boqc.interop.qiskit.parameters import share_out
from boqc.interop.qiskit.translation import EFFORTS, algorithm_of, oracle_gates, oracle_matrix
from boqc.pattern.program import Program

_MAX_MATRIX_ENTRIES = 2**22  # over the family, for finding out whether it is diagonal
_MAX_TABLE_ENTRIES = 2**24
_WIDE = 16
Member = FlatCircuit | DiagonalOracle


def compiled(
    circuit: Any,
    oracles: Sequence[Any],
    hidden_depth: int | None,
    any_diagonal: bool,
    quantum_io: bool,
    oscar_owns: Collection[Any],
    u_phase: UPhase | None,
) -> Program:
    with _about(circuit, "the circuit"):
        flat = _flat(circuit, u_phase, has_oracle=bool(oracles), starts_in_zero=not quantum_io)
        if oracles and not flat.calls:
            raise InputError("oracles were given, but it never calls a gate named oracle")
        if quantum_io and flat.measured:
            raise InputError("a circuit with quantum output must not measure")
        names = share_out(flat.parameters, oscar_owns)
        algorithms = [algorithm_of(flat, effort, names) for effort in EFFORTS]
    family = _smallest_family(_members(oracles, flat.calls, u_phase), any_diagonal) if oracles else Family((), 1)
    lowerings = [lower(a, family, quantum_io=quantum_io, hidden_depth=hidden_depth) for a in algorithms]
    if flat.qubits > _WIDE and hidden_depth is None:  # there only a Clifford program is cheap to simulate
        lowerings = list(filter(_is_clifford, lowerings)) or lowerings
    best = min(lowerings, key=_nodes)
    return program_from(best, family, len(algorithms[0].result), quantum_io=quantum_io, names=names)


@contextmanager
def _about(source: Any, name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        is_file = isinstance(source, str | os.PathLike)
        raise (
            error
            if is_file and str(error).startswith((str(source), f"cannot read {source}"))
            else InputError(f"{source if is_file else name}: {error}")
        ) from None


def _flat(source: Any, u_phase: UPhase | None, *, has_oracle: bool, starts_in_zero: bool) -> FlatCircuit:
    if isinstance(source, str | os.PathLike):
        source = read_circuit(source, has_oracle=has_oracle, u_phase=u_phase)
    return flatten(source, has_oracle=has_oracle, starts_in_zero=starts_in_zero)


def _nodes(lowering: Lowering) -> int:
    return sum(map(len, lowering.angles.values()))


def _is_clifford(lowering: Lowering) -> bool:
    return all(abs(np.sin(2 * row)).max() < TOLERANCE for rows in lowering.angles.values() for row in rows)


def _members(oracles: Sequence[Any], calls: list[Call], u_phase: UPhase | None) -> list[Member]:
    members: list[Member] = []
    for entry, source in enumerate(oracles):
        with _about(source, f"oracle {entry}"):
            member = (
                source
                if isinstance(source, DiagonalOracle)
                else _flat(source, u_phase, has_oracle=False, starts_in_zero=False)
            )
            if isinstance(member, FlatCircuit) and member.measured:
                raise InputError("an oracle must not measure")
            if isinstance(member, FlatCircuit) and member.parameters:
                raise InputError("it has unbound parameters; put those in the circuit, and name them by --oscar-owns")
            if widths := {len(call.qubits) for call in calls} - {member.qubits}:
                raise InputError(f"it acts on {member.qubits} qubits, but the circuit calls oracle on {min(widths)}")
        members.append(member)
    return members


def _smallest_family(members: list[Member], any_diagonal: bool) -> Family:
    qubits, tables = members[0].qubits, [member for member in members if isinstance(member, DiagonalOracle)]
    circuits, diagonal = [member for member in members if isinstance(member, FlatCircuit)], None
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
    if any_diagonal and diagonal:  # a member whose every angle is awkward keeps each node of the network in place
        generic = DiagonalOracle(tuple((k + 2.5) ** 2.5 for k in range(2**qubits)), diagonal[0].turned)
        templates = parity_templates([*diagonal, generic], every_parity=True)
    elif circuits or not diagonal:
        templates += [common_skeleton([_gates(member, effort) for member in members]) for effort in EFFORTS]
    commuting = frozenset(range(qubits)) - diagonal[0].turned if diagonal else frozenset[int]()
    alone = Algorithm(qubits, [Call(tuple(range(qubits)))], tuple(range(qubits)))
    families = [Family(gates, len(members), commuting, any_diagonal) for gates in templates]
    return min(families, key=lambda family: _nodes(lower(alone, family, quantum_io=True, hidden_depth=None)))


def _gates(member: Member, effort: int) -> list[Gate]:
    return oracle_gates(member, effort) if isinstance(member, FlatCircuit) else min(parity_templates([member]), key=len)
