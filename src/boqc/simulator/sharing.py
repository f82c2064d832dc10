"""Which shots run one and the same circuit, but for a Pauli frame.

A wire that holds X^x Z^z of the shared state, turned by t, asks the shared state for (−1)^x t + πz. Modulo π that is
the same in all honest shots, and the half turn that is left over is the wire's next X.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from boqc.mbqc.angles import Angles
from boqc.mbqc.planes import Planes, add, blocks, mirrored, pack_angles, unpack, unpack_angles
from boqc.simulator.circuit import WireCircuit
from boqc.simulator.tape import Tape

_POLLED_BYTES = 4


def _poll(table: Planes, shots: Planes) -> Angles:
    """A row of angles for each of the first few of some shots."""
    where = np.flatnonzero(shots[: 1 << 10])[:_POLLED_BYTES] if shots[: 1 << 10].any() else np.flatnonzero(shots)[:1]
    return np.asarray(unpack_angles(table[..., where], 8 * len(where)).T[unpack(shots[where], 8 * len(where)) > 0])


def all_differ(tape: Tape, shots: Planes) -> bool:
    """Whether no frames could make two polled shots alike. A frame only mirrors an angle or adds π."""
    turns = _poll(tape.delta, shots) - _poll(tape.theta, shots)
    below_pi = (1 << tape.delta.shape[1] - 1) - 1
    return 1 < len(turns) == len(set(map(np.ndarray.tobytes, np.minimum(turns & below_pi, -turns & below_pi))))


class PauliFrames:
    def __init__(self, circuit: WireCircuit, tape: Tape) -> None:
        turns = np.empty_like(tape.delta)
        halves = np.empty_like(tape.outcomes)
        self._asked = turns[:, :-1]
        self._bits = turns.shape[1]
        none = np.zeros_like(halves[0])
        x = [none] * circuit.slots
        z = [none] * circuit.slots
        for node, slot in (pair for pairs in circuit.admissions.values() for pair in pairs):
            x[slot] = tape.values[node] if node in circuit.is_dummy else none
        for rows in blocks(turns):
            add(tape.delta[rows], tape.theta[rows], subtract=True, out=turns[rows])
            halves[rows], xs = turns[rows, -1] ^ tape.outcomes[rows], np.empty_like(halves[rows])
            off_axis = np.bitwise_or.reduce(self._asked[rows], axis=1)
            for k, ((slot, others), half) in enumerate(zip(circuit.steps[rows], halves[rows], strict=True)):
                xs[k] = own = x[slot]
                for other in others:
                    half ^= x[other]
                    z[other] = z[other] ^ own
                half ^= z[slot]
                half ^= own & off_axis[k]
                x[slot] = half
                z[slot] = own
            if self._bits > 1:
                mirrored(self._asked[rows], xs, in_place=True)
        self.flips = halves[circuit.last_layer :]
        """What each shot adds to the shared state's last outcomes."""

    def groups(self, shots: Planes, fewest: int) -> Iterator[tuple[Angles, Planes]]:
        """The angles that at least `fewest` of some polled shots ask for, and all shots that do."""
        if self._bits == 1:
            yield np.zeros(len(self._asked), np.uint8), shots
            return
        polled = _poll(self._asked, shots)
        for asked, votes in Counter(map(np.ndarray.tobytes, polled)).most_common():
            if votes >= min(fewest, len(polled)):
                angles = np.frombuffer(asked, polled.dtype)
                wanted = pack_angles(angles[:, None], self._bits - 1)
                group = shots
                for rows in blocks(self._asked):
                    group = group & ~np.bitwise_or.reduce((self._asked[rows] ^ wanted[rows]).reshape(-1, len(shots)))
                yield angles, group
