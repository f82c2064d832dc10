"""Run a program on a quantum input, and get a quantum output."""

import numpy as np
from numpy.typing import ArrayLike

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.matrices import HADAMARD, PAULI_X, Complex
from boqc.mbqc.planes import unpack_angles
from boqc.mbqc.program import Program
from boqc.mbqc.validation import validate_program
from boqc.protocol.agreement import Agreement, Work
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import Client
from boqc.protocol.device_backend import DeviceBackend
from boqc.protocol.devices import Qubit
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import CLIENTS, Schedule
from boqc.protocol.session import play
from boqc.simulator.laboratory import Laboratory
from boqc.util.errors import InputError
from boqc.util.memory import require_state_fits


def _flip(bit: int) -> Complex:
    return np.linalg.matrix_power(PAULI_X, int(bit) & 1)


class _WithInputs(DeviceBackend):
    """Where Alice would send |pad⟩, she sends her own qubit under that pad and θ."""

    def __init__(self, schedule: Schedule, laboratory: Laboratory, inputs: list[Qubit]) -> None:
        super().__init__(schedule, 1, laboratory)
        self._laboratory = laboratory
        self._inputs = dict(zip(schedule.inputs, inputs, strict=True))

    def _make(self, node: int, theta: Angles, *pin: Bits) -> Qubit:
        if node not in self._inputs:
            return super()._make(node, theta, *pin)
        self._laboratory.apply(self._inputs[node], self._laboratory.rotation(theta) @ _flip(pin[1][0]))
        return self._inputs[node]


def run_quantum(program: Program, state: ArrayLike, entry: int | None = None, *, seed: int | None = None) -> Complex:
    """Send Bob a one-time-padded state, and return the state that comes back, up to a global phase.

    The lowest qubits of `state`, in Qiskit's order, are the circuit's. Further ones are a reference, which Alice keeps.

    >>> import boqc
    >>> from qiskit import QuantumCircuit
    >>> flip = QuantumCircuit(1)
    >>> _ = flip.x(0)
    >>> abs(run_quantum(boqc.compile_circuit(flip, quantum_io=True), [0.6, 0.8j])).round(4).tolist()
    [0.8, 0.6]
    """
    validate_program(program)
    if program.public.open.keys() & map(str, program.public.outputs):
        raise InputError("an output is open, so Bob would measure it; quantum outputs must stay closed")
    public = program.public
    given = np.asarray(state, np.complex128)
    if not program.alice.quantum_io or any(public.owners[public.position[v]] != "alice" for v in public.inputs):
        raise InputError("this program takes no quantum input; compile it with quantum_io=True")
    reference = given.size.bit_length() - 1 - len(public.inputs)
    if given.ndim != 1 or given.size.bit_count() != 1 or reference < 0:
        raise InputError(
            f"the state must be a vector on {len(public.inputs)} or more qubits, not of shape {given.shape}"
        )
    if not abs(np.linalg.norm(given) - 1) < 1e-6:
        raise InputError("the state is not normalised")
    require_state_fits(max(public.live_qubits, len(public.inputs) + 1) + reference, bytes_per_amplitude=48)
    work = Work(
        public, {"alice": lambda _: program.column(), "oscar": lambda _: program.column(program.oracle(entry))}, 1
    )
    schedule = work.schedule(returned=True)
    entropy = RandomStream.from_seed(seed)
    laboratory = Laboratory(1, public.angle_bits, entropy.generator())
    key = entropy.key()
    clients = {}
    for owner in CLIENTS:
        agreed = Agreement(work, schedule, RandomStream(key))
        clients[owner] = Client(
            owner, schedule, 1, agreed.angles(owner, range(1)), agreed.secrets(range(1)), entropy.fork()
        )
    qubits = laboratory.load(given[None])
    alice = clients["alice"]
    play(schedule, 1, clients, HonestBob(schedule, 1), bench := _WithInputs(schedule, laboratory, qubits[reference:]))
    bench.build(len(public.order))
    for node in schedule.outputs:  # she turns it as Bob would have before measuring it, and undoes r
        # Mirroring the angle undoes an X only up to a Z, which no measurement would have seen.
        unmask = np.diag([1, -1 if node in alice.x_due and alice.x_due[node][0] & 1 else 1]) @ _flip(
            alice.masks[node, 0]
        )
        turn = laboratory.rotation(unpack_angles(alice.announce(node, node + 1)[0], 1)).conj()
        laboratory.apply(bench.held[node], unmask @ HADAMARD @ turn)
    return laboratory.state_of(qubits[:reference] + [bench.held[node] for node in schedule.outputs])
