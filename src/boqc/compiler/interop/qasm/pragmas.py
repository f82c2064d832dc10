"""Braket's pragmas, some of which are gates."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit.circuit.library import UnitaryGate

from boqc.compiler.interop.qasm.parsing import parse
from boqc.compiler.interop.qiskit.modifiers import Placed
from boqc.mbqc.matrices import nearest_isometry
from boqc.util.errors import InputError
from boqc.util.notes import note

_UNITARY = re.compile(r"unitary\s*\((.*)\)(.*)")


def pragma_gates(command: str, qubits_of: Callable[[Any], tuple[int, ...]]) -> list[Placed]:
    """`qubits_of` evaluates one operand."""
    vendor, _, rest = " ".join(command.split()).partition(" ")
    if vendor != "braket" or rest.startswith("verbatim"):
        return []
    if rest.startswith("result"):
        note(f"'#pragma braket {rest}' was passed over: the result is the measured bits, or else all qubits")
        return []
    if not (found := _UNITARY.fullmatch(rest)):
        raise InputError(f"'#pragma braket {rest[:40]}' is not a unitary gate, and cannot run")
    try:
        (barrier,) = parse(f"barrier {found[2]};")
    except ValueError:
        raise InputError("the pragma does not end in a list of qubits") from None
    qubits = tuple(qubit for operand in barrier.qubits for qubit in qubits_of(operand))
    try:
        entries = re.sub(r"[\[\]\s]", "", found[1]).replace("im", "j").split(",")
        matrix = np.array([complex(entry) for entry in entries]).reshape(2 ** len(qubits), 2 ** len(qubits))
    except ValueError:
        raise InputError(f"the pragma's matrix is not a square of numbers that fits {len(qubits)} qubit(s)") from None
    if len(set(qubits)) < len(qubits):
        raise InputError("the pragma is given the same qubit twice")
    return [(UnitaryGate(nearest_isometry(matrix, "the pragma's matrix")), qubits[::-1])]  # its first qubit is highest
