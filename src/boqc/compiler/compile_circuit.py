"""The public entry to the circuit compiler. It checks the arguments, and `driver` does the work."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from boqc.compiler.options import CircuitOptions, UPhase
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import resolve_hardware
from boqc.mbqc.program import Owner, Program
from boqc.mbqc.resolution import rounded
from boqc.util.errors import InputError
from boqc.util.extras import require_extra
from boqc.util.files import PathLike
from boqc.util.progress import Progress, silent

MAX_EFFORT = 1000


def compile_circuit(
    circuit: Any,
    oracles: Sequence[Any] = (),
    *,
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
        circuit: A Qiskit circuit, or the path of an OpenQASM 2, OpenQASM 3 or QPY file. Its parameters stay unbound
            and secret.
        oracles: Oscar's family; entry K is the K-th. Each is a circuit, a path, or a result of `phase_oracle` or
            `bit_oracle`. With none, the program is blind computation between Alice and Bob alone.
        hide_circuit: Whether to lay Alice's blocks on brickwork, which shows only their width and depth.
        depth: The least number of layers of that brickwork.
        any_diagonal: Whether to use a graph that fits every diagonal oracle, and so does not even show the family.
        quantum_io: Whether the program takes and returns qubits, for `run_quantum`.
        open_nodes: Whether Bob may prepare the nodes that hide nothing. Alice then says that her circuit is public,
            unless it is hidden, and so is what all oracles share.
        angle_bits: Round every angle to a multiple of 2π / 2^angle_bits; `alice.success` then says how much of the
            output survives. By default there are enough bits to keep the output state within 5·10⁻⁴ in norm.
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
    if depth < 0 or (depth and not hide_circuit):
        raise InputError("a depth is a number of brickwork layers, and goes with hiding the circuit")
    if u_phase not in (None, "language", "qiskit"):
        raise InputError("the phase of U is that of the 'language' or of 'qiskit'")
    if not 0 <= effort <= MAX_EFFORT:
        raise InputError(f"the effort is a number of searches, from 0 to {MAX_EFFORT:,}")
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
    )
    program = compiled(circuit, oracles, options, progress)
    return program if angle_bits is None else rounded(program, angle_bits)
