"""One circuit for a whole family of diagonal oracles.

Any function of n bits is a weighted sum of their parities, and the weights are its Walsh transform. A parity network
uses CNOTs to bring each parity onto a qubit in turn, and puts the weight there as a phase. The members of the family
then differ only in those phases.
"""

from collections.abc import Sequence

import numpy as np

from boqc.compiler.circuits.diagonal import DiagonalOracle
from boqc.compiler.circuits.gates import Cz, Gate, Single, cnot
from boqc.compiler.circuits.unitary import HADAMARD, TOLERANCE, Radians, phase_gate
from boqc.util.gf2 import bits_of

_Kernel = list[list[float]]
_VALUES_TO_PRODUCTS: _Kernel = [[1, 0], [-1, 1]]  # the Möbius transform: it gives the weight of each AND of bits
_PRODUCTS_TO_VALUES: _Kernel = [[1, 0], [1, 1]]
_WALSH: _Kernel = [[0.5, 0.5], [0.5, -0.5]]
_MARGIN = 1e-7  # keeps rounding from turning π into −π


def parity_templates(family: Sequence[DiagonalOracle], *, every_parity: bool = False) -> list[list[Gate]]:
    """Circuits for the family, over the parities that any member needs, or over `every_parity`.

    Phases are known only modulo 2π, and the parities that are needed depend on the multiples that one picks. So there
    are two circuits: one keeps the weight of each AND of bits small, and the other each phase.
    """
    phases = np.array([member.phases for member in family])
    products = _wrapped(_transformed(phases, _VALUES_TO_PRODUCTS))
    czs = [] if every_parity else _common_czs(products, family[0].qubits)
    for a, b in czs:
        products[:, (1 << a) | (1 << b)] = 0
    networks = [[*czs, *_network(_transformed(products, _PRODUCTS_TO_VALUES), every_parity)]]
    if not every_parity:
        networks.append(_network(_wrapped(phases - phases[:, :1]), every_parity))
    hadamards = [Single(qubit, HADAMARD) for qubit in sorted(family[0].turned)]
    return [[*hadamards, *network, *hadamards] for network in networks]


def _common_czs(products: Radians, qubits: int) -> list[Cz]:
    """The pairs of bits whose AND has the weight π in every member. A CZ does that without a node."""
    czs = []
    for b in range(qubits):
        for a in range(b):
            weights = products[:, (1 << a) | (1 << b)]
            if abs(weights - np.pi).max() < TOLERANCE:
                czs.append(Cz(a, b))
    return czs


def _network(phases: Radians, every_parity: bool) -> list[Gate]:
    """The gates that put `phases[member, x]` on index x, up to a global phase.

    A parity is a mask of bits. Each qubit in turn holds the parities whose highest bit it is, in Gray-code order.
    """
    weights = -2 * _transformed(phases, _WALSH)
    is_needed = abs(_wrapped(weights)).max(axis=0) > TOLERANCE
    qubits = weights.shape[1].bit_length() - 1
    gates: list[Gate] = []
    for target in reversed(range(qubits)):
        own_bit = 1 << target
        held = own_bit
        for step in range(own_bit):
            parity = own_bit | (step ^ (step >> 1))
            if every_parity or is_needed[parity]:
                gates += _cnots_from(held ^ parity, target)
                gates.append(Single(target, phase_gate(weights[:, parity])))
                held = parity
        gates += _cnots_from(held ^ own_bit, target)
    return gates


def _cnots_from(controls: int, target: int) -> list[Gate]:
    """A CNOT from each qubit in the mask `controls`."""
    gates: list[Gate] = []
    for control in bits_of(controls):
        gates += cnot(control, target)
    return gates


def _transformed(values: Radians, kernel: _Kernel) -> Radians:
    """Apply a 2 × 2 kernel along every bit of the index. There is a row of values for each member."""
    members, size = values.shape
    for bit in range(size.bit_length() - 1):
        by_bit = values.reshape(members, -1, 2, 1 << bit)
        values = (np.array(kernel) @ by_bit).reshape(members, size)
    return values


def _wrapped(radians: Radians) -> Radians:
    """The same angles in (−π, π]."""
    top = np.pi + _MARGIN
    return np.asarray(top - (top - radians) % (2 * np.pi))
