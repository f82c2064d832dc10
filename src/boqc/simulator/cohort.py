"""A cohort: some shots that each have a state of their own, and go through the circuit side by side.

Only entangled wires cost a state vector. So every wire starts apart from the others, as two amplitudes for each shot.
A CZ with a wire that is in a basis state is just a Z or nothing, and leaves both apart. Only a CZ that truly entangles
moves its wires into the joint state. That is a stabiliser tableau while a wide program stays Clifford, and otherwise a
state vector. `product_kernels` does the work on the wires that are apart.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles, Bits
from boqc.mbqc.matrices import Complex
from boqc.simulator.circuit import WireCircuit
from boqc.simulator.register import Dice, Floats, StateVectors, Word, dice_that_give, padded
from boqc.simulator.tableau import NotClifford, Tableau
from boqc.simulator.tape import Excerpt
from boqc.util.native.aligned import LANES, aligned
from boqc.util.native.library import KernelLibrary

KERNELS = KernelLibrary("boqc.simulator.product_kernels")
T = TypeVar("T")
JointState = StateVectors | Tableau
Factor = tuple[list[int], NDArray[np.floating]]
"""Some wires, the lowest bit first, and the weight of each value that they can have together."""

_NO_BASIS_STATE = 2  # beside the values 0 and 1
_NARROW = 10  # live qubits, up to which it does not pay to keep wires apart
_WIDE = 17  # and from which it pays to try a tableau
_MOST_ANGLES_AT_ONCE = 1 << 20
_MOST_STEPS_AT_ONCE = 4096


@cache
def _roots_of_unity() -> Complex:
    """e^{−2πi·k / 256^j}, for each of the four bytes j of an angle and each of its values k."""
    return np.exp(-2j * np.pi * np.outer(256.0 ** -np.arange(1, 5), np.arange(256)))


class Cohort:
    def __init__(
        self, circuit: WireCircuit, excerpt: Excerpt, nature: np.random.Generator, *, constant_work: bool = False
    ) -> None:
        """With `constant_work` it takes no shortcut, so that the time which it takes says nothing of the states."""
        shots = excerpt.shots
        live_qubits = circuit.public.live_qubits
        self._circuit = circuit
        self._excerpt = excerpt
        self._nature = nature
        self._constant_work = constant_work
        self._shots = shots
        self._steps_done = 0
        self._steps_at_once = max(1, min(_MOST_STEPS_AT_ONCE, _MOST_ANGLES_AT_ONCE // padded(shots)))
        self._keeps_wires_apart = live_qubits > _NARROW and not constant_work

        # The wires that are apart, by wire and shot. The kernels read and write these tables.
        self._amplitudes = np.empty((circuit.wires, shots, 2), np.complex128)  # rows never used take no memory
        self._basis_values = np.empty((circuit.wires, shots), np.uint8)
        self._pending_z = np.empty((circuit.wires, shots), np.uint8)
        self._is_entangled = np.zeros(circuit.wires, np.uint8)
        self._scratch = np.empty(shots, np.uint32)
        tables = (self._amplitudes, self._basis_values, self._pending_z)
        self._wire_tables = (*(table.ctypes.data for table in tables), shots)

        tries_tableau = live_qubits >= _WIDE and not constant_work
        self._joint: JointState = Tableau(shots, nature) if tries_tableau else StateVectors(shots)
        self._in_joint_state: set[int] = set()
        self._joining_as_plus: set[int] = set()  # these skip the table of amplitudes

    def catch_up(self, stop: int) -> None:
        """Play all steps before `stop`, with the outcomes that the tape has for them."""
        measurements = self._circuit.measurements
        first = bisect_left(measurements, self._steps_done)
        last = bisect_left(measurements, stop)
        for step in measurements[first:last]:
            self.measure(step, undecided=np.zeros(self._shots, np.uint8))
        self._apply_gates(stop)

    def measure(self, step: int, undecided: Bits | None = None) -> Bits:
        """Play up to and including the next step that has no successor, and return its outcomes.

        They follow Born's rule; but if `undecided` is given, then only in those shots, and in the others the tape.
        """
        self._apply_gates(step)
        self._start_wires(step, step + 1)
        self._steps_done = step + 1
        word = self._circuit.word(step, step + 1)
        turns = self._excerpt.turns(step, step + 1)
        wire = int(word[0])

        dice: Dice = self._nature.bit_generator.random_raw(padded(self._shots) // 2).view(np.uint32)
        if undecided is not None:
            (on_tape,) = self._excerpt.outcomes(step, step + 1)
            dice[: self._shots] = np.where(undecided, dice[: self._shots], dice_that_give(on_tape))

        if not self._is_entangled[wire]:
            outcomes = np.zeros(self._shots, np.uint8)
            shots_that_would_entangle = KERNELS.measure(*self._kernel_arguments(turns), word, dice, outcomes)
            if not shots_that_would_entangle:
                return outcomes

        (turn,) = self._play_apart(word, turns, np.zeros(self._shots, np.uint8), measured=True)
        partners = word[2 : 2 + word[1]].tolist()
        outcomes = self._on_joint_state(lambda joint: joint.measure(wire, partners, turn, dice))
        self._is_entangled[wire] = 0
        self._in_joint_state.remove(wire)
        return outcomes

    def factors(self) -> list[Factor]:
        """For a cohort of one shot: the distribution of the last layer's outcomes, as independent factors.

        A J in place of each of those measurements turns it into one in the Z basis.
        """
        self._apply_gates(len(self._circuit.public.order))
        apart = [wire for wire in range(self._circuit.wires) if wire not in self._in_joint_state]
        factors: list[Factor] = [([wire], abs(self._amplitudes[wire, 0]) ** 2) for wire in apart]
        vectors = self._joint.as_state_vectors() if isinstance(self._joint, Tableau) else self._joint
        return [*factors, vectors.weights()]

    def _apply_gates(self, stop: int) -> None:
        """The CZs and the J of each step before `stop`, many steps to one call of a kernel."""
        for start in range(self._steps_done, stop, self._steps_at_once):
            self._apply_run_of_gates(start, min(stop, start + self._steps_at_once))
        self._steps_done = stop

    def _apply_run_of_gates(self, start: int, stop: int) -> None:
        self._start_wires(start, stop)
        word = self._circuit.word(start, stop)
        turns = self._excerpt.turns(start, stop)
        turns_left = self._play_apart(word, turns, self._excerpt.outcomes(start, stop), measured=False)
        if len(turns_left):
            self._on_joint_state(lambda joint: joint.apply(word, turns_left))

    def _start_wires(self, start: int, stop: int) -> None:
        """Set up the wires that begin in these steps."""
        new_wires = self._circuit.new_wires
        for step in new_wires.keys() & range(start, stop):
            for node, wire in new_wires[step]:
                self._start_wire(node, wire)

    def _start_wire(self, node: int, wire: int) -> None:
        if node in self._circuit.dummy_nodes:
            KERNELS.prepare(*self._wire_tables, wire, self._excerpt.starting_states(node))
        elif self._keeps_wires_apart:
            all_plus = np.zeros(self._shots, np.uint8)
            KERNELS.prepare(*self._wire_tables, wire, all_plus)
        else:
            self._pending_z[wire] = 0
            self._joining_as_plus.add(wire)
        if self._constant_work or wire in self._joining_as_plus:
            self._basis_values[wire] = _NO_BASIS_STATE
            self._is_entangled[wire] = 1

    def _play_apart(self, word: Word, turns: Angles, outcomes: Bits, *, measured: bool) -> Floats:
        """Play those steps that entangle nothing, and move the wires of the others into the joint state.

        The other steps are left at the start of `word`. Returns their angles, in turns, with their outcomes folded in.
        """
        steps = len(turns)
        columns = padded(self._shots)
        turns_left = aligned(steps * columns // LANES).reshape(steps, columns)
        turns_left[:, self._shots :] = 0
        steps_left = KERNELS.sieve(*self._kernel_arguments(turns), outcomes, word, steps, measured, turns_left, columns)
        self._join_entangled_wires()
        return turns_left[:steps_left]

    def _join_entangled_wires(self) -> None:
        joining: dict[int, Complex | None] = {}
        for wire in np.flatnonzero(self._is_entangled).tolist():
            if wire not in self._in_joint_state:
                joining[wire] = None if wire in self._joining_as_plus else self._amplitudes[wire].copy()
        if joining:
            self._on_joint_state(lambda joint: joint.add(joining))
            self._in_joint_state.update(joining)
            self._joining_as_plus.clear()

    def _on_joint_state(self, action: Callable[[JointState], T]) -> T:
        """Do something to the joint state. If a tableau cannot, it first becomes state vectors."""
        try:
            return action(self._joint)
        except NotClifford:
            assert isinstance(self._joint, Tableau)
            self._joint = self._joint.as_state_vectors()
            return action(self._joint)

    def _kernel_arguments(self, turns: Angles) -> tuple[object, ...]:
        """The first arguments of the kernels `sieve` and `measure`."""
        angles = (turns, turns.itemsize, self._circuit.public.angle_bits)
        return (*self._wire_tables, self._is_entangled, _roots_of_unity(), *angles, self._scratch)
