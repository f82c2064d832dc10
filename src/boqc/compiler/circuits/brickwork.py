"""Alice's gates on a brickwork graph (Broadbent, Fitzsimons and Kashefi 2009), which shows only width and depth.

A brick spans two neighbouring wires, with four nodes on each and two CZs. Its angles make a CZ or nothing.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from boqc.compiler.circuits.gates import Cz, Gate, Single, placed, swap_gates, switched_cz
from boqc.compiler.circuits.lowering import Lowering


class Wall:
    """One of Alice's blocks, routed onto a line of wires and packed into layers of bricks."""

    def __init__(self, gates: Iterable[Gate], before: Sequence[int], after: Sequence[int]) -> None:
        """`before` and `after` list the qubit on each wire."""
        self._line = list(before)
        self._free_from = [0] * len(before)
        self._singles = defaultdict[int, list[Gate]](list)
        self._bricks: set[tuple[int, int]] = set()
        for gate in gates:
            if isinstance(gate, Cz):
                low, high = sorted(map(self._line.index, gate))
                for wire in range(low, high - 1):
                    self._swap(wire)
                self._add(Cz(high - 1, high))
            else:
                self._add(Single(self._line.index(gate.qubit), gate.matrices))
        goal = {qubit: wire for wire, qubit in enumerate(after)}
        for sweep in range(len(before)):  # odd-even transposition sort
            for wire in range(sweep % 2, len(before) - 1, 2):
                if goal[self._line[wire]] > goal[self._line[wire + 1]]:
                    self._swap(wire)

    @property
    def depth(self) -> int:
        return max(self._free_from)

    def _swap(self, wire: int) -> None:
        for gate in placed(swap_gates(0, 1), (wire, wire + 1)):
            self._add(gate)
        self._line[wire : wire + 2] = self._line[wire + 1], self._line[wire]

    def _add(self, gate: Gate) -> None:
        if isinstance(gate, Single):
            self._singles[self._free_from[gate.qubit]].append(gate)
            return
        wire = min(gate)
        layer = max(self._free_from[wire : wire + 2])
        layer += (layer + wire) % 2
        self._bricks.add((layer, wire))
        self._free_from[wire] = self._free_from[wire + 1] = layer + 1

    def lay(self, lowering: Lowering, depth: int) -> None:
        wires = len(self._line)
        for layer in range(depth):
            lowering.apply(self._singles[layer])
            starts = range(layer % 2, wires - 1, 2)
            for wire in starts:
                lowering.apply(switched_cz(wire, wire + 1, [(layer, wire) in self._bricks]))
            for wire in {0, wires - 1} - {*starts, *(start + 1 for start in starts)}:
                lowering.settle(wire)
                lowering.settle(wire)
        lowering.apply(self._singles[depth])
