"""What a Qiskit circuit's bits and variables hold, and the values of its conditions."""

import operator
import re
from collections.abc import Callable, Mapping
from typing import Any, Literal

from qiskit.circuit import ClassicalRegister, Clbit, Instruction
from qiskit.circuit.classical import expr, types

from boqc.compiler.interop.qiskit.control_flow import ControlFlow
from boqc.compiler.interop.qiskit.outcomes import choose, digits, integer, lift, outcome, spell
from boqc.util.errors import InputError

_OPERATORS: dict[str, Callable[..., Any]] = {
    "BIT_AND": operator.and_,
    "BIT_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "BIT_NOT": operator.invert,
    "LOGIC_AND": operator.and_,
    "LOGIC_OR": operator.or_,
    "LOGIC_NOT": operator.not_,
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
    "SHIFT_LEFT": operator.lshift,
    "SHIFT_RIGHT": operator.rshift,
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
    "DIV": operator.truediv,
    "NEGATE": operator.neg,
}
DEVICE_RESET = re.compile(r"reset_\w+")
"""IBM's resets in mid-circuit."""
Places = Mapping[Any, int]
"""From a block's bits to the circuit's."""


class Guard(Instruction):  # type: ignore[misc]
    """A marker that the gates after it run under the condition `when`.

    This and the next two instructions come from the OpenQASM 3 reader, which follows the classical part itself.
    """

    def __init__(self, when: Any) -> None:
        super().__init__("guard", 0, 0, [])
        self.when = when


class Report(Instruction):  # type: ignore[misc]
    """A marker with the bits of the index, the lowest first, and the types of those inputs that are no doubles.

    A circuit that measures nothing gives its qubits instead, unless its bits count `even_unmeasured`.
    `registers` says, for each variable's name, at which places of the index its bits are.
    """

    def __init__(
        self, bits: list[Any], registers: dict[str, list[int]], input_types: dict[str, str], *, even_unmeasured: bool
    ) -> None:
        super().__init__("report", 0, 0, [])
        self.bits = bits
        self.registers = registers
        self.input_types = input_types
        self.even_unmeasured = even_unmeasured


class InputBit(Instruction):  # type: ignore[misc]
    """A marker with an expression in parameters that is 0 or 1, and that counts as the next outcome."""

    def __init__(self, expression: Any) -> None:
        super().__init__("input_bit", 0, 0, [expression])


def device_measurement(name: str) -> Literal["measure", "measure and reset"] | None:
    """What IBM's instruction of this name does, as qiskit-ibm-runtime defines them."""
    if name.startswith("measure_reset"):
        return "measure and reset"
    return "measure" if name.startswith("measure_") else None


class Memory(ControlFlow):
    """A circuit's classical bits and variables, as diagrams over the outcomes of its measurements."""

    def __init__(self) -> None:
        super().__init__()
        self.bits = dict[int, Any]()
        self._variables = dict[Any, Any]()
        self._measurements = 0

    def measure(self, bit: int | None) -> None:
        """Count one more measurement, and store its outcome in this bit."""
        if bit is not None:
            self._set(bit, outcome(self._measurements))
        self._measurements += 1

    def _set(self, bit: int, value: Any) -> None:
        self.bits[bit] = choose(self.when, value, self.bits.get(bit, False))

    def _held(self, target: Any, places: Places) -> list[Any]:
        """The values of a bit or of a register, lowest first."""
        bits = [target] if isinstance(target, Clbit) else target
        return [self.bits.get(places[bit], False) for bit in bits]

    def equals(self, node: Any, number: int, places: Places) -> Any:
        """The condition that an expression equals a number. A register is compared bit by bit, so any width will do."""
        target = getattr(node, "var", node)
        if isinstance(target, Clbit | ClassicalRegister):
            return spell(self._held(target, places), int(number))
        return lift(operator.eq, self.value(node, places), number)

    def value(self, node: Any, places: Places) -> Any:
        """Evaluate one of Qiskit's classical expressions, or a condition given as a pair of a target and a number."""
        apply: Callable[..., Any]
        match node:
            case (target, number):
                return self.equals(target, number, places)
            case expr.Var(var=Clbit()):
                return self._held(node.var, places)[0]
            case expr.Var(var=ClassicalRegister()):
                return integer(self._held(node.var, places))
            case expr.Var() if node in self._variables:
                return self._variables[node]
            case expr.Value():
                return node.value
            case expr.Index(target=expr.Var(var=ClassicalRegister() as register), index=expr.Value(value=place)):
                return self._held(register, places)[place]
            case expr.Binary(op=expr.Binary.Op.EQUAL | expr.Binary.Op.NOT_EQUAL, right=expr.Value(value=int(number))):
                return lift(operator.eq, self.equals(node.left, number, places), node.op.name == "EQUAL")
            case expr.Index():
                apply = _bit_at
                parts = [node.target, node.index]
            case expr.Cast():
                apply = operator.pos
                parts = [node.operand]
            case expr.Unary(op=expr.Unary.Op.BIT_NOT, type=types.Bool()):
                apply = operator.not_
                parts = [node.operand]
            case expr.Unary() | expr.Binary() if node.op.name in _OPERATORS:
                apply = _operator_of(node)
                parts = [node.operand] if isinstance(node, expr.Unary) else [node.left, node.right]
            case _:
                raise InputError(f"{getattr(node, 'name', node)} has no value that is known or measured")
        try:
            operands = [self.value(part, places) for part in parts]
            return lift(lambda *given: _typed(node.type, apply(*given)), *operands)
        except (ArithmeticError, TypeError):
            raise InputError(
                "a classical expression divides by zero, or is of a type that boqc does not read"
            ) from None

    def store(self, target: Any, value: Any, places: Places) -> None:
        """Assign to a variable, a register or one bit, where the present statement runs."""
        if isinstance(target, expr.Index):
            whole = self.value(target.target, places)
            place = self.value(target.index, places)
            self.store(target.target, lift(_with_bit_replaced, whole, place, value), places)
        elif target.standalone:
            self._variables[target] = choose(self.when, value, self._variables.get(target, value))
        else:
            bits = [target.var] if isinstance(target.var, Clbit) else target.var
            for bit, digit in zip(bits, digits(value, len(bits)), strict=True):
                self._set(places[bit], digit)


def _operator_of(node: Any) -> Callable[..., Any]:
    """The Python function for a unary or binary expression."""
    name = node.op.name
    if name == "DIV" and isinstance(node.type, types.Uint):
        return operator.floordiv
    if name == "SHIFT_LEFT":  # a longer shift gives zero all the same, and might fill the memory first
        return lambda value, places: value << min(places, node.type.width)
    return _OPERATORS[name]


def _with_bit_replaced(whole: int, place: int, bit: int) -> int:
    return (whole & ~(1 << place)) | (bit << place)


def _typed(kind: Any, value: Any) -> Any:
    """The value as one of Qiskit's types holds it: an unsigned integer wraps."""
    if isinstance(kind, types.Uint):
        return int(value) % 2**kind.width
    return bool(value) if isinstance(kind, types.Bool) else value


def _bit_at(whole: int, place: int) -> int:
    return whole >> place & 1
