"""The gates that a file may use without defining them."""

from collections.abc import Callable
from math import pi
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator


class BuiltIn(NamedTuple):
    parameters: int
    qubits: int
    make: Callable[..., Any]


def _standard(name: str) -> BuiltIn:
    gate = lib.get_standard_gate_name_mapping()[name]
    return BuiltIn(len(gate.params), gate.num_qubits, gate.base_class)


def _product(*gates: tuple[Any, list[int]]) -> Any:
    circuit = QuantumCircuit(2)
    for gate, qubits in gates:
        circuit.append(gate, qubits)
    return lib.UnitaryGate(Operator(circuit))


def _phases(*angles: float) -> Any:
    """Of 00, 01, 10 and 11, with the first qubit's value written first."""
    return lib.UnitaryGate(np.diag(np.exp(1j * np.array(angles, float)[[0, 2, 1, 3]])))


def _interaction(xx: float, yy: float, zz: float, first: float = 0, second: float = 0) -> Any:
    couplings = [(gate, [0, 1]) for gate in (lib.RXXGate(xx), lib.RYYGate(yy), lib.RZZGate(zz))]
    return _product(*couplings, (lib.RZGate(first), [0]), (lib.RZGate(second), [1]))


def _molmer_sorensen(first: float, second: float, angle: float) -> Any:
    def turn(sign: int) -> list[tuple[Any, list[int]]]:
        return [(lib.RZGate(sign * first), [0]), (lib.RZGate(sign * second), [1])]

    return _product(*turn(-1), (lib.RXXGate(angle), [0, 1]), *turn(1))


_AS_IN_QISKIT = (
    "u u1 u2 u3 p id x y z h s sdg t tdg sx sxdg rx ry rz cx cy cz ch cs csdg csx swap crx cry crz cp cu cu1 cu3 "
    "rxx rzz ccx cswap rccx"
)
_RENAMED = {"U": "u", "CX": "cx", "rc3x": "rcccx", "c3sqrtx": "c3sx"}
_QELIB = {name: _standard(name) for name in _AS_IN_QISKIT.split()}
_QELIB |= {name: _standard(known_as) for name, known_as in _RENAMED.items()}
_QELIB |= {"c3x": BuiltIn(0, 4, lib.C3XGate), "c4x": BuiltIn(0, 5, lib.C4XGate)}
_IDLE = BuiltIn(1, 1, lambda duration: lib.IGate())

VERSION_2 = _QELIB | {"u0": _IDLE, "delay": _IDLE}
VERSION_2 |= {  # Quantinuum's hqslib1.inc
    "Rz": _standard("rz"),
    "U1q": _standard("r"),
    "RZZ": _standard("rzz"),
    "ZZ": BuiltIn(0, 2, lambda: lib.RZZGate(pi / 2)),
    "Rxxyyzz": BuiltIn(3, 2, _interaction),
    "Rxxyyzz_zphase": BuiltIn(5, 2, _interaction),
}

_BRAKET_NAMES = (
    "i:id si:sdg ti:tdg v:sx vi:sxdg cnot:cx ccnot:ccx cv:csx phaseshift:p cphaseshift:cp iswap:iswap ecr:ecr "
    "xx:rxx yy:ryy zz:rzz prx:r"
)
VERSION_3 = _QELIB | {"phase": _standard("p"), "cphase": _standard("cp")}
VERSION_3 |= {name: _standard(known_as) for name, known_as in (pair.split(":") for pair in _BRAKET_NAMES.split())}
VERSION_3 |= {
    "cphaseshift00": BuiltIn(1, 2, lambda angle: _phases(angle, 0, 0, 0)),
    "cphaseshift01": BuiltIn(1, 2, lambda angle: _phases(0, angle, 0, 0)),
    "cphaseshift10": BuiltIn(1, 2, lambda angle: _phases(0, 0, angle, 0)),
    "pswap": BuiltIn(1, 2, lambda angle: _product((_phases(0, angle, angle, 0), [0, 1]), (lib.SwapGate(), [0, 1]))),
    "xy": BuiltIn(1, 2, lambda angle: lib.XXPlusYYGate(-angle)),
    "gpi": BuiltIn(1, 1, lambda axis: lib.UGate(pi, axis, pi - axis)),
    "gpi2": BuiltIn(1, 1, lambda axis: lib.RGate(pi / 2, axis)),
    "ms": BuiltIn(3, 2, _molmer_sorensen),
}
