"""What differs between vendors: their OpenQASM, their limits and their prices. Each has one entry in `VENDORS`."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from boqc.backends.vendors.names import VendorName
from boqc.backends.vendors.round_circuit import Gate, Radians, RoundCircuit
from boqc.util.errors import InputError

IBM_CONDITIONS = 2400  # on one bit each, in a job: IBM's guide "Execute dynamic circuits"
_GATES_FOR_TILTS = {math.pi / 2: "h", math.pi: "x", -math.pi / 2: "h"}  # the same on |0⟩, or before a measurement


@dataclass(frozen=True)
class Vendor:
    """How one vendor takes circuits.

    Attributes:
        qasm_version: 2 or 3.
        include: The file of gates that its circuits include, if any.
        register_bits: The most bits in one classical register, if there is a limit.
        cost: The price of a circuit's text for so many shots, if there is a published formula.
        cost_unit: The unit of that price.
        cost_sentence: How `boqc job` states it, with a place for the `cost`.
        remark: What a user of its jobs must know.
    """

    qasm_version: int
    include: str | None = None
    register_bits: int | None = None
    cost: Callable[[str, int], float] | None = None
    cost_unit: str = "credits"
    cost_sentence: str = "It costs about {cost:,.0f} credits."
    remark: str | None = None


def quantinuum_credits(text: str, shots: int) -> float:
    """By Quantinuum's published formula, the same for H1 and H2. Qubits start prepared, and a turn about Z is free."""
    weights = {"h": 1, "x": 1, "ry": 1, "cz": 10, "reset": 5, "measure": 5}
    gates = re.findall(rf"^(?:if\S+ )?({'|'.join(weights)})\b", text, re.MULTILINE)
    qubits = sum(map(int, re.findall(r"qreg q\[(\d+)", text)))
    for_a_shot = weights["reset"] * qubits + sum(weights[gate] for gate in gates)
    return 5 + shots * for_a_shot / 5000


VENDORS: dict[VendorName, Vendor] = {
    "qiskit": Vendor(3, include="stdgates.inc"),
    "quantinuum": Vendor(
        2,
        include="hqslib1.inc",
        register_bits=32,  # pytket's limit
        cost=quantinuum_credits,
        cost_unit="HQC",
        cost_sentence="On Quantinuum's H2 it costs about {cost:,.0f} credits (HQC).",
    ),
    # Braket has the standard gates built in, and refuses the include.
    "braket": Vendor(
        3, remark="this job is for Braket's local simulator: none of its hosted simulators or QPUs takes an if"
    ),
}


def require_vendor(name: str) -> None:
    if name not in VENDORS:
        *others, last = VENDORS
        raise InputError(f"unknown vendor {name!r}; choose {', '.join(others)} or {last}")


def circuits_per_ibm_job(circuit: RoundCircuit) -> int:
    if circuit.conditions > IBM_CONDITIONS:
        raise InputError(too_many_conditions(circuit))
    return IBM_CONDITIONS // max(1, circuit.conditions)


def too_many_conditions(circuit: RoundCircuit) -> str:
    return (
        f"the circuit has {circuit.conditions:,} conditions on measured bits; IBM allows {IBM_CONDITIONS:,} in one job"
    )


def write_qasm(name: VendorName, circuit: RoundCircuit, angles: Radians, register: str, remark: str) -> str:
    """One round's circuit. `angles` is that round's part of the angle table, and `remark` goes into a comment."""

    def body(bits: list[str]) -> Iterator[str]:
        for gate in circuit.gates:
            yield from _statements(gate, angles, bits, VENDORS[name].qasm_version)

    return qasm_file(name, circuit.qubits, register, circuit.bits, remark, body)


def qasm_file(
    name: VendorName, qubits: int, register: str, bits: int, remark: str, body: Callable[[list[str]], Iterable[str]]
) -> str:
    """The header and the declarations, and then the statements of `body`, which is given the name of each bit."""
    vendor = VENDORS[name]
    registers = _registers(vendor, register, bits)
    lines = [f"OPENQASM {vendor.qasm_version}.0;", f"// boqc-dynamic-circuit version 1, {remark}"]
    if vendor.include:
        lines.append(f'include "{vendor.include}";')
    if vendor.qasm_version == 2:
        lines += [f"qreg q[{qubits}];", *(f"creg {each}[{size}];" for each, size in registers.items())]
    else:
        lines += [f"qubit[{qubits}] q;", *(f"bit[{size}] {each};" for each, size in registers.items())]
    lines += body([f"{each}[{k}]" for each, size in registers.items() for k in range(size)])
    return "\n".join(lines) + "\n"


def _registers(vendor: Vendor, name: str, bits: int) -> dict[str, int]:
    """Their names and sizes, the lowest bits first."""
    most = vendor.register_bits
    if most is None or bits <= most:
        return {name: bits}
    return {f"{name}_{k:03}": min(most, bits - start) for k, start in enumerate(range(0, bits, most))}


def _statements(gate: Gate, angles: Radians, bits: list[str], version: int) -> list[str]:
    qubits = [f"q[{qubit}]" for qubit in gate.qubits]
    if gate.angle is not None:
        radians = float(angles[gate.angle])
        if gate.name == "ry" and radians in _GATES_FOR_TILTS:
            return [f"{_GATES_FOR_TILTS[radians]} {qubits[0]};"]
        return [f"{gate.name}({radians!r}) {qubits[0]};"] if radians else []
    bit = bits[gate.bit]
    if gate.name == "measure":
        return [f"measure {qubits[0]} -> {bit};" if version == 2 else f"{bit} = measure {qubits[0]};"]
    if gate.name == "x_if" and version == 2:
        return [f"if({bit}==1) x {qubit};" for qubit in qubits]
    if gate.name == "x_if":
        flips = " ".join(f"x {qubit};" for qubit in qubits)
        return [f"if ({bit} == true) {{ {flips} }}"]
    return [f"{gate.name} {', '.join(qubits)};"]
