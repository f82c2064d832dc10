"""What a name can stand for in OpenQASM 3: qubits, bits, variables and arrays.

Whatever a program stores may depend on measurements still to come, so it is kept as a decision diagram over their
outcomes. Each kind of classical storage can be read in one branch, and written under a condition.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.interop.qasm.values import ScalarType, Value, from_bits, zero
from boqc.compiler.interop.qiskit.outcomes import Diagram, choose, lift
from boqc.util.errors import InputError

Resolve = Callable[[Diagram], Any]
"""Gives a diagram's value in the branch that is being evaluated."""


class Qubits(NamedTuple):
    """A gate on a register acts once for each of its qubits."""

    numbers: tuple[int, ...]
    is_register: bool


@dataclass(eq=False, slots=True)
class Bit:
    value: Diagram = False


@dataclass(eq=False)
class BitRegister:
    """A `bit` or a `bit[n]`. A slice or an alias shares its `Bit`s."""

    type: ScalarType
    bits: Sequence[Bit]

    def read(self, resolve: Resolve) -> Value:
        return _spelled(self.type, self.digits(), resolve)

    def digits(self) -> list[Diagram]:
        return [bit.value for bit in self.bits]

    def write(self, value: Diagram, when: Diagram) -> None:
        self.write_digits(_digits_of(value, len(self.bits)), when)

    def write_digits(self, digits: Sequence[Diagram], when: Diagram) -> None:
        for bit, digit in zip(self.bits, digits, strict=True):
            bit.value = choose(when, digit, bit.value)


class Variable:
    """Any other scalar. It is kept whole or bit by bit, as it was last written.

    Bit by bit, 30 measured bits are 30 small diagrams; whole, they would be one with 2³⁰ cases.
    """

    def __init__(self, kind: ScalarType) -> None:
        self.type = kind
        self._whole: Diagram = zero(kind)
        self._digits: list[Diagram] | None = None

    @property
    def is_bit_by_bit(self) -> bool:
        return self._digits is not None

    @property
    def holds_formula(self) -> bool:
        return self._digits is None and isinstance(self._whole, Value) and self._whole.is_formula

    def read(self, resolve: Resolve) -> Value:
        if self._digits is None:
            return resolve(self._whole)  # type: ignore[no-any-return]
        return _spelled(self.type, self._digits, resolve)

    def digits(self) -> list[Diagram]:
        return _digits_of(self._whole, self.type.bits) if self._digits is None else list(self._digits)

    def write(self, value: Diagram, when: Diagram) -> None:
        if self._digits is not None and when is not True:
            self.write_digits(_digits_of(value, self.type.bits), when)
        else:
            self._whole = choose(when, value, self._whole)
            self._digits = None

    def write_digits(self, digits: Sequence[Diagram], when: Diagram) -> None:
        if when is not True:
            digits = [choose(when, new, old) for new, old in zip(digits, self.digits(), strict=True)]
        self._digits = list(digits)


@dataclass(eq=False)
class VariableBits:
    """Some bits of an integer or an angle, as in `n[0:3]`."""

    type: ScalarType
    variable: Variable
    places: Sequence[int]

    def read(self, resolve: Resolve) -> Value:
        return _spelled(self.type, self.digits(), resolve)

    def digits(self) -> list[Diagram]:
        whole = self.variable.digits()
        return [whole[place] for place in self.places]

    def write(self, value: Diagram, when: Diagram) -> None:
        self.write_digits(_digits_of(value, len(self.places)), when)

    def write_digits(self, digits: Sequence[Diagram], when: Diagram) -> None:
        whole = self.variable.digits()
        for place, digit in zip(self.places, digits, strict=True):
            whole[place] = choose(when, digit, whole[place])
        self.variable.write_digits(whole, True)


@dataclass(eq=False)
class Array:
    """Its elements are scalars, or for an input their values. A slice shares them."""

    elements: NDArray[np.object_]
    read_only: bool = False


Scalar = BitRegister | Variable | VariableBits
Meaning = Value | Qubits | Scalar | Array
"""What an expression stands for."""


def new_scalar(kind: ScalarType) -> BitRegister | Variable:
    """Make a variable or a register of this type, which holds zero."""
    return BitRegister(kind, [Bit() for _ in range(kind.bits)]) if kind.kind == "bit" else Variable(kind)


def new_array(shape: Sequence[int], make: Callable[[tuple[int, ...]], object], *, read_only: bool = False) -> Array:
    elements = np.empty(shape, object)
    for position in np.ndindex(*shape):
        elements[position] = make(position)
    return Array(elements, read_only)


def _spelled(kind: ScalarType, digits: Sequence[Diagram], resolve: Resolve) -> Value:
    pattern = 0
    for digit in reversed(digits):  # mostly the latest outcome first, which is the order of a diagram
        pattern = pattern << 1 | resolve(digit)
    return from_bits(kind, pattern)


def _digits_of(value: Diagram, count: int) -> list[Diagram]:
    def digit(whole: Value, place: int) -> bool:
        if whole.is_formula:
            raise InputError("boqc cannot take single bits of a variable that holds a formula in an input")
        return whole.bit(place)

    return [lift(digit, value, place) for place in range(count)]
