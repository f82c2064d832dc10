"""The clients of the protocol `silent-oscar`, in which neither has to trust the other. It is not in the paper.

In the paper both clients hear every outcome and know every mask, so each can cut the graph and read the other's angles.
Here Oscar hears no outcome, and each client has a mask of her or his own on every node. An unmasked outcome is then
split into two shares, and so is each correction that it causes:

    s = sᴬ ⊕ sᴼ,  where Alice's share is sᴬ = b ⊕ rᴬ and Oscar's is sᴼ = rᴼ

Nobody knows the whole correction x, so nobody can announce δ. A node's owner sends Bob δ for both values of the other
client's share of x, each under a one-time pad. The other client says which one he is to take, and gives him its pad:

    the owner sends  c[i] = ((−1)^(x_own ⊕ i ⊕ p) φ + θ + π (z_own ⊕ r_own)) ⊕ k[i],  for i = 0 and 1
    the other sends  i = x_other ⊕ p,  and the key k[i] + π (z_other ⊕ r_other)
    Bob measures at  δ = c[i] ⊕ key

The bit p and the pads k come from the shared seed, and ⊕ acts on an angle bit by bit. Adding π flips only the top bit,
and so it passes through the pad. In the end Oscar releases his shares of the outputs that Alice may read.
"""

from typing import NamedTuple

import numpy as np

from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, choose, width
from boqc.mbqc.program import Owner
from boqc.protocol.clients import Client, SharedSecrets
from boqc.protocol.schedule import Schedule


def pad_bytes(schedule: Schedule, shots: int) -> int:
    """How much shared randomness a batch takes for p, k[0] and k[1]."""
    return int(schedule.is_blind.sum()) * (1 + 2 * schedule.public.angle_bits) * width(shots)


class _Pads(NamedTuple):
    p: Planes  # for each node
    k: Planes  # two tables of angles


class SilentClient(Client):
    """Alice or Oscar. The masks and the pending corrections are this client's shares, for every node of the graph."""

    _released_shares: Planes | None = None

    def _draw_masks(self, shared: SharedSecrets) -> Planes:
        masks = self._private.planes(*shared.masks.shape)
        if self.owner == "oscar" and self._traps is not None:
            # A test holds no secret of his. With no mask of his in it, Alice judges it without asking him anything.
            masks &= self._computing
        return masks

    def _start_corrections(self, x: Planes) -> None:
        """Both know the Xs that the qubits start with, so they go into one share only."""
        if self.owner == "alice":
            super()._start_corrections(x)

    def _next_pads(self, nodes: int) -> _Pads:
        """Both clients draw these in the same order, and none serves twice."""
        assert self._pad_stream is not None
        bits = self._schedule.public.angle_bits
        drawn = self._pad_stream.planes(1 + 2 * bits, nodes, width(self._shots))
        return _Pads(drawn[0], drawn[1:].reshape(2, nodes, bits, -1))

    def offer_angles(self, start: int, stop: int) -> Planes:
        """Step 3, for her own nodes from `start` to before `stop`: c[0] and c[1]."""
        rows = slice(self._row_of[start], self._row_of[stop])
        nodes = self.nodes[rows]
        p, k = self._next_pads(len(nodes))
        x = self.pending_x.take(nodes) ^ p
        z = self.pending_z.take(nodes)
        k[0] ^= self._blinded_angles(rows, x, z).planes
        k[1] ^= self._blinded_angles(rows, ~x, z).planes
        return k

    def select_angles(self, owner: Owner, start: int, stop: int) -> tuple[Planes, PackedAngles]:
        """Step 3, for the other client's nodes: which of the two angles Bob is to take, and its key."""
        row_of = self._schedule.rows[owner]
        nodes = self._schedule.nodes[owner][row_of[start] : row_of[stop]]
        p, k = self._next_pads(len(nodes))
        selection = self._share_of_x(nodes) ^ p
        key = PackedAngles(choose(selection[:, None], k[1], k[0]))
        key.add_pi(where=self.pending_z.take(nodes) ^ self.masks.take(nodes, axis=0))
        return selection, key

    def _share_of_x(self, nodes: list[int]) -> Planes:
        return self.pending_x.take(nodes)

    def pass_on_shares(self, start: int, stop: int) -> None:
        """What Oscar does in place of hearing: his shares hold no outcome, so he follows the flow as if all were 0."""
        self._follow_the_flow(start, stop)

    def release(self) -> Planes:
        """Oscar's shares of the outputs that Alice may read. In a test they are 0."""
        shares: Planes = self.masks[self._schedule.released] & self._computing
        return shares

    def take_released(self, shares: Planes) -> None:
        self._released_shares = shares

    def _unmasked_outputs(self) -> Planes:
        """An output that was not released is noise to her, and is left as 0."""
        outputs = np.zeros((len(self._schedule.outputs), width(self._shots)), np.uint8)
        if self._released_shares is not None:
            released = self._schedule.released
            outputs[len(outputs) - len(released) :] = (
                self.heard[released] ^ self.masks[released] ^ self._released_shares
            )
        return outputs
