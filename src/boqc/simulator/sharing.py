"""Which shots run one and the same circuit, and so can share one state.

Every shot has its own masks and outcomes, so no two see the same angles. But in honest shots the states differ only by
Paulis: each wire holds X^x Z^z of a shared state, and (x, z) is its *Pauli frame*. Turning such a wire by t is the same
as turning the shared state by (−1)^x t + πz. Modulo π, that comes to the same angle in all honest shots. The half turn
that is left over, and the outcome, go into the wire's next frame.

All of this is worked out from the qubits and angles on the tape. So a shot in which Bob cheated, or noise struck,
simply asks for other angles, and drops out of the group.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from boqc.mbqc.angles import Angles
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, as_number, blocks, unpack
from boqc.simulator.circuit import WireCircuit
from boqc.simulator.tape import Tape

_POLLED_BYTES = 4
_BYTES_SEARCHED_FIRST = 1 << 10
_COSTLY_WIRES = 10  # from which a state for each shot costs far more than a search for shots that are alike
_FEWEST_SCATTERED = 32  # shots in a group that pays for that search
_MOST_MISSES = 8


def _poll(table: PackedAngles, shots: Planes) -> Angles:
    """The angles in the first few of some shots, with a row for each shot."""
    chosen_bytes = np.flatnonzero(shots[:_BYTES_SEARCHED_FIRST])[:_POLLED_BYTES]
    if not len(chosen_bytes):
        chosen_bytes = np.flatnonzero(shots)[:1]
    count = 8 * len(chosen_bytes)
    by_shot = table.of_bytes(chosen_bytes).unpack(count).T
    return np.asarray(by_shot[unpack(shots[chosen_bytes], count) > 0])


def all_differ(tape: Tape, shots: Planes) -> bool:
    """A quick look, before the frames are worked out: whether no frames could make two of the first few shots alike.

    A frame can only negate an angle or add π. So compare the angles modulo π, and up to their sign.
    """
    turns = _poll(tape.delta, shots) - _poll(tape.theta, shots)
    below_pi = (1 << (tape.delta.bits - 1)) - 1
    unsigned = np.minimum(turns & below_pi, -turns & below_pi)
    distinct = {shot.tobytes() for shot in unsigned}
    return len(turns) > 1 and len(distinct) == len(turns)


def _rows(table: Planes) -> list[Any]:
    """A table's planes. Those of one byte become plain numbers, which are far quicker, and take the same operators."""
    return list(table[:, 0].tolist() if table.shape[1] == 1 else table)


def _table(rows: list[Any]) -> Planes:
    return np.array(rows, np.uint8).reshape(len(rows), -1)


class PauliFrames:
    """The frames of all shots, followed through the whole circuit.

    Attributes:
        asked: For each step, the angle that each shot asks of the shared state, modulo π.
        flips: For each node of the last layer, the shots whose outcome is the opposite of the shared state's.
    """

    def __init__(self, circuit: WireCircuit, tape: Tape) -> None:
        self._states_are_costly = circuit.wires >= _COSTLY_WIRES
        turns = tape.delta - tape.theta
        # What each shot asks of the shared state, and the X that each step leaves on its wire. The loop finishes these.
        self.asked = turns.modulo_pi()
        next_x = turns.half_turns ^ tape.outcomes

        (none,) = _rows(np.zeros_like(next_x[:1]))
        x = [none] * circuit.wires
        z = [none] * circuit.wires
        for node, wire in circuit.wire_starts:
            if node in circuit.dummy_nodes:
                (x[wire],) = _rows(tape.dummies.values[node : node + 1])

        for rows in blocks(turns.planes):
            asked = self.asked[rows]
            off_axis = _rows(np.bitwise_or.reduce(asked.planes, axis=1))
            x_before = []
            steps = zip(circuit.steps(rows), _rows(next_x[rows]), off_axis, strict=True)
            for (wire, partners), left, is_off_axis in steps:
                own_x = x[wire]
                for partner in partners:  # a CZ turns each wire's X into a further Z on the other
                    left ^= x[partner]
                    z[partner] = z[partner] ^ own_x
                left ^= z[wire]
                left ^= own_x & is_off_axis  # −t is π − t plus a half turn, unless t is 0
                x[wire] = left  # the Hadamard in J exchanges X and Z
                z[wire] = own_x
                x_before.append(own_x)
            if asked.bits:
                asked.negate(where=_table(x_before))
        self.flips = _table([x[wire] for wire in circuit.last_wires])

    def groups(self, shots: Planes, fewest: int) -> Iterator[tuple[Angles, Planes]]:
        """Each list of angles that at least `fewest` of the first few shots ask for, with all the shots that do."""
        if not self.asked.bits:  # all angles are 0 or π
            yield np.zeros(len(self.asked), np.uint8), shots
            return
        polled = _poll(self.asked, shots)
        for asked, votes in Counter(shot.tobytes() for shot in polled).most_common():
            if votes >= min(fewest, len(polled)):
                angles = np.frombuffer(asked, polled.dtype)
                group = shots & ~self._asking_otherwise(angles)
                shots = shots & ~group
                yield angles, group
        if self._states_are_costly:
            yield from self._scattered_groups(shots)

    def _scattered_groups(self, shots: Planes) -> Iterator[tuple[Angles, Planes]]:
        """Those too thinly spread for the poll, such as an observable's many bases. It gives up if few shots match."""
        misses = 0
        while shots.any() and misses < _MOST_MISSES:
            angles = _poll(self.asked, shots)[0]
            group = shots & ~self._asking_otherwise(angles)
            shots = shots & ~group
            if as_number(group).bit_count() >= _FEWEST_SCATTERED:
                misses = 0
                yield angles, group
            else:
                misses += 1

    def _asking_otherwise(self, angles: Angles) -> Planes:
        return asking_otherwise(self.asked, PackedAngles.pack(angles[:, None], self.asked.bits))


def asking_otherwise(asked: PackedAngles, wanted: PackedAngles) -> Planes:
    """The shots that ask for another angle than the one wanted, in any of these steps."""
    differing = [asked[rows].differs_from(wanted[rows]) for rows in blocks(asked.planes)]
    return np.asarray(np.bitwise_or.reduce(differing))
