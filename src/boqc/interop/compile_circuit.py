"""Compile a user's own algorithm."""

from collections.abc import Collection, Sequence
from typing import Any, Literal

from boqc.feedback.errors import InputError
from boqc.host.extras import require_extra
from boqc.pattern.opening import opened
from boqc.pattern.program import Owner, Program
from boqc.pattern.regrid import rounded

UPhase = Literal["language", "qiskit"]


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
) -> Program:
    """A program from a Qiskit circuit or an OpenQASM or QPY file that may call a gate named `oracle`.

    Entry K is the K-th of `oracles`: circuits, files, or results of `phase_oracle` and `bit_oracle`. The graph shows
    the family and never the member; with `any_diagonal` it fits every diagonal oracle, and shows not even the family.
    `hide_circuit` lays Alice's blocks on brickwork of at least `depth` layers. `quantum_io` is for `run_quantum`.
    With `open_nodes` Alice says that her circuit is public, unless it is hidden, and so is what all oracles share.
    `angle_bits` rounds the angles to that grid; `alice.success` then says how much of the output survives.
    The circuit's parameters stay unbound and secret. They are Alice's, but for those that `oscar_owns` names.
    `u_phase` says whose global phase `U`, `u2` and `u3` have in OpenQASM 3, which a control makes matter.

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
    from boqc.interop.qiskit.compilation import compiled

    hidden_depth = depth if hide_circuit else None
    program = compiled(circuit, oracles, hidden_depth, any_diagonal, quantum_io, oscar_owns, u_phase)
    if open_nodes:
        hidden: dict[Owner, bool] = {"alice": hide_circuit, "oscar": any_diagonal}
        program = opened(program, [owner for owner in hidden if not hidden[owner]])
    return program if angle_bits is None else rounded(program, angle_bits)
