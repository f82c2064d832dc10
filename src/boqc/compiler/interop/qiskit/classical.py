"""What a Qiskit circuit's bits and variables hold, and the values of its conditions."""

import operator
import re
from collections.abc import Callable, Mapping
from typing import Any, Literal

from qiskit.circuit import ClassicalRegister, Clbit, Instruction
from qiskit.circuit.classical import expr, types

from boqc.compiler.interop.qiskit.outcomes import ControlFlow, choose, digits, integer, lift, outcome, spell
from boqc.util.errors import InputError

_NAMES = {"BIT_AND": "and_", "BIT_OR": "or_", "BIT_XOR": "xor", "LOGIC_AND": "and_", "LOGIC_OR": "or_"}
_NAMES |= {"EQUAL": "eq", "NOT_EQUAL": "ne", "LESS": "lt", "LESS_EQUAL": "le", "GREATER": "gt", "GREATER_EQUAL": "ge"}
_NAMES |= {"SHIFT_LEFT": "lshift", "SHIFT_RIGHT": "rshift", "ADD": "add", "SUB": "sub", "MUL": "mul", "DIV": "truediv"}
_NAMES |= {"BIT_NOT": "invert", "LOGIC_NOT": "not_", "NEGATE": "neg"}
DEVICE_RESET = re.compile(r"reset_\w+")
"""IBM's resets in mid-circuit."""
Places = Mapping[Any, int]
"""From a block's bits to the circuit's."""


class Guard(Instruction):  # type: ignore[misc]
    """From a reader that follows the classical part itself: what comes next runs on this condition."""

    def __init__(self, when: Any) -> None:
        super().__init__("guard", 0, 0, [])
        self.when = when


class Report(Instruction):  # type: ignore[misc]
    """From the same: the bits of the index, the lowest first, and the types of those inputs that are no doubles.

    A circuit that measures nothing gives its qubits instead, unless its bits count `even_unmeasured`.
    """

    def __init__(self, bits: list[Any], input_types: dict[str, str], *, even_unmeasured: bool) -> None:
        super().__init__("report", 0, 0, [])
        self.bits = bits
        self.input_types = input_types
        self.even_unmeasured = even_unmeasured


class InputBit(Instruction):  # type: ignore[misc]
    """From the same: an expression in parameters that is 0 or 1, and counts as the next outcome."""

    def __init__(self, expression: Any) -> None:
        super().__init__("input_bit", 0, 0, [expression])


def device_measurement(name: str) -> Literal["measure", "measure and reset"] | None:
    """What IBM's instruction of this name does, as qiskit-ibm-runtime defines them."""
    if name.startswith("measure_reset"):
        return "measure and reset"
    return "measure" if name.startswith("measure_") else None


class Memory(ControlFlow):
    """Values are in terms of outcomes: the k-th measurement's is bit k."""

    def __init__(self) -> None:
        super().__init__()
        self.bits = dict[int, Any]()
        self._variables = dict[Any, Any]()
        self._measurements = 0

    def measure(self, bit: int | None) -> None:
        if bit is not None:
            self._set(bit, outcome(self._measurements))
        self._measurements += 1

    def _set(self, bit: int, value: Any) -> None:
        self.bits[bit] = choose(self.when, value, self.bits.get(bit, False))

    def _held(self, target: Any, places: Places) -> list[Any]:
        return [self.bits.get(places[bit], False) for bit in ([target] if isinstance(target, Clbit) else target)]

    def equals(self, node: Any, number: int, places: Places) -> Any:
        """Bit by bit, so that a register of any width can be compared."""
        if isinstance(target := getattr(node, "var", node), Clbit | ClassicalRegister):
            return spell(self._held(target, places), int(number))
        return lift(operator.eq, self.value(node, places), number)

    def value(self, node: Any, places: Places) -> Any:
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
            case expr.Unary() | expr.Binary() if node.op.name in _NAMES:
                apply = getattr(operator, _NAMES[node.op.name])
                parts = [node.operand] if isinstance(node, expr.Unary) else [node.left, node.right]
            case _:
                raise InputError(f"{getattr(node, 'name', node)} has no value that is known or measured")
        if apply is operator.truediv and isinstance(node.type, types.Uint):
            apply = operator.floordiv
        if apply is operator.lshift:
            apply = lambda value, places: value << min(places, node.type.width)  # noqa: E731
        try:
            return lift(lambda *given: _typed(node.type, apply(*given)), *(self.value(part, places) for part in parts))
        except (ArithmeticError, TypeError):
            raise InputError(
                "a classical expression divides by zero, or is of a type that boqc does not read"
            ) from None

    def store(self, target: Any, value: Any, places: Places) -> None:
        if isinstance(target, expr.Index):
            whole = self.value(target.target, places)
            place = self.value(target.index, places)
            self.store(target.target, lift(lambda n, k, bit: n & ~(1 << k) | bit << k, whole, place, value), places)
        elif target.standalone:
            self._variables[target] = choose(self.when, value, self._variables.get(target, value))
        else:
            bits = [target.var] if isinstance(target.var, Clbit) else target.var
            for bit, digit in zip(bits, digits(value, len(bits)), strict=True):
                self._set(places[bit], digit)


def _typed(kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Uint):
        return int(value) % 2**kind.width
    return bool(value) if isinstance(kind, types.Bool) else value


def _bit_at(whole: int, place: int) -> int:
    return whole >> place & 1
