"""A client for a batch of one shot, such as a search of a long table.

`Client` works on planes, and each operation on them takes NumPy's fixed cost, however few shots they hold. With one
shot, the corrections are single bits, and δ has only four possible values for each node. So this client works those out
beforehand for all nodes at once, keeps the corrections as plain numbers, and looks δ up. She says exactly what a
`Client` would. No branch depends on a secret, so her pace tells Bob nothing.
"""

import numpy as np

from boqc.mbqc.angles import Angles
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes
from boqc.mbqc.program import Owner
from boqc.protocol.clients import Client, SharedSecrets
from boqc.protocol.corrections import PendingPauli
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule

_FEWEST_NODES = 256  # that repay the table


def suits_a_single_shot(schedule: Schedule, shots: int) -> bool:
    """Over singlets θ changes after it is drawn, and a quantum output needs the corrections as planes."""
    is_plain = schedule.delivery == "direct" and not (schedule.tests or schedule.quantum_output)
    return shots == 1 and is_plain and len(schedule.public.order) >= _FEWEST_NODES


class SingleShotClient(Client):
    def __init__(
        self,
        owner: Owner,
        schedule: Schedule,
        shots: int,
        angles: Angles,
        shared: SharedSecrets,
        private: RandomStream,
    ) -> None:
        super().__init__(owner, schedule, shots, angles, shared, private)
        everywhere = slice(None)
        bits = np.array([[0], [1]], np.uint8)
        tables = [[self._blinded_angles(everywhere, bits[x : x + 1], bits[z]).planes for z in (0, 1)] for x in (0, 1)]
        self._delta = np.array(tables)  # by x, z and row
        self._x = self._as_bits(self.pending_x)
        self._z = self._as_bits(self.pending_z)
        self._x_targets, self._z_targets = schedule.public.corrections
        self._late_z_targets = schedule.late_z_targets
        self._open_nodes = schedule.public.open_angles
        # The same memory as the planes, each of which is one byte. It reads and writes as plain numbers.
        self._heard_bytes = self.heard.reshape(-1).data
        self._mask_bytes = self.masks.reshape(-1).data

    def _as_bits(self, pending: PendingPauli) -> bytearray:
        """The corrections that the inputs' pads have caused."""
        bits = bytearray(len(self.masks))
        for node in self._tracked if self._schedule.inputs else ():
            bits[node] = pending.pop(node)[0] & 1
        return bits

    def announce(self, start: int, stop: int) -> PackedAngles:
        first = self._row_of[start]
        last = self._row_of[stop]
        if last == first + 1:  # the usual case, and quicker without a copy
            node = self.nodes[first]
            return PackedAngles(self._delta[self._x[node], self._z[node], first:last])
        rows = enumerate(self.nodes[first:last], first)
        return PackedAngles(np.array([self._delta[self._x[node], self._z[node], row] for row, node in rows]))

    def hear(self, start: int, outcomes: Planes) -> None:
        x = self._x
        z = self._z
        masks = self._mask_bytes
        for node, b in enumerate(outcomes.tobytes(), start):
            self._heard_bytes[node] = b
            if node in self._open_nodes:
                masks[node] = z[node] ^ x[node] if node in self._schedule.public.open_along_y else z[node]
            s = (b ^ masks[node]) & 1
            for other in self._x_targets[node]:
                x[other] ^= s
            for other in self._z_targets[node]:
                z[other] ^= s
            for other in self._late_z_targets.get(node, ()):
                masks[other] ^= s
