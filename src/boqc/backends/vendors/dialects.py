"""A round's circuit in each vendor's OpenQASM, and the limits that the vendors document."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, get_args

from boqc.backends.vendors.round_circuit import Radians, RoundCircuit
from boqc.util.errors import InputError

Dialect = Literal["qiskit", "quantinuum", "braket"]
IBM_CONDITIONS = 2400  # on one bit each, in a job: IBM's guide "Execute dynamic circuits"
_PYTKET_REGISTER_BITS = 32
_HEADS = {
    "qiskit": ("OPENQASM 3.0;", 'include "stdgates.inc";'),
    "braket": ("OPENQASM 3.0;",),  # it has the standard gates built in, and refuses the include
    "quantinuum": ("OPENQASM 2.0;", 'include "hqslib1.inc";'),
}
_NAMED_TILTS = {math.pi / 2: "h", math.pi: "x", -math.pi / 2: "h"}


def require_dialect(dialect: str) -> None:
    if dialect not in get_args(Dialect):
        raise InputError(f"unknown vendor {dialect!r}; choose qiskit, quantinuum or braket")


def circuits_per_ibm_job(circuit: RoundCircuit) -> int:
    if circuit.conditions > IBM_CONDITIONS:
        raise InputError(too_many_conditions(circuit))
    return IBM_CONDITIONS // max(1, circuit.conditions)


def too_many_conditions(circuit: RoundCircuit) -> str:
    return (
        f"the circuit has {circuit.conditions:,} conditions on measured bits; IBM allows {IBM_CONDITIONS:,} in one job"
    )


def registers(dialect: Dialect, name: str, bits: int) -> dict[str, int]:
    """Their names and sizes, the lowest bits first."""
    if dialect != "quantinuum" or bits <= _PYTKET_REGISTER_BITS:
        return {name: bits}
    starts = range(0, bits, _PYTKET_REGISTER_BITS)
    return {f"{name}_{k:03}": min(_PYTKET_REGISTER_BITS, bits - start) for k, start in enumerate(starts)}


def write_qasm(dialect: Dialect, circuit: RoundCircuit, angles: Radians, register: str, remark: str) -> str:
    """`angles` is one round's part of the angle table."""
    version = 2 if dialect == "quantinuum" else 3
    return wrapped(
        dialect,
        circuit.qubits,
        register,
        circuit.bits,
        remark,
        lambda bits: _statements(circuit, angles, bits, version),
    )


def wrapped(
    dialect: Dialect, qubits: int, register: str, count: int, remark: str, body: Callable[[list[str]], Iterable[str]]
) -> str:
    """`body` is given the names of the bits."""
    first, *rest = _HEADS[dialect]
    sizes = registers(dialect, register, count)
    if dialect == "quantinuum":
        declared = [f"qreg q[{qubits}];", *(f"creg {name}[{size}];" for name, size in sizes.items())]
    else:
        declared = [f"qubit[{qubits}] q;", *(f"bit[{size}] {name};" for name, size in sizes.items())]
    bits = [f"{name}[{k}]" for name, size in sizes.items() for k in range(size)]
    return "\n".join([first, f"// boqc-dynamic-circuit version 1, {remark}", *rest, *declared, *body(bits), ""])


def _statements(circuit: RoundCircuit, angles: Radians, bits: list[str], version: int) -> Iterator[str]:
    for name, places, angle, bit in circuit.gates:
        qubits = [f"q[{place}]" for place in places]
        if angle is not None:
            radians = float(angles[angle])
            if name == "ry" and radians in _NAMED_TILTS:  # on |0⟩, or before a measurement, they are the same
                yield f"{_NAMED_TILTS[radians]} {qubits[0]};"
            elif radians:
                yield f"{name}({radians!r}) {qubits[0]};"
        elif name == "measure":
            yield f"measure {qubits[0]} -> {bits[bit]};" if version == 2 else f"{bits[bit]} = measure {qubits[0]};"
        elif name == "x_if" and version == 2:
            yield from (f"if({bits[bit]}==1) x {qubit};" for qubit in qubits)
        elif name == "x_if":
            yield f"if ({bits[bit]} == true) {{ {' '.join(f'x {qubit};' for qubit in qubits)} }}"
        else:
            yield f"{name} {', '.join(qubits)};"


def quantinuum_credits(text: str, shots: int) -> float:
    """By Quantinuum's published formula, the same for H1 and H2. Qubits start prepared, and a turn about Z is free."""
    gates = re.findall(r"^(?:if\S+ )?(h|x|ry|cz|reset|measure)\b", text, re.MULTILINE)
    prepared = sum(map(int, re.findall(r"qreg q\[(\d+)", text)))
    return 5 + shots * (5 * prepared + sum({"cz": 10, "reset": 5, "measure": 5}.get(gate, 1) for gate in gates)) / 5000
