"""The public entry to the circuit compiler. It checks the arguments, and `driver` does the work."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from msgspec.structs import replace

from boqc.compiler.options import CircuitOptions, UPhase, require_u_phase
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import resolve_hardware
from boqc.mbqc.program import Owner, Program
from boqc.mbqc.resolution import rounded
from boqc.mbqc.slot import Slot, validate_slot
from boqc.util.errors import InputError
from boqc.util.extras import require_extra
from boqc.util.files import PathLike
from boqc.util.option_names import option
from boqc.util.progress import Progress, silent

MAX_EFFORT = 1000
_NOT_WITH_A_SLOT = {
    "oracles": "which stands for Oscar's oracles",
    "any_diagonal": "since Oscar chooses that when he makes his offer",
    "oscar_owns": "since Oscar plays no node outside its copies",
    "angle_bits": "since what rounding loses depends on Oscar's angles",
    "quantum_io": "since only measured outputs are run with an offer",
}


def compile_circuit(
    circuit: Any,
    oracles: Sequence[Any] = (),
    *,
    slot: Slot | None = None,
    success: float | None = None,
    hide_circuit: bool = False,
    depth: int = 0,
    any_diagonal: bool = False,
    quantum_io: bool = False,
    open_nodes: bool = False,
    angle_bits: int | None = None,
    oscar_owns: Collection[Any] = (),
    u_phase: UPhase | None = None,
    effort: int = 0,
    hardware: Hardware | PathLike | None = None,
    progress: Progress = silent,
) -> Program:
    """Compile Alice's circuit, which may call a gate named `oracle`, and Oscar's oracles into one program.

    The graph shows the family of oracles, and never which member of it runs.

    Args:
        circuit: A Qiskit circuit, OpenQASM 2 or 3 as text, or the path of an OpenQASM or QPY file. Its parameters
            stay unbound and secret.
        oracles: Oscar's family; entry K is the K-th. Each is given as `circuit` is, or by `phase_oracle` or
            `bit_oracle`. With none, the program is blind computation between Alice and Bob alone.
        slot: In place of `oracles`, the slot that Oscar published. The program then has none of his angles, and runs
            with his offer.
        success: With a `slot`, Alice's promise: with any oracle that Oscar may hold, one run without noise gives the
            right answer with at least this probability. It is above 0.5. A verified run's error bound trusts it.
        hide_circuit: Whether to lay Alice's blocks on brickwork, which shows only their width and depth.
        depth: The least number of layers of that brickwork.
        any_diagonal: Whether to use a graph that fits every diagonal oracle, and so does not even show the family.
        quantum_io: Whether the program takes and returns qubits, for `run_quantum`.
        open_nodes: Whether Bob may prepare the nodes that hide nothing. Alice then says that her circuit is public,
            unless it is hidden, and so is what all oracles share.
        angle_bits: Round every angle to a multiple of 2π / 2^angle_bits; `alice.success` then says how much of the
            output survives, unless that depends on parameters. By default there are enough bits to keep the output
            state within 5·10⁻⁴ in norm.
        oscar_owns: The parameters that are Oscar's, or their names or vectors. All others are Alice's.
        u_phase: Whose global phase `U`, `u2` and `u3` have in OpenQASM 3, which a control makes matter: "language"
            or "qiskit". By default it is told from the file.
        effort: How many times to search for fewer T gates, from 0 to 1,000.
        hardware: A platform, its name or its file. If one is given, the graph with the fewest errors there is taken,
            and otherwise one with few remote preparations.
        progress: Is called with the fraction of the work that is done, and a few words on the present step.

    Returns:
        The program, with the parts of Alice and Oscar and what is public.

    Raises:
        InputError: If a circuit cannot be read or passes a limit, if the oracles do not fit the calls, if the
            options do not go together, or if Qiskit is not installed.

    Example:
        >>> import boqc
        >>> from qiskit import QuantumCircuit
        >>> bell = QuantumCircuit(2)
        >>> _ = bell.h(0)
        >>> _ = bell.cx(0, 1)
        >>> sorted(boqc.run(boqc.compile_circuit(bell), shots=100).counts)
        [0, 3]
    """
    require_extra("qiskit")
    if isinstance(oracles, str):
        raise InputError("the oracles are a list; put a single one in brackets")
    if depth < 0 or (depth and not hide_circuit):
        raise InputError("a depth is a number of brickwork layers, and goes with hiding the circuit")
    require_u_phase(u_phase)
    if not 0 <= effort <= MAX_EFFORT:
        raise InputError(f"the effort is a number of searches, from 0 to {MAX_EFFORT:,}")
    if slot is not None:
        validate_slot(slot)
        _refuse_with_slot(
            oracles=bool(oracles),
            any_diagonal=any_diagonal,
            oscar_owns=bool(oscar_owns),
            angle_bits=angle_bits is not None,
            quantum_io=quantum_io,
        )
    if success is not None and slot is None:
        raise InputError(f"{option('success')} goes with {option('slot')}; with the oracles at hand it is worked out")
    if success is not None and not 0.5 < success <= 1:
        raise InputError(f"{option('success')} is {success:g}; it must be above 0.5, and at most 1")
    from boqc.compiler.driver import compiled  # it imports Qiskit, which is optional

    open_owners: list[Owner] = []
    if open_nodes and not hide_circuit:
        open_owners.append("alice")
    if open_nodes and not any_diagonal:
        open_owners.append("oscar")
    options = CircuitOptions(
        hidden_depth=depth if hide_circuit else None,
        any_diagonal=any_diagonal,
        quantum_io=quantum_io,
        open_owners=open_owners,
        oscar_owns=oscar_owns,
        u_phase=u_phase,
        effort=effort,
        hardware=None if hardware is None else resolve_hardware(hardware),
        slot=slot,
    )
    program = compiled(circuit, oracles, options, progress)
    if success is not None:
        program = replace(program, alice=replace(program.alice, success=float(success)))
    return program if angle_bits is None else rounded(program, angle_bits)


def _refuse_with_slot(**is_given: bool) -> None:
    for name, reason in _NOT_WITH_A_SLOT.items():
        if is_given[name]:
            raise InputError(f"{option(name)} cannot go with {option('slot')}, {reason}")
