"""From gates to words in J and CZ, where each J costs a node.

One-qubit gates are not placed as they come. They wait on their wire, multiplied into one pending gate, and cost nodes
only when a CZ, a change of owner or the final measurement needs them. Even then a diagonal gate or an X goes on
waiting, since it passes through a CZ.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, count
from typing import Self

import numpy as np

from boqc.compiler.circuits.gates import Cz, Gate, Single, Turn
from boqc.compiler.circuits.one_qubit import cheapest_from_plus, exactly, in_three, is_monomial, up_to_diagonal
from boqc.compiler.circuits.unitary import HADAMARD, IDENTITY, ByMember, Unitary, vanishes
from boqc.mbqc.program import Owner
from boqc.mbqc.slot import Slot
from boqc.mbqc.word import Step, Word


class Lowering:
    """The words of a circuit so far, to which gates are applied one by one.

    Attributes:
        rigid: Whether the number of nodes must not depend on the gates, as in brickwork.
        any_oracle: Whether Oscar's blocks must fit more oracles than the members at hand. His gates then leave no
            diagonal rest pending, since whether a rest takes a node later depends on the signs of his angles.
        words: The blocks that are finished.
        angles: For each owner, the angles of her or his nodes in order. An item has an angle for each member of the
            family, or one for all.
        formulas: For each owner, the formulas in parameters that are added to angles, by their place in `angles`.
    """

    def __init__(self, wires: int, *, quantum_input: bool, any_oracle: bool = False) -> None:
        self.rigid = False
        self.any_oracle = any_oracle
        self.words: list[Word] = []
        self.angles: dict[Owner, list[ByMember]] = {"alice": [], "oscar": []}
        self.formulas: dict[Owner, dict[int, str]] = {"alice": {}, "oscar": {}}

        self._j_steps = [(wire, wire) for wire in range(wires)]
        self._owner: Owner = "alice"  # of the block that is being built
        self._steps: list[Step] = []  # of that block
        # The gate that takes the qubit on each wire to the logical one. A node starts in |+⟩, and a circuit in |0⟩.
        self._pending = [IDENTITY if quantum_input else HADAMARD] * wires
        self._pending_formulas: list[list[str]] = [[] for _ in range(wires)]  # they join the wire's next J
        self._untouched = [not quantum_input] * wires  # still |+⟩, and entangled with nothing
        self._needs_alices_node = [quantum_input] * wires  # it is an input, or a formula of hers is pending

    @classmethod
    def of_oracle(
        cls, oracle: Sequence[Gate], wires: int, hadamard_in: Collection[int], *, any_oracle: bool
    ) -> tuple[Self, tuple[int, ...]]:
        """One block of Oscar's and nothing else, with the wires on which it leaves a Hadamard pending.

        On the wires in `hadamard_in`, it starts with one pending.
        """
        lowering = cls(wires, quantum_input=True, any_oracle=any_oracle)
        lowering._owner = "oscar"
        lowering._needs_alices_node = [False] * wires
        lowering._pending = [_frame(wire, hadamard_in) for wire in range(wires)]
        lowering.apply(oracle)
        lowering._hand_over(range(wires), "alice")
        hadamard_out = tuple(wire for wire in range(wires) if not is_monomial(lowering._pending[wire]))
        return lowering, hadamard_out

    @property
    def nodes(self) -> int:
        """The number of nodes so far."""
        return len(self.angles["alice"]) + len(self.angles["oscar"])

    def count_edges(self) -> int:
        """The number of edges that the graph of the finished words has, without laying it out."""
        wires = len(self._pending)
        node_on = list(range(wires))
        new_nodes = count(wires)
        joined: set[tuple[int, int]] = set()
        for a, b in chain.from_iterable(word.steps for word in self.words):
            if a == b:
                node_on[a] = next(new_nodes)
            else:  # two CZs on one pair cancel
                joined ^= {(node_on[a], node_on[b]) if a < b else (node_on[b], node_on[a])}
        along_wires = self.nodes - wires
        return along_wires + len(joined)

    def is_clifford(self) -> bool:
        """Whether every angle is a multiple of π/2."""
        every_node = [np.array(self.angles["alice"]), *self.angles["oscar"]]
        return all(vanishes(np.sin(2 * radians)) for radians in every_node)

    def settle(self, wire: int) -> None:
        """Spend nodes on the wire's pending gate, until what is left of it passes through a CZ."""
        pending = self._pending[wire]
        if self._untouched[wire] and not self.rigid:
            pending = self._pending[wire] = cheapest_from_plus(pending)
            self._untouched[wire] = False
        if not self.rigid and is_monomial(pending):
            return
        if self.any_oracle and self._owner == "oscar":
            self._emit(wire, exactly(pending), IDENTITY)
        else:
            angles, rest = up_to_diagonal(pending, two=self.rigid)
            self._emit(wire, angles, rest)

    def apply(self, gates: Iterable[Gate]) -> None:
        """Add gates to the present block."""
        for gate in gates:
            if isinstance(gate, Cz):
                self.apply_cz(gate)
            else:
                self.apply_single(gate)

    def apply_single(self, gate: Single) -> None:
        """Add a one-qubit gate to those that are pending."""
        if gate.apart:
            self.settle(gate.qubit)
        self._pending[gate.qubit] = gate.unitary @ self._pending[gate.qubit]

    def apply_cz(self, gate: Cz) -> None:
        """Add a CZ, after the nodes that its wires need first."""
        a, b = gate
        if (self._untouched[a] or self._untouched[b]) and self._applied_classically(a, b):
            return
        self.settle(a)
        self.settle(b)
        self._steps.append((a, b))
        self._pass_x(a, b)
        self._pass_x(b, a)

    def turn(self, gate: Turn) -> None:
        """Add a phase that depends on parameters. Alice's joins her next J; Oscar's takes a block of one node."""
        self.settle(gate.qubit)
        self.turn_settled(gate)

    def turn_settled(self, gate: Turn) -> None:
        """As `turn`, on a wire that has just been settled."""
        wire = gate.qubit
        sign = "-" if _is_diagonal(self._pending[wire]) else "+"  # J(α) has the phase −α, and a pending X negates that
        term = f"{sign}({gate.formula})"
        if gate.owner == "alice":
            self._pending_formulas[wire].append(term)
            self._needs_alices_node[wire] = True
            return
        if self._needs_alices_node[wire]:
            self._emit(wire, [0.0, 0.0], self._pending[wire])  # two Hadamards, which cancel
        self._end_block("oscar")
        self._pending_formulas[wire].append(term)
        self._emit(wire, [0.0], self._pending[wire] @ HADAMARD)
        self._end_block("alice")

    def call(self, oracle: Sequence[Gate], wires: Sequence[int], commuting: Collection[int]) -> None:
        """Add a block of Oscar's. On the wires in `commuting`, Alice's pending phases wait until after it."""
        was_rigid = self.rigid
        phases = {} if was_rigid else self._take_phases(commuting)
        self._hand_over(wires, "oscar")
        self.rigid = False  # only Alice's circuit is hidden
        self.apply(oracle)
        self._hand_over(wires, "alice")
        self.rigid = was_rigid
        self._return_phases(phases)

    def call_slot(self, slot: Slot, wires: Sequence[int], commuting: Collection[int]) -> None:
        """As `call`, for a block that Oscar has laid out himself. Zeros hold the places of his angles."""
        phases = {} if self.rigid else self._take_phases(commuting)
        for qubit, wire in enumerate(wires):
            frame = _frame(qubit, slot.hadamard_in)
            self._emit(wire, self._exact_angles(wire, frame @ self._pending[wire]), frame)
        self._end_block("oscar")
        self._steps = [(wires[a], wires[b]) for a, b in slot.steps]
        self.angles["oscar"] += [0.0] * slot.nodes
        self._end_block("alice")
        for qubit, wire in enumerate(wires):
            self._pending[wire] = _frame(qubit, slot.hadamard_out)
        self._return_phases(phases)

    def finish(self, carriers: Sequence[int], read: Collection[int], *, keep_phases: bool) -> None:
        """End each wire with the J that measures it. Output k is on wire `carriers[k]`.

        The last Js come together at the end, so that the simulator's shots can share the state before them. A wire
        that is entangled with nothing is finished first, and so is not kept alive for that.
        """
        lone = [wire for wire in carriers if self._untouched[wire] and not self.rigid]
        others = [wire for wire in carriers if not self._untouched[wire] or self.rigid]
        for wire in lone:
            self._emit(wire, self._final_angles(wire, wire in read, keep_phases), IDENTITY)
        last_angles = {}
        for wire in others:
            *angles, last_angles[wire] = self._final_angles(wire, wire in read, keep_phases)
            self._emit(wire, angles, IDENTITY)
        for wire, angle in last_angles.items():
            self._emit(wire, [angle], IDENTITY)
        self.words.append(Word("alice", tuple(self._steps), (), tuple(carriers)))

    def _emit(self, wire: int, angles: list[ByMember], rest: Unitary) -> None:
        """Place a J for each angle, and leave `rest` pending."""
        own_angles = self.angles[self._owner]
        if angles:
            self._needs_alices_node[wire] = False
            if self._pending_formulas[wire]:
                self.formulas[self._owner][len(own_angles)] = "".join(self._pending_formulas[wire])
                self._pending_formulas[wire] = []
        self._steps += [self._j_steps[wire]] * len(angles)
        own_angles += angles
        self._pending[wire] = rest
        self._untouched[wire] = False

    def _pass_x(self, wire: int, other: int) -> None:
        """An X that is pending on a wire, and passes through a CZ, puts a Z on the other wire."""
        has_x = abs(self._pending[wire].a) < 0.5
        if has_x is not False:  # it may be an array
            self._pending[other] = self._pending[other].then_phase(math.pi * has_x)

    def _applied_classically(self, a: int, b: int) -> bool:
        """If one of the wires holds a classical bit, apply their CZ as a Z or as nothing, which needs no edge."""
        for wire, other in ((a, b), (b, a)):
            value = self._classical_value(wire)
            if value is not None:
                self._pending[other] = self._pending[other].then_phase(math.pi * value)
                return True
        return False

    def _classical_value(self, wire: int) -> int | None:
        """The bit on an untouched wire of Alice's whose logical qubit is |0⟩ or |1⟩, and None for any other wire."""
        if not self._untouched[wire] or self.rigid or self._owner != "alice":
            return None
        zero, one = self._pending[wire].on_plus()
        if vanishes(zero):
            return 1
        if vanishes(one):
            return 0
        return None

    def _take_phases(self, wires: Iterable[int]) -> dict[int, Unitary]:
        """Settle these wires, and take away and return the pending gates that are then diagonal."""
        phases = {}
        for wire in wires:
            if self._needs_alices_node[wire]:
                continue
            self.settle(wire)
            if _is_diagonal(self._pending[wire]):
                phases[wire] = self._pending[wire]
                self._pending[wire] = IDENTITY
        return phases

    def _return_phases(self, phases: dict[int, Unitary]) -> None:
        for wire, phase in phases.items():
            self._pending[wire] = phase @ self._pending[wire]

    def _hand_over(self, wires: Iterable[int], to: Owner) -> None:
        """End the block. No pending gate may cross between owners, but a Hadamard, which is public, may."""
        for wire in wires:
            in_full = self._exact_angles(wire, self._pending[wire])
            but_for_hadamard = self._exact_angles(wire, HADAMARD @ self._pending[wire])
            if len(but_for_hadamard) < len(in_full):
                self._emit(wire, but_for_hadamard, HADAMARD)
            else:
                self._emit(wire, in_full, IDENTITY)
        self._end_block(to)

    def _end_block(self, next_owner: Owner) -> None:
        self.words.append(Word(self._owner, tuple(self._steps)))
        self._steps = []
        self._owner = next_owner

    def _exact_angles(self, wire: int, gate: Unitary, at_least: int = 0) -> list[ByMember]:
        """The fewest Js that have the effect of this gate on the wire, with nothing left pending."""
        if self.rigid:
            return in_three(gate)
        if self._needs_alices_node[wire]:
            at_least = max(at_least, 1)
        forms = [gate]
        if self._untouched[wire]:
            forms = [cheapest_from_plus(gate), HADAMARD @ cheapest_from_plus(HADAMARD @ gate)]
        return min((exactly(form, at_least) for form in forms), key=len)

    def _final_angles(self, wire: int, is_read: bool, keep_phases: bool) -> list[ByMember]:
        """The Js that end a wire. A measurement sees no phase, and a wire that is not read may take any basis."""
        pending = self._pending[wire]
        if keep_phases:
            return self._exact_angles(wire, pending, at_least=1)
        if not self.rigid:
            if not is_read:
                return [0.0]
            if self._untouched[wire]:
                pending = cheapest_from_plus(pending, with_j=True)
        angles, _ = up_to_diagonal(pending, two=self.rigid)
        return angles


def _frame(qubit: int, with_hadamard: Collection[int]) -> Unitary:
    """The public gate that is pending on a qubit as it passes between the owners."""
    return HADAMARD if qubit in with_hadamard else IDENTITY


def _is_diagonal(settled: Unitary) -> bool:
    """Whether a settled gate of Alice's, which is either diagonal or antidiagonal, is the former."""
    return bool(abs(settled.a) > 0.5)
