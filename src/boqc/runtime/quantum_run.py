"""Running a program on a quantum input, with a quantum output (the end of the paper's Section 3.1)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from boqc.mbqc.matrices import HADAMARD, PAULI_X, Complex
from boqc.mbqc.program import CLIENTS, Program
from boqc.mbqc.validation import validate_program
from boqc.protocol.agreement import Agreement, Work
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import Client
from boqc.protocol.device_backend import DeviceBackend, QubitRequest
from boqc.protocol.devices import Qubit
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.protocol.session import play
from boqc.simulator.laboratory import Laboratory
from boqc.util.errors import InputError
from boqc.util.memory import require_state_fits

_ONE_SHOT = range(1)
_PAULI_Z = np.diag([1, -1]).astype(np.complex128)


def run_quantum(program: Program, state: ArrayLike, entry: int | None = None, *, seed: int | None = None) -> Complex:
    """Run a program blindly on a quantum state, on simulated qubits. Alice sends it to Bob under a one-time pad.

    Args:
        program: One that was compiled with `quantum_io=True`, or made by `from_graph` with `inputs`.
        state: The input's amplitudes. Its lowest qubits, in Qiskit's order, are the circuit's. Any further ones are a
            reference, which Alice keeps.
        entry: The entry whose oracle Oscar plays. It is needed only if there are several.
        seed: Makes the simulation reproducible, and its secrets guessable.

    Returns:
        The amplitudes of the state that comes back, with the reference, up to a global phase.

    Raises:
        InputError: If the program takes no quantum input, or the state does not fit it.

    Example:
        >>> import boqc
        >>> from qiskit import QuantumCircuit
        >>> flip = QuantumCircuit(1)
        >>> _ = flip.x(0)
        >>> abs(boqc.run_quantum(boqc.compile_circuit(flip, quantum_io=True), [0.6, 0.8j])).round(4).tolist()
        [0.8, 0.6]
    """
    _require_quantum_io(program)
    public = program.public
    amplitudes = _checked_state(state, len(public.inputs))
    kept = amplitudes.size.bit_length() - 1 - len(public.inputs)
    require_state_fits(max(public.live_qubits, len(public.inputs) + 1) + kept, bytes_per_amplitude=48)

    work = Work.of(program, program.oracle(entry))
    schedule = work.schedule(quantum_output=True)
    entropy = RandomStream.from_seed(seed)
    laboratory = Laboratory(1, public.angle_bits, entropy.generator())
    shared_seed = entropy.key()
    clients = {}
    for owner in CLIENTS:
        agreed = Agreement(work, schedule, RandomStream(shared_seed))
        angles = agreed.angles(owner, _ONE_SHOT)
        clients[owner] = Client(owner, schedule, 1, angles, agreed.secrets(_ONE_SHOT), entropy.fork())

    qubits = laboratory.load(amplitudes[None])
    backend = _BackendWithInputs(schedule, laboratory, qubits[kept:])
    play(schedule, 1, clients, HonestBob(schedule, 1), backend)
    backend.build(len(public.order))
    for node in schedule.outputs:
        laboratory.apply(backend.held[node], _unmasking(clients["alice"], node, laboratory))
    return laboratory.state_of(qubits[:kept] + [backend.held[node] for node in schedule.outputs])


def _require_quantum_io(program: Program) -> None:
    validate_program(program)
    public = program.public
    if public.open.keys() & map(str, public.outputs):
        raise InputError("an output is open, so Bob would measure it; quantum outputs must stay blind")
    inputs_are_hers = all(public.owners[public.position[node]] == "alice" for node in public.inputs)
    if not program.alice.quantum_io or not inputs_are_hers:
        raise InputError("this program takes no quantum input; compile it with quantum_io=True")


def _checked_state(state: ArrayLike, inputs: int) -> Complex:
    try:
        amplitudes = np.asarray(state, np.complex128)
    except (TypeError, ValueError):
        raise InputError(f"`state` takes a list of amplitudes, and was given a {type(state).__name__}") from None
    if amplitudes.ndim != 1 or amplitudes.size.bit_count() != 1 or amplitudes.size < 2**inputs:
        raise InputError(f"the state must be a vector on {inputs} or more qubits, not of shape {amplitudes.shape}")
    if not abs(np.linalg.norm(amplitudes) - 1) < 1e-6:
        raise InputError("the state is not normalised")
    return amplitudes


def _if_set(bit: int, gate: Complex) -> Complex:
    """The gate if the lowest bit is 1, and otherwise the identity."""
    return gate if bit & 1 else np.eye(2, dtype=np.complex128)


def _unmasking(alice: Client, node: int, laboratory: Laboratory) -> Complex:
    """The gate that Alice applies to an output: she turns it as Bob would have before measuring it, and undoes r."""
    # Negating the angle makes up for an X only up to a Z, which no measurement would have seen.
    left_over_z = _if_set(alice.pending_x.on(node)[0], _PAULI_Z)
    undo_r = _if_set(alice.masks[node, 0], PAULI_X)
    (delta,) = alice.announce(node, node + 1).unpack(1)
    return np.asarray(left_over_z @ undo_r @ HADAMARD @ laboratory.rotation(delta).conj())


class _BackendWithInputs(DeviceBackend):
    """Where Alice would send an input as |0⟩ under a pad, she sends her own qubit, under that pad and turned by θ."""

    def __init__(self, schedule: Schedule, laboratory: Laboratory, inputs: list[Qubit]) -> None:
        super().__init__(schedule, 1, laboratory)
        self._laboratory = laboratory
        self._inputs = dict(zip(schedule.inputs, inputs, strict=True))

    def _prepare(self, asked: QubitRequest) -> Qubit:
        if asked.node not in self._inputs or asked.values is None:
            return super()._prepare(asked)
        qubit = self._inputs[asked.node]
        self._laboratory.apply(qubit, self._laboratory.rotation(asked.theta) @ _if_set(asked.values[0], PAULI_X))
        return qubit
