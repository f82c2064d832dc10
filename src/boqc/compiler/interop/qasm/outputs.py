"""Which of a program's bits and variables spell the measured index."""

from collections.abc import Iterator

from boqc.compiler.interop.qasm.storage import Array, BitRegister, Variable
from boqc.compiler.interop.qiskit.limits import require_few_wires
from boqc.compiler.interop.qiskit.outcomes import Diagram
from boqc.util.errors import InputError

Storage = BitRegister | Variable | Array
_UNNAMED = "meas"  # as Qiskit calls the register that `measure_all` adds


class Outputs:
    """Those that are declared as `output`, the first lowest.

    A program that declares none gives its global bits, and then the global variables that it measures into.
    What a block or a subroutine declares for itself is never among them.
    """

    def __init__(self) -> None:
        self._declared: list[Storage] = []
        self._registers: list[BitRegister] = []
        self._register_bits = 0
        self._measured: dict[Storage, int] = {}  # with the most qubits that were measured into each at once
        self._names: dict[Storage, str] = {}

    def note_name(self, name: str, storage: Storage) -> None:
        self._names[storage] = name

    def declare(self, name: str, storage: Storage) -> None:
        if not all(scalar.type.has_bits for scalar in _scalars(storage)):
            raise InputError(f"the output {name} is no bit, bool, integer or angle, so the index cannot hold it")
        self._declared.append(storage)
        self.note_name(name, storage)

    def add_register(self, register: BitRegister) -> None:
        self._registers.append(register)
        self._register_bits += len(register.bits)
        require_few_wires(0, self._register_bits)

    def note_measurement(self, storage: Variable | Array, qubits: int) -> None:
        self._measured[storage] = max(qubits, self._measured.get(storage, 0))

    @property
    def are_declared(self) -> bool:
        return bool(self._declared)

    def bits(self) -> tuple[list[Diagram], dict[str, list[int]]]:
        """As they are when the program ends, and by name the places of each variable's bits among them."""
        bits: list[Diagram] = []
        places: dict[str, list[int]] = {}
        for storage in self._declared or [*self._registers, *self._measured]:
            first = len(bits)
            for scalar in _scalars(storage):
                bits += self._digits(scalar, self._measured.get(storage, 1))
                require_few_wires(0, len(bits))
            places.setdefault(self._names.get(storage, _UNNAMED), []).extend(range(first, len(bits)))
        return bits, places

    @staticmethod
    def _digits(scalar: BitRegister | Variable, fewest: int) -> list[Diagram]:
        """An integer without a width takes as many bits as its values need."""
        digits = scalar.digits()
        if scalar.type.width is not None or len(digits) == 1:
            return digits
        if digits[-1] is not False or scalar.type.kind == "angle":
            raise InputError(f"an output of type {scalar.type} can be negative or very large; give it a width")
        while len(digits) > fewest and digits[-1] is False:
            digits.pop()
        return digits


def _scalars(storage: Storage) -> Iterator[BitRegister | Variable]:
    yield from storage.elements.flat if isinstance(storage, Array) else [storage]
