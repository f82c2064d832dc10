"""From Alice's circuit and Oscar's family of oracles to the program that costs an experiment least.

The circuits are read, flattened, and translated to CZs and one-qubit gates. Several forms of them are then lowered to
words: the circuit as written, and others with fewer rotations. The one with the cheapest graph wins.

When the clients compile apart, `offered` makes a slot of the oracles, and `compiled` takes that in their place.
"""

import gc
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from boqc.compiler.candidates import Candidates
from boqc.compiler.circuits.diagonal import DiagonalOracle
from boqc.compiler.circuits.fusing import as_gates
from boqc.compiler.circuits.gates import Algorithm, Call
from boqc.compiler.circuits.general import NO_ORACLE, Family
from boqc.compiler.circuits.merging import drop_unseen, merge
from boqc.compiler.circuits.offers import marks_exactly, offer_from
from boqc.compiler.circuits.resynthesis import resynthesised
from boqc.compiler.circuits.rotations import Step, as_steps
from boqc.compiler.interop.qasm.reader import is_qasm_text, read_circuit
from boqc.compiler.interop.qiskit.families import Member, all_as_diagonal, families
from boqc.compiler.interop.qiskit.flat import FlatCircuit, flatten
from boqc.compiler.interop.qiskit.parameters import names_by_owner
from boqc.compiler.interop.qiskit.translation import LEVELS, algorithm_of
from boqc.compiler.options import CircuitOptions, OfferOptions, UPhase
from boqc.mbqc.binding import with_types
from boqc.mbqc.program import Program
from boqc.mbqc.slot import Offer, Slot
from boqc.util.errors import InputError
from boqc.util.option_names import option
from boqc.util.progress import Progress, part_of, silent


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A long circuit is millions of small objects in no cycle, which the collector would search again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_garbage_collection()
def compiled(circuit: Any, oracles: Sequence[Any], options: CircuitOptions, progress: Progress) -> Program:
    """Do the work of `compile_circuit`."""
    slot = options.slot
    has_oracle = bool(oracles) or slot is not None
    with _errors_about(circuit, "the circuit"):
        flat = _alices_circuit(circuit, options, part_of(progress, 0, 0.2), has_oracle=has_oracle)
        if slot is not None:
            _require_calls_fit(flat.calls, slot)
        names = names_by_owner(flat.parameters, options.oscar_owns)
        progress(0.2, "translating to CZs and rotations")
        unoptimised = algorithm_of(flat, 0, names)
        optimised = [algorithm_of(flat, level, names) for level in LEVELS]

    members = _members(oracles, flat.calls, options.u_phase)
    templates = [NO_ORACLE]
    if slot is not None:
        templates = [Family((), 1, frozenset(slot.commuting), slot=slot)]
    elif members:
        templates = families(members, options.any_diagonal, open_nodes="oscar" in options.open_owners)

    progress(0.35, "laying the graph out")
    candidates = Candidates(flat, names, options)
    candidates.add(optimised, templates[0])
    progress(0.6, "merging rotations")
    merging = part_of(progress, 0.6, 0.4)
    for algorithm in _with_fewer_rotations(unoptimised, optimised, templates[0].commuting, options, merging):
        for family in templates:
            candidates.add([algorithm], family)
    return with_types(candidates.cheapest(), flat.input_types)


def offered(oracles: Sequence[Any], entry: int, options: OfferOptions) -> Offer:
    """Do the work of `make_offer`."""
    members = _members(oracles, [], options.u_phase)
    qubits = members[0].qubits
    for number, member in enumerate(members):
        if member.qubits != qubits:
            raise InputError(f"oracle {number} acts on {member.qubits} qubits, but oracle 0 on {qubits}")
    if options.marks is not None:
        _require_marks(members, options.marks)
    templates = families(members, options.any_diagonal, open_nodes=options.open_nodes)
    return offer_from(templates, qubits, entry, options)


def _require_marks(members: list[Member], marks: int) -> None:
    """Alice's promise may rest on what the slot says of the class, so Oscar says nothing that he has not checked."""
    diagonal = all_as_diagonal(members)
    if diagonal is None:
        raise InputError(f"{option('marks')} needs diagonal oracles; these are not, or are too large to tell")
    for number, oracle in enumerate(diagonal):
        if not marks_exactly(oracle, marks):
            raise InputError(
                f"oracle {number} is not in the class of {option('marks', marks)}, whose oracles flip the sign of "
                "exactly so many indices and do nothing else"
            )


