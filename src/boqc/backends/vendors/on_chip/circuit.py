"""The circuit in which the chip plays all parties: `boqc.protocol.clients`, written as statements on classical bits.

Only masked quantum gates are conditional, so an error in one is like any other error of Bob's.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from boqc.backends.vendors.dialects import qasm_file
from boqc.backends.vendors.job_file import OnChip
from boqc.backends.vendors.on_chip.layout import BitLayout
from boqc.mbqc.program import Program
from boqc.mbqc.qubit_pool import QubitPool
from boqc.protocol.schedule import Schedule


def circuit_text(program: Program, chip: OnChip, name: str) -> str:
    """OpenQASM for Quantinuum, with a register of this name."""
    public = program.public
    layout = BitLayout.of(public)
    angles = program.angles(program.oracle(chip.entry))

    def body(bit_names: list[str]) -> list[str]:
        return _CircuitWriter(Schedule(public), layout, bit_names).write(angles, with_tests=chip.demands is not None)

    return qasm_file("quantinuum", public.live_qubits, name, layout.bits, "all rounds: it holds the program", body)


class _CircuitWriter:
    """A bit is its name in OpenQASM here. Setting one writes a statement, and returns the name."""

    def __init__(self, schedule: Schedule, layout: BitLayout, bit_names: Sequence[str]) -> None:
        self._schedule = schedule
        self._bits = BitLayout(*(np.array(bit_names, object)[table] for table in layout))
        self._zero, self._one, self._computing, self._testing, *self._spare = self._bits.scratch
        self._lines: list[str] = []

    def write(self, angles: list[int], *, with_tests: bool) -> list[str]:
        self._toss_coins(with_tests)
        pool = QubitPool()
        qubit_of: dict[int, int] = {}
        # For each node, the signals s of earlier nodes that give it an X, a Z in time, and a Z too late for its angle.
        x_signals = defaultdict[int, list[str]](list)
        z_signals = defaultdict[int, list[str]](list)
        late_signals = defaultdict[int, list[str]](list)
        for arrivals, edges, node in self._schedule.steps:
            for arrival in arrivals:
                qubit_of[arrival] = pool.take()
                self._prepare(arrival, f"q[{qubit_of[arrival]}]")
            self._lines += [f"cz q[{qubit_of[a]}], q[{qubit_of[b]}];" for a, b in edges]
            self._announce(node, angles[node], x_signals[node], z_signals[node])
            self._measure(node, f"q[{qubit_of[node]}]")
            pool.release(qubit_of.pop(node))

            bits = self._bits
            signal = self._xor(bits.signals[node], bits.outcomes[node], bits.masks[node], *late_signals[node])
            tables = (x_signals, z_signals, late_signals)
            for signals, targets in zip(tables, self._schedule.corrections_of(node), strict=True):
                for target in targets:
                    signals[target].append(signal)
        return self._lines

    def _toss_coins(self, with_tests: bool) -> None:
        bits = self._bits
        kind_coins = list(bits.kind) if with_tests else []
        for coin in (*kind_coins, *bits.masks, *bits.members, *bits.theta.ravel()):
            self._lines += ["reset q[0];", "h q[0];", f"measure q[0] -> {coin};"]
        self._lines += [f"{self._zero} = 0;", f"{self._one} = 1;"]
        self._and(self._computing, *(kind_coins or [self._one, self._one]))
        self._xor(self._testing, self._computing, self._one)

    def _prepare(self, node: int, qubit: str) -> None:
        """Step 1: |+_θ⟩, or in a test a dummy if the node is not in T. An input is |0⟩ under the stabiliser's X."""
        bits = self._bits
        is_dummy, value, helper, *_ = self._spare
        self._lines.append(f"reset {qubit};")
        outside_t = self._xor(helper, bits.members[node], self._one)
        self._and(is_dummy, outside_t, self._testing)
        self._and(value, is_dummy, bits.masks[node])
        if node in self._schedule.inputs:
            self._xor(is_dummy, is_dummy, self._computing)
            pad = self._and(helper, bits.members[node], self._computing)
            self._xor(value, value, pad)
        self._lines += [f"if({is_dummy}==0) h {qubit};", f"if({value}==1) x {qubit};"]
        self._turn(qubit, bits.theta[node], sign=1)

    def _announce(self, node: int, phi: int, x_signals: list[str], z_signals: list[str]) -> None:
        """Step 3: δ = (−1)^x φ + πz + θ + πr, added bit by bit. A test takes 0 or a quarter turn in place of φ."""
        bits = self._bits
        public = self._schedule.public
        in_odd_t, x, z, along_y, digit, carry, both, _ = self._spare
        self._xor(in_odd_t, *bits.members[list(public.adjacent[node])])
        self._xor(x, bits.members[node], *x_signals)
        self._and(x, x, self._computing)
        self._xor(z, in_odd_t, *z_signals)
        self._and(z, z, self._computing)
        self._and(along_y, in_odd_t, bits.members[node], self._testing)

        changed_by_negation = phi ^ -phi
        half_turn = public.angle_bits - 1
        self._xor(carry)
        for k, (theta, delta) in enumerate(zip(bits.theta[node], bits.delta[node], strict=True)):
            terms = []  # whose XOR is bit k of δ − θ
            if (phi >> k) & 1:
                terms.append(self._computing)
            if (changed_by_negation >> k) & 1:
                terms.append(x)
            if k == half_turn - 1:
                terms.append(along_y)
            if k == half_turn:
                terms += [z, bits.masks[node]]
            self._xor(digit, *terms)
            self._xor(delta, theta, digit, carry)
            if k < half_turn:  # the next carry is the majority of the three
                self._xor(both, theta, digit)
                self._and(both, both, carry)
                self._and(digit, digit, theta)
                self._xor(carry, digit, both)

    def _measure(self, node: int, qubit: str) -> None:
        self._turn(qubit, self._bits.delta[node], sign=-1)
        self._lines += [f"h {qubit};", f"measure {qubit} -> {self._bits.outcomes[node]};"]

    def _turn(self, qubit: str, angle_bits: Sequence[str], sign: int) -> None:
        """About Z, by the angle that some bits hold."""
        for k, bit in enumerate(angle_bits):
            radians = sign * math.tau / 2 ** (len(angle_bits) - k)
            self._lines.append(f"if({bit}==1) rz({radians!r}) {qubit};")

    def _xor(self, target: str, *operands: str) -> str:
        padding = [self._zero] * max(0, 2 - len(operands))
        return self._set(target, "^", [*operands, *padding])

    def _and(self, target: str, *operands: str) -> str:
        return self._set(target, "&", operands)

    def _set(self, target: str, operator: str, operands: Sequence[str]) -> str:
        """One operation to a statement, which every reader of the dialect takes."""
        so_far, *others = operands
        for other in others:
            self._lines.append(f"{target} = {so_far} {operator} {other};")
            so_far = target
        return target
