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


class PauliFrames:
    """The frames of all shots, followed through the whole circuit.

    Attributes:
        flips: For each node of the last layer, the shots whose outcome is the opposite of the shared state's.
    """

    def __init__(self, circuit: WireCircuit, tape: Tape) -> None:
        self._states_are_costly = circuit.wires >= _COSTLY_WIRES
        turns = tape.delta - tape.theta
        # What each shot asks of the shared state, and the X that each step leaves on its wire. The loop finishes both.
        self._asked = turns.modulo_pi()
        next_x = turns.half_turns ^ tape.outcomes

        no_shots = np.zeros_like(next_x[0])
        x = [no_shots] * circuit.wires
        z = [no_shots] * circuit.wires
        for node, wire in circuit.wire_starts:
            x[wire] = tape.dummies.values[node] if node in circuit.dummy_nodes else no_shots

        for rows in blocks(turns.planes):
            asked = self._asked[rows]
            is_off_axis = np.bitwise_or.reduce(asked.planes, axis=1)
            x_before = np.empty_like(next_x[rows])
            for k, ((wire, partners), left) in enumerate(zip(circuit.steps[rows], next_x[rows], strict=True)):
                own_x = x[wire]
                x_before[k] = own_x
                for partner in partners:  # a CZ turns each wire's X into a further Z on the other
                    left ^= x[partner]
                    z[partner] = z[partner] ^ own_x
                left ^= z[wire]
                left ^= own_x & is_off_axis[k]  # −t is π − t plus a half turn, unless t is 0
                x[wire] = left  # the Hadamard in J exchanges X and Z
                z[wire] = own_x
            if asked.bits:
                asked.negate(where=x_before)
        self.flips = next_x[circuit.last_layer :]

    def groups(self, shots: Planes, fewest: int) -> Iterator[tuple[Angles, Planes]]:
        """Each list of angles that at least `fewest` of the first few shots ask for, with all the shots that do."""
        if not self._asked.bits:  # all angles are 0 or π
            yield np.zeros(len(self._asked), np.uint8), shots
            return
        polled = _poll(self._asked, shots)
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
            angles = _poll(self._asked, shots)[0]
            group = shots & ~self._asking_otherwise(angles)
            shots = shots & ~group
            if as_number(group).bit_count() >= _FEWEST_SCATTERED:
                misses = 0
                yield angles, group
            else:
                misses += 1

    def _asking_otherwise(self, angles: Angles) -> Planes:
        wanted = PackedAngles.pack(angles[:, None], self._asked.bits)
        differing = [self._asked[rows].differs_from(wanted[rows]) for rows in blocks(self._asked.planes)]
        return np.asarray(np.bitwise_or.reduce(differing))
