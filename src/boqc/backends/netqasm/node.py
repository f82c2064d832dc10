"""NetQASM's qubits, behind the operations of a device."""

from itertools import count
from typing import Any

import numpy as np

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.program import Public
from boqc.protocol.devices import Device, Qubit

_OPERAND_BITS = 8
_TO_PHI_PLUS = {"PHI_PLUS": "", "PSI_PLUS": "X", "PSI_MINUS": "XZ", "PHI_MINUS": "Z"}


def z_rotations(angle: int, angle_bits: int) -> list[tuple[int, int]]:
    """An angle as rotations by n·π/2^d with n below 256: two for a 10-bit angle.

    >>> z_rotations(0b1000000011, 10)
    [(128, 7), (3, 9)]
    """
    rotations = []
    for top in range(angle_bits, 0, -_OPERAND_BITS):
        shift = max(0, top - _OPERAND_BITS)
        rotations.append(((angle % 2**top) >> shift, angle_bits - 1 - shift))
    return rotations


def qubits_needed(public: Public) -> int:
    """The live qubits, and one through which an NV centre receives them and routes its gates."""
    return public.live_qubits + 1


class NetqasmNode(Device):
    """A NetQASM node's qubits, as a client's source or as Bob's processor."""

    def __init__(self, role: str, peers: list[str], public: Public, config: Any, *, for_nv: bool = False) -> None:
        from netqasm.sdk import EPRSocket
        from netqasm.sdk.external import NetQASMConnection

        self._for_nv = for_nv
        self._bits = public.angle_bits
        self._qubits = dict[Qubit, Any]()
        self._handles = count()
        self._links = {}
        for peer in peers:
            link_id = 1 if "oscar" in (role, peer) else 0  # the same at both ends
            self._links[peer] = EPRSocket(peer, link_id, link_id)
        settings = {"log_config": config.log_config if config else None, "max_qubits": qubits_needed(public)}
        self.connection = NetQASMConnection(role, epr_sockets=list(self._links.values()), **settings)

    def _keep(self, qubit: Any) -> Qubit:
        handle = next(self._handles)
        self._qubits[handle] = qubit
        return handle

    def share_singlet(self) -> tuple[Qubit, Qubit]:
        """Bob turns the pair into Φ⁺, and a Y on this half makes that the singlet. He names his half himself."""
        (half,) = self._links["bob"].create_keep()
        half.Y()
        return self._keep(half), -1

    def receive_from(self, client: str) -> Qubit:
        """NetQASM's own correction of a heralded pair goes to qubit 0, not to the one that arrived; so it is off."""
        (half,), (heralded,) = self._links[client].recv_keep_with_info(expect_phi_plus=False)
        self.connection.flush()
        for pauli in _TO_PHI_PLUS[heralded.bell_state.name]:
            getattr(half, pauli)()
        return self._keep(half)

    def prepare_plus(self) -> Qubit:
        from netqasm.sdk import Qubit as NetQasmQubit

        qubit = NetQasmQubit(self.connection)
        qubit.H()
        return self._keep(qubit)

    def entangle(self, a: Qubit, b: Qubit) -> None:
        """On an NV centre, a CZ between memories passes through virtual qubit 0, which must then be allocated."""
        spare = None
        if self._for_nv and all(qubit.qubit_id for qubit in self._qubits.values()):
            spare = self.prepare_plus()
        self._qubits[a].cphase(self._qubits[b])
        if spare is not None:
            self.measure(spare, np.zeros(1, np.uint8))

    def measure(self, qubit: Qubit, angles: Angles) -> Bits:
        return self.measure_or_read(qubit, angles, np.zeros(1, np.uint8))

    def measure_or_read(self, qubit: Qubit, angles: Angles, in_z_basis: Bits) -> Bits:
        held = self._qubits.pop(qubit)
        for n, d in z_rotations(-int(angles[0]) % 2**self._bits, self._bits):
            held.rot_Z(n=n, d=d)
        if not in_z_basis[0]:
            held.H()
        outcome = held.measure()
        self.connection.flush()
        return np.array([int(outcome)], np.uint8)
