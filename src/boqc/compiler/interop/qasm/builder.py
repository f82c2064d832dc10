"""The Qiskit circuit that an OpenQASM 3 program is laid out as."""

from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit, Measure, Qubit

from boqc.compiler.interop.qasm.budget import Budget
from boqc.compiler.interop.qasm.state import ClassicalState
from boqc.compiler.interop.qasm.storage import Qubits
from boqc.compiler.interop.qasm.values import Formula
from boqc.compiler.interop.qiskit.classical import Guard, InputBit, Report
from boqc.compiler.interop.qiskit.limits import gates_in, require_few_spare_qubits, require_few_wires
from boqc.compiler.interop.qiskit.modifiers import gates_in_matrix
from boqc.compiler.interop.qiskit.outcomes import Diagram, outcome
from boqc.util.errors import InputError

_BOTH_KINDS = "it declares qubits, and also uses physical ones such as $0"
_NEED_NO_NEW_QUBIT = frozenset({"id", "x", "y", "z"})  # on a classical value, these leave a classical value


class CircuitBuilder:
    """The circuit holds no classical logic: a `Guard` says on which outcomes the next gates run."""

    def __init__(self, state: ClassicalState, budget: Budget) -> None:
        self._state = state
        self._budget = budget
        self._bit = Clbit()  # every measurement goes here, and is known by its number
        self._circuit = QuantumCircuit([self._bit])
        self._qubits: list[Any] = []
        self._has_physical_qubits = False
        self._guard: Diagram = True
        self._input_bits: dict[Formula, Diagram] = {}
        self._in_use: set[int] = set()
        self._collapsed: set[int] = set()  # measured or reset, and not used since
        self._reuses = 0
        self.outcome_count = 0

    def declare_qubits(self, count: int) -> tuple[int, ...]:
        if self._has_physical_qubits:
            raise InputError(_BOTH_KINDS)
        return self._add_qubits(count)

    def physical_qubit(self, number: int) -> Qubits:
        if self._qubits and not self._has_physical_qubits:
            raise InputError(_BOTH_KINDS)
        self._has_physical_qubits = True
        self._add_qubits(max(0, number + 1 - len(self._qubits)))
        return Qubits((number,), False)

    def place(self, gate: Any, qubits: Sequence[int]) -> None:
        self._budget.count_gate(max(gates_in(len(qubits)), gates_in_matrix(gate)))
        if self._state.when is True:
            self._count_reuse(gate.name, qubits)
        if self._guard is not self._state.when:
            self._guard = self._state.when
            self._append(Guard(self._guard))
        self._append(gate, qubits)

    def _count_reuse(self, name: str, qubits: Sequence[int]) -> None:
        """Keep a lower bound on the new qubits that `flatten` will take, so that too many are refused early."""
        if name == "measure":
            self._collapsed.update(qubits)
        elif name == "reset":
            self._collapsed.update(self._in_use.intersection(qubits))
        elif name not in _NEED_NO_NEW_QUBIT:
            for qubit in self._collapsed.intersection(qubits):
                self._collapsed.remove(qubit)
                self._reuses += 1
                require_few_spare_qubits(len(self._qubits) + self._reuses)
            if name == "swap":  # it only renames, and may bring a qubit that is still |0⟩
                self._in_use.difference_update(qubits)
            else:
                self._in_use.update(qubits)

    def measure(self, qubit: int) -> Diagram:
        self.place(Measure(), [qubit])
        return self._next_outcome()

    def input_bit(self, formula: Formula) -> Diagram:
        """A formula whose value is 0 or 1, as if it were the outcome of a measurement."""
        if formula not in self._input_bits:
            self._append(InputBit(formula.expression))
            self._input_bits[formula] = self._next_outcome()
        return self._input_bits[formula]

    def finish(self, report: Report) -> Any:
        self._append(report)
        return self._circuit

    def _add_qubits(self, count: int) -> tuple[int, ...]:
        first = len(self._qubits)
        require_few_wires(first + count, 0)
        if count:
            self._qubits += [Qubit() for _ in range(count)]
            self._circuit.add_bits(self._qubits[first:])
        return tuple(range(first, first + count))

    def _next_outcome(self) -> Diagram:
        self.outcome_count += 1
        return outcome(self.outcome_count - 1)

    def _append(self, operation: Any, qubits: Sequence[int] = ()) -> None:
        """Append an instruction by Qiskit's documented fast path, which checks nothing."""
        bits = [self._bit] * operation.num_clbits  # one for a measurement, and otherwise none
        self._circuit._append(CircuitInstruction(operation, [self._qubits[k] for k in qubits], bits))
