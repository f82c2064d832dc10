"""A limit on the classical work of laying a program out, so that a small file cannot keep boqc busy for long."""

from boqc.compiler.interop.qiskit.limits import require_few_gates
from boqc.util.errors import InputError

MAX_STEPS = 1_000_000
"""A step is about one operator or name in an expression."""
_STEPS_FOR_A_GATE = 24


class Budget:
    """Each gate earns the steps that its own statement takes, so only the limit on gates holds a plain circuit back."""

    def __init__(self) -> None:
        self.steps_left = MAX_STEPS
        self.gates = 0

    def spend(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise InputError(
                f"its loops, subroutines and assignments pass the limit of {MAX_STEPS:,} steps of classical work"
            )

    def count_gate(self, expands_to: int) -> None:
        self.gates += expands_to
        require_few_gates(self.gates)
        self.earn(1)

    def earn(self, gates: int) -> None:
        self.steps_left = min(MAX_STEPS, self.steps_left + gates * _STEPS_FOR_A_GATE)
