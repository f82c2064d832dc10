"""Compile a user's own algorithm."""

from collections.abc import Collection, Sequence
from typing import Any, Literal

from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import resolve_hardware
from boqc.mbqc.program import Owner, Program
from boqc.mbqc.resolution import rounded
from boqc.util.errors import InputError
from boqc.util.extras import require_extra
from boqc.util.files import PathLike
from boqc.util.progress import Progress, silent

UPhase = Literal["language", "qiskit"]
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
    """A program from a Qiskit circuit or an OpenQASM or QPY file that may call a gate named `oracle`.

    Entry K is the K-th of `oracles`: circuits, files, or results of `phase_oracle` and `bit_oracle`. The graph shows
    the family and never the member; with `any_diagonal` it fits every diagonal oracle, and shows not even the family.
    `hide_circuit` lays Alice's blocks on brickwork of at least `depth` layers. `quantum_io` is for `run_quantum`.
    With `open_nodes` Alice says that her circuit is public, unless it is hidden, and so is what all oracles share.
    `angle_bits` rounds the angles to that grid; `alice.success` then says how much of the output survives.
    The circuit's parameters stay unbound and secret. They are Alice's, but for those that `oscar_owns` names.
    `u_phase` says whose global phase `U`, `u2` and `u3` have in OpenQASM 3, which a control makes matter.
    An `effort` is so many searches for fewer T gates. With `hardware`, it takes the graph with the fewest errors there.

    >>> import boqc
    >>> from qiskit import QuantumCircuit
    >>> bell = QuantumCircuit(2)
    >>> _ = bell.h(0), bell.cx(0, 1)
    >>> sorted(boqc.run(compile_circuit(bell), shots=100).counts)
    [0, 3]
    """
    require_extra("qiskit")
    if depth < 0 or (depth and not hide_circuit):
        raise InputError("a depth is a number of brickwork layers, and goes with hiding the circuit")
    if u_phase not in (None, "language", "qiskit"):
        raise InputError("the phase of U is that of the 'language' or of 'qiskit'")
    if not 0 <= effort <= MAX_EFFORT:
        raise InputError(f"the effort is a number of searches, from 0 to {MAX_EFFORT:,}")
    from boqc.compiler.driver import Wishes, compiled

    hidden: dict[Owner, bool] = {"alice": hide_circuit, "oscar": any_diagonal}
    owners = [owner for owner in hidden if open_nodes and not hidden[owner]]
    platform = None if hardware is None else resolve_hardware(hardware)
    hidden_depth = depth if hide_circuit else None
    wishes = Wishes(hidden_depth, any_diagonal, quantum_io, owners, oscar_owns, u_phase, effort, platform)
    program = compiled(circuit, oracles, wishes, progress)
    return program if angle_bits is None else rounded(program, angle_bits)
