"""Alice's gates on a brickwork graph (Broadbent, Fitzsimons and Kashefi 2009), which shows only width and depth.

A brick spans two neighbouring wires, with four nodes on each and two CZs. Its angles make a CZ or nothing.
One that makes no CZ has room for a phase with parameters on each of its wires.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from boqc.compiler.circuits.gates import Cz, Gate, Single, Turn, swap_gates, switched_cz
from boqc.compiler.circuits.lowering import Lowering


class Wall:
    """One of Alice's blocks, routed onto a line of wires and packed into layers of bricks.

    In even layers a brick starts on each even wire, and in odd layers on each odd wire.
    """

    def __init__(self, gates: Iterable[Gate | Turn], before: Sequence[int], after: Sequence[int]) -> None:
        """`before` and `after` list the qubit that lies on each wire before the block, and after it."""
        self._qubit_on = list(before)
        self._first_free_layer = [0] * len(before)
        self._singles_before = defaultdict[int, list[Gate]](list)  # by layer
        self._cz_bricks: set[tuple[int, int]] = set()  # the layer and the first wire of each brick that makes a CZ
        self._turns: dict[tuple[int, int], Turn] = {}  # by layer and wire
        for gate in gates:
            self._route(gate)
        self._sort_into(after)

    @property
    def depth(self) -> int:
        """The number of layers that the block needs."""
        return max(self._first_free_layer)

    def lay(self, lowering: Lowering, depth: int) -> None:
        """Apply the block as `depth` full layers of bricks."""
        wires = len(self._qubit_on)
        for layer in range(depth):
            lowering.apply(self._singles_before[layer])
            covered: set[int] = set()
            for wire in range(layer % 2, wires - 1, 2):
                self._lay_brick(lowering, layer, wire)
                covered.update((wire, wire + 1))
            for wire in {0, wires - 1} - covered:  # a wire at the rim gets its four nodes without a brick
                lowering.settle(wire)
                if turn := self._turns.get((layer, wire)):
                    lowering.turn_settled(turn)
                lowering.settle(wire)
        lowering.apply(self._singles_before[depth])

    def _lay_brick(self, lowering: Lowering, layer: int, wire: int) -> None:
        """The brick on this wire and the next. Its nodes and edges are the same whatever it does."""
        turns = [self._turns[layer, own] for own in (wire, wire + 1) if (layer, own) in self._turns]
        if not turns:
            makes_cz = (layer, wire) in self._cz_bricks
            lowering.apply(switched_cz(wire, wire + 1, makes_cz))
            return
        lowering.apply([Cz(wire, wire + 1)])
        for turn in turns:  # phases commute with the two CZs, which therefore cancel
            lowering.turn_settled(turn)
        lowering.apply([Cz(wire, wire + 1)])

    def _route(self, gate: Gate | Turn) -> None:
        """Add a gate on qubits, after the swaps that make those neighbours."""
        if isinstance(gate, Single):
            self._add(Single(self._qubit_on.index(gate.qubit), gate.unitary))
            return
        if isinstance(gate, Turn):
            self._add(gate._replace(qubit=self._qubit_on.index(gate.qubit)))
            return
        low, high = sorted(self._qubit_on.index(qubit) for qubit in gate)
        for wire in range(low, high - 1):
            self._swap_with_next(wire)
        self._add(Cz(high - 1, high))

    def _sort_into(self, order: Sequence[int]) -> None:
        """Bring the qubits into this order by odd-even transposition sort."""
        goal = {qubit: wire for wire, qubit in enumerate(order)}
        wires = len(self._qubit_on)
        for sweep in range(wires):
            for wire in range(sweep % 2, wires - 1, 2):
                if goal[self._qubit_on[wire]] > goal[self._qubit_on[wire + 1]]:
                    self._swap_with_next(wire)

    def _swap_with_next(self, wire: int) -> None:
        for gate in swap_gates(wire, wire + 1):
            self._add(gate)
        line = self._qubit_on
        line[wire], line[wire + 1] = line[wire + 1], line[wire]

    def _add(self, gate: Gate | Turn) -> None:
        """Put a gate on one wire or on two neighbours into the earliest layer that has room for it."""
        first_free = self._first_free_layer
        if isinstance(gate, Single):
            self._singles_before[first_free[gate.qubit]].append(gate)
            return
        if isinstance(gate, Turn):
            self._turns[first_free[gate.qubit], gate.qubit] = gate
            first_free[gate.qubit] += 1
            return
        wire = min(gate)
        layer = max(first_free[wire], first_free[wire + 1])
        if layer % 2 != wire % 2:
            layer += 1
        self._cz_bricks.add((layer, wire))
        first_free[wire] = layer + 1
        first_free[wire + 1] = layer + 1
