"""From Alice's circuit and Oscar's family to the program that costs an experiment least."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from boqc.compiler.circuits.diagonal import DiagonalOracle
from boqc.compiler.circuits.gates import Algorithm, Call
from boqc.compiler.circuits.general import Family, lower, program_from
from boqc.compiler.circuits.merging import drop_unseen, merge
from boqc.compiler.circuits.resynthesis import resynthesised
from boqc.compiler.circuits.rotations import Step, as_gates, as_steps
from boqc.compiler.compile_circuit import UPhase
from boqc.compiler.interop.qasm.reader import read_circuit
from boqc.compiler.interop.qiskit.families import Member, families
from boqc.compiler.interop.qiskit.flat import FlatCircuit, flatten
from boqc.compiler.interop.qiskit.parameters import share_out
from boqc.compiler.interop.qiskit.translation import LEVELS, algorithm_of
from boqc.hardware.noise import Noise, best_timeline
from boqc.hardware.platform import Hardware
from boqc.mbqc.binding import with_types
from boqc.mbqc.open_nodes import opened
from boqc.mbqc.program import Owner, Program, Public
from boqc.util.errors import InputError
from boqc.util.option_names import option
from boqc.util.progress import Progress, part_of, silent

_WIDE = 16  # qubits, past which only a Clifford program is sure to be cheap to simulate
_MOST_CZS = 1.5  # times those of the circuit as written


class Wishes(NamedTuple):
    hidden_depth: int | None
    any_diagonal: bool
    quantum_io: bool
    open_owners: Collection[Owner]
    oscar_owns: Collection[Any]
    u_phase: UPhase | None
    effort: int
    hardware: Hardware | None


def compiled(circuit: Any, oracles: Sequence[Any], wishes: Wishes, progress: Progress) -> Program:
    hidden_depth, any_diagonal, quantum_io, owners, *_ = wishes
    with _about(circuit, "the circuit"):
        reading = part_of(progress, 0, 0.2)
        flat = _flat(circuit, wishes.u_phase, reading, has_oracle=bool(oracles), starts_in_zero=not quantum_io)
        if oracles and not flat.calls:
            raise InputError("oracles were given, but it never calls a gate named oracle")
        if quantum_io and flat.measures:
            raise InputError("a circuit with quantum output must not measure")
        names = share_out(flat.parameters, wishes.oscar_owns)
        progress(0.2, "translating to CZs and rotations")
        unfused, *plain = (algorithm_of(flat, level, names) for level in (0, *LEVELS))
    members = _members(oracles, flat.calls, wishes.u_phase)
    templates = families(members, any_diagonal, open_nodes="oscar" in owners) if oracles else [Family((), 1)]

    def best(algorithms: Sequence[Algorithm], family: Family) -> Program:
        lowerings = [lower(each, family, quantum_io=quantum_io, hidden_depth=hidden_depth) for each in algorithms]
        wide = flat.qubits > _WIDE and hidden_depth is None
        lowering = min(lowerings, key=lambda each: (wide and not each.is_clifford(), each.nodes))
        program = program_from(lowering, family, len(flat.result), quantum_io=quantum_io, names=names)
        return opened(program, owners) if owners else program

    progress(0.35, "laying the graph out")
    written = best(plain, templates[0])
    progress(0.6, "merging rotations")
    merged = _with_fewer_rotations(unfused, plain, templates[0].commuting, wishes, part_of(progress, 0.6, 0.4))
    candidates = [written, *(best([algorithm], family) for algorithm in merged for family in templates)]
    if flat.qubits > _WIDE and written.public.angle_bits <= 2:
        candidates = [program for program in candidates if program.public.angle_bits <= 2]
    cheapest = min(candidates, key=lambda program: _cost(program.public, written.public, wishes.hardware))
    return with_types(cheapest, flat.input_types)


def _with_fewer_rotations(
    unfused: Algorithm, plain: Sequence[Algorithm], commuting: Collection[int], wishes: Wishes, progress: Progress
) -> Iterator[Algorithm]:
    qubits, _, result = unfused
    is_open = "alice" in wishes.open_owners

    def reduced(steps: list[Step], *, apart: bool) -> Algorithm:
        merge(steps, qubits, from_zero=not wishes.quantum_io, commuting=commuting)
        if not wishes.quantum_io:
            drop_unseen(steps, qubits, set(result), commuting)
        return Algorithm(qubits, as_gates(steps, qubits, apart=apart), result)

    yield reduced(steps := as_steps(unfused.gates), apart=is_open)
    if wishes.effort:
        yield reduced(resynthesised(steps, qubits, wishes.effort, progress), apart=is_open)
    fused = min(plain, key=lambda algorithm: len(algorithm.gates))
    if 0 < len(fused.gates) < len(unfused.gates):
        yield reduced(as_steps(fused.gates), apart=False)


def _cost(public: Public, written: Public, hardware: Hardware | None) -> tuple[float, ...]:
    """From the public graph alone, so that the choice tells Bob nothing of an angle."""
    sizes = public.sizes()
    before = written.sizes()
    remote = sizes["remote_preparations"]
    edges = sizes["edges"]
    if hardware is None:
        return edges > _MOST_CZS * before["edges"], remote, edges
    timeline = best_timeline(public, hardware, False)
    return -Noise.of(timeline, hardware).log_faultless(), timeline.boundaries_ms(hardware)[-1], remote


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


def _flat(
    source: Any, u_phase: UPhase | None, progress: Progress, *, has_oracle: bool, starts_in_zero: bool
) -> FlatCircuit:
    if isinstance(source, str | os.PathLike):
        source = read_circuit(source, has_oracle=has_oracle, u_phase=u_phase, progress=progress)
    return flatten(source, has_oracle=has_oracle, starts_in_zero=starts_in_zero)


def _members(oracles: Sequence[Any], calls: list[Call], u_phase: UPhase | None) -> list[Member]:
    members: list[Member] = []
    for entry, source in enumerate(oracles):
        with _about(source, f"oracle {entry}"):
            member = (
                source
                if isinstance(source, DiagonalOracle)
                else _flat(source, u_phase, silent, has_oracle=False, starts_in_zero=False)
            )
            if isinstance(member, FlatCircuit) and member.measures:
                raise InputError("an oracle must not measure")
            if isinstance(member, FlatCircuit) and member.parameters:
                raise InputError(
                    f"it has unbound parameters; put those in the circuit, and name them by {option('oscar_owns')}"
                )
            if widths := {len(call.qubits) for call in calls} - {member.qubits}:
                raise InputError(f"it acts on {member.qubits} qubits, but the circuit calls oracle on {min(widths)}")
        members.append(member)
    return members