def _require_calls_fit(calls: list[Call], slot: Slot) -> None:
    other_widths = {len(call.qubits) for call in calls} - {slot.qubits}
    if other_widths:
        raise InputError(f"it calls oracle on {min(other_widths)} qubits, but the slot has {slot.qubits}")
    if len(calls) > slot.most_calls:
        raise InputError(f"it calls oracle {len(calls):,} times, and the slot allows {slot.most_calls:,}")


def _with_fewer_rotations(
    unoptimised: Algorithm,
    optimised: Sequence[Algorithm],
    commuting: Collection[int],
    options: CircuitOptions,
    progress: Progress,
) -> Iterator[Algorithm]:
    """Forms of Alice's circuit in which rotations are merged or dropped.

    Qiskit's optimiser fuses neighbouring one-qubit gates, which hides some merges and brings others about. So both its
    input and its output are tried.
    """
    qubits = unoptimised.qubits
    result = unoptimised.result
    is_open = "alice" in options.open_owners

    def reduced(steps: list[Step], *, apart: bool) -> Algorithm:
        merge(steps, qubits, from_zero=not options.quantum_io, commuting=commuting)
        if not options.quantum_io:
            drop_unseen(steps, qubits, set(result), commuting)
        return Algorithm(qubits, as_gates(steps, qubits, apart=apart), result)

    steps = as_steps(unoptimised.gates)
    yield reduced(steps, apart=is_open)
    if options.effort:
        rebuilt = resynthesised(steps, qubits, options.effort, progress)  # from the steps that were just merged
        yield reduced(rebuilt, apart=is_open)
    del steps  # those of a long circuit take much memory
    shortest = min(optimised, key=lambda algorithm: len(algorithm.gates))
    if 0 < len(shortest.gates) < len(unoptimised.gates):
        yield reduced(as_steps(shortest.gates), apart=False)


@contextmanager
def _errors_about(source: Any, name: str) -> Iterator[None]:
    """Begin each `InputError` with the path of `source` if that is a file, and otherwise with `name`."""
    try:
        yield
    except InputError as error:
        if is_qasm_text(source) or not isinstance(source, str | os.PathLike):
            raise InputError(f"{name}: {error}") from None
        if str(error).startswith((str(source), f"cannot read {source}")):
            raise error from None
        raise InputError(f"{source}: {error}") from None


def _flattened(
    source: Any, u_phase: UPhase | None, progress: Progress, *, has_oracle: bool, starts_in_zero: bool
) -> FlatCircuit:
    if isinstance(source, str | os.PathLike):
        source = read_circuit(source, has_oracle=has_oracle, u_phase=u_phase, progress=progress)
    return flatten(source, has_oracle=has_oracle, starts_in_zero=starts_in_zero)


def _alices_circuit(source: Any, options: CircuitOptions, progress: Progress, *, has_oracle: bool) -> FlatCircuit:
    flat = _flattened(source, options.u_phase, progress, has_oracle=has_oracle, starts_in_zero=not options.quantum_io)
    if has_oracle and not flat.calls:
        given = "oracles were" if options.slot is None else "a slot was"
        raise InputError(f"{given} given, but it never calls a gate named oracle")
    if options.quantum_io and flat.measures:
        raise InputError("a circuit with quantum output must not measure")
    return flat


def _members(oracles: Sequence[Any], calls: list[Call], u_phase: UPhase | None) -> list[Member]:
    members = []
    for entry, source in enumerate(oracles):
        with _errors_about(source, f"oracle {entry}"):
            members.append(_member(source, calls, u_phase))
    return members


def _member(source: Any, calls: list[Call], u_phase: UPhase | None) -> Member:
    """Read one of Oscar's oracles, and check that it fits Alice's calls."""
    member: Member
    if isinstance(source, DiagonalOracle):
        member = source
    else:
        member = _flattened(source, u_phase, silent, has_oracle=False, starts_in_zero=False)
        if member.measures:
            raise InputError("an oracle must not measure")
        if member.parameters:
            raise InputError(
                f"it has unbound parameters; put those in the circuit, and name them by {option('oscar_owns')}"
            )
    other_widths = {len(call.qubits) for call in calls} - {member.qubits}
    if other_widths:
        raise InputError(f"it acts on {member.qubits} qubits, but the circuit calls oracle on {min(other_widths)}")
    return member
