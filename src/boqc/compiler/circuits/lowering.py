"""From gates to words. One-qubit gates wait on their wire, merged, and cost nodes only when something needs them."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from boqc.compiler.circuits.gates import HADAMARD, IDENTITY, Cz, Gate, Matrices, Turn, phase_gates
from boqc.compiler.circuits.one_qubit import (
    TOLERANCE,
    Radians,
    cheapest_from_plus,
    exactly,
    in_three,
    is_monomial,
    up_to_diagonal,
)
from boqc.mbqc.program import Owner
from boqc.mbqc.word import Step, Word


class Lowering:
    def __init__(self, wires: int, *, quantum_input: bool) -> None:
        self._pending = [IDENTITY if quantum_input else HADAMARD] * wires  # from the qubit held to the logical one
        self._untouched = [not quantum_input] * wires  # still |+⟩, and entangled with nothing
        self._unowned = [
            quantum_input
        ] * wires  # its next node must be Alice's: it is an input, or is due a turn of hers
        self._steps: list[Step] = []
        self._owner: Owner = "alice"
        self.rigid = False  # whether the number of nodes must not depend on the gates
        self.words: list[Word] = []
        self.angles: dict[Owner, list[Radians]] = {"alice": [], "oscar": []}
        self._turns: list[list[str]] = [[] for _ in range(wires)]  # formulas that wait for the wire's next J
        self.formulas: dict[Owner, dict[int, str]] = {"alice": {}, "oscar": {}}  # by the number of the owner's node

    @property
    def nodes(self) -> int:
        return sum(map(len, self.angles.values()))

    def is_clifford(self) -> bool:
        return all(abs(np.sin(2 * row)).max() < TOLERANCE for rows in self.angles.values() for row in rows)

    def _emit(self, wire: int, angles: list[Radians], rest: Matrices) -> None:
        if angles and self._turns[wire]:
            self.formulas[self._owner][len(self.angles[self._owner])] = "".join(self._turns[wire])
            self._turns[wire] = []
        self._steps += [(wire, wire)] * len(angles)
        self.angles[self._owner] += angles
        self._pending[wire] = rest
        self._untouched[wire] = False
        self._unowned[wire] &= not angles

    def settle(self, wire: int) -> None:
        """Leave on the wire only what passes through a CZ."""
        pending = self._pending[wire]
        if self._untouched[wire] and not self.rigid:
            pending = cheapest_from_plus(pending)
        if self.rigid or not is_monomial(pending):
            self._emit(wire, *up_to_diagonal(pending, two=self.rigid))
        else:
            self._emit(wire, [], pending)

    def _classical_value(self, wire: int) -> int | None:
        if self._untouched[wire] and not self.rigid and self._owner == "alice":
            return next(
                (1 - k for k, size in enumerate(abs(self._pending[wire][0].sum(axis=1))) if size < TOLERANCE), None
            )
        return None

    def apply(self, gates: Iterable[Gate]) -> None:
        pending = self._pending
        for gate in gates:
            if not isinstance(gate, Cz):
                if gate.apart:
                    self.settle(gate.qubit)
                pending[gate.qubit] = gate.matrices @ pending[gate.qubit]
                continue
            for wire, other in (gate, gate[::-1]):
                if (value := self._classical_value(wire)) is not None:
                    pending[other] = phase_gates(np.pi * value) @ pending[other]
                    break
            else:
                self.settle(gate.a)
                self.settle(gate.b)
                self._steps.append((gate.a, gate.b))
                for wire, other in (gate, gate[::-1]):  # an X that passes through puts a Z on the other wire
                    if (flipped := abs(pending[wire][:, 0, 0]) < 0.5).any():
                        pending[other] = phase_gates(np.pi * flipped) @ pending[other]

    def turn(self, gate: Turn) -> None:
        """Alice's rides on her next J. Oscar's takes a node of his, in a block of its own."""
        wire = gate.qubit
        plain = np.zeros(1)
        self.settle(wire)
        term = f"{'-' if abs(self._pending[wire][0, 0, 0]) > 0.5 else '+'}({gate.formula})"
        if gate.owner == "alice":
            self._turns[wire].append(term)
            self._unowned[wire] = True
            return
        if self._unowned[wire]:
            self._emit(wire, [plain, plain], self._pending[wire])
        self._end_block("oscar")
        self._turns[wire].append(term)
        self._emit(wire, [plain], self._pending[wire] @ HADAMARD)
        self._end_block("alice")

    def _end_block(self, to: Owner) -> None:
        self.words.append(Word(self._owner, tuple(self._steps)))
        self._steps = []
        self._owner = to

    def _exact_angles(self, wire: int, matrices: Matrices, at_least: int = 0) -> list[Radians]:
        if self.rigid:
            return in_three(matrices)
        forms = [matrices]
        if self._untouched[wire]:
            forms = [cheapest_from_plus(matrices), HADAMARD @ cheapest_from_plus(HADAMARD @ matrices)]
        return min((exactly(form, max(at_least, self._unowned[wire])) for form in forms), key=len)

    def _hand_over(self, wires: Iterable[int], to: Owner) -> None:
        """No gate crosses between owners, but a public Hadamard frame may."""
        for wire in wires:
            options = [(self._exact_angles(wire, frame @ self._pending[wire]), frame) for frame in (IDENTITY, HADAMARD)]
            self._emit(wire, *min(options, key=lambda option: len(option[0])))
        self._end_block(to)

    def call(self, oracle: Sequence[Gate], wires: Sequence[int], commuting: Collection[int]) -> None:
        """Oscar's block. Alice keeps her phases on the wires where they commute with it."""
        kept = {}
        rigid = self.rigid
        for wire in () if rigid else commuting:
            if not self._unowned[wire]:
                self.settle(wire)
                if abs(self._pending[wire][0, 0, 0]) > 0.5:
                    kept[wire] = self._pending[wire]
                    self._pending[wire] = IDENTITY
        self._hand_over(wires, "oscar")
        self.rigid = False
        self.apply(oracle)
        self._hand_over(wires, "alice")
        self.rigid = rigid
        for wire, diagonal in kept.items():
            self._pending[wire] = diagonal @ self._pending[wire]

    def finish(self, carriers: Sequence[int], read: Collection[int], *, keep_phases: bool) -> None:
        """End each wire with the J that measures it. A wire that is not `read` may be measured in any basis."""
        last = {}  # outputs come together, so that shots can share a state; but a lone wire need not wait for them
        for wire in sorted(carriers, key=lambda wire: not self._untouched[wire] or self.rigid):
            pending = self._pending[wire]
            if keep_phases:
                angles = self._exact_angles(wire, pending, at_least=1)
            elif self.rigid:
                angles, _ = up_to_diagonal(pending, two=True)
            elif wire not in read:
                angles = [np.zeros(1)]
            else:
                angles, _ = up_to_diagonal(
                    cheapest_from_plus(pending, with_j=True) if self._untouched[wire] else pending
                )
            if self.rigid or not self._untouched[wire]:
                angles, last[wire] = angles[:-1], angles[-1:]
            self._emit(wire, angles, IDENTITY)
        for wire, angles in last.items():
            self._emit(wire, angles, IDENTITY)
        self.words.append(Word("alice", tuple(self._steps), (), tuple(carriers)))
